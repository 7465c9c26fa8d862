import csv

import pytest
from pytest import approx

from support.decoding import lines, velocity

DRIFT = ("--set", "columns=t_ms,_,grams")


@pytest.mark.parametrize(
    ("driver", "name", "flags", "frames", "expected"),
    [
        ("and", "and_hr100a_rebuilt.bin", (), 837, {"weight": ("g", 837, -0.004827)}),
        ("line", "and_hr100a_drift.csv", DRIFT, 838, {"grams": ("", 837, -0.004827)}),
        ("and", "and_hr100a_replies.bin", (), 10, {"weight": ("g", 5, 9.23878)}),
        ("mt-sics", "mtsics_wxs205_dialogue.jsonl", (), 56, {"weight": ("g", 25, 0.0000064)}),
        ("nmea", "nmea_plaka.log", (), 563, {"speed": ("m/s", 188, 3.117287)}),
        (
            *("nmea", "nmea_merrimac.log", (), 2083),
            {"speed": ("m/s", 142, 0), "temperature": ("°C", 142, 12.590141)},
        ),
        (
            *("vectrino", "vectrino_200hz.vno", (), 4007),
            {
                "speed": ("m/s", 4000, 0.166488),
                "y": ("m/s", 4000, -0.006932),
                "z1": ("m/s", 4000, -0.016574),
                "z2": ("m/s", 4000, -0.016527),
                "temperature": ("°C", 1, 19.13),
            },
        ),
    ],
)
def test_real_captures(cli, shared_data, driver, name, flags, frames, expected):
    outcome = cli("decode", driver, shared_data / "captures" / name, *flags, "--json")
    assert (outcome.status, outcome.json["frames"], outcome.json["rejected"]) == (0, frames, 0)
    for channel, (unit, count, mean) in expected.items():
        found = outcome.json["channels"][channel]
        assert (found["unit"], found["count"]) == (unit, count)
        assert round(found["mean"] - mean, 9) == approx(0, abs=5e-7)
    assert outcome.json["overloads"] == 2 * (name == "and_hr100a_replies.bin")


def test_the_drift_capture_s_range_and_stability(cli, shared_data):
    path = shared_data / "captures" / "and_hr100a_rebuilt.bin"
    weight = cli("decode", "and", path, "--json").json["channels"]["weight"]
    assert (weight["min"], weight["max"], weight["unstable"]) == (-0.0174, 0.0024, 211)


@pytest.fixture
def capture(tmp_path):
    path = tmp_path / "balance.log"
    path.write_bytes(lines("ST,+0010.000  g", "OL,+9999999E+19", "#?", "US,+0020.000  g"))
    return path


def read_csv(path):
    return list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_the_table_and_the_csv(cli, capture, tmp_path):
    outcome = cli("decode", "and", capture, "--csv", tmp_path / "out.csv")
    assert "weight g 2 15 10 20 1 0 1" in " ".join(outcome.out.split())
    assert "3 good, 1 bad" in outcome.out
    rows = [["weight [g]", "status"], ["10", ""], ["", "overload"], ["20", "unstable"]]
    assert read_csv(tmp_path / "out.csv") == rows


def test_a_sample_clock_gives_times(cli, tmp_path):
    (tmp_path / "a.vno").write_bytes(b"".join(velocity(i, 250) for i in range(4000)))
    cli(
        "decode",
        "vectrino",
        tmp_path / "a.vno",
        "--set",
        "rate_hz=200",
        "--csv",
        tmp_path / "a.csv",
    )
    rows = read_csv(tmp_path / "a.csv")
    assert (rows[0][:2], rows[-1][:2]) == (["time [s]", "speed [m/s]"], ["19.995", "0.25"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_log_saved_by_a_windows_program(cli, capture, encoding):
    expected = cli("decode", "and", capture, "--json").json
    capture.write_bytes(capture.read_bytes().decode().encode(encoding))
    assert cli("decode", "and", capture, "--json").json == expected


def test_bad_input(cli, capture, tmp_path):
    (tmp_path / "empty").touch()
    (tmp_path / "talk.jsonl").write_text('{"dir": "rx", "text": ""}\n[1]\n', encoding="utf-8")
    before = capture.read_bytes()
    for arguments, words in [
        (("nmea", capture), 'driver = "and"'),
        (("sartorius", capture), "did you mean 'sbi'"),
        (("and", tmp_path / "none"), "no such file"),
        (("and", tmp_path / "empty"), "no received bytes"),
        (("and", tmp_path / "talk.jsonl"), "line 2"),
        (("and", capture, "--csv", capture), "already exists"),
        (("and", capture, "--set", "pol_hz=1"), "did you mean poll_hz"),
        (("and", capture, "--set", "poll_hz"), "KEY=VALUE"),
    ]:
        outcome = cli("decode", *arguments)
        assert (outcome.status, outcome.out) == (2, "")
        assert words in outcome.err
    assert capture.read_bytes() == before
