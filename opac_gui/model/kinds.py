"""The kinds of item that a scenario lists by id, each described once."""

import dataclasses
import math
from collections.abc import Container, Iterator, Sequence
from functools import cache
from itertools import count
from typing import Any, Literal

from opac_gui.model import limits
from opac_gui.model.fields import Field, fields_of
from opac_gui.model.record import Point, Record
from opac_gui.model.scenario import Coordinates, Demand, Drone, Kind, Link, Node, Scenario, Zone


@dataclasses.dataclass(frozen=True)
class ItemKind:
    """What lookup, ids, deleting, pasting, the inspector, tables and files know of a kind."""

    name: Kind
    record: type[Record]
    listed_in: str
    """The field of the scenario."""
    noun: str
    shape: Literal["point", "line", "area"] | None
    """On the map: at its `x` and `y`, from its `source` to its `target`, or its `polygon`."""
    id_prefix: str
    most: float = math.inf
    leading: str = ""
    """The fields that forms and tables start with."""

    @property
    def data_fields(self) -> list[Field]:
        """The fields that are in the scenario's data unit."""
        fields = fields_of(self.record).values()
        return [field for field in fields if field.holds in ("volume", "storage", "rate")]

    def items(self, scenario: Scenario) -> tuple[Any, ...]:
        found: tuple[Record, ...] = getattr(scenario, self.listed_in)
        return found

    def by_id(self, scenario: Scenario) -> dict[str, Any]:
        found: dict[str, Record] = getattr(scenario, f"{self.name}_by_id")
        return found

    def free_ids(self, scenario: Scenario, prefix: str = "") -> Iterator[str]:
        """Ids for new items. Nodes and zones show theirs, so they fill gaps in the numbering."""
        first = 1 if self in PLACED else len(self.items(scenario)) + 1
        return free_ids(prefix or self.id_prefix, self.by_id(scenario), first)

    def label(self, scenario: Scenario, item: Any) -> str:
        """What the planner calls an item. A link adds its id only if another reads alike."""
        if self.shape != "line":
            return str(getattr(item, "name", None) or item.id)
        nodes = scenario.node_by_id
        source, target = nodes[item.source].label, nodes[item.target].label
        if self.name == "link":
            ends = f"{source} {'→' if item.direction == 'one-way' else '–'} {target}"
            return f"{ends} ({item.id})" if item.id in scenario.lookalike_links else ends
        return f"{source} → {target}"

    def points(self, scenario: Scenario, item: Any) -> Sequence[Point]:
        """An item's position, its two ends or its corners."""
        if self.shape == "line":
            nodes = scenario.node_by_id
            return nodes[item.source].point, nodes[item.target].point
        return [(item.x, item.y)] if self.shape == "point" else getattr(item, "polygon", ())

    def form_fields(self, coordinates: Coordinates) -> tuple[Field, ...]:
        return _form_fields(self.record, self.leading, coordinates)


_LINK_FIRST = "source target capacity direction down build_cost"
_DRONE_FIRST = (
    "count range capacity id home depots reserve speed stop_seconds turnaround_seconds max_laps "
    "transfer_rate cost cost_per_km"
)
_KINDS = (
    ItemKind(
        "node",
        Node,
        "nodes",
        "node",
        "point",
        "Node ",
        limits.NODES,
        "name depot down x y build_cost",
    ),
    ItemKind("link", Link, "links", "link", "line", "l", limits.LINKS, _LINK_FIRST),
    ItemKind("demand", Demand, "demands", "demand", "line", "d", limits.DEMANDS),
    ItemKind("drone", Drone, "fleet", "drone", None, "type ", leading=_DRONE_FIRST),
    ItemKind("zone", Zone, "no_fly", "no-fly zone", "area", "Zone ", limits.ZONES),
)
KINDS: dict[str, ItemKind] = {kind.name: kind for kind in _KINDS}
ON_MAP = tuple(kind for kind in KINDS.values() if kind.shape)
PLACED = tuple(kind for kind in ON_MAP if kind.shape != "line")
"""The kinds with a position of their own. Lines follow their nodes."""
TABLED = tuple(kind for kind in ON_MAP if kind.shape != "area")
"""The kinds that fit in one row of a table."""


def free_ids(prefix: str, taken: Container[str], first: int = 1) -> Iterator[str]:
    return (name for number in count(first) if (name := f"{prefix}{number}") not in taken)


def placed_points(scenario: Scenario) -> list[Point]:
    """Every position and corner in the scenario."""
    return [p for kind in PLACED for i in kind.items(scenario) for p in kind.points(scenario, i)]


@cache
def _form_fields(record: type[Record], leading: str, coordinates: Coordinates) -> tuple[Field, ...]:
    """The fields that people edit: the leading ones, the others as declared, and then the id."""
    fields = {name: field for name, field in fields_of(record).items() if field.label}
    order = [*leading.split(), *sorted(fields, key=lambda name: name == "id")]
    if "x" in fields and coordinates == "wgs84":
        order.insert(order.index("x"), "y")
        for name, label in (("y", "Latitude"), ("x", "Longitude")):
            fields[name] = dataclasses.replace(fields[name], label=label, holds="angle")
    return tuple(fields[name] for name in dict.fromkeys(order))


SETTINGS = _form_fields(Scenario, "name period_hours penalty description data_unit", "plane")
"""The form of the scenario itself."""
