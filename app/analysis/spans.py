"""Parts of a log that the user marks by hand, as in `--stretch 10..40`."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from ...reduction.notice import Notice
from ..errors import InputError
from ..units import number_text, parse_quantity, split_number

if TYPE_CHECKING:
    from ...calibration.arrays import Floats

_FEWEST_SAMPLES = 4


class Span(NamedTuple):
    start_s: float
    end_s: float
    file: str = ""  # the name of the one file that it is for

    def __str__(self) -> str:
        times = f"{number_text(self.start_s)}..{number_text(self.end_s)}"
        return f"{self.file}={times}" if self.file else times


def parse_spans(texts: Sequence[str], flag: str) -> tuple[Span, ...]:
    """Read each `[FILE=]START..END`. A hyphen may stand for the two dots."""
    spans = []
    for text in texts:
        file, _, times = text.rpartition("=")
        ends = times.split("..") if ".." in times else re.split(r"(?<=[\ds]) ?[-–] ?", times)
        if len(ends) != 2 or "..." in times:
            raise InputError(
                f"{flag}: write a start and an end in seconds, as in 10..40, not {text!r}."
            )
        start_s, end_s = (parse_quantity(end, "time", flag) for end in ends)
        (_, start_unit), (end, _) = (split_number(each, flag) for each in ends)
        if start_s and not start_unit and end != end_s:  # `1..2min` would start at 1 s
            raise InputError(f"{flag}: give the start of {text!r} a unit too, as in 1min..2min.")
        if end_s <= start_s:
            raise InputError(f"{flag}: {text!r} must end after it starts.")
        spans.append(Span(start_s, end_s, file.strip()))
    return tuple(spans)


def names_for(name: str) -> set[str]:
    """List what a flag may call a table: its own name, or its file's if it is `FILE#SHEET`."""
    return {name, name.partition("#")[0]}


def check_files_named(
    spans: Sequence[Span], names: Sequence[str], restless: Sequence[str] = ()
) -> None:
    known = {""}.union(*map(names_for, names))
    named = {str(span): span.file for span in spans} | {f"{name}=none": name for name in restless}
    for text, file in named.items():
        if file not in known:
            raise InputError(f"{text} names none of the files; write the name without its folder.")


def spans_for(spans: Sequence[Span], name: str) -> list[Span]:
    return sorted(span for span in spans if span.file in {"", *names_for(name)})


def samples_in(name: str, time_s: "Floats", spans: Sequence[Span]) -> list[slice]:
    """Find the samples of each span. Refuse spans that overlap, or hold too few for a mean."""
    for before, span in zip(sorted(spans), sorted(spans)[1:], strict=False):
        if span.start_s < before.end_s:
            raise InputError(f"{name}: the times {before} and {span} overlap; shorten one.")
    parts = []
    for span in spans:
        start, end = time_s.searchsorted(span.start_s), time_s.searchsorted(span.end_s, "right")
        if end - start < _FEWEST_SAMPLES or time_s[start] == time_s[end - 1]:
            first, last = float(time_s[0]), float(time_s[-1])
            raise InputError(
                Notice("empty_span", name=name, span=str(span), first=first, last=last)
            )
        parts.append(slice(int(start), int(end)))
    return parts
