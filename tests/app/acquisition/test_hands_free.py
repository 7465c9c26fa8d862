"""Steps that start and end by their signals, and a plan that follows the operator."""

from dataclasses import replace

import numpy as np
import pytest

from support.simulated import FRAME, PLATE, ZERO, bench_of, do, flows, simulated, weights
from tankdaq.app.acquisition.hands_free import needs_a_look
from tankdaq.app.acquisition.progress import progress_text, time_left_s
from tankdaq.app.acquisition.simulated_run import carry_out
from tankdaq.app.messages.catalogue import in_words
from tankdaq.sim.bench import Bench
from tankdaq.sim.scenario import in_ordinary_tank, kagoshima


def brief(text):
    return text.replace("[20, 40, 60, 80]", "[20, 40]").replace("100, 200, 300, 400, 500,", "500,")


def no_tachometer(text):
    return brief(text).replace('rpm = "meter.rpm"\n', "")


@pytest.fixture
def run(tmp_path):
    with simulated(
        tmp_path / "run.h5", Bench(in_ordinary_tank(kagoshima(1))), no_tachometer
    ) as run:
        run.session.hands_free.on = True
        yield run


def steps_after(run, seconds):
    run.advance(seconds)
    return len(run.session.run_state.dataset.steps) + run.session.busy


def test_a_whole_test_needs_a_key_only_to_mount_and_for_the_first_speed(run):
    session, by_key = run.session, []
    while item := session.run_state.plan.next:
        carry_out(run.bench.tank, item.request)
        for _ in range(0 if item.request.kind == "mount" else 120):
            run.advance()
            if session.busy or "start this step" in in_words(session.hands_free.waiting):
                break
        if not session.busy:
            by_key.append(item.request)
            session.begin()
        while session.busy:
            run.advance()
    assert by_key == [FRAME, *flows("tare", 500), PLATE]
    steps = [means.step for means in session.run_state.dataset.steps]
    assert max(step.end_s - step.began_s for step in steps if step.kind == "weight") < 20
    for point in session.run_state.results.points:
        assert point.used
        assert point.cf == pytest.approx(run.bench.tank.true_cf(point.rn), rel=0.015)


def test_a_wrong_weight_and_a_hand_are_not_taken_for_the_step(run):
    do(run, FRAME, ZERO)
    run.bench.tank.hang(25)
    assert steps_after(run, 40) == 2
    assert "Waiting for 20 g; the balance reads 2" in run.session.hands_free.waiting
    for tremor_g in [0.6, -0.3, 0.9, 0.1, -0.7] * 12:
        run.bench.tank.hang(20 + tremor_g)
        assert steps_after(run, 0.5) == 2
    run.bench.tank.hang(20)
    assert steps_after(run, 20) == 3


def test_a_half_turned_knob_is_not_taken_for_the_step(run):
    do(run, FRAME, ZERO, *flows("tare", 500))
    run.bench.tank.set_rpm(550)
    assert steps_after(run, 60) == 3
    run.bench.tank.set_rpm(600)
    assert steps_after(run, 50) == 4


def test_it_waits_for_a_key_after_a_cancelled_step_and_after_a_fault(run):
    do(run, FRAME, ZERO)
    run.bench.tank.hang(20)
    run.session.begin()
    run.session.cancel()
    assert steps_after(run, 30) == 2
    run.bench.faults.switch("balance", "overload")
    assert needs_a_look(do(run, *weights(20)))
    run.bench.faults.clear()
    run.bench.tank.hang(40)
    assert steps_after(run, 30) == 3


def test_a_released_rig_keeps_its_timing_and_shows_the_time_left(tmp_path):
    with simulated(tmp_path / "run.h5", bench_of()) as run:
        run_state = do(run, FRAME, ZERO, *weights(20))
        run.bench.tank.hang(40)
        assert steps_after(run, 30) == 3
    step = run_state.dataset.steps[-1].step
    assert step.start_s - step.began_s == pytest.approx(20, abs=0.1)
    assert progress_text(run_state).startswith("Step 4 of 34, about ")
    assert time_left_s(run_state) == pytest.approx(31 * 60, rel=0.15)  # the whole plan takes 31 min


def test_the_plan_follows_an_operator_who_goes_on_to_other_speeds(tmp_path):
    with simulated(tmp_path / "run.h5", edit=brief) as run:
        plan = do(run, FRAME, ZERO, *weights(20), *flows("tare", 250)).plan
    assert [plan.next.request] == flows("tare", 500)


def test_a_swing_that_dies_away_in_a_brief_zero_is_no_frozen_balance(tmp_path):
    with simulated(tmp_path / "run.h5", Bench(in_ordinary_tank(kagoshima(1)), 5)) as run:
        run_state = do(run, FRAME, ZERO, *weights(20, 40, 20), ZERO)
    assert [means.flags for means in run_state.dataset.steps] == [()] * 6


def test_a_tank_with_no_meter_leaves_each_speed_to_the_key(tmp_path):
    def planned(text):
        return text.replace('speed = "meter.rpm"\nrpm = "meter.rpm"', 'speed = "plan.rpm"')

    with simulated(tmp_path / "run.h5", bench_of(meter="tachometer"), planned) as run:
        run.session.hands_free.on = True
        do(run, FRAME, ZERO, *flows("tare", 500))
        assert steps_after(run, 2) == 3
        assert "start this step" in in_words(run.session.hands_free.waiting)


def test_a_fast_cards_noise_does_not_hide_a_hand(tmp_path):
    bench = Bench(in_ordinary_tank(kagoshima(1)), 3, "ni")
    with simulated(tmp_path / "run.h5", bench, brief) as run:
        run.session.hands_free.on = True
        do(run, FRAME, ZERO, *weights(20))
        for tremor_g in np.random.default_rng(0).normal(0, 0.25, 200):
            run.bench.tank.hang(40 + tremor_g)
            assert steps_after(run, 0.2) == 3
        run.bench.tank.hang(40)
        assert steps_after(run, 20) == 4


@pytest.mark.parametrize("changes", [{"balance_noise_g": 1.0}, {"resolution_g": 0.5}], ids=str)
def test_a_noisy_or_coarse_balance_still_counts_as_still(tmp_path, changes):
    bench = Bench(replace(in_ordinary_tank(kagoshima(1)), **{"balance_noise_g": 0.3, **changes}))
    with simulated(tmp_path / "run.h5", bench, brief) as run:
        run.session.hands_free.on = True
        do(run, FRAME, ZERO, *weights(20))
        run.bench.tank.hang(40)
        assert steps_after(run, 25) == 4


def test_it_calls_the_operator_who_hung_a_wrong_weight_and_left(run):
    hands_free = run.session.hands_free
    do(run, FRAME, ZERO)
    run.bench.tank.hang(30)
    run.advance(80)
    assert not hands_free.calls
    run.advance(20)
    assert hands_free.calls
    run.bench.tank.hang(20)
    assert steps_after(run, 20) == 3
    assert not hands_free.calls
