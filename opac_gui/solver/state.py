"""What one worker knows: the best solution, the best bound, and the news from the others."""

import math
import time
from collections.abc import Callable, Iterator
from queue import SimpleQueue

from opac_gui.model.plan import Loop, MeshAlone, Plan
from opac_gui.model.record import replace
from opac_gui.solver.assembly import assemble, named_loops
from opac_gui.solver.flow.engine import EXACT, Flow, FlowEngine
from opac_gui.solver.messages import Bound, News, Report
from opac_gui.solver.options import ROUNDING, Options
from opac_gui.solver.problem import Design, Problem
from opac_gui.solver.rides import Solution, design_graph
from opac_gui.solver.tidy import tidied

_MOST_WORKERS = 1000


class SearchState:
    """Every method routes its designs and posts its bounds here. Costs are in solver units."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        deadline: float,
        start: tuple[Loop, ...] = (),
        worker: int = 0,
    ) -> None:
        self.problem, self.options, self.deadline = problem, options, deadline
        self.worker, self.seed = worker, options.seed * _MOST_WORKERS + worker
        self.engine = FlowEngine(problem.mesh, problem.demands, deadline)
        self.best: Solution | None = None
        self.cost = math.inf
        """Of the best plan of any worker."""
        self.bound = 0.0
        self._start = start
        self.last_design = self.leader = self._design(start)
        """As much of the last plan as can be flown; and the design of the best plan of any worker,
        which is that until there is one."""
        self._send: Callable[[Report], None] = lambda report: None
        self._send_plan: Callable[[Callable[[], Plan]], None] = lambda build: None
        self._inbox: SimpleQueue[News] = SimpleQueue()

    def connect(
        self,
        send: Callable[[Report], None],
        send_plan: Callable[[Callable[[], Plan]], None],
        inbox: "SimpleQueue[News]",
    ) -> None:
        """Set where reports go and news comes from. A plan is sent as a function that builds it."""
        self._send, self._send_plan, self._inbox = send, send_plan, inbox

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def good_enough(self) -> float:
        """A bound this high proves the best plan."""
        return self.cost * (1 - max(self.options.gap * 0.999, ROUNDING * 0.999))

    def is_proven(self) -> bool:
        """Take in the news, and say if the search is over. Raises `TimeoutError` at the limit."""
        while not self._inbox.empty():
            news = self._inbox.get()
            if isinstance(news, Bound):
                self.bound = max(self.bound, news.value / self.problem.cost_unit)
            elif news.cost / self.problem.cost_unit < self.cost:
                self.cost = news.cost / self.problem.cost_unit
                self.leader = self._design(news.loops)
        if self.seconds_left <= 0:
            raise TimeoutError
        return self.bound >= self.good_enough

    def route(
        self,
        design: Design,
        start: Flow | None = None,
        cutoff: float = math.inf,
        gap: float = EXACT,
        ties_win: bool = False,
    ) -> Solution:
        """Route over a design, giving up once it is sure to cost `cutoff` or more."""
        flying = self.problem.flying_cost(design)
        for solution in self.routings(design, start):
            flow = solution.flow
            if flow.finished or flow.cost - flow.bound <= gap * solution.cost:
                if ties_win:
                    self._offer(solution, margin=ROUNDING)
                break
            if flying + flow.bound >= cutoff:
                break
        return solution

    def routings(self, design: Design, start: Flow | None = None) -> Iterator[Solution]:
        """Ever better routings over a design, each of which is sent on if it is the best plan."""
        flying = self.problem.flying_cost(design)
        for flow in self.engine.rounds(design_graph(self.problem, design), start):
            solution = Solution(design, flow, flying + flow.cost)
            self._offer(solution, margin=-ROUNDING)
            yield solution

    def _offer(self, solution: Solution, margin: float) -> None:
        if self.best is not None and solution.cost > self.best.cost * (1 + margin):
            return
        problem, flow = self.problem, solution.flow
        design = tidied(problem, solution.design, flow)
        cost = problem.flying_cost(design) + flow.cost
        self.best = Solution(design, flow, cost)
        if cost <= self.cost * (1 + ROUNDING):
            self.cost, self.leader = min(self.cost, cost), design
            self._send_plan(lambda: self._plan(design, flow))

    def _plan(self, design: Design, flow: Flow) -> Plan:
        problem = self.problem
        plan = assemble(problem, named_loops(problem, design, self._start), flow, "searching")
        # A loop's colour follows its place, so the order must not depend on what is pinned.
        types = list(problem.types)
        loops = sorted(plan.loops, key=lambda x: (types.index(x.drone), len(x.id), x.id))
        return replace(plan, loops=tuple(loops))

    def raise_bound(self, bound: float) -> None:
        """Report a proven bound, if it is the highest so far."""
        if bound > self.bound:
            self.bound = bound
            self._send(Bound(float(bound) * self.problem.cost_unit))

    def post_mesh_alone(self, flow: Flow) -> None:
        """Report what the links do with no drone."""
        problem = self.problem
        delivered = max(0.0, problem.total_volume - float(flow.shortfall.sum()))
        self._send(
            MeshAlone(cost=flow.cost * problem.cost_unit, delivered=delivered * problem.volume_unit)
        )

    def _design(self, loops: tuple[Loop, ...]) -> Design:
        """As much of some loops as can be flown now; the scenario may have changed since."""
        problem, unpinned = self.problem, [(loop.drone, loop.stops) for loop in loops]
        for pin in problem.scenario.pinned:
            if (pin.drone, pin.stops) in unpinned:
                unpinned.remove((pin.drone, pin.stops))
        usable = problem.flights.index
        return problem.design_of(
            [
                (kind, kind.shortened(tuple(usable[stop] for stop in stops if stop in usable)))
                for drone, stops in unpinned
                if (kind := problem.types.get(drone))
            ]
        )
