import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tankdaq.reduction.katsui import KatsuiModel
from tankdaq.reduction.lines import LINES

MODEL = KatsuiModel()
RN = np.geomspace(1e5, 1e10, 2001)
RATIO = MODEL.cf(RN) / LINES["schoenherr"].cf(RN)


@pytest.mark.parametrize(
    ("rn", "cf", "local_cf", "momentum_rn", "delta_plus"),
    [
        (1e5, 7.7360e-3, 5.979e-3, 386.8, 214.0),
        (3e5, 5.9548e-3, 4.506e-3, 893.2, 392.7),
        (1e6, 4.4719e-3, 3.458e-3, 2236, 822.4),
        (1e7, 2.8884e-3, 2.428e-3, 14442, 4807),
        (1e8, 2.0694e-3, 1.793e-3, 1.0347e5, 32948),
        (1e10, 1.2001e-3, 1.074e-3, 6.001e6, 1.805e6),
    ],
)
def test_the_solution_gives_the_check_values(rn, cf, local_cf, momentum_rn, delta_plus):
    assert LINES["katsui"].cf(rn) == pytest.approx(cf, rel=1e-4)
    layer = MODEL.boundary_layer(rn)
    found = [layer.local_cf, layer.momentum_rn, layer.delta_plus]
    assert found == pytest.approx([local_cf, momentum_rn, delta_plus], rel=5e-4)


def test_the_papers_momentum_thicknesses_fall_at_its_reynolds_numbers():
    momentum_rn = [840, 1230, 2100, 2990, 4400, 5230, 6040]
    rn = np.interp(momentum_rn, MODEL.boundary_layer(RN).momentum_rn, RN)
    assert rn == pytest.approx([2.77e5, 4.58e5, 9.22e5, 1.45e6, 2.36e6, 2.93e6, 3.50e6], rel=3e-3)


def test_the_line_crosses_schoenherrs_twice():
    assert RN[1:][np.diff(RATIO > 1)] == pytest.approx([1.6e6, 1.2e8], rel=0.05)


def test_the_line_is_lowest_against_schoenherrs_near_7e6_and_above_it_at_1e10():
    assert RN[RATIO.argmin()] == pytest.approx(7e6, rel=0.1)
    assert 100 * (RATIO.min() - 1) == pytest.approx(-1.6, abs=0.05)
    assert 100 * (RATIO[-1] - 1) == pytest.approx(2.4, abs=0.05)


@pytest.mark.parametrize("factor", [0.9, 1.1])
def test_a_wrong_start_dies_away(factor):
    change = KatsuiModel(start_factor=factor).cf([1e5, 1e6]) / MODEL.cf([1e5, 1e6]) - 1
    assert np.abs(change) == pytest.approx([0.01, 0.001], rel=0.2)


def test_the_closed_formula_fails_in_a_tanks_range():
    rn = np.array([3e5, 1e5])
    assert LINES["katsui-2005"].cf(rn) / MODEL.cf(rn) - 1 == pytest.approx([0.035, 0.24], rel=0.02)


@given(st.floats(0.38, 0.44), st.floats(4.1, 5.6), st.floats(0, 1), st.floats(5.5, 10))
def test_any_constants_satisfy_the_momentum_integral(kappa, c, wake_limit, log_rn):
    model, rn = KatsuiModel(kappa, c, wake_limit), 10**log_rn
    layer = model.boundary_layer(rn * np.array([0.99, 1, 1.01]))
    growth = (layer.momentum_rn[2] - layer.momentum_rn[0]) / (0.02 * rn)
    assert growth == pytest.approx(layer.local_cf[1] / 2, rel=1e-3)

    y_plus = np.append(0, np.geomspace(0.1, layer.delta_plus[1], 4000))
    u_plus = model.velocity(y_plus, layer.delta_plus[1])
    u, y = u_plus / u_plus[-1], y_plus / y_plus[-1] * layer.thickness_ratio[1]
    assert np.trapezoid(u * (1 - u), y) == pytest.approx(
        layer.momentum_thickness_ratio[1], rel=1e-3
    )


def test_the_three_laws_of_the_profile_join():
    assert MODEL.inner_velocity([3, 5.001, 27.199]) == pytest.approx([3, 5, 13.057], abs=0.01)


def test_each_constant_acts():
    assert KatsuiModel(kappa=0.43).cf(1e7) > MODEL.cf(1e7) > KatsuiModel(c=5.5).cf(1e7)
    assert KatsuiModel(wake_limit=0.4).cf(1e7) > MODEL.cf(1e7)


@pytest.mark.parametrize("constants", [{"kappa": 0}, {"c": np.nan}, {"kappa": 0.3, "c": 7}])
def test_constants_that_give_no_layer_are_refused(constants):
    with pytest.raises(ValueError, match=r"must be from|no logarithmic part"):
        KatsuiModel(**constants).cf(1e6)
