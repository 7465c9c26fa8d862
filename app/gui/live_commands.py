"""The operator's commands on their way to the session, which only a worker may call."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QLineEdit

from tankdaq.app.acquisition.orders import Order
from tankdaq.app.acquisition.session import MAX_NOTE_CHARACTERS, Session
from tankdaq.app.analysis.next_point import suggest_rpm
from tankdaq.app.errors import InputError
from tankdaq.app.gui.live_controls import LiveControls
from tankdaq.app.gui.number_field import NumberField
from tankdaq.app.gui.questions import FormDialog, required_number
from tankdaq.app.gui.wording import for_window
from tankdaq.app.gui.worker import Worker

_MOST_RPM = 100_000


class LiveCommands(QObject):
    finish_asked = Signal()
    changed = Signal()

    def __init__(self, session: Session, controls: LiveControls) -> None:
        super().__init__(controls)
        self.problem = ""  # why the last command was not carried out
        self.worker = Worker(self)
        self._session, self._controls = session, controls
        self._again: int | None = None  # an earlier step that is to be measured before the next
        self.worker.failed.connect(self._refused)
        self.worker.rested.connect(self.changed)
        controls.pressed.connect(self._pressed)

    @property
    def repeating(self) -> bool:
        return self._again is not None

    def coming(self) -> Order | None:
        """The step that the main button begins."""
        standing = self._session.standing
        if self._again is not None:
            return Order.of(standing.dataset.steps[self._again - 1].step)
        return item.order if (item := standing.plan.next) else None

    def measure_again(self, number: int) -> None:
        """The operator first sets the tank as it was, so it waits for the main button."""
        self._again = number
        self.changed.emit()

    def reject(self, number: int, rejected: bool) -> None:
        self._give(partial(self._session.reject, number, rejected))

    def _pressed(self, name: str) -> None:
        session, steps = self._session, self._session.standing.dataset.steps
        acts: dict[str, Callable[[], object]] = {
            "main": self._main,
            "accept": partial(self._give, session.accept),
            "cancel": partial(self._give, session.cancel),
            "repeat": partial(self._begin, session.repeat),
            "skip": self._skip,
            "reject": lambda: self.reject(len(steps), not steps[-1].step.rejected),
            "add": self._ask_rpm,
            "note": self._ask_note,
            "finish": self.finish_asked.emit,
        }
        try:
            acts[name]()
        except InputError as error:
            self._refused(str(error))
        self.changed.emit()

    def _give(self, command: Callable[[], object]) -> None:
        self.problem = ""
        self.worker.do(command)

    def _refused(self, sentence: str) -> None:
        self.problem = for_window(sentence)

    def _main(self) -> None:
        session, coming = self._session, self.coming()
        if coming is None or session.fault:
            return
        if coming.mounted == "plate" and (weighing := self._controls.weighing()):
            self._give(partial(session.weigh, *weighing))
        self._begin(session.begin if self._again is None else partial(session.repeat, self._again))

    def _begin(self, begin: Callable[[], None]) -> None:
        typed = self._controls.take_typed()

        def command() -> None:
            for role, value in typed.items():
                self._session.type_value(role, value)
            begin()

        self.problem = ""
        self.worker.do(command, self._begun)

    def _begun(self, _: None) -> None:
        self._again = None
        self._controls.clear_typed()

    def _skip(self) -> None:
        if self._again is None:
            self._give(self._session.skip)
        self._again = None

    def _ask_rpm(self) -> None:
        standing, field = self._session.standing, NumberField("rpm", low=1, high=_MOST_RPM)
        advice = suggest_rpm(standing.results, standing.context.rig.procedure.rpm)
        field.set_value(advice.rpm if advice else None)
        field.selectAll()

        def add() -> None:
            self._give(partial(self._session.add_rpm, required_number(field, "Speed")))

        hint = advice.text if advice else "It is measured with the plate, before the closing zero."
        FormDialog(self._controls, "Add a speed", {"Impeller speed": field}, add, hint)

    def _ask_note(self) -> None:
        field = QLineEdit(maxLength=MAX_NOTE_CHARACTERS)

        def keep() -> None:
            if field.text().strip():
                self._give(partial(self._session.note, field.text()))

        hint = "It is kept with its time, and with the last step."
        FormDialog(self._controls, "Write a note", {"Note": field}, keep, hint)
