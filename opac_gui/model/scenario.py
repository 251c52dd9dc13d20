"""What the planner describes: the mesh, the data to move, the drones and the airspace."""

from functools import cached_property
from typing import Literal, NamedTuple

from opac_gui.model.plan import Plan
from opac_gui.model.record import Point, Record

Coordinates = Literal["wgs84", "plane"]
Direction = Literal["both", "shared", "one-way"]
Kind = Literal["node", "link", "demand", "drone", "zone"]


class Ref(NamedTuple):
    """Names one item of a scenario. Ids are unique only within a kind."""

    kind: Kind
    id: str


class Node(Record, frozen=True, kw_only=True):
    id: str
    x: float
    y: float
    name: str | None = None
    depot: bool = False
    down: bool = False
    guessed: bool = False
    """The position was made up by an import."""

    @property
    def label(self) -> str:
        return self.name or self.id

    @property
    def point(self) -> Point:
        return (self.x, self.y)


class Link(Record, frozen=True, kw_only=True):
    id: str
    source: str
    target: str
    capacity: float | None = None
    cost: float = 1.0
    direction: Direction = "both"
    down: bool = False


class Demand(Record, frozen=True, kw_only=True):
    id: str
    source: str
    target: str
    volume: float
    priority: float = 1.0


class Drone(Record, frozen=True, kw_only=True):
    """One type of drone, of which up to `count` fly."""

    id: str
    range: float
    capacity: float
    cost: float
    count: int = 1
    upload_cost: float = 0.0
    download_cost: float = 0.0
    cost_per_km: float = 0.0
    home: str | None = None
    depots: tuple[str, ...] | None = None
    speed: float = 15.0
    stop_seconds: float = 60.0
    altitude: float = 60.0

    def flight_cost(self, metres: float) -> float:
        """What one drone of this type costs on a loop of this length."""
        return self.cost + self.cost_per_km * metres / 1000


class Zone(Record, frozen=True, kw_only=True):
    id: str
    polygon: tuple[Point, ...]


class PinnedLoop(Record, frozen=True, kw_only=True):
    drone: str
    stops: tuple[str, ...]


class Anchor(Record, frozen=True, kw_only=True):
    """A pixel of a picture, counted from its top left, and the place that it shows."""

    pixel: Point
    place: Point


class Basemap(Record, frozen=True, kw_only=True):
    """An offline background: a tile archive, or a picture with two anchors."""

    path: str
    anchors: tuple[Anchor, ...] = ()
    credit: str | None = None


class Scenario(Record, frozen=True, kw_only=True, dict=True):
    name: str | None = None
    description: str | None = None
    coordinates: Coordinates
    data_unit: str = "GB"
    period_hours: float = 1.0
    penalty: float
    nodes: tuple[Node, ...]
    links: tuple[Link, ...]
    demands: tuple[Demand, ...]
    fleet: tuple[Drone, ...] = ()
    no_fly: tuple[Zone, ...] = ()
    corridors: tuple[tuple[str, str], ...] | None = None
    pinned: tuple[PinnedLoop, ...] = ()
    basemap: Basemap | None = None
    plan: Plan | None = None
    """The plan saved with the scenario. It may be out of date: ask `current_plan`."""

    @cached_property
    def node_by_id(self) -> dict[str, Node]:
        return {node.id: node for node in self.nodes}

    @cached_property
    def link_by_id(self) -> dict[str, Link]:
        return {link.id: link for link in self.links}

    @cached_property
    def demand_by_id(self) -> dict[str, Demand]:
        return {demand.id: demand for demand in self.demands}

    @cached_property
    def drone_by_id(self) -> dict[str, Drone]:
        return {drone.id: drone for drone in self.fleet}

    @cached_property
    def zone_by_id(self) -> dict[str, Zone]:
        return {zone.id: zone for zone in self.no_fly}

    def link_works(self, link: Link) -> bool:
        nodes = self.node_by_id
        return not (link.down or nodes[link.source].down or nodes[link.target].down)

    def holds(self, ref: Ref) -> bool:
        return ref.id in getattr(self, f"{ref.kind}_by_id")
