"""What a table holds that the reduction does not use, though its author may expect it to."""

import re
from collections.abc import Sequence

import numpy as np

from ....reduction.measurements import Measurement
from ....reduction.notice import Message, Notice
from ...errors import InputError
from ...tables.headers import parse_heading
from ...tables.options import role_of, setting
from ...tables.table import Table
from ...tables.time_columns import may_hold_times
from ...units import find_unit

_SAMPLE_HEADERS = frozenset({"time (s)", "tare (N)", "step", "kind", "caution"})
_OFFSET = re.compile("tare|zero|offset|frame|風袋")
_NET = re.compile(r"\b(net|rf|plate)\b")
_NOTABLE_ZERO = 0.005  # of the largest force
_MANY_POINTS = 1000


def is_exported_samples(table: Table) -> bool:
    return _SAMPLE_HEADERS.issubset(table.headers)


def refuse_whole_run(table: Table) -> None:
    """Refuse the export of a whole run. Only that of the plate's own steps names the plate."""
    if is_exported_samples(table) and "surface" not in table.headers:
        raise InputError(Notice("whole_run_samples", file=table.name))


def unused_offsets(table: Table) -> list[Message]:
    """Warn of columns of a zero or a tare beside a force that is not named as net of them."""
    if not table.has("force") or "caution" in table.headers:
        return []
    force = table.header("force")
    if _NET.search(" ".join(parse_heading(force, "", "force").words)):
        return []
    return [
        Notice("unused_offset", file=table.name, column=header, force=force)
        for header in table.headers
        if header != force
        for heading in [parse_heading(header, "", "force")]
        if any(map(_OFFSET.fullmatch, heading.words))
        and (find_unit(heading.unit, "force") or (not heading.unit and len(heading.words) == 1))
    ]


def point_cautions(table: Table) -> list[Message]:
    """Warn of what looks wrong in a table of speed and force with one point a row."""
    if not table.has("force") or table.has("used"):
        return []
    force_n = np.abs(table.numbers("force"))
    cautions: list[Message] = []
    offset = (table.numbers("speed") == 0) & (force_n > _NOTABLE_ZERO * force_n.max())
    if offset.any():
        cautions.append(
            f"{table.place(int(offset.argmax()), 'force')}: there is a force at zero speed, which "
            "was not subtracted from the other rows. If it is the balance's zero, subtract it."
        )
    if len(table) > _MANY_POINTS:
        cautions.append(Notice("many_points", file=table.name, rows=len(table)))
    return cautions


def missed_times(table: Table, columns: Sequence[str]) -> list[Message]:
    """Warn of a column that looks like times, in a table that is read without any."""
    if table.has("time") or table.has("used") or "time" in map(role_of, columns):
        return []
    taken = {choice.index for choice in table.choices}
    found: list[Message] = [
        Notice("times_unused", where=f"{table.name}: {table.head.label(index)}", number=index + 1)
        for index in range(len(table.headers))
        if index not in taken and may_hold_times(table.head, index)
    ]
    return found[:1]


def astern_cautions(table: Table, points: Sequence[Measurement]) -> list[Message]:
    """Offer to turn the speed's sign, if no point goes ahead."""
    speeds = [point.speed_m_s for point in points if point.speed_m_s]
    if not speeds or max(speeds) > 0:
        return []
    sign = -next(choice.sign for choice in table.choices if choice.role == "speed")
    remedy = setting(f"speed={sign * table.number_of('speed')}")
    return [Notice("astern", file=table.name, setting=remedy)]
