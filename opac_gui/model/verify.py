"""Check a plan against every rule of its scenario. Nothing here is shared with the solver."""

import math
from collections import Counter, defaultdict
from functools import lru_cache
from itertools import pairwise

from opac_gui.model import limits
from opac_gui.model.errors import InvalidPlan
from opac_gui.model.geometry import densified, distance, earth, track_length
from opac_gui.model.plan import Hop, Loop, Plan
from opac_gui.model.record import Point
from opac_gui.model.scenario import Coordinates, Drone, Scenario

_TOLERANCE = 1e-6
_LANDING_METRES = 0.05
_GRAZE_METRES = {"plane": 1e-3, "wgs84": 0.5}
_TRACE_METRES = 1000.0
_Ring = tuple[Point, ...]


def verify(scenario: Scenario, plan: Plan) -> float:
    """Return the plan's cost as worked out here, or raise `InvalidPlan` at the first fault."""
    try:
        _check_fleet(scenario, plan)
        cost = sum(_loop_cost(scenario, loop) for loop in plan.loops) + _data_cost(scenario, plan)
    except KeyError as missing:
        raise InvalidPlan(f"the plan names {missing}, which is not in the scenario") from None
    if not math.isclose(cost, plan.cost, rel_tol=_TOLERANCE, abs_tol=1e-12):
        raise InvalidPlan(f"the plan says that it costs {plan.cost}, but it costs {cost}")
    if not _within(plan.bound, cost):
        raise InvalidPlan(f"the bound {plan.bound} is above the cost {cost}")
    return cost


def _within(value: float, limit: float) -> bool:
    return value <= limit * (1 + _TOLERANCE) + 1e-12


def _check_fleet(scenario: Scenario, plan: Plan) -> None:
    if len({loop.id for loop in plan.loops}) < len(plan.loops):
        raise InvalidPlan("two loops share an id")
    for name, flown in Counter(loop.drone for loop in plan.loops).items():
        if flown > scenario.drone_by_id[name].count:
            raise InvalidPlan(f"more {name} drones fly than there are")
    missing = Counter((pin.drone, pin.stops) for pin in scenario.pinned)
    missing -= Counter((loop.drone, loop.stops) for loop in plan.loops)
    if missing:
        raise InvalidPlan("a pinned loop is not flown")


def _loop_cost(scenario: Scenario, loop: Loop) -> float:
    drone = scenario.drone_by_id[loop.drone]
    _check_stops(scenario, drone, loop)
    landings = [scenario.node_by_id[stop].point for stop in (*loop.stops, loop.stops[0])]
    track = list(loop.track or landings)
    most_x, most_y = (180, 90) if scenario.coordinates == "wgs84" else (limits.AMOUNT,) * 2
    if not all(abs(x) <= most_x and abs(y) <= most_y for x, y in track):
        raise InvalidPlan(f"the track of loop {loop.id} leaves the map")

    def meets(a: Point, b: Point) -> bool:
        return distance(scenario.coordinates, a, b) < _LANDING_METRES

    ahead = iter(track)
    in_order = all(any(meets(point, landing) for point in ahead) for landing in landings)
    if not (in_order and meets(track[0], landings[0]) and meets(track[-1], landings[0])):
        raise InvalidPlan(f"the track of loop {loop.id} does not follow its stops")
    rings = tuple(zone.polygon for zone in scenario.no_fly)
    if rings and any(_enters(scenario.coordinates, rings, a, b) for a, b in pairwise(track)):
        raise InvalidPlan(f"loop {loop.id} enters a no-fly zone")

    length = track_length(scenario.coordinates, track)
    if not _within(length, drone.range):
        raise InvalidPlan(f"loop {loop.id} flies {length:.1f} m, past its range")
    if not math.isclose(length, loop.length, rel_tol=1e-5, abs_tol=_LANDING_METRES):
        raise InvalidPlan(f"loop {loop.id} says {loop.length} m, but flies {length} m")
    return drone.cost + drone.cost_per_km * length / 1000


def _check_stops(scenario: Scenario, drone: Drone, loop: Loop) -> None:
    stops = loop.stops
    if len(stops) < 2 or len(set(stops)) < len(stops):
        raise InvalidPlan(f"loop {loop.id} is not one simple cycle")
    for stop in stops:
        node = scenario.node_by_id[stop]
        if not node.depot or node.down or (drone.depots is not None and stop not in drone.depots):
            raise InvalidPlan(f"loop {loop.id} may not stop at {stop}")
    if drone.home is not None and stops[0] != drone.home:
        raise InvalidPlan(f"loop {loop.id} does not start at home")
    if scenario.corridors is not None:
        corridors = set(scenario.corridors)
        for a, b in pairwise((*stops, stops[0])):
            if (a, b) not in corridors and (b, a) not in corridors:
                raise InvalidPlan(f"loop {loop.id} leaves the corridors between {a} and {b}")


@lru_cache(maxsize=4096)  # Successive plans share most of their legs.
def _enters(coordinates: Coordinates, rings: tuple[_Ring, ...], start: Point, end: Point) -> bool:
    import shapely  # Deferred: slow to load, and most scenarios have no zones.

    reach = distance(coordinates, start, end)

    def drawn(corners: list[Point]) -> list[Point]:
        """By bearing and distance from the start, which keeps the line itself straight."""
        if coordinates == "plane":
            return corners
        lons, lats = zip(*densified(coordinates, corners, _TRACE_METRES), strict=True)
        bearings, _, spans = earth().inv([start[0]] * len(lons), [start[1]] * len(lons), lons, lats)
        return [
            (span * math.sin(math.radians(bearing)), span * math.cos(math.radians(bearing)))
            for bearing, span in zip(bearings, spans, strict=True)
        ]

    def in_reach(ring: _Ring) -> bool:
        width = max(distance(coordinates, ring[0], corner) for corner in ring)
        via = distance(coordinates, start, ring[0]) + distance(coordinates, ring[0], end)
        return via <= reach + 2 * width

    shapes = [
        shapely.make_valid(shapely.Polygon(drawn([*ring, ring[0]])))
        for ring in rings
        if in_reach(ring)
    ]
    closed = shapely.union_all(shapes).buffer(-_GRAZE_METRES[coordinates])
    line = drawn([start, end])
    return bool(closed.intersects(shapely.LineString([line[0], line[-1]])))


def _data_cost(scenario: Scenario, plan: Plan) -> float:
    accounted = dict.fromkeys(scenario.demand_by_id, 0.0)
    moved: dict[tuple[str, str | None, str | None, str], float] = defaultdict(float)
    for route in plan.routes:
        demand, volume = scenario.demand_by_id[route.demand], route.volume
        if not volume > 0:
            raise InvalidPlan(f"a route of {demand.id} carries {volume}")
        here = demand.source
        for hop in route.hops:
            moved[here, hop.link, hop.loop, hop.to] += volume
            here = hop.to
        if here != demand.target:
            raise InvalidPlan(f"a route of {demand.id} ends at {here}")
        accounted[demand.id] += volume

    traffic = _Traffic(scenario, plan)
    cost = sum(
        traffic.carry(here, Hop(link=link, loop=loop, to=to), volume)
        for (here, link, loop, to), volume in moved.items()
    )
    for rest in plan.undelivered:
        if not rest.volume > 0:
            raise InvalidPlan(f"{rest.demand} leaves {rest.volume} undelivered")
        accounted[rest.demand] += rest.volume
        cost += scenario.penalty * scenario.demand_by_id[rest.demand].priority * rest.volume
    for demand in scenario.demands:
        if not math.isclose(accounted[demand.id], demand.volume, rel_tol=_TOLERANCE):
            raise InvalidPlan(f"{accounted[demand.id]} of demand {demand.id} is accounted for")
    return cost


class _Traffic:
    """Adds up the load on each link and leg, and refuses any that is over its capacity."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self._scenario = scenario
        self._loops = {loop.id: loop for loop in plan.loops}
        self._load: dict[tuple[str, str, str | None], float] = defaultdict(float)

    def carry(self, here: str, hop: Hop, volume: float) -> float:
        if hop.link is not None and hop.loop is None:
            return self._cross(hop.link, here, hop.to, volume)
        if hop.loop is not None and hop.link is None:
            return self._ride(self._loops[hop.loop], here, hop.to, volume)
        raise InvalidPlan(f"the hop from {here} to {hop.to} needs one link or one loop")

    def _add(self, key: tuple[str, str, str | None], volume: float, room: float | None) -> None:
        self._load[key] += volume
        if room is not None and not _within(self._load[key], room):
            raise InvalidPlan(f"{key[0]} {key[1]} carries {self._load[key]}, over its {room}")

    def _cross(self, name: str, here: str, there: str, volume: float) -> float:
        link = self._scenario.link_by_id[name]
        forward = (link.source, link.target) == (here, there)
        backward = (link.target, link.source) == (here, there) and link.direction != "one-way"
        if not (forward or backward):
            raise InvalidPlan(f"link {name} does not lead from {here} to {there}")
        if not self._scenario.link_works(link):
            raise InvalidPlan(f"link {name} is down")
        side = None if link.direction == "shared" else here
        self._add(("link", name, side), volume, link.capacity)
        return link.cost * volume

    def _ride(self, loop: Loop, here: str, there: str, volume: float) -> float:
        if here == there or here not in loop.stops or there not in loop.stops:
            raise InvalidPlan(f"loop {loop.id} does not lead from {here} to {there}")
        drone = self._scenario.drone_by_id[loop.drone]
        position = loop.stops.index(here)
        while loop.stops[position] != there:
            self._add(("loop", loop.id, loop.stops[position]), volume, drone.capacity)
            position = (position + 1) % len(loop.stops)
        return (drone.upload_cost + drone.download_cost) * volume
