"""Start the plan's next step by itself, once the signals show that the operator has prepared it.

When in doubt it waits, and the key still works. It never starts a mounting, and commands nothing.
"""

from collections.abc import Mapping
from statistics import median

import numpy as np

from ...calibration.arrays import Floats
from ...calibration.balance import load_n
from ...calibration.steady import spikes
from ...reduction.notice import Message, Notice
from ..analysis.run.bins import Trace
from ..analysis.run.reading_errors import stated_force_step
from ..analysis.run.step_means import StepMeans
from .plan import StepRequest
from .state import RunState

# Behind a display that smooths over a second, a resting hand can look still for several. A finger
# that only touches the empty pan trembles least, and would shift every drag.
_STILL_S = {"weight": 10.0, "zero": 20.0}
_STILL_WATER_S = 3.0
_STILL_G, _STILL_OVER_NOISE = 0.05, 1.3  # standard deviations
_WEIGHT_OFF_G = 1.0
_CALIBRATED_SHARE, _OWN_SCALE_SHARE = 0.02, 0.08  # of the weight
_OF_LIGHTEST = 0.25  # the most that is allowed, of the lightest weight in the plan
# The water lags the knob: on its way to a wrong speed, it may seem right for 25 s. And a short
# mean of its speed scatters about as much as the change that is allowed.
_FLOW_S, _FLOW_WINDOWS = {"rpm": 5.0, "speed": 12.0}, 3
_OF_SPEED_CHANGE, _OF_SPEED = 0.15, 0.02
_PITOT_REST_M_S = 0.05  # its zero is not known yet, or has drifted
_FEWEST_READINGS = 3
_PATIENCE_S, _COASTING_PATIENCE_S = 90.0, 180.0  # then the operator is called to the screen
_PAUSED = Notice("hands_free_paused")
_LOOK_FLAGS = {
    *("wrong_weight", "swinging", "stray_zero", "zero_in_flow", "weight_in_flow"),
    *("no_data", "no_speed", "no_drag", "gap", "unsteady", "bad_frames"),
}

LOOK_BEEPS = 3  # "look at the screen"; one beep says "done, go on"

Verdict = Message | None  # why the step cannot start yet; None if it can


def needs_a_look(run_state: RunState) -> bool:
    """Tell whether the last step went wrong, so that the operator must look at the screen."""
    steps = run_state.dataset.steps
    if not steps:
        return False
    return steps[-1].left_out or not _LOOK_FLAGS.isdisjoint(run_state.flags_of(len(steps)))


def beeps_after_step(run_state: RunState) -> int:
    if run_state.dataset.steps[-1].step.kind == "mount":
        return 0
    return LOOK_BEEPS if needs_a_look(run_state) else 1


def _recent(trace: Trace | None, end_s: float, span_s: float) -> Floats | None:
    """Give the readings of the last seconds, or None if too few came or any was overloaded."""
    if trace is None or (window := trace.between(end_s - span_s, end_s)).overloaded.any():
        return None
    time_s, values = window.valid()
    if len(values) < _FEWEST_READINGS or np.ptp(time_s) < span_s / 2:
        return None
    return values[~spikes(values)]


def _mounting(run_state: RunState) -> list[StepMeans]:
    steps = run_state.dataset.steps
    mounts = [means.step.number for means in steps if means.step.kind == "mount"]
    return [means for means in steps[max(mounts, default=0) :] if means.has_force]


def _water_is_still(run_state: RunState, traces: Mapping[str, Trace], now_s: float) -> bool:
    if (readings := _recent(traces.get("speed"), now_s, _STILL_WATER_S)) is None:
        return False
    speed = run_state.scale.speed(float(readings.mean()))
    return speed.at_rest or bool(run_state.context.rig.meter.pitot and speed.m_s < _PITOT_REST_M_S)


def _scatter_at_rest(run_state: RunState, per_gram: float) -> float:
    """Give the largest standard deviation of a pan that nobody touches, in the reading's unit."""
    sound = [means for means in run_state.dataset.steps if means.has_force]
    zeros = [means.means["force"].bin_scatter for means in sound if means.step.kind == "zero"]
    seen = filter(None, (means.means["force"].resolution for means in sound))
    digit = stated_force_step(run_state.context) or min(seen, default=0.0)
    # A display that flickers between two values scatters by half a digit at most.
    return max(_STILL_G * abs(per_gram), _STILL_OVER_NOISE * median(zeros or [0.0]), 0.501 * digit)


def _still_step(
    request: StepRequest, run_state: RunState, traces: Mapping[str, Trace], now_s: float
) -> Verdict:
    rig, scale = run_state.context.rig, run_state.scale
    if scale.n_per_reading is None:
        return Notice("hands_free_needs_gain")
    if not _water_is_still(run_state, traces, now_s):
        return "Waiting for still water."
    per_gram = load_n(1.0, rig.balance) / scale.n_per_reading
    still_s = _STILL_S[request.kind]
    readings = _recent(traces.get("force"), now_s, still_s)
    too_soon = now_s - run_state.dataset.steps[-1].step.end_s < still_s
    if too_soon or readings is None or readings.std() > _scatter_at_rest(run_state, per_gram):
        return f"Waiting for the pan to be still for {still_s:g} s."
    if not any(means.step.kind == "zero" for means in _mounting(run_state)):
        return None if request.kind == "zero" else Notice("hands_free_needs_gain")
    wanted_g, read_g = request.nominal or 0.0, (float(readings.mean()) - scale.zero) / per_gram
    share = _CALIBRATED_SHARE if scale.force.calibration else _OWN_SCALE_SHARE
    lightest_g = min(rig.procedure.weights_g, default=np.inf)
    if abs(read_g - wanted_g) > min(_WEIGHT_OFF_G + share * wanted_g, _OF_LIGHTEST * lightest_g):
        return f"Waiting for {wanted_g:g} g; the balance reads {read_g:z.0f} g."
    return None


def _speed_for(rpm: float, run_state: RunState) -> float | None:
    """Give the speed that this rpm should make, from the nearest sound step or from the rig."""
    known = [
        (abs(nominal - rpm), -means.step.number, run_state.scale.speed(speed.value).m_s / nominal)
        for means in run_state.dataset.steps
        if means.step.kind in ("tare", "plate") and not means.left_out
        if (nominal := means.step.nominal) and (speed := means.means.get("speed"))
    ]
    tank = run_state.context.rig.tank
    if known:
        return rpm * min(known)[-1]
    return rpm * tank.speed_m_s_per_rpm if "speed_m_s_per_rpm" in tank.model_fields_set else None


def _flow_step(
    request: StepRequest, run_state: RunState, traces: Mapping[str, Trace], now_s: float
) -> Verdict:
    """Wait until the rpm, or else the speed, has been right for several windows in a row."""
    rpm, last = request.nominal or 0.0, run_state.dataset.steps[-1].step
    role = "rpm" if "rpm" in traces else "speed"
    wanted = rpm if role == "rpm" else _speed_for(rpm, run_state)
    if not wanted or role not in traces:  # a tank may have no meter at all
        return Notice("hands_free_needs_speed")
    before_rpm = (last.nominal or 0.0) if last.kind in ("tare", "plate") else 0.0
    allowed = wanted * max(_OF_SPEED_CHANGE * abs(1 - before_rpm / rpm), _OF_SPEED)
    for back in range(_FLOW_WINDOWS):
        readings = _recent(traces[role], now_s - back * _FLOW_S[role], _FLOW_S[role])
        if readings is None or abs(run_state.scale.value(role, readings.mean()) - wanted) > allowed:
            return f"Waiting for {rpm:g} rpm to settle."
    return "The meter shows no flow." if _water_is_still(run_state, traces, now_s) else None


def _patience_s(run_state: RunState) -> float:
    item, steps = run_state.plan.next, run_state.dataset.steps
    stops = item is not None and item.request.kind not in ("tare", "plate")
    coasts = stops and steps and steps[-1].step.kind in ("tare", "plate")
    return _COASTING_PATIENCE_S if coasts else _PATIENCE_S


class HandsFree:
    """Decides when the next step may start.

    It pauses after a step that went wrong or was cancelled, until the operator starts one.
    """

    def __init__(self) -> None:
        self.on = False
        self.held = False  # by a front end, whose operator has chosen another step
        self.waiting: Message = ""  # what it is waiting for
        self.stuck = False  # it needs a key, or has waited for too long
        self._begun_after: int | None = None
        self._waits_since_s: float | None = None

    @property
    def calls(self) -> bool:
        """Whether to sound for the operator. A pause has had its sound, or was asked for."""
        return self.stuck and self.waiting != _PAUSED

    def began(self, steps_done: int) -> None:
        self._begun_after, self._waits_since_s = steps_done, None
        self.stuck, self.waiting = False, ""

    def is_due(self, run_state: RunState, traces: Mapping[str, Trace], now_s: float) -> bool:
        """Tell whether to start the plan's next step now. Call it while no step is under way."""
        verdict = self._verdict(run_state, traces, now_s) if self.on and not self.held else ""
        self.waiting = verdict or ""
        if self._waits_since_s is None or not verdict:
            self._waits_since_s, too_long = now_s, False
        else:
            too_long = now_s - self._waits_since_s > _patience_s(run_state)
        self.stuck = too_long or isinstance(verdict, Notice)
        return verdict is None

    def _verdict(self, run_state: RunState, traces: Mapping[str, Trace], now_s: float) -> Verdict:
        steps, item = run_state.dataset.steps, run_state.plan.next
        if item is None or item.request.kind == "mount":
            return ""
        # The first step is the operator's, and so is the zero that a restarted balance calls for.
        if not steps or item.index is None or self._begun_after in (None, len(steps)):
            return _PAUSED
        if needs_a_look(run_state):
            return _PAUSED
        if item.request.kind in ("tare", "plate"):
            return _flow_step(item.request, run_state, traces, now_s)
        return _still_step(item.request, run_state, traces, now_s)
