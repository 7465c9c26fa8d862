"""The switch for a hands-free test, the test's progress, and the sounds that end a step."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QApplication, QCheckBox, QWidget

from ...acquisition.hands_free import needs_a_look
from ...acquisition.progress import progress_text
from ...acquisition.session import Session
from ...acquisition.state import RunState
from ...messages.catalogue import in_words
from ..widgets.labels import Note
from ..widgets.layout import column, fill

_DONE_BEEPS_MS, _LOOK_BEEPS_MS = (0,), (0, 350, 700)


def _sound_of_change(before: RunState, now: RunState) -> tuple[int, ...]:
    if any(event.kind in ("lost", "fault") for event in now.events[len(before.events) :]):
        return _LOOK_BEEPS_MS
    steps = now.dataset.steps
    if len(steps) <= len(before.dataset.steps) or steps[-1].step.kind == "mount":
        return ()
    return _LOOK_BEEPS_MS if needs_a_look(now) else _DONE_BEEPS_MS


class HandsFreeBar(QWidget):
    def __init__(self, session: Session, offered: bool) -> None:
        """Make the bar. The switch is not `offered` for typed readings, nor in the demo."""
        super().__init__()
        self._hands_free, self._run_state = session.hands_free, session.run_state
        self._called = False
        self.progress = Note(progress_text(session.run_state))
        self.switch = QCheckBox("Hands free  [H]")
        self.switch.setShortcut(QKeySequence("H"))
        self.switch.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # Space is the main button's
        self.switch.setToolTip("Each step starts by itself once you have done what it asks")
        self.switch.toggled.connect(lambda on: setattr(self._hands_free, "on", on))
        self.switch.setChecked(offered and session.context.rig.procedure.hands_free)
        fill(self, column(self.progress, self.switch, gap=2))
        self.switch.setVisible(offered)

    @property
    def waiting(self) -> str:
        return in_words(self._hands_free.waiting, "window")

    def follow(self, run_state: RunState, *, held: bool, aloud: bool) -> None:
        """Show the progress. One beep says that a step is done, and three say to look."""
        self._hands_free.held = held
        called, self._called = self._called, self._hands_free.calls
        before, self._run_state = self._run_state, run_state
        sound: tuple[int, ...] = ()
        if run_state is not before:
            self.progress.say(progress_text(run_state))
            sound = _sound_of_change(before, run_state)
        if self._called and not called:
            sound = _LOOK_BEEPS_MS
        for delay_ms in sound if aloud else ():
            QTimer.singleShot(delay_ms, self, QApplication.beep)
