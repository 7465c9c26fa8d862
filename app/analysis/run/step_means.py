"""Each channel's mean over a step's window, still in the unit that it was decoded in."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ....calibration.arrays import Floats
from ....calibration.faults.motion import Jump, Motion, jumps_in, motion_of
from ....calibration.mean import cosine_terms
from ....calibration.resolution import decimal_place, resolution_of, smallest_change
from ....calibration.steady import change_over, drifts, spikes
from ....calibration.swing import Swings, swings_of
from ....reduction.measurements import KNOWN_WRONG
from ....reduction.notice import Message
from ...records import Step
from .bins import Trace

# Temperature and rpm change slowly and may be sent seldom, so a short step looks back for them.
SLOW_LOOKBACK_S = 10.0
_JUMP_LOOKBACK_S = 20.0  # a key may be pressed just before a step begins
_SLOW_ROLES = ("temperature", "rpm")
_SHORTEST_GAP_S = 1.5
_GAP_OVER_USUAL = 5
_SHOWN_POINTS = 400
_FAULTS = KNOWN_WRONG | {"stray_zero", "wrong_weight"}


@dataclass(frozen=True)
class ChannelMean:
    value: float
    terms: tuple[float, ...] = ()  # signed; their root sum square is the mean's uncertainty
    scatter: float = 0.0  # standard deviation of the readings
    change: float = 0.0  # from the window's start to its end, where that is significant
    resolution: float = 0.0  # the display step, where the readings flicker by it
    typed: bool = False
    bin_scatter: float = 0.0  # of the bins' means; a fast card's is far below its `scatter`

    @property
    def u(self) -> float:
        return math.hypot(*self.terms)


@dataclass(frozen=True, eq=False)
class StepMeans:
    step: Step
    means: Mapping[str, ChannelMean] = field(default_factory=dict)  # by role, where there is one
    traces: Mapping[str, Trace] = field(default_factory=dict)  # force and speed, to look at
    flags: tuple[str, ...] = ()
    remarks: Mapping[str, Message] = field(default_factory=dict)  # a flag's cause, if known
    motions: Mapping[str, Motion] = field(default_factory=dict)  # of force and speed, unless typed
    jumps: tuple[Jump, ...] = ()  # of the force, from a little before the step began
    zero_breaks_s: tuple[float, ...] = ()  # when the zero jumped, from here to the next zero

    @property
    def middle_s(self) -> float:
        return (self.step.start_s + self.step.end_s) / 2

    @property
    def reading(self) -> float:
        """The force channel's mean, of a step that has one."""
        return self.means["force"].value

    @property
    def has_force(self) -> bool:
        """Whether its force can serve other steps, as a zero, a weight or a tare."""
        return "force" in self.means and not self.left_out

    @property
    def is_faulty(self) -> bool:
        """Whether it is known to be wrong."""
        return not _FAULTS.isdisjoint(self.flags)

    @property
    def left_out(self) -> bool:
        return self.step.rejected or (self.is_faulty and not self.step.restored)

    def decided(self, rejected: bool) -> Step:
        """Reject or restore the step. Restoring overrules a fault only if one is known by now."""
        return replace(self.step, rejected=rejected, restored=self.is_faulty and not rejected)

    def flagged(self, *flags: str, **remarks: Message) -> "StepMeans":
        every = tuple(dict.fromkeys((*self.flags, *flags, *remarks)))
        if every == self.flags and not remarks:
            return self
        return replace(self, flags=every, remarks={**self.remarks, **remarks})


def span_of(step: Step) -> tuple[float, float]:
    """The stretch of the run that `summarise` reads."""
    return min(step.began_s - _JUMP_LOOKBACK_S, step.start_s - SLOW_LOOKBACK_S), step.end_s


def needed_roles(kind: str) -> tuple[str, ...]:
    return {"mount": (), "zero": ("force",), "weight": ("force",)}.get(kind, ("force", "speed"))


def _has_gap(window: Trace, step: Step) -> bool:
    pauses_s = np.diff(window.time_s, prepend=step.start_s, append=step.end_s)
    return bool(pauses_s.max() > max(_SHORTEST_GAP_S, _GAP_OVER_USUAL * np.median(pauses_s)))


class _Sound(NamedTuple):
    """The bins of a window that count."""

    time_s: Floats
    readings: Floats
    ranges: Floats  # of the samples within each bin
    resolution: float  # the display step
    spiky: bool  # whether spikes were left out


def _window(step: Step, role: str, trace: Trace) -> Trace:
    window = trace.between(step.start_s, step.end_s)
    if role in _SLOW_ROLES and not len(window.time_s):
        return trace.between(step.start_s - SLOW_LOOKBACK_S, step.end_s)
    return window


def _sound(window: Trace) -> _Sound:
    good = np.flatnonzero(~np.isnan(window.value))
    resolution = resolution_of(window.low[good])
    spiky = spikes(window.value[good], resolution)
    good = good[~spiky]
    ranges = window.high[good] - window.low[good]
    return _Sound(window.time_s[good], window.value[good], ranges, resolution, bool(spiky.any()))


def _mean(sound: _Sound, swings: Swings) -> ChannelMean:
    """The mean without the swings."""
    readings = sound.readings
    values = swings.taken_from((sound.time_s, readings))
    within_bins = float(np.mean(sound.ranges)) / 2
    between_bins = float((readings - readings[0]).std())
    return ChannelMean(
        float(values[0] + (values - values[0]).mean()),
        tuple(cosine_terms(values).tolist()),
        max(between_bins, within_bins),
        change_over(values) if drifts(values, 0.0) else 0.0,
        sound.resolution,
        bin_scatter=between_bins,
    )


def _typed_mean(step: Step, role: str) -> ChannelMean:
    """Make a mean of a typed value. Its resolution is its last digit, or else the last not 0."""
    value = step.typed[role]
    shown = decimal_place(np.array([value])) if value else 0.0
    return ChannelMean(value, resolution=step.last_digits.get(role, shown), typed=True)


def retyped(means: StepMeans, step: Step) -> StepMeans:
    """Take over a step whose typed values were corrected."""
    typed = {role: _typed_mean(step, role) for role in step.typed}
    return replace(means, step=step, means={**means.means, **typed})


def _movement(
    step: Step, traces: Mapping[str, Trace]
) -> tuple[dict[str, Motion], tuple[Jump, ...]]:
    """Describe how force and speed move, for the checks on the instruments."""
    motions, records = {}, {"speed": Trace.joined(()).valid()}
    for role in {"force", "speed"} & traces.keys() - step.typed.keys():
        trace = traces[role].between(*span_of(step))
        if (values := trace.between(step.start_s, step.end_s).valid()[1]).size:
            motions[role] = motion_of(values, smallest_change(trace.low[~np.isnan(trace.low)]))
            records[role] = trace.valid()
    if "force" not in motions or step.kind == "weight":
        return motions, ()
    return motions, jumps_in(records["force"], records["speed"], motions["force"].digit)


def summarise(step: Step, traces: Mapping[str, Trace]) -> StepMeans:
    """Take a step's means, from its typed values and from `traces` that cover its span."""
    if step.kind == "mount":
        return StepMeans(step)
    means = {role: _typed_mean(step, role) for role in step.typed}
    needed, flags, shown = needed_roles(step.kind), list(step.flags), {}
    windows = {r: _window(step, r, trace) for r, trace in traces.items() if r not in step.typed}
    sound = {role: _sound(window) for role, window in windows.items()}
    # Force and speed share their swings, so that their means are taken alike.
    paired = [sound[role] for role in ("force", "speed") if role in sound]
    swings = swings_of([(each.time_s, each.readings) for each in paired])
    for role, window in windows.items():
        if role not in _SLOW_ROLES:
            shown[role] = traces[role].between(step.began_s, step.end_s).thinned(_SHOWN_POINTS)
        if sound[role].readings.size:
            means[role] = _mean(sound[role], Swings() if role in _SLOW_ROLES else swings)
        if role in needed:
            found = {
                "overload": window.overloaded.any(),
                "spikes": sound[role].spiky,
                "gap": _has_gap(window, step),
            }
            flags += [flag for flag, raised in found.items() if raised]
    if any(role not in means for role in needed):
        flags.append("no_data")
    motions, jumps = _movement(step, traces)
    return StepMeans(step, means, shown, tuple(dict.fromkeys(flags)), {}, motions, jumps)
