"""A run's steps and events to its measurements: zero, calibration, then tare."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from tankdaq.app.analysis import run_remarks
from tankdaq.app.analysis.earlier import calibration_from_json, check_unit, hung_on, tare_from_json
from tankdaq.app.analysis.flow_steps import (
    UNCALIBRATED_U95_PCT,
    FlowSteps,
    nominal_n_per_reading,
    temperatures_c,
)
from tankdaq.app.analysis.frame_tare import NO_TARE, FrameTare, fit_frame, off_the_curve
from tankdaq.app.analysis.measurements import Dataset, Measurement
from tankdaq.app.analysis.reading_errors import ReadingError
from tankdaq.app.analysis.run_context import RunContext
from tankdaq.app.analysis.speeds import DEFAULT_METER_U95_PCT, density_at, speed_from
from tankdaq.app.analysis.step_checks import sticking, with_mountings
from tankdaq.app.analysis.step_means import StepMeans, span_of, summarise
from tankdaq.app.analysis.traces import Trace, trace_of
from tankdaq.app.analysis.weight_sets import WeightSet, WeightSets, weight_errors
from tankdaq.app.analysis.zeros import Zeros
from tankdaq.app.records import Event, Header, Step
from tankdaq.app.rig.model import PLAN_RPM, Rig

if TYPE_CHECKING:
    from tankdaq.app.storage.run import Run

_GAP_ENDS = {"lost": "back", "suspended": "resumed"}
_STILL_WATER_FLAGS = {"zero": "zero_in_flow", "weight": "weight_in_flow"}
_WITHOUT_SCALE = {
    "uncalibrated": "No weights were hung; hang them, or give --calibration.",
    "no_data": "The force channel has no unit of force, so it gives none until it is calibrated.",
}
_OFF_THE_CURVE = (
    "The tare steps do not lie on one curve; check that no weight hangs and nothing touches the "
    "frame, then repeat this step and reject it."
)
_STILL_TARE = "The meter shows no forward flow, so this tare is left out; check it and its sign."


def context_of(name: str, header: Header, rig: Rig, units: dict[str, str]) -> RunContext:
    calibration, tare = header.earlier.get("calibration"), header.earlier.get("tare")
    return RunContext(
        name,
        rig,
        {role: "rpm" for role, text in rig.channels if text == PLAN_RPM} | units,
        header.started_utc,
        header.simulated,
        calibration_from_json(calibration) if calibration else None,
        tare_from_json(tare) if tare else None,
    )


def read_traces(run: "Run", start_s: float, end_s: float) -> dict[str, Trace]:
    """Whole bins, so a little more is read at either end."""
    return {role: trace_of(run.samples(role, start_s - 0.1, end_s + 0.1)) for role in run.units}


def summarise_stored(run: "Run", step: Step) -> StepMeans:
    return summarise(step, {} if step.kind == "mount" else read_traces(run, *span_of(step)))


def measure_run(
    run: "Run",
    rig: Rig | None = None,
    calibration: WeightSet | None = None,
    tare: FrameTare | None = None,
    negate_force: bool = False,
) -> Dataset:
    """From the stored samples. A `calibration` or `tare` given here replaces the run's own."""
    context = context_of(run.path.name, run.header, rig or run.rig, dict(run.units))
    if missing := [role for role in ("force", "speed") if role not in context.units]:
        raise ValueError(f"{run.path} has no {missing[0]} channel; `tankdaq redecode` remakes it.")
    calibration = hung_on(calibration, context.rig)
    given = {"calibration": calibration, "tare": tare}
    context = replace(
        context,
        calibration=check_unit(calibration, context.units["force"]) or context.calibration,
        tare=tare or context.tare,
        imposed=frozenset(name for name, found in given.items() if found),
        negate_force=negate_force,
    )
    return measure_steps(context, [summarise_stored(run, step) for step in run.steps], run.events)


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


def _with_circumstances(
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


def _is_still(context: RunContext, point: Measurement) -> bool:
    return point.speed_m_s is not None and point.speed_m_s <= context.rig.procedure.rest_speed_m_s


def _frame_tare(context: RunContext, frame: Sequence[Measurement]) -> FrameTare | None:
    if "tare" in context.imposed:
        return context.tare
    usable = [
        point
        for point in frame
        if point.force_n is not None
        and not _is_still(context, point)
        and not point.rejected
        and "overload" not in point.flags
    ]
    # One taken with the plate mounted serves only where there is no other.
    mounted_right = [point for point in usable if "wrong_mount" not in point.flags]
    usable = mounted_right if mounted_right or context.tare else usable
    densities = [density_at(context, point.temperature_c) for point in usable]
    own = fit_frame(usable, densities, f"{context.started_utc} tare")
    if own is None:
        return context.tare
    return replace(own, instrument=context.identity_of("speed"), date=context.started_utc)


def _assumed(context: RunContext, calibrated: bool) -> Iterator[str]:
    if calibrated:
        yield from weight_errors(context.rig, ())[1]
    else:
        yield f"The balance's own scale is good to ±{UNCALIBRATED_U95_PCT:g} %."
    if context.rig.meter.u95_pct is None:
        yield f"The speed meter is good to ±{DEFAULT_METER_U95_PCT:g} % (meter.u95_pct)."
    if not context.units["speed"] and context.rig.meter.law is None:
        yield "The speed channel, whose unit is not stated, reads in m/s."


def _less_tare(context: RunContext, gross: Measurement, tare: FrameTare | None) -> Measurement:
    if tare is None:
        return replace(gross, flags=(*gross.flags, "no_tare"))
    return tare.subtracted(gross, density_at(context, gross.temperature_c))


def _remarks(
    context: RunContext,
    frame: Sequence[Measurement],
    plate: Sequence[Measurement],
    tare: FrameTare | None,
) -> dict[int | None, dict[str, str]]:
    """By step: the flags that need words of their own."""
    found: dict[int | None, dict[str, str]] = {
        point.step: {"no_speed": _STILL_TARE} for point in frame if _is_still(context, point)
    }
    if tare is not None and tare is not context.tare:
        found |= {step: {"doubtful_tare": _OFF_THE_CURVE} for step in off_the_curve(tare)}
    if nominal_n_per_reading(context) is None:
        found |= {point.step: _WITHOUT_SCALE for point in plate if "uncalibrated" in point.flags}
    return found


class PlateMemo:
    """Keeps a live run's earlier plate points, for as long as nothing that they rest on changes."""

    def __init__(self) -> None:
        self._basis: tuple[object, ...] = ()
        self._points: dict[tuple[StepMeans, float | None], Measurement] = {}

    def given(self, *basis: object) -> dict[tuple[StepMeans, float | None], Measurement]:
        if basis != self._basis:
            self._basis, self._points = basis, {}
        return self._points


def measure_steps(
    context: RunContext,
    summaries: Sequence[StepMeans],
    events: Sequence[Event],
    memo: PlateMemo | None = None,
) -> Dataset:
    """The pure function behind a live run, its replay and `reduce`."""
    rig = context.rig
    steps = list(with_mountings(_with_circumstances(context, summaries, events)))
    displays = [ReadingError(context, role, steps) for role in ("force", "speed")]
    zeros = Zeros(context, steps, events, displays[0])
    weights = WeightSets(context, steps, zeros, displays[0])
    flow = FlowSteps(context, zeros, *displays)
    serving = {
        means.step.number: weights.serving(means.step.number)
        for means in steps
        if means.step.kind in ("tare", "plate")
    }
    rows = list(zip(summaries, steps, temperatures_c(context, steps), strict=True))
    frame = [
        flow.gross(means, serving[means.step.number], temperature_c)
        for _, means, temperature_c in rows
        if means.step.kind == "tare"
    ]
    tare = _frame_tare(context, frame)
    others = [means for means in summaries if means.step.kind != "plate"]
    display_steps = [display.display_step for display in displays]
    known = (memo or PlateMemo()).given(context, others, list(events), display_steps)
    plate = []
    for summary, means, temperature_c in rows:
        if means.step.kind == "plate":
            if (summary, temperature_c) not in known:
                gross = flow.gross(means, serving[means.step.number], temperature_c)
                known[summary, temperature_c] = _less_tare(context, gross, tare)
            plate.append(known[summary, temperature_c])
    by_number = {means.step.number: means for means in steps} | zeros.judged | weights.judged
    read = [(by_number[point.step or 0], point.speed_m_s or 0.0) for point in plate]
    read = [(means, speed_m_s) for means, speed_m_s in read if means.has_force]
    stuck = sticking(read, weights.judged.values(), zeros, display_steps[0])
    plate = [
        replace(point, flags=(*point.flags, stuck[point.step])) if point.step in stuck else point
        for point in plate
    ]
    remarks = _remarks(context, frame, plate, tare)
    for point in (*frame, *plate):
        number = point.step or 0
        by_number[number] = by_number[number].flagged(*point.flags, **remarks.get(number, {}))
    judged = list(by_number.values())
    used = list(dict.fromkeys(filter(None, serving.values())))
    earlier = [found for found in used if found is context.calibration]
    calibrations = earlier + ([] if "calibration" in context.imposed else weights.found)
    return Dataset(
        context.name,
        "run",
        tuple(plate),
        water=rig.water.kind,
        thickness_m=rig.plate.thickness_m,
        tank=rig.tank,
        corrections=rig.corrections,
        uncertainty=rig.uncertainty,
        simulated=context.simulated,
        started_utc=context.started_utc,
        warnings=(
            *([NO_TARE] if plate and tare is None else []),
            *run_remarks.step_warnings(judged),
            *run_remarks.calibration_warnings(context, used),
            *run_remarks.tare_warnings(context, tare),
            *run_remarks.meter_warnings(context),
        ),
        assumed=(
            *_assumed(context, bool(calibrations)),
            *(text for display in displays for text in display.assumed),
        ),
        particulars=run_remarks.particulars(context, events, zeros, calibrations, tare),
        steps=tuple(judged),
        calibrations=tuple(calibrations),
        tare=tare,
        rig_id=context.rig_id,
    )
