"""The report's sections on how it was found: calibration, tare, flags, notes and inputs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from tankdaq.app.analysis.calibration_check import Request, check_of_set
from tankdaq.app.analysis.calibration_summary import gain_sentence, merit_rows
from tankdaq.app.analysis.flags import FLAGS
from tankdaq.app.analysis.frame_tare import FrameTare
from tankdaq.app.analysis.measurements import Dataset
from tankdaq.app.analysis.results import Point, Results
from tankdaq.app.analysis.run_remarks import step_label
from tankdaq.app.analysis.weight_sets import WeightSet
from tankdaq.app.number_text import number
from tankdaq.app.records import Event
from tankdaq.app.report.blocks import (
    Block,
    Facts,
    Heading,
    Paragraph,
    Picture,
    Row,
    items,
    section,
    table,
)
from tankdaq.app.report.calibration_figures import draw_calibration, draw_tare
from tankdaq.app.report.fonts import drawable
from tankdaq.app.report.provenance import Provenance
from tankdaq.app.report.result_sections import by_test
from tankdaq.app.report.series_figure import draw_series
from tankdaq.app.report.settings import NO_CHECKSUM, analysis_settings, input_settings
from tankdaq.app.version import software

_EVENT_WORDS = {
    "note": "Note",
    "changed": "Changed afterwards",
    "fault": "Fault",
    "notice": "Notice",
    "lost": "Link lost",
    "back": "Link back",
    "restarted": "Instrument restarted",
    "suspended": "Recording suspended",
    "resumed": "Recording resumed",
    "rejected": "Rejected step",
    "restored": "Restored step",
}


def _calibration(found: WeightSet, dataset: Dataset) -> Iterator[Block]:
    # The rig's limits are not at hand here, so the set's own verdict stands.
    check = check_of_set(found, drawable(found.name), Request())
    check = replace(check, verdict=found.verdict, simulated=dataset.simulated)
    merits = [f"{name.lower()} {pct} %" for name, pct, *_ in merit_rows(check) if pct]
    words = [f"Calibration for {dataset.name}, from {found.name}.", gain_sentence(check)]
    words += [f"Of full scale: {', '.join(merits)}."] * bool(merits)
    words += [*found.verdict.failures, *found.curve.caveats]
    yield Picture(" ".join(words), partial(draw_calibration, check=check), 3.7)


def _tare(tare: FrameTare, dataset: Dataset) -> Iterator[Block]:
    caption = f"The frame's drag for {dataset.name}, from {tare.name}. "
    caption += "It is subtracted at each point's own speed."
    yield Picture(caption, partial(draw_tare, curve=tare.curve), 3.2)


def calibration_and_tare(results: Results) -> Iterator[Block]:
    """A calibration or tare that serves several inputs is drawn once."""
    drawn: set[str] = set()
    for dataset in results.datasets:
        blocks: list[Block] = []
        if dataset.particulars:
            blocks.append(Facts(list(dataset.particulars.items())))
        if dataset.kind == "run" and not dataset.calibrations:
            blocks.append(Paragraph(FLAGS["uncalibrated"]))
        for found in dataset.calibrations:
            if found.source not in drawn:
                drawn.add(found.source)
                blocks += _calibration(found, dataset)
        if dataset.tare and dataset.tare.source not in drawn:
            drawn.add(dataset.tare.source)
            blocks += _tare(dataset.tare, dataset)
        if dataset.series:
            caption = "The steady stretches that became points, and those at rest that gave zeros."
            blocks.append(Picture(caption, partial(draw_series, series=dataset.series), 3.4))
        yield from section(dataset.name, blocks, 3)
    if not drawn and all(dataset.kind != "run" for dataset in results.datasets):
        yield Paragraph("The inputs hold no calibration or tare; their values stand as given.")


def _flagged_point(at: int, point: Point) -> Row | None:
    where = [str(at), number(point.step, ".0f"), number(point.speed_m_s, ".4f")]
    where += [number(point.cf, ".3f", 1e3), "yes" if point.used else "no"]
    return [*where, ", ".join(point.flags)] if point.flags else None


def _flagged_steps(dataset: Dataset) -> list[Row]:
    """A plate step's flags stand beside its point, so it is here only for their cause."""
    return [
        (step_label(means.step), ", ".join(flags), " ".join(means.remarks.values()))
        for means in dataset.steps
        if (flags := ("rejected",) * means.step.rejected + means.flags)
        and (means.step.kind != "plate" or means.remarks)
    ]


def flags(results: Results) -> Iterator[Block]:
    steps = [means for dataset in results.datasets for means in dataset.steps]
    rejected = [str(at) for at, point in enumerate(results.points, 1) if "rejected" in point.flags]
    raised = dict.fromkeys(flag for point in results.points for flag in point.flags)
    raised |= dict.fromkeys(flag for means in steps for flag in means.flags)
    if any(means.step.rejected for means in steps):
        raised["rejected"] = None
    if not raised:
        yield Paragraph("Nothing is flagged, and no point was rejected.")
        return
    listed = ", ".join(rejected[:100]) + ", …" * (len(rejected) > 100)
    yield Paragraph(f"Rejected points: {listed}." if rejected else "No point was rejected.")
    headers = ["Point", "Step", "V (m/s)", "Cf×10³", "In fit", "Flags"]
    yield from table("Flagged points.", headers, by_test(results, _flagged_point), headers[4:])
    headers = ["Step", "Flags", "Cause"]
    groups = {dataset.name: _flagged_steps(dataset) for dataset in results.datasets}
    yield from table("Flagged and rejected steps.", headers, groups, headers)
    yield Heading("What the flags mean", 3)
    yield Facts([(flag, FLAGS.get(flag, "A flag that the file gave.")) for flag in raised])


def _notes(dataset: Dataset, events: Sequence[Event]) -> list[Row]:
    """An operator's note is kept twice, as an event and with the step before it."""
    timed = [(m.step.end_s, step_label(m.step), m.step.note) for m in dataset.steps if m.step.note]
    with_steps = "\n".join(text for *_, text in timed)
    timed += [
        (
            event.time_s,
            _EVENT_WORDS[event.kind],
            ": ".join(filter(None, (event.source, event.text))),
        )
        for event in events
        if event.kind in _EVENT_WORDS and not (event.kind == "note" and event.text in with_steps)
    ]
    return [(f"{time_s:.0f}", *words) for time_s, *words in sorted(timed, key=lambda row: row[0])]


def notes(results: Results, provenance: Provenance) -> Iterator[Block]:
    groups = {d.name: _notes(d, provenance.events.get(d.name, ())) for d in results.datasets}
    headers = ("Time (s)", "What", "Text")
    yield from table("In order of time from the run's start.", headers, groups, headers[1:])


def settings(results: Results, provenance: Provenance) -> Iterator[Block]:
    typed = [("Flags", provenance.flags)] if provenance.flags else []
    yield Facts([("Software", software()), *analysis_settings(results), *typed])
    kinds = {"run": "a run", "table": "a table of points", "series": "a time series"}
    for dataset in results.datasets:
        yield Heading(dataset.name, 3)
        started = (dataset.started_utc or "")[:19].replace("T", " ")
        kind = kinds[dataset.kind] + ", simulated" * dataset.simulated
        facts = [("Kind", kind + f", started {started} UTC" * bool(started))]
        if dataset.name in provenance.interrupted:
            facts.append(("Recording", "interrupted, and recovered from its journal"))
        facts += [("SHA-256", dataset.sha256 or NO_CHECKSUM), *input_settings(dataset)]
        facts += provenance.rigs.get(dataset.name, ())
        yield Facts(facts + [("Columns", " ".join(dataset.columns))] * bool(dataset.columns))
    for name, sha256 in provenance.checksums.items():
        yield from section(name, [Facts([("SHA-256", sha256)])], 3)
    yield from section("Inputs that could not be read", items(provenance.unread), 3)
