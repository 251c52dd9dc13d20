"""The steps that data could take under a plan, which of them are full, and the paths over them."""

from collections.abc import Iterator
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from opac_gui.analysis.loads import fills, leg_loads, link_loads
from opac_gui.analysis.reach import Reach
from opac_gui.model.flights import RANGE_SLACK
from opac_gui.model.plan import Plan
from opac_gui.model.scenario import Demand, Scenario

_FREE = 1e-300
"""The graph takes a zero for no arc."""


class Arc(NamedTuple):
    """With neither link nor loop, it is a ride that no drone gives yet."""

    source: str
    target: str
    cost: float
    full: bool = False
    link: str | None = None
    loop: str | None = None


class Ways:
    """The cheapest paths over some arcs, each full one costing a `toll` more.

    It remembers those from the last source or, with `backward`, those to the last target.
    """

    def __init__(
        self, scenario: Scenario, arcs: list[Arc], backward: bool, toll: float = 0
    ) -> None:
        self._scenario, self._given, self._backward = scenario, arcs, backward
        self._index = {node.id: number for number, node in enumerate(scenario.nodes)}
        dearest_first = sorted(arcs, key=lambda a: (a.cost + toll * a.full, a.full), reverse=True)
        self._arcs = {self._ends(arc): arc for arc in dearest_first}
        tails, heads = np.array(list(self._arcs), int).reshape(-1, 2).T
        costs = np.array([max(a.cost + toll * a.full, _FREE) for a in self._arcs.values()], float)
        self._graph = csr_array((costs, (tails, heads)), shape=(len(self._index),) * 2)
        self._root: int | None = None

    def cost(self, demand: Demand) -> float:
        root, leaf = self._ends(demand)
        if root != self._root:
            self._root = root
            self._costs, self._previous = dijkstra(
                self._graph, indices=[root], return_predecessors=True
            )
        cost = float(self._costs[0, leaf])
        return cost if cost > _FREE * len(self._index) else 0.0

    def cheaper_than(self, demand: Demand, limit: float) -> bool:
        """The same as comparing `cost`, but the ways through one hub mostly spare the search."""
        root, leaf = self._ends(demand)
        outward, inward = self._hub_costs
        if inward[root] + outward[leaf] < limit:
            return True
        if outward[root] < inf == outward[leaf] or inward[leaf] < inf == inward[root]:
            return False
        return self.cost(demand) < limit

    @cached_property
    def _hub_costs(self) -> tuple[list[float], list[float]]:
        """From and to a node of the largest part in which each node reaches every other."""
        _, parts = connected_components(self._graph, connection="strong")
        hub = int(np.argmax(parts == np.bincount(parts).argmax()))
        outward, inward = (
            dijkstra(way, indices=[hub])[0] for way in (self._graph, self._graph.T.tocsr())
        )
        return outward.tolist(), inward.tolist()

    def least_blocked(self, demand: Demand, below: float) -> list[Arc]:
        """The path with fewest full arcs if it costs less than `below`, or else the cheapest."""
        path = self._avoiding_full._path(demand)
        return path if sum(arc.cost for arc in path) < below else self._path(demand)

    @cached_property
    def _avoiding_full(self) -> "Ways":
        toll = 1 + sum(arc.cost for arc in self._arcs.values())
        return Ways(self._scenario, self._given, self._backward, toll)

    def _ends(self, pair: Arc | Demand) -> tuple[int, int]:
        source, target = self._index[pair.source], self._index[pair.target]
        return (target, source) if self._backward else (source, target)

    def _path(self, demand: Demand) -> list[Arc]:
        self.cost(demand)
        path, here = [], self._ends(demand)[1]
        while (before := int(self._previous[0, here])) >= 0:
            path.append(self._arcs[before, here])
            here = before
        return path if self._backward else path[::-1]


def link_arcs(scenario: Scenario, plan: Plan) -> Iterator[Arc]:
    loads = link_loads(scenario, plan)
    for link in filter(scenario.link_works, scenario.links):
        load = loads.get(link.id)
        there, back = (load.forward, load.backward) if load else (0.0, 0.0)
        if link.direction == "shared":
            there = back = there + back
        yield Arc(link.source, link.target, link.cost, fills(there, link.capacity), link.id)
        if link.direction != "one-way":
            yield Arc(link.target, link.source, link.cost, fills(back, link.capacity), link.id)


def ride_arcs(scenario: Scenario, plan: Plan) -> Iterator[Arc]:
    loads = leg_loads(scenario, plan)
    for loop in plan.loops:
        drone, legs = scenario.drone_by_id[loop.drone], loads[loop.id]
        cost = drone.upload_cost + drone.download_cost
        for first, stop in enumerate(loop.stops):
            full = False
            for leg in (legs[first:] + legs[:first])[:-1]:
                full |= leg.full
                yield Arc(stop, leg.target, cost, full, loop=loop.id)


def possible_rides(reach: Reach) -> Iterator[tuple[Arc, float]]:
    """Each ride that a free drone could give, and the least that its flight costs."""
    depots = reach.flights.depots
    for drone, lengths in zip(reach.drones, reach.lengths, strict=True):
        for a, b in np.argwhere(lengths <= drone.range * RANGE_SLACK).tolist():
            ride = Arc(depots[a].id, depots[b].id, drone.upload_cost + drone.download_cost)
            yield ride, drone.cost + drone.cost_per_km * float(lengths[a, b]) / 1000
