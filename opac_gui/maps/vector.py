"""Paints a vector map, in colours that keep close to the land's so that the plan stands out."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import get_args

import numpy as np
import shapely
from PySide6.QtCore import QByteArray, QDataStream, QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from opac_gui.formats.vector.features import (
    AreaClass,
    Box,
    FeatureClass,
    Features,
    Shapes,
    VectorMap,
)
from opac_gui.maps.background import RIVER_BLUE
from opac_gui.maps.camera import Camera
from opac_gui.maps.rasters import Painted
from opac_gui.maps.surface import MapColours
from opac_gui.model.geometry import Flags, Floats, Indices

_MOST_NAMES = 60
"""Of each tile or other part."""
_OVERHANG = 6
"""Pixels. Shapes are cut this far outside a part, so that their cut edges never show."""
_POINTS_AT_ONCE = 400
"""Qt takes longer over one large path than over its pieces."""
_ELEMENT = np.dtype([("kind", ">i4"), ("point", ">f8", 2)])


@dataclass(frozen=True)
class _Ink:
    tint: str
    """A colour, or the name of one of the map's."""
    strength: float = 1.0
    """How much of the tint is mixed into the land's colour."""
    from_zoom: float = -math.inf
    width: float = 0
    """Of a line at zoom 13, in pixels."""
    dashes: tuple[float, ...] = ()

    def colour(self, colours: MapColours) -> QColor:
        land, tint = QColor(colours.land), QColor(getattr(colours, self.tint, self.tint))
        ends = np.array([(each.red(), each.green(), each.blue()) for each in (land, tint)])
        return QColor(*(ends[0] + (ends[1] - ends[0]) * self.strength).round().astype(int).tolist())


_INKS: dict[FeatureClass, _Ink] = {
    "sea": _Ink("water"),
    "land": _Ink("land"),
    "wood": _Ink("#5c9a5c", 0.11, from_zoom=8),
    "built": _Ink("#96826e", 0.17, from_zoom=7),
    "stream": _Ink(RIVER_BLUE, 0.3, from_zoom=12, width=0.9),
    "river": _Ink(RIVER_BLUE, 0.42, from_zoom=6, width=1.5),
    "water": _Ink("water"),
    "building": _Ink("#8c8078", 0.26, from_zoom=15),
    "border": _Ink("#9678a0", 0.4, width=1.6, dashes=(4, 2)),
    "track": _Ink("#968264", 0.3, from_zoom=13.5, width=0.6),
    "street": _Ink("#a08c69", 0.48, from_zoom=12, width=0.9),
    "rail": _Ink("#808080", 0.4, from_zoom=9, width=0.9, dashes=(5, 3)),
    "road": _Ink("#aa8c55", 0.4, from_zoom=9, width=1.4),
    "highway": _Ink("#be914b", 0.45, from_zoom=5, width=2.0),
}
"""From the bottom up."""


def paint_vector_map(
    source: VectorMap, painter: QPainter, camera: Camera, colours: MapColours, ratio: float
) -> Painted:
    """On an image that has `ratio` of the camera's pixels to each pixel of the map."""
    painted = Painted()
    (left, top), (right, bottom) = camera.corners.tolist()
    for turn in range(math.floor(left), math.ceil(right)):
        view, box = replace(camera, x=camera.x - turn), (left - turn, top, right - turn, bottom)
        for part, features in source.parts(box, camera.scale / ratio, painted.faults):
            _paint_part(painter, view, part, features, colours, ratio)
            painted.places += features.places_in(part, _MOST_NAMES)
            painted.anything = True
    return painted


def _paint_part(
    painter: QPainter,
    camera: Camera,
    part: Box,
    features: Features,
    colours: MapColours,
    ratio: float,
) -> None:
    corners = camera.to_screen(np.reshape(part, (2, 2))).round()  # No seam shows at whole pixels.
    (left, top), (right, bottom) = corners.astype(int).tolist()
    overhang = _OVERHANG * ratio / camera.scale
    reach = (part[0] - overhang, part[1] - overhang, part[2] + overhang, part[3] + overhang)
    zoom = math.log2(camera.scale / ratio / 256)
    growth = ratio * min(max(1.25 ** (zoom - 13), 0.5), 3)
    painter.save()
    painter.setClipRect(QRect(left, top, right - left, bottom - top))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for name, ink in _INKS.items():
        if zoom < ink.from_zoom:
            continue
        if not len(shapes := features.shapes_in(name, reach)):
            continue
        colour, is_area = ink.colour(colours), name in get_args(AreaClass)
        paths = list(_paths(shapes, is_area, camera, reach, ratio))
        if name == "water":  # A shore, under the fill so that none shows where two waters meet.
            for each in paths:
                painter.strokePath(each, QPen(_INKS["stream"].colour(colours), 1.6 * ratio))
        stroke = QPen(colour, ink.width * growth, c=Qt.PenCapStyle.SquareCap)
        if ink.dashes:
            stroke.setDashPattern(ink.dashes)
        for each in paths:
            if is_area:
                painter.fillPath(each, colour)
            else:
                painter.strokePath(each, stroke)
    painter.restore()


def _paths(
    shapes: Shapes, is_area: bool, camera: Camera, reach: Box, ratio: float
) -> Iterator[QPainterPath]:
    """What can be seen of some lines or polygons, as a few paths."""
    boxes = shapely.bounds(shapes)
    sizes = (boxes[:, 2:] - boxes[:, :2]).max(axis=1) * camera.scale / ratio
    shapes = shapes[sizes > (1.5 if is_area else 0.3)]
    if is_area:  # Overlapping areas then add up, and holes stay holes.
        shapes = shapely.get_rings(shapely.orient_polygons(shapes))
    points, lines = shapely.get_coordinates(shapes, return_index=True)
    if not len(points):
        return
    low, high = camera.to_screen(np.reshape(reach, (2, 2)))
    screen = camera.to_screen(points)
    # Leave out the points of a run that stays beyond the same sides, and then of one in a pixel.
    sides = np.hstack([screen < low, screen > high]) @ (1, 2, 4, 8)
    screen, lines = _thinned(screen, lines, (sides[1:] == sides[:-1]) & (sides[1:] > 0))
    cells = np.floor(screen / ratio)
    screen, lines = _thinned(screen, lines, (cells[1:] == cells[:-1]).all(axis=1))
    elements = np.zeros(len(screen), _ELEMENT)
    elements["point"], elements["kind"][1:] = screen, lines[1:] == lines[:-1]
    starts = np.flatnonzero(elements["kind"] == 0)
    if is_area:  # A hole must be in the path of its polygon.
        starts = starts[shapely.is_ccw(shapes[lines[starts]])]
    starts = starts[np.unique(starts // _POINTS_AT_ONCE, return_index=True)[1]]
    for first, last in pairwise([0, *starts[1:].tolist(), len(screen)]):
        # Qt's stream format, which is far faster than adding points one by one.
        head, tail = (last - first).to_bytes(4, "big"), bytes([0, 0, 0, 0, 0, 0, 0, 1])
        path = QPainterPath()
        QDataStream(QByteArray(head + elements[first:last].tobytes() + tail)) >> path
        yield path


def _thinned(points: Floats, lines: Indices, like_next: Flags) -> tuple[Floats, Indices]:
    """Only the first and the last of each run of points that are alike and on one line."""
    kept = np.ones(len(points), bool)
    kept[1:-1] = ~(like_next[:-1] & like_next[1:] & (lines[:-2] == lines[2:]))
    return points[kept], lines[kept]
