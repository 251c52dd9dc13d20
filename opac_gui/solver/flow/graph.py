"""The network that data is routed over, and its shortest paths."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import block_diag, csr_array
from scipy.sparse.csgraph import dijkstra

from opac_gui.solver.arrays import Floats, Ints, Matrix, ones_at

_TREE_CELLS = 2_000_000
"""Sources times nodes in one Dijkstra call, which bounds its memory."""


@dataclass(frozen=True)
class Demands:
    source: Ints
    target: Ints
    volume: Floats
    penalty: Floats
    """For each unit that is left undelivered."""

    def __len__(self) -> int:
        return len(self.volume)


@dataclass(frozen=True)
class Graph:
    """Arcs that draw on limited resources: a link's channel, or the hold of a drone on a leg.

    Keys ascend and name the same arc or resource in every graph of a problem, so that one
    graph's flow can start the next one's.
    """

    node_count: int
    tail: Ints
    head: Ints
    cost: Floats
    arc_key: Ints
    usage: Matrix
    """Arcs by resources."""
    capacity: Floats
    resource_key: Ints

    def extended(
        self, tail: Ints, head: Ints, cost: Floats, usage: "Matrix | None" = None
    ) -> "Graph":
        """With more arcs and their new nodes. `usage` is of new resources, as yet unlimited."""
        usage = csr_array((len(tail), 0)) if usage is None else usage

        def continued(keys: Ints, count: int) -> Ints:
            return np.concatenate([keys, keys.max(initial=-1) + 1 + np.arange(count)])

        return Graph(
            node_count=max(self.node_count, int(head.max(initial=0)) + 1),
            tail=np.concatenate([self.tail, tail]),
            head=np.concatenate([self.head, head]),
            cost=np.concatenate([self.cost, cost]),
            arc_key=continued(self.arc_key, len(tail)),
            usage=block_diag([self.usage, usage], format="csr"),
            capacity=np.concatenate([self.capacity, np.full(usage.shape[1], np.inf)]),
            resource_key=continued(self.resource_key, usage.shape[1]),
        )

    def weights(self, prices: Floats) -> Floats:
        return np.asarray(self.cost + self.usage @ prices)

    def distances(self, weights: Floats, origins: Ints, backward: bool = False) -> Floats:
        """Origins by nodes: the cost from each origin, or with `backward` to it."""
        pairs = self._backward if backward else self._forward
        return np.asarray(dijkstra(pairs.matrix(weights)[0], indices=origins))

    def cheapest_paths(
        self, weights: Floats, source: Ints, target: Ints, ceiling: Floats
    ) -> tuple[Floats, Ints, Matrix]:
        """Each pair's distance, which pairs are below their ceiling, and their paths by arcs."""
        backward = len(np.unique(target)) < len(np.unique(source))
        pairs = self._backward if backward else self._forward
        roots, leaves = (target, source) if backward else (source, target)
        matrix, best_arc = pairs.matrix(weights)
        distance = np.empty(len(source))
        owners, steps = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
        for members, tree, costs, previous in _trees(matrix, roots):
            distance[members] = costs[tree, leaves[members]]
            wanted = distance[members] < ceiling[members]
            owner, tree, here = members[wanted], tree[wanted], leaves[members[wanted]]
            while len(owner):
                before = previous[tree, here].astype(np.int64)
                owners.append(owner)
                steps.append(before * self.node_count + here)
                goes_on = before != roots[owner]
                owner, tree, here = owner[goes_on], tree[goes_on], before[goes_on]
        found, row = np.unique(np.concatenate(owners), return_inverse=True)
        arcs = best_arc[np.searchsorted(pairs.codes, np.concatenate(steps))]
        return distance, found, ones_at(row, arcs, (len(found), len(self.tail)))

    @cached_property
    def _forward(self) -> "_Pairs":
        return _Pairs(self.tail, self.head, self.node_count)

    @cached_property
    def _backward(self) -> "_Pairs":
        return _Pairs(self.head, self.tail, self.node_count)


def _trees(matrix: Matrix, roots: Ints) -> Iterator[tuple[Ints, Ints, Floats, NDArray[np.int32]]]:
    distinct, tree = np.unique(roots, return_inverse=True)
    batch = max(1, _TREE_CELLS // max(1, matrix.shape[0]))
    for first in range(0, len(distinct), batch):
        members = np.flatnonzero((tree >= first) & (tree < first + batch))
        costs, previous = dijkstra(
            matrix, indices=distinct[first : first + batch], return_predecessors=True
        )
        yield members, tree[members] - first, costs, previous


class _Pairs:
    """Arcs grouped by their two ends, since Dijkstra wants only the cheapest of parallel ones."""

    def __init__(self, tail: Ints, head: Ints, node_count: int) -> None:
        code = tail * node_count + head
        self._order = np.argsort(code, kind="stable")
        self.codes, self._first, self._group = np.unique(
            code[self._order], return_index=True, return_inverse=True
        )
        self._heads = (self.codes % max(1, node_count)).astype(np.int32)
        self._rows = np.searchsorted(self.codes, np.arange(node_count + 1) * node_count)
        self._node_count = node_count

    def matrix(self, weights: Floats) -> tuple[Matrix, Ints]:
        ordered, best_arc = weights[self._order], self._order
        if len(self.codes) < len(ordered):
            least = np.minimum.reduceat(ordered, self._first)
            winners = np.flatnonzero(ordered == least[self._group])[::-1]
            best_arc = np.empty(len(least), np.int64)
            best_arc[self._group[winners]] = self._order[winners]
            ordered = least
        rows, shape = self._rows.astype(np.int32), (self._node_count,) * 2
        return csr_array((ordered, self._heads, rows), shape=shape), best_arc
