import math
import runpy
from pathlib import Path

import numpy as np
import pytest

from tankdaq.calibration.mean import mean_of
from tankdaq.calibration.stopping import Signal, StepTimer

TIME_S = np.arange(2000) / 10
NOISE = np.random.default_rng(0).standard_normal(TIME_S.size)


def run_step(values, target, settle_s=5, measure_s=30, max_s=120):
    timer, history = StepTimer(settle_s, measure_s, max_s), []
    for size in range(0, TIME_S.size, 5):
        slow = Signal(TIME_S[:size:10], np.ones(size)[::10], 0.01)
        signals = [Signal(TIME_S[:size], values[:size], target), slow, Signal([], [], 1)]
        history.append(timer.update(size / 10, signals))
        if history[-1].phase == "done":
            break
    return history


def test_a_quiet_step_settles_measures_and_ends():
    history = run_step(NOISE, 1)
    assert [history[i].phase for i in (9, 10, -1)] == ["settling", "measuring", "done"]
    assert (history[-1].start_s, history[-1].planned_end_s, history[-1].flags) == (5, 35, ())
    assert history[-1].u95_over_target == pytest.approx(mean_of(NOISE[50:350]).u95)


def test_a_noisy_step_goes_on_until_its_target_is_met():
    end = run_step(NOISE, 0.09)[-1]
    assert 35 < end.planned_end_s <= 125
    assert end.u95_over_target <= 1
    assert end.flags == ()


def test_a_target_out_of_reach_is_flagged_at_the_limit():
    end = run_step(NOISE, 0.001)[-1]
    assert (end.planned_end_s, end.flags) == (125, ("target_missed",))


def test_the_start_moves_past_a_transient():
    values = 1 - np.exp(-TIME_S / 8) + 0.005 * NOISE
    end = run_step(values, 0.005)[-1]
    assert end.flags == ()
    assert end.planned_end_s - end.start_s >= 30
    window = values[round(10 * end.start_s) : round(10 * end.planned_end_s)]
    assert window.mean() == pytest.approx(1, abs=0.005)


def test_a_signal_that_never_settles_is_flagged():
    end = run_step(TIME_S / 100 + 0.005 * NOISE, 0.005)[-1]
    assert end.planned_end_s == 125
    assert end.start_s <= 95
    assert "unsteady" in end.flags


def test_glitches_and_missing_values_do_not_prolong_a_step():
    values = NOISE.copy()
    values[[100, 200]] = 8e6, math.nan
    assert run_step(values, 1)[-1].planned_end_s == 35


@pytest.mark.parametrize(
    ("values", "measure_s"), [(NOISE, 0.5), (np.full(2000, 0.1), 0.5), (np.full(2000, 0.1), 3)]
)
def test_tiny_or_constant_records_end_promptly(values, measure_s):
    end = run_step(values, 0, settle_s=0, measure_s=measure_s)[-1]
    assert (end.planned_end_s, end.flags) == (measure_s, ())


@pytest.mark.parametrize("times", [(-1, 1, 1), (0, 0, 1), (0, 2, 1), (0, 1, math.nan)])
def test_impossible_times_are_refused(times):
    with pytest.raises(ValueError, match="measure_s"):
        StepTimer(*times)


@pytest.fixture(scope="module")
def benchmark():
    return runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "mean_coverage.py"))


@pytest.mark.parametrize("kind", ["white", "correlated 0.5 s", "swinging", "mixed"])
def test_intervals_cover_the_truth_fixed_and_self_ended(benchmark, kind):
    records = benchmark["records_of"](kind, 400)
    fixed = benchmark["score"](benchmark["fixed"](records), 30)
    ended = benchmark["self_ending"](records, benchmark["typical_u95"](records))
    assert min(fixed.coverage_pct, ended.coverage_pct) >= 90
    assert kind == "swinging" or max(fixed.width, ended.width) <= 1.5
    assert 30 < ended.seconds < 120
