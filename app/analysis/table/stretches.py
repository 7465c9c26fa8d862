"""The stretches and rests of a log, where its speed does not show them or the user marks them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from ....calibration.plateaus import find_plateaus
from ....calibration.series import NO_REST, MeasuredSeries
from ....reduction.notice import Notice
from ....reduction.values import Array
from ...errors import InputError
from ..options import InputOptions
from ..spans import Span, names_for, samples_in, spans_for

Measure = Callable[[Array, Sequence[slice] | None], MeasuredSeries]  # of speeds, and chosen samples

_TOLERANCE = 0.02  # of the force's range
_SAME_LEVEL = 0.2  # of the drag
_LEAST_DRAG = 0.05  # of the force under tow, for a rise between two rests


def _zero_level(levels: Array, scatter: float) -> float | None:
    """Find the force at rest: that before and after the tow, or else one much nearer to 0."""
    far = float(levels[np.abs(levels - levels[0]).argmax()])
    drag = abs(far - levels[0])
    if (
        drag > max(3 * scatter, _LEAST_DRAG * abs(far))
        and abs(levels[-1] - levels[0]) < _SAME_LEVEL * drag
    ):
        return float(levels[0])
    sizes = np.abs(levels)
    is_clear = sizes.min() < sizes.max() / 2 and np.ptp(levels) > 3 * scatter
    return float(levels[sizes.argmin()]) if is_clear else None


def _by_force(name: str, time_s: Array, force: Array) -> tuple[list[Span], list[Span]]:
    """Find the tow and the rests of a log at one speed, from the levels of its force."""
    plateaus = find_plateaus(time_s, [force], tolerances=[_TOLERANCE])
    if not plateaus:
        return [], []
    levels = np.array([np.median(force[part]) for part in plateaus])
    scatter = float(np.median([force[part].std() for part in plateaus]))
    zero = _zero_level(levels, scatter)
    drags = levels - (zero or 0.0)
    largest = float(np.abs(drags).max())
    at_rest = (np.abs(drags) < _SAME_LEVEL * largest) & (zero is not None)
    if np.ptp(drags[~at_rest]) > max(_SAME_LEVEL * largest, 3 * scatter):
        listing = ", ".join(
            f"{level:.4g} from {time_s[part.start]:.1f} to {time_s[part.stop - 1]:.1f} s"
            for level, part in zip(levels[:10], plateaus, strict=False)
        )
        raise InputError(Notice("several_levels", name=name, listing=listing))
    spans: dict[bool, list[Span]] = {True: [], False: []}
    for is_rest, group in groupby(
        zip(at_rest.tolist(), plateaus, strict=True), lambda pair: pair[0]
    ):
        parts = [part for _, part in group]
        spans[is_rest].append(
            Span(float(time_s[parts[0].start]), float(time_s[parts[-1].stop - 1]))
        )
    return spans[False], spans[True]


def _apart(spans: Sequence[Span], others: Sequence[Span]) -> list[Span]:
    return [
        a for a in spans if not any(a.start_s < b.end_s and b.start_s < a.end_s for b in others)
    ]


def _found(
    name: str,
    time_s: Array,
    speed_m_s: Array,
    force: Array,
    options: InputOptions,
    measure: Measure,
) -> tuple[list[Span], list[Span]]:
    if options.speeds_m_s == (0,):
        return [], [Span(float(time_s[0]), float(time_s[-1]))]
    if options.speeds_m_s:
        return _by_force(name, time_s, force)
    series = measure(speed_m_s, None)
    return (
        [Span(each.start_s, each.end_s) for each in series.stretches],
        [Span(each.start_s, each.end_s) for each in series.rests],
    )


def measure_chosen(
    name: str,
    time_s: Array,
    speed_m_s: Array,
    force: Array,
    options: InputOptions,
    measure: Measure,
) -> MeasuredSeries:
    """Measure a log over the stretches and rests that are given, and find those that are not."""
    stretches, rests = spans_for(options.stretches, name), spans_for(options.rests or (), name)
    is_restless = options.rests == () or not names_for(name).isdisjoint(options.restless)
    finds_rests = not (rests or is_restless)
    if not (options.speeds_m_s or stretches) and finds_rests:
        return measure(speed_m_s, None)
    marked = list(rests)
    if finds_rests or not stretches:
        found = _found(name, time_s, speed_m_s, force, options, measure)
        stretches = stretches or _apart(found[0], rests)
        rests = _apart(found[1], stretches) if finds_rests else rests
    parts = samples_in(name, time_s, [*stretches, *rests])
    if options.speeds_m_s:
        speed_m_s = np.zeros(time_s.size)
        for part in parts[: len(stretches)]:
            speed_m_s[part] = options.speeds_m_s[0]
    series = measure(speed_m_s, sorted(parts, key=lambda part: part.start))
    for each in series.stretches:
        if not _apart([Span(each.start_s, each.end_s)], marked):
            raise InputError(
                f"{name}: the water moves at {each.speed_m_s:.3g} m/s from {each.start_s:.1f} s, "
                "so that is no rest; mark other times."
            )
    return series


def with_outer_zero(series: MeasuredSeries, options: InputOptions) -> MeasuredSeries:
    """Take the zero from another file off a log that has no rest of its own."""
    if series.rests or options.outer_zero is None:
        return series
    zero, errors = options.outer_zero
    stretches = tuple(
        replace(
            each,
            force=each.force - zero,
            zero=zero,
            flags=tuple(flag for flag in each.flags if flag != "no_zero"),
            errors=(*each.errors, *errors),
        )
        for each in series.stretches
    )
    warnings = tuple(text for text in series.warnings if text is not NO_REST)
    return replace(series, stretches=stretches, warnings=warnings)
