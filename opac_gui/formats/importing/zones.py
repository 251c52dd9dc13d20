"""Polygons as no-fly zones: holes filled, parts split and outlines untangled."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

import numpy as np
import shapely

from opac_gui.formats.earth_shapes import unwrapped
from opac_gui.formats.importing.cells import Cells
from opac_gui.formats.importing.draft import Draft
from opac_gui.formats.importing.systems import SAME_DEGREES, Positions
from opac_gui.formats.importing.tables import Row
from opac_gui.model import limits
from opac_gui.model.errors import InputError
from opac_gui.model.geometry import wrapped
from opac_gui.model.record import Point
from opac_gui.model.scenario import Zone
from opac_gui.model.validation import check_ring

_MOST_CROSSINGS = 100
_MOST_CORNERS = 300
"""Of one imported zone. Detours round finer outlines cost time and gain nothing."""


def add_zones(draft: Draft, cells: Cells, positions: Positions) -> None:
    if not draft.choices.zones:
        text = "Polygons, as no-fly zones are not wanted"
        cells.left_out(text, *(row.place for row in cells.table.rows))
        return
    corners = 0
    for row, rings in _outlines(draft, cells, positions):
        name = cells.text(row, "id")
        if not rings:
            cells.left_out("Polygons with no area", row.place)
        if len(rings) > 1:
            cells.repaired("Polygons split into a zone for each part", row.place)
        for number, ring in enumerate(rings, 1):
            part = f"{name}-{number}" if name and len(rings) > 1 else name
            zone = Zone(**draft.values(Zone, cells, row, id=part, polygon=tuple(ring)))
            try:
                check_ring(draft.start.coordinates, ring)
            except InputError as fault:
                what = f"{row.place}: {fault.cause}"
                cells.left_out("Polygons that cannot be a no-fly zone", what)
                continue
            if (corners := corners + len(ring)) > limits.ZONE_CORNERS:
                cause = f"its polygons have more corners than the limit of {limits.ZONE_CORNERS:,}"
                raise cells.fault(f"{cause}; import it without no-fly zones")
            name_given = draft.put(zone, cells, row)
            if not cells.table.ours:
                cells.assumed("Polygons are no-fly zones", name_given)


def _outlines(
    draft: Draft, cells: Cells, positions: Positions
) -> Iterator[tuple[Row, list[list[Point]]]]:
    listed: dict[str, list[Row]] = defaultdict(list)
    round_earth = positions.coordinates == "wgs84"
    for row in draft.rows(cells):
        drawn = row.shapes.polygons if row.shapes else []
        if not drawn and "x" in cells.columns:
            listed[cells.text(row, "id")].append(row)
            continue
        if row.shapes and row.shapes.holes:
            cells.repaired("Polygons whose holes were filled", row.place)
        exact = cells.nested(row, "polygon", list[Point]) if cells.table.ours else None
        if exact and (not drawn or _unchanged(exact, drawn, positions, row)):
            yield row, [exact]
        else:
            rings = [positions.of_shape(ring, row) for ring in drawn]
            yield row, [part for ring in rings for part in _tidied(ring, round_earth, cells, row)]
    for rows in listed.values():
        ring = [point for row in rows if (point := positions.of_cells(row))]
        yield rows[0], [ring] if cells.table.ours else _tidied(ring, round_earth, cells, rows[0])


def _unchanged(
    exact: list[Point], drawn: list[list[Point]], positions: Positions, row: Row
) -> bool:
    """Whether the shape is still the one that we wrote for these corners."""
    try:
        check_ring(positions.coordinates, exact)
    except InputError:
        return False
    written = shapely.multipoints([p for ring in positions.globe.rings(exact) for p in ring])
    found = [point for ring in drawn for point in positions.on_earth(ring, row)]
    ours, theirs = shapely.get_parts(written), shapely.points(found or [(math.nan, math.nan)])
    return all(
        len(set(shapely.STRtree(a).query(b, "dwithin", SAME_DEGREES)[0])) == len(b)
        for a, b in ((ours, theirs), (theirs, ours))
    )


def _tidied(ring: list[Point], round_earth: bool, cells: Cells, row: Row) -> list[list[Point]]:
    corners = [corner for corner, _ in groupby(ring)]
    if len(set(corners)) < 3:
        return []
    if round_earth and any(abs(x) > 180 or abs(y) > 90 for x, y in corners):
        return [corners]  # To be refused, with the reason.
    polygon = shapely.Polygon(unwrapped(corners) if round_earth else corners)
    parts = [polygon]
    if not polygon.is_valid:
        cells.repaired("Crossed outlines were untangled or covered", row.place)
        whole = polygon.convex_hull if _is_a_scribble(polygon) else shapely.make_valid(polygon)
        parts = [part for part in shapely.get_parts(shapely.get_parts(whole)) if part.area > 0]
    rings = []
    for part in parts:
        if len(part.exterior.coords) > _MOST_CORNERS + 1:
            cells.repaired("Detailed outlines were simplified outwards", row.place)
            part = _coarser(part)
        points = list(part.exterior.coords)[:-1]
        rings.append([(wrapped(x) if round_earth else x, y) for x, y in points])
    return rings


def _is_a_scribble(polygon: shapely.Polygon) -> bool:
    """Whether it crosses itself so often that untangling would take long and give only slivers."""
    corners = shapely.get_coordinates(polygon.exterior)
    edges = np.asarray(shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1)))
    tree, spare = shapely.STRtree(edges), _MOST_CROSSINGS
    for edge in edges:
        spare -= max(0, len(tree.query(edge, "intersects")) - 3)  # Itself and its two neighbours.
        if spare < 0:
            return True
    return False


def _coarser(polygon: shapely.Polygon) -> shapely.Polygon:
    """Fewer corners, and still covering all of it."""
    west, south, east, north = polygon.bounds
    slack = max(east - west, north - south) / 2000
    while True:
        rough = polygon.exterior.simplify(slack, preserve_topology=False)
        if shapely.get_num_points(rough) <= _MOST_CORNERS:
            band = rough.buffer(1.01 * slack, join_style="mitre")
            outline = max(shapely.get_parts(band), key=lambda part: part.area).exterior
            if len(outline.coords) <= _MOST_CORNERS:
                return shapely.Polygon(outline)
        slack *= 2
