"""Units that people type, and their conversion to SI (temperatures to °C)."""

import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from tankdaq.app.errors import InputError

Kind = Literal["length", "speed", "force", "temperature", "time"]

GRAM_FORCE_N = 9.80665e-3
KNOT_M_S = 1852 / 3600


@dataclass(frozen=True)
class Unit:
    """SI value = scale · number + offset."""

    symbol: str
    scale: float
    offset: float = 0.0


_SPELLINGS: dict[Kind, dict[Unit, str]] = {
    "length": {
        Unit("m", 1): "m",
        Unit("cm", 0.01): "cm",
        Unit("mm", 1e-3): "mm",
        Unit("µm", 1e-6): "um μm",
        Unit("ft", 0.3048): "ft",
    },
    "speed": {
        Unit("m/s", 1): "m/s m/sec",
        Unit("cm/s", 0.01): "cm/s cm/sec",
        Unit("mm/s", 1e-3): "mm/s mm/sec",
        Unit("ft/s", 0.3048): "ft/s ft/sec",
        Unit("knots", KNOT_M_S): "knots knot kn kt kts",
    },
    "force": {
        Unit("N", 1): "n",
        Unit("mN", 1e-3): "mn",
        Unit("gf", GRAM_FORCE_N): "gf g gr",
        Unit("kgf", 1000 * GRAM_FORCE_N): "kgf kg",
        Unit("lbf", 453.59237 * GRAM_FORCE_N): "lbf lb lbs",
    },
    "temperature": {
        Unit("°C", 1): "°c c degc",
        Unit("°F", 5 / 9, -32 * 5 / 9): "°f f degf",
        Unit("K", 1, -273.15): "k",
    },
    "time": {Unit("s", 1): "s sec", Unit("ms", 1e-3): "ms", Unit("min", 60): "min"},
}

_QUANTITY = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(\D.*)?")


def find_unit(text: str, kind: Kind) -> Unit | None:
    spelling = unicodedata.normalize("NFKC", text).casefold().replace(" ", "")
    return next((u for u, known in _SPELLINGS[kind].items() if spelling in known.split()), None)


def parse_quantity(text: str, kind: Kind, name: str, default_unit: str | None = None) -> float:
    """Read `240mm` or `0,24` as SI. A bare number is SI, unless `default_unit` says otherwise."""
    match = _QUANTITY.fullmatch(unicodedata.normalize("NFKC", text).strip())
    number = float(match[1].replace(",", ".")) if match else math.nan
    if match is None or not math.isfinite(number):
        raise InputError(f"{name}: {text!r} is not a number.")
    spelling = match[2] or default_unit
    if spelling is None:
        return number
    unit = find_unit(spelling, kind)
    if unit is None:
        known = ", ".join(unit.symbol for unit in _SPELLINGS[kind])
        raise InputError(f"{name}: {spelling!r} is not a unit of {kind}; use one of {known}.")
    return unit.scale * number + unit.offset
