"""Run a solve in child processes, and pass on only what has been verified.

The MIP libraries can crash, overrun and ignore interrupts. A process can always be ended, and
takes nothing with it, because the best plan is kept here.
"""

import logging
import math
import threading
import time
from collections.abc import Callable
from queue import Empty, SimpleQueue

from opac_gui.model.errors import InvalidPlan
from opac_gui.model.plan import MeshAlone, Plan
from opac_gui.model.record import replace
from opac_gui.model.scenario import Scenario
from opac_gui.model.validation import validate
from opac_gui.solver.child import Child, Reports
from opac_gui.solver.incumbent import Incumbent
from opac_gui.solver.messages import Bound, Ended, Job, Report, Rival
from opac_gui.solver.options import ROUNDING, Options, Update

_log = logging.getLogger(__name__)
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.5
"""How long past the limit a worker may take to hand in its last plan."""
_NEARLY = 0.9
"""A MIP library is told to stop a little early, so that its bound arrives in time."""
_TIDY_SECONDS = 2.0
_DEFAULTS = Options()

OnUpdate = Callable[[Update], None]


def solve(
    scenario: Scenario,
    options: Options = _DEFAULTS,
    *,
    on_update: OnUpdate | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """The best plan found before the gap is proven, the time is up or `stop` is set."""
    began = time.monotonic()
    validate(scenario)
    best = Incumbent(scenario, options, began)
    start = scenario.plan.loops if scenario.plan and not options.reproducible else ()
    bare = replace(scenario, plan=None)
    ends_at = time.time() + began + options.time_limit - time.monotonic()
    two = options.method == "auto" and not options.reproducible and _has_choices(scenario)
    reports: Reports = SimpleQueue()
    children: list[Child] = []
    try:
        for role in ("search", "bound") if two else (options.method,):
            children.append(Child(Job(bare, options, role, ends_at, start), reports))
        reason = _Relay(best, children, options).run(reports, on_update, stop or threading.Event())
    finally:
        for child in children:
            child.end()
    return best.plan("optimal" if best.proven else reason)


def _has_choices(scenario: Scenario) -> bool:
    return sum(drone.count for drone in scenario.fleet) > len(scenario.pinned)


class _Relay:
    """Passes reports from the workers to the best plan, to each other and to the caller."""

    def __init__(self, best: Incumbent, children: list[Child], options: Options) -> None:
        self._best, self._options = best, options
        self._lead, self._running, self._failed = children[0], set(children), set[Child]()
        self._prover = self._lead
        """The worker whose bound stands."""
        self._too_large = False
        self._tidy_until = math.inf

    def run(self, reports: Reports, on_update: OnUpdate | None, stop: threading.Event) -> str:
        """Return why the search ended."""
        best, limit, untold, told_at = self._best, self._options.time_limit, False, -math.inf
        while True:
            stopped, overdue = stop.is_set(), best.seconds > limit + _GRACE_SECONDS
            batch = _drain(reports, 0 if stopped or overdue else _POLL_SECONDS)
            costs = (report.cost for _, report in batch if isinstance(report, Plan))
            beaten = min(costs, default=math.inf) * (1 + ROUNDING)
            for child, report in batch:
                is_beaten = isinstance(report, Plan) and report.cost > beaten  # Spare verifying it.
                untold |= not is_beaten and child not in self._failed and self._take(child, report)
            over = stopped or overdue or self._is_over()
            if (
                on_update
                and untold
                and best.found
                and (over or best.seconds > told_at + _POLL_SECONDS)
            ):
                untold, told_at = False, best.seconds
                on_update(Update(told_at, best.plan("searching")))
            if over:
                return "cancelled" if stopped else self._ending()

    def _take(self, child: Child, report: Report) -> bool:
        if isinstance(report, Ended):
            self._too_large |= report.too_large
            self._dismiss(child, report.fault)
            return False
        try:
            if not self._best.take(report, ties_win=child is self._lead):
                return False
        except InvalidPlan as fault:
            self._dismiss(child, f"its plan was refused: {fault}")
            return False
        if isinstance(report, Bound):
            self._prover = child
        if disproof := self._best.drop_bound_if_false():
            self._dismiss(self._prover, disproof)
        elif not isinstance(report, MeshAlone):
            news = Rival(report.cost, report.loops) if isinstance(report, Plan) else report
            for other in self._running - {child}:
                other.tell(news)
        return True

    def _dismiss(self, child: Child, fault: str | None) -> None:
        self._running.discard(child)
        child.kill()
        if fault:
            _log.error("A solver process failed: %s", fault)
            self._failed.add(child)

    def _is_over(self) -> bool:
        """The lead tidies the plan once it is proven, so the end waits a little for it."""
        if self._best.proven and not self._options.reproducible:
            self._tidy_until = min(self._tidy_until, self._best.seconds + _TIDY_SECONDS)
        tidied = self._lead not in self._running or self._best.seconds > self._tidy_until
        return not self._running or (self._best.proven and tidied)

    def _ending(self) -> str:
        if self._failed or self._too_large:
            return "solver-error" if self._failed else "too-large"
        return (
            "time-limit" if self._best.seconds >= _NEARLY * self._options.time_limit else "stalled"
        )


def _drain(reports: Reports, wait: float) -> list[tuple[Child, Report]]:
    batch = []
    try:
        batch.append(reports.get(timeout=wait))
        while True:
            batch.append(reports.get_nowait())
    except Empty:
        return batch
