"""What one worker knows: the best solution, the best bound, and the news from the others."""

import math
import time
from collections.abc import Callable, Iterator
from queue import SimpleQueue

from opac_gui.model.plan import Built, Loop, MeshAlone, Plan
from opac_gui.model.record import replace
from opac_gui.solver.assembly import assemble, named_loops
from opac_gui.solver.completion import undivided
from opac_gui.solver.fleet import Design, Outline, Setup, Stops
from opac_gui.solver.flow.engine import EXACT, Flow, FlowEngine
from opac_gui.solver.messages import Bound, News, Report, Rival
from opac_gui.solver.options import ROUNDING, Options
from opac_gui.solver.outline import outline, within_crews
from opac_gui.solver.problem import Problem
from opac_gui.solver.rides import Solution, design_graph
from opac_gui.solver.steadiness import Steadiness
from opac_gui.solver.tidy import tidied, trimmed

_MOST_WORKERS = 1000


class SearchState:
    """Every method routes its designs and posts its bounds here. Costs are in solver units."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        deadline: float,
        start: tuple[Loop, ...] = (),
        built: Built | None = None,
        worker: int = 0,
    ) -> None:
        self.problem, self.options, self.deadline = problem, options, deadline
        self.worker, self.seed = worker, options.seed * _MOST_WORKERS + worker
        self.engine = FlowEngine(problem.mesh, problem.demands, deadline)
        self.best: Solution | None = None
        self.cost = math.inf
        """Of the best plan of any worker."""
        self.bound, self._aim = 0.0, options.gap
        self.steadiness: Steadiness | None = None
        self._start, self._held = start, set[Stops]()
        self.last = self.leader = outline(problem, start, built)
        """As much of the last plan as can be flown; and the best plan of any worker, which is that
        until there is one."""
        self.send: Callable[[Report], None] = lambda report: None
        self._send_plan: Callable[[Callable[[], Plan]], None] = lambda build: None
        self._inbox: SimpleQueue[News] = SimpleQueue()

    def connect(
        self,
        send: Callable[[Report], None],
        send_plan: Callable[[Callable[[], Plan]], None],
        inbox: "SimpleQueue[News]",
    ) -> None:
        """Set where reports go and news comes from. A plan is sent as a function that builds it."""
        self.send, self._send_plan, self._inbox = send, send_plan, inbox

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def best_flow(self) -> Flow | None:
        """Of this worker's best plan, to start a routing from."""
        return self.best.flow if self.best else None

    @property
    def gap(self) -> float:
        return 1 - self.bound / self.cost if self.cost else 0.0

    def tolerance(self, share: float) -> float:
        """How exact a routing must be: within a share of the gap, or a tenth of the one sought."""
        return max(0.1 * self.options.gap, share * self.gap)

    @property
    def good_enough(self) -> float:
        """A bound this high proves the best plan."""
        return self.cost * (1 - 0.999 * max(self._aim, ROUNDING))

    def is_proven(self) -> bool:
        """Take in the news, and say if the search is over. Raises `TimeoutError` at the limit."""
        while not self._inbox.empty():
            news = self._inbox.get()
            if isinstance(news, Bound):
                self.bound = max(self.bound, news.value / self.problem.cost_unit)
            elif isinstance(news, Rival) and news.cost / self.problem.cost_unit < self.cost:
                self.cost = news.cost / self.problem.cost_unit
                self._aim = self.options.aim(self.problem.scenario, news.cost, news.spent)
                self.leader = outline(self.problem, news.loops, news.built)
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
        setup: Setup | None = None,
    ) -> Solution:
        """Route over a design, giving up once it is sure to cost `cutoff` or more.

        Without a setup it gets the leader's repairs, and those of its laps that the routes use.
        """
        problem = self.problem
        if setup is None:
            design, built = within_crews(problem, design, self.leader.setup.built)
            setup = Setup(problem.most_laps(design), built)
            floor = problem.flying_cost(design) + problem.repairs.total(built)
        else:
            floor = self.fixed_cost(design, setup)
        for solution in self.routings(design, setup, start):
            flow = solution.flow
            is_done = flow.finished or flow.cost - flow.bound <= gap * solution.cost
            if floor + flow.bound >= cutoff and not (is_done and problem.is_plain):
                return solution
            if is_done:
                break
        if problem.is_plain and not ties_win:
            return solution
        carried = undivided(problem, flow)
        setup = trimmed(problem, design, setup, carried)
        cost = self.offer(design, setup, carried, ties_win, prices_from=flow)
        return Solution(design, setup, flow, cost)

    def routings(
        self, design: Design, setup: Setup, start: Flow | None = None
    ) -> Iterator[Solution]:
        """Ever better flows over a design, each of which is sent on if it is the best plan."""
        problem, fixed = self.problem, self.fixed_cost(design, setup)
        for flow in self.engine.rounds(design_graph(problem, design, setup), start):
            if not problem.is_indivisible:
                self.offer(design, setup, flow)
            yield Solution(design, setup, flow, fixed + flow.cost)

    def offer(
        self,
        design: Design,
        setup: Setup,
        flow: Flow,
        ties_win: bool = False,
        prices_from: Flow | None = None,
    ) -> float:
        """Send a plan on if it is the best. Returns its cost as it came."""
        problem = self.problem
        offered = self.fixed_cost(design, setup) + flow.cost
        if self.best and offered > self.best.cost * (1 + (ROUNDING if ties_win else -ROUNDING)):
            return offered
        design, setup = tidied(problem, design, setup, flow, self._held)
        cost = self.fixed_cost(design, setup) + flow.cost
        self.best = Solution(design, setup, prices_from or flow, cost)
        if cost <= self.cost * (1 + ROUNDING):
            self.cost, self.leader = min(self.cost, cost), Outline(design, setup)
            spent = cost - float(flow.shortfall @ problem.demands.penalty)
            self._aim = self.options.aim(problem.scenario, cost, spent)
            self._announce(design, setup, flow)
        return offered

    def fixed_cost(self, design: Design, setup: Setup) -> float:
        """All that a plan costs beside its data."""
        return self.problem.fixed_cost(design, setup)

    def _announce(self, design: Design, setup: Setup, flow: Flow) -> None:
        self._send_plan(lambda: self._plan(design, setup, flow))

    def _plan(self, design: Design, setup: Setup, flow: Flow) -> Plan:
        problem, named = self.problem, named_loops(self.problem, design, setup, self._start)
        plan = assemble(problem, named, problem.repairs.named(setup.built), flow, "searching")
        # A loop's colour follows its place, so the order must not depend on what is pinned.
        types = list(problem.types)
        loops = sorted(plan.loops, key=lambda x: (types.index(x.drone), len(x.id), x.id))
        return replace(plan, loops=tuple(loops))

    def raise_bound(self, bound: float) -> None:
        """Report a proven bound, if it is the highest so far."""
        if bound > self.bound:
            self.bound = bound
            self.send(Bound(float(bound) * self.problem.cost_unit))

    def post_mesh_alone(self, flow: Flow) -> None:
        """Report what the links do with no drone and no repair."""
        problem, flow = self.problem, undivided(self.problem, flow)
        delivered = max(0.0, problem.total_volume - float(flow.shortfall.sum()))
        self.send(
            MeshAlone(cost=flow.cost * problem.cost_unit, delivered=delivered * problem.volume_unit)
        )
