"""The solver's graph of a plan, with what is full marked, and undelivered data's paths over it."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from opac_gui.analysis.loads import fills, leg_loads, link_loads
from opac_gui.analysis.reach import Reach
from opac_gui.model.flights import RANGE_SLACK
from opac_gui.model.plan import Plan
from opac_gui.model.record import replace
from opac_gui.model.scenario import Demand, Scenario
from opac_gui.solver.arrays import Flags, Floats, Ints, times
from opac_gui.solver.flow.graph import Graph
from opac_gui.solver.flow.pricing import PricedPaths, Pricing
from opac_gui.solver.rides import design_graph, leg_starts, ride_ends
from opac_gui.solver.routing import fixed_problem

_BATCH = 64
"""Demands that are priced together. Neighbours in the list should share an end."""


class Step(NamedTuple):
    """One arc of a path. With neither link nor loop, it is a ride that no drone gives yet."""

    full: bool
    link: str | None = None
    loop: str | None = None


class ResidualNetwork:
    """The links, the plan's rides, and then every ride that a drone that is not pinned could give.

    Its flags and costs have one entry for each arc, and costs are in the scenario's units.
    """

    def __init__(
        self, scenario: Scenario, plan: Plan, reach: Reach, demands: Sequence[Demand]
    ) -> None:
        self._scenario, self._plan = scenario, plan
        self.position = {demand.id: position for position, demand in enumerate(demands)}
        units = replace(scenario, demands=tuple(replace(d, volume=1.0) for d in demands))
        self.problem = problem = fixed_problem(units, plan.loops, reach.flights)
        flown = design_graph(problem, problem.grounded)
        self.graph, flights = flown, [np.zeros(len(flown.tail))]
        self.new_rides: dict[str, slice] = {}
        """The arcs of each type's new rides."""
        for drone, lengths in zip(reach.drones, reach.lengths, strict=True):
            in_range = lengths <= drone.range * RANGE_SLACK
            tail, head = problem.depot_nodes[np.array(np.nonzero(in_range))]
            kind, first = problem.types[drone.id], len(self.graph.tail)
            self.graph = self.graph.extended(tail, head, np.full(len(tail), kind.ride_cost))
            self.new_rides[drone.id] = slice(first, len(self.graph.tail))
            flights.append(drone.flight_cost(lengths[in_range]))
        self.cost = self.graph.cost * problem.price_unit
        self.flight_cost = np.concatenate(flights)
        """The least that a new loop costs which gives the ride."""
        arcs = np.arange(len(self.cost))
        self.is_link, self.is_new = arcs < len(problem.mesh.tail), arcs >= len(flown.tail)
        self.full = times(self.graph.usage, self._full_legs(flown)) > 0
        self.full[self.is_link] = self._full_links()

    def step(self, arc: int) -> Step:
        if self.is_new[arc]:
            return Step(False)
        if self.is_link[arc]:
            link = self._scenario.links[self.problem.arc_link[arc]]
            return Step(bool(self.full[arc]), link=link.id)
        slot = ride_ends(self.problem, self.graph.arc_key[[arc]])[0][0]
        return Step(bool(self.full[arc]), loop=self._plan.loops[slot].id)

    def _full_links(self) -> list[bool]:
        scenario, problem = self._scenario, self.problem
        loads, full = link_loads(scenario, self._plan), []
        for number, tail in zip(problem.arc_link.tolist(), problem.mesh.tail.tolist(), strict=True):
            link = scenario.links[number]
            load = loads.get(link.id)
            ways = (load.forward, load.backward) if load else (0.0, 0.0)
            own_way = ways[scenario.nodes[tail].id != link.source]
            full.append(fills(sum(ways) if link.direction == "shared" else own_way, link.capacity))
        return full

    def _full_legs(self, flown: Graph) -> Floats:
        problem, loads = self.problem, leg_loads(self._scenario, self._plan)
        on_mesh, loops = len(problem.mesh.capacity), self._plan.loops
        legs = zip(*leg_starts(problem, flown.resource_key[on_mesh:]), strict=True)
        full = [loads[loops[x].id][problem.pinned[x].index(depot)].full for x, depot in legs]
        return np.concatenate([np.zeros(on_mesh), full])


class PathFinder:
    """The cheapest paths over some `arcs` of a residual network, priced on demand."""

    def __init__(self, network: ResidualNetwork, arcs: Flags, costs: Floats | None = None) -> None:
        self._network, self._usable = network, arcs
        self._weights = np.where(arcs, network.cost if costs is None else costs, np.inf)
        self._batch: tuple[int, PricedPaths] | None = None

    def cost(self, demand: Demand) -> float:
        priced, row = self._priced(demand)
        return float(priced.distance[row])

    def cheaper_than(self, demand: Demand, limit: float) -> bool:
        """The same as comparing `cost`, but the paths through one hub mostly spare the search."""
        by_hub, cut_off = (each[self._network.position[demand.id]] for each in self._through_hub)
        return bool(by_hub < limit or (not cut_off and self.cost(demand) < limit))

    def least_blocked(self, demand: Demand, below: float) -> list[Step]:
        """The path with fewest full arcs if it costs less than `below`, or else the cheapest."""
        path = self._avoiding_full._path(demand)
        if not self._network.cost[path].sum() < below:
            path = self._path(demand)
        return [self._network.step(arc) for arc in path]

    @cached_property
    def _through_hub(self) -> tuple[Floats, Flags]:
        """Each demand's cost by way of a node of the largest strongly connected part, and whether
        it has no path because just one of its ends is joined to that node."""
        graph, demands = self._network.graph, self._network.problem.demands
        ends, size = (graph.tail[self._usable], graph.head[self._usable]), graph.node_count
        joined = csr_array((np.ones(len(ends[0])), ends), shape=(size, size))
        _, parts = connected_components(joined, connection="strong")
        hub = np.argmax(parts == np.bincount(parts).argmax(), keepdims=True)
        by_hub, cut_off = np.empty(len(demands)), np.empty(len(demands), bool)
        for traffic, members in demands.by_class():
            weights, own = traffic.weights(self._weights), demands[members]
            outward, inward = (graph.distances(weights, hub, way)[0] for way in (False, True))
            by_hub[members] = inward[own.source] + outward[own.target]
            unreached = np.isfinite(outward[own.source]) & np.isinf(outward[own.target])
            stranded = np.isfinite(inward[own.target]) & np.isinf(inward[own.source])
            cut_off[members] = unreached | stranded
        return by_hub, cut_off

    @cached_property
    def _avoiding_full(self) -> "PathFinder":
        network = self._network
        surcharge = (1 + network.cost.sum()) * network.full
        return PathFinder(network, self._usable, network.cost + surcharge)

    def _priced(self, demand: Demand) -> tuple[PricedPaths, int]:
        network, problem = self._network, self._network.problem
        batch, row = divmod(network.position[demand.id], _BATCH)
        if self._batch is None or self._batch[0] != batch:
            pricing = Pricing(network.graph, problem.demands[batch * _BATCH : (batch + 1) * _BATCH])
            self._batch = batch, pricing.cheapest(network.graph, self._weights, np.inf)
        return self._batch[1], row

    def _path(self, demand: Demand) -> list[int]:
        priced, row = self._priced(demand)
        arcs: Ints = priced.arcs[priced.owner == row].indices.astype(np.int64)
        return self._network.graph.in_order(arcs, self._network.problem.node_index[demand.source])
