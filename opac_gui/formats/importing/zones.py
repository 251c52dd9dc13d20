"""Rows as no-fly zones. Whatever looks like one and is not taken is a warning."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import shapely

from opac_gui.formats.importing import outlines
from opac_gui.formats.importing.cells import Cells
from opac_gui.formats.importing.choices import Ambiguity, Choices, Resolution
from opac_gui.formats.importing.draft import Draft
from opac_gui.formats.importing.headings import RADIUS
from opac_gui.formats.importing.outlines import Ring
from opac_gui.formats.importing.report import ONLY_LABELS
from opac_gui.formats.importing.systems import SAME_DEGREES, Positions
from opac_gui.formats.importing.tables import Row, Shapes
from opac_gui.formats.importing.zone_limits import DrawnZone, zones_to_keep
from opac_gui.model.errors import InputError
from opac_gui.model.scenario import Zone
from opac_gui.model.validation import check_ring

_LEAST_RADIUS = 25
"""Up to this, a radius with no unit is more likely in kilometres or miles than in metres."""


def add_zones(draft: Draft, tables: Sequence[Positions]) -> None:
    """All tables at once, since the limits hold for their zones together."""
    found = []
    for positions in tables:
        cells = positions.cells
        if not draft.choices.zones:
            for row in cells.table.rows:
                DrawnZone(cells, row, []).lost("no-fly zones were declined")
            continue
        for outline, exact in _outlines(draft, positions):
            if exact:
                _put(draft, outline)
            else:
                found.append(outline)
    for outline in zones_to_keep(draft, _without_labels(found)):
        _put(draft, outline)


def _outlines(draft: Draft, positions: Positions) -> Iterator[tuple[DrawnZone, bool]]:
    """Each zone as it is drawn, and whether it is one of ours that must stay exactly so."""
    cells, listed = positions.cells, defaultdict(list)
    for row in draft.rows(cells):
        shapes = row.shapes or Shapes()
        exact = cells.nested(row, "polygon", Ring) if cells.table.ours else None
        if exact and (not shapes.polygons or _unchanged(exact, shapes.polygons, positions)):
            yield DrawnZone(cells, row, [exact]), True
            continue
        rings = [positions.of_shape(path) for path in shapes.polygons + shapes.lines]
        circles = [(positions.of_shape([middle])[0], radius) for middle, radius in shapes.circles]
        if not (rings or circles or row.fault):
            points = [point for point in positions.of_node(row) if point and point != (0, 0)]
            if not (cells.text(row, "radius") or row.shapes):
                listed[cells.text(row, "id")].append((row, positions.of_cells(row)))
                continue
            radius = _radius(draft, cells, row)
            circles = [(point, radius) for point in points if radius]
        if shapes.holes:
            cells.repaired("Polygons whose holes were filled", row.place)
        for middle, radius in circles:
            valid = positions.is_valid(middle)
            rings.append(
                outlines.circle(positions.coordinates, middle, radius) if valid else [middle]
            )
        yield from _if_valid(DrawnZone(cells, row, rings), positions)
    for corners in listed.values():
        outline = DrawnZone(cells, corners[0][0], [[point for _, point in corners if point]])
        if 3 <= len(outline.rings[0]) < len(corners):
            cells.warn("No-fly zones that lack a corner, and so may be too small", outline.label)
        if cells.table.ours:
            yield outline, True
        else:
            yield from _if_valid(outline, positions)


def _if_valid(outline: DrawnZone, positions: Positions) -> Iterator[tuple[DrawnZone, bool]]:
    if not all(positions.is_valid(point) for ring in outline.rings for point in ring):
        outline.lost("it is not on Earth")
    elif outline.row.fault:
        outline.lost(outline.row.fault)
    else:
        # A zone that is drawn in three dimensions has a floor, a roof and walls.
        rings = {frozenset(ring): ring for ring in outline.rings if len(set(ring)) > 2}
        if 0 < len(rings) < len(outline.rings):
            outline.cells.left_out(
                "Parts of a zone that repeat another or have no area", outline.label
            )
        yield outline._replace(rings=list(rings.values())), False


def _radius(draft: Draft, cells: Cells, row: Row) -> float | None:
    radius: float | None = cells.value(row, RADIUS, draft.start)
    texts = cells.table.texts(cells.columns.get("radius", ""))
    if not radius or cells.unit("radius") or not cells.text(row, "radius")[-1].isdigit():
        return radius
    if radius <= _LEAST_RADIUS and all(len(text.split(".")[0].split(",")[0]) < 3 for text in texts):
        units = {"km": "kilometres", "NM": "nautical miles", "m": "metres"}
        answers = [
            Resolution(
                words, f"--unit radius={unit}", Choices(readings={cells.table.label: reading})
            )
            for unit, words in units.items()
            for reading in [replace(cells.reading, units=cells.reading.units | {"radius": unit})]
        ]
        raise Ambiguity(cells.fault(f"the radius {radius:g} has no unit", row, "radius"), answers)
    return radius


def _unchanged(exact: Ring, drawn: list[Ring], positions: Positions) -> bool:
    """Whether the shape is still the one that we wrote for these corners."""
    try:
        check_ring(positions.coordinates, exact)
    except InputError:
        return False
    written = shapely.multipoints([p for ring in positions.globe.rings(exact) for p in ring])
    found = [point for ring in drawn for point in positions.on_earth(ring)]
    ours, theirs = shapely.get_parts(written), shapely.points(found or [(math.nan, math.nan)])
    return all(
        len(set(shapely.STRtree(a).query(b, "dwithin", SAME_DEGREES)[0])) == len(b)
        for a, b in ((ours, theirs), (theirs, ours))
    )


def _without_labels(found: list[DrawnZone]) -> list[DrawnZone]:
    """A bare point in a zone of its name is that zone's label. Any other lacks its outline."""
    drawn = [outline for outline in found if outline.rings]
    names = {outline.cells.text(outline.row, "id") for outline in drawn} - {""}
    for outline in (each for each in found if not each.rings):
        row = outline.row
        if row.shapes and row.shapes.points and outline.cells.text(row, "id") in names:
            outline.cells.left_out(ONLY_LABELS, outline.label)
        else:
            outline.lost("it has neither an outline nor a centre with a radius")
    return drawn


def _put(draft: Draft, outline: DrawnZone) -> None:
    cells, row, rings = outline
    name = cells.text(row, "id")
    if "NO_RESTRICTION" in row.cells.values():
        outline.lost("its authority marks it as having no restriction")
        return
    if len(rings) > 1:
        cells.repaired("Polygons split into a zone for each part", outline.label)
    lower, upper = (
        f"{text} {cells.unit(role)}".strip() if (text := cells.text(row, role)) else "?"
        for role in ("lower", "upper")
    )
    given = {"heights": f"{lower} to {upper}"} if (lower, upper) != ("?", "?") else {}
    for number, ring in enumerate(rings, 1):
        try:
            check_ring(draft.start.coordinates, ring)
        except InputError as fault:
            outline.lost(fault.cause)
            continue
        part = f"{name}-{number}" if name and len(rings) > 1 else name
        zone = Zone(**draft.values(Zone, cells, row, id=part, polygon=tuple(ring), **given))
        taken = draft.put(zone, cells, row)
        if zone.heights and not cells.table.ours:
            text = "No-fly zones that are closed at every height, whatever their limits"
            cells.assumed(text, f"{taken}: {zone.heights}")
        elif not cells.table.ours:
            option = "--table TABLE=nodes" * ("radius" in cells.columns)
            cells.assumed("Outlines and circles are no-fly zones", taken, option=option)
