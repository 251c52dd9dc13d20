"""Changes to a scenario. Each returns a new one that is still valid, or raises `InputError`."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import median_low
from typing import Any

from msgspec.structs import asdict

from opac_gui.model.clock import with_clock_if_needed, without_time_limits
from opac_gui.model.defaults import new_drone
from opac_gui.model.errors import InputError
from opac_gui.model.geometry import wrapped
from opac_gui.model.kinds import KINDS
from opac_gui.model.penalty import DEFAULT_PENALTY
from opac_gui.model.record import Point, replace
from opac_gui.model.references import redirected
from opac_gui.model.scenario import Coordinates, Drone, Kind, Node, Ref, Scenario
from opac_gui.model.validation import validate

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
    return KINDS[kind].items(scenario)


def item(scenario: Scenario, ref: Ref) -> Any:
    return KINDS[ref.kind].by_id(scenario)[ref.id]


def add(scenario: Scenario, kind: Kind, prefix: str = "", /, **fields: Any) -> tuple[Scenario, Ref]:
    """Add an item of any kind, under a free id unless it is given one."""
    of_kind = KINDS[kind]
    fields = {"id": next(of_kind.free_ids(scenario, prefix))} | fields
    grown = (*of_kind.items(scenario), of_kind.record(**fields))
    changed = with_clock_if_needed(replace(scenario, **{of_kind.listed_in: grown}))
    validate(changed, {kind: {fields["id"]}})
    return changed, Ref(kind, fields["id"])


def add_node(scenario: Scenario, point: Point, depot: bool = False) -> tuple[Scenario, Ref]:
    x, y = on_the_map(scenario.coordinates, point)
    return add(scenario, "node", "Depot " if depot else "", x=x, y=y, depot=depot)


def add_link(scenario: Scenario, source: str, target: str) -> tuple[Scenario, Ref]:
    """Add a link with the last one's capacity and cost, as a mesh mostly has one kind of radio."""
    if source == target:
        raise InputError("a link needs two different nodes")
    last = scenario.links[-1] if scenario.links else None
    like = {"capacity": last.capacity, "cost": last.cost} if last else {}
    return add(scenario, "link", source=source, target=target, **like)


def add_demand(scenario: Scenario, source: str, target: str) -> tuple[Scenario, Ref]:
    return add(scenario, "demand", source=source, target=target, volume=usual_volume(scenario))


def usual_volume(scenario: Scenario) -> float:
    return median_low([demand.volume for demand in scenario.demands] or [DEFAULT_VOLUME])


def add_zone(scenario: Scenario, polygon: Sequence[Point]) -> tuple[Scenario, Ref]:
    ring = tuple(on_the_map(scenario.coordinates, corner) for corner in polygon)
    return add(scenario, "zone", polygon=ring)


def add_drone(scenario: Scenario) -> tuple[Scenario, Ref]:
    if not scenario.fleet:
        return add(scenario, "drone", **asdict(new_drone(scenario, DEFAULT_DRONE)))
    fields = asdict(scenario.fleet[-1]) | {"count": 1}
    del fields["id"]
    return add(scenario, "drone", **fields)


def on_the_map(coordinates: Coordinates, point: Point) -> Point:
    x, y = map(float, point)
    if not (math.isfinite(x) and math.isfinite(y)):
        raise InputError(f"({x:g}, {y:g}) is not a position")
    if coordinates == "plane":
        return x, y
    return wrapped(x), min(90.0, max(-90.0, y))


def move_nodes(scenario: Scenario, places: Mapping[str, Point]) -> Scenario:
    """Move nodes and clear `guessed`. It skips validation, so as to keep up with a drag."""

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
    new_ids: dict[str, dict[str, str | None]] = defaultdict(dict)
    for (kind, name), fields in changes.items():
        placed = kind == "node" and ("x" in fields or "y" in fields)
        by_kind[kind][name] = {"guessed": False, **fields} if placed else fields
        if "id" in fields:
            new_ids[kind][name] = fields["id"]
        if fields.get("depot") is False:
            new_ids["depot"][name] = None
    lists = {
        KINDS[kind].listed_in: tuple(
            [replace(i, **fields[i.id]) if i.id in fields else i for i in items(scenario, kind)]
        )
        for kind, fields in by_kind.items()
    }
    changed = with_clock_if_needed(redirected(replace(scenario, **lists), new_ids))
    touched = {k: {new.get("id", old) for old, new in by_kind[k].items()} for k in by_kind}
    validate(changed, touched)
    return changed


def configure(scenario: Scenario, **fields: Any) -> Scenario:
    """Set fields of the scenario itself. Stopping the clock takes away the limits on time."""
    changed = replace(scenario, **fields)
    stopped = fields.get("timed") is False
    changed = without_time_limits(changed) if stopped else with_clock_if_needed(changed)
    validate(changed)
    return changed


def remove(scenario: Scenario, refs: Iterable[Ref]) -> Scenario:
    """Take out `refs` and all that cannot exist without them."""
    gone: dict[str, dict[str, None]] = defaultdict(dict)
    for kind, name in refs:
        gone[kind][name] = None
    lists = {
        kind.listed_in: tuple([each for each in kind.items(scenario) if each.id not in names])
        for kind in KINDS.values()
        if (names := gone.get(kind.name))
    }
    return redirected(replace(scenario, **lists), gone)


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
