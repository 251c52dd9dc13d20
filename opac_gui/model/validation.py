"""The rules that make a scenario well formed. Every scenario that is open keeps them."""

from collections.abc import Iterable

from opac_gui.model import limits
from opac_gui.model.errors import InputError
from opac_gui.model.geometry import centre, distances, straightened
from opac_gui.model.record import Point
from opac_gui.model.scenario import Coordinates, Demand, Drone, Link, Node, Scenario, Zone

_DRONE_AMOUNTS = (
    *("range", "capacity", "cost", "count", "upload_cost", "download_cost", "cost_per_km"),
    *("stop_seconds", "altitude"),
)
_WIDEST_ZONE_METRES = 2e6
_SLOWEST = 0.001


def validate(scenario: Scenario) -> None:
    """Raise `InputError`, naming the place and the cause, at the first broken rule."""
    _check_sizes(scenario)
    _check_amount(scenario.penalty, "penalty", "")
    _check_positive(scenario.period_hours, "period_hours", "")
    _check_ids("node", scenario.nodes)
    _check_ids("link", scenario.links)
    _check_ids("demand", scenario.demands)
    _check_ids("drone", scenario.fleet)
    _check_ids("no-fly zone", scenario.no_fly)
    for node in scenario.nodes:
        _check_point(scenario.coordinates, node.point, f'node "{node.id}"')
    for link in scenario.links:
        place = f'link "{link.id}"'
        _check_nodes(scenario, (link.source, link.target), place)
        _check_amount(link.cost, "cost", place)
        _check_amount(link.capacity or 0, "capacity", place)
    for demand in scenario.demands:
        _check_demand(scenario, demand)
    for drone in scenario.fleet:
        _check_drone(scenario, drone)
    for zone in scenario.no_fly:
        check_zone(scenario.coordinates, zone)
    for number, corridor in enumerate(scenario.corridors or (), 1):
        _check_nodes(scenario, corridor, f"corridor {number}")
    for number, loop in enumerate(scenario.pinned, 1):
        _check_nodes(scenario, loop.stops, f"pinned loop {number}")
        if loop.drone not in scenario.drone_by_id:
            raise InputError(f'there is no drone "{loop.drone}"', f"pinned loop {number}")


def _check_sizes(scenario: Scenario) -> None:
    for what, count, most in (
        ("nodes", len(scenario.nodes), limits.NODES),
        ("links", len(scenario.links), limits.LINKS),
        ("demands", len(scenario.demands), limits.DEMANDS),
        ("depots", sum(node.depot for node in scenario.nodes), limits.DEPOTS),
        ("drones", sum(drone.count for drone in scenario.fleet), limits.DRONES),
        ("no-fly zones", len(scenario.no_fly), limits.ZONES),
        ("zone corners", sum(len(zone.polygon) for zone in scenario.no_fly), limits.ZONE_CORNERS),
    ):
        if count > most:
            raise InputError(f"there are {count:,} {what}, and the limit is {most:,}")


def _check_ids(kind: str, items: Iterable[Node | Link | Demand | Drone | Zone]) -> None:
    seen: set[str] = set()
    for number, item in enumerate(items, 1):
        if not item.id:
            raise InputError("its id is empty", f"{kind} {number}")
        if item.id in seen:
            raise InputError(f'the id "{item.id}" is used twice', f"{kind} {number}")
        seen.add(item.id)


def _check_amount(value: float, field: str, place: str) -> None:
    if not 0 <= value <= limits.AMOUNT:
        rule = "cannot be negative" if value < 0 else f"must be a number up to {limits.AMOUNT:g}"
        raise InputError(f"{field} is {value:g}, but {rule}", place)


def _check_positive(value: float, field: str, place: str) -> None:
    _check_amount(value, field, place)
    if value == 0:
        raise InputError(f"{field} must be more than 0", place)


def _check_point(coordinates: Coordinates, point: Point, place: str) -> None:
    x, y = point
    if not (abs(x) <= limits.AMOUNT and abs(y) <= limits.AMOUNT):
        raise InputError(f"({x:g}, {y:g}) is not a position", place)
    if coordinates == "wgs84" and abs(y) > 90:
        raise InputError(f"latitude (y) is {y:g}, but must be from -90 to 90", place)
    if coordinates == "wgs84" and abs(x) > 180:
        raise InputError(f"longitude (x) is {x:g}, but must be from -180 to 180", place)


def _check_nodes(scenario: Scenario, ids: Iterable[str], place: str) -> None:
    for name in ids:
        if name not in scenario.node_by_id:
            raise InputError(f'there is no node "{name}"', place)


def _check_demand(scenario: Scenario, demand: Demand) -> None:
    place = f'demand "{demand.id}"'
    _check_nodes(scenario, (demand.source, demand.target), place)
    if demand.source == demand.target:
        raise InputError(f'its source and target are both "{demand.source}"', place)
    _check_amount(demand.volume, "volume", place)
    _check_amount(demand.priority, "priority", place)


def _check_drone(scenario: Scenario, drone: Drone) -> None:
    place = f'drone "{drone.id}"'
    for field in _DRONE_AMOUNTS:
        _check_amount(getattr(drone, field), field, place)
    _check_positive(drone.speed, "speed", place)
    if drone.speed < _SLOWEST:
        raise InputError(f"speed is {drone.speed:g}, but must be at least {_SLOWEST:g} m/s", place)
    _check_nodes(scenario, drone.depots or (), place)
    if drone.home is not None:
        _check_nodes(scenario, [drone.home], place)
        if not scenario.node_by_id[drone.home].depot:
            raise InputError(f'its home "{drone.home}" is not a depot', place)


def check_zone(coordinates: Coordinates, zone: Zone) -> None:
    import shapely  # Deferred: slow to load, and most scenarios have no zones.

    place = f'no-fly zone "{zone.id}"'
    for corner in zone.polygon:
        _check_point(coordinates, corner, place)
    if len(set(zone.polygon)) < 3:
        raise InputError("it needs three or more corners", place)
    middle = centre(coordinates, zone.polygon)
    radius = distances(coordinates, zone.polygon, middle).max()
    if coordinates == "wgs84" and 2 * radius > _WIDEST_ZONE_METRES:
        raise InputError(
            f"it is wider than the limit of {_WIDEST_ZONE_METRES / 1e3:,.0f} km", place
        )
    if not shapely.Polygon(straightened(coordinates, middle, zone.polygon)).is_valid:
        raise InputError("its outline crosses itself", place)
