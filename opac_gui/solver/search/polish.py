"""The last touch: of equally cheap plans, prefer fewer drones, fewer stops and shorter loops."""

import time
from collections.abc import Iterator
from itertools import islice

from opac_gui.solver.fleet import Design, with_slot
from opac_gui.solver.options import ROUNDING
from opac_gui.solver.problem import Problem
from opac_gui.solver.search.steady import SteadySearch
from opac_gui.solver.state import SearchState
from opac_gui.solver.tidy import shorter_loops

_WORK = 2_000_000
"""Demands times nodes times tries, so that polishing a large plan does not hold up the answer."""
_STEADY_STEPS, _STEADY_SECONDS = 100, 1.2


def polish(state: SearchState) -> None:
    """Try simpler designs of the same cost. Unlike `tidied`, this may reroute the data."""
    if state.steadiness:
        _steady(SteadySearch(state, state.steadiness))
    problem = state.problem
    tries, tried = _WORK // (len(problem.demands) * problem.mesh.node_count + 5000), set[Design]()
    if not tries or state.best is None:
        return
    winner, setup = state.best.design, state.best.setup
    if state.best.cost > state.cost:
        winner, setup = state.leader
    state.route(winner, state.best.flow, ties_win=True, setup=setup)
    while (best := state.best) is not None and len(tried) < tries:
        design = next((x for x in _simpler(problem, best.design) if x not in tried), None)
        if design is None:
            return
        tried.add(design)
        state.route(design, best.flow, best.cost * (1 + ROUNDING), ties_win=True, setup=best.setup)


def _steady(search: SteadySearch) -> None:
    """A proof may come before the steady search has seen the best plan."""
    end = time.monotonic() + _STEADY_SECONDS
    for _ in islice(search.steps(), _STEADY_STEPS):
        if time.monotonic() > end or search.cost <= search.bound * (1 + search.options.gap):
            return


def _simpler(problem: Problem, design: Design) -> Iterator[Design]:
    flying = [slot for slot in range(len(problem.pinned), len(design)) if design[slot]]
    for slot in reversed(flying):
        yield with_slot(design, slot, ())
    for slot in flying:
        kind, stops = problem.drones[slot], design[slot]
        for shorter in shorter_loops(kind, stops, [True] * len(stops), longest_run=2):
            yield with_slot(design, slot, kind.rotated(shorter, stops))
