"""Settling a design: the best plan that flies its loops, found by a method of network design."""

import math
from collections.abc import Iterator

from opac_gui.solver.completion import Completion
from opac_gui.solver.fleet import Design
from opac_gui.solver.flow.paths import Paths
from opac_gui.solver.network.problem import DesignNetwork, NetworkMethod, Requester
from opac_gui.solver.rides import design_graph
from opac_gui.solver.state import SearchState


def design_bounds(state: SearchState, design: Design) -> Iterator[float]:
    """Rising bounds on the plans that fly a design, until none of them can beat the best."""
    problem, start = state.problem, state.best_flow
    flying = problem.flying_cost(design)
    if problem.is_plain:
        yield flying + state.route(design, start, state.cost).flow.bound
        return
    for flow in state.engine.rounds(design_graph(problem, design), start):
        if flying + flow.bound >= state.good_enough:
            break
    yield (floor := flying + flow.bound)
    if floor < state.good_enough:
        yield from (max(floor, bound) for bound in settle(state, design, prove))


def prove(network: DesignNetwork, requester: Requester) -> Iterator[float]:
    """The exact method."""
    from opac_gui.solver.network import auto  # Deferred: plain problems do without its libraries.

    return auto.prove(network, requester)


def search(network: DesignNetwork, requester: Requester) -> Iterator[float]:
    """The method that finds good networks soonest."""
    from opac_gui.solver.network import auto  # Deferred, as above.

    return auto.search(network, requester)


def arc_model(network: DesignNetwork, requester: Requester) -> Iterator[float]:
    """The one MIP."""
    from opac_gui.solver.network import arc_model  # Deferred, as above.

    return arc_model.bounds(network, requester)


def settle(state: SearchState, design: Design, method: NetworkMethod) -> Iterator[float]:
    """Rising bounds on the plans that fly these loops, from any first stop, with any laps and
    repairs. They end once none of those plans can beat the best."""
    completion, bound = Completion(state.problem, design), 0.0
    if not completion.can_be_built:
        yield math.inf
        return
    if completion.network.is_empty:
        yield state.offer(*completion.plan(completion.network.no_routes()))
        return
    for found in method(completion.network, _Request(state, completion)):
        yield (bound := max(bound, completion.fixed_cost + found))
        if bound >= state.good_enough:
            return


class _Request:
    """The state of the search as a `Requester`."""

    def __init__(self, state: SearchState, completion: Completion) -> None:
        self._state, self._completion = state, completion
        self.deadline, self.seed = state.deadline, state.seed
        self.is_reproducible = state.options.reproducible

    @property
    def cost(self) -> float:
        return self._state.cost - self._completion.fixed_cost

    @property
    def good_enough(self) -> float:
        return self._state.good_enough - self._completion.fixed_cost

    def offer(self, routes: Paths) -> None:
        self._state.offer(*self._completion.plan(routes))
