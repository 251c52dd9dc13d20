"""Run a solve in child processes, and pass on only what has been verified.

The MIP libraries can crash, overrun and ignore interrupts. A process can always be ended, and
takes nothing with it, because the best plan is kept here.
"""

import logging
import math
import threading
import time
from collections import Counter
from collections.abc import Callable
from queue import Empty, SimpleQueue

from opac_gui.model.errors import InputError, InvalidPlan
from opac_gui.model.freshness import digest
from opac_gui.model.plan import Loop, MeshAlone, Plan, Undelivered
from opac_gui.model.record import replace
from opac_gui.model.scenario import Scenario
from opac_gui.model.validation import validate
from opac_gui.model.verify import verify
from opac_gui.solver.child import Child
from opac_gui.solver.messages import Bound, Ended, Job, Report, Rival, loops_of
from opac_gui.solver.options import ROUNDING, Options, Update

_log = logging.getLogger(__name__)
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.5
"""How long past the limit a worker may take to hand in its last plan."""
_DEFAULTS = Options()


def solve(
    scenario: Scenario,
    options: Options = _DEFAULTS,
    *,
    on_update: Callable[[Update], None] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """The best plan found before the gap is proven, the time is up or `stop` is set."""
    began = time.monotonic()
    validate(scenario)
    best = _Best(scenario, options, began)
    start = () if options.reproducible else loops_of(scenario.plan)
    bare = replace(scenario, plan=None)
    ends_at = time.time() + began + options.time_limit - time.monotonic()
    two = options.method == "auto" and not options.reproducible and _has_choices(scenario)
    reports: SimpleQueue[tuple[Child, Report]] = SimpleQueue()
    children: list[Child] = []
    try:
        for role in ("search", "bound") if two else (options.method,):
            children.append(Child(Job(bare, options, role, ends_at, start), reports))
        reason = _supervise(best, children, reports, on_update, stop or threading.Event())
    finally:
        for child in children:
            child.end()
    return best.plan("optimal" if best.proven else reason)


def _has_choices(scenario: Scenario) -> bool:
    return sum(drone.count for drone in scenario.fleet) > len(scenario.pinned)


def _supervise(
    best: "_Best",
    children: list[Child],
    reports: "SimpleQueue[tuple[Child, Report]]",
    on_update: Callable[[Update], None] | None,
    stop: threading.Event,
) -> str:
    """Relay reports until the search is over, and say why it is."""
    lead, running, failed = children[0], set(children), set[Child]()
    while True:
        stopped, overdue = stop.is_set(), best.seconds > best.time_limit + _GRACE_SECONDS
        batch = _drain(reports, 0 if stopped or overdue else _POLL_SECONDS)
        improved = False
        # Cheapest first, so that a plan which is already beaten is never verified.
        for child, report in sorted(batch, key=lambda item: _cost(item[1])):
            if child in failed:
                continue
            try:
                accepted = best.take(report, ties_win=child is lead)
            except InvalidPlan as fault:
                accepted, report = False, Ended(f"its result was refused: {fault}")
            if isinstance(report, Ended):
                running.discard(child)
                if report.fault:
                    _log.error("A solver process failed: %s", report.fault)
                    failed.add(child)
            elif accepted and not isinstance(report, MeshAlone):
                news = Rival(report.cost, loops_of(report)) if isinstance(report, Plan) else report
                for other in running - {child}:
                    other.tell(news)
            improved |= accepted
        if improved and best.found and on_update:
            on_update(Update(best.seconds, best.plan("searching")))
        if stopped:
            return "cancelled"
        # The lead tidies the plan once it is proven, so the end waits for it.
        if overdue or not running or (best.proven and lead not in running):
            timed_out = best.seconds >= best.time_limit - _POLL_SECONDS
            return "solver-error" if failed else "time-limit" if timed_out else "stalled"


def _cost(report: Report) -> float:
    return report.cost if isinstance(report, Plan) else math.inf


def _drain(reports: "SimpleQueue[tuple[Child, Report]]", wait: float) -> list[tuple[Child, Report]]:
    batch = []
    try:
        batch.append(reports.get(timeout=wait))
        while True:
            batch.append(reports.get_nowait())
    except Empty:
        return batch


class _Best:
    """The best verified plan and the highest bound."""

    def __init__(self, scenario: Scenario, options: Options, began: float) -> None:
        self._scenario, self._options, self._began = scenario, options, began
        self._plan = _nothing_delivered(scenario)
        self._digest = digest(scenario)
        self._bound = 0.0
        self._mesh_alone: MeshAlone | None = None
        self.time_limit = options.time_limit
        self.found = False

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def proven(self) -> bool:
        return self._options.is_met(self._plan.cost, self._bound)

    def take(self, report: Report, ties_win: bool) -> bool:
        """Whether the report is an improvement. Raises `InvalidPlan` if it cannot be true."""
        match report:
            case Plan(cost=cost):
                margin = ROUNDING if ties_win or not self.found else -ROUNDING
                if cost > self._plan.cost * (1 + margin):
                    return False
                verify(self._scenario, report)
                self._plan, self.found = report, True
            case Bound(value) if value > self._bound:
                self._bound = value
            case MeshAlone():
                self._mesh_alone = report
            case _:
                return False
        if self._bound > self._plan.cost * (1 + 1e-6) + 1e-12:
            disproved, self._bound = self._bound, 0.0
            raise InvalidPlan(f"the bound {disproved} is above a plan's cost, {self._plan.cost}")
        return True

    def plan(self, status: str) -> Plan:
        if not self.found:
            verify(self._scenario, self._plan)
        return replace(
            self._plan,
            status=status,
            bound=min(self._bound, self._plan.cost),
            mesh_alone=self._mesh_alone,
            method=self._options.method,
            seconds=round(self.seconds, 3),
            scenario_digest=self._digest,
        )


def _nothing_delivered(scenario: Scenario) -> Plan:
    """The plan that is left if the search is stopped before it has found any."""
    loops = _pinned_loops(scenario) if scenario.pinned else ()
    fleet, wanted = scenario.drone_by_id, [d for d in scenario.demands if d.volume > 0]
    return Plan(
        status="searching",
        cost=sum(fleet[x.drone].cost + fleet[x.drone].cost_per_km * x.length / 1000 for x in loops)
        + sum((scenario.penalty * demand.priority * demand.volume for demand in wanted), 0.0),
        bound=0.0,
        loops=loops,
        routes=(),
        undelivered=tuple(Undelivered(demand=d.id, volume=d.volume) for d in wanted),
    )


def _pinned_loops(scenario: Scenario) -> tuple[Loop, ...]:
    from opac_gui.model.flights import Flights  # Deferred: it loads scipy and shapely.

    flights, flown, loops = Flights(scenario), Counter[str](), []
    for number, pin in enumerate(scenario.pinned, 1):
        drone = scenario.drone_by_id[pin.drone]
        flown[drone.id] += 1
        reason = flights.why_not(drone, pin.stops)
        if flown[drone.id] > drone.count:
            reason = f"the fleet has only {drone.count} of {drone.id}"
        if reason:
            raise InputError(f"it cannot be flown: {reason}", f"pinned loop {number}")
        loops.append(flights.loop(f"{drone.id}-{flown[drone.id]}", drone, pin.stops))
    return tuple(loops)
