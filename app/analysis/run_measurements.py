"""A stored run, measured again from its samples."""

from dataclasses import replace
from typing import TYPE_CHECKING

from tankdaq.app.analysis.earlier import calibration_from_json, check_unit, hung_on, tare_from_json
from tankdaq.app.analysis.frame_tare import FrameTare
from tankdaq.app.analysis.measurements import Dataset
from tankdaq.app.analysis.run_context import RunContext
from tankdaq.app.analysis.step_means import StepMeans, span_of, summarise
from tankdaq.app.analysis.step_measurements import measure_steps
from tankdaq.app.analysis.traces import Trace, trace_of
from tankdaq.app.analysis.weight_sets import WeightSet
from tankdaq.app.records import Header, Step
from tankdaq.app.rig.model import PLAN_RPM, Rig

if TYPE_CHECKING:
    from tankdaq.app.storage.run import Run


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


def summarise_stored(run: "Run", step: Step, *, with_signals: bool = False) -> StepMeans:
    means = summarise(step, {} if step.kind == "mount" else read_traces(run, *span_of(step)))
    return means if with_signals else replace(means, traces={})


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
