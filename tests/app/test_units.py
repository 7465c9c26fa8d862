import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import constants

from tankdaq.app.errors import InputError
from tankdaq.app.units import find_unit, parse_quantity


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("240mm", "length", 0.24),
        ("0,240", "length", 0.24),
        ("1.000", "length", 1),
        ("２４ ｃｍ", "length", 0.24),
        ("30 µm", "length", 30e-6),
        ("2 ft", "length", 2 * constants.foot),
        ("2in", "length", 2 * constants.inch),
        ("3 Knots", "speed", 3 * constants.knot),
        ("3kn", "speed", 3 * constants.knot),
        ("3kN", "force", 3000),
        ("50 cm s⁻¹", "speed", 0.5),
        ("1.5 m/sec", "speed", 1.5),
        ("5 mN", "force", 0.005),
        ("5gr", "force", 0.005 * constants.g),
        ("2 kg", "force", 2 * constants.kgf),
        ("2 LB", "force", 2 * constants.lbf),
        ("68°F", "temperature", 20),
        ("293.15K", "temperature", 20),
        ("−1.5℃", "temperature", -1.5),
        ("2min", "time", 120),
    ],
)
def test_quantities_come_out_in_si(text, kind, expected):
    assert parse_quantity(text, kind, "--flag") == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "kind", "cause"),
    [
        ("1,000mm", "length", "write 1000 or 1.000"),
        ("5MN", "force", "meganewtons or millinewtons"),
        ("1.2.3", "length", "not a number"),
        ("nan", "length", "not a number"),
        ("1e999", "length", "not a number"),
        ("1e308kN", "force", "not a number"),
        ("", "length", "not a number"),
        ("3 kg", "length", "not a unit of length"),
    ],
)
def test_bad_quantities_name_the_flag_and_the_cause(text, kind, cause):
    with pytest.raises(InputError, match=f"^--flag: .*{cause}"):
        parse_quantity(text, kind, "--flag")


def test_a_default_unit_yields_to_a_typed_one():
    assert parse_quantity("1000", "force", "--weights", "g") == pytest.approx(constants.g)
    assert parse_quantity("2N", "force", "--weights", "g") == 2
    assert find_unit("MN", "force") is None


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_reads_back(number):
    assert parse_quantity(repr(number), "length", "--flag") == number
