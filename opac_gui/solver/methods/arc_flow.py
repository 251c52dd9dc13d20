"""The paper's flow model: a layer of legs for each drone, and data grouped by its source."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array, kron

from opac_gui.solver.arrays import Floats, Ints, Matrix, ones_at, times, totals
from opac_gui.solver.flow.graph import Graph
from opac_gui.solver.flow.traffic import Demands
from opac_gui.solver.layers import Layers
from opac_gui.solver.rides import design_graph, with_layer

_MOST_VARIABLES = 2_000_000


@dataclass(frozen=True)
class LegGraph:
    """The mesh and pinned loops, and then every leg of every spare drone as the last resources."""

    graph: Graph
    variables: Ints
    """The design variable of each leg."""
    capacities: Floats
    """What each leg carries if it is flown."""

    @staticmethod
    def of(layers: Layers) -> "LegGraph":
        """The graph with one layer of legs for each of `layers`."""
        problem = layers.problem
        graph = design_graph(problem, problem.grounded)
        for layer in layers.layers:
            graph = with_layer(graph, problem, layer.kind, eye_array(len(layer.legs), format="csr"))
        return LegGraph(
            graph,
            np.concatenate([layer.legs for layer in layers.layers]),
            np.concatenate([np.full(len(x.legs), x.kind.capacity) for x in layers.layers]),
        )

    @property
    def first_leg(self) -> int:
        """The index of the first resource that is a spare drone's leg."""
        return len(self.graph.capacity) - len(self.capacities)


@dataclass(frozen=True)
class ArcFlow:
    """The routing LP as arrays. Its variables are each source's data on each arc, and then each
    demand's undelivered volume."""

    cost: Floats
    upper: Floats
    balance: Matrix
    """Flow out less flow in, for each source and node: (1i) and (1j)."""
    supply: Floats
    load: Matrix
    """The data on each resource: (1b) and (1d)."""

    @staticmethod
    def of(graph: Graph, demands: Demands) -> "ArcFlow":
        """The LP over a graph. Raises `MemoryError` if it would not fit in a laptop."""
        origins = np.column_stack([demands.class_index, demands.source])
        sources, group = np.unique(origins, axis=0, return_inverse=True)
        arcs, nodes, each = len(graph.tail), graph.node_count, np.arange(len(demands))
        if len(sources) * arcs > _MOST_VARIABLES:
            raise MemoryError
        leaves, enters = (
            ones_at(x, np.arange(arcs), (nodes, arcs)) for x in (graph.tail, graph.head)
        )
        shape = len(sources) * nodes, len(demands)
        starts, stops = (
            ones_at(group * nodes + x, each, shape) for x in (demands.source, demands.target)
        )
        ends = starts - stops
        sent = totals(group, demands.volume, len(sources))
        allowed = np.isfinite([traffic.weights(graph.cost) for traffic in demands.classes])
        on_arcs = kron(np.ones((1, len(sources))), graph.usage.T, "csr")
        return ArcFlow(
            cost=np.concatenate([np.tile(graph.cost, len(sources)), demands.penalty]),
            upper=np.concatenate(
                [(sent[:, None] * allowed[sources[:, 0]]).ravel(), demands.volume]
            ),
            balance=block_array(
                [[kron(eye_array(len(sources)), leaves - enters, "csr"), ends]], format="csr"
            ),
            supply=times(ends, demands.volume),
            load=block_array(
                [[on_arcs, csr_array((len(graph.capacity), len(demands)))]], format="csr"
            ),
        )
