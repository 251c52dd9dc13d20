"""What a table holds and what each of its columns means, guessed from names and contents."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from opac_gui.formats.flat import EXTRA
from opac_gui.formats.importing.tables import Table, as_text
from opac_gui.model import units
from opac_gui.model.errors import InputError

SKIP = "skip"
KINDS = {
    "node": "Nodes",
    "link": "Links",
    "demand": "Demands",
    "zone": "No-fly zones",
    "drone": "Drone types",
    SKIP: "Leave out",
}
"""What the user can say that a table holds."""

_ID = "id identifier uid uuid code key ref"
_NAME = "name label title hostname nom nombre nome naam bezeichnung"
_PLACE = {
    "y": "latitude lat breite breitengrad latitud latitudine gpslat y ycoord pointy northing",
    "x": "longitude lon lng long länge längengrad longitud longitudine gpslon gpslong gpslng "
    "x xcoord pointx easting",
}
_END = " {0}id {0}node {0}site {0}name {0}nodeid {0}sitename"
_ENDS = {
    "source": "".join(map(_END.format, ("source", "from", "tx", "src", "start", "origin")))
    + " source from src tx origin start sender node1 site1 nodea sitea a von de desde",
    "target": "".join(map(_END.format, ("target", "to", "rx", "dst", "end", "destination")))
    + " target to dst rx destination dest end receiver node2 site2 nodeb siteb b nach vers hasta",
}
_STATE = {
    "down": "down isdown offline damaged broken destroyed failed",
    "status": "status state online isonline up active working",
}


def _plain(names: str) -> dict[str, str]:
    return {name: name for name in names.split()}


ROLES: dict[str, dict[str, str]] = {
    "node": {
        "id": f"id nodeid siteid {_ID}",
        "name": f"{_NAME} nodename sitename node site place village station",
        **_PLACE,
        "position": "position coordinates coords latlon latlng latlong gps location",
        "depot": "depot isdepot dronedepot landing landingsite",
        **_STATE,
        "guessed": "guessed",
    },
    "link": {
        "id": f"id linkid {_ID} link",
        **_ENDS,
        "capacity": "capacity bandwidth linkspeedraw throughput rate bitrate datarate speed cap "
        "capacité kapazität capacidad débit",
        "cost": "cost unitcost coût kosten",
        "direction": "direction",
        **_STATE,
    },
    "demand": {
        "id": f"id demandid {_ID}",
        **_ENDS,
        "volume": "volume demand amount data traffic size datavolume volumen menge",
        "priority": "priority prio importance priorité priorität",
    },
    "zone": {"id": f"id zoneid {_NAME} zone", **_PLACE, "polygon": "polygon"},
    "drone": {
        "id": f"id drone {_NAME} type model",
        "count": "count number quantity",
        "range": "range maxrange",
        "capacity": "capacity storage",
        **_plain("cost upload_cost download_cost cost_per_km home depots speed stop_seconds"),
        "altitude": "altitude height",
    },
    "corridor": _plain("source target"),
    "pinned": _plain("drone stops"),
    "scenario": _plain(
        "name description coordinates data_unit period_hours penalty basemap corridors_only "
        "metres_per_degree"
    ),
    "plan": _plain("status cost bound mesh_alone method seconds scenario_digest"),
    "loop": _plain("id drone stops length track"),
    "route": _plain("demand volume hops"),
    "undelivered": _plain("demand volume"),
}
"""For each kind of table and each role, the column names that suggest it, the likeliest first."""

LABELS = {"y": "Latitude or y", "x": "Longitude or x", "source": "From", "target": "To"}
LABELS |= {"position": "Lat and lon"}
_OUR_DECORATION = re.compile(
    rf"kind|{EXTRA}|title|note|gap|full|load.*|stroke.*|marker.*|fill.*|fid|source|target"
)
_BRACKETED = re.compile(r"([^(\[]*)[(\[]([^)\]]*)[)\]]\s*")
_SUFFIXED = re.compile(r"(.+?)(?: in |[ _])([^ _]+)")
_OTHER_UNITS = ("m", "km", "ft", "deg", "dd", "wgs84")
_TYPE_WORDS = ("type", "role", "kind", "category", "class")
_SHAPEFILE_NAME = 10
_SAMPLE_ROWS = 50


@dataclass(frozen=True)
class Reading:
    """How a table is taken: as what kind, and which column has which role."""

    kind: str
    columns: dict[str, str]

    def with_column(self, role: str, column: str) -> "Reading":
        """The column in this role and no other. An empty name leaves the role unfilled."""
        kept = {r: c for r, c in self.columns.items() if r != role and c != column}
        if column and role == "position":
            kept = {r: c for r, c in kept.items() if r not in ("x", "y")}
        return Reading(self.kind, kept | {role: column} if column else kept)


@lru_cache(maxsize=4096)
def _squeezed(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name[:100].casefold())
    return "".join(filter(str.isalnum, letters))


@lru_cache(maxsize=4096)
def name_and_unit(column: str) -> tuple[str, str]:
    """Capacity (Mbit/s) and capacity_mbps are both the name capacity with a unit."""
    column = column[:100].strip()
    if found := _BRACKETED.fullmatch(column):
        return _squeezed(found[1]), found[2].strip()
    if found := _SUFFIXED.fullmatch(column):
        name, unit = found.groups()
        if unit.lower() in _OTHER_UNITS or (len(unit) > 1 and units.is_data_unit(unit)):
            return _squeezed(name), unit
    return _squeezed(column), "bit/s" if column == "LinkSpeedRaw" else ""


@lru_cache
def _names(kind: str) -> dict[str, list[str]]:
    return {
        role: [_squeezed(name) for word in words.split() for name in (word, word[:_SHAPEFILE_NAME])]
        for role, words in ROLES.get(kind, {}).items()
    }


def match_columns(kind: str, columns: Iterable[str]) -> dict[str, str]:
    by_name: dict[str, str] = {}
    for column in columns:
        by_name.setdefault(name_and_unit(column)[0], column)
        by_name.setdefault(_squeezed(column), column)
    matched: dict[str, str] = {}
    for role, names in _names(kind).items():
        free = (by_name[name] for name in names if name in by_name)
        if choice := next((column for column in free if column not in matched.values()), None):
            matched[role] = choice
    return matched


def known_columns(columns: list[str]) -> int:
    """How much a row looks like a header."""
    return max(len(match_columns(kind, columns)) for kind in ROLES) + (EXTRA in columns)


def guess(table: Table, kind: str | None = None) -> Reading:
    """The likeliest reading of the table, or the likeliest as the given kind."""
    kind = kind or table.kind or _guess_kind(table)
    # In our GeoJSON, title is a label for maps, and stands in for a name that there is not.
    columns = match_columns(kind, (c for c in table.columns if not (table.ours and c == "title")))
    if table.fixed or table.ours:
        return Reading(kind, columns)
    if "position" in columns and ("x" in columns or not _holds_positions(table, columns)):
        del columns["position"]
    if kind == "node" and "depot" not in columns:
        types = (c for c in table.columns if _squeezed(c).endswith(_TYPE_WORDS))
        if found := next((c for c in islice(types, 5) if names_depots(table, c)), None):
            columns["depot"] = found
    if table.kind is None and not table.has_shapes:
        columns = _by_content(table, kind, columns) | columns
    return Reading(kind, columns)


def names_depots(table: Table, column: str) -> bool:
    """Whether the column gives each node's type, and "depot" is one of them."""
    return any(as_text(row.cells.get(column)).lower() == "depot" for row in table.rows)


def unused_columns(table: Table, reading: Reading) -> list[str]:
    used = {*reading.columns.values(), "kind"}
    filled = {
        column
        for row in table.rows
        for column, value in row.cells.items()
        if column not in used and value is not None and value != ""
    }
    return [
        column
        for column in table.columns
        if column in filled and not (table.ours and _OUR_DECORATION.fullmatch(column))
    ]


def _guess_kind(table: Table) -> str:
    links, demands = (match_columns(kind, table.columns) for kind in ("link", "demand"))
    nodes = match_columns("node", table.columns)
    title = (table.name or table.source.name).lower()
    if "source" in links and "target" in links:
        if "capacity" in links or "link" in title:
            return "demand" if "volume" in demands and "link" not in title else "link"
        return "demand" if "volume" in demands or "demand" in title else "link"
    if "x" in nodes and "y" in nodes:
        return "zone" if re.search("no.?fly", title) else "node"
    if {"range", "capacity"} <= match_columns("drone", table.columns).keys():
        return "drone"
    numeric, textual = _split_by_content(table, table.columns)
    if len(numeric) >= 2 or nodes.keys() & {"id", "name", "position"}:
        return "node"
    if len(textual) >= 2 and len(table.rows) > 1 and _ends_recur(table, *textual[:2]):
        return "demand" if "demand" in title else "link"
    return SKIP


def _sample(table: Table, column: str) -> list[str]:
    return [text for row in table.rows[:_SAMPLE_ROWS] if (text := as_text(row.cells.get(column)))]


def _ends_recur(table: Table, first: str, second: str) -> bool:
    ends = _sample(table, first) + _sample(table, second)
    return len(set(ends)) < len(ends)


def _holds_positions(table: Table, columns: dict[str, str]) -> bool:
    for text in _sample(table, columns["position"]):
        with suppress(InputError):
            units.parse_position(text)
            return True
    return False


def is_angle(text: str) -> bool:
    try:
        units.parse_angle(text)
    except InputError:
        return False
    return True


def _split_by_content(table: Table, columns: Iterable[str]) -> tuple[list[str], list[str]]:
    """The columns that hold numbers with fractions, as positions do, and the others."""
    numeric, textual = [], []
    for column in columns:
        texts = _sample(table, column)
        if all(map(is_angle, texts)) and not all(text.isdigit() for text in texts):
            numeric.append(column)
        elif texts:
            textual.append(column)
    return numeric, textual


def _by_content(table: Table, kind: str, named: dict[str, str]) -> dict[str, str]:
    """Columns for the roles that no name revealed."""
    free = [column for column in table.columns if column not in named.values()]
    numeric, textual = _split_by_content(table, free)
    columns: dict[str, str] = {}
    if kind in ("link", "demand") and not named.keys() & {"source", "target"}:
        columns |= zip(("source", "target"), textual, strict=False)
    if kind == "node" and "position" not in named:
        missing = [role for role in ("y", "x") if role not in named]
        if len(numeric) >= len(missing):
            columns |= zip(missing, numeric, strict=False)
    if kind == "node" and textual and not named.keys() & {"id", "name"}:
        columns["name"] = textual[0]
    return columns
