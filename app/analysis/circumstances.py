"""What went on around a step: a gap in the recording, or water that should have been still."""

import math
from collections.abc import Iterator, Sequence

from tankdaq.app.analysis.run_context import RunContext
from tankdaq.app.analysis.speeds import density_at, speed_from
from tankdaq.app.analysis.step_means import StepMeans
from tankdaq.app.records import Event

_GAP_ENDS = {"lost": "back", "suspended": "resumed"}
_STILL_WATER_FLAGS = {"zero": "zero_in_flow", "weight": "weight_in_flow"}


def _gaps(context: RunContext, events: Sequence[Event]) -> list[tuple[float, float]]:
    """The stretches in which the balance, the meter or the whole PC was away."""
    sources = ("", context.instrument_of("force"), context.instrument_of("speed"))
    gaps: list[tuple[float, float]] = []
    opened: dict[tuple[str, str], float] = {}
    for event in events:
        if event.source not in sources:
            continue
        if event.kind in _GAP_ENDS:
            opened.setdefault((_GAP_ENDS[event.kind], event.source), event.time_s)
        elif event.kind == "restarted" or (event.kind, event.source) in opened:
            gaps.append((opened.pop((event.kind, event.source), event.time_s), event.time_s))
    return gaps + [(start_s, math.inf) for start_s in opened.values()]


def with_circumstances(
    context: RunContext, steps: Sequence[StepMeans], events: Sequence[Event]
) -> Iterator[StepMeans]:
    """Flag the steps that a gap touched, and those that needed still water and had none."""
    gaps = _gaps(context, events)
    for means in steps:
        step, flags = means.step, []
        if step.kind != "mount" and any(a < step.end_s and step.began_s < b for a, b in gaps):
            flags.append("gap")
        speed = means.means.get("speed")
        # A pitot tube's reading at rest is whatever the zero shows, so it cannot tell.
        if speed and step.kind in _STILL_WATER_FLAGS and context.rig.meter.pitot is None:
            still = speed_from(context, speed.value, 0.0, density_at(context, None)).at_rest
            flags += [] if still else [_STILL_WATER_FLAGS[step.kind]]
        yield means.flagged(*flags)
