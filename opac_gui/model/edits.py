"""Changes to a scenario. Each returns a new one that is still valid, or raises `InputError`."""

import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from itertools import count
from statistics import median_low
from typing import Any

from opac_gui.model import limits
from opac_gui.model.errors import InputError
from opac_gui.model.record import Point, replace
from opac_gui.model.scenario import (
    Coordinates,
    Demand,
    Drone,
    Kind,
    Link,
    Node,
    Ref,
    Scenario,
    Zone,
)
from opac_gui.model.validation import validate

Item = Node | Link | Demand | Drone | Zone

LISTS: dict[Kind, str] = {
    "node": "nodes",
    "link": "links",
    "demand": "demands",
    "drone": "fleet",
    "zone": "no_fly",
}
"""The field of a scenario that holds each kind."""

DEFAULT_DRONE = Drone(
    id="quad",
    count=2,
    range=30e3,
    capacity=500.0,
    cost=100.0,
    upload_cost=1.0,
    download_cost=1.0,
    cost_per_km=2.0,
)
DEFAULT_PENALTY = 1000.0
"""So high, beside the default drone's cost, that even one small demand is worth a flight."""
DEFAULT_VOLUME = 10.0


def blank_scenario(coordinates: Coordinates = "wgs84") -> Scenario:
    return Scenario(
        coordinates=coordinates,
        penalty=DEFAULT_PENALTY,
        nodes=(),
        links=(),
        demands=(),
        fleet=(DEFAULT_DRONE,),
    )


def items(scenario: Scenario, kind: Kind) -> tuple[Any, ...]:
    found: tuple[Item, ...] = getattr(scenario, LISTS[kind])
    return found


def item(scenario: Scenario, ref: Ref) -> Any:
    return getattr(scenario, f"{ref.kind}_by_id")[ref.id]


def free_ids(prefix: str, taken: Container[str], first: int = 1) -> Iterator[str]:
    return (name for number in count(first) if (name := f"{prefix}{number}") not in taken)


def add_node(scenario: Scenario, point: Point, depot: bool = False) -> tuple[Scenario, Ref]:
    name = next(free_ids("Depot " if depot else "Node ", scenario.node_by_id))
    x, y = on_the_map(scenario.coordinates, point)
    return _added(scenario, "node", Node(id=name, x=x, y=y, depot=depot))


def add_link(scenario: Scenario, source: str, target: str) -> tuple[Scenario, Ref]:
    """The new link is like the last one, since a mesh is mostly made of one kind of radio."""
    if source == target:
        raise InputError("a link needs two different nodes")
    name = next(free_ids("l", scenario.link_by_id, len(scenario.links) + 1))
    link = Link(id=name, source=source, target=target)
    if scenario.links:
        link = replace(link, capacity=scenario.links[-1].capacity, cost=scenario.links[-1].cost)
    return _added(scenario, "link", link)


def add_demand(scenario: Scenario, source: str, target: str) -> tuple[Scenario, Ref]:
    name = next(free_ids("d", scenario.demand_by_id, len(scenario.demands) + 1))
    demand = Demand(id=name, source=source, target=target, volume=usual_volume(scenario))
    return _added(scenario, "demand", demand)


def usual_volume(scenario: Scenario) -> float:
    return median_low([demand.volume for demand in scenario.demands] or [DEFAULT_VOLUME])


def add_zone(scenario: Scenario, polygon: Sequence[Point]) -> tuple[Scenario, Ref]:
    name = next(free_ids("Zone ", scenario.zone_by_id))
    ring = tuple(on_the_map(scenario.coordinates, corner) for corner in polygon)
    return _added(scenario, "zone", Zone(id=name, polygon=ring))


def add_drone(scenario: Scenario) -> tuple[Scenario, Ref]:
    drone = DEFAULT_DRONE
    if scenario.fleet:
        name = next(free_ids("type ", scenario.drone_by_id, len(scenario.fleet) + 1))
        drone = replace(scenario.fleet[-1], id=name, count=1)
    return _added(scenario, "drone", drone)


def _added(scenario: Scenario, kind: Kind, new: Item) -> tuple[Scenario, Ref]:
    grown = replace(scenario, **{LISTS[kind]: (*items(scenario, kind), new)})
    _check(grown, {kind: {new.id}})
    return grown, Ref(kind, new.id)


def on_the_map(coordinates: Coordinates, point: Point) -> Point:
    x, y = map(float, point)
    if not (math.isfinite(x) and math.isfinite(y)):
        raise InputError(f"({x:g}, {y:g}) is not a position")
    if coordinates == "plane":
        return x, y
    return x if abs(x) <= 180 else (x + 180) % 360 - 180, min(90.0, max(-90.0, y))


def move_nodes(scenario: Scenario, places: Mapping[str, Point]) -> Scenario:
    """Quick enough for every frame of a drag. A node that is put somewhere is no longer a guess."""

    def moved(node: Node) -> Node:
        x, y = on_the_map(scenario.coordinates, places[node.id])
        return node if (x, y) == node.point else replace(node, x=x, y=y, guessed=False)

    nodes = [moved(node) if node.id in places else node for node in scenario.nodes]
    return replace(scenario, nodes=tuple(nodes))


def change(scenario: Scenario, refs: Iterable[Ref], **fields: Any) -> Scenario:
    """Give the same values to all of `refs`."""
    return change_each(scenario, dict.fromkeys(refs, fields))


def change_each(scenario: Scenario, changes: Mapping[Ref, Mapping[str, Any]]) -> Scenario:
    """Set fields item by item. Whatever names an item follows a change of its id."""
    by_kind: dict[Kind, dict[str, Mapping[str, Any]]] = defaultdict(dict)
    for ref, fields in changes.items():
        placed = "x" in fields or "y" in fields
        by_kind[ref.kind][ref.id] = {"guessed": False, **fields} if placed else fields
    lists = {
        LISTS[kind]: tuple(
            [replace(i, **fields[i.id]) if i.id in fields else i for i in items(scenario, kind)]
        )
        for kind, fields in by_kind.items()
    }
    changed = replace(scenario, **lists)
    touched: dict[Kind, Container[str]] = {
        kind: {new.get("id", old) for old, new in fields.items()}
        for kind, fields in by_kind.items()
    }
    nodes, drones = (
        {old: fields["id"] for old, fields in by_kind[kind].items() if "id" in fields}
        for kind in ("node", "drone")
    )
    if nodes or drones:
        changed = _renamed(changed, lambda name: nodes.get(name, name), drones)
    former = {name for name, fields in by_kind["node"].items() if fields.get("depot") is False}
    changed = _without_depots(changed, {nodes.get(name, name) for name in former})
    _check(changed, touched)
    return changed


def _check(scenario: Scenario, touched: Mapping[Kind, Container[str]]) -> None:
    """Validate, but skip what the edit cannot have broken, which takes most of the time."""
    if len(scenario.links) > limits.LINKS or len(scenario.demands) > limits.DEMANDS:
        validate(scenario)
    if touched.keys() <= {"zone", "drone"}:
        named = {name for drone in scenario.fleet for name in (drone.home, *(drone.depots or ()))}
        nodes = tuple(scenario.node_by_id[n] for n in named if n in scenario.node_by_id)
        scenario = replace(scenario, nodes=nodes, corridors=None, pinned=())
    links, demands = (
        tuple([each for each in items(scenario, kind) if each.id in touched[kind]])
        if kind in touched
        else ()
        for kind in ("link", "demand")
    )
    zones = scenario.no_fly if "zone" in touched else ()
    validate(replace(scenario, links=links, demands=demands, no_fly=zones))


def configure(scenario: Scenario, **fields: Any) -> Scenario:
    """Set fields of the scenario itself."""
    changed = replace(scenario, **fields)
    validate(changed)
    return changed


def _renamed(scenario: Scenario, node: Callable[[str], str], drones: Mapping[str, str]) -> Scenario:
    def with_ends(pairs: Iterable[Link | Demand]) -> tuple[Link | Demand, ...]:
        return tuple(replace(p, source=node(p.source), target=node(p.target)) for p in pairs)

    return replace(
        scenario,
        links=with_ends(scenario.links),
        demands=with_ends(scenario.demands),
        fleet=tuple(
            replace(d, home=d.home and node(d.home), depots=d.depots and tuple(map(node, d.depots)))
            for d in scenario.fleet
        ),
        corridors=scenario.corridors and tuple((node(a), node(b)) for a, b in scenario.corridors),
        pinned=tuple(
            replace(pin, drone=drones.get(pin.drone, pin.drone), stops=tuple(map(node, pin.stops)))
            for pin in scenario.pinned
        ),
    )


def _without_depots(scenario: Scenario, gone: set[str]) -> Scenario:
    """Clear the homes, corridors and pinned stops at places that are depots no longer."""
    if not gone:
        return scenario

    def kept(names: Iterable[str]) -> tuple[str, ...]:
        return tuple(name for name in names if name not in gone)

    return replace(
        scenario,
        fleet=tuple(
            replace(d, home=None if d.home in gone else d.home, depots=d.depots and kept(d.depots))
            for d in scenario.fleet
        ),
        corridors=scenario.corridors and tuple(c for c in scenario.corridors if gone.isdisjoint(c)),
        pinned=tuple(
            replace(pin, stops=stops)
            for pin in scenario.pinned
            if len(stops := kept(pin.stops)) > 1
        ),
    )


def remove(scenario: Scenario, refs: Iterable[Ref]) -> Scenario:
    """Take out `refs` and all that cannot exist without them."""
    gone: dict[Kind, set[str]] = defaultdict(set)
    for ref in refs:
        gone[ref.kind].add(ref.id)
    nodes = gone["node"]
    gone["link"].update(k.id for k in scenario.links if k.source in nodes or k.target in nodes)
    gone["demand"].update(d.id for d in scenario.demands if d.source in nodes or d.target in nodes)
    lists = {
        LISTS[kind]: tuple([each for each in items(scenario, kind) if each.id not in names])
        for kind, names in gone.items()
        if names
    }
    pinned = tuple(pin for pin in scenario.pinned if pin.drone not in gone["drone"])
    return _without_depots(replace(scenario, pinned=pinned, **lists), nodes)


def toggle_corridor(scenario: Scenario, a: str, b: str) -> Scenario:
    """Open or close a corridor. With the last one closed, any two depots may be joined again."""
    corridors = scenario.corridors or ()
    others = tuple(corridor for corridor in corridors if set(corridor) != {a, b})
    if len(others) < len(corridors):
        return replace(scenario, corridors=others or None)
    ends = [scenario.node_by_id.get(name) for name in (a, b)]
    if a == b or not all(end and end.depot for end in ends):
        raise InputError("a corridor joins two different depots")
    return replace(scenario, corridors=(*corridors, (a, b)))
