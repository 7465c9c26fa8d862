import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from support.recordings import finished_run
from support.reports import short_run
from tankdaq import app
from tankdaq.app import InputError, open_run, reduce_arrays, reduce_files

SPEEDS = [0.128, 0.277, 0.425, 0.559, 0.727, 0.831]
FORCES = np.array([1.40, 8.75, 21.55, 36.57, 58.70, 80.30]) * 9.80665e-3
PLATE = {"length_m": 1.0, "draft_m": 0.24, "temperature_c": 20.2}


def test_the_manuals_examples_run_and_print_what_it_says(
    examples, tmp_path, tmp_path_factory, monkeypatch, capsys
):
    shutil.copytree(examples, tmp_path, dirs_exist_ok=True)
    shutil.copy(short_run(tmp_path_factory), tmp_path / "demo.h5")
    monkeypatch.chdir(tmp_path)
    manual = (examples.parent / "docs" / "python-api.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    assert len(blocks) >= 4
    for block in blocks:
        exec(block, {})
        promised = re.findall(r"^ *print\(.*\)  # (.*)", block, re.MULTILINE)
        assert set(promised) <= set(capsys.readouterr().out.splitlines())
    assert all(f"`{name}" in manual for name in app.__all__)


def test_the_package_is_light_until_a_name_is_used():
    code = "import sys, tankdaq.app; print({'numpy', 'pydantic', 'h5py'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
    assert all(callable(getattr(app, name)) and name in dir(app) for name in app.__all__)
    assert not hasattr(app, "no_such_name")


def test_arrays_give_the_check_values_of_the_papers_first_test():
    columns = reduce_arrays(SPEEDS, FORCES, **PLATE).columns()
    rn = [128187, 277405, 425621, 559817, 728063, 832215]
    assert columns["rn"] == pytest.approx(rn, rel=2e-4)
    cf = [3.4980, 4.6683, 4.8840, 4.7908, 4.5465, 4.7602]
    assert 1e3 * columns["cf"] == pytest.approx(cf, rel=2e-4)
    assert columns["used"].tolist() == [False, *[True] * 5]
    assert np.isnan(columns["cf_u95"]).all()


def test_stated_intervals_and_sea_water_count():
    fresh = reduce_arrays(SPEEDS, FORCES, **PLATE).points[3]
    sea = reduce_arrays(SPEEDS, FORCES, **PLATE, water="sea", force_u95_n=0.02 * FORCES).points[3]
    assert sea.cf_u95 / sea.cf == pytest.approx(0.02, rel=1e-4)
    assert fresh.cf / sea.cf == pytest.approx(1024.8 / 998.2, rel=2e-4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"force_n": FORCES[:5]}, "force_n needs one value for each"),
        ({"force_n": 1.0}, "force_n needs one value for each"),
        ({"force_n": [np.nan] * 6}, "force_n holds NaN"),
        ({"force_n": np.ma.masked_less(FORCES, 0.1)}, "force_n holds NaN"),
        ({"force_n": [[1, 2], [3]]}, "force_n must be numbers"),
        ({"speed_m_s": ["fast"] * 6}, "speed_m_s must be numbers"),
        ({"speed_m_s": []}, "speed_m_s needs from 1"),
        ({"draft_m": 240}, "draft_m: 240 m is outside"),
        ({"temperature_c": [293.0] * 6}, "temperature_c: 293 °C is outside"),
        ({"force_u95_n": -1}, "cannot be negative"),
        ({"water": "brackish"}, "one of fresh, sea"),
        ({"n": float("nan")}, "plain number"),
    ],
)
def test_bad_arrays_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        reduce_arrays(**{"speed_m_s": SPEEDS, "force_n": FORCES} | PLATE | changes)


def test_files_give_what_the_command_gives(cli, examples):
    log, tare = examples / "logger.csv", examples / "frame_tare.csv"
    ours = reduce_files(str(log), length=1, draft="240mm", tare=tare, n=1.68, negate_force=False)
    flags = ("--length", 1, "--draft", 0.24, "--tare", tare, "--n", 1.68, "--json")
    theirs = cli("reduce", log, *flags).json
    assert [point.cf for point in ours.points] == [point["cf"] for point in theirs["points"]]
    assert ours.fits[0].a == theirs["fits"][0]["a"]


@pytest.mark.parametrize(
    ("names", "flags", "words"),
    [
        ([], {}, "no files"),
        (["kyushu_corrected.csv", "gone.csv"], {}, "gone.csv"),
        (["kyushu_corrected.csv"], {"lenght": 1}, "no option 'lenght'"),
        (["kyushu_corrected.csv"], {"negate_force": "no"}, "True or False"),
    ],
)
def test_bad_files_and_options_are_refused(examples, names, flags, words):
    with pytest.raises(InputError, match=words):
        reduce_files([examples / name for name in names], **flags)


def test_saving_never_replaces_an_input(examples, tmp_path):
    source = shutil.copy(examples / "kyushu_corrected.csv", tmp_path)
    with pytest.raises(InputError, match="one of the inputs"):
        reduce_files(source).save_table(source)


def test_a_run_gives_its_samples_steps_and_results(tmp_path):
    with open_run(finished_run(tmp_path / "run.h5")) as run:
        time_s, grams, _ = run.samples("force", 1.0, 3.0)
        assert time_s == pytest.approx(np.arange(10, 30) / 10)
        assert grams == pytest.approx(np.arange(10, 30) / 100)
        assert [step.kind for step in run.steps] == ["mount", "zero", "plate"]
        assert run.results.points[0].speed_m_s == pytest.approx(1.9438 * 1852 / 3600)
        assert "SIMULATED" in repr(run.results)
        with pytest.raises(InputError, match="choose from force, speed"):
            run.samples("drag")
    with pytest.raises(InputError, match="is closed"):
        run.samples("force")
