"""Instruments that fail quietly, what is left out for it, and how the user takes it back."""

import csv
import runpy
from pathlib import Path

import pytest

from support.simulated import (
    FRAME,
    PLATE,
    ZERO,
    bench_of,
    do,
    errors_pct,
    flows,
    simulated,
    weights,
    without_carrying_out,
)
from tankdaq.app.acquisition.plan import StepRequest
from tankdaq.app.acquisition.replay import Replay
from tankdaq.app.acquisition.simulated_run import carry_out
from tankdaq.app.analysis.run_files import open_run
from tankdaq.app.cli.terminal.commands import carry_out as type_line
from tankdaq.app.cli.terminal.output import TerminalOutput
from tankdaq.app.units import last_digit

BENCHMARKS = Path(__file__).parents[3] / "benchmarks"


@pytest.fixture(scope="module")
def benchmark():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(BENCHMARKS)
        return runpy.run_path(str(BENCHMARKS / "quiet_failures.py"))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "run.h5"


def used(run):
    return [point.used for point in run.session.run_state.results.points]


@pytest.mark.parametrize(
    ("failure", "twin", "tank"),
    [
        ("balance frozen through the tare", "and", "ordinary"),
        ("balance frozen through the tare", "modbus", "ordinary"),
        ("balance frozen over close steps", "dataq", "quiet"),
        ("balance frozen over close steps", "kern", "ordinary"),
        ("meter frozen from 500 to 600 rpm", "pitot", "ordinary"),
        ("meter frozen from 500 to 600 rpm", "tachometer", "quiet"),
        ("tare key inside a step", "mt-sics", "ordinary"),
        ("tare key between steps", "line", "quiet"),
        ("knock of 2.5 g", "sbi", "ordinary"),
        ("half of the balance's frames bad", "laumas", "quiet"),
        ("half of the meter's frames bad", "propeller", "quiet"),
    ],
)
def test_a_failure_is_flagged_at_its_step_and_not_before(benchmark, failure, twin, tank):
    assert benchmark["one_failure"](failure, twin, tank, 0) == (True, 0)


@pytest.mark.parametrize(
    ("effect", "seed"),
    [("ordinary, up and down", 1), ("1 g display", 0), ("0.1 g display and stiction", 1)],
)
def test_a_sound_test_raises_no_alarm(benchmark, effect, seed):
    assert not benchmark["false_alarms"](effect, seed)


@pytest.fixture(scope="module")
def frozen(tmp_path_factory):
    """A run whose meter froze for step 6, with half of the balance's frames bad in step 4."""
    path = tmp_path_factory.mktemp("frozen") / "run.h5"
    with simulated(path, keep=True) as run:
        do(run, PLATE, ZERO, *flows("plate", 300))
        run.bench.faults.switch("balance", "half-bad")
        do(run, *flows("plate", 400))
        run.bench.faults.clear()
        before = do(run, *flows("plate", 500)).results
        run.bench.faults.switch("meter", "freeze")
        return path, before, do(run, *flows("plate", 600)).results


def test_a_faulty_point_is_kept_and_changes_no_other(frozen):
    _, before, after = frozen
    assert after.points[:3] == before.points
    assert after.fits[0].cf_mid_u95 == before.fits[0].cf_mid_u95
    assert "meter_stuck" in after.points[3].flags
    assert after.points[3].cf
    assert not after.points[3].used


def test_the_file_gives_the_flags_of_the_live_run(cli, frozen):
    path, _, live = frozen
    points = cli("reduce", path, "--json").json["points"]
    assert [tuple(point["flags"]) for point in points] == [point.flags for point in live.points]
    assert ["bad_frames" in point["flags"] for point in points] == [False, True, False, False]
    assert [point["used"] for point in points] == [True, True, True, False]


def test_replay_shows_the_fault_during_its_step_and_can_restore_it(cli, frozen, out):
    with open_run(frozen[0]) as run:
        replay = Replay(run)
        assert replay.view_at(run.steps[-1].end_s - 1).activity.faults == ("meter_stuck",)
        replay.reject(6, rejected=False)
        replay.save_as(out)
    last = cli("reduce", out, "--json").json["points"][-1]
    assert last["used"]
    assert "meter_stuck" in last["flags"]


def test_the_used_cell_of_an_export_restores_a_point(cli, frozen, tmp_path):
    table = tmp_path / "points.csv"
    cli("export", frozen[0], "--points", table)
    assert not cli("reduce", table, "--json").json["points"][-1]["used"]
    with table.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    rows[-1][rows[0].index("used")] = "true"
    with table.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(rows)
    assert cli("reduce", table, "--json").json["points"][-1]["used"]


def test_the_terminal_warns_once_during_the_step_and_restore_is_kept(cli, out, capsys):
    with simulated(out, keep=True) as run:
        output = TerminalOutput(run.session.run_state, run.session.hands_free, False)
        run.session.alerts = True
        do(run, PLATE, ZERO, *flows("plate", 300))
        carry_out(run.bench.tank, request := StepRequest("plate", 400))
        run.session.begin(request)
        run.advance(27)
        assert not run.session.view().activity.faults
        run.bench.faults.switch("balance", "freeze")
        for _ in range(8):
            run.advance(1)
            output.alerts(run.session.view())
        assert capsys.readouterr().err.count("Step 4, so far: The balance's reading stood") == 1
        while run.session.busy:
            run.advance()
        assert used(run) == [True, False]
        type_line(run.session, "restore 4")
    assert [point["used"] for point in cli("reduce", out, "--json").json["points"]] == [True, True]


def test_restoring_a_sound_step_hides_no_later_fault(out):
    with simulated(out) as run:
        do(run, PLATE, ZERO, *flows("plate", 300))
        run.session.reject(3)
        run.session.reject(3, rejected=False)
        run.bench.tank.knock(10)
        do(run, ZERO)
        assert used(run) == [False]


def test_a_zero_after_the_tare_key_saves_the_later_points(out):
    with simulated(out, bench_of(frame_drag_n=0, gain_spread=0)) as run:
        do(run, PLATE, ZERO, *flows("plate", 300))
        run.bench.faults.switch("balance", "tare-key")
        do(run, *flows("plate", 400, 500))
        assert used(run) == [True, False, False]
        do(run, ZERO)
        assert used(run) == [True, False, True]
        assert errors_pct(run) == pytest.approx([0, 0, 0], abs=1.0)


def test_a_meter_that_reads_low_is_outvoted_by_rpm_and_drag(out):
    with simulated(out) as run:
        do(run, PLATE, ZERO, *flows("plate", 300, 400))
        report = (meter := run.bench.twins["meter"]).report
        meter.report = lambda speed_m_s, tick: report(0.75 * speed_m_s, tick)
        assert "wrong_speed" in do(run, *flows("plate", 600)).flags_of(5)


def test_a_wrong_weight_that_replaces_a_good_calibration_flags_its_points(out):
    with simulated(out) as run:
        do(run, FRAME, ZERO, *weights(20, 50, 100), ZERO, PLATE, ZERO)
        run.bench.tank.hang(55)
        without_carrying_out(run, StepRequest("weight", 50))
        (point,) = do(run, ZERO, *flows("plate", 300)).results.points
        assert "doubtful_calibration" in point.flags
        assert point.used
        run.session.reject(9)
        assert "doubtful_calibration" not in run.session.run_state.flags_of(11)


@pytest.mark.parametrize(("typed", "digit_g"), [("13", 1.0), ("13.0", 0.1), ("13,00", 0.01)])
def test_a_typed_reading_is_good_to_half_of_its_own_last_digit(cli, out, typed, digit_g):
    def by_hand(text):
        text = text.replace('driver = "and"\nport = "loop://balance"', 'driver = "manual"')
        return text.replace("instruments.balance", "instruments.eye").replace("balance.w", "eye.w")

    with simulated(out, edit=by_hand, keep=True) as run:
        do(run, PLATE)
        for request, text in ((ZERO, "0.500"), (StepRequest("plate", 300), typed)):
            type_line(run.session, f"value force {text}")
            run.do(request)
        (point,) = run.session.run_state.results.points
    (error,) = (e for e in point.measurement.errors if e.source.endswith("force display"))
    assert error.force_n == pytest.approx(digit_g / 12**0.5 * 9.80665e-3)
    assert cli("reduce", out, "--json").json["points"][0]["cf_u95"] == point.cf_u95


@pytest.mark.parametrize(
    ("text", "value", "digit"),
    [("0", 0, 1), ("-0.50", -0.5, 0.01), ("1.2e3", 1200, 100), ("45 cm/s", 0.45, 0.01)],
)
def test_the_last_digit_of_a_typed_number(text, value, digit):
    assert last_digit(text, value) == pytest.approx(digit)


def test_a_pitot_tube_that_freezes_while_the_water_coasts_gives_no_zero_of_pressure(out):
    with simulated(out, bench_of(meter="pitot")) as run:
        (before,) = do(run, PLATE, ZERO, *flows("plate", 300)).results.points
        run.bench.tank.set_rpm(0)
        run.advance(10)
        run.bench.faults.switch("meter", "freeze")
        (after,) = do(run, ZERO).results.points
        assert after.speed_m_s == before.speed_m_s
        assert after.used
