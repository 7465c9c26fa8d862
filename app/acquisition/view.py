"""All that the operator sees at one moment, live or in replay. It never changes once made."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from tankdaq.app.acquisition.orders import Order
from tankdaq.app.acquisition.standing import Standing
from tankdaq.app.analysis.results import Point
from tankdaq.app.analysis.traces import Trace

# Meters speak about once a second; a value older than this is no longer shown as live.
STALE_S = 3.0


@dataclass(frozen=True)
class Readout:
    """Force is in N above the zero once there is a gain, and until then as the balance reads."""

    value: float | None
    unit: str
    state: Literal["live", "stale", "overload", "typed", "fixed"]
    message: str = ""  # what is wrong with its link
    bad_frames: int = 0


@dataclass(frozen=True)
class Activity:
    """The step that is under way."""

    order: Order
    began_s: float
    phase: Literal["coasting", "settling", "measuring"]
    start_s: float | None = None  # of the measured stretch
    planned_end_s: float | None = None
    u95_over_target: float | None = None  # the target is met at 1 and below
    point: Point | None = None  # where the plate's point stands so far


@dataclass(frozen=True)
class View:
    time_s: float
    standing: Standing
    readouts: Mapping[str, Readout]  # by role
    traces: Mapping[str, Trace]  # by role, as decoded, over the last minutes
    activity: Activity | None = None
    saved_s: float | None = None  # how far the journal has got
    fault: str | None = None  # why the recording stopped
