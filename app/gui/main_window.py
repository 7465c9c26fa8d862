"""The one window and its menu bar. It shows one page, and never leaves it if work would be lost.

The start page must show quickly, so each other page and its work are imported where they are used.
Such an import stands before a task starts, never inside it, so that two threads do not race.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QMimeData, Qt, QTimer, QUrl
from PySide6.QtGui import (
    QCloseEvent,
    QDesktopServices,
    QDragEnterEvent,
    QDropEvent,
    QGuiApplication,
)
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QWidget

from ..storage.mirror import is_mirror
from .background import Progress, Result, Task
from .help_menu import HelpMenu
from .menus import ViewMenus, add_action
from .preferences import Preferences, import_memory
from .start_page import StartPage
from .theme import DESIGN_HEIGHT, DESIGN_WIDTH, styled_label, theme
from .widgets.files import RESULT_FILES, RIG_FILES, ask_file

if TYPE_CHECKING:
    from ..acquisition.recorder import Recorder, Setup
    from ..analysis.campaign_state import NextTest
    from ..analysis.check.check import CheckRequest
    from ..analysis.importing.attempt import Attempt
    from ..analysis.importing.request import ImportRequest
    from .calibration.page import CalibrationPage
    from .campaign.page import CampaignPage
    from .importing.page import ImportPage
    from .opening import Opened
    from .results.page import ResultsPage
    from .setup.page import SetupPage

_TOLD_MS = 8000
_EXPORT_KEYS = {"figure": "Ctrl+G", "table": "Ctrl+T", "report": "Ctrl+R"}


def _dropped_files(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.page: ResultsPage | None = None  # None on the start page and the forms
        self.fault: str | None = None  # what cut a recording short, for the exit status
        self.preferences = Preferences(self)
        self._apply_theme()
        self._task: Task | None = None
        self._may_close = False
        self._for_campaign = False  # whether the test being set up will join the campaign
        self.stack, self.start = QStackedWidget(), StartPage()
        self.setCentralWidget(self.stack)
        self.setAcceptDrops(True)
        self._add_menus()
        self.told = styled_label("told")
        self.told.setParent(self)
        self.told.hide()
        self._untell = QTimer(self, interval=_TOLD_MS, singleShot=True)
        self._untell.timeout.connect(self.told.hide)
        self.start.setParent(self)
        self.start.hide()
        self.start.new_test.connect(self.show_setup)
        self.start.calibrate.connect(lambda: self.show_setup(calibrating=True))
        self.start.practice.connect(self.practise)
        self.start.check_calibration.connect(self.show_calibration)
        self.start.import_files.connect(self.show_import)
        self.start.compare.connect(self.show_campaign)
        self.start.open_file.connect(self.open_file)
        self.start.continue_run.connect(self.continue_run)
        self.preferences.changed.connect(self._apply_theme)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply_theme)
        self.resize(theme.px(DESIGN_WIDTH), theme.px(DESIGN_HEIGHT))

    @cached_property
    def setup(self) -> "SetupPage":
        from .setup.page import SetupPage

        page = SetupPage()
        page.start.connect(self.start_test)
        page.back.connect(self.show_start)
        return page

    @cached_property
    def calibration(self) -> "CalibrationPage":
        from .calibration.page import CalibrationPage

        page = CalibrationPage()
        page.import_asked.connect(self._import_calibration)
        page.back.connect(self.show_start)
        return page

    @cached_property
    def importing(self) -> "ImportPage":
        from .importing.page import ImportPage

        page = ImportPage()
        page.back.connect(self.show_start)
        page.settled.connect(self._show_imported)
        return page

    @cached_property
    def campaign(self) -> "CampaignPage":
        from .campaign.page import CampaignPage

        page = CampaignPage()
        page.back.connect(partial(self.leave_for, self.show_start))
        page.test_asked.connect(self._set_up_for_campaign)
        return page

    def show_fitted(self) -> None:
        room = self.screen().availableGeometry().size()
        if room.width() <= self.width() or room.height() <= self.height():
            self.resize(self.size().boundedTo(room))
            self.setWindowState(Qt.WindowState.WindowMaximized)
        self.show()

    def folder(self) -> Path:
        return self.page.path.parent if self.page else Path.cwd()

    def tell(self, sentence: str) -> None:
        """Show good news for a few seconds beside the menus, where it covers no button."""
        told, margin, bar = self.told, theme.px(8), self.menuBar()
        left = max(bar.actionGeometry(menu).right() for menu in bar.actions()) + 2 * margin
        room = self.width() - left - 5 * margin
        told.setText(told.fontMetrics().elidedText(sentence, Qt.TextElideMode.ElideMiddle, room))
        told.adjustSize()
        told.move(left, 0)
        told.raise_()
        told.show()
        self._untell.start()

    def leave_for(self, go: Callable[[], object]) -> None:
        if self.page:
            self.page.ask_to_leave(go)
        elif self.stack.currentWidget() is vars(self).get("campaign", self):
            self.campaign.ask_to_leave(go)
        else:
            go()

    def show_start(self) -> None:
        self._show(self.start, "")

    def show_setup(self, rig: Path | None = None, *, calibrating: bool = False) -> None:
        self._show(self.setup, "Calibrate the balance" if calibrating else "New test")
        self.setup.set_purpose(calibrating=calibrating)
        self.setup.load(rig)

    def show_calibration(self) -> None:
        self._show(self.calibration, "Check a calibration")

    def show_import(
        self, request: "ImportRequest | None" = None, attempt: "Attempt | None" = None
    ) -> None:
        from ..analysis.importing.request import ImportRequest

        self._show(self.importing, "Import")
        self.importing.load(request or ImportRequest(), attempt)

    def _show_imported(self, attempt: "Attempt") -> None:
        from ...reduction.results import Results
        from .results.page import TablePage

        if isinstance(attempt.outcome, Results):
            page = TablePage(attempt.request, attempt.outcome, self.preferences)
            page.import_asked.connect(self.show_import)
            self._show_results(page)
        else:
            self.show_calibration()
            self.calibration.load_request(attempt.request.as_check())

    def _import_calibration(self, check: "CheckRequest") -> None:
        from ..analysis.importing.attempt import calibration_attempt
        from ..analysis.importing.request import request_of_check

        def work(_: Progress) -> "Attempt":
            return calibration_attempt(request_of_check(check), import_memory())

        self._run(
            "Reading the files", work, lambda a: self.show_import(a.request, a), cancellable=True
        )

    def _open_several(self, paths: Sequence[Path]) -> None:
        """Compare runs and tables of points. Logs and unclear tables go to the import page."""
        from .opening import are_tables, attempt_to_import

        def show(found: "Attempt | None") -> None:
            if found:
                self.show_import(found.request, found)
            else:
                self.show_campaign(None, paths)

        if are_tables(paths):
            self._run(
                "Reading the files", lambda _: attempt_to_import(paths), show, cancellable=True
            )
        else:
            show(None)

    def show_campaign(self, path: Path | None = None, files: Sequence[Path] = ()) -> None:
        self._show(self.campaign, "Compare surfaces")
        self.campaign.load(path)
        if files:
            self.campaign.add(files)

    def _set_up_for_campaign(self, test: "NextTest") -> None:
        self._show(self.setup, "New test")
        self.setup.start_from(test)
        self._for_campaign = True

    def _back_to_campaign(self, _run: Path, said: str) -> None:
        self._show(self.campaign, "Compare surfaces")
        self.campaign.refresh()
        self.tell(said)

    def show_live(self, run: "Recorder") -> None:
        try:
            from .run.live_page import LivePage

            rig = run.session.context.rig
            if self._for_campaign:
                self.campaign.add_recording(run.out, rig.plate.surface)
            to_campaign = self._back_to_campaign if self._for_campaign else None
            when_saved = self._show_verdict if rig.procedure.calibration_only else to_campaign
            self._show_results(LivePage(run, self.preferences), when_saved)
            self.activateWindow()  # the keys must work at once, also after a progress dialog
        except BaseException:
            run.close()  # nothing may go on recording unseen
            raise

    def show_opened(self, path: Path, opened: "Opened", said: str = "") -> None:
        from ..analysis.importing.attempt import Attempt
        from .run.replay_page import ReplayPage
        from .run.rescue import offer_other_place

        if isinstance(opened, Attempt):
            if opened.needs_no_look:
                self._show_imported(opened)
            else:
                self.show_import(opened.request, opened)
        else:
            page = ReplayPage(*opened, self.preferences, said)
            page.continue_asked.connect(self._leave_to_continue)
            self._show_results(page)
            self._rewire.setEnabled(True)
            if is_mirror(page.path):
                offer = partial(offer_other_place, self, page.path, self.open_file)
                QTimer.singleShot(0, self, offer)

    def open_file(self, path: Path) -> None:
        from ..analysis.campaign_file import is_toml
        from .opening import is_rig

        toml = self.show_setup if is_rig(path) else self.show_campaign
        self.leave_for(partial(toml if is_toml(path) else self._open, path))

    def start_test(self, setup: "Setup") -> None:
        from ..acquisition.start import start_run

        def begun(run: "Recorder") -> None:
            self.show_live(run)
            if "setup" in vars(self):
                self.setup.bar.forget_temperature()

        self._run("Opening the instruments' ports", lambda _: start_run(setup), begun)

    def practise(self) -> None:
        from ..acquisition.start import start_practice

        self._run("Starting the simulator", lambda _: start_practice(), self.show_live)

    def continue_run(self, path: Path, rig: Path | None = None) -> None:
        from ..acquisition.start import continue_run

        self._run(f"Continuing {path.name}", partial(continue_run, path, rig), self.show_live)

    def shut_down(self) -> None:
        """Close whatever is open, without a question. Raises FaultError."""
        page, self.page = self.page, None
        self.hide()
        self._shut_down_page(page)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close:
            event.ignore()
            self.leave_for(self._close_unless_rig_is_unsaved)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_files(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        from .opening import are_tables

        if paths := _dropped_files(event.mimeData()):
            event.acceptProposedAction()
            if self.stack.currentWidget() is vars(self).get("calibration"):
                self.calibration.load(paths)
            elif self.stack.currentWidget() is vars(self).get("campaign"):
                self.campaign.add(paths)
            elif self.stack.currentWidget() is vars(self).get("importing") and are_tables(paths):
                self.importing.add(paths)
            elif len(paths) > 1:
                self.leave_for(partial(self._open_several, paths))
            else:
                self.open_file(paths[0])

    def _close_unless_rig_is_unsaved(self) -> None:
        if self.stack.currentWidget() is vars(self).get("setup"):
            self.setup.bar.leave_for(self._close_now)
        else:
            self._close_now()

    def _close_now(self) -> None:
        self._may_close = True
        QTimer.singleShot(0, self, self.close)  # Qt ignores a close from within a close

    def _apply_theme(self) -> None:
        theme.apply(self.preferences.choices.theme)

    def _add_menus(self) -> None:
        bar = self.menuBar()
        file = bar.addMenu("&File")
        add_action(file, "&Start page", partial(self.leave_for, self.show_start), "Ctrl+W")
        add_action(file, "&New test", partial(self.leave_for, self.show_setup), "Ctrl+N")
        add_action(file, "&Practice", partial(self.leave_for, self.practise))
        add_action(file, "&Open…", self._ask_open, "Ctrl+O")
        add_action(
            file, "&Import tables or logs", partial(self.leave_for, self.show_import), "Ctrl+I"
        )
        add_action(file, "&Check a calibration", partial(self.leave_for, self.show_calibration))
        add_action(file, "Compare s&urfaces", partial(self.leave_for, self.show_campaign))
        self._rewire = add_action(file, "Continue with another &rig file…", self._ask_rig)
        file.addSeparator()
        add_action(file, "&Quit", self.close, "Ctrl+Q")
        self._view_menus = ViewMenus(self, self.preferences, self.folder)
        bar.addMenu(self._view_menus.results)
        self._export_menu = bar.addMenu("&Export")
        for what, key in _EXPORT_KEYS.items():
            export = partial(self._ask_export, what)
            add_action(self._export_menu, f"&{what.capitalize()}…", export, key)
        add_action(self._export_menu, "Show the f&older", self._show_folder)
        bar.addMenu(self._view_menus.view)
        self.help_menu = HelpMenu(self, self.tell, self._leave_to_start)
        bar.addMenu(self.help_menu)

    def _leave_to_start(self, then: Callable[[Path], object]) -> None:
        """Go to the start page, and then pass on the folder of the page that was left."""

        def go() -> None:
            folder = self.folder()
            self.show_start()
            then(folder)

        self.leave_for(go)

    def _ask_open(self) -> None:
        ask_file(
            self,
            "Open",
            self.folder(),
            [RESULT_FILES, "Rigs and campaigns (*.toml)"],
            self.open_file,
        )

    def _ask_rig(self) -> None:
        if self.page:
            chosen = partial(self._leave_to_continue, self.page.path)
            ask_file(self, "The rig to continue with", self.folder(), [RIG_FILES], chosen)

    def _leave_to_continue(self, run: Path, rig: Path | None = None) -> None:
        self.leave_for(partial(self.continue_run, run, rig))

    def _ask_export(self, what: str) -> None:
        from .results.exports import ask_export

        if self.page:
            ask_export(self.page, what, self.tell)

    def _show_folder(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(self.folder().absolute())))

    def _open(self, path: Path, said: str = "") -> None:
        from ..storage.recording import DamagedRunError
        from .opening import open_results
        from .run.rescue import offer_salvage

        def work(progress: Progress) -> "Opened | None":
            with suppress(DamagedRunError):
                return open_results(path, progress)
            return None

        def show(opened: "Opened | None") -> None:
            if opened is None:
                offer_salvage(self, path, self._open)
            else:
                self.show_opened(path, opened, said)

        self._run(f"Opening {path.name}", work, show, cancellable=True)

    def _run(
        self,
        title: str,
        work: Callable[[Progress], Result],
        then: Callable[[Result], object],
        cancellable: bool = False,
    ) -> None:
        """Start a task unless one runs: a second click must not start a second recording."""
        if not (self._task and self._task.running):
            self._task = Task(self, title, work, then, cancellable=cancellable)

    def _show_verdict(self, run: Path, said: str) -> None:
        self.show_calibration()
        self.calibration.load([run])
        self.tell(said)

    def _show_results(
        self, page: "ResultsPage", when_saved: Callable[[Path, str], None] | None = None
    ) -> None:
        self._show(page, page.path.name, page)
        page.saved.connect(when_saved or self._open)
        page.n_asked.connect(self._view_menus.ask_n)
        self.start.remember(page.path)

    def _show(self, page: QWidget, title: str, results: "ResultsPage | None" = None) -> None:
        """Make this the stack's only page, so that no other page's size counts."""
        before, left = self.stack.currentWidget(), self.page
        self._for_campaign = False
        self.page = results
        if page is not before:
            self.stack.addWidget(page)
            self.stack.setCurrentWidget(page)
            if before:
                self.stack.removeWidget(before)
        page.setFocus()
        self.told.hide()
        self.setWindowTitle(f"{title} – tankdaq" if title else "tankdaq")
        for menu in (self._view_menus.results, self._export_menu):
            menu.setEnabled(self.page is not None)
        self._rewire.setEnabled(False)
        self._shut_down_page(left)

    def _shut_down_page(self, page: "ResultsPage | None") -> None:
        if page is None:
            return
        from .run.live_page import LivePage

        page.shut_down()
        page.deleteLater()
        if isinstance(page, LivePage):
            self.fault = self.fault or page.session.fault
