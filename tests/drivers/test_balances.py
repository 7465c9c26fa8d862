"""Frames as the makers' manuals print them."""

import pytest
from pytest import approx

from support.decoding import decode, lines, make
from tankdaq.drivers.base import Status

OK, UNSTABLE = Status.OK, Status.UNSTABLE


@pytest.mark.parametrize(
    ("driver", "line", "grams", "status"),
    [
        ("and", "ST,+011.5495  g", 11.5495, OK),
        ("and", "\x06US,-000.0007  g", -0.0007, UNSTABLE),
        ("and", "ST,OK,+0001.250 kg", 1250, OK),
        ("and", "ST,+0011.5495  g", 11.5495, OK),
        ("and", "ST;+011,5495  g", 11.5495, OK),
        ("and", "ST,+0016.000 oz", 453.59237, OK),
        ("and", "ST,+007000.0 GN", 453.59237, OK),
        ("and", "ST,+09.80665  N", 1000, OK),
        ("mt-sics", "S S    0.00008 g", 0.00008, OK),
        ("mt-sics", "S D    -12.345 g", -12.345, UNSTABLE),
        ("mt-sics", "S S      5.000 ct", 1, OK),
        ("sbi", "+150.11775 g  ", 150.11775, OK),
        ("sbi", "-   12.345 mg ", -0.012345, OK),
        ("sbi", "N     +    0.006 g  ", 0.006, OK),
        ("sbi", "G#         0.006 g  ", 0.006, OK),
        ("sbi", "N     -    0.031    ", -0.031, UNSTABLE),
        ("kern", "       0.665 g  ", 0.665, OK),
        ("kern", "     -29.186 g  ", -29.186, OK),
        ("kern", "M-    29.186 g  ", -29.186, OK),
        ("kern", "      29.186 ", 29.186, UNSTABLE),
        ("openscale", "5120,0.0512,kg,21.50,", 51.2, OK),
        ("openscale", "-1.0000,lbs,", -453.59237, OK),
    ],
)
def test_weights(driver, line, grams, status):
    result = decode(driver, lines(line))
    assert result.values == {"weight": [approx(grams, rel=1e-12)]}
    assert (result.status["weight"], result.rejected) == ([status], 0)


@pytest.mark.parametrize(
    ("driver", "line"),
    [
        *(("and", line) for line in ("OL,+9999999E+19", "OL,-9999999E+19", "OL,+0999.999 kg")),
        *(("mt-sics", line) for line in ("S +", "S -")),
        *(("sbi", line) for line in ("      H       ", "     Low      ", "Stat       High     ")),
        ("kern", "           Error"),
    ],
)
def test_an_overload_is_a_sample_without_a_value(driver, line):
    result = decode(driver, lines(line))
    assert (result.values, result.status) == ({"weight": [None]}, {"weight": [Status.OVERLOAD]})


@pytest.mark.parametrize(
    ("driver", "texts"),
    [
        ("and", ["PT,+000.0000  g", "EC,E11", "TN,   HR-100A"]),
        ("mt-sics", ["T S    1.00000 g", "S I", "ES", "ZI S", "S S  Error 10b", "UPD A 10.173"]),
        ("sbi", ["T     +    5.000 g  ", "Stat     ERR 101    ", "   Err 101    ", "SerNo.  003"]),
        ("sbi", ["      C       ", "   Cal.Ext.   "]),
    ],
)
def test_other_replies_are_neither_readings_nor_bad(driver, texts):
    result = decode(driver, lines(*texts))
    assert (result.values, result.frames, result.rejected) == ({}, len(texts), 0)


@pytest.mark.parametrize(
    ("driver", "texts"),
    [
        ("and", ["ST,+011.545  g", "ST,+01.1.549  g", "ST,+     nan  g", "ST,+011_5495  g"]),
        ("mt-sics", ["S S        nan g", "S S    1.0", "S    1.0 g", "S S 1e5 g"]),
        ("sbi", ["-   12.45 g  ", "+      inf g  "]),
        ("kern", ["     -29.86 g  ", "    --29.186 g  "]),
        ("openscale", ["5120,nan,kg,", "5120,ovf,kg,", "512,kg,", "5120,0.05,kg"]),
    ],
)
def test_damaged_frames_are_rejected(driver, texts):
    result = decode(driver, lines(*texts))
    assert (result.values, result.rejected) == ({}, len(texts))


@pytest.mark.parametrize(
    ("driver", "texts"),
    [
        ("and", ["QT,+00001234 PC", "ST,+00012.34  %"]),
        ("mt-sics", ["S S         12 PCS"]),
        ("sbi", ["+       12 pcs", "+       13    "]),
    ],
)
def test_counts_and_percent_are_refused_with_the_reason(driver, texts):
    result = decode(driver, lines(*texts))
    assert (result.values, result.rejected) == ({}, len(texts))
    assert "not a weight" in result.notices[0]


@pytest.mark.parametrize(
    ("driver", "texts"),
    [
        ("and", ["ST,+0050.000  g", "US,+0.050000 kg", "ST,+0250.000 ct"]),
        ("mt-sics", ["S S     50.000 g", "S D   0.050000 kg", "S S    50000.0 mg"]),
        ("sbi", ["+   50.000 g  ", "+ 0.050000 kg ", "+ 0.050000    "]),
        ("kern", ["      50.000 g  ", "    0.050000 kg ", "    0.050000    "]),
    ],
)
def test_a_change_of_unit_does_not_bend_the_weight(driver, texts):
    result = decode(driver, lines(*texts))
    assert result.values["weight"] == approx([50] * 3)
    assert "changed its unit to kg" in result.notices[0]


def test_a_change_of_unit_that_unstable_frames_hide_makes_them_doubtful():
    result = decode("sbi", lines("+   50.000 g  ", "+ 0.050000    ", "+ 0.050000 kg "))
    assert result.status["weight"] == [OK, UNSTABLE | Status.DOUBTFUL, OK]


def test_a_unit_that_was_never_sent_is_the_set_one_or_openly_assumed():
    frame = lines("+    0.050    ")
    assert "g is assumed" in decode("sbi", frame).notices[0]
    stated = decode("sbi", frame, unit="kg")
    assert (stated.values, stated.notices) == ({"weight": [50]}, [])


def test_and_with_a_bare_cr():
    assert decode("and", b"ST,+011.5495  g\r").values == {"weight": [11.5495]}
    assert make("and", terminator="cr").request(5) == b"Q\r"
    assert make("and", poll_hz=0).request(5) == b""


def test_mt_sics_restart():
    assert decode("mt-sics", lines('I4 A "B207696838"')).restarted
    assert not decode("mt-sics", lines("Z A")).restarted


def test_openscale_boot_text_and_coarse_steps():
    boot = ("Serial Load Cell Converter version 1.2", "Minimum time between reports: 412")
    result = decode("openscale", lines(*boot, "Readings:", "900,0.11,lbs,", "junk"))
    assert result.values == {"weight": [approx(49.8951607)]}
    assert (result.restarted, result.rejected) == (True, 1)
    assert "steps of 4.54 g" in result.notices[0]


def test_openscale_further_fields():
    frames = lines("1,0.0512,kg,8123,21.50,0,", "2,0.0512,kg,8124,21.50,19.25,", "3,0.0512,kg,")
    result = decode("openscale", frames, fields=["raw", "board_temperature", "temperature"])
    assert (result.values["raw"], result.values["temperature"]) == ([8123, 8124], [19.25])
    assert result.rejected == 1


def test_typed_values_are_never_dropped():
    typed = b"force 12.5\nspeed 1e-1\nspeed nan\nspeed 1_0\ndepth 3\n"
    result = decode("manual", typed, mid_stream=True)
    assert result.values == {"weight": [12.5], "force": [12.5], "speed": [0.1]}
    assert result.rejected == 3
    assert make("manual", unit="mm").channels()["weight"] == "mm"
