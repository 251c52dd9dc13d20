"""The words of a column's name, and the roles that they suggest before any cell is looked at."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from opac_gui.formats.flat import EXTRA, flat_fields
from opac_gui.model.fields import Field, fields_of
from opac_gui.model.kinds import KINDS
from opac_gui.model.plan import Loop, Plan, Route, Undelivered
from opac_gui.model.record import Record
from opac_gui.model.scenario import Node, PinnedLoop, Scenario
from opac_gui.model.units import is_data_unit

EXACT, LEAF, LOOSE = 3, 2, 1
"""How well a name fits: as a whole, as the last part of a path, or by one of its words."""
ENDS = ("source", "target")
AXES = ("y", "x")
PLACE_ROLES = (*AXES, "position", "utm_zone", "hemisphere")
NEUTRAL_WORDS = frozenset(("x", "xcoord", "pointx", "easting"))
"""Names of a first coordinate that need not be a longitude."""
RADIUS = Field("radius", "Radius", "length", positive=True, most=1e6)

_WORD = re.compile(r"[^\W\d_]+|\d+")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_ACCENTS = re.compile("[\u0300-\u036f]")
_BRACKETED = re.compile(r"([^(\[]*)[(\[]([^)\]]*)[)\]]\s*")
_SUFFIXED = re.compile(r"(.+?)(?: in |[ _,]+|(?<=[a-z])(?=[A-Z%]))([^ _]+)")
_UNIT = re.compile(
    r"k?m|nmi?|ft|feet|mi(les)?|(kilo)?met(er|re)s|°|deg(rees)?|dd|wgs84|%|pct|percent"
    r"|m?s|secs?|seconds|mins?|minutes|h|hrs?|hours|days|[kmg]?hz|db[mi]?|k?m/[sh]|kmh"
    r"|kts?|knots|mph|yd|yards|kg|people|persons|users|beds",
    re.IGNORECASE,
)
_SHAPEFILE_NAME = 10


def _spaced(text: str) -> frozenset[str]:
    return frozenset(text.split())


def without_accents(text: str) -> str:
    return _ACCENTS.sub("", unicodedata.normalize("NFKD", text))


def words_of(text: str) -> tuple[str, ...]:
    """Small letters without accents: adv_lat, advLat and "Adv. Lát" have the same two words."""
    return tuple(_WORD.findall(without_accents(_CAMEL.sub(" ", text[:200])).casefold()))


def _squeezed(text: str) -> str:
    return "".join(words_of(text))


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text)) or (len(text) > 1 and text != "to" and is_data_unit(text))


class Heading(NamedTuple):
    name: str
    """In one word, without its unit or whatever else is in brackets."""
    words: tuple[str, ...]
    """Without its unit."""
    unit: str


@lru_cache(maxsize=8192)
def heading(column: str) -> Heading:
    """Capacity (Mbit/s) and capacity_mbps are both the name capacity with a unit."""
    column = unicodedata.normalize("NFKC", column[:200]).strip()
    bracketed = _BRACKETED.fullmatch(column)
    found = bracketed or _SUFFIXED.fullmatch(column)
    if found and is_unit(unit := found[2].strip().removeprefix("in ")):
        unit = "%" if unit.lower() in ("pct", "percent") else unit
        return Heading(_squeezed(found[1]), words_of(found[1]), unit)
    name = _squeezed(bracketed[1] if bracketed else column)
    return Heading(name, words_of(column), "bit/s" if name == "linkspeedraw" else "")


# Roles that are no field of the record, and names that only the importer knows for those that are.
_STATUS = (
    "status state condition online isonline up active isactive working operational functional "
    "functionality alive enabled inservice statut état estado stato zustand"
)
_PLACE = {
    "position": "position coordinates coordinate coords latlon latlng latlong gps geopoint "
    "location geolocation mgrs usng utm gridref gridreference point center centre "
    "geometry geom wkt",
    "utm_zone": "utmzone gridzone zone zonenumber huso fuseau",
    "hemisphere": "hemisphere utmhemisphere band zoneletter utmband latitudeband",
}
_MORE = {
    "node": {
        "id": "publickey nodenum cellid cell",
        "name": "longname callsign user facility tower",
        **_PLACE,
        "status": _STATUS,
        "down": "damage",
        "parent": "parent uplink upstream connectedto connectsto linkedto linksto fedfrom "
        "neighbours neighbors peers",
        "capacity": "capacity bandwidth throughput",
    },
    "link": {
        "status": _STATUS,
        **{f"{end}_{role}": "" for end in ENDS for role in (*AXES, "position")},
    },
    "demand": {f"{end}_{role}": "" for end in ENDS for role in (*AXES, "position")},
    "zone": {
        "id": "identifier designator code",
        **{axis: fields_of(Node)[axis].columns for axis in AXES},
        **_PLACE,
        "radius": "radius rayon raio raggio buffer",
        "lower": "lower lowerlimit floor minalt minaltitude",
        "upper": "upper upperlimit ceiling maxalt maxaltitude",
    },
}
_KEYWORDS = {
    "id": _spaced("id code uid uuid identifier pcode"),
    "name": _spaced("name nom nombre nome naam hostname callsign"),
    "status": _spaced(_STATUS) - {"up", "enabled"} | {"etat", "functioning"},
    "down": _spaced("damage damaged destroyed"),
    "depot": _spaced("depot"),
    "parent": _spaced("parent uplink upstream neighbours neighbors"),
    "capacity": _spaced("capacity bandwidth throughput"),
    "volume": _spaced("volume"),
    "radius": _spaced("radius"),
    "lower": _spaced("lower floor"),
    "upper": _spaced("upper ceiling"),
}
"""One of these among other words suggests the role, unless another makes it something else's."""
_SOMETHING_ELSES = _spaced(
    "enumerator interviewer surveyor respondent submitter owner operator contact authority agency "
    "organisation organization admin adm region district province county country city file form "
    "parent uplink upstream validation review approval sync road access weather water battery "
    "generator gps fix firmware software hardware autoupdater mqtt channel coverage cell accuracy "
    "signal range wifi rf precision uncertainty error marker icon fresnel"
)
OF_THE_SITE = _spaced(
    "site node tower mast station facility place location loc adv long link gps geo decimal "
    "position coordinates coordinate point current zone area airspace user"
)
"""Words that say no more than that the column is about the row's own item."""


def _roles(record: type[Record], more: dict[str, str]) -> dict[str, list[str]]:
    roles = {}
    for name, field in flat_fields(record).items():
        own = "" if name in field.columns.split() else f"{name} {heading(name).name}"
        roles[name] = f"{own} {field.columns}"
    if "polygon" in roles:  # What pilots know a zone by comes before its number.
        roles["id"] = f"zonename zone {fields_of(record)['id'].columns} id"
    roles |= {role: f"{roles.get(role, '')} {names}" for role, names in more.items()}
    first = ("id", "name", "count", *ENDS, *AXES, "position", "radius")
    return {
        role: [_squeezed(cut) for n in roles[role].split() for cut in (n, n[:_SHAPEFILE_NAME])]
        for role in (*first, *roles)
        if role in roles
    }


ROLES: dict[str, dict[str, list[str]]] = {
    **{name: _roles(kind.record, _MORE.get(name, {})) for name, kind in KINDS.items()},
    "corridor": {end: [end] for end in ENDS},
    "pinned": _roles(PinnedLoop, {}),
    "scenario": _roles(Scenario, {name: name for name in ("corridors_only", "metres_per_degree")}),
    **{record.__name__.lower(): _roles(record, {}) for record in (Plan, Loop, Route, Undelivered)},
}
"""For each kind of table and each role, the column names that suggest it, the likeliest first."""

_AXIS_WORDS = {
    "y": _spaced(fields_of(Node)["y"].columns + " lattitude широта 纬度 緯度 enlem lintang"),
    "x": _spaced(fields_of(Node)["x"].columns + " longtitude долгота 经度 経度 boylam bujur"),
}
_GLUED = re.compile(
    r"(.*?)(?:(?P<y>latitude|lat)|(?P<x>longitude|long?|lng))(d?d|dec|deg|[aeibms]|)"
)
_END_WORDS = {
    "source": _spaced("source from src tx origin start sender near local a 1 von de desde"),
    "target": _spaced("target to dst dest rx destination far remote receiver b z 2 nach hasta"),
}
_END_FILLERS = OF_THE_SITE | _spaced("id name code end endpoint side host hostname device callsign")


@lru_cache(maxsize=8192)
def axis_of(column: str) -> tuple[str, tuple[str, ...]] | None:
    """The axis that the name mentions, and its other words: y and (site, a) for "Site A Lat"."""
    name, words, _ = heading(column)
    found = [(axis, at) for axis in AXES for at, w in enumerate(words) if w in _AXIS_WORDS[axis]]
    spelt = [(axis, at) for axis, at in found if len(words[at]) > 1] or found
    if len({axis for axis, _ in spelt}) == 1:
        axis, at = spelt[-1]
        return axis, words[:at] + words[at + 1 :]
    if axis := next((axis for axis in AXES if name in ROLES["node"][axis]), ""):
        return axis, ()
    if not found and (glued := _GLUED.fullmatch(name)):
        return "y" if glued["y"] else "x", tuple(filter(None, glued.group(1, 4)))
    return None


def end_of(words: Iterable[str]) -> str | None:
    """The end of a link that these words name, if they say nothing else."""
    words = tuple(words)
    rest = [word for word in words if word not in _END_FILLERS]
    if not rest:
        return "target" if "end" in words else None
    return next((end for end in ENDS if _END_WORDS[end].issuperset(rest)), None)


@lru_cache(maxsize=65536)
def suggested_roles(kind: str, column: str) -> dict[str, float]:
    """How well the name fits each role that it fits at all. Likelier names get a little more."""
    name, words, _ = heading(column)
    leaf = heading(re.split("[./:](?=[^\\W\\d_]{2})", column)[-1]).name
    fits: dict[str, float] = {}
    for role, names in ROLES.get(kind, {}).items():
        others = set(words) - _KEYWORDS.get(role, set())
        if known := next((each for each in (_squeezed(column), name) if each in names), ""):
            fits[role] = EXACT + 0.5 / (1 + names.index(known))
        elif role in ENDS and end_of(words) == role:
            fits[role] = LOOSE + 0.1 * ("id" in words)
        elif role not in _KEYWORDS or others & _SOMETHING_ELSES:
            continue
        elif leaf in names:
            fits[role] = LEAF + 0.5 / (1 + names.index(leaf))
        elif len(others) < len(set(words)) <= 8:
            fits[role] = (
                LOOSE + 0.5 * len(others & OF_THE_SITE) / max(1, len(others)) - 0.01 * len(others)
            )
    return fits


def known_columns(columns: list[str]) -> float:
    """How many of these names one kind of table would know: a measure of a likely header."""
    placed = {each for column in columns if (each := axis_of(column)) and len(each[1]) < 6}
    counts = []
    for kind in ROLES:
        best: dict[str, float] = {}
        for fits in (suggested_roles(kind, column) for column in columns if not axis_of(column)):
            if role := max(fits.keys() - best.keys(), key=lambda r: (fits[r], r), default=""):
                best[role] = 1 if fits[role] >= LEAF else 0.5
        counts.append(sum(best.values()))
    return max(counts) + len(placed) + (EXTRA in columns)


_ZONE_WORDS = re.compile(
    r"\b(no ?(fly|flight|drone)\w*|nfzs?|tfrs?|geo ?(fence|zone)s?|uas ?zone\w*|airspaces?"
    r"|prohibited|(restricted|exclusion|danger) (area|zone)s?|keep out|req authori[sz]ation"
    r"|flight restrictions?|flugverbot\w*|zones? interdites?|zonas? prohibidas?)\b"
)
_NODE_WORDS = _spaced(
    "node site tower mast repeater relay router gateway station antenna depot mesh network "
    "frequency freq ssid hostname"
)


@lru_cache(maxsize=4096)
def speaks_of_zones(text: str) -> bool:
    return bool(_ZONE_WORDS.search(" ".join(words_of(text))))


def speaks_of_nodes(text: str) -> bool:
    return any(word.removesuffix("s") in _NODE_WORDS for word in words_of(text))
