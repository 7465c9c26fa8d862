"""A user's file as a Dataset: a table of points, a logger's series, or one of our exports."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ....calibration.meter_offset import offset_assumed
from ....calibration.series import MeasuredSeries
from ....reduction.budgets import WARMING_ASSUMED, WARMING_U95_C, warming_errors
from ....reduction.notice import Message, Notice, joined
from ...errors import InputError
from ...tables.options import role_of, setting, with_settings
from ...tables.table import Table
from ..check.files import with_assumed_times
from ..measured import MeasuredInput
from ..options import InputOptions
from .cautions import (
    astern_cautions,
    is_exported_samples,
    missed_times,
    refuse_whole_run,
    unused_offsets,
)
from .export_record import RECORD_HEADER, read_record
from .plate import TablePlate
from .points import measure_points, rows_of
from .readings import OnlyAtRest, find_series, read_with_balance, readings_of, scales_of, series_of

_MOST_ROWS_OF_POINTS = 1000
FEWEST_ROWS_OF_A_LOG = 40  # without times or speeds of its own
INPUT_ROLES = (
    *("time", "speed", "temperature", "length", "draft", "test", "surface", "used"),
    *("rn", "cf", "force_u95", "cf_u95", "rn_u95"),
)


def _read(path: Path, options: InputOptions, *more_columns: str) -> Table:
    given = {
        "length": options.length_m,
        "draft": options.draft_m,
        "temperature": options.temperature_c,
    }
    spare = [role for role, value in given.items() if value is not None]
    columns, raw = with_settings(options.columns, *more_columns), bool(options.calibration)
    return read_with_balance(path, columns, INPUT_ROLES, raw, spare, in_blocks=True)


def _assumed_of_log(table: Table, options: InputOptions) -> list[Message]:
    rig, assumed = options.rig, list[Message]()
    if rig is None:
        assumed.append("A series' intervals leave out the errors of the logger's own instruments.")
    else:
        assumed += rig.meter.assumed
        if is_exported_samples(table):
            assumed.append(Notice("exported_speeds"))
        elif rig.meter.law is not None:
            assumed.append("A log's column of speed needs no speed law, so the rig's is not used.")
        if options.calibration is None:
            assumed.append("A series' intervals leave out the error of the logger's force scale.")
    if options.tare is None:
        assumed.append(Notice("untared_series"))
    if options.speeds_m_s:
        assumed.append("The speed is as it was given, so its scatter is not in the intervals.")
    return assumed


def _require_readings(table: Table, options: InputOptions) -> None:
    try:
        table.require("speed", "reading" if options.calibration else "force")
    except InputError as error:
        hints = [] if table.has("speed") else [Notice("speed_for_log")]
        raise InputError(joined(error.message, *hints)) from None


def _zeros_taken(series: MeasuredSeries, options: InputOptions) -> tuple[str, ...]:
    """Say where the zero was seen, when no logged speed vouches for it."""
    times = ", ".join(f"{rest.start_s:.1f} to {rest.end_s:.1f} s" for rest in series.rests)
    return (f"The zero is the force from {times}.",) if times and options.speeds_m_s else ()


def _measure_series(
    table: Table, path: Path, plate: TablePlate, options: InputOptions
) -> MeasuredInput:
    _require_readings(table, options)
    plate.require()
    scales = scales_of(table, options)
    temperature_c = table.numbers("temperature") if plate.from_column("temperature") else None
    series = series_of(table, scales, str(path), temperature_c, options)
    middles_s = [(stretch.start_s + stretch.end_s) / 2 for stretch in series.stretches]
    rows = np.minimum(np.searchsorted(series.time_s, middles_s), len(table) - 1)
    temperatures_c = np.array([each.temperature_c for each in series.stretches], dtype=float)
    assumed = [*plate.assumed(True), *_assumed_of_log(table, options)]
    assumed += offset_assumed(series.meter_offset) if scales.speed.takes_offset else []
    warming = []
    if options.rig and temperature_c is None and options.rig.uncertainty.temperature_c is None:
        warming = warming_errors(str(path), WARMING_U95_C)
        assumed.append(WARMING_ASSUMED)
    blanks = [
        replace(
            blank,
            start_s=each.start_s,
            end_s=each.end_s,
            mounting=f"{path} {blank.test}",
            flags=each.flags,
        )
        for blank, each in zip(plate.blanks(rows, temperatures_c), series.stretches, strict=True)
    ]
    measurements = tuple(
        map(scales.measure, blanks, readings_of(series, scales, str(path), warming))
    )
    return MeasuredInput(
        table.name,
        "series",
        measurements,
        warnings=series.warnings,
        assumed=tuple(assumed),
        rig_id=scales.speed.rig_id,
        series=series,
        columns=_zeros_taken(series, options),
    )


def _measure_export(
    table: Table, path: Path, plate: TablePlate, options: InputOptions
) -> MeasuredInput:
    cells = _read(path, options, f"surface={RECORD_HEADER}").texts("surface")
    records = [record for cell in cells if (record := read_record(cell))]
    simulated = any(record.simulated for record in records)
    pairs = list(zip(records, rows_of(table, plate), strict=False))
    intact = len(records) == len(table) and all(record.matches(row) for record, row in pairs)
    if intact and not options.changes_points:
        restored = tuple(record.restored(row) for record, row in pairs)
        dataset = MeasuredInput(table.name, "table", restored, settings=records[0].settings)
    else:
        dataset = measure_points(table, path, plate, options)
        changed = (
            f"{table.name} is an export whose numbers were edited or are changed by the flags, so "
            "it was read as a plain table: its points' errors count as independent."
        )
        dataset = replace(dataset, warnings=(changed, *dataset.warnings))
    if any(record.salvaged for record in records):
        origin = f"{table.name} holds points of a salvaged run; open that run to see what was lost."
        dataset = replace(dataset, salvaged=True, warnings=(origin, *dataset.warnings))
    return replace(dataset, simulated=simulated)


def _with_given_speed(table: Table, options: InputOptions) -> Table:
    if not options.speeds_m_s:
        return table
    if len(options.speeds_m_s) > 1:
        raise InputError(Notice("speed_count", speeds=len(options.speeds_m_s), files=1))
    if table.has("speed"):
        raise InputError(Notice("speed_twice", file=table.name, setting=setting("speed=none")))
    return table.with_numbers("speed", np.full(len(table), options.speeds_m_s[0]), "m/s")


def _is_log_without_times(table: Table, options: InputOptions) -> bool:
    """Whether the rows are samples: many at a given speed, or thousands that mostly hold steady."""
    has_drag = table.has("speed") and (table.has("force") or table.has("reading"))
    if table.has("time") or table.has("used") or not has_drag:
        return False
    if "time" in map(role_of, options.columns):
        return False
    if options.speeds_m_s or options.stretches:
        return len(table) >= FEWEST_ROWS_OF_A_LOG
    if len(table) <= _MOST_ROWS_OF_POINTS:
        return False
    log = with_assumed_times(table)[0]
    series = find_series(log, scales_of(log, options), "")
    steady_s = sum(each.end_s - each.start_s for each in series.stretches)
    steady_s += sum(each.end_s - each.start_s for each in series.rests)
    return bool(series.stretches and steady_s > series.time_s[-1] / 2)


def _measure_block(table: Table, path: Path, options: InputOptions) -> MeasuredInput:
    table = _with_given_speed(table, options)
    cautions = missed_times(table, options.columns)
    if _is_log_without_times(table, options):
        table, assumed_rate = with_assumed_times(table)
        cautions += assumed_rate
    elif (options.stretches or options.rests) and not table.has("time"):
        cautions.append(
            f"{table.name} is no log, so the times that were marked do not apply to it."
        )
    plate = TablePlate(table, options)
    measure = _measure_series if table.has("time") else measure_points
    dataset = (_measure_export if RECORD_HEADER in table.headers else measure)(
        table, path, plate, options
    )
    cautions += astern_cautions(table, dataset.measurements)
    return replace(dataset, warnings=(*plate.warnings(), *cautions, *dataset.warnings))


def _measure_blocks(table: Table, path: Path, options: InputOptions) -> MeasuredInput:
    """Measure each block by itself, with its own zero, and list their points together."""
    blocks = table.blocks
    if len(blocks) == 1 or RECORD_HEADER in table.headers:
        return _measure_block(table, path, options)
    titles = ", ".join(repr(block.title) for block in blocks)
    warnings: list[Message] = [Notice("blocks_apart", file=table.name, titles=titles)]
    datasets = []
    for number, block in enumerate(blocks, 1):
        try:
            datasets.append(_measure_block(block, Path(f"{path}, block {number}"), options))
        except OnlyAtRest:
            raise InputError(Notice("block_at_rest", file=table.name, title=block.title)) from None
    return replace(
        datasets[0],
        measurements=tuple(point for each in datasets for point in each.measurements),
        warnings=tuple(
            dict.fromkeys([*warnings, *(w for each in datasets for w in each.warnings)])
        ),
        assumed=tuple(dict.fromkeys(text for each in datasets for text in each.assumed)),
        series=None,
    )


def look_at_log(path: Path, options: InputOptions) -> MeasuredSeries:
    """Give a log's samples with its stretches and rests, even if it has none. It needs no plate."""
    table = _with_given_speed(_read(path, options).blocks[0], options)
    _require_readings(table, options)
    log = with_assumed_times(table)[0]
    return find_series(log, scales_of(log, options), str(path), options=options)


def measure_table(path: Path, options: InputOptions) -> MeasuredInput:
    table = _read(path, options)
    refuse_whole_run(table)
    if table.has("reading"):
        options = options.for_balance(options.calibration, table.unit("reading").symbol)
    cautions = [] if options.tare else unused_offsets(table)
    dataset = _measure_blocks(table, path, options)
    earlier = {"Calibration": options.calibration, "Tare": options.tare}
    failures = options.calibration.verdict.failures if options.calibration else ()
    return replace(
        dataset,
        calibrations=(options.calibration,) if options.calibration else (),
        tare=options.tare,
        particulars={label: found.name for label, found in earlier.items() if found},
        sha256=table.sha256,
        date=table.date,
        columns=(*table.taken, *dataset.columns),
        warnings=(*table.warnings, *cautions, *dataset.warnings, *failures),
    ).with_remarks_on_files()
