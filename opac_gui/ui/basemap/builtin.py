"""The map that is always there: land, coasts, borders and a faint grid."""

from functools import lru_cache

import numpy as np
from PySide6.QtGui import QColor, QPainter, QPainterPath

from opac_gui.formats import coasts
from opac_gui.model.geometry import Floats
from opac_gui.ui.canvas import shapes
from opac_gui.ui.canvas.camera import Camera, Projection
from opac_gui.ui.canvas.margins import round_below
from opac_gui.ui.canvas.strokes import draw_lines, faded, polygon
from opac_gui.ui.theme import Theme

_EARTH = Projection("wgs84")
_GRID_PIXELS = 260
_CLOSE = 150_000


def _unwrapped(points: Floats) -> Floats:
    world = _EARTH.to_world(points)
    world[:, 0] = points[:, 0] / 360 + 0.5
    return world


@lru_cache(maxsize=1024)
def _shapes(piece: coasts.Piece) -> tuple[QPainterPath, Floats, Floats]:
    land = QPainterPath()
    for ring in piece.land:
        land.addPolygon(polygon(_unwrapped(ring)))
    coast, border = (
        _unwrapped(
            np.concatenate([np.zeros((0, 2, 2)), *map(shapes.segments_of, lines)]).reshape(-1, 2)
        ).reshape(-1, 2, 2)
        for lines in (piece.coasts, piece.borders)
    )
    return land, coast, border


def _bounds(camera: Camera) -> coasts.Bounds:
    (left, _), (right, _) = corners = camera.corners
    (_, north), (_, south) = _EARTH.from_world(corners)
    return left * 360 - 180, south, right * 360 - 180, north


def paint_earth(painter: QPainter, camera: Camera, theme: Theme) -> None:
    painter.fillRect(painter.window(), QColor(theme.water))
    pieces = coasts.pieces_in(coasts.level_for(360 / camera.scale), _bounds(camera))
    shores, borders = [np.zeros((0, 2, 2))], [np.zeros((0, 2, 2))]
    for piece, degrees in pieces:
        land, shore, border = _shapes(piece)
        turn = np.array([degrees / 360, 0])
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)  # The coast covers the edge.
        painter.translate(*camera.to_screen(turn))
        painter.scale(camera.scale, camera.scale)
        painter.fillPath(land, QColor(theme.land))
        painter.restore()
        shores.append(shore + turn)
        borders.append(border + turn)
    west, south, east, north = _bounds(camera)
    step = min(round_below(_GRID_PIXELS * 360 / camera.scale), 30)
    latitudes = _multiples(step, south, north)
    ys = _EARTH.to_world(np.column_stack([latitudes * 0, latitudes]))[:, 1]
    _paint_grid(painter, camera, theme, _multiples(step, west, east) / 360 + 0.5, ys)
    # Close up, a thin border could be taken for a link.
    colour, width = (
        (faded(theme.frontier, 0.25), 6) if camera.scale > _CLOSE else (theme.frontier, 0)
    )
    draw_lines(painter, camera.to_screen(np.concatenate(borders)), colour, width)
    draw_lines(painter, camera.to_screen(np.concatenate(shores)), theme.coast, 0)


def paint_plane(painter: QPainter, camera: Camera, theme: Theme) -> None:
    painter.fillRect(painter.window(), QColor(theme.land))
    step = round_below(_GRID_PIXELS / camera.scale)
    (left, top), (right, bottom) = camera.corners
    _paint_grid(
        painter, camera, theme, _multiples(step, left, right), _multiples(step, top, bottom)
    )


def _multiples(step: float, low: float, high: float) -> Floats:
    count = int((high - low) / step) + 1
    return np.asarray((np.ceil(low / step) + np.arange(count)) * step)


def _paint_grid(painter: QPainter, camera: Camera, theme: Theme, xs: Floats, ys: Floats) -> None:
    """Far from any coast, only the grid shows that the map moves."""
    (left, top), (right, bottom) = camera.corners
    lines = [[(x, top), (x, bottom)] for x in xs] + [[(left, y), (right, y)] for y in ys]
    screen = np.round(camera.to_screen(np.reshape(lines, (-1, 2, 2)))) + 0.5
    draw_lines(painter, screen, faded(theme.frontier, 0.28), 0)
