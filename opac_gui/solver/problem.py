"""A scenario as arrays, in units that suit a linear program."""

import math
from collections.abc import Sequence

import numpy as np

from opac_gui.model.flights import Flights, most_laps
from opac_gui.model.repairs import buildable, in_service
from opac_gui.model.scenario import Drone, Scenario
from opac_gui.solver.arrays import Ints, ones_at
from opac_gui.solver.fleet import Design, DroneType, Setup, Stops
from opac_gui.solver.flow.graph import Graph
from opac_gui.solver.flow.traffic import demands_of
from opac_gui.solver.repairs import Repairs

_MOST_EXACT_CELLS = 1_000_000
_WIDEST_PRICES = 1e8
"""HiGHS breaks down on a penalty much further above the unit price than this."""


class Problem:
    """A scenario as the solver sees it.

    Volumes are in `volume_unit` and costs in `cost_unit`, both typical of the scenario, so that
    the solvers' tolerances mean the same for terabytes and for kilobytes.
    """

    def __init__(
        self, scenario: Scenario, flights: Flights | None = None, laps: Sequence[int] = ()
    ) -> None:
        """With `laps`, the pinned loops are flown for just so many."""
        self.scenario = scenario
        self.flights = flights or Flights.with_repairs(scenario)
        self.node_index = {node.id: index for index, node in enumerate(scenario.nodes)}
        self.depot_nodes = self._nodes([depot.id for depot in self.flights.depots])
        self.wanted = [demand for demand in scenario.demands if demand.volume > 0]
        self.volume_unit = _typical([demand.volume for demand in self.wanted])
        self.total_volume = sum(demand.volume for demand in self.wanted) / self.volume_unit
        self.price_unit = self._typical_price()
        self.cost_unit = self.volume_unit * self.price_unit
        self.mesh, self.arc_link = self._mesh()
        self.demands = demands_of(
            scenario, self.wanted, self.arc_link, self.volume_unit, self.price_unit
        )
        self.repairs = Repairs.of(
            scenario, self.mesh, self.arc_link, self.depot_nodes, self.cost_unit
        )
        is_exclusive = np.array([link.exclusive for link in scenario.links], bool)
        self.exclusive: Ints = np.where(is_exclusive[self.arc_link], self.arc_link, -1)
        """For each arc of the mesh, the position of its link if that is exclusive, or else -1."""
        self.is_indivisible = bool(self.demands.whole.any() or (self.exclusive >= 0).any())
        """Whether routing is more than a linear program."""
        self.types = {drone.id: self._drone_type(drone) for drone in scenario.fleet}

        self.pinned: Design = tuple(self.stops(loop.stops) for loop in scenario.pinned)
        self.drones = [self.types[loop.drone] for loop in scenario.pinned]
        """The type of each single drone that could fly, the pinned ones first."""
        self.drones[: len(laps)] = map(DroneType.flying, self.drones, laps)
        self.spare: dict[DroneType, int] = {}
        """How many drones of each type are free to be given a loop."""
        for kind in self.types.values():
            count = kind.drone.count - sum(loop.drone == kind.drone.id for loop in scenario.pinned)
            if count > 0 and min(kind.hold, kind.handling) > 0 and len(kind.depots):
                self.spare[kind] = count
                self.drones += [kind] * count
        self.grounded: Design = self.pinned + ((),) * sum(self.spare.values())
        """The design in which only pinned loops fly."""
        self.bands = {band: count for kind, count in self.spare.items() for band in kind.bands}
        """`spare`, split by laps. The bands of one type share its count."""
        self.wide_bands = {x: count for kind, count in self.spare.items() for x in kind.wide_bands}

    @property
    def has_choices(self) -> bool:
        """Whether there are loops to choose, and not only routes."""
        return bool(self.spare and len(self.demands))

    @property
    def has_setups(self) -> bool:
        """Whether there are laps, first stops or repairs to choose."""
        has_laps = any(kind.laps < kind.most_laps for kind in self.drones)
        return has_laps or bool(len(self.repairs)) or any(x.has_first_stop for x in self.spare)

    @property
    def is_plain(self) -> bool:
        """Whether one linear program gives the best plan that flies a design."""
        return not (self.has_setups or self.is_indivisible)

    @property
    def is_large(self) -> bool:
        """Whether routing takes long enough that it should stop short of exact."""
        return len(self.demands) * max(500, self.mesh.node_count) > _MOST_EXACT_CELLS

    def stops(self, ids: tuple[str, ...]) -> Stops:
        return tuple(self.flights.index[name] for name in ids)

    def named(self, design: Design) -> list[tuple[str, tuple[str, ...]]]:
        """The id of each drone's type, and those of its stops."""
        depots, flown = self.flights.depots, zip(self.drones, design, strict=True)
        return [(kind.drone.id, tuple(depots[x].id for x in stops)) for kind, stops in flown]

    def flying_cost(self, design: Design) -> float:
        """For the fewest laps, and so a bound."""
        return sum(kind.cost(stops) for kind, stops in zip(self.drones, design, strict=True))

    def fixed_cost(self, design: Design, setup: Setup) -> float:
        """All but what the data costs."""
        flying = map(DroneType.cost, self.drones, design, setup.laps)
        return sum(flying) + self.repairs.total(setup.built)

    def most_laps(self, design: Design) -> tuple[int, ...]:
        return tuple(map(DroneType.laps_on, self.drones, design))

    def design_of(self, loops: list[tuple[DroneType, Stops]]) -> Design:
        """The pinned loops, and as many of these as there are spare drones to fly."""
        design = list(self.grounded)
        for band, stops in loops:
            kind = self.types[band.drone.id]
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
        scenario, legs = self.scenario, self.flights.legs_for(drone, drone.usable_range)
        hold, handling = drone.capacity / self.volume_unit, drone.transfer_room / self.volume_unit
        laps = most_laps(scenario, drone, 2 * float(legs.air.min(initial=np.inf)), 2)
        if not self.demands.mind_time:  # Then laps that are not needed for room gain nothing.
            room = min(hold, handling / 2)
            laps = math.ceil(min(laps, self.total_volume / room)) if room else 1
        return DroneType(
            drone=drone,
            hold=hold,
            handling=handling,
            all_data=self.total_volume,
            fixed_cost=drone.cost / self.cost_unit,
            lap_metre_cost=drone.cost_per_km / 1000 / self.cost_unit,
            ride_cost=(drone.upload_cost + drone.download_cost) / self.price_unit,
            home=None if drone.home is None else self.flights.index.get(drone.home),
            all_legs=legs,
            period=scenario.period_seconds if scenario.timed else math.inf,
            has_first_stop=drone.home is None and self.demands.mind_time,
            most_laps=max(1, laps),
        )

    def _mesh(self) -> tuple[Graph, Ints]:
        """With all that could be built."""
        scenario = in_service(self.scenario, buildable(self.scenario))
        arcs: list[tuple[int, int, int, int]] = []
        capacity: list[float] = []
        for number, link in enumerate(scenario.links):
            if link.source == link.target or not scenario.link_works(link):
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
        has_total_delay = bool(scenario.max_total_delay and self.wanted)
        capacity += [self.total_volume] * has_total_delay
        graph = Graph(
            node_count=len(self.node_index),
            tail=tails,
            head=heads,
            cost=costs[arc_link],
            seconds=np.array([link.delay for link in scenario.links], float)[arc_link],
            arc_key=np.arange(len(arcs)),
            usage=ones_at(limited, resources[limited], (len(arcs), len(capacity))),
            capacity=np.array(capacity, float),
            resource_key=np.arange(len(capacity)),
            delay_resource=len(capacity) - 1 if has_total_delay else None,
        )
        return graph, arc_link


def _typical(amounts: list[float]) -> float:
    positive = [amount for amount in amounts if amount > 0]
    return float(np.median(positive)) if positive else 1.0
