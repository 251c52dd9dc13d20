"""The marks of the map and its legend. Each differs in shape, so that none depends on colour."""

import math

import numpy as np
import shapely
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from opac_gui.model.geometry import Floats
from opac_gui.model.palette import UNDELIVERED, loop_colour
from opac_gui.report.strokes import path, pen
from opac_gui.report.text import INK, PAPER, Style, Typesetter

IDLE_LINK, BUSY_LINK, DOWN, ZONE = "#b4bbc5", "#8f99a6", "#8b8f96", "#b3362b"
_ZONE_FILL, _ZONE_HATCH = "#14b3362b", "#80b3362b"
BADGE_RADIUS = 5.6
SWATCH_WIDTH = 46.0
_DASHES = ((), (4, 1.3), (1, 1), (5, 1, 1, 1), (2.2, 2.2), (8, 1.3), (4, 1, 1, 1, 1, 1))
"""Seven, against ten colours, so that seventy loops pass before a pair comes again."""


def loop_letter(index: int) -> str:
    """A to Z, then AA, AB and so on."""
    return (loop_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def track(painter: QPainter, line: QPainterPath, index: int, size: float = 1) -> None:
    """Edged like a road, so that in grey even a pale or solid loop is no link."""
    width = 2.1 * size
    painter.strokePath(line, pen(INK, width + 0.8 * size))
    painter.strokePath(line, pen(PAPER, width))
    painter.strokePath(line, pen(loop_colour(index), width, _DASHES[index % len(_DASHES)]))


def down_pen(size: float = 1) -> QPen:
    return pen(DOWN, 0.7 * size, (2, 2.5))


def _shape(painter: QPainter, shape: QPainterPath, fill: str, outline: QPen) -> None:
    painter.setPen(outline)
    painter.setBrush(QColor(fill))
    painter.drawPath(shape)
    painter.setBrush(Qt.BrushStyle.NoBrush)


def _disc(x: float, y: float, radius: float) -> QPainterPath:
    disc = QPainterPath()
    disc.addEllipse(QPointF(x, y), radius, radius)
    return disc


def _outline(x: float, y: float, size: float, *corners: tuple[float, float]) -> QPainterPath:
    return path([np.array([*corners, corners[0]]) * size + (x, y)])


def node(painter: QPainter, x: float, y: float, size: float = 1) -> None:
    _shape(painter, _disc(x, y, 2.1 * size), PAPER, pen(INK, 0.7 * size))


def depot(painter: QPainter, x: float, y: float, size: float = 1) -> None:
    square = _outline(x, y, 3.5 * size, (-1, -1), (1, -1), (1, 1), (-1, 1))
    _shape(painter, square, INK, pen(PAPER, 0.8 * size))


def down_node(painter: QPainter, x: float, y: float, size: float = 1) -> None:
    cross = path(np.array([[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]]) * 2.4 * size + (x, y))
    painter.strokePath(cross, pen(PAPER, 2.8 * size))
    painter.strokePath(cross, pen(INK, 1.2 * size))


def full_link(painter: QPainter, x: float, y: float, size: float = 1) -> None:
    diamond = _outline(x, y, 3.1 * size, (0, -1), (1, 0), (0, 1), (-1, 0))
    _shape(painter, diamond, PAPER, pen(INK, 0.9 * size))


def undelivered(painter: QPainter, x: float, y: float, size: float = 1) -> None:
    triangle = _outline(x, y, 5.4 * size, (0, -1.1), (1, 0.7), (-1, 0.7))
    _shape(painter, triangle, UNDELIVERED, pen(PAPER, 0.6 * size))
    mark = np.array([[(0, -2.5), (0, 0.3)], [(0, 2.15), (0, 2.2)]]) * size + (x, y)
    painter.strokePath(path(mark), pen(PAPER, 1.1 * size))


def arrow(painter: QPainter, x: float, y: float, angle: float, colour: str, size: float) -> None:
    painter.save()
    painter.translate(x, y)
    painter.rotate(math.degrees(angle))
    head = _outline(0, 0, size, (5, 0), (-4, 4.2), (-2.5, 0), (-4, -4.2))
    _shape(painter, head, colour, pen(INK, 0.45 * size))
    painter.restore()


def badge(
    painter: QPainter,
    typesetter: Typesetter,
    x: float,
    y: float,
    words: str,
    ring: str,
    radius: float = BADGE_RADIUS,
    solid: bool = False,
) -> None:
    """A loop's letter, a stop's number or a turn's name."""
    _shape(
        painter, _disc(x, y, radius), ring if solid else PAPER, pen(PAPER if solid else ring, 1.1)
    )
    size = radius * min(1.25, 2.1 / len(words))
    text = typesetter.set(words, Style(size, bold=True, colour=PAPER if solid else INK))
    text.draw(painter, x - text.width / 2, y - text.height / 2)


def loop_swatch(painter: QPainter, typesetter: Typesetter, index: int) -> None:
    track(painter, path([np.array([(11.0, 0), (SWATCH_WIDTH - 2, 0)])]), index)
    badge(painter, typesetter, BADGE_RADIUS, 0, loop_letter(index), loop_colour(index))


def zone(painter: QPainter, ring: Floats) -> None:
    """Hatched line by line, because Qt's hatch brushes come out as coarse bitmaps."""
    (left, top), (right, bottom) = ring.min(axis=0), ring.max(axis=0)
    slants = [
        shapely.LineString([(reach - top, top), (reach - bottom, bottom)])
        for reach in np.arange((left + top) // 4 * 4, right + bottom + 1, 4)
    ]
    area = shapely.make_valid(shapely.Polygon(ring))
    hatches = shapely.get_parts(shapely.intersection(slants, area))
    painter.fillPath(path([ring]), QColor(_ZONE_FILL))
    painter.strokePath(path(map(shapely.get_coordinates, hatches)), pen(_ZONE_HATCH, 0.35))
    painter.strokePath(path([ring]), pen(ZONE, 0.8))
