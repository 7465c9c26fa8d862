"""Real files from other labs, against the values that their sources give."""

import numpy as np
import pytest

from support.table_files import values
from tankdaq.app.errors import InputError
from tankdaq.app.tables.read import read_table

CALIBRATE = ("time", "load", "reading")


@pytest.fixture
def public(shared_data):
    return shared_data / "public"


@pytest.mark.parametrize(
    ("name", "roles"),
    [
        ("kagoshima_measured", ["length", "draft", "temperature", "speed", "force"]),
        ("kagoshima_faired", ["rn", "cf"]),
        ("kyushu_corrected", ["rn", "cf"]),
    ],
)
def test_plates_agree_with_numpy(shared_data, name, roles):
    path = shared_data / "plates" / f"{name}.csv"
    cells = np.loadtxt(path, str, delimiter=",", skiprows=1, encoding="utf-8")
    table = read_table(path)
    assert np.array_equal([table.raw_numbers(r) for r in roles], cells[:, 2:].T.astype(float))
    assert [table.texts("test"), table.texts("surface")] == cells[:, :2].T.tolist()
    assert table.warnings == ()


@pytest.mark.parametrize(
    ("name", "flags", "coefficients"),
    [
        ("Pontius.csv", ["load=1:N"], [6.73565789474e-4, 7.32059160401e-7, -3.16081871345e-15]),
        ("Norris.dat", ["load=x:N", "reading=y"], [-0.262323073774029, 1.00211681802045]),
    ],
)
def test_nist_files_give_the_certified_fits(public, name, flags, coefficients):
    table = read_table(public / "nist" / name, flags, CALIBRATE)
    load, reading = table.numbers("load"), table.numbers("reading")
    fit = np.polyfit(load, reading, len(coefficients) - 1)
    assert fit[::-1] == pytest.approx(coefficients, rel=1e-8, abs=0)


def test_tables_under_prose_and_with_other_names(public):
    lamp = read_table(public / "nist/DanWood.dat", ["reading=y"], ["reading"])
    assert values(lamp, "reading") == [2.138, 3.421, 3.597, 4.340, 4.882, 5.660]
    assert read_table(public / "textbook/gum_h3_thermometer.csv").numbers("reading")[0] == 21.521
    assert read_table(public / "textbook/pearson_york.csv", roles=["x"]).numbers("x")[1] == 0.9


@pytest.mark.parametrize(("cell", "slope"), [("left", 742830.2977), ("right", 742399.8985)])
def test_unh_calibrations(public, cell, slope):
    paths = sorted((public / "unh").glob(f"drag_{cell}_*scending.csv"))
    with pytest.raises(InputError, match="--column load=7"):
        read_table(paths[0], roles=CALIBRATE)
    tables = [read_table(path, ["load=mean_force_newtons"], CALIBRATE) for path in paths]
    reading, load = (np.concatenate([t.numbers(r) for t in tables]) for r in ("reading", "load"))
    assert np.polyfit(reading, load, 1)[0] == pytest.approx(slope, abs=1e-4)


@pytest.mark.parametrize(("name", "coefficient"), [("rm2", 47.8325), ("rvat", 60.0903)])
def test_unh_tares(public, name, coefficient):
    table = read_table(public / f"unh/{name}_tare_drag.csv", ["force=tare_drag:N"])
    squared = table.numbers("speed") ** 2
    fitted = squared @ table.numbers("force") / (squared @ squared)
    assert fitted == pytest.approx(coefficient, abs=1e-4)
    assert not table.has("test")


def test_headerless_hx711_log(public):
    table = read_table(public / "hx711/LoadCellCalibrationData.txt", ["time=1:ms", "reading=11"])
    assert len(table) == 1324
    assert table.line_numbers[table.numbers("reading") < -8e6].tolist() == [74, 441, 732, 1053]
    assert np.diff(table.numbers("time")) == pytest.approx(0.1, abs=0.0031)


@pytest.mark.parametrize(
    ("name", "column", "rows", "first", "second_s"),
    [
        ("lvm/short.lvm", "2", 10, 0.914018, 3.90625e-5),
        ("lvm/with_comments.lvm", "Pressão ABS.", 9, 1.833787, 0.328878),
        ("lvm/multi_time_column.lvm", "Acceleration", 3, 0.532608, 1.953125e-5),
        ("tdms/raw1.tdms", "First Channel", 2000, -0.18402661, 2e-5),
    ],
)
def test_labview_files(public, name, column, rows, first, second_s):
    table = read_table(public / name, [f"reading={column}"], ["time", "reading"])
    assert len(table) == rows
    assert table.numbers("reading")[0] == pytest.approx(first)
    assert table.numbers("time")[1] == pytest.approx(second_s)
