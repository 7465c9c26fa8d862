"""Workbooks, LabVIEW text and TDMS."""

import sys
import zipfile
from datetime import datetime, time, timedelta

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter
from openpyxl import Workbook

from support.table_files import read_text, refusal, values
from tankdaq.app.errors import InputError
from tankdaq.app.tables.read import read_table

HEADER = ["V (m/s)", "Rf (N)"]


def workbook(folder, **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def rewrite(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in data for data in parts.values())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data.replace(old, new))


def test_a_sheet_with_a_title_units_and_numbers_as_text(tmp_path):
    rows = [["Tested", datetime(2024, 3, 4)], [], [None, "V", "Rf", "test", "used"]]
    rows += [[None, "m/s", "N"], [None, 1.234, "2,5", 1, True], [], [None, 2, None, 1, False]]
    table = read_table(workbook(tmp_path, notes=[["nothing"]], data=rows, other=[["a"], [1]]))
    assert values(table, "speed", "used") == [1.234, 2, 1, 0]
    assert table.numbers("force")[0] == 2.5
    assert (table.texts("test"), table.line_numbers.tolist()) == (["1", "1"], [5, 7])
    assert (table.taken[0], table.date) == ("The table is the sheet 'data'.", "2024-03-04")


def test_several_sheets_are_settled_by_name(tmp_path):
    path = workbook(tmp_path, A=[HEADER, [1, 1]], B=[HEADER, [2, 2]])
    with pytest.raises(InputError, match=r"'A', 'B'.*book\.xlsx#A"):
        read_table(path)
    with pytest.raises(InputError, match="choose from 'A', 'B'"):
        read_table(f"{path}#C")
    assert values(read_table(f"{path}#b"), "speed") == [2]
    assert values(read_table(path, ["sheet=A"]), "speed") == [1]
    path = workbook(tmp_path, samples=[["time (s)", *HEADER], [0, 1, 1]], Points=[HEADER, [2, 2]])
    assert values(read_table(path), "speed") == [2]


@pytest.mark.parametrize(
    "stamps",
    [
        [datetime(2024, 3, 4), datetime(2024, 3, 4, 0, 0, 1, 500_000)],
        [time(23, 59, 59), time(0, 0, 0, 500_000)],
        [timedelta(hours=30), timedelta(hours=30, seconds=1.5)],
    ],
)
def test_times_in_a_workbook(tmp_path, stamps):
    path = workbook(tmp_path, log=[["Time", "Rf (N)"], *([stamp, 1] for stamp in stamps)])
    assert values(read_table(path), "time") == [0, 1.5]


def test_a_formula_needs_its_saved_value(tmp_path):
    path = workbook(tmp_path, data=[HEADER, [1, 2], ["=1+2", "=1+2"]])
    with pytest.raises(InputError, match=r"row 3, column 1 .*'=1\+2' has no saved value"):
        read_table(path)
    rewrite(path, b"</f><v />", b"</f><v>3</v>")
    assert values(read_table(path), "force") == [2, 3]


def test_a_wrong_declared_size_loses_no_rows(tmp_path):
    path = workbook(tmp_path, data=[HEADER, [1, 2], [3, 4]])
    rewrite(path, b"A1:B3", b"A1:A2")
    assert values(read_table(path), "force") == [2, 4]


def test_a_workbook_that_unpacks_huge_is_refused_unopened(tmp_path, monkeypatch):
    path = workbook(tmp_path, data=[HEADER, [1, 2]])
    rewrite(path, b"<sheetData>", b"<sheetData>" + b" " * 12_000_000)
    monkeypatch.delattr(zipfile.ZipFile, "open")
    with pytest.raises(InputError, match="would unpack to 12 MB"):
        read_table(path)


def test_a_broken_sheet_is_named(tmp_path):
    path = workbook(tmp_path, data=[HEADER, [1, 2]])
    rewrite(path, b"</sheetData>", b"<")
    with pytest.raises(InputError, match=r"book\.xlsx is a damaged workbook"):
        read_table(path)


def lvm(*segments):
    text = "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\n***End_of_Header***\t\n"
    for clock, unit, rows in segments:
        text += (
            f"\t\nChannels\t1\t\nDate\t2024/03/04\t\nTime\t{clock}\t\nY_Unit_Label\t{unit}\t\n"
            "X0\t0,0E+0\t\nDelta_X\t0,5\t\n***End_of_Header***\t\t\nX_Value\tDrag\tComment\n"
        )
        text += "".join(f"\t{row}\n" for row in rows)
    return text


def test_lvm_segments_follow_their_clocks(tmp_path):
    text = lvm(("10:00:00,25", "N", ["1,234", "2,345"]), ("10:00:10,25", "N", ["3,456\tnote"]))
    table = read_text(tmp_path, text)
    assert values(table, "time", "force") == [0, 0.5, 10, 1.234, 2.345, 3.456]


def test_lvm_faults(tmp_path):
    first = ("10:00:00", "N", ["1,0"])
    assert "units change" in refusal(tmp_path, lvm(first, ("10:00:10", "gf", ["1,0"])))
    assert "line 15, column 2" in refusal(tmp_path, lvm(first) + "\tNaN\n")
    assert "no rows of numbers" in refusal(tmp_path, lvm())


def tdms(folder, drag, drag_step_s=0.5):
    path = folder / "log.tdms"
    channels = [("Speed", [50.0, 60.0, 70.0], "cm/s", 0.5), ("Drag", drag, "N", drag_step_s)]
    with TdmsWriter(path) as writer:
        writer.write_segment(
            [
                ChannelObject("log", name, np.array(data), {"unit_string": u, "wf_increment": step})
                for name, data, u, step in channels
            ]
        )
    return path


def test_tdms_channels_bring_their_units_and_times(tmp_path):
    table = read_table(tdms(tmp_path, [1.0, 2.0, 3.0]))
    assert values(table, "time", "speed", "force") == [0, 0.5, 1, 0.5, 0.6, 0.7, 1, 2, 3]


def test_a_truncated_tdms_file_says_so(tmp_path):
    path = tdms(tmp_path, [1.0, 2.0, 3.0])
    path.write_bytes(path.read_bytes()[:-8])
    table = read_table(path)
    assert values(table, "force") == [1, 2]
    assert "cut short" in table.warnings[0]


def test_tdms_faults(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="sample 2, column 2"):
        read_table(tdms(tmp_path, [1.0, np.nan, 3.0]))
    path = tdms(tmp_path, [1.0, 2.0, 3.0], drag_step_s=0.1)
    with pytest.raises(InputError, match="not sampled together"):
        read_table(path)
    monkeypatch.setitem(sys.modules, "nptdms", None)
    with pytest.raises(InputError, match="needs the tdms extra"):
        read_table(path)
