"""The terminal run: one command a line, until `quit`, the end of input, or Ctrl-C."""

import contextlib
import queue
import sys
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from ....reduction.notice import Notice
from ...acquisition.drive.control import DriveControl
from ...acquisition.drive.sweep import HANDS_ON
from ...acquisition.live_run import LiveRun
from ...acquisition.recorder import Setup
from ...acquisition.system import stop_requests
from ...analysis.forecast import forecast
from ...console import inform
from ...errors import FaultError, InputError, sentence_of
from ...messages.catalogue import all_in_words
from ...storage.opening import remarks_on_closing
from ..output import warn_all
from ..results_text import print_results
from ..streams import read_some, silence_output
from .commands import DRIVE_VERBS, HELP, carry_out, words_of
from .output import TerminalOutput

_POLL_S = 0.02
# Past the links' own verdict: an Arduino may still be starting, or a hand on the switch.
_PATIENCE_S = 6.0
_LONGEST_LINE_BYTES = 1 << 16


def _decoded(line: bytes) -> str:
    try:
        return line.decode("utf-8-sig")
    except UnicodeDecodeError:
        return line.decode(sys.stdin.encoding or "utf-8", errors="replace")


def _read_lines(take: Callable[[str | None], None]) -> None:
    """Pass on the input's lines. It needs a thread: Windows has no timed wait on a pipe.

    It reads the unbuffered stream: a buffered one's lock would abort the program's exit.
    """
    with contextlib.suppress(OSError, ValueError, AttributeError):
        source = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
        rest = b""
        while data := read_some(source):
            *whole, rest = (rest + data).split(b"\n")
            rest = rest[:_LONGEST_LINE_BYTES]
            for line in whole:
                take(_decoded(line))
        if rest.strip():
            take(_decoded(rest))
    take(None)


class _Line(NamedTuple):
    """A line of input, and how far the run had come when it was typed."""

    text: str | None  # None is the end of input
    drive_stops: int
    steps_done: int


class _Terminal:
    def __init__(self, run: LiveRun, stop: threading.Event, as_json: bool) -> None:
        self._run, self._session, self._stop = run, run.session, stop
        run.session.alerts = True
        self._lines = queue.Queue[_Line](maxsize=1000)
        self._started_itself = 0  # the number of the last step that hands free began
        self._steps_told = len(run.session.run_state.dataset.steps)
        self.output = TerminalOutput(run.session.run_state, run.session.hands_free, as_json)

    def _pause(self) -> bool:
        """Wait a moment, and say whether to go on."""
        time.sleep(_POLL_S)
        return not (self._stop.is_set() or self._session.fault)

    def await_instruments(self) -> bool:
        """Wait until every channel delivers; False if stopped. Raises InputError if too late."""
        session, told = self._session, set()
        silence_s = max(each.silence_s for each in session.context.rig.instruments.values())
        deadline_s = time.monotonic() + silence_s + max(silence_s, _PATIENCE_S)
        while session.silent_roles():
            states = {stream.health.state for stream in session.streams.values()}
            if "garbled" in states or time.monotonic() > deadline_s:
                raise InputError(" ".join(self._run.why_not_ready()))
            for stream in session.streams.values():
                if stream.health.state in ("silent", "lost") and stream.name not in told:
                    told.add(stream.name)
                    self.output.warning(stream.health.message)
            if not self._pause():
                return False
        return True

    def _take(self, line: str | None) -> None:
        """Queue a line, on the input's thread. One that stops the impeller does not wait."""
        if drive := self._run.drive:
            verb = words_of(line)[0] if line is not None else "quit"
            # A script's lines keep their order. A person who types these means now.
            at_once = drive.armed and verb in (*HANDS_ON, "quit", "exit") and sys.stdin.isatty()
            if verb == "disarm" or at_once:
                drive.stop()
        steps_done = len(self._session.run_state.dataset.steps)
        self._lines.put(_Line(line, drive.stops if drive else 0, steps_done))

    def _prompt(self) -> None:
        self.output.prompt(self._session.run_state, bool(self._run.drive and self._run.drive.armed))

    def serve(self) -> None:
        session = self._session
        threading.Thread(target=_read_lines, args=(self._take,), name="input", daemon=True).start()
        self.output.event("ready", "All channels deliver. Type help for the commands.")
        for warning in all_in_words(forecast(session.context.rig).warnings):
            self.output.warning(warning)
        # A script on a pipe gives every step itself, unless it asks for more.
        session.hands_free.on = session.context.rig.procedure.hands_free and sys.stdin.isatty()
        self._prompt()
        while not (self._stop.is_set() or session.fault):
            self._follow_own_step()
            self.output.news(session.run_state)
            self.output.hands_free_wait()
            try:
                line, stops, steps_done = self._lines.get(timeout=5 * _POLL_S)
            except queue.Empty:
                continue
            if line is None or words_of(line) in (["quit"], ["exit"]):
                if line is not None:
                    self.output.event("ok")
                return
            self._follow_own_step()
            # An Enter meant for that step must not start the next, which nobody has prepared.
            if words_of(line) == [""] and steps_done < self._started_itself <= self._steps_told:
                self.output.error("That step had started by itself, so Enter was not needed.")
            else:
                self._obey(line, stops)

    def _follow_own_step(self) -> None:
        """Follow a step that has started by itself, if there is one."""
        session = self._session
        if session.busy or len(session.run_state.dataset.steps) > self._steps_told:
            self._started_itself = self._steps_told + 1
            self._follow_step()

    def _obey(self, line: str, stops: int) -> None:
        session = self._session
        if words_of(line) in (["help"], ["?"]):
            self.output.event("ok", HELP)
            return
        try:
            if (words := words_of(line))[0] in DRIVE_VERBS:
                self._command_drive(words, stops)
                return
            carry_out(session, line)
            session.flush()
        except (InputError, FaultError) as error:
            self.output.error(sentence_of(error))
            return
        self._follow_step()

    def _command_drive(self, words: list[str], stops: int) -> None:
        """Obey and answer `arm`, `sweep` or `disarm`, or raise InputError."""
        if (drive := self._run.drive) is None:
            raise InputError(Notice("drive_none"))
        if words in (["arm"], ["arm", "watchdog-checked"]):
            drive.arm(watchdog_checked=len(words) > 1, stops=stops)
        elif words == ["sweep"]:
            drive.sweep()
            self._follow_sweep(drive)
        elif words[0] != "disarm":  # which was obeyed as it came in
            raise InputError("Write `arm`, `arm watchdog-checked` or `sweep`.")
        said, alarm = drive.outcome()
        self._session.tick()
        self._session.flush()
        self.output.news(self._session.run_state)
        if drive.unconfirmed or (alarm and words == ["sweep"]):
            raise InputError(said)
        self.output.event("ok", "Done.")
        self._prompt()

    def _follow_sweep(self, drive: DriveControl) -> None:
        while True:
            going = drive.sweeping and self._pause()
            view = self._session.view()
            if len(view.run_state.dataset.steps) > self._steps_told:
                self._steps_told = len(view.run_state.dataset.steps)
                self.output.step(view.run_state)
            if not going:
                break
            self.output.news(view.run_state)
            self.output.status(view)
        if drive.armed:
            drive.stop(Notice("drive_closing"), planned=False)

    def _follow_step(self) -> None:
        """Wait for the step under way, if there is one, and give the answer."""
        session, steps_before = self._session, self._steps_told
        began = session.busy
        while session.busy:
            if not self._pause():
                session.cancel()
                break
            if len((view := session.view()).run_state.dataset.steps) == steps_before:
                self.output.news(view.run_state)
                self.output.alerts(view)
                self.output.status(view)
        self._steps_told = len(session.run_state.dataset.steps)
        if len(session.run_state.dataset.steps) > steps_before:
            self.output.step(session.run_state)
        elif began:
            self.output.news(session.run_state)
            self.output.error(session.fault or "The step was stopped before its end.")
            return
        else:
            self.output.news(session.run_state)
            self.output.event("ok", "Done.")
        self._prompt()


def run_in_terminal(setup: Setup, as_json: bool) -> None:
    with stop_requests() as stop:
        run = LiveRun(setup)
        terminal, ready = _Terminal(run, stop, as_json), False
        try:
            ready = terminal.await_instruments()
        finally:
            if not ready:
                run.discard()
        if not ready:
            raise FaultError(
                run.session.fault or "Stopped before the instruments sent any readings."
            )
        try:
            terminal.serve()
            if run.session.fault:
                terminal.output.event("fault", message=run.session.fault, step=None)
        except OSError:
            silence_output()
        finally:
            saved = run.close()
    session = run.session
    if not as_json and session.run_state.results.points:
        print_results(session.run_state.results)
    warn_all(remarks_on_closing(run.out, saved))
    inform(f"Saved {saved}.")
    if session.fault:
        raise FaultError(session.fault)
