import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.logger_series import wander
from tankdaq.calibration.steady import drifts, mser_cut, settled_from, spikes

TIME_S = np.arange(600) / 10


def noise(seed):
    return np.random.default_rng(seed).standard_normal(TIME_S.size)


def test_mser_cuts_a_transient_where_it_sinks_into_the_noise():
    cuts_s = [mser_cut(noise(seed) + 10 * np.exp(-TIME_S / 3)) / 10 for seed in range(50)]
    assert 7 <= np.median(cuts_s) <= 9


def test_the_slowest_signal_sets_the_common_start():
    quick = (TIME_S, noise(0) + 20 * np.exp(-TIME_S), 0.2)
    slow = (TIME_S[::5], noise(1)[::5] + 20 * np.exp(-TIME_S[::5] / 4), 0.2)
    assert 2 < settled_from([quick]) < 7
    assert 9 < settled_from([quick, slow]) <= 30


def test_steady_wander_is_seldom_trimmed():
    rng = np.random.default_rng(0)
    starts = [settled_from([(TIME_S, wander(rng, 600, 10), 0.0)]) for _ in range(200)]
    assert sum(start is not None for start in starts) <= 10


def test_a_drift_must_be_both_significant_and_large():
    assert drifts(noise(0) + TIME_S / 20, tolerance=1)
    assert not drifts(noise(0) + TIME_S / 20, tolerance=4)
    assert not drifts(noise(0) + TIME_S / 600, tolerance=0)
    assert drifts(TIME_S, 1)
    assert not drifts(np.full(100, 0.1), 0)


def test_spikes_are_found_and_a_transient_is_not():
    x = noise(0)
    x[:20] += 50
    x[[100, 300, 301]] = -8.38e6
    assert np.flatnonzero(spikes(x)).tolist() == [100, 300, 301]


@pytest.mark.parametrize(
    ("usual", "odd", "is_spike"),
    [(12.34, 12.35, False), (0, 0.01, False), (0.1210141, 0.1211122, False), (12.34, 99.99, True)],
)
def test_a_flicker_of_the_last_digit_is_no_spike(usual, odd, is_spike):
    assert spikes([usual] * 30 + [odd] + [usual] * 30).sum() == is_spike


@given(st.lists(st.floats(-1e9, 1e9), max_size=40))
def test_spikes_never_take_most_of_a_record(values):
    assert spikes(values).sum() <= len(values) / 2
