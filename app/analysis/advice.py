"""For a file that could not be settled: its columns, and a command that reads it.

The remedies that the notices offer are tried in turn, and a command is given only once it has run.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import NamedTuple, TypeVar

import numpy as np

from ...calibration.staircase import are_levels
from ...reduction.notice import Message, Notice
from ..tables.cells import numbers_in
from ..tables.choosing import example
from ..tables.headers import is_any_unit, roles_named
from ..tables.layout import load_in
from ..tables.options import role_of, with_settings
from ..tables.preview import ColumnPreview, Preview, preview_table
from ..tables.roles import PARTICULARS, ROLES
from ..tables.sheet_path import file_and_sheet
from ..units import find_unit, number_text
from .check.check import CheckRequest, check_files
from .check.files import CALIBRATION_ROLES
from .command_line import calibrate_command, reduce_command
from .inputs import reduce_files
from .table.measure import INPUT_ROLES
from .table.plate import EXAMPLES
from .typed_options import TypedOptions

_Flags = TypeVar("_Flags", TypedOptions, CheckRequest)
_MOST_TRIES = 8
_MOST_ROWS_OF_POINTS = 50  # a longer table is likely to be a log
_MOST_BYTES = 20_000_000  # larger files take too long to read again and again
_TAKE_AS_OFFERED = {
    *("column_unclear", "no_force_unit", "time_unit_unclear", "date_unclear", "decimal_unclear"),
    *("block_unclear", "no_times", "speed_twice", "rows_after_footer"),
}
_ABOUT_COLUMNS = _TAKE_AS_OFFERED | {
    *("no_column", "no_such_column", "unknown_unit", "sheet_unclear", "clock_unclear"),
    *("not_a_power", "power_unclear", "logarithm_unclear", "needs_weights", "empty_column"),
}


class Advice(NamedTuple):
    preview: Preview
    command: str  # empty if none was found


def _notices(message: object) -> Iterator[Notice]:
    if isinstance(message, Notice):
        yield message
        for _, value in message.items:
            for part in value if isinstance(value, tuple) else [value]:
                yield from _notices(part)


def _doubt(failures: Sequence[Message]) -> Notice | None:
    known = _ABOUT_COLUMNS | {"missing_values"}
    return next((n for each in failures for n in _notices(each) if n.code in known), None)


def _offered(doubt: Notice) -> list[str]:
    return [each.values["text"] for each in _notices(doubt) if each.code == "column_setting"]


def _file_of(failures: Sequence[Message], paths: Sequence[Path]) -> Path:
    """Find the first file that failed: a failure is about a file, or has its name as a value."""
    values = [str(v) for each in failures[:1] for n in _notices(each) for _, v in n.items]
    return next((path for path in paths if {str(path), path.name} & set(values)), paths[0])


def _size(column: ColumnPreview) -> float:
    return median(map(abs, numbers_in(column.values)))


def _rises(column: ColumnPreview) -> bool:
    values = numbers_in(column.values)
    return len(values) > 2 and all(a < b for a, b in pairwise(values))


def _free_columns(preview: Preview) -> list[ColumnPreview]:
    """List the columns of numbers that have no role, but for one that counts the rows."""
    free = [each for each in preview.columns if each.has_numbers and not each.role]
    counts = ([*range(20)], [*range(1, 21)])
    return [
        each
        for each in free
        if not any(numbers_in(each.values) == count[: len(each.values)] for count in counts)
    ] or free


def _guess(preview: Preview, roles: list[str]) -> list[str]:
    """Take free columns for the missing roles: Rn and Cf by their sizes, the others in order."""
    free = _free_columns(preview)
    rn = [each for each in free if 1e4 < _size(each) < 1e10]
    cf = [each for each in free if 1e-4 < _size(each) < 0.05]
    if rn and cf and set(roles) & {"speed", "rn", "cf"} and len(free) <= 3:
        return [f"rn={rn[0].number}", f"cf={cf[0].number}"]
    settings = []
    for role in roles:
        kind = ROLES[role].kind
        # A column in volts or in seconds must never be offered as newtons.
        suited = [
            c for c in free if not (kind and is_any_unit(c.unit) and not find_unit(c.unit, kind))
        ]
        suited = [
            c for c in suited if len(c.header) < 2 or role in (roles_named(c.header) or [role])
        ]
        if role == "reading":
            suited.sort(key=_rises)
        if role == "speed":
            suited = [each for each in suited if 0.01 < _size(each) < 20]
        if not suited:
            return []
        free.remove(column := suited[0])
        has_unit = bool(kind and find_unit(column.unit, kind))
        settings.append(example(role, column.number - 1, with_unit=not has_unit))
    return settings


def _settings_for(doubt: Notice, preview: Preview) -> list[str]:
    offered = _offered(doubt)
    role = role_of(offered[0]) if offered else ""
    if doubt.code == "sheet_unclear":
        return [f"sheet={doubt.values['title']}"]
    if doubt.code == "clock_unclear":
        return [f"{offered[0]}:s"]
    if doubt.code == "no_column":
        return _guess(preview, list(map(role_of, offered)))
    if role in PARTICULARS and doubt.code in ("column_unclear", "unknown_unit"):
        return [f"{role}=none"]
    if doubt.code == "column_unclear":  # a column that states its unit needs no guess at it
        kind = ROLES[role].kind if role in ROLES else None
        sure = [f"{role}={c.number}" for c in preview.columns if kind and find_unit(c.unit, kind)]
        offered.sort(key=lambda text: text not in sure)
    return offered[:1] if doubt.code in _TAKE_AS_OFFERED else []


def _search(
    paths: Sequence[Path],
    flags: _Flags,
    failures: Sequence[Message],
    mend: Callable[[_Flags, Notice, Path], _Flags],
    attempt: Callable[[_Flags], Sequence[Message]],
) -> _Flags | None:
    files = [file_and_sheet(path)[0] for path in paths]
    if sum(file.stat().st_size for file in files if file.is_file()) > _MOST_BYTES:
        return None
    tried = [flags]
    while failures and len(tried) <= _MOST_TRIES and (doubt := _doubt(failures)):
        flags = mend(flags, doubt, _file_of(failures, paths))
        if flags in tried:
            return None
        tried.append(flags)
        try:
            failures = attempt(flags)
        except ValueError:
            return None
    return None if failures else flags


def _preview_input(path: Path, typed: TypedOptions) -> Preview:
    return preview_table(
        path, typed.column or (), (*INPUT_ROLES, "reading" if typed.calibration else "force")
    )


def _mend_inputs(typed: TypedOptions, doubt: Notice, path: Path) -> TypedOptions:
    if doubt.code == "missing_values":
        flags = [each.values["name"] for each in _notices(doubt) if each.code == "flag"]
        length, draft, water = (
            EXAMPLES[role] if role in flags else getattr(typed, role) for role in EXAMPLES
        )
        return replace(typed, length=length, draft=draft, temperature=water)
    preview = _preview_input(path, typed)
    if doubt.code in ("no_column", "empty_column") and "speed" in map(role_of, _offered(doubt)):
        has_time = any(each.role == "time" for each in preview.columns)
        is_log = has_time or len(preview.rows) > _MOST_ROWS_OF_POINTS
        if is_log and not any(find_unit(each.unit, "speed") for each in preview.columns):
            return replace(typed, speed=["1"])
    settings = _settings_for(doubt, preview)
    return replace(typed, column=with_settings(typed.column or (), *settings) or None)


def advice_on_inputs(
    paths: Sequence[Path], typed: TypedOptions, failures: Sequence[Message]
) -> Advice | None:
    """Advise on the failures of `reduce`. None unless one of them is a doubt over columns."""
    doubt = _doubt(failures)
    if doubt is None or doubt.code not in _ABOUT_COLUMNS:
        return None
    mended = _search(
        paths,
        typed,
        failures,
        _mend_inputs,
        lambda flags: reduce_files(paths, flags.options(False))[1],
    )
    preview = _preview_input(_file_of(failures, paths), typed)
    return Advice(preview, reduce_command(paths, mended) if mended else "")


def _loads_on_top(preview: Preview) -> list[float]:
    """Find a header of bare loads: under the first row, each column holds one level."""
    columns = [np.array(numbers_in(each.values)) for each in preview.columns]
    if any(preview.headers) or len(columns) < 3 or min(map(len, columns)) < 4:
        return []
    loads, samples = [float(each[0]) for each in columns], [each[1:] for each in columns]
    stand_out = [abs(each[0] - np.median(each[1:])) > 3 * np.ptp(each[1:]) for each in columns]
    return loads if 2 * sum(stand_out) > len(columns) and are_levels(samples) else []


def _mend_request(request: CheckRequest, doubt: Notice, path: Path) -> CheckRequest:
    named = [load for each in request.paths if (load := load_in(each.stem.replace("_", " ")))]
    if request.weights is None and len(named) == len(request.paths) > 1:
        return replace(request, weights=",".join(f"{number_text(n)}{unit}" for n, unit in named))
    roles = CALIBRATION_ROLES if request.weights is None else ("time", "reading")
    preview = preview_table(path, request.columns, roles)
    if request.weights is None and (loads := _loads_on_top(preview)):
        return replace(request, weights=",".join(map(number_text, loads)))
    lacks_load = doubt.code == "no_column" and "load" in map(role_of, _offered(doubt))
    if lacks_load and len(preview.rows) > _MOST_ROWS_OF_POINTS:
        return request  # a raw log, whose weights cannot be guessed
    settings = _settings_for(doubt, preview)
    # Weights are marked in grams far more often than in newtons.
    settings = [text.replace(":N", ":g") if role_of(text) == "load" else text for text in settings]
    return replace(request, columns=with_settings(request.columns, *settings))


def advice_on_calibration(request: CheckRequest, failures: Sequence[Message]) -> Advice | None:
    """Advise on the failures of `calibrate`. None unless one of them is a doubt over columns."""
    if _doubt(failures) is None:
        return None
    request = replace(request, columns=list(request.columns))
    mended = _search(
        request.paths, request, failures, _mend_request, lambda each: check_files(each).errors
    )
    preview = preview_table(_file_of(failures, request.paths), request.columns, CALIBRATION_ROLES)
    return Advice(preview, calibrate_command(mended) if mended else "")
