"""A small version of benchmarks/whole_tests.py."""

import runpy
from pathlib import Path

import numpy as np

BENCHMARK = Path(__file__).parents[1] / "benchmarks" / "whole_tests.py"


def test_intervals_cover_the_truth_when_nothing_shared_hides_the_scatter():
    one_test = runpy.run_path(str(BENCHMARK))["one_test"]
    outcomes = [one_test(seed, systematic=False, wander_gf=0.05) for seed in range(12)]
    # With true coverage of 95 %, three misses in twelve have a chance of 2 %.
    assert np.mean([outcome.cf_covered for outcome in outcomes]) >= 0.9
    assert sum(outcome.n_covered for outcome in outcomes) >= 10
    assert sum(outcome.line_covered for outcome in outcomes) >= 10
    assert not any(outcome.weight_alarm for outcome in outcomes)
