import pynmea2
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from support.decoding import decode, lines, sentence

KNOT_M_S = 0.5144444444


def test_the_four_sentences():
    result = decode(
        "nmea",
        lines(
            "$IIVHW,,T,,M,06.11,N,11.31,K*51",
            "$SDMTW,12.6,C*01",
            "$VWVBW,0.97,-0.02,A,,,V*74",
            "$IIRPM,S,1,412.5,,A*6C",
        ),
    )
    assert result.values == {
        "speed": approx([3.14326, 0.49901], abs=5e-6),
        "temperature": [12.6],
        "rpm": [412.5],
    }


@given(st.integers(-999, 9999), st.sampled_from(["II", "VW", "U1"]))
def test_sentences_that_pynmea2_writes(hundredths, talker):
    number = f"{hundredths / 100:.2f}"
    written = [
        pynmea2.VHW(talker, "VHW", ("", "T", "", "M", number, "N", "", "K")),
        pynmea2.VBW(talker, "VBW", (number, "0.00", "A", "", "", "V")),
        pynmea2.MTW(talker, "MTW", (number, "C")),
        pynmea2.RPM(talker, "RPM", ("S", "1", number, "", "A")),
    ]
    assert decode("nmea", lines(*map(str, written))).values == {
        "speed": approx([hundredths / 100 * KNOT_M_S] * 2),
        "temperature": [hundredths / 100],
        "rpm": [hundredths / 100],
    }


@pytest.mark.parametrize("name", ["nmea_plaka.log", "nmea_merrimac.log"])
def test_real_logs_as_pynmea2_reads_them(shared_data, name):
    data = (shared_data / "captures" / name).read_bytes()
    parsed = [pynmea2.parse(line, check=True) for line in data.decode().splitlines()]
    knots = [float(found.water_speed_knots) for found in parsed if found.sentence_type == "VHW"]
    degrees = [float(found.temperature) for found in parsed if found.sentence_type == "MTW"]
    result = decode("nmea", data)
    assert result.frames == len(parsed)
    assert result.values["speed"] == approx([speed * KNOT_M_S for speed in knots])
    assert result.values.get("temperature", []) == degrees


def test_unknown_and_invalid_fields_are_no_zeros():
    bodies = ["IIVHW,,T,,M,,N,,K", "VWVBW,0.97,0,V,,,V", "IIRPM,S,1,412,,V", "SDMTW,,C"]
    others = [sentence("PXMTW,1,C"), sentence("AIVDM,1,1,,A,13u?,0").replace("$", "!")]
    result = decode("nmea", lines(*map(sentence, bodies), *others))
    assert (result.values, result.frames, result.rejected) == ({}, 6, 0)


def test_malformed_fields_are_rejected_despite_their_checksum():
    bodies = ["IIVHW,,T,,M,nan,N,,K", "IIVHW,,T", "SDMTW,290,K"]
    result = decode("nmea", lines(*map(sentence, bodies)))
    assert (result.values, result.rejected) == ({}, 3)


def test_km_h_serves_without_knots():
    assert decode("nmea", lines(sentence("IIVHW,,T,,M,,N,1.80,K"))).values == {"speed": [0.5]}


def test_a_missing_checksum_passes_only_when_allowed():
    assert decode("nmea", lines("$SDMTW,12.6,C")).rejected == 1
    assert decode("nmea", lines("$SDMTW,12.6,C"), require_checksum=False).frames == 1


def test_two_sources_are_not_mixed():
    shafts = lines(sentence("IIRPM,S,1,400,,A"), sentence("IIRPM,S,2,90,,A"))
    assert decode("nmea", shafts).values == {"rpm": [400]}
    assert decode("nmea", shafts, shaft=2).values == {"rpm": [90]}
    speeds = lines("$IIVHW,,T,,M,06.11,N,11.31,K*51", "$VWVBW,0.97,-0.02,A,,,V*74")
    assert decode("nmea", speeds, speed_sentence="VBW").values == {"speed": [approx(0.4990111)]}


def test_coarse_steps_are_mentioned_once():
    (notice,) = decode("nmea", lines(sentence("IIVHW,,T,,M,1.1,N,,K")) * 3).notices
    assert "0.1 knot" in notice


def test_a_whole_sentence_after_a_cut_one_is_kept():
    result = decode("nmea", lines("$IIVHW,,T,,M,06.$SDMTW,12.6,C*01", "x$SDMTW,12.7,C*01"))
    assert (result.values, result.rejected) == ({"temperature": [12.6]}, 2)
