"""The coordinate system of a table, and its positions in the scenario's own."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import pyproj

from opac_gui.formats.earth_shapes import Globe
from opac_gui.formats.importing.cells import Cells
from opac_gui.formats.importing.columns import name_and_unit
from opac_gui.formats.importing.tables import DEGREES, PLANE, Row
from opac_gui.model.errors import InputError
from opac_gui.model.record import Point
from opac_gui.model.scenario import Coordinates
from opac_gui.model.units import parse_angle, parse_length, parse_number, parse_position

SAME_DEGREES = 2e-7
"""A GIS may round to seven decimals; a point that differs by less has not been moved."""
_NEUTRAL_NAMES = ("x", "xcoord", "pointx", "easting")


class Positions:
    """Reads the positions of one table."""

    def __init__(
        self, cells: Cells, chosen: str | None, globe: Globe | None, open_one: Coordinates | None
    ) -> None:
        """`globe` comes from our own file's settings, and `open_one` from the open scenario."""
        self._cells, table = cells, cells.table
        self._shaped = table.has_shapes
        written = (cells.text(row, role) for row in table.rows for role in ("x", "position"))
        self.any = self._shaped or any(written)
        system = table.system or (
            chosen if chosen and self._takes(chosen) else self._guess(open_one)
        )
        self._in_degrees = system == DEGREES
        self._transformer = None if system in (DEGREES, PLANE) else self._to_degrees(system)
        self.coordinates: Coordinates = "plane" if system == PLANE else "wgs84"
        self.globe = Globe("wgs84")
        """How our own GeoJSON put the scenario on Earth."""
        if table.ours:
            self.globe = globe or Globe("plane" if cells.unit("x") == "m" else "wgs84")
            self.coordinates = self.globe.coordinates
            self._in_degrees = self.coordinates == "wgs84"

    def _takes(self, chosen: str) -> bool:
        """Whether the chosen system applies. A grid is not forced on a table that is in degrees."""
        if self._cells.table.ours:
            return False
        if chosen in (DEGREES, PLANE) or not self._fits_the_earth():
            return True
        return self._system(chosen).is_geographic

    def _guess(self, open_one: Coordinates | None) -> str:
        cells = self._cells
        name, unit = name_and_unit(cells.columns.get("x", ""))
        if self._shaped or cells.table.ours or name not in _NEUTRAL_NAMES or not self.any:
            return DEGREES
        if unit in ("m", "km", "ft"):
            return PLANE
        if name != "easting" and open_one != "plane" and self._fits_the_earth():
            cells.assumed("x and y are longitude and latitude")
            return DEGREES
        text = "x and y are metres on a plane; to put them on the map, name their coordinate system"
        cells.assumed(text)
        return PLANE

    def _fits_the_earth(self) -> bool:
        rows, angle = self._cells.table.rows, partial(self._cells.parsed, parse=parse_angle)
        try:
            pairs = [(angle(row, "x"), angle(row, "y")) for row in rows]
        except InputError:
            return False
        for shapes in filter(None, (row.shapes for row in rows)):
            pairs += [*shapes.points, *(p[0] for p in shapes.lines + shapes.polygons if p)]
        pairs = [pair for pair in pairs if pair != (None, None)]
        fit = sum(abs(x or 0) <= 180 and abs(y or 0) <= 90 for x, y in pairs)
        return fit >= 0.9 * len(pairs)

    def _system(self, name: str) -> pyproj.CRS:
        with suppress(pyproj.exceptions.ProjError, ValueError):
            system = pyproj.CRS.from_user_input(name)
            if system.is_geographic or system.is_projected:
                return system
        cause = f'the coordinate system "{name[:60]}" is unknown or has no place on Earth'
        raise self._cells.fault(cause)

    def _to_degrees(self, system: str) -> pyproj.Transformer:
        given = self._system(system)
        try:
            transformer = pyproj.Transformer.from_crs(given, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError:
            raise self._cells.fault(f"positions in {given.name} cannot be converted") from None
        if self.any and not given.equals("EPSG:4326", ignore_axis_order=True):
            self._cells.found(f"Positions were converted from {given.name}")
        return transformer

    def on_earth(self, points: Sequence[Point], row: Row) -> list[Point]:
        if self._transformer is None or not points:
            return list(points)
        xs, ys = self._transformer.transform([x for x, _ in points], [y for _, y in points])
        if not all(map(math.isfinite, [*xs, *ys])):
            raise self._cells.fault("its position is outside its coordinate system", row)
        return list(zip(xs, ys, strict=True))

    def of_shape(self, points: Sequence[Point], row: Row) -> list[Point]:
        return [self.globe.scenario_point(point) for point in self.on_earth(points, row)]

    def of_cells(self, row: Row) -> Point | None:
        cells = self._cells
        if "position" in cells.columns and "x" not in cells.columns:
            return cells.parsed(row, "position", parse_position)
        x, y = (self._along(row, axis) for axis in "xy")
        if x is None or y is None:
            if x is not None or y is not None:
                cells.to_check("Half a position counts as none", row.place)
            return None
        return (x, y) if cells.table.ours else self.on_earth([(x, y)], row)[0]

    def _along(self, row: Row, axis: str) -> float | None:
        cells = self._cells
        if self._in_degrees:
            return cells.parsed(row, axis, parse_angle)
        value, unit = cells.number(row, axis, parse_number), cells.unit(axis)
        scaled = unit in ("km", "ft") and self._transformer is None
        return value * parse_length("1", unit) if value and scaled else value

    def of_node(self, row: Row) -> list[Point | None]:
        """A position for each node that the row makes, or None where it gives none."""
        if not (row.shapes and row.shapes.points):
            return [self.of_cells(row)]
        if self._cells.table.ours and (exact := self.of_cells(row)):
            drawn = self.on_earth(row.shapes.points, row)[0]
            if math.dist(drawn, self.globe.point(exact)) < SAME_DEGREES:
                return [exact]
            self._cells.found("Nodes that stand where their point was moved", row.place)
        return [*self.of_shape(row.shapes.points, row)]
