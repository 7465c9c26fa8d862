"""What went into results: the inputs, their checksums, the flags and the settings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...reduction.lines import format_rn
from ...reduction.results import Results
from ...reduction.settings import RigTable
from ..analysis.campaign_file import Campaign, campaign_among, listed_files
from ..analysis.measured import MeasuredInput
from ..analysis.run_files import open_run
from ..analysis.typed_options import TypedOptions
from ..checksum import sha256_of
from ..records import Event
from ..rig.model import KeyPath, Rig
from ..storage.files import run_of
from ..tables.sheet_path import file_and_sheet
from ..text.rig_labels import CHOICES, DRIVERS, unit_of, words_for

_OPTION_WORDS = {
    "n": "exponent n",
    "min_rn": "lowest Rn",
    "transition": "fit with a laminar front",
    "trip_wire": "trip wire at",
    "negate_force": "force negated",
    "correct_thickness": "thickness corrected",
}


@dataclass(frozen=True)
class Provenance:
    given: str = ""  # the options, in words
    checksums: Mapping[str, str] = field(default_factory=dict)  # of the files that flags name
    unread: Sequence[str] = ()  # a sentence for each input that could not be read
    events: Mapping[str, Sequence[Event]] = field(default_factory=dict)  # by the run's name
    interrupted: Sequence[str] = ()  # the names of runs that were never closed
    rigs: Mapping[str, Sequence[tuple[str, str]]] = field(default_factory=dict)  # in words
    campaign: Campaign | None = None


def _given(flags: TypedOptions) -> Iterator[str]:
    """Word what the user gave beside the files. The values are as typed."""
    for key, given in vars(flags).items():
        name = _OPTION_WORDS.get(key, key.replace("_", " "))
        if given is None or given == getattr(TypedOptions, key):
            continue
        if isinstance(given, bool):
            yield f"{name}: {'yes' if given else 'no'}"
        else:
            for each in given if isinstance(given, list) else [given]:
                yield f"{name}: {each.name if isinstance(each, Path) else each}"


def _checksums(flags: TypedOptions) -> Iterator[tuple[str, str]]:
    for key, path in vars(flags).items():
        if isinstance(path, Path):
            names = (run_of(path), file_and_sheet(path)[0])
            if file := next(filter(Path.is_file, names), None):
                yield f"{path.name} ({key})", sha256_of(file)


def provenance_of_run(
    name: str, rig: Rig, events: Sequence[Event], *, interrupted: bool = False
) -> Provenance:
    """Collect the events and the rig of a run that is open, with any changes that are not saved."""
    return Provenance(
        events={name: events},
        interrupted=[name] if interrupted else [],
        rigs={name: instrument_settings(rig) + scale_settings(rig)},
    )


def provenance_of(
    results: Results,
    paths: Sequence[Path],
    flags: TypedOptions | None = None,
    unread: Sequence[str] = (),
) -> Provenance:
    """Collect the flags, checksums, events and rigs of results reduced from `paths`."""
    runs = {dataset.name for dataset in results.datasets if dataset.kind == "run"}
    events, rigs, interrupted = {}, {}, []
    for path in listed_files(paths):
        if name := next(filter(runs.__contains__, (str(path), run_of(path).name)), None):
            with open_run(path) as run:
                events[name] = run.events
                interrupted += [name] if run.interrupted else []
                rigs[name] = instrument_settings(run.rig)
                if not (flags and flags.rig):
                    rigs[name] += scale_settings(run.rig)
    return Provenance(
        "; ".join(_given(flags)) if flags else "",
        dict(_checksums(flags)) if flags else {},
        unread,
        events,
        interrupted,
        rigs,
        campaign_among(paths),
    )


NO_CHECKSUM = "not taken: the input is not a closed file"


def analysis_settings(results: Results) -> list[tuple[str, str]]:
    settings = results.settings
    return [
        ("Exponent n", "free" if settings.n is None else f"fixed at {settings.n:g}"),
        ("Lowest Rn of the fit", format_rn(settings.min_rn)),
        ("Outliers", "left out of the fit" if settings.drop_outliers else "kept in the fit"),
    ]


def _in_words(path: KeyPath, value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(_labelled((*path, key), each) for key, each in value.items())
    if isinstance(value, list):
        return ", ".join(
            f"({_in_words(path, each)})" if isinstance(each, dict | list) else _in_words(path, each)
            for each in value
        )
    if isinstance(value, bool) or value is None:
        return "yes" if value else "no"
    known = DRIVERS if path[-1] == "driver" else CHOICES.get(path[-1], {})
    return known.get(str(value), f"{value:.10g}" if isinstance(value, float) else str(value))


def _labelled(path: KeyPath, value: object) -> str:
    text = _in_words(path, value)
    text = f"({text})" if isinstance(value, dict) else f"{text} {unit_of(path)[0]}".strip()
    return f"{words_for(path)[0]}: {text}"


def _changed(tables: Mapping[str, tuple[KeyPath, RigTable]]) -> list[tuple[str, str]]:
    """Word the keys that differ from their defaults, for each table that has any."""
    return [
        (label, "; ".join(_labelled((*path, key), value) for key, value in keys.items()))
        for label, (path, table) in tables.items()
        if (keys := table.model_dump(mode="json", exclude_defaults=True))
    ]


def instrument_settings(rig: Rig) -> list[tuple[str, str]]:
    tables: dict[str, tuple[KeyPath, RigTable]] = {
        f"Instrument {name}": (("instruments", name), each)
        for name, each in rig.instruments.items()
    }
    channels = [
        f"{words_for(('channels', role))[0]}: {channel} from {instrument}"
        for role, (instrument, channel) in rig.channels.by_role().items()
    ]
    procedure = _changed({"Procedure": (("procedure",), rig.procedure)})
    return [*_changed(tables), ("Channels", "; ".join(channels)), *procedure]


def scale_settings(rig: Rig) -> list[tuple[str, str]]:
    """List the settings that turn readings into newtons and m/s."""
    return _changed({"Balance": (("balance",), rig.balance), "Flow meter": (("meter",), rig.meter)})


def input_settings(dataset: MeasuredInput) -> list[tuple[str, str]]:
    """List an input's water, corrections and uncertainties, in words."""
    rows: list[tuple[str, str]] = []
    if dataset.kind == "run" or dataset.water == "sea":
        rows.append(("Water", dataset.water))
    tables: dict[str, tuple[KeyPath, RigTable]] = {
        "Corrections": (("corrections",), dataset.corrections),
        "Tank": (("tank",), dataset.tank),
        "Stated uncertainties (95 %)": (("uncertainty",), dataset.uncertainty),
    }
    rows += _changed(tables)
    if not any(point.rn for point in dataset.measurements) and "Corrections" not in dict(rows):
        rows.append(("Corrections", "none"))
    return rows
