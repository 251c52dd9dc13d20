"""Every step that undelivered data might take, with what stands in its way, and paths over them.

The solver's graph holds only what the rules allow. This one also holds what they forbid, at a
weight, so that its shortest path is the way on which least would have to give.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from opac_gui.analysis.laps import laps_that_fit, overruns
from opac_gui.analysis.loads import leg_loads, link_loads, room_left
from opac_gui.analysis.naming import built_refs
from opac_gui.analysis.reach import least_round_trips, shortest_loops
from opac_gui.analysis.reasons import SEVERITY
from opac_gui.analysis.timetable import link_time, timetable
from opac_gui.model.climbs import loop_effort
from opac_gui.model.flights import RANGE_SLACK, Flights, most_laps
from opac_gui.model.plan import Plan
from opac_gui.model.record import replace
from opac_gui.model.repairs import in_service
from opac_gui.model.scenario import Demand, Drone, Link, Node, Scenario
from opac_gui.solver.arrays import Floats, Ints
from opac_gui.solver.flow.trees import Pairs

LINK, FLOWN, NEW, INSIDE_MARGIN = range(4)
"""A link; a ride on a loop of the plan; one on a new loop; and that with no zone margin."""

_ARC = np.dtype(
    [
        *((name, np.int64) for name in ("kind", "item", "tail", "head")),
        *((name, float) for name in ("cost", "seconds", "room", "stop_room", "outlay")),
        *((name, float) for name in ("busy", "forbidden", "far")),
        *((name, bool) for name in ("more_laps", "unsafe")),
    ]
)
"""`item` is the index of the link, the loop or the type. `outlay` is for the flight and the
repairs that it lacks. The next three are severities. With `more_laps`, the loop has time
for more than its type may fly. An `unsafe` ride uses the reserve or the zone margin."""
Arcs = NDArray[np.void]


class PathQuery(NamedTuple):
    """Which arcs a path may use, and what it should have least of."""

    despite: Literal["nothing", "no room", "rules", "all but safeguards", "anything"]
    additions: bool = True
    """It may use new loops and new repairs."""
    least: Literal["obstacles", "cost", "time"] = "obstacles"

    @property
    def bends_rules(self) -> bool:
        return self.despite not in ("nothing", "no room")


class ResidualNetwork:
    """`repaired` is the scenario with every repair done and no zone margin, as is `open_air`."""

    def __init__(
        self, scenario: Scenario, plan: Plan, repaired: Scenario, open_air: Flights, backward: bool
    ) -> None:
        self.scenario, self.plan, self._repaired, self._backward = (
            scenario,
            plan,
            repaired,
            backward,
        )
        self.working, self.times = in_service(scenario, plan.built), timetable(scenario, plan)
        self.flights = {NEW: open_air}
        if scenario.zone_margin and scenario.no_fly:
            with_margin = Flights(replace(repaired, zone_margin=scenario.zone_margin))
            self.flights = {NEW: with_margin, INSIDE_MARGIN: open_air}
        self.idle = {
            x.id: x.count - sum(y.drone == x.id for y in plan.loops) for x in scenario.fleet
        }
        most = scenario.max_built
        self.crews = np.inf if most is None else most - len(built_refs(plan))
        self.may_add_laps = not any(overruns(scenario, loop) for loop in plan.loops)
        self._index = {node.id: index for index, node in enumerate(scenario.nodes)}
        listed = np.array([*self._link_arcs(), *self._flown_arcs()], _ARC)
        self.arcs: Arcs = np.concatenate([listed, *self._new_arcs()])
        ends = self.arcs["tail"], self.arcs["head"]
        self._pairs = Pairs(ends[backward], ends[not backward], len(scenario.nodes))
        self._matrices: dict[PathQuery, tuple[object, Any, Ints]] = {}
        self._trees: dict[PathQuery, tuple[object, NDArray[np.int32]]] = {}

    @cached_property
    def users(self) -> dict[str, str]:
        """The demand that has each exclusive link, if one does."""
        exclusive = {link.id for link in self.scenario.links if link.exclusive}
        routes = self.plan.routes if exclusive else ()
        return {x.link: y.demand for y in routes for x in y.hops if x.link and x.link in exclusive}

    @cached_property
    def total_delay(self) -> float:
        return self.times.total_delay

    @cached_property
    def has_additions(self) -> bool:
        return bool(self._is_addition.any())

    @cached_property
    def has_rules(self) -> bool:
        """Whether a rule could stop even a demand that has none of its own."""
        return bool(self.users or self.arcs["forbidden"].any() or self.arcs["more_laps"].any())

    def path(self, demand: Demand, query: PathQuery) -> Arcs | None:
        """Demands in a row that share the end from which the network searches share the work."""
        owner = demand.id if demand.id in self._owners else None
        traffic = demand.secure, demand.whole and demand.volume, self.minds_time(demand), owner
        if self._matrices.get(query, [None])[0] != traffic:
            self._matrices[query] = traffic, *self._pairs.matrix(self._weights(demand, query))
        _, matrix, best_arc = self._matrices[query]
        ends = self._index[demand.source], self._index[demand.target]
        root, leaf = ends[::-1] if self._backward else ends
        if self._trees.get(query, [None])[0] != (traffic, root):
            costs, previous = dijkstra(matrix, indices=[root], return_predecessors=True)
            tree = np.where(np.isfinite(costs), previous, -1)[0]  # scipy 1.15 takes closed arcs.
            self._trees[query] = (traffic, root), tree
        previous, nodes = self._trees[query][1], [leaf]
        while (before := previous.item(nodes[-1])) >= 0:
            nodes.append(before)
        if nodes[-1] != root:
            return None
        steps = best_arc[0, self._pairs.index(np.array(nodes[1:]), np.array(nodes[:-1]))]
        path: Arcs = self.arcs[steps if self._backward else steps[::-1]]
        return path

    def minds_time(self, demand: Demand) -> bool:
        return demand.deadline is not None or self.scenario.max_total_delay is not None

    @cached_property
    def _owners(self) -> set[str]:
        return set(self.users.values())

    @cached_property
    def _is_addition(self) -> NDArray[np.bool_]:
        return np.asarray((self.arcs["kind"] >= NEW) | np.isfinite(self.arcs["outlay"]))

    def _weights(self, demand: Demand, query: PathQuery) -> Floats:
        arcs, links = self.arcs, self.scenario.links
        is_link, is_new = arcs["kind"] == LINK, arcs["kind"] >= NEW
        full = arcs["room"] <= 0
        room = np.minimum(arcs["room"], arcs["stop_room"])
        narrow = (room > 0) & (room * RANGE_SLACK < demand.whole * demand.volume)
        bent = (narrow & is_new) | (query.bends_rules & (narrow | (full & arcs["more_laps"])))
        crowded = arcs["busy"] + SEVERITY["links-full"] * ((full | narrow) & ~bent)
        forbidden = arcs["forbidden"] + SEVERITY["whole"] * bent
        seconds, unsafe = arcs["seconds"].copy(), arcs["unsafe"].copy()
        if demand.secure or self.users or self.minds_time(demand):
            of_links = np.array([self._link_terms(link, demand) for link in links]).reshape(-1, 2)
            forbidden[is_link] += of_links[arcs["item"][is_link], 0]
            seconds[is_link] = of_links[arcs["item"][is_link], 1]
        if demand.secure:
            unsafe[is_link] = np.array([x.protocol == "open" for x in links], bool)[
                arcs["item"][is_link]
            ]
        closed = {
            "nothing": crowded + forbidden + arcs["far"],
            "no room": forbidden + arcs["far"],
            "rules": crowded + arcs["far"],
            "all but safeguards": unsafe + arcs["far"],
            "anything": np.zeros(len(arcs)),
        }[query.despite] + (self._is_addition & (not query.additions))
        severity = crowded + forbidden + arcs["far"] + self._is_addition
        outlay = np.where(np.isfinite(arcs["outlay"]), arcs["outlay"], 0)
        cost = arcs["cost"] + outlay / np.clip(room, 1e-9 * self._usual_volume, self._usual_volume)
        first, second = {
            "obstacles": (severity, seconds if self.minds_time(demand) else cost),
            "cost": (arcs["cost"], severity * 1e-9),
            "time": (seconds, severity * 1e-6),
        }[query.least]
        return np.where(closed > 0, np.inf, first + second / (1 + second.sum()))

    def _link_terms(self, link: Link, demand: Demand) -> tuple[float, float]:
        """How severely the link is forbidden to the demand, and its seconds."""
        severity = SEVERITY["secure"] * (demand.secure and link.protocol == "open")
        severity += SEVERITY["exclusive"] * (self.users.get(link.id, demand.id) != demand.id)
        return severity, link_time(self.scenario, link, demand)

    @cached_property
    def _usual_volume(self) -> float:
        return float(np.median([rest.volume for rest in self.plan.undelivered] or [1]))

    def _repair_cost(self, *items: Node | Link) -> float:
        """NaN if all of them work."""
        costs = [item.build_cost or 0.0 for item in items if item.down]
        return sum(costs) if costs else np.nan

    def _link_arcs(self) -> Iterator[tuple[float, ...]]:
        loads, nodes = link_loads(self.scenario, self.plan), self.working.node_by_id
        for number, link in enumerate(self.working.links):
            if not self._repaired.link_works(self._repaired.links[number]):
                continue
            load = loads.get(link.id)
            taken = (load.forward, load.backward) if load else (0.0, 0.0)
            outlay = self._repair_cost(link, nodes[link.source], nodes[link.target])
            no_crew = SEVERITY["crews"] * (outlay >= 0 and self.crews <= 0)
            ends = self._index[link.source], self._index[link.target]
            for way in range(1 if link.direction == "one-way" else 2):
                used = sum(taken) if link.direction == "shared" else taken[way]
                figures = link.cost, link.delay, room_left(used, link.capacity), np.inf, outlay
                yield LINK, number, ends[way], ends[1 - way], *figures, 0, no_crew, 0, False, False

    def _flown_arcs(self) -> Iterator[tuple[float, ...]]:
        scenario, loads = self.scenario, leg_loads(self.scenario, self.plan)
        for number, loop in enumerate(self.plan.loops):
            drone, legs, size = scenario.drone_by_id[loop.drone], loads[loop.id], len(loop.stops)
            air = loop_effort(scenario, loop).air
            allowed = most_laps(scenario, drone, air, size)
            fit = laps_that_fit(scenario, drone.lap_seconds(air, size))
            more_laps = self.may_add_laps and fit > allowed == loop.laps
            schedule, cost = self.times.schedules[loop.id], drone.upload_cost + drone.download_cost
            sooner = schedule.cycle * (1 - loop.laps / max(allowed, loop.laps))
            flown = min(1.0, scenario.period_seconds / schedule.cycle)  # Less if it overruns.
            stop_rooms = [room_left(leg.transferred, leg.transfer_limit) for leg in legs]
            for on in range(size if drone.capacity else 0):
                room = np.inf
                for off in (*range(on + 1, size), *range(on)):
                    room = min(room, room_left(legs[off - 1].load, flown * legs[off - 1].capacity))
                    stop_room = min(stop_rooms[on], stop_rooms[off])
                    seconds = schedule.ride_time(loop.stops[on], loop.stops[off]) - sooner
                    ends = self._index[loop.stops[on]], self._index[loop.stops[off]]
                    stopped = (stop_room <= 0 < room) * SEVERITY["transfer"]
                    figures = cost, seconds, room, stop_room, np.nan
                    yield FLOWN, number, *ends, *figures, 0, stopped, 0, more_laps, False

    def _new_arcs(self) -> Iterator[Arcs]:
        for number, drone in enumerate(self.scenario.fleet):
            for kind, flights in self.flights.items() if drone.capacity else ():
                arcs = self._rides_of(drone, flights)
                arcs["kind"], arcs["item"] = kind, number
                arcs["forbidden"] += SEVERITY["margin"] * (kind == INSIDE_MARGIN)
                arcs["unsafe"] |= kind == INSIDE_MARGIN
                yield arcs

    def _rides_of(self, drone: Drone, flights: Flights) -> Arcs:
        """Between every two depots, each on the shortest loop that joins them."""
        scenario, drains = self.scenario, shortest_loops(self._repaired, flights, drone)
        on, off = np.nonzero(np.isfinite(drains))
        arcs, legs = np.zeros(len(on), _ARC), flights.legs_for(drone)
        length = air = drain = drains[on, off]
        if legs.climbs:
            length, air = (
                least_round_trips(self._repaired, flights, drone, apart)[on, off]
                for apart in (legs.least_length, legs.least_air)
            )
        depots = [self.working.node_by_id[depot.id] for depot in flights.depots]
        places = np.array([self._index[depot.id] for depot in depots], np.int64)
        arcs["tail"], arcs["head"] = places[on], places[off]
        repairs = np.array([self._repair_cost(depot) for depot in depots])
        home = flights.index.get(drone.home or "")
        visits = np.array([on, off, on if home is None else np.full(len(on), home)])
        stops = 2 + (visits[2] != on) * (visits[2] != off)
        periods = (
            drone.lap_seconds(air, 2) + (stops - 2) * drone.stop_seconds
        ) / scenario.period_seconds
        laps = np.clip(
            RANGE_SLACK // np.maximum(periods, 1e-9), 1, drone.max_laps if scenario.timed else 1
        )
        direct = np.minimum(legs.air[on, off], air / 2)
        arcs["cost"] = drone.upload_cost + drone.download_cost
        arcs["seconds"] = scenario.period_seconds * np.maximum(
            1 / laps, np.ceil(periods) * (periods > 1)
        )
        arcs["seconds"] += direct / drone.speed
        arcs["room"], arcs["stop_room"] = laps * drone.capacity, laps * drone.transfer_room
        arcs["outlay"] = drone.flight_cost(length) + np.nansum(repairs[visits[:2]], axis=0)
        arcs["busy"] = (self.idle[drone.id] <= 0) * (SEVERITY["busy"] + (not drone.count))
        in_range = drain <= drone.range * RANGE_SLACK
        arcs["unsafe"] = in_range & (drain > drone.usable_range * RANGE_SLACK)
        arcs["forbidden"] = (
            SEVERITY["reserve"] * arcs["unsafe"]
            + SEVERITY["period"] * scenario.timed * (periods > RANGE_SLACK)
            + SEVERITY["transfer"] * (drone.transfer_room <= 0)
            + SEVERITY["crews"] * (self.crews <= 0) * np.isfinite(repairs[visits]).any(axis=0)
        )
        # So steep, that a relay which lacks a little range beats one flight which lacks much.
        excess = np.minimum(drain / max(drone.range, 1e-9), 30) ** 3
        arcs["far"] = np.where(in_range, 0, SEVERITY["range"] * excess)
        return arcs
