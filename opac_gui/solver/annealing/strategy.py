"""Which anneals to run, from what start and for how long."""

import math
import random
import time
from collections.abc import Iterator

from opac_gui.solver.annealing.annealer import Annealer, Cooling
from opac_gui.solver.fleet import Outline
from opac_gui.solver.outline import outline
from opac_gui.solver.state import SearchState

_FRESH = Cooling(temperature=(1.2, 0.2), softness=(0.4, 0.1), headroom=0.1, stretch=0.2)
_SHIFT = Cooling(temperature=(0.6, 0.15), softness=(0.25, 0.08), headroom=0.1, stretch=0.2)
_HURRIED = Cooling(temperature=(0.1, 0.03), softness=(0.2, 0.1), headroom=0.2)
_POLISH = Cooling(temperature=(0.25, 0.02), softness=(0.1, 0.01), headroom=0.05)
_REFINE = Cooling(temperature=(0.15, 0.02), softness=(0.04, 0.004))
_FIRST_SHARE = 0.04
"""Of the time limit, for a quick anneal that gives an early plan."""
_FRESH_SHARE = 0.85
"""Of the time that is left, for an anneal from nothing. The rest is for its polish."""
_LEAST_FRESH = 0.5
"""Of a thorough anneal. With less time than that, it is better to go on from the best plan."""
_LAST_SECONDS = 0.3
"""Are kept for routing the last design."""
_PROMISING = 0.9
"""A design whose rough cost is below this share of the best is routed before its anneal ends."""
_PRECISION = 0.002
_NEAR = 0.1
"""A design is polished if it is no dearer than the best by more than this share of the gap."""


class Annealing:
    """Anneals from nothing find new shapes of plan. Those from the best plan improve on it."""

    def __init__(self, state: SearchState) -> None:
        self._state, self._annealer = state, Annealer(state.problem, state.seed)
        self._rng = random.Random(state.seed)
        self._costs: dict[Outline, float] = {}
        self._found = state.leader
        self.failures = 0
        """Anneals in a row that have gained nothing."""
        self.only_refines = False
        """Whether another search is better at finding shapes."""

    def steps(self) -> Iterator[None]:
        """Runs for ever, pausing every few hundredths of a second."""
        state, thorough = self._state, self._annealer.thorough_seconds
        limit, grounded, is_first = state.options.time_limit, outline(state.problem, (), None), True
        short = min(thorough / 4, limit / 12)
        if (
            not self.only_refines
            and state.worker == 0
            and 2 * _FIRST_SHARE < thorough / limit < 1 / _LEAST_FRESH
        ):
            yield from self._anneal(grounded, _FRESH, _FIRST_SHARE * limit)
        while True:
            needed = thorough * (_LEAST_FRESH if is_first else 1.2)
            if self.only_refines:
                yield from self._anneal(state.leader, _REFINE, short / 3)
            elif self._seconds_left > needed and (is_first or self._rng.random() < 0.6):
                yield from self._anneal(grounded, _FRESH, thorough, _FRESH_SHARE)
                yield from self._polish_if_near(short)
                is_first = False
            elif _LEAST_FRESH * thorough > limit:
                yield from self._anneal(state.leader, _HURRIED, limit / 5)
            elif self._seconds_left > short and self._rng.random() < 0.7:
                start, held = self._annealer.redeployed(state.leader, _SHIFT)
                yield from self._anneal(start, _SHIFT, short, _FRESH_SHARE, held)
                yield from self._polish_if_near(short / 2)
            else:
                yield from self._anneal(state.leader, _POLISH, short)

    @property
    def _seconds_left(self) -> float:
        state = self._state
        return math.inf if state.options.reproducible else state.seconds_left - _LAST_SECONDS

    @property
    def _near_cost(self) -> float:
        return self._state.cost + _NEAR * (self._state.cost - self._state.bound)

    def _polish_if_near(self, seconds: float) -> Iterator[None]:
        if self._costs[self._found] <= self._near_cost:
            yield from self._anneal(self._found, _POLISH, seconds)

    def _anneal(
        self,
        start: Outline,
        cooling: Cooling,
        seconds: float,
        share_of_rest: float = 1.0,
        held: int | None = None,
    ) -> Iterator[None]:
        """Anneal for about so many seconds of work, but no longer than a share of what is left."""
        state, began, worked = self._state, time.monotonic(), 0.0
        allowed = max(share_of_rest * self._seconds_left, 0.1)

        def progress(step_seconds: float) -> float:
            nonlocal worked
            worked += step_seconds
            return max(worked / seconds, (time.monotonic() - began) / allowed)

        before, ceiling = state.cost, math.inf if cooling is _FRESH else 1.2 * state.cost
        for found in self._annealer.anneal(
            start, cooling, min(seconds, allowed), progress, ceiling, held
        ):
            if found is not None:
                cost, self._found = found
                if cost < _PROMISING * state.cost:
                    self._route()
            yield
        self._route()
        self.failures = 0 if state.cost < before * (1 - 1e-6) else self.failures + 1

    def _route(self) -> None:
        state = self._state
        if self._found not in self._costs:
            (design, setup), gap = self._found, state.tolerance(_PRECISION)
            solution = state.route(design, state.best_flow, self._near_cost, gap, setup=setup)
            self._costs[self._found] = solution.cost
