"""A scenario as arrays, in units that suit a linear program."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from opac_gui.model.flights import RANGE_SLACK, Flights
from opac_gui.model.scenario import Drone, Scenario
from opac_gui.solver.arrays import Flags, Floats, Ints, ones_at
from opac_gui.solver.flow.graph import Graph
from opac_gui.solver.flow.traffic import Demands, classify

Stops = tuple[int, ...]
"""One loop, as indices of depots. It is empty when the drone stays on the ground."""
Design = tuple[Stops, ...]
"""A loop for each of `Problem.drones`."""

_MOST_EXACT_CELLS = 1_000_000
_WIDEST_PRICES = 1e8
"""HiGHS breaks down on a penalty much further above the unit price than this."""


@dataclass(frozen=True, eq=False)
class DroneType:
    """One type of drone in solver units, and the loops that it may fly."""

    drone: Drone
    capacity: float
    fixed_cost: float
    metre_cost: float
    ride_cost: float
    home: int | None
    all_lengths: Floats

    @property
    def range(self) -> float:
        return self.drone.range * RANGE_SLACK

    @cached_property
    def nearest(self) -> Floats:
        """The shortest flight from depot to depot, by way of other depots if need be."""
        direct = np.where(np.eye(len(self.all_lengths), dtype=bool), 0.0, self.all_lengths)
        if np.isfinite(direct).all():  # Each leg is a shortest way already.
            return direct
        return np.asarray(shortest_path(csgraph_from_dense(self.all_lengths, null_value=np.inf)))

    @cached_property
    def lengths(self) -> Floats:
        """Of the legs that can be part of a loop within range; the rest are infinite."""
        if self.home is not None:
            rest = self.nearest[self.home][:, None] + self.nearest[:, self.home]
        elif self.drone.home is None:
            rest = self.nearest
        else:
            rest = np.full_like(self.all_lengths, np.inf)
        return np.where(self.all_lengths + rest <= self.range, self.all_lengths, np.inf)

    @cached_property
    def legs(self) -> tuple[Ints, Ints]:
        """The depots at the start and at the end of each leg that can be flown."""
        tails, heads = np.nonzero(np.isfinite(self.lengths))
        return tails, heads

    @cached_property
    def depots(self) -> Ints:
        """The depots that some loop can stop at."""
        return np.unique(self.legs[0])

    @cached_property
    def leg_ends(self) -> tuple[Ints, Ints]:
        """`legs`, as positions in `depots`."""
        tails, heads = np.searchsorted(self.depots, self.legs)
        return tails, heads

    @cached_property
    def companions(self) -> Flags:
        """For each two of `depots`, whether one loop might stop at both."""
        between = self.nearest[np.ix_(self.depots, self.depots)]
        rest = between
        if self.home is not None:
            from_home = self.nearest[self.home, self.depots]
            rest = from_home[:, None] + from_home
        return np.asarray((between + rest <= self.range) & ~np.eye(len(between), dtype=bool))

    @cached_property
    def is_confined(self) -> bool:
        """Whether corridors forbid most legs, so that stops cannot be moved one at a time."""
        return bool(len(self.legs[0]) < 0.5 * self.companions.sum())

    @cached_property
    def cheapest_loop(self) -> float:
        """No loop of this type costs less."""
        first_legs = self.lengths if self.home is None else self.lengths[self.home]
        return self.fixed_cost + self.metre_cost * 2 * float(first_legs.min())

    def length(self, stops: Stops) -> float:
        return float(self.all_lengths[stops, stops[1:] + stops[:1]].sum()) if stops else 0.0

    def cost(self, stops: Stops) -> float:
        return self.fixed_cost + self.metre_cost * self.length(stops) if stops else 0.0

    def can_fly(self, stops: Stops) -> bool:
        at_home = self.drone.home is None or self.home in stops
        return len(set(stops)) == len(stops) >= 2 and at_home and self.length(stops) <= self.range

    def shortened(self, stops: Stops) -> Stops:
        """The loop without the stops that take it furthest out of range."""
        while len(stops) > 2 and self.length(stops) > self.range:
            fewer = [
                stops[:i] + stops[i + 1 :] for i, stop in enumerate(stops) if stop != self.home
            ]
            stops = min(fewer, key=self.length)
        return stops

    def rotated(self, stops: Stops) -> Stops:
        """The one way to write this loop: from its home, or else from its first depot."""
        if not stops:
            return stops
        first = stops.index(min(stops) if self.home is None else self.home)
        return stops[first:] + stops[:first]


class Problem:
    """A scenario as the solver sees it.

    Volumes are in `volume_unit` and costs in `cost_unit`, both typical of the scenario, so that
    the solvers' tolerances mean the same for terabytes and for kilobytes.
    """

    def __init__(self, scenario: Scenario, flights: Flights | None = None) -> None:
        self.scenario = scenario
        self.flights = flights or Flights(scenario)
        self.node_index = {node.id: index for index, node in enumerate(scenario.nodes)}
        self.depot_nodes = self._nodes([depot.id for depot in self.flights.depots])
        self.wanted = [demand for demand in scenario.demands if demand.volume > 0]
        self.volume_unit = _typical([demand.volume for demand in self.wanted])
        volumes = np.array([demand.volume for demand in self.wanted], float) / self.volume_unit
        self.total_volume = float(volumes.sum())
        self.price_unit = self._typical_price()
        self.cost_unit = self.volume_unit * self.price_unit
        self.mesh, self.arc_link = self._mesh()
        self.demands = Demands(
            self._nodes([demand.source for demand in self.wanted]),
            self._nodes([demand.target for demand in self.wanted]),
            volumes,
            np.array([demand.priority for demand in self.wanted], float)
            * (scenario.penalty / self.price_unit),
            *classify(self.wanted, scenario.links, self.arc_link),
        )
        self.types = {drone.id: self._drone_type(drone) for drone in scenario.fleet}

        self.pinned: Design = tuple(self.stops(loop.stops) for loop in scenario.pinned)
        self.drones = [self.types[loop.drone] for loop in scenario.pinned]
        """The type of each single drone that could fly, the pinned ones first."""
        self.spare: dict[DroneType, int] = {}
        """How many drones of each type are free to be given a loop."""
        for kind in self.types.values():
            count = kind.drone.count - self.drones.count(kind)
            if count > 0 and kind.capacity > 0 and len(kind.depots):
                self.spare[kind] = count
                self.drones += [kind] * count
        self.grounded: Design = self.pinned + ((),) * sum(self.spare.values())
        """The design in which only pinned loops fly."""

    @property
    def has_choices(self) -> bool:
        """Whether there are loops to choose, and not only routes."""
        return bool(self.spare and len(self.demands))

    @property
    def is_large(self) -> bool:
        """Whether routing takes long enough that it should stop short of exact."""
        return len(self.demands) * max(500, self.mesh.node_count) > _MOST_EXACT_CELLS

    def stops(self, ids: tuple[str, ...]) -> Stops:
        return tuple(self.flights.index[name] for name in ids)

    def flying_cost(self, design: Design) -> float:
        return sum(kind.cost(stops) for kind, stops in zip(self.drones, design, strict=True))

    def design_of(self, loops: list[tuple[DroneType, Stops]]) -> Design:
        """The pinned loops, and as many of these as there are spare drones to fly."""
        design = list(self.grounded)
        for kind, stops in loops:
            free = (i for i, each in enumerate(self.drones) if each is kind and not design[i])
            if kind.can_fly(stops) and (slot := next(free, None)) is not None:
                design[slot] = kind.rotated(stops)
        return tuple(design)

    def _nodes(self, ids: list[str]) -> Ints:
        return np.array([self.node_index[name] for name in ids], np.int64)

    def _typical_price(self) -> float:
        fleet = self.scenario.fleet
        prices = [link.cost for link in self.scenario.links]
        prices += [drone.upload_cost + drone.download_cost for drone in fleet]
        if not any(prices):
            prices = [drone.cost / drone.capacity for drone in fleet if drone.capacity]
        penalty = self.scenario.penalty * _typical([demand.priority for demand in self.wanted])
        typical = min(_typical(prices), penalty) if any(prices) and penalty else penalty or 1.0
        highest = self.scenario.penalty * max((d.priority for d in self.wanted), default=0)
        return max(typical, highest / _WIDEST_PRICES)

    def _drone_type(self, drone: Drone) -> DroneType:
        return DroneType(
            drone=drone,
            capacity=min(drone.capacity / self.volume_unit, self.total_volume),
            fixed_cost=drone.cost / self.cost_unit,
            metre_cost=drone.cost_per_km / 1000 / self.cost_unit,
            ride_cost=(drone.upload_cost + drone.download_cost) / self.price_unit,
            home=None if drone.home is None else self.flights.index.get(drone.home),
            all_lengths=self.flights.lengths_for(drone),
        )

    def _mesh(self) -> tuple[Graph, Ints]:
        arcs: list[tuple[int, int, int, int]] = []
        capacity: list[float] = []
        for number, link in enumerate(self.scenario.links):
            if link.source == link.target or not self.scenario.link_works(link):
                continue
            a, b = self.node_index[link.source], self.node_index[link.target]
            room = np.inf if link.capacity is None else link.capacity / self.volume_unit
            for tail, head in [(a, b)] if link.direction == "one-way" else [(a, b), (b, a)]:
                if room < self.total_volume and (tail == a or link.direction == "both"):
                    capacity.append(room)
                resource = len(capacity) - 1 if room < self.total_volume else -1
                arcs.append((tail, head, number, resource))
        tails, heads, arc_link, resources = np.array(arcs, np.int64).reshape(-1, 4).T.copy()
        limited = np.flatnonzero(resources >= 0)
        costs = np.array([link.cost for link in self.scenario.links], float) / self.price_unit
        graph = Graph(
            node_count=len(self.node_index),
            tail=tails,
            head=heads,
            cost=costs[arc_link],
            arc_key=np.arange(len(arcs)),
            usage=ones_at(limited, resources[limited], (len(arcs), len(capacity))),
            capacity=np.array(capacity, float),
            resource_key=np.arange(len(capacity)),
        )
        return graph, arc_link


def _typical(amounts: list[float]) -> float:
    positive = [amount for amount in amounts if amount > 0]
    return float(np.median(positive)) if positive else 1.0
