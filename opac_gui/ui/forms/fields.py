"""The editable fields of each kind of item, as data. Forms and tables are built from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args

from opac_gui.model.scenario import Coordinates, Kind

Numeric = Literal["number", "count", "angle", "length", "distance", "volume", "limit"]
Holds = Literal[Numeric, "word", "text", "flag", "choice", "node", "home", "depots"]
_NUMBERS = get_args(Numeric)


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    holds: Holds
    """A word cannot be empty, as a text can. A plain number is metres for a length, and
    kilometres for a distance. A limit is a volume or none."""
    tip: str = ""
    unit: str = ""
    choices: Mapping[Any, str] | None = None
    rare: bool = False
    """Folded away at first."""
    unique: bool = False
    """Makes no sense for several items at once."""

    @property
    def numeric(self) -> bool:
        return self.holds in _NUMBERS


_ID = Field("id", "Id", "word", "What files call it. No two may share one.", rare=True, unique=True)
_NAME = Field("id", "Name", "word", unique=True)
_ENDS = (Field("source", "From", "node"), Field("target", "To", "node"))
_DATA = "In each period. Type 500 MB, 2 GB or a rate such as 10 Mbit/s."
_POSITION = {
    "wgs84": (
        Field("y", "Latitude", "angle", unique=True),
        Field("x", "Longitude", "angle", unique=True),
    ),
    "plane": (Field("x", "x", "length", unique=True), Field("y", "y", "length", unique=True)),
}
_NODE = (
    Field("name", "Name", "text", unique=True),
    Field("depot", "Depot", "flag", "Drones can land here to load and unload data."),
    Field("down", "Down", "flag", "Out of order: no data and no drone can use it."),
)
CAPACITY = Field("capacity", "Capacity", "limit", f"{_DATA} Leave it empty for no limit.")
VOLUME = Field("volume", "Data", "volume", _DATA)
_DIRECTIONS = {"both": "Each way", "shared": "Shared", "one-way": "One way"}
_DIRECTION = "Each way has the whole capacity, or the two ways share it, or only one way works."
_OTHERS: dict[Kind, tuple[Field, ...]] = {
    "link": (
        *_ENDS,
        CAPACITY,
        Field("direction", "Direction", "choice", _DIRECTION, choices=_DIRECTIONS),
        Field("down", "Down", "flag", "Out of order: it carries no data."),
        Field("cost", "Cost", "number", "For each unit of data that crosses it.", rare=True),
        _ID,
    ),
    "demand": (
        *_ENDS,
        VOLUME,
        Field("priority", "Priority", "number", "Data of priority 3 is three times as urgent."),
        _ID,
    ),
    "zone": (_NAME,),
    "drone": (
        Field("count", "Drones", "count", "At most this many fly."),
        Field("range", "Range", "distance", "The longest loop that one can fly on a charge."),
        Field("capacity", "Capacity", "volume", "The most data that one can have aboard."),
        Field("id", "Name", "word", rare=True),
        Field("home", "Home", "home", "The depot where each of its loops starts.", rare=True),
        Field("depots", "May use", "depots", "The depots where this type may stop.", rare=True),
        Field("cost", "Cost to fly", "number", "For each drone that flies.", rare=True),
        Field("cost_per_km", "Cost per km", "number", rare=True),
        Field("upload_cost", "Cost to load", "number", "For each unit of data.", rare=True),
        Field("download_cost", "Cost to unload", "number", "For each unit of data.", rare=True),
        Field("speed", "Speed", "number", unit="m/s", rare=True),
        Field("stop_seconds", "Each stop", "number", "Time at a depot.", unit="s", rare=True),
        Field("altitude", "Height", "length", "Above take-off, for missions.", rare=True),
    ),
}
_PENALTY = (
    "The cost of each unit of data that is not delivered. The higher it is, the more flying a "
    "delivery is worth."
)
SCENARIO_FIELDS = (
    Field("name", "Name", "text", "The title of the briefing."),
    Field("period_hours", "Period", "number", "Each drone flies once a period.", unit="h"),
    Field("penalty", "Penalty", "number", _PENALTY, rare=True),
    Field("data_unit", "Data unit", "word", "Renames the unit; the numbers stay.", rare=True),
    Field("description", "Notes", "text", rare=True),
)


def fields_of(kind: Kind, coordinates: Coordinates) -> tuple[Field, ...]:
    return (*_NODE, *_POSITION[coordinates], _ID) if kind == "node" else _OTHERS[kind]
