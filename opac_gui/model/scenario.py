"""What the planner describes: the mesh, the data to move, the drones and the airspace."""

import math
from collections import Counter
from functools import cached_property, partial
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple, TypeVar

import msgspec

from opac_gui.model.alerts import Alerts
from opac_gui.model.fields import Field, declare
from opac_gui.model.plan import Plan
from opac_gui.model.radios import LINK_RADIOS, PRESETS, Radio, RadioName
from opac_gui.model.record import Point, Record

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Coordinates = Literal["wgs84", "plane"]
Direction = Literal["both", "shared", "one-way"]
Protocol = Literal["either", "open", "secure"]
Airframe = Literal["multirotor", "vtol", "fixed-wing"]
AtStops = Literal["hover", "land"]
TimeOfDay = Annotated[str, msgspec.Meta(pattern=r"^\d\d?:\d\d$")]
Kind = Literal["node", "link", "demand", "drone", "zone"]
_Metres = TypeVar("_Metres", float, "NDArray[np.float64]")
_Item = TypeVar("_Item", bound=Record)


class Ref(NamedTuple):
    """Names one item of a scenario. Ids are unique only within a kind."""

    kind: Kind
    id: str


# The formatter would give each argument of a declaration a line of its own.
# fmt: off
_NAME = "name label title hostname nom nombre nome naam bezeichnung"
_X = (
    "longitude lon lng long länge längengrad longitud longitudine gpslon gpslong gpslng "
    "x xcoord pointx easting"
)
_Y = "latitude lat breite breitengrad latitud latitudine gpslat y ycoord pointy northing"
_END = "{0}id {0}node {0}site {0}name {0}nodeid {0}sitename "
_FROM = "".join(map(_END.format, ("source", "from", "tx", "src", "start", "origin")))
_FROM += "source from src tx origin start sender node1 site1 nodea sitea a von de desde"
_TO = "".join(map(_END.format, ("target", "to", "rx", "dst", "end", "destination")))
_TO += "target to dst rx destination dest end receiver node2 site2 nodeb siteb b nach vers hasta"
_DOWN = "isdown offline damaged broken destroyed failed"
_DATA = "In each period. Type 500 MB, 2 GB or a rate such as 10 Mbit/s."
_PER_UNIT = "For each unit of data."


def _id(columns: str) -> Field:
    tip = "What files call it. No two may share one."
    columns = columns.format("identifier uid uuid code key ref")
    return declare("Id", "word", tip, rare=True, unique=True, columns=columns)


def _build_cost() -> Field:
    return declare(
        "Repair cost", "number", "While it is down, the plan may send a crew to repair it or put "
        "it up, for this cost. Leave it empty if no crew can.", blank="no repair", rare=True,
        version=2, columns="repaircost costtorepair costtobuild",
    )


_clocked = partial(declare, rare=True, group="Time")
_cost = partial(declare, rare=True, group="Costs")
_climbing = partial(declare, rare=True, group="Over terrain", version=2)
_mission = partial(declare, rare=True, group="Missions", planned=False)
_rule = partial(declare, rare=True, group="Rules", version=2)


class Node(Record, frozen=True, kw_only=True):
    id: Annotated[str, _id("nodeid siteid {}")]
    x: Annotated[float, declare("x", "coordinate", unique=True, columns=_X)]
    y: Annotated[float, declare("y", "coordinate", unique=True, columns=_Y)]
    name: Annotated[str | None, declare(
        "Name", "text", unique=True, planned=False,
        columns=f"{_NAME} nodename sitename node site place village station",
    )] = None
    depot: Annotated[bool, declare(
        "Depot", "flag", "Drones can land here to load and unload data.",
        columns="isdepot dronedepot landing landingsite",
    )] = False
    down: Annotated[bool, declare(
        "Down", "flag", "Out of order: no data and no drone can use it.", columns=_DOWN
    )] = False
    build_cost: Annotated[float | None, _build_cost()] = None
    mast: Annotated[float, declare(
        "Mast", "length", "The antenna's height above the ground. It counts once elevation is "
        "loaded.", most=1e4, rare=True, planned=False, version=2,
        columns="mastheight antennaheight towerheight heightagl agl",
    )] = 10.0
    guessed: Annotated[bool, declare("", "flag", planned=False)] = False
    """The position was made up by an import."""

    @property
    def label(self) -> str:
        return self.name or self.id

    @property
    def point(self) -> Point:
        return (self.x, self.y)


class Link(Record, frozen=True, kw_only=True):
    id: Annotated[str, _id("linkid {} link")]
    source: Annotated[str, declare("From", "node", columns=_FROM)]
    target: Annotated[str, declare("To", "node", columns=_TO)]
    capacity: Annotated[float | None, declare(
        "Capacity", "volume", f"{_DATA} Leave it empty for no limit.", blank="unlimited",
        columns="bandwidth linkspeedraw throughput rate bitrate datarate speed cap "
        "capacité kapazität capacidad débit",
    )] = None
    cost: Annotated[float, declare(
        "Cost", "number", "For each unit of data that crosses it.", rare=True,
        columns="unitcost coût kosten",
    )] = 1.0
    direction: Annotated[Direction, declare(
        "Direction", "choice",
        "Each way has the whole capacity, or the two ways share it, or only one way works.",
        choices={"both": "Each way", "shared": "Shared", "one-way": "One way"},
    )] = "both"
    down: Annotated[bool, declare(
        "Down", "flag", "Out of order: it carries no data.", columns=_DOWN
    )] = False
    build_cost: Annotated[float | None, _build_cost()] = None
    delay: Annotated[float, _rule(
        "Delay", "duration", "The time that data takes to cross it, such as 200 ms or 5 min.",
        unit="s", columns="linkdelay",
    )] = 0.0
    protocol: Annotated[Protocol, _rule(
        "Protocol", "choice", "Nothing may be encrypted on an open link, such as amateur radio, "
        "so secure data stays off it.",
        choices={"either": "Either", "open": "Open only", "secure": "Secure only"},
    )] = "either"
    exclusive: Annotated[bool, _rule(
        "Exclusive", "flag", "A dedicated channel: only one demand may use it, either way.",
        columns="dedicated isexclusive",
    )] = False
    radio_preset: Annotated[RadioName, declare(
        "Radio", "choice", "What its path over the ground is judged by, once elevation is loaded.",
        choices=LINK_RADIOS, rare=True, planned=False, version=2,
    )] = "scenario"


class Demand(Record, frozen=True, kw_only=True):
    id: Annotated[str, _id("demandid {}")]
    source: Annotated[str, declare("From", "node", columns=_FROM)]
    target: Annotated[str, declare("To", "node", columns=_TO)]
    volume: Annotated[float, declare(
        "Data", "volume", _DATA, columns="demand amount data traffic size datavolume volumen menge"
    )]
    priority: Annotated[float, declare(
        "Priority", "number", "Data of priority 3 is three times as urgent.",
        columns="prio importance priorité priorität",
    )] = 1.0
    deadline: Annotated[float | None, _rule(
        "Deadline", "duration", "The longest that it may be under way, waiting for drones "
        "included, such as 45 min or 2 h. Data that would be late is not sent.", unit="s",
        typed_in="min", blank="none", needs_clock=True, columns="maxdelay timelimit",
    )] = None
    whole: Annotated[bool, _rule(
        "Whole", "flag", "It cannot be split: all of it takes one route, or none is sent.",
        columns="unsplittable indivisible",
    )] = False
    secure: Annotated[bool, _rule(
        "Secure", "flag", "It stays off links whose protocol is open, such as amateur radio. "
        "Drones may always carry it.", columns="confidential issecure encrypted",
    )] = False


class Drone(Record, frozen=True, kw_only=True):
    """One type of drone, of which up to `count` fly."""

    id: Annotated[str, declare(
        "Name", "word", rare=True, columns=f"drone {_NAME} type model"
    )]
    range: Annotated[float, declare(
        "Range", "distance", "The longest loop that one can fly on a charge.", columns="maxrange"
    )]
    capacity: Annotated[float, declare(
        "Capacity", "storage", "The most data that one can have aboard.", columns="storage"
    )]
    cost: Annotated[float, _cost("Cost to fly", "number", "For each drone that flies.")]
    count: Annotated[int, declare(
        "Drones", "count", "At most this many fly.", columns="number quantity"
    )] = 1
    upload_cost: Annotated[float, _cost("Cost to load", "number", _PER_UNIT)] = 0.0
    download_cost: Annotated[float, _cost("Cost to unload", "number", _PER_UNIT)] = 0.0
    cost_per_km: Annotated[float, _cost("Cost per km", "number")] = 0.0
    home: Annotated[str | None, declare(
        "Home", "home", "The depot where each of its loops starts.", blank="Any depot", rare=True
    )] = None
    depots: Annotated[tuple[str, ...] | None, declare(
        "May use", "depots", "The depots where this type may stop.", blank="All depots", rare=True
    )] = None
    speed: Annotated[float, _clocked(
        "Speed", "number", unit="m/s", positive=True, least=0.001, planned=False
    )] = 15.0
    stop_seconds: Annotated[float, _clocked(
        "Each stop", "duration", "The time at each depot.", unit="s", planned=False
    )] = 60.0
    altitude: Annotated[float, _mission(
        "Height", "length", "Above the ground once elevation is loaded, and until then above the "
        "take-off point.", columns="height",
    )] = 60.0
    airframe: Annotated[Airframe, _mission(
        "Airframe", "choice", "Each takes off and lands in its own way.", added=True,
        choices={"multirotor": "Multirotor", "vtol": "VTOL", "fixed-wing": "Fixed wing"},
    )] = "multirotor"
    at_stops: Annotated[AtStops, _mission(
        "At stops", "choice", "Whether it lands at each depot or stays in the air, where a fixed "
        "wing circles.", added=True, choices={"hover": "Hover", "land": "Land"},
    )] = "hover"
    reserve: Annotated[float, declare(
        "Reserve", "share", "The share of the range that no loop may use, such as 20%.", most=1,
        rare=True, version=2, columns="batteryreserve",
    )] = 0.0
    turnaround_seconds: Annotated[float, _clocked(
        "Turnaround", "duration", "Extra time in each lap, to change the battery.",
        unit="s", typed_in="min", version=2, columns="turnaround turnaroundtime",
    )] = 0.0
    max_laps: Annotated[int, _clocked(
        "Most laps", "count", "The most laps that one drone may fly in a period. More laps carry "
        "more, and sooner. It counts once the scenario keeps to the clock.", least=1, version=2,
        columns="laps",
    )] = 1
    transfer_rate: Annotated[float | None, _clocked(
        "Transfer rate", "rate", "How fast data is loaded and unloaded during a stop, such as "
        "20 MB/s. Leave it empty if the storage is swapped by hand.", blank="by hand", version=2,
        columns="transferspeed",
    )] = None
    climb_rate: Annotated[float, _climbing(
        "Climb rate", "number", "How fast it climbs and sinks. Where the ground is steeper, it "
        "slows down or circles.", unit="m/s", positive=True, least=0.001, columns="rateofclimb",
    )] = 3.0
    climb_cost: Annotated[float, _climbing(
        "Cost to climb", "number", "The metres of range that lifting it by one metre uses, "
        "besides the time that this takes.", unit="m/m", most=1e3,
    )] = 5.0
    ceiling: Annotated[float | None, _climbing(
        "Ceiling", "length", "The highest that it may fly, above sea level. A leg that would go "
        "higher is not flown.", blank="none", columns="serviceceiling",
    )] = None

    @property
    def gradient(self) -> float:
        """The steepest slope that it can follow at full speed, as rise over run."""
        return self.climb_rate / self.speed

    @property
    def usable_range(self) -> float:
        """The longest loop that leaves the reserve."""
        return self.range * (1 - self.reserve)

    @property
    def transfer_room(self) -> float:
        """The data that one stop has time to load and unload."""
        return math.inf if self.transfer_rate is None else self.transfer_rate * self.stop_seconds

    def flight_cost(self, metres: _Metres, laps: int = 1) -> _Metres:
        """What one drone of this type costs on a loop of this length."""
        return self.cost + self.cost_per_km * laps * metres / 1000

    def lap_seconds(self, metres: _Metres, stops: int) -> _Metres:
        """From one take-off until the drone is ready for the next, given the air distance."""
        return metres / self.speed + stops * self.stop_seconds + self.turnaround_seconds


class Zone(Record, frozen=True, kw_only=True):
    id: Annotated[str, declare(
        "Name", "word", unique=True, planned=False, columns=f"zoneid {_NAME} zone"
    )]
    polygon: Annotated[tuple[Point, ...], declare("", "ring")]
    heights: Annotated[str | None, declare(
        "Height limits", "text", "As its authority gives them. It is closed at every height "
        "all the same.", rare=True, planned=False, added=True, columns="heightlimits",
    )] = None


class PinnedLoop(Record, frozen=True, kw_only=True):
    drone: Annotated[str, declare("", "drone")]
    stops: Annotated[tuple[str, ...], declare("", "stops")]


class Overhead(Record, frozen=True, kw_only=True):
    """What a protocol adds for each link that a demand crosses."""

    cost: Annotated[float, declare("Cost", "number", "For a whole demand, on each link.")] = 0.0
    delay: Annotated[float, declare("Delay", "duration", "On each link.", unit="s")] = 0.0


class Protocols(Record, frozen=True, kw_only=True):
    open: Annotated[Overhead, declare("Open", "record")] = Overhead()
    secure: Annotated[Overhead, declare("Secure", "record")] = Overhead()

    def overhead(self, protocol: Protocol, secure: bool) -> Overhead:
        """On a link that offers `protocol`. Data that need not be secure gets the lower figures."""
        if protocol == "either" and not secure:
            cost = min(self.open.cost, self.secure.cost)
            return Overhead(cost=cost, delay=min(self.open.delay, self.secure.delay))
        return self.open if protocol == "open" else self.secure


class Fairness(Record, frozen=True, kw_only=True):
    """The first `share` of each demand counts `weight` times in the penalty."""

    share: Annotated[float, declare("First share", "share", "Of each demand.", most=1)]
    weight: Annotated[float, declare("Its weight", "number", "Times the penalty.", least=1)]


class Anchor(Record, frozen=True, kw_only=True):
    """A pixel of a picture, counted from its top left, and the place that it shows."""

    pixel: Point
    place: Point


class Basemap(Record, frozen=True, kw_only=True):
    """An offline background: a tile archive, or a picture with two anchors."""

    path: str
    anchors: tuple[Anchor, ...] = ()
    credit: str | None = None


class Terrain(Record, frozen=True, kw_only=True):
    """Elevation files. The first that covers a point gives its height."""

    paths: tuple[str, ...]


def _by_id(listed_in: str, record: type[_Item]) -> cached_property[dict[str, _Item]]:
    """A property that indexes one list of the scenario, on first use."""
    return cached_property(lambda self: {item.id: item for item in getattr(self, listed_in)})


class Scenario(Record, frozen=True, kw_only=True, dict=True):
    name: Annotated[str | None, declare(
        "Name", "text", "The title of the briefing.", planned=False
    )] = None
    description: Annotated[str | None, declare("Notes", "text", rare=True, planned=False)] = None
    coordinates: Annotated[Coordinates, declare("", "choice")]
    data_unit: Annotated[str, declare(
        "Data unit", "word", "Renames the unit; the numbers stay.", rare=True, planned=False
    )] = "GB"
    period_hours: Annotated[float, declare(
        "Period", "duration", "The plan repeats in this time, and all data is for one.",
        unit="h", positive=True, planned=False,
    )] = 1.0
    first_take_off: Annotated[TimeOfDay | None, declare(
        "Start time", "time of day", "Of the first take-off, such as 08:30. Timetables then show "
        "the time of day.", blank="not set", rare=True, planned=False, added=True,
    )] = None
    penalty: Annotated[float, declare(
        "Penalty", "number", "The cost of each unit of data that is not delivered. "
        "The higher it is, the more flying a delivery is worth.", rare=True,
    )]
    auto_penalty: Annotated[float | None, declare("", "number", planned=False, added=True)] = None
    """The penalty as it was last worked out. While the two agree, edits keep it up to date."""
    timed: Annotated[bool, _rule(
        "Keep to the clock", "flag", "Every lap must fit the period, a drone may fly several, and "
        "data may have a deadline.",
    )] = False
    zone_margin: Annotated[float, _rule(
        "Zone margin", "length", "Tracks and stops keep this far from every no-fly zone.", most=1e5
    )] = 0.0
    max_built: Annotated[int | None, _rule(
        "Most repairs", "count", "How many nodes and links together the crews can repair or put "
        "up. The plan chooses among those that are down and have a repair cost.", blank="no limit",
    )] = None
    max_total_delay: Annotated[float | None, _rule(
        "Total delay", "duration", "The most that the times of all demands may add up to.",
        unit="s", typed_in="min", blank="no limit", needs_clock=True,
    )] = None
    protocols: Annotated[Protocols, _rule(
        "Protocols", "record", "What the open and the secure protocol add for each link that a "
        "demand crosses. Where a link offers either, secure data pays the secure figures and "
        "other data the lower of each.",
    )] = Protocols()
    fairness: Annotated[Fairness | None, _rule(
        "Fair shares", "record", "The first share of each demand counts several times in the "
        "penalty, so that everyone gets something before anyone gets everything.",
        suggested=Fairness(share=0.25, weight=3.0),
    )] = None
    radio: Annotated[Radio | None, declare(
        "Radio", "record", "The radio of the nodes. With elevation loaded, it decides which links "
        "the ground allows.", rare=True, planned=False, version=2, suggested=PRESETS["aredn"],
        presets={LINK_RADIOS[name]: radio for name, radio in PRESETS.items()},
    )] = None
    nodes: Annotated[tuple[Node, ...], declare("", "items")]
    links: Annotated[tuple[Link, ...], declare("", "items")]
    demands: Annotated[tuple[Demand, ...], declare("", "items")]
    fleet: Annotated[tuple[Drone, ...], declare("", "items")] = ()
    no_fly: Annotated[tuple[Zone, ...], declare("", "items")] = ()
    corridors: Annotated[tuple[tuple[str, str], ...] | None, declare("", "corridors")] = None
    pinned: Annotated[tuple[PinnedLoop, ...], declare("", "items")] = ()
    lost: Annotated[tuple[str, ...], declare("", "attachment", planned=False, added=True)] = ()
    """The names of drones that were lost. They are no longer counted, and no loop is called so."""
    terrain: Annotated[Terrain | None, declare("", "attachment", version=2)] = None
    alerts: Annotated[Alerts | None, declare("", "record", planned=False, version=2)] = None
    basemap: Annotated[Basemap | None, declare("", "attachment", planned=False)] = None
    plan: Annotated[Plan | None, declare("", "attachment", planned=False)] = None
    """The plan saved with the scenario. It may be out of date: ask `current_plan`."""

    node_by_id = _by_id("nodes", Node)
    link_by_id = _by_id("links", Link)
    demand_by_id = _by_id("demands", Demand)
    drone_by_id = _by_id("fleet", Drone)
    zone_by_id = _by_id("no_fly", Zone)

    @cached_property
    def lookalike_links(self) -> frozenset[str]:
        """The ids of the links that the names of their ends do not tell apart."""
        names = {node.id: node.label for node in self.nodes}
        ends: dict[str, object] = {}
        for link in self.links:
            pair = names[link.source], names[link.target]
            ends[link.id] = pair if link.direction == "one-way" else frozenset(pair)
        uses = Counter(ends.values())
        return frozenset(name for name, each in ends.items() if uses[each] > 1)

    @property
    def period_seconds(self) -> float:
        return 3600 * self.period_hours

    def shortfall_cost(self, demand: Demand, left: float) -> float:
        """The penalty for leaving so much of a demand undelivered."""
        if fair := self.fairness:
            left += (fair.weight - 1) * max(0.0, left - (1 - fair.share) * demand.volume)
        return self.penalty * demand.priority * left

    def link_works(self, link: Link) -> bool:
        nodes = self.node_by_id
        return not (link.down or nodes[link.source].down or nodes[link.target].down)

    def holds(self, ref: Ref) -> bool:
        return ref.id in getattr(self, f"{ref.kind}_by_id")
