"""The parts of the main window, and the steps that need several of them."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QMainWindow

from opac_gui.analysis.registry import ANALYSES
from opac_gui.analysis.results import Findings
from opac_gui.model import defaults, edits
from opac_gui.model.errors import InputError
from opac_gui.solver.scope import check_method
from opac_gui.ui.analyses.alerts_page import AlertsPage
from opac_gui.ui.analyses.changes_page import ChangesPage
from opac_gui.ui.analyses.fleet_sweep import SweepPage
from opac_gui.ui.analyses.loop_editor import LoopEditor
from opac_gui.ui.analyses.page import AnalysisPage
from opac_gui.ui.baselines import Baselines
from opac_gui.ui.canvas.view import MapView
from opac_gui.ui.document import Document
from opac_gui.ui.editing import Editing
from opac_gui.ui.files.autosave import Autosave
from opac_gui.ui.files.exporting import Exporter
from opac_gui.ui.files.storage import Storage
from opac_gui.ui.messages import Answers, ask, open_aside, sentence
from opac_gui.ui.offers import Offers
from opac_gui.ui.optimiser import Optimiser
from opac_gui.ui.panels.drawer import Drawer
from opac_gui.ui.panels.fleet import FleetPanel
from opac_gui.ui.panels.inspector import Inspector
from opac_gui.ui.panels.problems import Problems
from opac_gui.ui.panels.status import StatusBar
from opac_gui.ui.preparing import Preparer

_NO_DEMANDS = (
    "There is no data to move yet.\n\nA demand says how much data must go from one node to another."
)


class Workbench(QMainWindow):
    """All that commands act on. `MainWindow` adds the menus and the layout."""

    def __init__(self) -> None:
        super().__init__()
        self.is_working = False
        """The start screen has made way for the map."""
        self.document = document = Document(defaults.new_work(edits.blank_scenario()), self)
        self.baselines = Baselines(document)
        self.view, self.drawer = MapView(document), Drawer()
        self.optimiser, self.problems = Optimiser(document), Problems(document)
        self.storage = Storage(self, document)
        self.autosave = Autosave(self, document, self.storage)
        self.analyses: dict[str, AnalysisPage] = {}
        """Each page is made when it is first asked for."""
        self.alerts: AlertsPage | None = None
        self.exporter = Exporter(
            self, document, self.storage, self.findings, self.baselines, self.optimise
        )
        self.editing = Editing(self.view, self.storage)
        self.status = StatusBar(self.drawer.tab_bar)
        self.preparer = Preparer(self, self.view, self.status.tell)
        self.offers = Offers(self.view, self.editing.ask_repair_cost)
        self.optimiser.finished.connect(self._offer_changes)
        self.fleet, self.inspector = FleetPanel(document), Inspector(document)

    def optimise(self) -> None:
        try:
            check_method(self.document.scenario, self.optimiser.options.method)
        except InputError as refusal:
            ask(self, sentence(refusal), {"Optimise with auto": self._use_auto, "Cancel": None})
            return
        if self.document.scenario.demands:
            self.view.set_tool("select")
            if self.alerts and self.alerts.isVisible():  # Its tree stands in for the plan.
                self.drawer.fold()
            # A chosen loop or demand would dim the rest of the plan, and a crowd would hide it.
            self.view.state.light_loop(None)
            if len(self.document.selection) > 1 or self.document.selected("demand"):
                self.document.select([])
            self.optimiser.start()
        else:
            answers: Answers = {"Draw a demand": partial(self.view.set_tool, "demand")}
            if len(self.document.scenario.nodes) > 1:
                answers = {**answers, "Add many…": self.preparer.add_demands}
            ask(self, _NO_DEMANDS, {**answers, "Cancel": None})

    def _use_auto(self) -> None:
        self.optimiser.options = replace(self.optimiser.options, method="auto")
        self.optimise()

    def analyse(self, name: str) -> None:
        if name not in self.analyses:
            analysis = ANALYSES[name]
            kind = SweepPage if analysis.swept else AnalysisPage
            self.analyses[name] = (
                ChangesPage(self.view, analysis, self.baselines)
                if analysis.compares
                else kind(self.view, analysis)
            )
            self.analyses[name].remedied.connect(self.optimise)
            self.drawer.add(name, analysis.title, self.analyses[name], is_analysis=True)
        if ANALYSES[name].compares:
            self.view.offer.hide()  # It would offer this very page, over the legend.
        self.drawer.open(name)
        self.analyses[name].ask()

    def show_alerts(self) -> None:
        if self.alerts is None:
            self.alerts = AlertsPage(self.view)
            self.drawer.add("alerts", "Alerts", self.alerts, is_analysis=True)
        self.drawer.open("alerts")
        self.alerts.ask()

    def _offer_changes(self) -> None:
        page, earlier = self.analyses.get("changes"), self.baselines.revised
        if earlier and not (page and page.isVisible()):
            self.offers.offer_changes(earlier.plan, partial(self.analyse, "changes"))

    def findings(self) -> Findings:
        """The results that the analyses' pages hold now."""
        return {name: p.result for name, p in self.analyses.items() if p.result is not None}

    def edit_loop(self, loop_id: str | None) -> None:
        self.optimiser.abandon()
        if plan := self.optimiser.shown_plan():
            editor = LoopEditor(self, self.view, plan, loop_id, self.optimise)
            open_aside(editor, self)

    def show_settings(self) -> None:
        self.document.select([])
        self.inspector.form.fold.setChecked(True)
        self.inspector.focus_first_field()
