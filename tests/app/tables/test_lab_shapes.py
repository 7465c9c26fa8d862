"""The shapes in which labs save their data. Each shared case has a second one made here.

The drags follow ITTC-1957 for a plate of 1 by 0.24 m in water at 20 °C.
"""

import shlex
from pathlib import Path

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

from support.saving import save_xlsx
from support.table_files import read_text, values
from tankdaq.app import reduce_files
from tankdaq.app.analysis.check.check import look_at_steps
from tankdaq.app.analysis.check.shapes import read_steps
from tankdaq.app.analysis.options import InputOptions
from tankdaq.app.analysis.table.measure import look_at_log
from tankdaq.app.errors import InputError
from tankdaq.app.tables.preview import preview_table
from tankdaq.app.tables.read import read_table

P = "--length 1 --draft 0.24 --temperature 20"
FIVE = [(0.4, 0.2218), (0.6, 0.4535), (0.8, 0.7554), (1.0, 1.1238), (1.2, 1.5560)]
ONE = [FIVE[2]]
CASES = Path(__file__).resolve().parents[4] / "shared" / "cases" / "tables"


@pytest.fixture
def cases(monkeypatch):
    if not CASES.is_dir():
        pytest.skip("the cases in ../shared/cases are absent")
    monkeypatch.chdir(CASES)


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(cli):
    def ran(command, status=0):
        outcome = cli(*shlex.split(command), "--json")
        assert outcome.status == status, outcome.err
        return outcome

    return ran


def points(outcome, *keys):
    keys = keys or ("speed_m_s", "force_n")
    return [tuple(point[key] for key in keys) for point in outcome.json["points"]]


def near(pairs, rel=0.004):
    return [pytest.approx(pair, rel=rel) for pair in pairs]


def lines(outcome):
    """The zero and the gain of each calibration."""
    return [tuple(each["coefficients"]) for each in outcome.json["calibrations"]]


def write(name, *parts, separator=","):
    """Write texts as they are, and each list of rows as lines of cells."""
    text = ""
    for part in parts:
        rows = [[part]] if isinstance(part, str) else part
        text += "".join(separator.join(map(str, row)) + "\n" for row in rows)
    Path(name).write_text(text, "utf-8")


def held(*levels, count=150, noise=0.002, seed=1):
    """Samples that hold each level in turn."""
    samples = np.repeat(np.array(levels, float), count)
    return (samples + np.random.default_rng(seed).normal(0, noise, samples.size)).round(5).tolist()


def timed(*columns):
    return [(n / 10, *row) for n, row in enumerate(zip(*columns, strict=True))]


def offered(outcome):
    return outcome.err.splitlines()[-1].strip().removeprefix("tankdaq ")


TOWS = " ".join(f"no_speed_column/tow_{v}mps.csv" for v in ("0.50", "0.75", "1.00"))


@pytest.mark.parametrize(
    ("arguments", "right"),
    [
        ("date_slash_time.csv", [(0.8, 0.756)]),
        (f"{TOWS} --speed 0.5 --speed 0.75 --speed 1", [(0.5, 0.3286), (0.75, 0.6736), FIVE[3]]),
        ("two_force_gauges.csv --column force=3-4", ONE),
        ("towed_backwards.csv --column speed=-2", ONE),
        ("runs_across_columns.csv", FIVE),
        ("matlab.mat", FIVE),
        ("catman_ascii.asc", ONE),
        ("S_is_wetted_area.csv", FIVE),
        ("t1_t2_are_window_times.csv", FIVE),
        ("summary_then_other_table.csv", FIVE),
        ("seconds_colon_millis.csv", ONE),
        ("lvm_x_restarts.lvm", [(0.4, 0.221), (0.6, 0.4585), (0.8, 0.7696)]),
    ],
)
def test_shared_cases_give_their_points(cases, run, arguments, right):
    assert points(run(f"reduce {arguments} {P}")) == near(right)


HUNG = " ".join(f"one_file_per_weight/hang_{grams}g.csv" for grams in (0, 50, 100, 150))


@pytest.mark.parametrize(
    ("arguments", "right"),
    [
        ("stacked_cells.csv", [(0, 0.0200), (0, 0.0206)]),
        (f"{HUNG} --weights 0,50,100,150", [(0.25, 0.004)]),
        ("column_per_weight.csv --weights 0,100,200,300", [(8000, 420)]),
        ("blank_cell_in_calibration.csv", [(0.1, 0.004)]),
        ("ounces.csv", [(0.1, 0.2)]),
    ],
)
def test_shared_cases_give_their_calibrations(cases, run, arguments, right):
    assert lines(run(f"calibrate {arguments}")) == [
        pytest.approx(r, rel=2e-3, abs=5e-5) for r in right
    ]


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        ("reduce xlsxwriter_formula_zero.xlsx --length 1 --draft 0.24", 2, "no saved value"),
        (f"reduce tdms_unknown_scale.tdms {P}", 2, "unsupported"),
        (f"reduce tdms_cp1252_unequal.tdms {P}", 2, "not sampled together"),
        (f"reduce tdms_start_times_differ.tdms {P}", 2, "40 s apart"),
        (f"reduce towed_backwards.csv {P}", 0, "--column speed=-2"),
        (f"reduce summary_then_other_table.csv {P}", 0, "line 8: another table"),
        ("reduce rn_cf_no_header.dat", 2, "rn_cf_no_header.dat --column rn=1 --column cf=2"),
        ("calibrate blank_cell_in_calibration.csv", 0, "1 of 5, were left out"),
    ],
)
def test_shared_cases_are_spoken_of(cases, run, command, status, words):
    assert words in run(command, status).err


def test_the_other_shared_cases(cases, run, cli):
    logs = run("reduce log10_columns.csv --column rn=1 --column cf=2")
    ittc = [(rn, 0.075 / (np.log10(rn) - 2) ** 2) for rn in (3e5, 5e5, 8e5, 1.2e6)]
    assert points(logs, "rn", "cf") == near(ittc, 3e-4)
    table = read_table("xlsx_percent_format.xlsx")
    assert table.numbers("force_u95") == pytest.approx(0.02 * table.numbers("force"))
    assert read_table("tdms_ms_axis.tdms").numbers("time")[[0, -1]] == pytest.approx([0, 1.9])
    warm = run("reduce tdms_cp1252_unit.tdms --length 1 --draft 0.24")
    assert set(points(warm, "temperature_c")) == {(20,)} and "cut short" not in warm.err
    assert "Cell B serial 102" in run("calibrate stacked_cells.csv").json["file"]
    assert " plate, for the surface 'smooth.'" in cli("forecast", "rig_surface_typo.toml").out


def test_a_forecast_says_which_line_it_took(here, cli, examples):
    write("rig.toml", (examples / "rig.toml").read_text("utf-8").replace('"smooth"', '"smoth"'))
    assert "rough plate, for the surface 'smoth'" in cli("forecast", "rig.toml").out


ROUGH = [(speed, round(1.2 * drag, 4)) for speed, drag in FIVE]
HEADER = "V (m/s),Drag (N)"


@pytest.mark.parametrize(
    "parts",
    [
        ["Bare", HEADER, FIVE, "", "Painted", HEADER, ROUGH],
        ["Tank 2", "Bare", HEADER, FIVE, "Tank 2", "Painted", HEADER, ROUGH],
        ["# Bare", HEADER, FIVE, "# Painted", HEADER, ROUGH],
        ["Bare", HEADER, FIVE, "Painted", "v (m/s), DRAG(N)", ROUGH],
        [HEADER, "Bare", FIVE, "Painted", ROUGH],
        ["Bare", HEADER, FIVE, "", "Painted", ROUGH],
        ["Surface:,Bare", HEADER, FIVE, "Surface:,Painted", HEADER, ROUGH],
        [
            "Bare - run 1",
            HEADER,
            FIVE[:2],
            "Bare - run 2",
            HEADER,
            FIVE[2:],
            "Painted",
            HEADER,
            ROUGH,
        ],
    ],
)
def test_blocks_under_titles_are_surfaces(here, run, parts):
    write("a.csv", *parts)
    outcome = run(f"reduce a.csv {P}")
    assert points(outcome, "surface") == [("Bare",)] * 5 + [("Painted",)] * 5
    assert points(outcome) == FIVE + ROUGH
    assert len(run(f"reduce a.csv {P} --column block=all").json["fits"]) == 1


@pytest.mark.parametrize(
    "parts",
    [
        ["Plate", HEADER, FIVE[:3], "Plate", HEADER, FIVE[3:]],
        ["Plate", HEADER, FIVE[:3], "", "lunch", FIVE[3:]],
        ["Page 1", HEADER, FIVE[:3], "Page 2", HEADER, FIVE[3:]],
    ],
)
def test_page_headers_and_remarks_make_no_blocks(here, run, parts):
    write("a.csv", *parts)
    assert set(points(run(f"reduce a.csv {P}"), "test", "surface")) == {("a", "smooth")}


def test_stacked_logs_each_have_their_zero(here, run):
    header = f"Time (s),{HEADER}"
    logs = [
        timed(held(0, 0.8), held(zero, zero + drag)) for zero, drag in ((0.1, 0.75), (0.3, 0.9))
    ]
    write(
        "a.txt",
        "Bare",
        header.replace(",", "\t"),
        logs[0],
        "Painted",
        header.replace(",", "\t"),
        logs[1],
        separator="\t",
    )
    assert points(run(f"reduce a.txt {P}")) == near([(0.8, 0.75), (0.8, 0.9)])


def test_stacked_calibrations_in_a_workbook(here, run):
    rows = []
    for title, gain in (("Fore", 2), ("Aft", 3)):
        rows += [
            [title],
            ["Mass (g)", "Reading (mV)"],
            *([g, 5 + gain * g] for g in (0, 10, 20)),
            [],
        ]
    save_xlsx("a.xlsx", rows)
    assert lines(run("calibrate a.xlsx")) == near([(5, 2), (5, 3)])
    write("b.csv", "V (m/s),Reading (mV)", [(0, 5), (1, 305)])
    assert "--calibration-column block=1" in run(f"reduce b.csv {P} --calibration a.xlsx", 2).err
    chosen = run(f"reduce b.csv {P} --calibration a.xlsx --calibration-column block=Aft")
    assert points(chosen)[-1] == pytest.approx((1, 0.980665))


def test_a_block_that_is_not_found_is_not_passed_over_in_silence(here, run):
    write("a.csv", HEADER, FIVE, ROUGH)
    assert "a.csv has no block '2'" in run(f"reduce a.csv {P} --column block=2").err
    write("b.csv", "Bare", HEADER, FIVE, "Painted", HEADER, ROUGH)
    assert "no block" not in run(f"reduce b.csv {P} --column block=2").err
    write("rows.csv", "Mass (g),Reading (mV)", [(0, 5), (10, 25), (20, 45)])
    write("wide.csv", "0 g,10 g,20 g", [(5, 25, 45), (5.1, 25.1, 45.1), (4.9, 24.9, 44.9)])
    for name in ("rows.csv", "wide.csv"):
        assert run(f"calibrate {name} --column block=2").err.count(f"{name} has no block") == 1


def test_loads_going_up_and_down_stay_one_calibration(here, run):
    header, rows = "Mass (g),Reading (V)", [(0, 0), (10, 1), (20, 2)]
    write("a.csv", "Loading", header, rows, "Unloading", header, rows[::-1])
    assert len(lines(run("calibrate a.csv"))) == 1


def test_one_file_for_each_weight_or_true_speed(here, run):
    for grams in (0, 100, 50):
        write(f"w_{grams}g.txt", "7", timed(held(900 + 4 * grams, noise=0.3, count=600)), "60.0")
    files = "w_0g.txt w_100g.txt w_50g.txt --column reading=2"
    assert lines(run(f"calibrate {files} --weights 0,100,50")) == near([(900, 4)])
    assert "order of the files: 0, 100, 50" in run(f"calibrate {files} --weights 0,50,100", 1).err
    assert "3 files with one load each" in run(f"calibrate {files} --weights 0,50", 2).err
    assert lines(run(offered(run(f"calibrate {files}", 2)))) == near([(900, 4)])
    meter = run(f"calibrate {files} --weights 0,100,50cm/s")
    assert (meter.json["kind"], lines(meter)) == ("meter", near([(900, 400)]))


def test_logs_with_all_the_weights_stay_apart(here, run):
    for name, gain in zip("abc", (1, 2, 3), strict=True):
        write(name, "Time (s),Reading (V)", timed(held(1, 1 + gain, 1)))
    assert lines(run("calibrate a b c --weights 0,10,0")) == near([(1, 0.1), (1, 0.2), (1, 0.3)])


@pytest.mark.parametrize(
    ("header", "flags", "gain"),
    [
        ("n,0 g,100 g,0.2 kg", "", 10),
        ("n,Weight 0 lb,Weight 1 lb,Weight 2 lb", "", 1),
        ("n,empty,one,two", "--weights 0,5,10", 0.2),
        ("n,0 m/s,0.5 m/s,1 m/s", "", 2),
    ],
)
def test_one_column_for_each_load(here, run, header, flags, gain):
    write(
        "a.csv", header, list(zip(range(20), *(held(v, count=20) for v in (3, 4, 5)), strict=True))
    )
    assert lines(run(f"calibrate a.csv {flags}")) == near([(3, gain)])


def test_one_file_for_each_speed_with_a_file_of_the_zero(here, run):
    for speed, drag in [(0, 0), *FIVE[:2]]:
        write(f"v{speed}", "Time (s),Drag (N)", timed(held(0.3 + drag)))
        write(f"logged{speed}", f"Time (s),{HEADER}", timed(held(speed, seed=2), held(0.3 + drag)))
    given = run(f"reduce v0 v0.4 v0.6 {P} --speed 0 --speed 0.4 --speed 60cm/s")
    for outcome in (given, run(f"reduce logged0.4 logged0 logged0.6 {P}")):
        assert points(outcome) == near(FIVE[:2], 0.006)
        assert len(set(points(outcome, "test"))) == 1
        assert "no_zero" not in str(points(outcome, "flags")) and "no zero" not in outcome.err
        assert all(used for (used,) in points(outcome, "used"))
    assert "2 speeds for 3 files" in run(f"reduce v0 v0.4 v0.6 {P} --speed 1 --speed 2", 2).err
    assert "all at rest" in run(f"reduce logged0 {P}", 2).err
    assert "speed=none" in run(f"reduce logged0.4 {P} --speed 1", 2).err


@pytest.mark.parametrize("levels", [(5, 5.7554, 5), (0.02, 0.7754), (0.7554,), (0.7754, 0.02)])
def test_the_zero_of_a_log_without_speed(here, levels):
    write("a.csv", "Time (s),Drag (N)", timed(held(*levels)))
    (point,) = reduce_files("a.csv", speed=0.8, length=1, draft=0.24, temperature=20).points
    assert (point.force_n, point.used) == (pytest.approx(0.7554, rel=0.002), True)
    assert ("no_zero" in point.flags) == (len(levels) == 1)


def test_stretches_marked_by_hand(here, run):
    write("a.csv", "Time (s),Drag (N)", timed(held(0.1, 0.5, 0.9)))
    assert "several levels" in run(f"reduce a.csv {P} --speed 1", 2).err
    assert points(run(f"reduce a.csv {P} --speed 1 --rest 0..14 --stretch 31-44")) == near(
        [(1, 0.8)]
    )
    write("b.csv", f"Time (s),{HEADER}", timed(held(0, 0.6, 0.8, seed=2), held(0.1, 0.5, 0.9)))
    plate = {"length": 1, "draft": 0.24, "temperature": 20}
    (point,) = reduce_files("b.csv", stretch=(20, 22), **plate).points
    assert (point.start_s, point.end_s, point.force_n) == pytest.approx((20, 22, 0.4), rel=0.005)
    assert points(run(f"reduce b.csv {P} --rest none")) == near([(0.6, 0.5), (0.8, 0.9)])
    refusals = {
        "--rest 16..20": "no rest",
        "--stretch 50..60": "from 0 to 44.9 s",
        "--stretch 16..20 --stretch 19..25": "overlap",
        "--stretch c.csv=16..20": "none of the files",
        "--stretch 0.3..0.5min": "a unit too",
        "--stretch 0...9": "as in 10..40",
    }
    for flags, words in refusals.items():
        assert words in run(f"reduce b.csv {P} {flags}", 2).err
    series = look_at_log(Path("b.csv"), InputOptions())
    assert (len(series.rests), len(series.stretches), series.time_s.size) == (1, 2, 450)


def test_weight_steps_marked_by_hand(here, run):
    write("a.csv", "Time (s),Reading (V)", timed(held(1, 7, 2, 3)))
    assert len(look_at_steps(Path("a.csv")).steps) == 4
    marked = "--step 1..14 --step 31..44 --step 46..59"
    assert lines(run(f"calibrate a.csv --weights 0,10,20 {marked}")) == near([(1, 0.1)])


def test_sums_and_signs(tmp_path):
    text = "V (m/s),F-a (N),F-b (mN),F-a-b (N)\n-1,2,500,7"
    for typed, force in {"F-a-b": 7, "F-a + F-b": 2.5, "-2-3+4": 4.5, "F-a-F-b": 1.5}.items():
        table = read_text(tmp_path, text, f"force={typed}", "speed=-V")
        assert values(table, "speed", "force") == [1, force]
    with pytest.raises(InputError, match="one unit"):
        read_text(tmp_path, "a (N),b\n1,2", "force=a+b")
    assert values(read_text(tmp_path, "a,b\n1,2", "force=a+b:mN"), "force") == [0.003]


def test_points_taken_astern_are_offered_the_sign(here, run):
    write("a.csv", "Drag (N),V (m/s)", [(drag, -speed) for speed, drag in FIVE])
    assert "--column speed=-2" in run(f"reduce a.csv {P}").err


SPEEDS, DRAGS = zip(*FIVE, strict=True)


@pytest.mark.parametrize(
    "parts",
    [
        ["Plate 3", [["V (m/s)", *SPEEDS], ["Rf (N)", *DRAGS]]],
        [f"{HEADER},s", [(*row, 0.48) for row in FIVE]],
        [f"{HEADER},L1,Temp in,Temp out", [(*row, 3, 70, 80) for row in FIVE]],
        [HEADER, FIVE, "", "Raw data", f"Time (s),{HEADER},n", [(n, 1, 1, n) for n in range(30)]],
        [HEADER, FIVE, "", "checked by,,Ann", "read by,,Bo", "the end"],
    ],
)
def test_other_tables_of_the_five_points(here, run, parts):
    write("a.csv", *parts)
    assert points(run(f"reduce a.csv {P}")) == FIVE


LOG = timed(held(0.8), held(0.7554, seed=2))


@pytest.mark.parametrize(
    "parts",
    [
        ["TOA5,mast,CR1000", "Zeit,Flow speed,Drag", "s,m/s,N", "Smp,Avg,Avg", LOG],
        ["Time,Speed,Drag", "s,m/s,N", "Range:,5,10", "Gain:,1,100", "Filter:,off,off", LOG],
        [f"When,{HEADER}", [(f"10:15:{t:04.1f}", *row) for t, *row in LOG]],
        [f"Logger time (ms),{HEADER}", [(round(1000 * t), *row) for t, *row in LOG]],
        [f"Time,{HEADER}", [(f"{int(t) + 95}:{round(t % 1 * 1000)}", *row) for t, *row in LOG]],
        [f"Time (s),{HEADER}", LOG[:70], [("NaN", 0.8, 0.75), ("", 0.8, 0.75)], LOG[70:]],
        [f"Time,{HEADER}", [(f"10:15:{t:04.1f}" if t != 7 else "", *row) for t, *row in LOG]],
        [HEADER, [row[1:] for row in timed(held(0.8, count=2000), held(0.7554, count=2000))]],
    ],
)
def test_other_logs_of_one_point(here, run, parts):
    write("a.csv", *parts)
    assert points(run(f"reduce a.csv {P}")) == near(ONE)


def test_times_that_are_not_used_are_pointed_out(here, run):
    write("a.csv", f"x0,{HEADER}", LOG)
    assert "--column time=1" in run(f"reduce a.csv {P}").err


def test_workings_under_the_table_are_cut_off_by_the_command_offered(here, run):
    write("a.csv", f"{HEADER},,", [(*row, "", "") for row in FIVE], ",,slope,error", "2,3,,")
    assert points(run(offered(run(f"reduce a.csv {P}", 2)))) == FIVE


def test_logarithms(tmp_path):
    table = read_text(tmp_path, "ln(Rn),log10 Cf\n0,-2\n1,-3")
    assert values(table, "rn", "cf") == [1, np.e, 0.01, 0.001]
    with pytest.raises(InputError, match="logarithm"):
        read_text(tmp_path, "Rn,log(1000 Cf)\n1e6,0.6", "cf=2")


def test_a_calibration_in_ounces_with_a_gap(here, run):
    write("a.csv", "Weight,Counts", [("0 oz", 10), ("1 oz", ""), ("2 oz", 30), ("4 oz", 50)])
    assert lines(run("calibrate a.csv")) == near([(10, 10)])
    assert read_table("a.csv", roles=("load",)).numbers("load")[-1] == pytest.approx(1.112055)


@pytest.mark.parametrize(("name", "encoding"), [("水温", "gbk"), ("수온", "cp949")])
@pytest.mark.parametrize("unit", ["°C", "℃"])
def test_chinese_and_korean_code_pages(tmp_path, name, encoding, unit):
    table = read_text(tmp_path, f"Rn,{name} ({unit})\n1e6,20", encoding=encoding)
    assert values(table, "temperature") == [20]


def test_the_day_of_the_test_beats_that_of_the_export(tmp_path):
    text = "Exported: 2026-05-01\nDate: 2026-03-02\nRn,Cf" + "\n1e6,0.004" * 5
    assert read_text(tmp_path, text).date == "2026-03-02"


def test_lvm_times_that_start_again_follow_the_clock(tmp_path):
    text = "LabVIEW Measurement\t\n***End_of_Header***\t\n"
    for clock in ("10:00:00", "10:01:00"):
        text += f"Date\t2024/03/04\nTime\t{clock}\nY_Unit_Label\tN\nX_Value\tDrag\n0\t1\n0.5\t2\n"
    assert values(read_text(tmp_path, text), "time") == [0, 0.5, 60, 60.5]


def tdms(speed=(), force=(), forces=3, mangle=False):
    wave = {"wf_increment": 2.0, "unit_string": "m/s"}
    channels = [
        ("speed", 3, wave | dict(speed)),
        ("force", forces, wave | {"unit_string": "N"} | dict(force)),
    ]
    with TdmsWriter("a.tdms") as writer:
        writer.write_segment(
            [ChannelObject("g", name, np.ones(n), keys) for name, n, keys in channels]
        )
    if mangle:
        Path("a.tdms").write_bytes(Path("a.tdms").read_bytes().replace(b"?F", b"\xb0F"))
    return read_table("a.tdms")


def test_tdms_doubts(here):
    minutes = {"wf_xunit_string": "min"}
    assert values(tdms(minutes, minutes), "time") == [0, 120, 240]
    start = np.datetime64("2026-01-01T10:00:00", "us")
    scale = {"NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": "Map"}
    with pytest.raises(InputError, match="7 s apart"):
        tdms({"wf_start_time": start + np.timedelta64(7, "s")}, {"wf_start_time": start})
    with pytest.raises(InputError, match="unsupported"):
        tdms(speed=scale)
    with pytest.raises(InputError, match="not sampled together"):
        tdms(speed={"note": "68 ?F"}, forces=5, mangle=True)
    assert not tdms(speed={"note": "68 ?F"}, mangle=True).warnings


@pytest.mark.parametrize(
    ("parts", "right"),
    [
        ([FIVE], FIVE),
        (["run,Speed,Drag", [(n, *row) for n, row in enumerate(FIVE)]], FIVE),
        (["Time (s),Drag (N)", [(t, drag) for t, _, drag in LOG]], [(1, 0.7554)]),
    ],
)
def test_an_unclear_file_gets_its_columns_and_a_command_that_runs(here, run, parts, right):
    write("my plate.csv", *parts)
    refused = run("reduce 'my plate.csv'", 2)
    assert "The columns of my plate.csv start:" in refused.err
    assert points(run(offered(refused))) == near(right)


def test_rn_and_cf_are_offered_by_their_sizes_but_volts_never_as_newtons(here, run):
    write("a.dat", [(0.006, 3e5), (0.005, 8e5)], separator=" ")
    assert offered(run("reduce a.dat", 2)) == "reduce a.dat --column rn=2 --column cf=1"
    write("b.csv", "V (m/s),Drag (V)", FIVE)
    assert "This command" not in run(f"reduce b.csv {P}", 2).err
    write("c.csv", "Rn,Cf", [(3e5, 0.006), (5e5, 0.0055), (8e5, 0.005)])
    assert "This command" not in run("calibrate c.csv", 2).err


def test_a_preview_shows_what_it_can(here):
    write("a.csv", "Plate 3", "Time (s),F1 (N),F2 (N),V (cm/s)", [(0, 1, 2, 3), (1, 4, 5, 6)])
    roles = ("time", "speed", "force")
    preview = preview_table(Path("a.csv"), roles=roles)
    assert (preview.header_line, preview.rows[0], bool(preview.problem)) == (
        2,
        (1, ("Plate 3",)),
        True,
    )
    assert [each.role for each in preview.columns] == ["time", "", "", "speed"]
    settled = preview_table(Path("a.csv"), ["force=2-3"], roles)
    last_two = [(c.role, c.sign, c.unit, c.values) for c in settled.columns[2:]]
    assert last_two == [("force", -1, "N", ("2", "5")), ("speed", 1, "cm/s", ("3", "6"))]
    assert settled.problem is None
    assert preview_table(Path("a.csv"), ["header=none"], roles).headers == ("",) * 4
    write("b.csv", "only,words", "no,numbers")
    assert preview_table(Path("b.csv")).rows and preview_table(Path("absent.csv")).problem


@pytest.mark.parametrize(("separator", "mark"), [("\t", ","), (",", ".")])
def test_a_file_that_is_one_row_of_samples_gives_their_mean(run, here, separator, mark):
    for load in (0, 50, 100):
        cells = [f"{7 + 2.5 * load + off:.2f}".replace(".", mark) for off in [load / 100, 0] * 15]
        Path(f"w{load}.txt").write_text(separator.join(cells) + "\n", encoding="utf-8")
    checked = run("calibrate w0.txt w50.txt w100.txt --weights 0,50,100")
    assert checked.json["gain"] == pytest.approx(2.505)
    assert len(read_table("w50.txt", ["header=none", "reading=1"])) == 1
    assert len(read_table("w50.txt", ["last=26", "reading=1"])) == 26


def test_columns_under_bare_loads_are_offered_as_such(cli, run, here):
    loads = np.array([200, 0, 50, 100])
    rows = [loads, *(-9000 + 40 * loads + off for off in [1, -1] * 10)]
    np.savetxt("cell.csv", rows, "%.2f", ",")
    offered = cli("calibrate", "cell.csv").err.splitlines()[-1].strip()
    assert offered == "tankdaq calibrate cell.csv --weights 200,0,50,100"
    assert run(offered.removeprefix("tankdaq ")).json["gain"] == pytest.approx(40)


def test_a_full_width_digit_makes_no_test_of_its_own(here):
    text = "test,V (m/s),Rf (N)\n１,0.4,0.2\n1,0.6,0.4\n1,0.8,0.7\na,0.4,0.2\nA,0.4,0.2\n"
    Path("t.csv").write_text(text, encoding="utf-8")
    table = read_table("t.csv")
    assert table.texts("test") == ["1", "1", "1", "a", "A"]
    assert table.warnings == ("t.csv: '１' was read as '1'.",)


@pytest.mark.parametrize("gap", ["", ",note"])
def test_load_columns_side_by_side_are_not_pooled(cli, run, here, gap):
    lines = [f"0g,50g,100g{gap},,0g,50g,100g"]
    for off in [0.01, -0.01] * 10:
        raw, scaled = ([gain * load + off for load in (0, 50, 100)] for gain in (-90, 1))
        lines.append(",".join(map(str, raw)) + gap + ",," + ",".join(map(str, scaled)))
    Path("two.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    printed = cli("calibrate", "two.csv").out
    assert "two.csv, columns 1 to 3" in printed
    assert printed.count("PASSED") == 2
    gains = [run(f"calibrate two.csv --column block={n}").json["gain"] for n in (1, 2)]
    assert gains == pytest.approx([-90, 1])
    assert "FAILED" in cli("calibrate", "two.csv", "--column", "block=all").out
    with pytest.raises(InputError, match="1 'columns 1 to 3', 2 'columns"):
        read_steps(Path("two.csv"))
