"""A pool of paths with the volume on each: the columns of the flow LP."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, vstack

from opac_gui.solver.arrays import Flags, Floats, Ints, Matrix, positions, times, totals
from opac_gui.solver.flow.graph import Graph
from opac_gui.solver.flow.traffic import Demands


@dataclass(frozen=True)
class Paths:
    """A path with no arcs stands for leaving its demand undelivered."""

    arcs: Matrix
    """Paths by arcs."""
    owner: Ints
    volume: Floats
    basic: Flags
    age: Ints
    """Rounds since the path was last in the basis."""

    @staticmethod
    def carrying(arcs: Matrix, owner: Ints, volume: Floats) -> "Paths":
        basic, age = np.zeros(len(owner), bool), np.zeros(len(owner), np.int64)
        return Paths(arcs, owner, volume, basic, age)

    @staticmethod
    def unused(arcs: Matrix, owner: Ints) -> "Paths":
        return Paths.carrying(arcs, owner, np.zeros(len(owner)))

    @staticmethod
    def undelivered(graph: Graph, owner: Ints) -> "Paths":
        return Paths.unused(csr_array((len(owner), len(graph.tail))), owner)

    @property
    def delivers(self) -> Flags:
        return np.diff(self.arcs.indptr) > 0

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, chosen: Flags) -> "Paths":
        rows = np.flatnonzero(chosen)
        return Paths(
            self.arcs[rows], self.owner[rows], self.volume[rows], self.basic[rows], self.age[rows]
        )

    def joined(self, *others: "Paths") -> "Paths":
        parts = [self, *(other for other in others if len(other))]
        if len(parts) == 1:
            return self
        return Paths(
            vstack([part.arcs for part in parts], format="csr"),
            np.concatenate([part.owner for part in parts]),
            np.concatenate([part.volume for part in parts]),
            np.concatenate([part.basic for part in parts]),
            np.concatenate([part.age for part in parts]),
        )

    def unit_costs(self, graph: Graph, demands: Demands, prices: Floats | None = None) -> Floats:
        """What a unit pays on each path, with the `prices` of its resources if they are given."""
        costs = times(self.arcs, graph.cost if prices is None else graph.weights(prices))
        if demands.pay_tolls:
            costs += demands.tolls(graph, self.arcs, self.owner)
        if prices is not None and (price := graph.delay_price(prices)):
            seconds = demands.seconds(graph, self.arcs, self.owner)
            costs += price * seconds * demands.delay_weight[self.owner]
        return np.where(self.delivers, costs, demands.penalty[self.owner])

    def carried(self, demands: Demands) -> Floats:
        return totals(self.owner, self.volume * self.delivers, len(demands))

    def walked_back(self, graph: Graph, demands: Demands) -> Iterator[tuple[int, list[int]]]:
        """The owner of each path, and its arcs from the target back."""
        rows = np.split(self.arcs.indices, self.arcs.indptr[1:-1])
        for owner, arcs in zip(self.owner.tolist(), rows, strict=False):
            leaving = dict(zip(graph.tail[arcs].tolist(), arcs.tolist(), strict=True))
            here, ordered = int(demands.source[owner]), []
            while here in leaving:
                ordered.append(leaving.pop(here))
                here = int(graph.head[ordered[-1]])
            yield owner, ordered[::-1]

    def moved(self, old: Graph, new: Graph, demands: Demands) -> "Paths":
        """The paths that may also be taken in another graph."""
        index = positions(old.arc_key, new.arc_key)
        kept = self[self.arcs @ (index < 0).astype(float) == 0]
        arcs = (kept.arcs.data, index[kept.arcs.indices], kept.arcs.indptr)
        kept = replace(kept, arcs=csr_array(arcs, shape=(len(kept), len(new.tail))))
        allowed = demands.may_take(new, kept.arcs, kept.owner)
        return kept if allowed.all() else kept[allowed]
