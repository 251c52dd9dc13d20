"""The network that data is routed over, and its shortest paths."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.sparse import block_diag, csr_array
from scipy.sparse.csgraph import dijkstra

from opac_gui.solver.arrays import Floats, Ints, Matrix, ones_at, times
from opac_gui.solver.flow.trees import Pairs, Trees

_TREE_CELLS = 2_000_000
"""Roots times nodes in one Dijkstra call, which bounds its memory."""

ShortestPaths = tuple[Floats, Ints, Matrix]
"""Each pair's distance, which pairs are below their ceiling, and the paths of those by arcs."""


@dataclass(frozen=True)
class Graph:
    """Arcs that draw on limited resources: a link's channel, or a drone's storage on a leg.

    Keys ascend and name the same arc or resource in every graph of a problem, so that one
    graph's flow can start the next one's.
    """

    node_count: int
    tail: Ints
    head: Ints
    cost: Floats
    seconds: Floats
    """The time that an arc takes, before a protocol adds to it."""
    arc_key: Ints
    usage: Matrix
    """Arcs by resources."""
    capacity: Floats
    resource_key: Ints
    delay_resource: int | None = None
    """The resource for the total delay. No arc uses it: see `Demands.crossings`."""
    closed: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The arcs that have not been built."""

    def extended(
        self,
        tail: Ints,
        head: Ints,
        cost: Floats,
        usage: "Matrix | None" = None,
        seconds: Floats | float = 0.0,
    ) -> "Graph":
        """With more arcs and their new nodes. `usage` is of new resources, as yet unlimited."""
        usage = csr_array((len(tail), 0)) if usage is None else usage

        def continued(keys: Ints, count: int) -> Ints:
            return np.concatenate([keys, keys.max(initial=-1) + 1 + np.arange(count)])

        return replace(
            self,
            node_count=max(self.node_count, int(head.max(initial=0)) + 1),
            tail=np.concatenate([self.tail, tail]),
            head=np.concatenate([self.head, head]),
            cost=np.concatenate([self.cost, cost]),
            seconds=np.concatenate([self.seconds, np.broadcast_to(seconds, len(tail))]),
            arc_key=continued(self.arc_key, len(tail)),
            usage=block_diag([self.usage, usage], format="csr"),
            capacity=np.concatenate([self.capacity, np.full(usage.shape[1], np.inf)]),
            resource_key=continued(self.resource_key, usage.shape[1]),
        )

    def weights(self, prices: Floats) -> Floats:
        """Each arc's cost plus the dual prices of the resources that it uses."""
        weights = self.cost + times(self.usage, prices)
        weights[self.closed] = np.inf
        return weights

    def delay_price(self, prices: Floats) -> float:
        return 0.0 if self.delay_resource is None else float(prices[self.delay_resource])

    @cached_property
    def room(self) -> Floats:
        """The most that each arc can carry."""
        return self.room_within(self.capacity)

    def room_within(self, left: Floats) -> Floats:
        """The same, with only so much left of each resource."""
        usage, room = self.usage, np.full(len(self.tail), np.inf)
        limited = np.flatnonzero(np.diff(usage.indptr))
        each = left[usage.indices] / np.maximum(usage.data, 1e-300)
        room[limited] = np.minimum.reduceat(each, usage.indptr[limited])
        return room

    @cached_property
    def out_arcs(self) -> tuple[Ints, Ints]:
        """The arcs in the order of their tails, and where those of each node begin."""
        order = np.argsort(self.tail, kind="stable")
        return order, np.searchsorted(self.tail[order], np.arange(self.node_count + 1))

    def distances(self, weights: Floats, origins: Ints, backward: bool = False) -> Floats:
        """Origins by nodes: the cost from each origin, or with `backward` to it."""
        return self.trees(weights, origins, backward).costs

    def trees(self, weights: Floats, roots: Ints, backward: bool = False) -> Trees:
        """The shortest-path tree from each root, or with `backward` to it."""
        pairs = self._backward if backward else self._forward
        matrix, best_arc = pairs.matrix(weights)
        costs, previous = dijkstra(matrix, indices=roots, return_predecessors=True)
        return Trees(costs, previous, pairs, best_arc)

    def cheapest_paths(
        self, weights: Floats, source: Ints, target: Ints, ceiling: Floats
    ) -> ShortestPaths:
        """From each source to its target, by trees from whichever ends are fewer."""
        backward = len(np.unique(target)) < len(np.unique(source))
        roots, tree = np.unique(target if backward else source, return_inverse=True)
        leaves, distance, steps = source if backward else target, np.empty(len(source)), []
        batch = max(1, _TREE_CELLS // max(1, self.node_count))
        for first in range(0, len(roots), batch):
            trees = self.trees(weights, roots[first : first + batch], backward)
            members = np.flatnonzero((tree >= first) & (tree < first + batch))
            distance[members] = trees.costs[tree[members] - first, leaves[members]]
            owner = members[distance[members] < ceiling[members]]
            steps.append(trees.steps(owner, tree[owner] - first, leaves[owner]))
        return distance, *self.as_paths(steps)

    def private_paths(
        self, weights: Floats, source: Ints, target: Ints, ceiling: Floats
    ) -> ShortestPaths:
        """`cheapest_paths` where each pair has its own row of weights, and so its own copy of
        the graph. One Dijkstra call covers all the copies."""
        matrix, best_arc = self._forward.matrix(weights)
        offset = np.arange(len(source)) * self.node_count
        costs, previous, _ = dijkstra(
            matrix, indices=offset + source, return_predecessors=True, min_only=True
        )
        shape = len(source), self.node_count
        previous = previous.reshape(shape) - offset[:, None].astype(np.int32)
        trees = Trees(costs.reshape(shape), previous, self._forward, best_arc)
        distance = costs[offset + target]
        owner = np.flatnonzero(distance < ceiling)
        return distance, *self.as_paths([trees.steps(owner, owner, target[owner])])

    def as_paths(self, steps: list[tuple[Ints, Ints]]) -> tuple[Ints, Matrix]:
        """The owners of some steps, as `Trees.steps` gives them, and their paths by arcs."""
        owners, arcs = np.concatenate([np.empty((2, 0), np.int64), *steps], axis=1)
        found, row = np.unique(owners, return_inverse=True)
        return found, ones_at(row, arcs, (len(found), len(self.tail)))

    @cached_property
    def _forward(self) -> Pairs:
        return Pairs(self.tail, self.head, self.node_count)

    @cached_property
    def _backward(self) -> Pairs:
        return Pairs(self.head, self.tail, self.node_count)
