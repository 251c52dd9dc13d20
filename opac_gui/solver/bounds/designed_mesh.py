"""A bound that keeps repairs, whole demands and exclusive links, and lets drones go anywhere."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.sparse import csr_array, vstack

from opac_gui.solver import settling
from opac_gui.solver.completion import network_over
from opac_gui.solver.flow.graph import Graph
from opac_gui.solver.flow.paths import Paths
from opac_gui.solver.network.problem import DesignNetwork
from opac_gui.solver.state import SearchState

_MOST_STEPS = 200
_NEAR_ENOUGH = 0.1
"""Stop once the bound can gain no more than this share of the gap."""


def designed_mesh_bounds(state: SearchState, graph: Graph) -> Iterator[float]:
    """Rising bounds on what the repairs and the data cost, given the uncapacitated graph."""
    problem, repairs = state.problem, state.problem.repairs
    if len(repairs) or problem.is_indivisible:
        rides = csr_array((len(graph.tail) - len(problem.mesh.tail), len(repairs)))
        needs = vstack([repairs.needs, rides], format="csr")
        crews = np.zeros(len(repairs), np.int64)
        network = network_over(problem, graph, needs, repairs.cost, crews, np.array([repairs.most]))
        request = _RelaxedRequest(state, network)
        for bound in islice(settling.prove(network, request), _MOST_STEPS):
            yield bound
            if bound >= request.good_enough:
                return


class _RelaxedRequest:
    """The routes that it is offered are no plan. They only show how far the bound could rise."""

    def __init__(self, state: SearchState, network: DesignNetwork) -> None:
        self._state, self._network, self._offered = state, network, math.inf
        self.deadline, self.seed = state.deadline, state.seed
        self.is_reproducible = state.options.reproducible

    @property
    def cost(self) -> float:
        return min(self._offered, self._state.cost)

    @property
    def good_enough(self) -> float:
        slack = _NEAR_ENOUGH * (self._state.cost - self.cost)
        return min(self._state.good_enough, self.cost * (1 - 1e-6) - slack)

    def offer(self, routes: Paths) -> None:
        self._offered = min(self._offered, self._network.total(routes))
