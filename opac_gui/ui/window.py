"""The main window. It makes the parts, lays them out and wires them together."""

from functools import partial

from PySide6.QtCore import QByteArray, QPoint, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QMainWindow, QSplitter, QStackedWidget

from opac_gui.model import edits
from opac_gui.model.scenario import Kind
from opac_gui.ui import preferences, tasks
from opac_gui.ui.analyses.desk import Analyses
from opac_gui.ui.analyses.loop_editor import LoopEditor
from opac_gui.ui.canvas.playback import PlaybackBar
from opac_gui.ui.canvas.view import MapView
from opac_gui.ui.document import Document
from opac_gui.ui.editing import Editing
from opac_gui.ui.files.autosave import Autosave
from opac_gui.ui.files.exporting import Exporter
from opac_gui.ui.files.storage import Storage, local_files
from opac_gui.ui.forms.form import commit_typing
from opac_gui.ui.menus import Menus
from opac_gui.ui.messages import Answers, ask, show_error
from opac_gui.ui.optimiser import Optimiser
from opac_gui.ui.panels.drawer import Drawer
from opac_gui.ui.panels.fleet import FleetPanel
from opac_gui.ui.panels.inspector import Inspector
from opac_gui.ui.panels.problems import Guide, ProblemList, Problems
from opac_gui.ui.panels.results import ResultsPanel
from opac_gui.ui.panels.status import StatusBar
from opac_gui.ui.panels.tables import ItemTable
from opac_gui.ui.panels.welcome import Welcome
from opac_gui.ui.preparing import Preparer
from opac_gui.ui.theme import apply_chosen_theme
from opac_gui.ui.toolbar import Toolbar
from opac_gui.ui.widgets import column, delayed, holding, is_typing, scrolling

_TABLES: tuple[Kind, ...] = ("node", "link", "demand")
_ROOMY = QSize(1440, 860)
_INTERRUPTED = "The scenario changed, so the search was stopped."
_NO_DEMANDS = (
    "There is no data to move yet.\n\nA demand says how much data must go from one node to another."
)


class MainWindow(QMainWindow):
    # The parts that commands act on.
    document: Document
    view: MapView
    drawer: Drawer
    optimiser: Optimiser
    storage: Storage
    autosave: Autosave
    analyses: Analyses
    editing: Editing
    preparer: Preparer
    menus: Menus
    fleet: FleetPanel
    inspector: Inspector

    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.is_working = False
        """The welcome screen has made way for the map."""
        self._may_close = False
        self.document = document = Document(edits.blank_scenario(), self)
        self.view, self.drawer = MapView(document), Drawer()
        self.optimiser, self.problems = Optimiser(document), Problems(document)
        self.storage = Storage(self, document)
        self.autosave = Autosave(self, document, self.storage)
        self.analyses = Analyses(document, self.view, self.drawer)
        self.exporter = Exporter(
            self, document, self.storage, self.analyses.findings, self.optimise
        )
        self.editing = Editing(document, self.view, self.storage)
        self.status = StatusBar(self.drawer.tab_bar)
        self.preparer = Preparer(self, document, self.status.tell)
        self.menus = Menus(self)
        self.toolbar, self.welcome = Toolbar(self.menus), Welcome(self.menus.run)
        self.fleet, self.inspector = FleetPanel(document), Inspector(document)
        self.guide = Guide(self.problems, partial(self.menus.run, "optimise"))
        self.results = ResultsPanel(
            document, self.optimiser, self.guide, partial(self.analyses.show, "causes")
        )
        self.tables = {kind: ItemTable(document, kind) for kind in _TABLES}
        self._lay_out()
        self._wire()
        self._refresh()

    def _lay_out(self) -> None:
        for kind, table in self.tables.items():
            self.drawer.add(f"{kind}s", f"{kind.capitalize()}s", table)
        self.drawer.add("problems", "Problems", ProblemList(self.problems))
        banners = (self.storage.banner, self.exporter.banner)
        middle = QSplitter(Qt.Orientation.Vertical, handleWidth=1, childrenCollapsible=False)
        middle.addWidget(
            holding(column(*banners, self.view, PlaybackBar(self.view.playback), spacing=0))
        )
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
        self._screens.addWidget(self.welcome)
        self._screens.addWidget(sides)
        self.setCentralWidget(self._screens)
        self.addToolBar(self.toolbar)
        self.setStatusBar(self.status)
        self.toolbar.hide()
        self.status.hide()
        self.welcome.setFocus()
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
        document.replaced.connect(view.take_keyboard)
        document.replaced.connect(partial(view.set_tool, view.tools[0].name))
        document.selection_changed.connect(delayed(self, 0, self._show_selected_fields).start)
        view.hint_changed.connect(status.set_hint)
        view.cursor_moved.connect(status.position.setText)
        status.set_hint(view.hint)
        self.welcome.file_chosen.connect(lambda path: self.storage.open([path]))
        self.storage.saved.connect(lambda path: status.tell(f"Saved {path}"))
        self.storage.imported.connect(lambda: view.reveal(document.selection))
        self.autosave.failed.connect(self.storage.banner.tell)
        self.optimiser.failed.connect(partial(show_error, self))
        self.optimiser.interrupted.connect(partial(status.tell, _INTERRUPTED))
        self.problems.remedy_requested.connect(self.menus.run)
        self.problems.reveal_requested.connect(view.reveal)
        self.fleet.drone_changed.connect(view.set_range_drone)
        self.results.loops.chosen_changed.connect(view.highlight_loop)
        view.stage.changed.connect(lambda: self.results.loops.choose(view.stage.lit_loop))
        self.results.loops.edit_requested.connect(self.edit_loop)
        for table in self.tables.values():
            table.reveal_requested.connect(view.reveal)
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
        counts = {
            f"{kind}s": len(edits.items(self.document.scenario, kind)) for kind in self.tables
        }
        for tab, count in (counts | {"problems": len(self.problems.found)}).items():
            self.drawer.tabs[tab].setText(tab.capitalize() + (f" {count:,}" if count else ""))
        self.menus.refresh()

    def optimise(self) -> None:
        if self.document.scenario.demands:
            self.view.set_tool(self.view.tools[0].name)
            # A chosen loop or demand would dim the rest of the plan, and a crowd would hide it.
            self.view.highlight_loop(None)
            if len(self.document.selection) > 1 or self.document.selected("demand"):
                self.document.select([])
            self.optimiser.start()
        else:
            answers: Answers = {"Draw a demand": partial(self.view.set_tool, "demand")}
            if self.menus.actions["add_demands"].isEnabled():
                answers = {**answers, "Add many…": partial(self.menus.run, "add_demands")}
            ask(self, _NO_DEMANDS, {**answers, "Cancel": None})

    def edit_loop(self, loop_id: str | None) -> None:
        self.optimiser.abandon()
        if plan := self.optimiser.shown_plan():
            editor = LoopEditor(self, self.document, self.view, plan, loop_id, self.optimise)
            editor.adjustSize()  # Over the results, to leave the map in view.
            editor.move(self.mapToGlobal(QPoint(self.width() - editor.width() - 8, 90)))
            editor.open()

    def show_settings(self) -> None:
        self.document.select([])
        self.inspector.form.fold.toggle.setChecked(True)
        self.inspector.focus_first_field()

    def choose(self, setting: str, value: str) -> None:
        preferences.remember(setting, value)
        if setting == "look":
            apply_chosen_theme()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Escape leads back to the map from any panel, and a digit from the map to an amount."""
        if event.text().isdecimal() and is_typing(event) and self.view.hasFocus():
            self.inspector.start_amount(event.text(), self.view.setFocus)
        if event.key() == Qt.Key.Key_Escape and self.is_working:
            if self.drawer.isAncestorOf(self.focusWidget()):
                self.drawer.fold()
            self.view.highlight_loop(None)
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
