"""The self-test's look at the window: it must open a run, and really paint its points."""

import sys
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QSettings, QTimer
from PySide6.QtGui import QColor, QImage
from PySide6.QtWidgets import QWidget

from ..acquisition.start import open_replay
from ..errors import FaultError
from .main_window import MainWindow
from .theme import theme

_LOOK_MS, _MOST_LOOKS = 100, 200
_LEAST_PIXELS = 20


def _pixels_of(colour: str, widget: QWidget) -> int:
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
    return int(np.sum(np.frombuffer(image.constBits(), np.uint32) == QColor(colour).rgb()))


def _let_it_draw() -> None:
    loop = QEventLoop()
    QTimer.singleShot(_LOOK_MS, loop.quit)
    loop.exec()


def _shows_points(window: MainWindow) -> bool:
    _let_it_draw()
    if window.page is None:
        return False
    plot, counts = window.page.results.friction.plot, []
    for opacity in (0, 1):  # the fit has the same colour, so count what the points add
        for item in plot.drawn("points"):
            item.setOpacity(opacity)
        counts.append(_pixels_of(theme.series(0), plot))
    return counts[1] - counts[0] >= _LEAST_PIXELS


def _has_manual(window: MainWindow) -> bool:
    return not window.help_menu.manual.reader.document().isEmpty()


def draw_run(run: Path) -> None:
    """Show the run, then build every other page. Raises FaultError if something is amiss."""
    # The user's own list of recent files must not get this run.
    settings = str(run.absolute().parent)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, settings)
    errors: list[BaseException] = []
    sys.excepthook = lambda _kind, error, _trace: errors.append(error)
    window = MainWindow()
    try:
        window.show_opened(run, open_replay(run))
        window.show_fitted()
        if not any(_shows_points(window) for _ in range(_MOST_LOOKS)):
            raise FaultError("The window opened, but its plot shows no points.")
        pages = window.show_setup, window.show_calibration, window.show_campaign, window.show_import
        for show in pages:
            show()
            _let_it_draw()
        if not _has_manual(window):
            raise FaultError("The manual is missing; install tankdaq again.")
    finally:
        window.shut_down()
        sys.excepthook = sys.__excepthook__
    if errors:
        raise errors[0]
