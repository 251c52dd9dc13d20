"""The default method: a search for plans beside a proof, on a core each or taking turns on one."""

import time
from collections.abc import Iterator

from opac_gui.solver.bounds.flow_relaxations import aggregated_bounds, uncapacitated_bounds
from opac_gui.solver.bounds.tree import BranchAndPrice, can_branch
from opac_gui.solver.methods.start import route_without_spares
from opac_gui.solver.search.local_search import LocalSearch
from opac_gui.solver.search.polish import polish
from opac_gui.solver.state import SearchState

_PATIENCE_SECONDS = 8.0
"""Once the bound has stood still this long, the second core spends most of its time searching."""
_SEARCH_PER_IDLE_PROOF = 3
_OPENING_SHARE = 0.1
"""Of the time limit. In it the second core searches too, as a good plan matters most then."""
_QUICK_PROOF_SECONDS = 0.7
_DISTANT = 0.03
"""A gap that more likely comes from a poor plan than from a poor bound."""


def search(state: SearchState) -> None:
    """The lead of two workers."""
    if not state.problem.has_choices:
        route_without_spares(state)
        return
    for _ in LocalSearch(state, state.options.seed).steps():
        if state.is_proven():
            break
    polish(state)


def bound(state: SearchState) -> None:
    """The second of two workers."""
    if not state.problem.has_choices:
        return
    proof, steps = _proof(state), LocalSearch(state, state.options.seed + 1).steps()
    opening_ends = time.monotonic() + _OPENING_SHARE * state.options.time_limit
    proving = idle = searched = 0.0
    is_over = False
    while not state.is_proven():
        began, before = time.monotonic(), state.bound
        is_opening = began < opening_ends and 0 < before < (1 - _DISTANT) * state.cost
        is_stuck = searched < _SEARCH_PER_IDLE_PROOF * (idle - _PATIENCE_SECONDS)
        if is_over or is_stuck or (is_opening and proving > _QUICK_PROOF_SECONDS):
            next(steps)
            searched += time.monotonic() - began
            continue
        is_over = next(proof, True)
        spent = time.monotonic() - began
        proving, idle = proving + spent, idle + spent
        if state.bound - before > 1e-4 * (state.cost - before):
            idle = searched = 0.0


def alone(state: SearchState) -> None:
    """Both jobs, step by step, so that the clock decides nothing but when to give up."""
    if not state.problem.has_choices:
        route_without_spares(state)
        return
    proof, steps = _proof(state), LocalSearch(state, state.options.seed).steps()
    while not state.is_proven():
        next(steps)
        next(proof, None)
    polish(state)


def _proof(state: SearchState) -> Iterator[bool]:
    """A plan either flies no spare drone or flies one, so the lower of the two bounds holds."""
    grounded = route_without_spares(state)
    for flying in _bounds_with_a_spare_drone(state):
        state.raise_bound(min(grounded, flying))
        yield False


def _bounds_with_a_spare_drone(state: SearchState) -> Iterator[float]:
    cheapest_loop, floor = min(kind.cheapest_loop for kind in state.problem.spare), 0.0
    for floor in uncapacitated_bounds(state):
        yield floor + cheapest_loop
    if can_branch(state):
        yield from BranchAndPrice(state, floor).bounds()
    else:
        yield from (floor + cheapest_loop for floor in aggregated_bounds(state))
