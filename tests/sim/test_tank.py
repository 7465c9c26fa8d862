import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from tankdaq.sim.scenario import kagoshima, with_systematic_errors
from tankdaq.sim.tank import Tank

GF = 9.80665e-3
# Water at 20.2 °C by IAPWS.
RHO, NU = 998.166, 9.98540e-7
QUIET = replace(
    kagoshima(1),
    turbulence=0,
    force_noise=0,
    meter_noise=0,
    balance_noise_g=0,
    gain_spread=0,
    plate_gain_spread=0,
    offset_spread_g=0,
    drift_gf_per_hour=0,
)


def record(tank, seconds):
    """Weight and speed at every tick."""
    ticks = [tank.advance(0.1) for _ in range(round(seconds * 10))]
    return np.array([(tick.weight_g, tick.speed_m_s) for tick in ticks]).T


def settled(tank, seconds=30):
    tank.advance(20)
    return tank.advance(seconds)


def test_the_six_tests_are_those_of_the_papers_table(examples):
    rows = (examples / "kagoshima_measured.csv").read_text(encoding="utf-8").splitlines()[1:]
    for test, surface, *numbers in {tuple(row.split(",")[:5]) for row in rows}:
        scenario = kagoshima(int(test))
        assert scenario.surface == surface
        size = [scenario.length_m, scenario.draft_m, scenario.temperature_c]
        assert size == [float(number) for number in numbers]


@pytest.mark.parametrize(("test", "cf"), [(1, 5.221e-3), (5, 0.0077 / 3.69897**0.2)])
def test_true_cf_follows_the_papers_lines(test, cf):
    assert Tank(kagoshima(test)).true_cf(5e5) == pytest.approx(cf, rel=1e-4)


def test_steady_force_is_the_plates_friction_plus_the_frames_drag():
    tank = Tank(QUIET)
    tank.set_rpm(400)
    tank.advance(60)
    frame_n = tank.signals.weight_g * GF
    assert frame_n == pytest.approx(0.015 * 0.54 + 0.135 * 0.54**2, rel=1e-4)
    tank.mount("plate")
    tank.advance(60)
    cf = 0.047 / (math.log10(0.54 / NU) - 2) ** 1.68
    assert tank.signals.weight_g * GF - frame_n == pytest.approx(cf * RHO * 0.24 * 0.54**2, 1e-4)


def test_speed_lags_the_rpm_and_then_coasts():
    tank = Tank(QUIET)
    tank.set_rpm(600)
    tank.advance(2.5)
    assert tank.speed_m_s == pytest.approx(0.81 * (1 - 1 / math.e))
    tank.advance(100)
    tank.set_rpm(0)
    times = np.arange(1, 601) / 10
    exact = solve_ivp(lambda _, v: -v / 20 - v**2 / 10, (0, 60), [0.81], t_eval=times, rtol=1e-9)
    assert record(tank, 60)[1] == pytest.approx(exact.y[0], rel=1e-4)
    tank.advance(600)
    assert tank.speed_m_s == 0


def test_a_weight_swings_as_a_damped_oscillator():
    tank = Tank(QUIET)
    tank.hang(20)
    omega_squared = (2 * math.pi * 0.7) ** 2 + 0.5**2
    load = 20 * 0.99985

    def motion(_, state):
        return [state[1], omega_squared * (load - state[0]) - state[1]]

    times = np.arange(1, 101) / 10
    exact = solve_ivp(motion, (0, 10), [0, 0], t_eval=times, rtol=1e-9, atol=1e-9)
    assert record(tank, 10)[0] == pytest.approx(exact.y[0], abs=1e-5)


def test_turbulence_has_its_size_and_memory_and_moves_force_and_meter_together():
    tank = Tank(replace(QUIET, turbulence=0.01, turbulence_s=2), 3)
    tank.mount("plate")
    tank.set_rpm(500)
    tank.advance(60)
    weight, speed = record(tank, 3000)
    assert speed.std() / speed.mean() == pytest.approx(0.01, rel=0.1)
    assert np.corrcoef(speed[:-20], speed[20:])[0, 1] == pytest.approx(1 / math.e, abs=0.08)
    slow_weight, slow_speed = (np.log(x.reshape(-1, 200).mean(1)) for x in (weight, speed))
    # Drag grows a little slower than V², since Cf falls.
    assert np.polyfit(slow_speed, slow_weight, 1)[0] == pytest.approx(1.82, abs=0.05)


@pytest.mark.parametrize("seed", range(12))
def test_plain_means_recover_cf_and_the_weights(seed):
    tank = Tank(kagoshima((1, 2, 5)[seed % 3]), seed)
    drags = {}
    for mounted in ("frame", "plate"):
        tank.set_rpm(0)
        tank.advance(200)
        tank.mount(mounted)
        readings = []
        for grams in (80, 20, 0):
            tank.hang(grams)
            readings.append(settled(tank).weight_g)
        gain = (readings[0] - readings[2]) / (80 * 0.99985)
        assert (readings[1] - readings[2]) / gain == pytest.approx(20, abs=0.02)
        for rpm in (300, 600):
            tank.set_rpm(rpm)
            mean = settled(tank)
            drags[mounted, rpm] = (mean.weight_g - readings[2]) / gain * GF / mean.speed_m_s**2
            if mounted == "plate":
                cf = (drags["plate", rpm] - drags["frame", rpm]) / (tank.density_kg_m3 * 0.24)
                rn = mean.speed_m_s / tank.viscosity_m2_s
                assert cf == pytest.approx(tank.true_cf(rn), rel=0.004)


@given(st.lists(st.floats(0, 1), max_size=20))
def test_slicing_time_changes_nothing(cuts):
    whole, sliced = Tank(kagoshima(1), 5), Tank(kagoshima(1), 5)
    whole.set_rpm(300)
    sliced.set_rpm(300)
    whole.advance(7)
    for seconds in np.diff([0, *sorted(cuts), 1]) * 7:
        sliced.advance(seconds)
    assert sliced.signals == whole.signals


def test_drift_adds_a_ramp_and_moves_no_draw():
    still = replace(kagoshima(1), drift_gf_per_hour=0, gain_spread=0)
    records = []
    for scenario in (still, replace(still, drift_gf_per_hour=36)):
        tank = Tank(scenario, 2)
        tank.set_rpm(300)
        records.append(record(tank, 100))
    assert records[1][0] - records[0][0] == pytest.approx(np.arange(1, 1001) / 1000)
    assert (records[1][1] == records[0][1]).all()


def test_each_mounting_moves_the_zero_and_the_plate_changes_the_gain():
    tank = Tank(replace(kagoshima(1), balance_noise_g=0, drift_gf_per_hour=0), 1)
    zeros, spans = [], []
    for what in ("frame", "plate", "frame"):
        tank.mount(what)
        tank.hang(0)
        zeros.append(settled(tank).weight_g)
        tank.hang(100)
        spans.append(settled(tank).weight_g - zeros[-1])
    assert len(set(np.round(zeros, 2))) == 3
    assert spans[2] == pytest.approx(spans[0], abs=1e-4)
    assert 1e-3 < abs(spans[1] - spans[0]) < 0.21
    assert 0.02 < abs(spans[0] - 100) < 5


@pytest.mark.parametrize(
    ("changes", "weight_g", "overload"),
    [
        ({"reversed_wiring": True}, -79.988, 0),
        ({"lever_ratio": 0.5, "gravity_m_s2": 9.78}, 39.994 * 9.78 / 9.80665, 0),
        ({"weight_error": 0.01, "lever_error": -0.02}, 79.988 * 1.01 * 0.98, 0),
        ({"capacity_gf": 50}, 50, 1),
        ({"capacity_gf": 50, "reversed_wiring": True}, -50, -1),
        ({"capacity_gf": 50, "reports_overload": False}, 50, 0),
    ],
)
def test_what_80_g_reads(changes, weight_g, overload):
    tank = Tank(replace(QUIET, **changes))
    tank.hang(80)
    mean = settled(tank)
    assert (mean.weight_g, mean.overload) == (pytest.approx(weight_g, abs=1e-3), overload)


def test_a_pushed_pan_swings_through_a_whole_step_until_it_is_steadied():
    tank = Tank(QUIET)
    tank.push_pan(10)
    tank.advance(60)
    assert np.ptp(record(tank, 3)[0]) == pytest.approx(20 / math.e, rel=0.05)
    assert not tank.signals.stable
    tank.steady_pan()
    assert tank.advance(1)[:3] == (0, 0, True)


def test_a_jammed_balance_ignores_a_weight():
    tank = Tank(kagoshima(1))
    before = tank.advance(0.1).weight_g
    tank.jam(True)
    tank.hang(40)
    assert set(record(tank, 20)[0]) == {before}
    tank.jam(False)
    assert tank.advance(5).weight_g - before == pytest.approx(40, rel=0.06)


def test_transition_is_laminar_below_and_continuous_at_the_critical_rn():
    tank = Tank(replace(QUIET, critical_rn=3e5))
    assert tank.true_cf(1e5) == pytest.approx(4.1995e-3, rel=1e-4)
    assert tank.true_cf(3.00001e5) == pytest.approx(2.4246e-3, rel=1e-4)
    turbulent = Tank(QUIET).true_cf
    deficits = [(turbulent(rn) - tank.true_cf(rn)) * rn for rn in (4e5, 9e5)]
    assert deficits == pytest.approx([(5.792e-3 - 2.4246e-3) * 3e5] * 2, rel=1e-3)


def test_errors_of_meter_thermometer_and_size_act_where_they_should():
    errors = {"meter_gain_error": 0.02, "thermometer_offset_c": 0.5}
    tank = Tank(replace(QUIET, length_error_m=0.1, draft_error_m=-0.04, **errors))
    tank.set_rpm(400)
    tank.advance(60)
    assert tank.signals.speed_m_s == pytest.approx(0.54 * 1.02)
    assert tank.signals.temperature_c == pytest.approx(20.7)
    cf = 0.047 / (math.log10(0.54 * 1.1 / NU) - 2) ** 1.68
    assert tank.plate_drag_n(0.54) == pytest.approx(cf * RHO * 1.1 * 0.2 * 0.54**2, rel=1e-4)


def test_systematic_errors_are_independent_draws_of_the_stated_size():
    stated = {
        "meter_gain_error": ("meter_gain", 0.005),
        "thermometer_offset_c": ("thermometer_c", 0.1),
        "length_error_m": ("length_m", 0.001),
        "draft_error_m": ("draft_m", 0.002),
        "weight_error": ("weight", 0.0003),
        "lever_error": ("lever", 0.004),
    }
    drawn = [with_systematic_errors(QUIET, seed, **dict(stated.values())) for seed in range(1000)]
    scaled = [[getattr(one, field) / u for one in drawn] for field, (_, u) in stated.items()]
    assert np.mean(scaled, axis=1) == pytest.approx(np.zeros(6), abs=0.12)
    assert np.cov(scaled) == pytest.approx(np.eye(6), abs=0.15)
    assert with_systematic_errors(QUIET, 1) == QUIET


@pytest.mark.parametrize("bad", [-1, math.nan, math.inf])
@pytest.mark.parametrize("control", ["set_rpm", "hang", "advance", "mount"])
def test_controls_refuse_nonsense(control, bad):
    with pytest.raises(ValueError, match="not"):
        getattr(Tank(QUIET), control)(bad)


@pytest.mark.parametrize(
    "changes", [{"lag_s": 0}, {"turbulence": math.nan}, {"critical_rn": -1}, {"draft_error_m": -1}]
)
def test_a_scenario_refuses_nonsense(changes):
    with pytest.raises(ValueError, match="must be"):
        replace(QUIET, **changes)
