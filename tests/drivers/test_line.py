import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.decoding import decode, lines, make

COLUMNS = ["millis", "rpm"]


@pytest.mark.parametrize(
    "line",
    ["1200,412.5", " 1200 , 412.5,", "1200;412,5", "1200\t412.5", "1200   412.5 ", "1200,4.125e2"],
)
def test_the_separator_is_detected(line):
    assert decode("line", lines(line), columns=COLUMNS).values == {"millis": [1200], "rpm": [412.5]}


@pytest.mark.parametrize(
    "line", ["1200", "1200,412,5", "1200,nan", "1200,inf", "1200,1_0", "1200,", "1200,1e999"]
)
def test_a_line_of_another_shape_is_rejected(line):
    result = decode("line", lines(line), columns=COLUMNS)
    assert (result.values, result.rejected) == ({}, 1)


def test_a_comma_in_a_single_column_is_not_guessed():
    assert decode("line", lines("12,5")).values == {}
    assert decode("line", lines("12,5"), decimal=",").values == {"value": [12.5]}


@given(st.lists(st.floats(-1e6, 1e6).map(lambda x: round(x, 6)), min_size=2, max_size=6), st.data())
def test_printed_numbers_come_back(numbers, data):
    separator = data.draw(st.sampled_from([",", ";", "\t", " ", "|", ", ", "::"]))
    names = list("abcdef"[: len(numbers)])
    line = lines(separator.join(map(repr, numbers)))
    result = decode("line", line, columns=names, separator=separator)
    assert [result.values[name][0] for name in names] == numbers


def test_scale_offset_and_unit_by_column():
    keys = {"columns": ["millis", "_", "load", "rpm"], "unit": {"load": "g"}}
    keys |= {"scale": {"load": 0.5}, "offset": {"load": -1}}
    assert make("line", **keys).channels() == {"millis": "", "load": "g", "rpm": ""}
    result = decode("line", lines("millis,state,load,rpm", "7,ok,10,300"), **keys)
    assert (result.values, result.rejected) == ({"millis": [7], "load": [4], "rpm": [300]}, 0)


def test_one_scale_leaves_the_time_alone():
    result = decode("line", lines("7,10"), columns=COLUMNS, scale=60)
    assert result.values == {"millis": [7], "rpm": [600]}


@pytest.mark.parametrize(
    "keys",
    [{"prefix": "Load_cell output val:"}, {"pattern": r"Load_cell output val: (?P<value>\S+)"}],
)
def test_the_hx711_example_sketch(keys):
    text = lines(
        "Starting...",
        "Timeout, check MCU>HX711 wiring and pin designations",
        "Load_cell output val: 12.34",
        "Load_cell output val: nan",
    )
    result = decode("line", text, restart_text="Starting...", **keys)
    assert (result.values, result.rejected, result.restarted) == ({"value": [12.34]}, 2, True)


def test_saturation_is_an_overload():
    result = decode("line", lines("8388607", "-8388608", "+9999999E+19", "8388606"), scale=2)
    assert result.values == {"value": [None, None, None, 16777212]}


def test_time_running_back_is_a_restart_but_its_wrap_is_not():
    assert decode("line", lines("9000,1", "100,1"), columns=COLUMNS).restarted
    assert not decode("line", lines("4294967290,1", "94,1"), columns=COLUMNS).restarted


def test_polling_waits_for_the_start_up():
    decoder = make("line", poll="r\n", startup_s=2.5)
    assert (decoder.request(2), decoder.request(3)) == (b"", b"r\n")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"columns": ["a", "a"]}, "none twice"),
        ({"columns": ["a", "b"], "scale": 2}, "say which column"),
        ({"unit": {"b": "g"}}, "not one of value"),
        ({"scale": 0}, "must not be 0"),
        ({"pattern": "("}, "not a regular expression"),
        ({"pattern": r"\d+"}, "at least one"),
        ({"separator": ",", "decimal": ","}, "part of a number"),
    ],
)
def test_bad_keys(keys, words):
    with pytest.raises(ValueError, match=words):
        make("line", **keys)
