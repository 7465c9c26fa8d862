"""What a terminal run says: sentences for a person, or one JSON object a line for a script."""

import sys
import time
from collections import Counter

from ...acquisition.drive.sweep import HANDS_ON
from ...acquisition.hands_free import LOOK_BEEPS, HandsFree, beeps_after_step
from ...acquisition.plan import StepRequest
from ...acquisition.progress import progress_text
from ...acquisition.state import RunMessage, RunState
from ...acquisition.view import View
from ...analysis.json_output import point_json
from ...console import inform, warn
from ...messages.catalogue import flag_meaning, in_words
from ...text.result_tables import cf_text
from ...units import GRAM_FORCE_N
from ..output import print_json, say

_BELL_S = 0.3


def _ring(times: int) -> None:
    for _ in range(times if sys.stderr.isatty() else 0):
        print("\a", end="", file=sys.stderr, flush=True)
        time.sleep(_BELL_S)


def step_line(run_state: RunState, number: int) -> str:
    """Describe a finished step in one line."""
    means, scale = run_state.dataset.steps[number - 1], run_state.scale
    step, parts = means.step, []
    if (point := run_state.point_of(number)) and point.cf is not None:
        parts = [
            f"V = {point.speed_m_s:.3f} m/s",
            f"Rf = {(point.force_n or 0.0) / GRAM_FORCE_N:.2f} gf",
            cf_text(point.cf, point.cf_u95),
        ]
    elif force := means.means.get("force"):
        if step.kind in ("tare", "plate") and (speed := means.means.get("speed")):
            parts.append(f"V = {scale.value('speed', speed.value):.3f} m/s")
        parts.append(f"reads {force.value:.6g} {run_state.context.units['force']}".rstrip())
    return f"{number:>3}  {StepRequest.of(step).label:<14} {', '.join(parts)}".rstrip()


class TerminalOutput:
    def __init__(self, run_state: RunState, hands_free: HandsFree, as_json: bool) -> None:
        self._as_json = as_json
        self._hands_free, self._told_stuck = hands_free, False
        self._heard = run_state
        self._said = Counter(run_state.messages if run_state.dataset.steps else ())
        self._alerted: set[tuple[float, str]] = set()
        self._status_width = 0

    def event(self, name: str, sentence: str = "", /, **keys: object) -> None:
        self._clear_status()
        if self._as_json:
            print_json({"event": name, **keys})
        elif sentence:
            say(sentence)

    def warning(self, text: str, name: str = "warning", **keys: object) -> None:
        self._clear_status()
        warn(text)
        self.event(name, message=text, **keys)

    def error(self, text: str) -> None:
        self.event("error", f"Not done: {text}", message=text)

    def news(self, run_state: RunState) -> None:
        """Say each message once."""
        if run_state is not self._heard:
            self._heard, current = run_state, Counter(run_state.messages)
            for message in (current - self._said).elements():
                self._message(message)
            self._said |= current

    def step(self, run_state: RunState) -> None:
        """Report the last step. For a script, warnings come first and the step ends the answer."""
        step = run_state.dataset.steps[-1].step
        point = run_state.point_of(step.number)
        if self._as_json:
            self.news(run_state)
        self.event(
            "step",
            step_line(run_state, step.number),
            kind=step.kind,
            step=step.number,
            nominal=step.nominal,
            start_s=step.start_s,
            end_s=step.end_s,
            flags=run_state.flags_of(step.number),
            point=point and point_json(point),
        )
        self.news(run_state)
        self._told_stuck = False
        if self._hands_free.on:
            _ring(beeps_after_step(run_state))

    def hands_free_wait(self) -> None:
        """Say once why the next step does not start by itself.

        A line that rewrites itself would wipe out what the operator is typing.
        """
        hands_free = self._hands_free
        told, self._told_stuck = self._told_stuck, hands_free.stuck
        if self._told_stuck and not told and (text := in_words(hands_free.waiting)):
            self.event("notice", text, message=text, step=None)
            _ring(LOOK_BEEPS if hands_free.calls else 0)

    def prompt(self, run_state: RunState, armed: bool = False) -> None:
        item = run_state.plan.next
        text = "The plan is done: type quit to close the run, or name a further step."
        if item and armed and item.request.kind in HANDS_ON:
            text = f"The drive is armed: type disarm first. Next: {item.request.instruction}."
        elif item and armed:
            text = f"Next: {item.request.label}. Press Enter and the drive sets it, or type sweep."
        elif item is not None:
            by_itself = self._hands_free.on and item.request.kind != "mount"
            then = ". Hands free is on" if by_itself else ", then press Enter"
            text = f"Next: {item.request.instruction}{then}. ({progress_text(run_state)}.)"
        (inform if self._as_json else say)(text)

    def alerts(self, view: View) -> None:
        """Say each fault of the step under way once, as soon as it shows."""
        if activity := view.activity:
            number = len(view.run_state.dataset.steps) + 1
            for flag in activity.faults:
                if (activity.began_s, flag) not in self._alerted:
                    self._alerted.add((activity.began_s, flag))
                    self.warning(f"Step {number}, so far: {flag_meaning(flag)}", step=number)

    def status(self, view: View) -> None:
        """Show progress in one line that rewrites itself, on a real terminal only."""
        if view.activity is None or not sys.stderr.isatty():
            return
        activity, parts = view.activity, []
        for role in ("force", "speed"):
            readout = view.readouts[role]
            live = readout.value is not None and readout.state != "stale"
            parts.append(f"{readout.value:.4f} {readout.unit}" if live else f"no {role}")
        if activity.u95_over_target is not None:
            parts.append(f"{activity.u95_over_target:.1f} × target")
        phase = "waiting for still water" if activity.phase == "coasting" else activity.phase
        line = f"  {phase}, {view.time_s - activity.began_s:z.0f} s: {', '.join(parts)}"
        print(f"\r{line:<{self._status_width}}", end="", file=sys.stderr, flush=True)
        self._status_width = len(line)

    def _clear_status(self) -> None:
        if self._status_width:
            print(f"\r{'':<{self._status_width}}\r", end="", file=sys.stderr, flush=True)
            self._status_width = 0

    def _message(self, message: RunMessage) -> None:
        if message.kind == "fault":
            return  # the run ends with it
        text = in_words(message.with_subject)
        if message.is_warning:
            self.warning(text, message.kind, step=message.step)
        elif message.kind in ("weighed", "armed", "disarmed"):
            self.event("notice", text, message=text, step=None)
