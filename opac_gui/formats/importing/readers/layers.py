"""Rows of any sort as tables: which are nodes, which links and which no-fly zones."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import shapely

from opac_gui.formats.flat import EXTRA
from opac_gui.formats.importing import position_columns
from opac_gui.formats.importing.columns import has_ends
from opac_gui.formats.importing.headings import (
    heading,
    speaks_of_nodes,
    speaks_of_zones,
    suggested_roles,
)
from opac_gui.formats.importing.readers.shapes import is_shape_text, shapes_of_text
from opac_gui.formats.importing.report import ONLY_LABELS
from opac_gui.formats.importing.tables import (
    FOLDER,
    MOST_ROWS,
    Row,
    Shapes,
    Source,
    Table,
    as_text,
    columns_of,
    is_blank,
)
from opac_gui.model import limits
from opac_gui.model.errors import InputError
from opac_gui.model.kinds import TABLED
from opac_gui.model.record import Point

_FOREIGN_KINDS = [kind.name for kind in TABLED]
_ONLY_DRAWN = ("loop", "route", "undelivered", "corridor", "alert-edge", "alert-node")
"""Lines in our KML that show the plan and must not pass for links."""
_ONLY_OURS = ("scenario", "drone", "pinned", "plan", "route")
"""Features of our GeoJSON that have no shape and must not pass for nodes."""
_NAMING = ("name", "label", "title")
_DESCRIBING = (*_NAMING, "type", "category", "class", "kind", "restriction", "layer")
_SHAPE_WORDS = {
    "zone": ("polygon", "surface", "circle", "linearring", "rings"),
    "link": ("line", "curve", "path"),
}
_OF_A_NODE = ("depot", "online", "offline")
_CLOSED = 0.03
"""The widest gap between the ends of an outline, as a share of its length."""


def feature(place: str, cells: dict[str, Any], read: Callable[[], Shapes | None], sort: str) -> Row:
    """A row with its shapes or, if they are broken, with why. `sort` names the type of shape."""
    try:
        return Row(place, cells, read())
    except InputError as fault:
        if limits.TOO_DEEP in fault.cause:
            raise InputError(fault.cause, place) from None
        kinds = (k for k, words in _SHAPE_WORDS.items() if any(w in sort.lower() for w in words))
        return Row(place, cells, kind=next(kinds, "node"), fault=fault.cause)


def add_layer(
    source: Source,
    name: str,
    rows: list[Row],
    system: str | None = None,
    tags: dict[str, str] | None = None,
) -> None:
    """Split the rows into tables by their `kind` column, their shapes and what they are called."""
    if len(rows) > MOST_ROWS:
        raise InputError(f"it has more rows than the limit of {MOST_ROWS:,}", name)
    columns = _in_one_spelling(rows)
    whole = Table(source, name, rows, columns, None, system, ours=EXTRA in columns, tags=tags or {})
    if not any(row.shapes for row in rows):
        _take_shapes_from_cells(whole)
    if not whole.ours:
        position_columns.join_split_angles(whole)
        position_columns.fill_from_twins(whole)
    whole = replace(whole)  # Afresh, as its cells may have changed.
    groups = _grouped(whole)
    if None in groups and (not columns or any(row.shapes or row.cells.get("kind") for row in rows)):
        _share_out(source, groups)
    for kind, members in groups.items():
        if len(groups) == 1:
            source.tables.append(replace(whole, rows=members, kind=kind))
        else:
            title = " ".join(filter(None, (name, f"{kind or 'other row'}s")))
            filled = set(columns_of(members))
            own = [column for column in whole.columns if column in filled]
            source.tables.append(replace(whole, name=title, rows=members, columns=own, kind=kind))


def _in_one_spelling(rows: list[Row]) -> list[str]:
    """The columns, once some features' "Status" has become the others' "status"."""
    spellings: dict[str, str] = {}
    for column in columns_of(rows):
        first = spellings.setdefault(column.lower(), column)
        if first != column and not any(first in row.cells and column in row.cells for row in rows):
            for row in (row for row in rows if column in row.cells):
                row.cells[first] = row.cells.pop(column)
    return columns_of(rows)


def _take_shapes_from_cells(table: Table) -> None:
    """From a column of well-known text, or of ODK's lines. Two of points may be a link's ends."""
    shaped = [column for column in table.columns if table.share(column, is_shape_text) >= 0.5]
    if len(shaped) > 1:
        shaped = [c for c in shaped if not table.texts(c)[0].upper().startswith("POINT")]
    for column in shaped[:1]:
        table.columns.remove(column)
        for index, row in enumerate(table.source.steps(table.rows)):
            if not is_blank(text := as_text(row.cells.pop(column, None))):
                read, sort = partial(shapes_of_text, text), text[:40] + "line" * (";" in text)
                table.rows[index] = feature(row.place, row.cells, read, sort)


def _grouped(table: Table) -> dict[str | None, list[Row]]:
    source, ours = table.source, table.ours
    stripped = not ours and any(row.cells.get("kind") == "scenario" for row in table.rows)
    is_zone = _zone_test(table)
    groups: dict[str | None, list[Row]] = defaultdict(list)
    for row in source.steps(table.rows):
        stated = as_text(row.cells.get("kind")).lower()
        if row.fault:
            source.left_out("Shapes that cannot be read", f"{row.place}: {row.fault}")
        if not ours and row.shapes and stated in _ONLY_DRAWN:
            source.left_out("Lines that only show a plan or a corridor", row.place)
        elif stripped and not row.shapes and stated in _ONLY_OURS:
            text = f"Settings, drones and routes of an export that has lost its {EXTRA} column"
            source.left_out(text, row.place)
        elif stated and (ours or stated in _FOREIGN_KINDS):
            groups[stated].append(row)
        elif is_zone(row) and not (row.shapes and (row.shapes.polygons or row.shapes.circles)):
            row.kind = "zone"
            groups["zone"].append(row)
        elif not row.fault or table.has_shapes:  # Else all its positions would be made up.
            for kind, part in _by_shape(source, row):
                groups[kind].append(part)
    if groups.get("zone") and groups.get("node"):
        _drop_labels(source, groups)
    return groups


def _drop_labels(source: Source, groups: dict[str | None, list[Row]]) -> None:
    """A point amid a zone of the same name is there to show that name on a map."""

    def name(row: Row) -> str:
        return next((as_text(v) for k, v in row.cells.items() if k.lower() in _NAMING), "")

    outlines = {
        name(row): shapely.multipoints(corners).envelope
        for row in groups["zone"]
        if row.shapes
        and (corners := [p for r in row.shapes.polygons + row.shapes.lines for p in r])
    }
    for row in groups.pop("node"):
        bounds = outlines.get(name(row) or "\0")
        if (
            bounds
            and row.shapes
            and not row.cells.get("kind")
            and bounds.covers(shapely.multipoints(row.shapes.points))
        ):
            source.left_out(ONLY_LABELS, f"{row.place}: {name(row)}")
        else:
            groups["node"].append(row)


def _zone_test(table: Table) -> Callable[[Row], bool]:
    """What tells a zone that is not a polygon: its words, or a radius that is no radio's reach."""
    described = [c for c in table.columns if heading(c).name.endswith((*_DESCRIBING, FOLDER))]
    radii = [c for c in table.columns if "radius" in suggested_roles("zone", c)]
    radii = [c for c in radii if c.lower() != "buffer"]  # With no unit, it may be one of data.
    of_nodes = [c for c in table.columns if heading(c).name != "site" and speaks_of_nodes(c)]
    of_nodes = [c for c in of_nodes if not suggested_roles("node", c).keys() & {"id", "name"}]
    placed = not table.ours and any(position_columns.of_rows(table, None)) and not has_ends(table)
    sorts = {(bool(row.shapes.points), bool(row.shapes.lines)) for row in table.rows if row.shapes}
    titled = speaks_of_zones(table.title) and (len(sorts) == 1 or (placed and not sorts))
    listed_as_nodes = speaks_of_nodes(table.title) and all(table.filled(c) > 0.9 for c in radii)

    def has(row: Row, columns: list[str]) -> bool:
        texts = (as_text(row.cells.get(column)) for column in columns)
        return any(not is_blank(text) and text != "0" for text in texts)

    # If a column calls some of the circles depots, or online, all that fill it are nodes.
    circles = [row.cells for row in table.sample if has(row, radii)]
    of_nodes += {c for cells in circles for c in cells if as_text(cells[c]).lower() in _OF_A_NODE}

    def is_zone(row: Row) -> bool:
        if row.kind == "zone":
            return True
        if not (row.shapes or row.fault or placed):
            return False
        if titled or any(speaks_of_zones(as_text(row.cells.get(c))) for c in described):
            return True
        circular = radii and has(row, radii) and not (row.shapes and row.shapes.lines)
        return bool(circular) and not listed_as_nodes and not has(row, of_nodes)

    return is_zone


def _by_shape(source: Source, row: Row) -> Iterator[tuple[str | None, Row]]:
    """A feature may have shapes of several sorts. A point amid its outline is only a label."""
    if not (shapes := row.shapes):
        yield row.kind, row
        return
    outlines = [line for line in shapes.lines if is_closed(line)]
    points, corners = shapes.points, [p for ring in shapes.polygons + outlines for p in ring]
    if corners or shapes.circles:
        yield "zone", replace(row, shapes=replace(shapes, points=[], lines=outlines))
    if corners and points:
        bounds = shapely.multipoints(corners).envelope
        points = [point for point in points if not bounds.covers(shapely.Point(point))]
        if len(points) < len(shapes.points):
            source.left_out(ONLY_LABELS, row.place)
    if points:
        yield "node", Row(row.place, row.cells, Shapes(points))
    if lines := [line for line in shapes.lines if line not in outlines]:
        yield "link", Row(row.place, row.cells, Shapes(lines=lines))


def is_closed(line: list[Point]) -> bool:
    if len(line) < 4 or len(set(line)) < 3:
        return False
    return math.dist(line[0], line[-1]) <= _CLOSED * sum(math.dist(*leg) for leg in pairwise(line))


def _share_out(source: Source, groups: dict[str | None, list[Row]]) -> None:
    """Rows with neither kind nor shape are like the others, if those are all alike."""
    kinds = [kind for kind in groups if kind]
    if not kinds and any(row.cells for row in groups[None]):
        return
    for row in groups.pop(None):
        named = {key.lower() for key, value in row.cells.items() if as_text(value)} - {FOLDER}
        if named and len(kinds) == 1 and (kinds[0] != "zone" or not row.cells.get("kind")):
            groups[kinds[0]].append(row)
        elif named >= {"source", "target"} or named >= {"from", "to"}:
            groups["demand" if "volume" in named else "link"].append(row)
        elif named and ("node" in kinds or row.cells.get("kind")):
            groups["node"].append(row)
        else:
            source.left_out("Features with no shape", row.place)
