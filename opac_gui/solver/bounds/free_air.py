"""The first bound: either no spare drone flies, or one does and the air is at best unlimited."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from opac_gui.solver.board import Board
from opac_gui.solver.flow.graph import Graph
from opac_gui.solver.problem import Problem
from opac_gui.solver.rides import design_graph


def free_air_bounds(board: Board) -> Iterator[float]:
    """Rising bounds on what any plan costs, apart from flying its spare drones."""
    problem = board.problem
    flying = problem.flying_cost(problem.grounded)
    for flow in board.engine.rounds(_free_air_graph(problem)):
        yield flying + flow.bound
        if flow.cost - flow.bound <= 0.01 * board.options.gap * flow.cost:
            return


def _free_air_graph(problem: Problem) -> Graph:
    """One hub joins each group of depots that a type's legs connect."""
    graph = design_graph(problem, problem.grounded)
    for kind in problem.spare:
        _, group = connected_components(csr_array(np.isfinite(kind.lengths)))
        hubs, landings = graph.node_count + group[kind.depots], problem.depot_nodes[kind.depots]
        graph = graph.extended(
            tail=np.concatenate([landings, hubs]),
            head=np.concatenate([hubs, landings]),
            cost=np.repeat([kind.ride_cost, 0.0], len(hubs)),
        )
    return graph
