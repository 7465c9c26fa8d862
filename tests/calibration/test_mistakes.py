from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tankdaq.calibration.mean import mean_of
from tankdaq.calibration.mistakes import Weighing, find_mistakes
from tankdaq.sim.scenario import kagoshima
from tankdaq.sim.tank import Tank

PLAN = (20, 40, 60, 80, 60, 40, 20)


def weighings(hung, gain=-2.0):
    return [Weighing(g, gain * h, 0.1, 0.02) for g, h in zip(PLAN, hung, strict=False)]


def found(*arguments, **options):
    return [(mistake.position, mistake.kind) for mistake in find_mistakes(*arguments, **options)]


@pytest.mark.parametrize(
    ("hung", "position", "words"),
    [
        ([20, 60, 60], 1, "This reads like 60 g, not 40 g"),
        ([50, 40, 60], 0, "This reads like 50 g, not 20 g"),
        ([20, 40, 65], 2, "This reads like 65 g, not 60 g"),
        ([20, 40, 40], 2, "forgotten"),
        ([20, 40, 60, 80, 80], 4, "forgotten"),
        ([20, 20], 1, "did not move"),
        ([0], 0, "did not move"),
        ([20, 50, 100], 2, "do not lie on one line"),
    ],
)
def test_the_culprit_is_named(hung, position, words):
    (mistake,) = find_mistakes(weighings(hung))
    assert mistake.position == position
    assert words in mistake.sentence


def test_two_weights_cannot_say_which_is_wrong_but_an_earlier_gain_can():
    assert found(weighings([20, 60])) == []
    assert found(weighings([40]), -2.0) == [(0, "wrong_weight")]
    assert found(weighings([21]), -2.0) == []


def test_weights_that_agree_overrule_an_earlier_gain():
    assert found(weighings(PLAN[:3]), 5.0) == []


@given(st.integers(0, 6), st.sampled_from([-10, 10, 20, 100]), st.sampled_from([-1e4, 1e-3, 1]))
def test_any_one_wrong_weight_of_a_set_is_found(position, error_g, gain):
    steps = [Weighing(g, gain * (g + error_g * (i == position))) for i, g in enumerate(PLAN)]
    assert [mistake.position for mistake in find_mistakes(steps)] == [position]


@given(st.lists(st.tuples(st.integers(0, 100), st.integers(-200, 200)), max_size=8))
def test_any_readings_get_an_answer(rows):
    assert all(0 <= at < len(rows) for at, _ in found([Weighing(*row) for row in rows]))


def read(tank):
    tank.advance(8)
    return np.round([tank.advance(0.1).weight_g for _ in range(40)], 2)


def alarms(tank, disturb=lambda at: None):
    """What is said after each weight of a set that is hung in the simulator."""
    tank.hang(0)
    zero, steps, said = read(tank), [], set()
    for at, grams in enumerate(PLAN):
        tank.hang(grams)
        disturb(at)
        values = read(tank)
        steps.append(Weighing(grams, values.mean() - zero.mean(), values.std(), mean_of(values).u))
        said |= set(found(steps, full_scale_g=80, zero_scatter=zero.std()))
    return said


def test_false_alarms_are_rare_in_200_clean_runs():
    raised = 0
    for seed in range(200):
        tank = Tank(kagoshima(1), seed)
        frame = alarms(tank)
        tank.mount("plate")
        raised += bool(frame | alarms(tank))
    assert raised < 4


def test_simulated_mistakes_are_caught_at_their_step():
    tank = Tank(kagoshima(1))
    assert alarms(tank, lambda at: tank.push_pan(5 * (at == 1))) == {(1, "swinging")}
    assert alarms(tank, lambda at: tank.jam(at == 3)) in ({(3, "no_response")}, {(3, "at_stop")})
    assert alarms(Tank(replace(kagoshima(1), reversed_wiring=True))) == set()
    stopped = Tank(replace(kagoshima(1), capacity_gf=50, reports_overload=False))
    assert {(2, "at_stop"), (3, "at_stop")} <= alarms(stopped)
