"""Measure the files that a campaign lists, and put its labels on their points."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ...reduction.campaign.changes import reference_fit
from ...reduction.campaign.parallel_plates import against_reference
from ...reduction.measurements import Measurement
from ...reduction.notice import Message, Notice, message_of
from ...reduction.pipeline import analyse
from ...reduction.plates import surface_key
from ...reduction.settings import Analysis
from ..errors import InputError, sentence_of
from ..tables.sheet_path import file_and_sheet
from .campaign_file import Campaign, Entry
from .measured import MeasuredInput
from .options import InputOptions
from .table.plate import MissingValues
from .typed_options import TypedOptions

_MEASURED_KEYS = ("length_m", "draft_m", "temperature_c")
_KEY_OF_ROLE = {"length": "length_m", "draft": "draft_m", "temperature": "temperature_c"}


class MeasuredCampaign(NamedTuple):
    datasets: list[MeasuredInput]  # ready to reduce
    of_entries: dict[int, MeasuredInput]  # by the entry's index, before parallel plates are summed
    failures: dict[int, Message]


def _options_for(entry: Entry, given: InputOptions) -> InputOptions:
    """Add what the entry says of its file. A flag beats it, as a flag beats any file."""
    given = TypedOptions(
        rig=None if given.rig else entry.rig,
        calibration=None if given.calibration else entry.calibration,
        tare=None if given.tare else entry.tare,
    ).with_files(given)
    kept = {key: getattr(entry, key) for key in _MEASURED_KEYS if getattr(given, key) is None}
    speeds_m_s = (entry.speed_m_s,) if entry.speed_m_s else ()
    return replace(given, columns=given.columns or entry.column, speeds_m_s=speeds_m_s, **kept)


def _labelled_point(m: Measurement, entry: Entry, is_run: bool) -> Measurement:
    labels = m.labels._replace(
        plate=entry.plate or m.labels.plate,
        surface_given=bool(entry.surface) or m.labels.surface_given,
        date=entry.date or m.labels.date,
        exposure_days=m.labels.exposure_days
        if entry.exposure_days is None
        else entry.exposure_days,
    )
    return replace(
        m,
        test=entry.plate if is_run and entry.plate else m.test,
        surface=entry.surface or m.surface,
        mounting=f"mounting {entry.mounting}" if entry.mounting else m.mounting,
        labels=labels,
    )


def _labelled(dataset: MeasuredInput, entry: Entry, mounting_pct: float | None) -> MeasuredInput:
    points = dataset.measurements
    if entry.test is not None:
        points = tuple(m for m in points if surface_key(m.test) == surface_key(entry.test))
        if not points:
            tests = ", ".join(list(dict.fromkeys(m.test for m in dataset.measurements))[:20])
            raise InputError(f"{dataset.name} has no test {entry.test!r}; choose from {tests}.")
    stated = {} if mounting_pct is None else {"mounting_pct": mounting_pct}
    return replace(
        dataset,
        measurements=tuple(_labelled_point(m, entry, dataset.kind == "run") for m in points),
        uncertainty=dataset.uncertainty.model_copy(update=stated),
        assumed=tuple(
            each
            for each in dataset.assumed
            if not (entry.surface and isinstance(each, Notice) and each.code == "default_surface")
        ),
    )


def _changed_ns(path: Path) -> int | None:
    with suppress(OSError, ValueError):
        return file_and_sheet(path)[0].stat().st_mtime_ns
    return None


class CampaignReader:
    """Reads each file once. A new label costs no reading, unless it changes the numbers."""

    def __init__(
        self,
        load: Callable[[Path, InputOptions], MeasuredInput],
        options: InputOptions | None = None,
    ) -> None:
        self._load, self._options = load, options or InputOptions()
        self._read: dict[object, MeasuredInput | Message] = {}

    def measure(
        self, campaign: Campaign, progress: Callable[[float], object] | None = None
    ) -> MeasuredCampaign:
        entries, measured = campaign.entries, MeasuredCampaign([], {}, {})
        names = Counter(file.name for file in {entry.file for entry in entries})
        for at, entry in enumerate(entries):
            if progress:
                progress(at / len(entries))
            if self._options.surface:
                entry = entry.model_copy(update={"surface": self._options.surface})
            try:
                dataset = _labelled(self._dataset(entry), entry, campaign.heading.mounting_pct)
            except InputError as error:
                measured.failures[at] = message_of(error)
            else:
                clashes = names[entry.file.name] > 1
                measured.of_entries[at] = (
                    replace(dataset, name=str(entry.file)) if clashes else dataset
                )
        measured.datasets.extend(self._datasets(campaign, measured.of_entries))
        return measured

    def _dataset(self, entry: Entry) -> MeasuredInput:
        files = tuple((key, file, _changed_ns(file)) for key, file in entry.files.items())
        key = (
            files,
            entry.column,
            entry.speed_m_s,
            *(getattr(entry, key) for key in _MEASURED_KEYS),
        )
        if key not in self._read:
            try:
                self._read[key] = self._load(entry.file, _options_for(entry, self._options))
            except MissingValues as missing:
                keys = ", ".join(_KEY_OF_ROLE.get(role, role) for role in missing.roles)
                roles = " or the ".join(missing.roles)
                self._read[key] = Notice(
                    "entry_lacks", file=entry.file.name, roles=roles, keys=keys
                )
            except ValueError as error:
                self._read[key] = message_of(error)
            except OSError as error:
                self._read[key] = sentence_of(error)
        if isinstance(found := self._read[key], MeasuredInput):
            return found
        raise InputError(found)

    def _datasets(self, campaign: Campaign, read: dict[int, MeasuredInput]) -> list[MeasuredInput]:
        """Put the tests of one table together again, and give parallel plates their Cf."""
        singles = [dataset for at, dataset in read.items() if not campaign.entries[at].difference]
        results = None
        if singles and len(singles) < len(read):
            settings = next((d.settings for d in singles if d.settings), Analysis())
            results = analyse(singles, settings.model_copy(update=self._options.analysis))
        datasets: list[MeasuredInput] = []
        before = None
        for at, dataset in read.items():
            entry = campaign.entries[at]
            if entry.difference:
                reference = campaign.heading.reference
                fit = reference_fit(results, reference, dataset) if results else None
                dataset = against_reference(dataset, fit, entry.painted_share, entry.swapped)
            elif before and before.file == entry.file and entry.test and before.test:
                tests = {m.test for m in datasets[-1].measurements}
                if not before.difference and dataset.measurements[0].test not in tests:
                    points = datasets.pop().measurements + dataset.measurements
                    dataset = replace(dataset, measurements=points)
            datasets.append(dataset)
            before = entry
        return datasets
