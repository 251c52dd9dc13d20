"""Shortest-path trees over a graph with parallel arcs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from opac_gui.solver.arrays import Floats, Ints, Matrix


class Pairs:
    """Arcs grouped by their two ends, since Dijkstra wants only the cheapest of parallel ones."""

    def __init__(self, tail: Ints, head: Ints, node_count: int) -> None:
        code = tail * node_count + head
        self._order = np.argsort(code, kind="stable")
        code = code[self._order]
        is_first = np.diff(code, prepend=-1) > 0
        self._codes, self._first = code[is_first], np.flatnonzero(is_first)
        self._group = np.cumsum(is_first) - 1
        self._heads = (self._codes % max(1, node_count)).astype(np.int32)
        self._rows = np.searchsorted(self._codes, np.arange(node_count) * node_count)
        self._node_count = node_count

    def index(self, tail: Ints, head: Ints) -> Ints:
        return np.searchsorted(self._codes, tail * self._node_count + head)

    def matrix(self, weights: Floats) -> tuple[Matrix, Ints]:
        """A copy of the graph for each row of weights, and the arc that stands for each pair."""
        ordered, best_arc = np.atleast_2d(weights)[:, self._order], self._order[None]
        copies, pairs = len(ordered), len(self._codes)
        if pairs < len(self._order):
            least = np.minimum.reduceat(ordered, self._first, axis=1)
            winners = np.where(ordered == least[:, self._group], self._order, -1)
            ordered, best_arc = least, np.maximum.reduceat(winners, self._first, axis=1)
        copy = np.arange(copies, dtype=np.int32)[:, None]
        heads = (self._heads + copy * self._node_count).ravel()
        rows = np.append(self._rows + copy * pairs, copies * pairs).astype(np.int32)
        shape = (copies * self._node_count,) * 2
        return csr_array((ordered.ravel(), heads, rows), shape=shape), best_arc


@dataclass(frozen=True)
class Trees:
    costs: Floats
    """Trees by nodes."""
    previous: NDArray[np.int32]
    """Negative at a root."""
    pairs: Pairs
    best_arc: Ints
    """One row for all trees, or one for each."""

    def steps(self, owner: Ints, tree: Ints, leaf: Ints) -> tuple[Ints, Ints]:
        """The owner and the arc of every step from some leaves back to their roots."""
        walked, walker, here = [np.empty((3, 0), np.int64)], np.arange(len(owner)), leaf
        while len(walker):
            before = self.previous[tree[walker], here]
            goes_on = before >= 0
            walker, before = walker[goes_on], before[goes_on]
            walked.append(np.array([walker, before, here[goes_on]]))
            here = before.astype(np.int64)
        walker, tails, heads = np.concatenate(walked, axis=1)
        row = tree[walker] % len(self.best_arc)
        return owner[walker], self.best_arc[row, self.pairs.index(tails, heads)]
