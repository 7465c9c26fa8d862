"""The shapes of a calibration: a table, a raw log, or a file or a column for each load."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ....calibration.staircase import CalibrationStep, are_levels, step_of_samples
from ....reduction.notice import Message, Notice
from ...errors import InputError
from ...tables.cells import columns_of_numbers, parse_number
from ...tables.headers import parse_heading, roles_named
from ...tables.layout import load_in
from ...tables.options import role_of, setting
from ...tables.read import OpenTable, open_table, read_columns
from ...tables.sheet import Head, quoted
from ...tables.table import Table
from ...tables.time_columns import counts_rows, holds_times
from ...tables.times import date_in
from ...units import Unit
from ..file_order import order_warnings
from ..spans import Span, spans_for
from .files import (
    CALIBRATION_ROLES,
    StepFile,
    completed,
    load_unit,
    parse_weights,
    read_log,
    staircase_of,
    step_file,
    steps_of_log,
    steps_of_tables,
)

_UNSTEADY = 0.02  # of the span of the readings


def read_calibrations(
    path: Path,
    columns: Sequence[str] = (),
    weights: str | None = None,
    spans: Sequence[Span] = (),
    in_blocks: bool = True,
) -> list[StepFile]:
    """Read the calibrations in one file. `weights` are the loads, where the file has none."""
    if weights is not None:
        parse_weights(weights)
    elif spans:
        raise InputError(Notice("steps_need_weights"))
    try:
        if weights is None:
            return steps_of_tables(path, columns, in_blocks)
        blocks = read_log(path, columns, in_blocks).blocks
    except InputError:
        if files := _read_load_columns(path, columns, weights, in_blocks):
            return files
        raise
    if _hold_one_load_each(blocks):
        return [_of_parts(blocks, weights, spans)]
    return [steps_of_log(block, weights, spans) for block in blocks]


def read_steps(path: Path, columns: Sequence[str] = ()) -> StepFile:
    """Read the one calibration of a file. Of several blocks, one must be chosen."""
    return read_calibrations(path, columns, in_blocks=False)[0]


def read_load_files(
    paths: Sequence[Path], columns: Sequence[str], weights: str, spans: Sequence[Span] = ()
) -> StepFile | None:
    """Read files that hold one load each as one calibration. Return None for other files."""
    tables, errors = [], []
    for path in paths:
        try:
            tables.append(read_log(path, columns))
        except InputError as error:
            errors.append(error)
    is_marked = bool(spans) and all(len(spans_for(spans, each.name)) == 1 for each in tables)
    if not (tables and (is_marked or _hold_one_load_each(tables))):
        return None
    if errors:
        raise errors[0]
    return _of_parts(tables, weights, spans)


def _hold_one_load_each(tables: Sequence[Table]) -> bool:
    return len(tables) > 1 and are_levels([table.raw_numbers("reading") for table in tables])


def _unsteady(names: Sequence[str], steps: Sequence[CalibrationStep]) -> list[Message]:
    span = float(np.ptp([step.reading for step in steps]))
    return [
        f"{name}: the reading varies by {100 * step.scatter / span:.0f} % of the span; check that "
        "one load hung all the time."
        for name, step in zip(names, steps, strict=True)
        if span and step.scatter and step.scatter > _UNSTEADY * span
    ]


def _of_parts(tables: Sequence[Table], weights: str, spans: Sequence[Span]) -> StepFile:
    """Make one step of each file or block."""
    loads, unit = parse_weights(weights)
    first, names = tables[0], [table.title or table.name for table in tables]
    if len(loads) != len(tables):
        parts = "blocks" if first.title else "files"
        raise InputError(Notice("part_count", count=len(tables), parts=parts, given=len(loads)))
    steps: list[CalibrationStep] = []
    for table, load in zip(tables, loads, strict=True):
        if table.unit("reading") != first.unit("reading"):
            raise InputError(f"The readings of {table.name} and {first.name} differ in unit.")
        if len(marked := spans_for(spans, table.name)) > 1:
            raise InputError(f"{table.name} holds one load, so mark one step in it.")
        if marked:
            steps += staircase_of(table, [load], marked).steps
        else:
            steps.append(step_of_samples(load, table.raw_numbers("reading")))
    whole = first.name if first.title else f"{names[0]} and {len(names) - 1} more"
    file = step_file(first, steps, unit, whole)
    warnings = [*file.warnings, *(text for table in tables for text in table.warnings)]
    warnings += [*_unsteady(names, steps), *order_warnings(names, loads)]
    taken = (*file.taken, f"Each gives one load, in this order: {', '.join(names)}.")
    return replace(file, warnings=tuple(dict.fromkeys(warnings)), taken=taken)


def _headed_loads(head: Head, indices: Sequence[int]) -> tuple[dict[int, float], Unit | None]:
    """Read loads from the headers. A bare number next to one with a unit has that unit too."""
    stated = {index: load for index in indices if (load := load_in(head.headers[index]))}
    units = {load_unit(spelling) for _, spelling in stated.values()}
    if len(stated) < 2 or None in units:
        return {}, None
    scales = {i: unit.scale for i, (_, text) in stated.items() if (unit := load_unit(text))}
    unit = load_unit(stated[max(stated)][1])
    loads = {i: value * (scales[i] / scales[max(stated)]) for i, (value, _) in stated.items()}
    for index in indices:
        number = parse_number(head.headers[index])
        if number and not number.unit and len(units) == 1 and {index - 1, index + 1} & set(loads):
            loads[index] = number.value
    return dict(sorted(loads.items())), unit


def _side_by_side(head: Head, headed: dict[int, float]) -> list[list[int]]:
    """Part the columns where, past one without a header, the same loads start again."""
    indices, loads = list(headed), list(headed.values())
    starts = [
        place
        for place in range(2, len(indices))
        if loads[place : place + 2] == loads[:2]
        and "" in head.headers[indices[place - 1] : indices[place]]
    ]
    return [indices[start:end] for start, end in pairwise([0, *starts, len(indices)])]


def _read_load_columns(
    path: Path, columns: Sequence[str], weights: str | None, in_blocks: bool
) -> list[StepFile]:
    """Read tables with one column of samples for each load. Another kind of file gives none."""
    if {"reading", "load", "force", "true_speed", "speed"} & set(map(role_of, columns)):
        return []
    try:
        with open_table(path, columns) as opened:
            head = opened.sheet_for(CALIBRATION_ROLES).head
    except InputError:
        return []
    numeric = columns_of_numbers(head)
    indices = [
        index
        for index, header in enumerate(head.headers)
        if (index in numeric or load_in(header))
        and not (
            counts_rows(head, index) or holds_times(head, index) or roles_named(header) == {"time"}
        )
    ]
    groups = _side_by_side(head, _headed_loads(head, indices)[0])
    wanted = opened.options.block.casefold()
    if len(groups) == 1 or wanted == "all":
        parts = [(head.name, indices)]
    else:
        titles = [f"columns {group[0] + 1} to {group[-1] + 1}" for group in groups]
        chosen = [n for n in range(len(groups)) if wanted in ("", str(n + 1), titles[n])]
        if not chosen or (len(chosen) > 1 and not in_blocks):
            listed = ", ".join(f"{n} {quoted(title)}" for n, title in enumerate(titles, 1))
            remedy = setting("block=1", "block=all")
            raise InputError(Notice("block_unclear", name=head.name, titles=listed, setting=remedy))
        parts = [(f"{head.name}, {titles[n]}", groups[n]) for n in chosen]
    files, missed = [], opened.without_blocks() if len(groups) == 1 else []
    for name, part in parts:
        if not (file := _of_columns(path, columns, weights, opened, head, part)):
            return []
        files.append(replace(file, name=name, warnings=(*file.warnings, *missed)))
    return files


def _of_columns(
    path: Path,
    columns: Sequence[str],
    weights: str | None,
    opened: OpenTable,
    head: Head,
    indices: list[int],
) -> StepFile | None:
    headed, unit = _headed_loads(head, indices)
    indices, loads = list(headed) or indices, list(headed.values())
    if weights is not None:
        loads, unit = parse_weights(weights)
    if unit is None or len(indices) < 2 or (len(indices) != len(loads) and not headed):
        return None
    if len(indices) != len(loads):
        raise InputError(
            Notice("part_count", count=len(indices), parts="columns", given=len(loads))
        )
    records, body = read_columns(path, indices, columns, CALIBRATION_ROLES)
    if body.blocks:
        return None
    top = [float(samples[0]) for samples in records]
    # A header of bare numbers looks like the first row of samples.
    if head.header_line is None and sorted(top) == sorted(loads):
        loads, records = top, [samples[1:] for samples in records]
    records = [samples[np.isfinite(samples)] for samples in records]
    if not (all(samples.size for samples in records) and are_levels(records)):
        return None
    steps = list(map(step_of_samples, loads, records))
    header = head.headers[indices[0]]
    symbol = parse_heading(
        header if "(" in header or "[" in header else "", head.units[indices[0]], None
    ).unit
    symbol = "" if load_in(symbol) else symbol
    file = StepFile(
        head.name,
        "balance",
        tuple(steps),
        unit,
        body.cell_units["reading"].symbol if "reading" in body.cell_units else symbol,
        date_in(head.titles, opened.options.dates),
        opened.sha256,
        (f"Columns {', '.join(str(i + 1) for i in indices)} give the readings of one load each.",),
        (*body.warnings, *_unsteady([f"{head.name}, {head.label(i)}" for i in indices], steps)),
    )
    return completed(file)
