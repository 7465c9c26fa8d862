"""The Help menu. Its slow parts are imported when they are first used."""

from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path

from PySide6.QtWidgets import QMenu, QMessageBox, QWidget

from ..version import software
from .manual import Manual
from .menus import add_action
from .widgets.labels import message_box


def _keys_text() -> str:
    from .run.live_controls import BUTTONS

    return "\n".join(
        [
            "Space\tThe main button",
            *(f"{key}\t{tip}" for _, key, tip in BUTTONS.values()),
            "E\tCorrect the typed reading that is marked",
            "D\tIn practice: set the tank as instructed",
            ", and .\tIn replay: a step back or forward",
            "Ctrl+1…5\tThe tabs of the results",
            "Tab, Enter\tMove to a button, step or point, and open it",
        ]
    )


class HelpMenu(QMenu):
    def __init__(
        self,
        window: QWidget,
        tell: Callable[[str], None],
        leave_page: Callable[[Callable[[Path], object]], None],
    ) -> None:
        """`leave_page` closes what is open, and then passes on the folder that it was in."""
        super().__init__("&Help", window)
        self._window, self._tell = window, tell
        about = f"{software()}\n\nFlat-plate friction tests in a circulating water tank."
        add_action(self, "&Manual", lambda: self.manual.bring_up(), "F1")
        add_action(self, "&Keys", lambda: self._inform("Keys", _keys_text()), "Shift+F1")
        # A real test must not share the PC with the self-test.
        add_action(self, "&Self-test…", partial(leave_page, self._ask_selftest))
        add_action(self, "Put a shortcut on the &desktop", self._put_shortcut)
        add_action(self, "&About", partial(self._inform, "About", about))

    @cached_property
    def manual(self) -> Manual:
        return Manual(self._window)

    def _ask_selftest(self, folder: Path) -> None:
        from .this_pc import ask_selftest

        ask_selftest(self._window, folder)

    def _put_shortcut(self) -> None:
        from .this_pc import put_shortcut

        put_shortcut(self._window, self._tell)

    def _inform(self, title: str, text: str) -> None:
        message_box(self._window, title, text, QMessageBox.Icon.NoIcon).open()
