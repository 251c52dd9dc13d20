"""Runs the search on a background thread, and feeds its plans to the document."""

import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from opac_gui.model.plan import Plan
from opac_gui.model.progress import Progress
from opac_gui.solver.options import ROUNDING, Options, Update
from opac_gui.ui.document import Document, as_stopped, same_problem
from opac_gui.ui.tasks import BackgroundSearch

_STOP_SECONDS = 0.5
"""A huge search takes longer to wind up, and then does so out of sight."""


class Sample(NamedTuple):
    """The best cost and bound at a moment of the search."""

    seconds: float
    cost: float
    bound: float


class Optimiser(QObject):
    """The search behind Optimise and Stop. An edit that changes the problem ends it."""

    running_changed = Signal()
    ticked = Signal()
    """`history` may have grown."""
    interrupted = Signal()
    """An edit has changed the problem, and so ended the search."""
    failed = Signal(object)
    finished = Signal()
    """A search has ended by itself or on Stop, and the document has its plan."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.options = Options(keep_loops=True)
        self.history: list[Sample] = []
        self._document, self._scenario = document, document.scenario
        self._began, self._end_by = 0.0, math.inf
        self._search = BackgroundSearch(self, self._take_updates)
        self._search.ticked.connect(self._tick)
        self._search.ended.connect(self.running_changed)
        document.scenario_changed.connect(self._check_problem)
        document.replaced.connect(self._forget)

    @property
    def running(self) -> bool:
        return self._search.running

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def start(self) -> None:
        if self.running:
            return
        scenario, options = self._document.for_saving(), self.options
        self._scenario, self._began, self.history = self._document.scenario, time.monotonic(), []
        self._end_by = math.inf

        def search(found: Callable[[Update], None], stop: threading.Event, _: Progress) -> Plan:
            from opac_gui.solver.supervisor import solve  # Deferred: not for the first screen.

            return solve(scenario, options, on_update=found, stop=stop)

        self._search.start(search, self._finish, self.failed.emit)
        self.running_changed.emit()

    def stop(self) -> None:
        """End the search soon, and keep the best plan."""
        self._search.stop()
        self._end_by = min(self._end_by, time.monotonic() + _STOP_SECONDS)

    def abandon(self) -> None:
        """End the search now, and keep the plan that was last shown."""
        self._search.abandon()

    def _tick(self) -> None:
        self.ticked.emit()
        if time.monotonic() >= self._end_by and (plan := as_stopped(self._document.plan)):
            self.abandon()
            self._document.set_plan(plan, self._scenario)
            self.finished.emit()

    def _take_updates(self, news: list[Update]) -> None:
        self.history += [Sample(each.seconds, each.plan.cost, each.plan.bound) for each in news]
        if not self._beaten(news[-1].plan):
            self._document.set_plan(news[-1].plan, self._scenario)

    def _beaten(self, plan: Plan) -> bool:
        """A search starts from poor plans, which must not push out a better one from before."""
        shown = self._document.plan
        return shown is not None and shown.cost < plan.cost * (1 - ROUNDING)

    def _finish(self, plan: Plan) -> None:
        self.history.append(Sample(plan.seconds or self.seconds, plan.cost, plan.bound))
        on_its_own = self.options.reproducible and plan.status != "cancelled"
        if on_its_own or not self._beaten(plan):
            self._document.set_plan(plan, self._scenario)
        self.ticked.emit()
        self.finished.emit()

    def _check_problem(self) -> None:
        if self.running and not same_problem(self._scenario, self._document.scenario):
            self.abandon()
            self.interrupted.emit()

    def _forget(self) -> None:
        self.abandon()
        self.history = []
        self.ticked.emit()

    def shown_plan(self) -> Plan | None:
        """The document's plan, which says that it is searching only while that is true."""
        return self._document.plan if self.running else as_stopped(self._document.plan)
