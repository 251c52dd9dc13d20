"""The search for a plan that changes the last one's loops only where that clearly pays."""

from collections.abc import Iterator

from opac_gui.solver.fleet import Design, Setup, with_slot
from opac_gui.solver.flow.engine import Flow
from opac_gui.solver.messages import Steady
from opac_gui.solver.search.local_search import LocalSearch
from opac_gui.solver.state import SearchState
from opac_gui.solver.steadiness import Steadiness, predecessors


class SteadySearch(SearchState):
    """A state of its own, whose costs have the surcharge. It learns from the main one."""

    def __init__(self, main: SearchState, steadiness: Steadiness) -> None:
        problem, built = main.problem, main.problem.repairs.named(main.last.setup.built)
        super().__init__(problem, main.options, main.deadline, steadiness.loops, built, main.worker)
        self._main, self._steadiness = main, steadiness
        self._held = set(self.last.design)

    def steps(self) -> Iterator[None]:
        """Runs for ever, pausing after each design that it tries."""
        main, local, seen = self._main, LocalSearch(self).steps(), None
        yield next(local)
        while True:
            self.bound = main.bound
            if seen != main.leader:
                design, setup = seen = main.leader
                self.route(design, main.best_flow, self.cost, setup=setup)
                yield from self._blend(design, self.last.design)
                yield from self._blend(self.last.design, design)
            for _ in range(len(self.leader.design)):
                yield next(local)

    def fixed_cost(self, design: Design, setup: Setup) -> float:
        surcharge = self._steadiness.surcharge(self.problem.named(design))
        return super().fixed_cost(design, setup) + surcharge / self.problem.cost_unit

    def _announce(self, design: Design, setup: Setup, flow: Flow) -> None:
        self._main.send(Steady(self._plan(design, setup, flow)))
        self._main.offer(design, setup, flow)

    def _blend(self, design: Design, other: Design) -> Iterator[None]:
        """Give one drone after another its loop in `other`, wherever that is no dearer."""
        start, other = self.best_flow, self._aligned(other)
        current = self.route(self._aligned(design), start)
        for slot, stops in list(enumerate(other)) * 2:
            if stops != current.design[slot]:
                changed = with_slot(current.design, slot, stops)
                trial = self.route(changed, current.flow, current.cost)
                current = trial if trial.cost <= current.cost else current
                yield

    def _aligned(self, design: Design) -> Design:
        """With each loop in the slot of the earlier loop that it is most like."""
        problem, pins = self.problem, len(self.problem.pinned)
        found = predecessors(problem.named(self.last.design)[pins:], problem.named(design)[pins:])
        loops, drones = list(problem.grounded), problem.drones
        for place, (earlier, _) in found.items():
            loops[pins + earlier] = design[pins + place]
        for slot in range(pins, len(design)):
            if design[slot] and slot - pins not in found:
                free = (x for x, kind in enumerate(drones) if kind is drones[slot] and not loops[x])
                loops[next(free)] = design[slot]
        return tuple(loops)
