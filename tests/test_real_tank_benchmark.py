"""A small version of benchmarks/real_tank.py."""

import importlib
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def one_test(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return importlib.import_module("real_tank").one_test


@pytest.mark.parametrize(
    "seed",
    [37, 2126, 1007],
    ids=["a resting hand", "a finger on the empty pan", "a knob turned too far"],
)
def test_a_slow_display_and_slow_water_start_no_step_too_soon(one_test, seed):
    assert importlib.import_module("hands_free").one_test(seed, "clumsy").false_starts == 0


@pytest.mark.parametrize("kind", ["run", "log"])
def test_the_ordinary_tank_is_covered_by_narrow_intervals(one_test, kind):
    outcomes = [one_test(seed, "ordinary", kind) for seed in range(12)]
    # With true coverage of 95 %, three misses in twelve have a chance of 2 %.
    assert np.mean(np.concatenate([outcome.cf_covered for outcome in outcomes])) >= 0.92
    assert sum(outcome.n_covered for outcome in outcomes) >= 10
    assert sum(outcome.line_covered for outcome in outcomes) >= 10
    assert np.median([outcome.line_u95_pct for outcome in outcomes]) < 2.5


@pytest.mark.parametrize("kind", ["run", "log"])
@pytest.mark.parametrize("effect", ["quiet", "meter offset", "seiche"])
def test_what_the_data_can_show_costs_no_width(one_test, effect, kind):
    outcome = one_test(0, effect, kind)
    assert len(outcome.cf_covered) == 6
    assert abs(outcome.line_error_pct) < 0.2
    assert outcome.line_u95_pct < 0.8
