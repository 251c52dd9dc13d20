"""The page of an analysis. It runs in the background, and is dropped when the plan changes."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from opac_gui.analysis.registry import Analysis
from opac_gui.analysis.results import AnalysisRequest, Remedy, ResultRow, ResultTable, Variant
from opac_gui.model.errors import OpacError
from opac_gui.model.progress import Progress
from opac_gui.ui.analyses.remedy_cards import remedy_cards
from opac_gui.ui.canvas.view import MapView
from opac_gui.ui.messages import sentence
from opac_gui.ui.panels.drawer import focus_table
from opac_gui.ui.tables.results import ResultGrid
from opac_gui.ui.tasks import Latest
from opac_gui.ui.widgets import button, clear, column, delayed, holding, label, row, say, thin_bar


class AnalysisPage(QWidget):
    """Shows the table of any analysis, and on the map whatever the picked row points to."""

    remedied = Signal()
    """A remedy has changed the scenario, which is now worth a new search."""

    def __init__(self, view: MapView, analysis: Analysis, *controls: QWidget) -> None:
        super().__init__()
        self.document = document = view.state.document
        self._view, self._analysis = view, analysis
        self.result: ResultTable | None = None
        self._picked: ResultRow | None = None
        self.subject = document.scenario
        """The scenario that the result is about."""
        self._routes: object = None
        self._work = Latest(self)
        self._work.progressed.connect(self._show_progress)
        self._work.ended.connect(self._show_idle)
        self.status, self._bar = label(), thin_bar("Progress")
        self._bar.setFixedWidth(140)
        self.run_button = button("Run", self._run_or_cancel)
        self.follow_up_button = button("", self._follow_up)
        self._remedies, self._remedy_search = row(margin=(6, 0)), Latest(self)
        self.table = ResultGrid(analysis.title)
        self.table.chosen.connect(self._pick)
        self.body = row(self.table)
        self._content = holding(self.body)
        buttons = *controls, self.follow_up_button, self.run_button
        top = row(self.status, self._bar, *buttons, margin=6, grow=self.status)
        # Remedies go under the table, so that they never appear where a row was just clicked.
        layout = column(top, self._content, self._remedies, spacing=0, grow=self._content)
        layout.addStretch(0)
        self.setLayout(layout)
        self._pause = delayed(self, 300, self.ask)
        document.scenario_changed.connect(self._check)
        document.plan_changed.connect(self._check)
        self._show_idle()

    def chosen_drone(self) -> str:
        """The type of drone to analyse, on a page that offers a choice."""
        return ""

    def earlier(self) -> Variant | None:
        """The plan to compare with, on a page that compares."""
        return None

    def present(self, result: ResultTable) -> None:
        """Show the rows, and say what they amount to."""
        self.result = result
        self.table.set_table(result)
        last = len(result.columns) - 1
        if (
            any(each.detail for each in result.rows[:1])
            and self.table.columnWidth(last) > self.width()
        ):
            self.table.setColumnWidth(last, self.width() // 3)  # A picked row is told in full.
        usual = result.note if result.rows else result.if_empty
        if any(each.refs or each.loop for each in result.rows):
            remedies = ", and its remedy" * any(each.remedies for each in result.rows)
            usual += f" Pick a row to see it{remedies}."
        if result.follow_up:
            self.follow_up_button.setText(result.follow_up.label)
            self.follow_up_button.show()
        say(self.status, usual, "")
        if result.rows and result.rows[0].what_if:
            self.table.selectRow(0)

    def still_holds(self) -> bool:
        plan = self.document.plan
        return self.document.scenario is self.subject and bool(plan and plan.routes is self._routes)

    @property
    def running(self) -> bool:
        return self._work.running

    def ask(self) -> None:
        """Run, unless the answer is there or under way."""
        if self.result is None and not self.running:
            self.run()

    def run(self) -> None:
        self.forget("Optimise first: this needs a current plan.")
        if plan := self.document.plan:
            scenario, drone = self.document.scenario, self.chosen_drone()
            self.subject, self._routes, earlier = scenario, plan.routes, self.earlier()

            def work(progress: Progress) -> ResultTable:
                return self._analysis.run(
                    AnalysisRequest(scenario, plan, progress, drone=drone, earlier=earlier)
                )

            self._work.run(work, self._finish, self._fail)
            self._show_progress(0, "Working")
            self.run_button.setText("Cancel")
            self.run_button.setEnabled(True)

    def forget(self, reason: str) -> None:
        self._work.cancel()
        if self._picked and self._picked.what_if:
            self._view.state.end_preview()
        self.result = self._picked = None
        self._show_idle(reason)

    def showEvent(self, event: QShowEvent) -> None:
        if self._analysis.quick:
            self.ask()
        if self._picked and self._picked.what_if:
            self._pick(self._picked)

    def hideEvent(self, event: QHideEvent) -> None:
        if self._picked and self._picked.what_if:
            self._view.state.end_preview()
        elif self._picked and self._picked.loop:
            self._view.state.light_loop(None)

    def _pick(self, picked: ResultRow) -> None:
        self._picked = picked
        if picked.remedies:
            clear(self._remedies)
            self._remedy_search.run(picked.remedies, self._offer)
        if picked.detail:
            self.status.setText(picked.detail)
        if picked.what_if:
            if self.isVisible():
                self._view.set_preview(picked.what_if.scenario, picked.what_if.plan, picked.refs)
        elif picked.refs or picked.loop:
            if picked.refs:
                self.document.select(picked.refs)
                self._view.navigator.reveal(picked.refs)
            self._view.state.light_loop(picked.loop)

    def _offer(self, remedies: Sequence[Remedy]) -> None:
        for card in remedy_cards(self.document, remedies, self.remedied.emit):
            self._remedies.addWidget(card)

    def _follow_up(self) -> None:
        if self.result and self.result.follow_up:
            self._work.run(self.result.follow_up.run, self._finish, self._fail)
            self._show_progress(0, "Working")
            self.follow_up_button.hide()
            self.run_button.setText("Cancel")
            self.run_button.show()

    def _run_or_cancel(self) -> None:
        if self.running and self.result:  # Only the follow-up is given up.
            self._work.cancel()
            self._finish(self.result)
        elif self.running:
            self.forget("Cancelled.")
        else:
            self.run()

    def _check(self) -> None:
        if (self.result is not None or self.running) and not self.still_holds():
            self.forget("The plan has changed since this was worked out.")
        self.run_button.setEnabled(self.running or self.document.plan is not None)
        if self._analysis.quick and self.isVisible():
            self._pause.start()

    def _show_progress(self, fraction: float, step: str) -> None:
        say(self.status, f"{step}…", "muted")
        self._bar.setValue(round(self._bar.maximum() * fraction))
        self._bar.show()

    def _finish(self, result: ResultTable) -> None:
        self.result = result
        self._show_idle()
        self.present(result)
        if self.hasFocus():
            focus_table(self)

    def _fail(self, fault: OpacError) -> None:
        say(self.status, sentence(fault), "danger")

    def _show_idle(self, reason: str = "") -> None:
        say(self.status, reason or " ", "muted")
        self._bar.hide()
        self.follow_up_button.hide()
        self._remedy_search.cancel()
        clear(self._remedies)
        self._content.setVisible(self.result is not None)
        self.run_button.setText("Run")
        self.run_button.setEnabled(self.document.plan is not None)
        self.run_button.setVisible(self.result is None and not self._analysis.quick)
