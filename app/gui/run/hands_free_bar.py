"""The switch for a hands-free test, the test's progress, and the sounds that end a step."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QApplication, QCheckBox, QWidget

from ...acquisition.hands_free import LOOK_BEEPS, beeps_after_step
from ...acquisition.progress import progress_text
from ...acquisition.session import Session
from ...acquisition.state import RunState
from ...messages.catalogue import in_words
from ..widgets.labels import Note
from ..widgets.layout import column, fill

_BEEP_EVERY_MS = 350


def _beeps_for_change(before: RunState, now: RunState) -> int:
    if any(event.kind in ("lost", "fault") for event in now.events[len(before.events) :]):
        return LOOK_BEEPS
    return beeps_after_step(now) if len(now.dataset.steps) > len(before.dataset.steps) else 0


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
        beeps = 0
        if run_state is not before:
            self.progress.say(progress_text(run_state))
            beeps = _beeps_for_change(before, run_state)
        if self._called and not called:
            beeps = LOOK_BEEPS
        for beep in range(beeps if aloud else 0):
            QTimer.singleShot(beep * _BEEP_EVERY_MS, self, QApplication.beep)
