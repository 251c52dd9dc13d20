"""The default method: searches for plans beside a proof, on a core each or taking turns on one."""

import contextlib
import time
from collections.abc import Iterator
from typing import Literal

from opac_gui.solver import settling
from opac_gui.solver.bounds.designed_mesh import designed_mesh_bounds
from opac_gui.solver.bounds.flow_relaxations import aggregated_flows, uncapacitated_flows
from opac_gui.solver.bounds.tree import BranchAndPrice, can_branch
from opac_gui.solver.bounds.two_index import two_index_bounds
from opac_gui.solver.fleet import Setup
from opac_gui.solver.lp import SolverFault
from opac_gui.solver.methods.start import bounds_without_spares, design_network
from opac_gui.solver.search.polish import polish
from opac_gui.solver.search.portfolio import Portfolio
from opac_gui.solver.state import SearchState

_PATIENCE = 0.1
"""Of the time limit. The proof has the core for this long after each gain."""
_FINITE_PATIENCE = 4
"""Times as long before the tree, for bounds that rise in leaps and end by themselves."""
_OPENING_SECONDS = 2.0
"""For which the tree may wait for a good plan. It grows much larger from a poor one."""
_GAIN, _TREE_GAIN = 0.001, 0.02
"""The share of the gap that counts as a gain."""
_SLIGHT = 0.2
"""Of the gap."""
_SEARCH_PER_IDLE_PROOF = 9
_NEAR, _FAR = 0.05, 0.15
"""Below the first gap the tree may well close it, and keeps the core. Above the second the plan
is more likely at fault."""

_Stage = Literal["relaxation", "tree", "over"]


def search(state: SearchState) -> None:
    """The role of the lead, and of every worker beyond the second."""
    if not state.problem.has_choices:
        design_network(state, settling.search)
        return
    for _ in Portfolio(state).steps():
        if state.is_proven():
            break
    if state.worker == 0:
        polish(state)


def bound(state: SearchState) -> None:
    """The role of the second worker: the proof, and a search whenever that gains little."""
    if not state.problem.has_choices:
        if not state.problem.is_plain:
            design_network(state, settling.prove)
        return
    proof, steps = _proof(state), Portfolio(state).steps()
    idle = searched = milestone = 0.0
    stage: _Stage = "relaxation"
    usual = _PATIENCE * min(state.options.time_limit, 60)
    # A lone drone's loops are mostly screened, which is quick from any plan.
    has_fleet = sum(state.problem.spare.values()) > 1
    opening_ends = time.monotonic() + min(usual, _OPENING_SECONDS) * has_fleet
    # With rules that only the tree knows, a wide gap says less about the plan.
    near = _NEAR if state.problem.is_plain else _FAR
    while not state.is_proven():
        began, gap = time.monotonic(), state.gap
        in_tree, most = stage == "tree", 0.1 if gap < near else _SEARCH_PER_IDLE_PROOF
        is_far = gap >= _FAR and state.problem.is_plain
        patience = usual * (_FINITE_PATIENCE if not in_tree else 0.2 if is_far else 1)
        is_stuck = searched < (idle - patience) * min(most, 3 * idle / patience)
        if stage == "over" or is_stuck or (in_tree and gap > _NEAR and began < opening_ends):
            next(steps)
            searched += time.monotonic() - began
            continue
        stage = next(proof, "over")
        idle += time.monotonic() - began
        gain = _TREE_GAIN if in_tree else _GAIN
        if state.bound - milestone > gain * (state.cost - milestone) or not state.bound:
            idle, searched, milestone = 0.0, 0.0, state.bound


def alone(state: SearchState) -> None:
    """Both jobs, step by step, so that the clock decides nothing but when to give up."""
    if not state.problem.has_choices:
        design_network(state, settling.prove)
        return
    proof, steps = _proof(state), Portfolio(state).steps()
    while not state.is_proven():
        next(steps)
        next(proof, None)
    polish(state)


def _proof(state: SearchState) -> Iterator[_Stage]:
    """A plan either flies no spare drone or flies one, so the lower of the two bounds holds."""
    without = bounds_without_spares(state, settling.prove)
    grounded = next(without)
    flying = 0.0
    for stage, found in _bounds_with_a_spare_drone(state):
        flying = max(flying, found)
        state.raise_bound(min(grounded, flying))
        while (
            grounded < min(flying, state.good_enough) and (more := next(without, None)) is not None
        ):
            state.raise_bound(min(grounded := more, flying))
            yield stage
        yield stage


def _bounds_with_a_spare_drone(state: SearchState) -> Iterator[tuple[_Stage, float]]:
    problem = state.problem
    pinned = problem.flying_cost(problem.grounded)
    cheapest_loop = min(kind.cheapest_loop for kind in problem.spare)
    for relaxed in uncapacitated_flows(state):
        yield "relaxation", pinned + relaxed.bound + cheapest_loop
    with contextlib.suppress(SolverFault):  # The tree does not depend on it.
        yield from (("relaxation", bound) for bound in two_index_bounds(state, relaxed))
    floor = relaxed.bound
    for designed in designed_mesh_bounds(state, relaxed.graph):
        floor = max(floor, designed)
        yield "relaxation", pinned + floor + cheapest_loop
    if can_branch(state):
        yield from (("tree", x) for x in _tree_bounds(state, pinned + floor))
    else:
        for flow in aggregated_flows(state):
            yield "relaxation", pinned + flow.bound + cheapest_loop


def _tree_bounds(state: SearchState, floor: float) -> Iterator[float]:
    """Wide bands overlook what laps cost, but get much further while that is little of the gap."""
    problem = state.problem
    if len(problem.wide_bands) < len(problem.bands) and _laps_are_slight(state):
        for bound in BranchAndPrice(state, floor, problem.wide_bands).bounds():
            yield bound
            if not _laps_are_slight(state):
                break
        else:
            return
    yield from BranchAndPrice(state, floor, problem.bands).bounds()


def _laps_are_slight(state: SearchState) -> bool:
    problem, design = state.problem, state.leader.design
    most = Setup(problem.most_laps(design), frozenset())
    at_stake = problem.fixed_cost(design, most) - problem.flying_cost(design)
    return at_stake < _SLIGHT * (state.cost - state.bound)
