import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tankdaq.calibration.mean import student_t95
from tankdaq.calibration.tare import fit_tare

SPEEDS = 0.135 * np.arange(1, 7)


@given(st.lists(st.floats(0.05, 3), min_size=1, max_size=8), st.floats(0, 3))
def test_a_square_law_is_exact_from_one_point_up(speeds, speed):
    tare = fit_tare(speeds, 0.15 * np.square(speeds)).at(speed)
    assert (tare.force_n, tare.slope_n_s_m) == pytest.approx((0.15 * speed**2, 0.3 * speed))


@pytest.mark.parametrize("u_n", [None, np.full(6, 1e-4)])
def test_a_linear_part_is_found(u_n):
    curve = fit_tare(SPEEDS, 0.02 * SPEEDS + 0.13 * SPEEDS**2, u_n)
    assert curve.coefficients == pytest.approx([0.13, 0.02])
    assert curve.at(0.5).slope_n_s_m == pytest.approx(0.15)
    assert curve.at(0).force_n == 0


@pytest.mark.parametrize("power", [1.8, 1.9, 2.1])
def test_a_power_near_two_is_followed_within_one_per_cent_of_the_top(power):
    curve = fit_tare(SPEEDS, SPEEDS**power)
    found = [curve.at(speed).force_n for speed in SPEEDS]
    assert found == pytest.approx(SPEEDS**power, abs=0.01 * SPEEDS[-1] ** power)


def test_density_range_and_weights():
    curve = fit_tare(SPEEDS, SPEEDS**2, density_kg_m3=1000)
    tare = curve.at(0.5, 1025)
    assert tare.force_n == pytest.approx(0.25625)
    assert tare.weights @ SPEEDS**2 == pytest.approx(0.25625)
    assert [curve.at(v).in_range for v in (0.05, 0.13, 0.82, 0.9)] == [False, True, True, False]


def test_one_point_carries_its_own_uncertainty():
    curve = fit_tare([0.5], [0.04], [0.001], u_dof=4)
    assert (math.hypot(*curve.at(1).errors_n), curve.dof) == pytest.approx((0.004, 4))


@pytest.mark.parametrize(("linear", "excess"), [(0, 1), (0.001, 1), (0.015, 1), (0.015, 4)])
def test_the_interval_covers_the_truth(linear, excess):
    rng, sigma = np.random.default_rng(0), 5e-5 + 5e-4 * SPEEDS**2
    covered = []
    for _ in range(300):
        forces = linear * SPEEDS + 0.135 * SPEEDS**2 + rng.normal(0, excess * sigma)
        curve = fit_tare(SPEEDS, forces, sigma * np.sqrt(rng.chisquare(4, 6) / 4), u_dof=4)
        tare = curve.at(0.6)
        miss = abs(tare.force_n - linear * 0.6 - 0.135 * 0.36)
        covered.append(miss <= student_t95(curve.dof) * math.hypot(*tare.errors_n))
    assert 0.9 <= np.mean(covered) < 1


@pytest.mark.parametrize("arguments", [([], []), ([0], [1]), ([1], [math.nan]), ([1], [1], [-1])])
def test_impossible_tares_are_refused(arguments):
    with pytest.raises(ValueError, match=r"\.$"):
        fit_tare(*arguments)
