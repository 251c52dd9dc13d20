"""A scenario's points, lines and rings in longitude and latitude, as RFC 7946 wants them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from opac_gui.model.geometry import densified
from opac_gui.model.kinds import placed_points
from opac_gui.model.record import Point
from opac_gui.model.scenario import Coordinates, Scenario

METRES_PER_DEGREE = 111_320.0
_STRAIGHT_ENOUGH_METRES = 50_000.0
_STRAIGHT_ENOUGH_DEGREES = 0.3


@dataclass(frozen=True)
class Globe:
    """Gives a scenario's shapes in degrees. A plane is put beside longitude 0, latitude 0."""

    coordinates: Coordinates
    metres_per_degree: float = METRES_PER_DEGREE

    @classmethod
    def fitting(cls, scenario: Scenario) -> "Globe":
        reach = max((abs(v) for point in placed_points(scenario) for v in point), default=0.0)
        return cls(scenario.coordinates, max(METRES_PER_DEGREE, reach / 80))

    def point(self, point: Point) -> Point:
        if self.coordinates == "wgs84":
            return point
        return point[0] / self.metres_per_degree, point[1] / self.metres_per_degree

    def scenario_point(self, point: Point) -> Point:
        if self.coordinates == "wgs84":
            return point
        return point[0] * self.metres_per_degree, point[1] * self.metres_per_degree

    def _path(self, track: Sequence[Point]) -> list[Point]:
        """GeoJSON edges are straight in degrees, so a long geodesic needs points along it."""
        if self.coordinates == "plane":
            return [self.point(point) for point in track]
        if all(math.dist(a, b) < _STRAIGHT_ENOUGH_DEGREES for a, b in pairwise(track)):
            return list(track)
        return densified("wgs84", track, _STRAIGHT_ENOUGH_METRES)

    def lines(self, track: Sequence[Point]) -> list[list[Point]]:
        """The track, cut wherever it crosses the antimeridian."""
        path = self._path(track)
        parts = [path[:1]]
        for (x1, y1), (x2, y2) in pairwise(path):
            if abs(x2 - x1) > 180:
                edge = math.copysign(180.0, x1)
                span = x2 + 2 * edge - x1
                y = y1 + (y2 - y1) * (edge - x1) / span if span else y1
                parts[-1].append((edge, y))
                parts.append([(-edge, y)])
            parts[-1].append((x2, y2))
        return [part for part in parts if len(set(part)) > 1] or [[path[0], path[0]]]

    def rings(self, corners: Sequence[Point]) -> list[list[Point]]:
        """Closed, counterclockwise rings, one for each side of the antimeridian."""
        import shapely.affinity  # Deferred: slow to load, and most scenarios have no zones.

        ring = unwrapped(self._path([*corners, corners[0]]))
        if abs(ring[-1][0] - ring[0][0]) > 180:  # It goes round a pole.
            pole = math.copysign(90.0, ring[0][1])
            ring += [(ring[-1][0], pole), (ring[0][0], pole)]
        pieces = [shapely.Polygon(ring)]
        if any(abs(x) > 180 for x, _ in ring):
            whole, world = shapely.make_valid(pieces[0]), shapely.box(-180, -90, 180, 90)
            cuts = [shapely.affinity.translate(whole, turn) & world for turn in (0, -360, 360)]
            pieces = [part for part in shapely.get_parts(cuts) if part.area > 0]
        outlines = [piece.exterior for piece in shapely.orient_polygons(pieces)]
        return [[(x, y) for x, y in outline.coords] for outline in outlines]


def unwrapped(path: Sequence[Point]) -> list[Point]:
    """The path with longitudes that run on past 180 instead of jumping."""
    points = list(path[:1])
    for x, y in path[1:]:
        points.append((x + 360 * round((points[-1][0] - x) / 360), y))
    return points
