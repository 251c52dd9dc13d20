"""Which columns hold positions. Two columns of numbers are never taken on trust."""

import re
from collections import defaultdict
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from opac_gui.formats.importing.headings import (
    AXES,
    NEUTRAL_WORDS,
    OF_THE_SITE,
    ROLES,
    axis_of,
    end_of,
    heading,
    suggested_roles,
    words_of,
)
from opac_gui.formats.importing.notations import (
    is_angle,
    is_position,
    is_surely_a_position,
    read_angle,
    read_position,
)
from opac_gui.formats.importing.tables import Row, Table, as_text, is_blank, is_nameless
from opac_gui.model.errors import InputError
from opac_gui.model.geometry import distance
from opac_gui.model.record import Point
from opac_gui.model.units import parse_number

Columns = dict[str, str]
"""The column of each role."""

_PARTS = {
    word: part
    for part, words in enumerate(("d deg degree degrees", "m min minute minutes", "s sec seconds"))
    for word in words.split()
}
_SIDES = {"y": "NS", "x": "EW"}
_HINTS = {
    "y": {"n", "north", "nord", "norte", "la", "phi", "breedtegraad", "szerokosc"},
    "x": {"e", "east", "ost", "est", "este", "lo", "lambda", "lengtegraad", "długosc"},
}
"""Names that mean an axis only as a pair, and above cells that are angles."""
_ANY_SIDE = re.compile("(?i)n(orth)?|s(outh)?|e(ast)?|w(est)?")
_WHOLE_DEGREES, _SIGN = re.compile(r"\D?\d{1,3}([.,]0+)?\D{0,2}"), re.compile("[-−]")
_TEN_MILLIONTHS = frozenset(("i", "e", "7"))
_NUMERAL = re.compile(r"(?i)\W*[NSEW]?\W*\d")
_UTM_ZONE = re.compile(r"(?i)(utm)? ?(zone)? ?\d\d? ?([c-x]|north|south)?")
_NEAR_METRES = 100e3
_MOST_RIVALS = 6


class _Candidate(NamedTuple):
    rank: float
    words: tuple[str, ...]
    """The rest of its names, which tell whose position it is."""
    columns: Columns


def join_split_angles(table: Table) -> None:
    """Make one column of an angle's degrees, minutes, seconds and side of the world."""
    groups: dict[tuple[str, tuple[str, ...]], dict[int, str]] = defaultdict(dict)
    owner, sides = None, [c for c in table.columns if table.share(c, _ANY_SIDE.fullmatch) > 0.9]
    for column in (column for column in table.columns if column not in sides):
        named = axis_of(column)
        words = (*words_of(column), *(named[1] if named else ()))
        part = next((_PARTS[word] for word in words if word in _PARTS), None)
        if named:
            owner = named[0], tuple(word for word in named[1] if word not in _PARTS)
        elif owner and is_nameless(column) and len(groups[owner]) < 3:
            part = len(groups[owner])
        if not (owner and (named or part)):
            owner = None
        elif part == 0 or (part or 0) not in groups[owner]:  # Degrees may be beside decimal ones.
            groups[owner][part or 0] = column
    for (axis, words), parts in groups.items():
        if 0 not in parts:
            continue
        split = 1 in parts and table.share(parts[0], _WHOLE_DEGREES.fullmatch) > 0.9
        columns = [parts[part] for part in sorted(parts) if split or not part]
        if side := _side_of(table, axis, columns, sides):
            sides.remove(side)
        if split or side:
            name = " ".join((*words, "latitude" if axis == "y" else "longitude", "(°)"))
            _join(table, name, columns, side)


def _side_of(table: Table, axis: str, parts: list[str], sides: list[str]) -> str | None:
    """The column of N and S, or of E and W, that names the axis or stands beside its numbers."""
    places = [table.columns.index(part) for part in parts]

    def gap(column: str) -> int:
        return min(abs(table.columns.index(column) - place) for place in places)

    def belongs(column: str) -> bool:
        named = axis_of(column) or heading(column).name in ("ns", "ew")
        fits = table.share(column, lambda text: text[0].upper() in _SIDES[axis]) > 0.9
        return fits and bool(named or (gap(column) == 1 and not table.share(parts[0], _SIGN.match)))

    return min(filter(belongs, sides), key=gap, default=None)


def _join(table: Table, name: str, parts: list[str], side: str | None) -> None:
    def plain(cell: object) -> str:
        with suppress(InputError):
            return as_text(parse_number(as_text(cell).replace(",", ".") or "0"))
        return as_text(cell)

    for row in table.rows:
        cells = [row.cells.pop(part, None) for part in parts]
        text = " ".join([*map(plain, cells), as_text(row.cells.pop(side or "", None))]).strip()
        row.cells[name] = "" if is_blank(as_text(cells[0])) else text
    joined = [*parts, *filter(None, [side])]
    table.columns = [name if c == parts[0] else c for c in table.columns if c not in joined[1:]]
    table.source.found(f'"{name}" is put together from several columns', *joined)


def fill_from_twins(table: Table) -> None:
    """Where a row has only another spelling of its position, such as Meshtastic's latitudeI."""
    pairs = [each for each in _candidates(table) if each.columns.keys() == set(AXES)]
    for twin in pairs[1:]:
        others = set(twin.words) ^ set(pairs[0].words)
        if not (OF_THE_SITE | _TEN_MILLIONTHS).issuperset(others):
            continue
        size = 1e7 if others & _TEN_MILLIONTHS else 1
        for row in table.rows:
            blank = all(is_blank(as_text(row.cells.get(c))) for c in pairs[0].columns.values())
            if blank and (point := _point(row, twin.columns)):
                x, y = pairs[0].columns["x"], pairs[0].columns["y"]
                row.cells[x], row.cells[y] = point[0] / size, point[1] / size


def _candidates(table: Table) -> list[_Candidate]:
    """Named pairs and columns of whole positions, the likeliest first."""
    pairs: dict[tuple[str, ...], Columns] = defaultdict(dict)
    found = []
    for column in table.columns:
        names = table.names(column)
        named = next(filter(None, map(axis_of, names)), None)
        fits = any("position" in suggested_roles("node", name) for name in names)
        whole = table.share(column, is_position if fits else is_surely_a_position) >= 0.5
        if whole and table.share(column, is_angle) < 0.5:
            rest = (w for w in heading(column).words if w not in ROLES["node"]["position"])
            found.append(
                _Candidate(0, tuple(w for w in rest if not axis_of(w)), {"position": column})
            )
        elif named and (not named[1] or table.share(column, _NUMERAL.match) >= 0.5):
            pairs[named[1]].setdefault(named[0], column)
    halves = [each for each in pairs.items() if len(each[1]) == 1]
    if len(halves) == 2 and len(both := halves[0][1] | halves[1][1]) == 2:
        pairs[min(halves[0][0], halves[1][0], key=len)] = both
    for words, columns in pairs.items():
        if len(columns) == 2:
            neutral = NEUTRAL_WORDS.intersection(heading(columns["x"]).words)
            found.append(_Candidate(0.2 if neutral else 0.3, words, columns))
        elif not words:
            found.append(_Candidate(-5, words, columns))
    for index, (rank, words, columns) in enumerate(found):
        filled = min(table.filled(column) for column in columns.values())
        rank += (1.05 if not words else OF_THE_SITE.issuperset(words)) + round(filled) * 2
        found[index] = _Candidate(rank - 0.5 * bool(_TEN_MILLIONTHS & set(words)), words, columns)
    return sorted(found, key=lambda each: -each.rank)


def of_ends(table: Table) -> Columns:
    """The positions of a link's two ends, if the table has both."""
    ends: dict[str, Columns] = {}
    for each in _candidates(table):
        if end := end_of(each.words):
            ends.setdefault(end, {f"{end}_{role}": c for role, c in each.columns.items()})
    return ends["source"] | ends["target"] if len(ends) == 2 else {}


def of_rows(table: Table, near: Point | None) -> tuple[Columns, tuple[Columns, ...]]:
    """The columns of each row's own position or, if nothing settles that, those that may be."""
    candidates = _candidates(table)
    if not candidates or candidates[0].rank < 0:
        named = candidates[0].columns if candidates else {}
        return _unnamed(table, named, near)
    best, *others = candidates
    rivals = [c.columns for c in others if c.rank == best.rank and _differ(table, best, c)]
    if rivals:
        return {}, (best.columns, *rivals)[:_MOST_RIVALS]
    own = OF_THE_SITE.union(best.words)
    spare = next((c.columns for c in others if "position" in c.columns and own >= set(c.words)), {})
    return spare | best.columns | _grid_columns(table, best.columns), ()


def _is_an_easting(text: str) -> bool:
    with suppress(InputError):
        return any(1e5 <= parse_number(text, mark) < 1e6 for mark in (".", ","))
    return False


def _grid_columns(table: Table, columns: Columns) -> Columns:
    if table.share(columns.get("x", ""), _is_an_easting) < 0.5:
        return {}
    found: Columns = {}
    for column in table.columns:
        fits = suggested_roles("node", column)
        if table.share(column, _UTM_ZONE.fullmatch) > 0.5:
            if "utm_zone" in fits or {"zone", "utm"} & set(heading(column).words):
                found.setdefault("utm_zone", column)
        elif "hemisphere" in fits:
            found.setdefault("hemisphere", column)
    return found


def _point(row: Row, columns: Columns) -> Point | None:
    with suppress(InputError, KeyError):
        if "position" in columns:
            return read_position(as_text(row.cells.get(columns["position"])))
        y, x = (read_angle(as_text(row.cells.get(columns[axis]))) for axis in AXES)
        return x, y
    return None


def first_point(table: Table, columns: Columns) -> Point | None:
    return next(filter(None, (_point(row, columns) for row in table.sample)), None)


def _differ(table: Table, first: _Candidate, second: _Candidate) -> bool:
    pairs = ((_point(row, first.columns), _point(row, second.columns)) for row in table.sample)
    return any(a and b and 1e-3 < abs(a[0] - b[0]) + abs(a[1] - b[1]) < 360 for a, b in pairs)


def _is_a_bare_list(table: Table, pair: Columns) -> bool:
    """Whether it has no header, and these are its only numbers with two decimals or more."""
    fine = {c for c in table.columns if table.share(c, re.compile(r"\d[.,]\d\d").search) >= 0.5}
    return fine == set(pair.values()) and all(map(is_nameless, table.columns))


def _unnamed(
    table: Table, named: Columns, near: Point | None
) -> tuple[Columns, tuple[Columns, ...]]:
    """A pair of angles is settled by the compass, in its cells or its names, or by lying near the
    open scenario. So is the only one that there can be, if half is named or the list is bare."""

    def could_be(column: str) -> bool:
        likely = is_nameless(column) or any(heading(column).name in _HINTS[axis] for axis in AXES)
        fine = r"\d[.,]\d|[°NSEW]" if likely else r"\d[.,]\d\d|[°NSEW]"
        angles = table.share(column, lambda text: is_angle(text) and abs(read_angle(text)) <= 180)
        return angles > 0.5 and table.share(column, re.compile(fine).search) >= 0.5

    columns = [c for c in table.columns if c in named.values() or could_be(c)]
    orders = [dict(zip(AXES, o, strict=True)) for p in pairwise(columns) for o in (p, p[::-1])]
    rivals, settled = [], []
    for order in orders:
        point = first_point(table, order)
        if point and abs(point[1]) <= 90 and named.items() <= order.items():
            rivals.append(order)
            lettered = all(
                table.share(order[axis], re.compile(f"^[{sides}]|[{sides}]$").search) > 0.5
                for axis, sides in _SIDES.items()
            )
            hinted = all(heading(order[axis]).name in _HINTS[axis] for axis in AXES)
            if lettered or hinted or (near and distance("wgs84", point, near) < _NEAR_METRES):
                settled.append(order)
    if len(rivals) == 1 and (named or _is_a_bare_list(table, rivals[0])):
        settled = rivals
    if len(settled) == 1:
        return settled[0], ()
    return ({}, tuple(rivals[:_MOST_RIVALS])) if rivals else (named, ())
