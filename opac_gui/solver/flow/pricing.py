"""The cheapest path of every demand, for a series of graphs that share one mesh."""

import numpy as np

from opac_gui.solver.arrays import Floats
from opac_gui.solver.flow.graph import Demands, Graph, Priced
from opac_gui.solver.flow.trees import Trees

_MOST_CELLS = 12_000_000
"""In the tables that are kept."""
_FEW_CELLS = 3_000


class Pricing:
    """A path keeps to the mesh until it first boards. So trees over the whole graph are needed
    only from the stops, which are far fewer than the sources. The sources' trees over the mesh
    alone are small when it is in pieces, and stay as they are while no link's price changes.
    """

    def __init__(self, mesh: Graph, demands: Demands) -> None:
        self._mesh, self._demands = mesh, demands
        self._sources, self._tree = np.unique(demands.source, return_inverse=True)
        self._roots = min(len(self._sources), len(np.unique(demands.target)))
        # Over free links the two halves of a path could overlap.
        self._can_split = (
            _FEW_CELLS < len(self._sources) * mesh.node_count <= _MOST_CELLS
            and mesh.cost.min(initial=1) > 1e-6
        )
        self._by_mesh: tuple[Floats, Trees] | None = None

    def cheapest(self, graph: Graph, weights: Floats, ceiling: Floats) -> Priced:
        demands, links = self._demands, len(self._mesh.tail)
        stops = np.unique(graph.tail[links:])
        stops = stops[stops < self._mesh.node_count]
        few_stops = 0 < 2 * len(stops) < self._roots and len(stops) * len(demands) <= _MOST_CELLS
        if not (self._can_split and few_stops):
            return graph.cheapest_paths(weights, demands.source, demands.target, ceiling)

        if self._by_mesh is None or not np.array_equal(self._by_mesh[0], weights[:links]):
            self._by_mesh = weights[:links], self._mesh.trees(weights[:links], self._sources)
        by_mesh, onward = self._by_mesh[1], graph.trees(weights, stops)
        via = by_mesh.costs[:, stops][self._tree] + onward.costs.T[demands.target]
        stop = via.argmin(axis=1)
        direct = by_mesh.costs[self._tree, demands.target]
        distance = np.minimum(direct, via[np.arange(len(demands)), stop])
        owner = np.flatnonzero(distance < ceiling)
        rides = distance[owner] < direct[owner]
        rider = owner[rides]
        end_on_mesh = np.where(rides, stops[stop[owner]], demands.target[owner])
        return distance, *graph.as_paths(
            [
                by_mesh.steps(owner, self._tree[owner], end_on_mesh),
                onward.steps(rider, stop[rider], demands.target[rider]),
            ]
        )
