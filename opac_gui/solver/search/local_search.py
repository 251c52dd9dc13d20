"""Iterated local search over designs. The surrogate proposes, and the flow LP decides."""

import math
import random
from collections.abc import Callable, Iterator
from functools import partial

from opac_gui.solver.fleet import Design, Setup
from opac_gui.solver.options import ROUNDING
from opac_gui.solver.rides import Solution
from opac_gui.solver.search.perturbation import Perturbation
from opac_gui.solver.search.proposals import Proposals
from opac_gui.solver.state import SearchState

_GLANCE, _THOROUGH = 1, 5
"""Rounds of the drones with no gain that end a descent."""
_PROMISING, _TEMPERATURE = 0.3, 0.05
"""How much dearer a design may be to earn a thorough descent, and on average to be moved to, as
shares of the gap: much of a cost may be beyond any plan's reach."""
_LEFT_BEHIND = 0.005
"""Early on, take over another's plan once it is this much cheaper."""
_PRECISION = 0.04
"""Of a routing during the search, as a share of the gap."""


class LocalSearch:
    """Descends one loop at a time, and perturbs the design between descents."""

    def __init__(self, state: SearchState) -> None:
        self._state, self._problem = state, state.problem
        self._rng = random.Random(state.seed)
        self._proposals = Proposals(state.problem, self._rng)
        self._known = math.inf
        """The best cost that this search has seen."""
        self._floors: dict[Design, float] = {}
        """A lower bound on the cost of each design that has been routed with `_built`."""
        self._built = state.leader.setup.built

    def steps(self) -> Iterator[None]:
        """Runs for ever, pausing after each design that it tries."""
        state, proposals = self._state, self._proposals
        proposals.move_to(self._route(state.leader.design, None, math.inf, state.leader.setup))
        yield
        yield from self._fill()
        for _ in self._descend(_THOROUGH):
            yield
            if state.cost < (1 - _LEFT_BEHIND) * proposals.current.cost:
                proposals.move_to(self._rival() or proposals.current)
        base, perturbation = proposals.current, Perturbation(self._problem, proposals, self._rng)
        while True:
            base = self._rival() or self._perhaps_best(base)
            proposals.move_to(base)
            self._try(perturbation.perturbed(), math.inf)
            yield
            yield from self._fill()
            yield from self._descend(_GLANCE)
            proposals.held = None
            scale = max(state.cost - state.bound, 0.01 * state.cost)
            has_moved = proposals.current.design != base.design
            if has_moved and proposals.current.cost < base.cost + _PROMISING * scale:
                yield from self._descend(_THOROUGH)
            if proposals.current.cost < base.cost + _TEMPERATURE * scale * self._rng.expovariate(1):
                base = proposals.current

    def _rival(self) -> Solution | None:
        """The best plan of any worker or other search, if it is new to this one."""
        state = self._state
        if state.cost >= self._known * (1 - ROUNDING):
            return None
        self._known = state.cost
        return self._route(state.leader.design, state.best, math.inf, state.leader.setup)

    def _perhaps_best(self, base: Solution) -> Solution:
        """Now and then, go back to the best solution, and finish its routing."""
        best = self._state.best
        if best is None or self._rng.random() > 0.1:
            return base
        if self._problem.is_large:
            return self._route(best.design, best, math.inf, best.setup)
        return self._state.route(best.design, best.flow, setup=best.setup)

    def _route(
        self, design: Design, start: Solution | None, cutoff: float, setup: Setup | None = None
    ) -> Solution:
        state, gap = self._state, self._state.tolerance(_PRECISION)
        if self._built != state.leader.setup.built:
            self._built, self._floors = state.leader.setup.built, {}
        solution = state.route(design, start.flow if start else None, cutoff, gap, setup=setup)
        self._known = min(self._known, solution.cost)
        self._floors[design] = (
            state.fixed_cost(solution.design, solution.setup) + solution.flow.bound
        )
        return solution

    def _try(self, design: Design, threshold: float) -> bool:
        """Move to the design if it costs less than the threshold."""
        current = self._proposals.current
        if not self._is_open(design, threshold):
            return False
        solution = self._route(design, current, threshold)
        if solution.cost < threshold:
            self._proposals.move_to(solution)
        return solution.cost < threshold

    def _is_open(self, design: Design, threshold: float) -> bool:
        is_new = design != self._proposals.current.design
        return is_new and self._floors.get(design, -math.inf) < threshold

    def _fill(self) -> Iterator[None]:
        """Give the grounded drones a loop each, for as long as that pays."""
        proposals, failures = self._proposals, dict.fromkeys(self._problem.spare, 0)
        for slot in proposals.grounded_slots():
            kind = self._problem.drones[slot]
            while failures[kind] < 2 and not proposals.current.design[slot]:
                failures[kind] += not self._try(proposals.new_loop(slot), proposals.current.cost)
                yield

    def _descend(self, patience: int) -> Iterator[None]:
        """Go round the drones until each has had `patience` tries that brought nothing."""
        proposals, failures = self._proposals, 0
        while failures < patience:
            before = proposals.current.cost
            yield from self._cover()
            for slot in proposals.turn_order():
                self._improve(partial(proposals.changed, slot))
                yield
            failures = 0 if proposals.current.cost < before * (1 - ROUNDING) else failures + 1

    def _cover(self) -> Iterator[None]:
        """A depot that is left out is the commonest flaw of a plan, and the dearest."""
        failures = 0
        while failures < 2:
            before = self._proposals.current.cost
            self._improve(self._proposals.covering)
            failures += not self._proposals.current.cost < before * (1 - ROUNDING)
            yield

    def _improve(self, propose: Callable[[Callable[[Design], bool]], Design]) -> None:
        """A design that costs the same is taken too, so that the search can cross a plateau."""
        threshold = self._proposals.current.cost * (1 + ROUNDING)
        self._try(propose(partial(self._is_open, threshold=threshold)), threshold)
