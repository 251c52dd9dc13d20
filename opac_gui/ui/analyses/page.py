"""What the analyses share: they run in the background, and are dropped when the plan changes."""

from collections.abc import Callable
from typing import Generic, TypeVar

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLayout, QWidget

from opac_gui.model.errors import OpacError
from opac_gui.model.plan import Plan
from opac_gui.model.progress import Progress
from opac_gui.model.scenario import Scenario
from opac_gui.ui.document import Document
from opac_gui.ui.messages import sentence
from opac_gui.ui.panels.drawer import focus_table
from opac_gui.ui.tasks import Task, run_task
from opac_gui.ui.widgets import button, column, delayed, holding, label, row, say, thin_bar

T = TypeVar("T")


class Page(QWidget, Generic[T]):
    title = ""
    quick = False
    """It runs again by itself while it is in view."""

    def __init__(self, document: Document, content: QLayout, *controls: QWidget) -> None:
        super().__init__()
        self.document = document
        self.result: T | None = None
        self.subject = document.scenario
        """The scenario that the result is about."""
        self._routes: object = None
        self._task: Task | None = None
        self.status, self._bar = label(), thin_bar("Progress")
        self._bar.setFixedWidth(140)
        self.run_button = button("Run", self._run_or_cancel)
        self._content = holding(content)
        top = row(self.status, self._bar, *controls, self.run_button, margin=6)
        top.setStretch(0, 1)
        layout = column(top, self._content, spacing=0)
        layout.addStretch(0)
        layout.setStretchFactor(self._content, 1)
        self.setLayout(layout)
        self._pause = delayed(self, 300, self.ask)
        document.scenario_changed.connect(self._check)
        document.plan_changed.connect(self._check)
        self._rest("")

    def work(self, scenario: Scenario, plan: Plan) -> Callable[[Progress], T]:
        raise NotImplementedError

    def present(self, result: T) -> str:
        """Show the result, and say what it amounts to."""
        raise NotImplementedError

    def still_holds(self) -> bool:
        plan = self.document.plan
        return self.document.scenario is self.subject and bool(plan and plan.routes is self._routes)

    @property
    def running(self) -> bool:
        return self._task is not None

    def ask(self) -> None:
        """Run, unless the answer is there or under way."""
        if self.result is None and not self.running:
            self.run()

    def run(self) -> None:
        self.forget("Optimise first: this needs a current plan.")
        if plan := self.document.plan:
            self.subject, self._routes = self.document.scenario, plan.routes
            self._task = run_task(self, self.work(self.subject, plan), self._finish, self._fail)
            self._task.progressed.connect(self._show_progress)
            self._task.ended.connect(self._end)
            self._show_progress(0, "Working")
            self.run_button.setText("Cancel")
            self.run_button.setEnabled(True)

    def forget(self, reason: str) -> None:
        if self._task is not None:
            self._task.ended.disconnect(self._end)
            self._task.cancel()
        self._task = self.result = None
        self._rest(reason)

    def showEvent(self, event: QShowEvent) -> None:
        if self.quick:
            self.ask()

    def _run_or_cancel(self) -> None:
        if self.running:
            self.forget("Cancelled.")
        else:
            self.run()

    def _check(self) -> None:
        if (self.result is not None or self.running) and not self.still_holds():
            self.forget("The plan has changed since this was worked out.")
        self.run_button.setEnabled(self.running or self.document.plan is not None)
        if self.quick and self.isVisible():
            self._pause.start()

    def _show_progress(self, fraction: float, step: str) -> None:
        say(self.status, f"{step}…", "muted")
        self._bar.setValue(round(self._bar.maximum() * fraction))
        self._bar.show()

    def _end(self) -> None:
        self._task = None
        self._rest("")

    def _finish(self, result: T) -> None:
        self.result = result
        self._rest("")
        say(self.status, self.present(result), "")
        if self.hasFocus():
            focus_table(self)

    def _fail(self, fault: OpacError) -> None:
        say(self.status, sentence(fault), "danger")

    def _rest(self, reason: str) -> None:
        say(self.status, reason or " ", "muted")
        self._bar.hide()
        self._content.setVisible(self.result is not None)
        self.run_button.setText("Run")
        self.run_button.setEnabled(self.document.plan is not None)
        self.run_button.setVisible(self.result is None and not self.quick)
