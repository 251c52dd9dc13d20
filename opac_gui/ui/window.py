"""The main window. It lays the parts out and wires them together."""

from functools import partial

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QSplitter, QStackedWidget

from opac_gui.model.kinds import TABLED
from opac_gui.ui import preferences, tasks
from opac_gui.ui.canvas.playback import PlaybackBar
from opac_gui.ui.files.storage import local_files
from opac_gui.ui.forms.editors import TextEditor
from opac_gui.ui.forms.form import commit_typing
from opac_gui.ui.menus import Menus
from opac_gui.ui.messages import show_error
from opac_gui.ui.panels.problems import Guide, ProblemList
from opac_gui.ui.panels.results import ResultsPanel
from opac_gui.ui.panels.start_screen import StartScreen
from opac_gui.ui.tables.items import ItemTable
from opac_gui.ui.toolbar import Toolbar
from opac_gui.ui.widgets import column, delayed, holding, is_typing, scrolling
from opac_gui.ui.workbench import Workbench

_ROOMY = QSize(1440, 860)
_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
_INTERRUPTED = "The scenario changed, so the search was stopped."


class MainWindow(Workbench):
    """The start screen, and then the map between its panels."""

    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self._may_close = False
        document = self.document
        self.menus = Menus(self)
        self.toolbar, self.start_screen = Toolbar(self.menus), StartScreen(self.menus.run)
        self.guide = Guide(self.problems, partial(self.menus.run, "optimise"))
        self.results = ResultsPanel(document, self.optimiser, self.guide, self.menus.run)
        self.tables = {kind.name: ItemTable(document, kind.name) for kind in TABLED}
        self.playback_bar = PlaybackBar(self.view.playback)
        self._lay_out()
        self._wire()
        self._refresh()

    def _lay_out(self) -> None:
        for kind, table in self.tables.items():
            self.drawer.add(f"{kind}s", f"{kind.capitalize()}s", table)
        self.drawer.add("problems", "Problems", ProblemList(self.problems))
        top = self.storage.banner, self.exporter.banner, self.view, self.playback_bar
        middle = QSplitter(Qt.Orientation.Vertical, handleWidth=1, childrenCollapsible=False)
        middle.addWidget(holding(column(*top, spacing=0)))
        middle.addWidget(self.drawer)
        middle.setStretchFactor(0, 1)
        middle.setSizes([400, 240])
        self._workspace = sides = QSplitter(handleWidth=1, childrenCollapsible=False)
        self._fields = scrolling(column(self.fleet, self.inspector, None, margin=10, spacing=14))
        sides.addWidget(self._fields)
        sides.addWidget(middle)
        sides.addWidget(scrolling(column(self.results, margin=10)))
        sides.setStretchFactor(1, 1)
        line = self.fontMetrics().height()
        sides.setSizes([max(250, 16 * line), 700, max(290, 19 * line)])
        self._screens = QStackedWidget()
        self._screens.addWidget(self.start_screen)
        self._screens.addWidget(sides)
        self.setCentralWidget(self._screens)
        self.addToolBar(self.toolbar)
        self.setStatusBar(self.status)
        self.toolbar.hide()
        self.status.hide()
        self.start_screen.setFocus()
        if not self.restoreGeometry(QByteArray.fromHex(preferences.recall("geometry").encode())):
            room = self.screen().availableSize()
            self.resize(_ROOMY.boundedTo(room * 0.9))
            if self.size() != _ROOMY:
                self.setWindowState(Qt.WindowState.WindowMaximized)

    def _wire(self) -> None:
        document, view, status = self.document, self.view, self.status
        for signal in (
            *(document.scenario_changed, document.plan_changed, document.selection_changed),
            *(document.saved_state_changed, document.undo_stack.indexChanged),
            *(self.optimiser.running_changed, view.tool_changed, view.basemaps.online_changed),
            self.problems.changed,
        ):
            signal.connect(self._refresh)
        document.scenario_changed.connect(self._start_working)
        document.replaced.connect(self.drawer.drop_analyses)
        document.replaced.connect(view.take_keyboard)
        document.replaced.connect(partial(view.set_tool, "select"))
        document.selection_changed.connect(delayed(self, 0, self._show_selected_fields).start)
        view.hint_changed.connect(status.set_hint)
        view.cursor_moved.connect(status.position.setText)
        status.set_hint(view.hint)
        self.start_screen.file_chosen.connect(lambda path: self.storage.open([path]))
        self.storage.saved.connect(lambda path: status.tell(f"Saved {path}"))
        self.storage.imported.connect(lambda: view.navigator.reveal(document.selection))
        self.autosave.failed.connect(self.storage.banner.tell)
        self.optimiser.failed.connect(partial(show_error, self))
        self.optimiser.interrupted.connect(partial(status.tell, _INTERRUPTED))
        self.problems.remedy_requested.connect(self.menus.run)
        self.problems.reveal_requested.connect(view.navigator.reveal)
        self.fleet.drone_changed.connect(view.state.set_range_drone)
        self.results.loops.chosen_changed.connect(view.state.light_loop)
        view.state.changed.connect(lambda: self.results.loops.choose(view.state.lit_loop))
        self.results.loops.edit_requested.connect(self.edit_loop)
        self.results.loops.loss_requested.connect(partial(self.menus.run, "lose_drone"))
        self.optimiser.running_changed.connect(view.offer.hide)
        for table in self.tables.values():
            table.reveal_requested.connect(view.navigator.reveal)
            table.import_requested.connect(self.storage.start_import)

    def _start_working(self) -> None:
        if not self.is_working:
            self.is_working = True
            self._screens.setCurrentWidget(self._workspace)
            self.toolbar.show()
            self.status.show()
            self.view.setFocus()
            self._refresh()

    def _show_selected_fields(self) -> None:
        if self.document.selection:  # All the fields of the fleet can push them out of sight.
            self._fields.ensureWidgetVisible(self.inspector, 0, 0)

    def _refresh(self) -> None:
        name = self.storage.title.replace("[*]", "[*][*]")
        self.setWindowTitle(f"{name}[*] – OPAC" if self.is_working else "OPAC[*]")
        self.setWindowModified(self.document.modified)
        counts = {f"{kind.name}s": len(kind.items(self.document.scenario)) for kind in TABLED}
        for tab, count in (counts | {"problems": len(self.problems.found)}).items():
            self.drawer.tabs[tab].setText(tab.capitalize() + (f" {count:,}" if count else ""))
        self.playback_bar.setVisible(self.document.last_plan is not None)
        self.menus.refresh()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Escape leads back to the map from any panel, as Enter does from a field that was
        accepted. A digit leads from the map to an amount."""
        field = self.focusWidget()
        entered = event.key() in _ENTER and isinstance(field, TextEditor)
        if entered and self._fields.isAncestorOf(field) and field.property("tone") != "danger":
            self.view.setFocus()
        if event.text().isdecimal() and is_typing(event) and self.view.hasFocus():
            self.inspector.start_amount(event.text())
        if event.key() == Qt.Key.Key_Escape and self.is_working:
            if self.drawer.isAncestorOf(self.focusWidget()):
                self.drawer.fold()
            self.view.state.light_loop(None)
            self.view.setFocus()
        super().keyPressEvent(event)

    def dragEnterEvent(self, event: QDropEvent) -> None:
        if local_files(event.mimeData()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        self.dragEnterEvent(event)
        # Later, so that the program it came from does not wait on our dialogs.
        QTimer.singleShot(0, self, partial(self.storage.open, local_files(event.mimeData())))

    def closeEvent(self, event: QCloseEvent) -> None:
        commit_typing()
        if self.document.modified and not self._may_close:
            event.ignore()
            self.storage.after_confirming(self.close_without_asking)
            return
        preferences.remember("geometry", bytes(self.saveGeometry().toHex().data()).decode())
        self.optimiser.abandon()
        self.view.basemaps.set_online(False)
        tasks.finish_all()
        for timer in self.findChildren(QTimer):
            timer.stop()
        self.autosave.close()

    def close_without_asking(self) -> None:
        self._may_close = True
        self.close()
