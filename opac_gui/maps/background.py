"""The map that is always there: land, coasts, lakes, rivers, borders and a faint grid."""

from functools import lru_cache
from pathlib import Path

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPainterPath, QTransform

from opac_gui.formats import coasts
from opac_gui.maps import shapes, towns
from opac_gui.maps.camera import Camera
from opac_gui.maps.margins import round_below
from opac_gui.maps.strokes import faded, path
from opac_gui.maps.surface import Surface
from opac_gui.model.geometry import Floats, from_mercator, to_mercator

BUILT_IN_CREDIT = f"{coasts.CREDIT} and {towns.CREDIT}"
RIVER_BLUE = "#4f94c4"
_GRID_PIXELS = 260
_CLOSE_SCALE = 150_000
_NO_LINES = np.zeros((0, 2, 2))


def paint_background(surface: Surface, camera: Camera, on_earth: bool) -> None:
    """Fill the view. A plane has only the grid."""
    colours, view = surface.colours, QRectF(0, 0, camera.width, camera.height)
    surface.painter.fillRect(view, QColor(colours.water if on_earth else colours.land))
    shores = borders = banks = rivers = _NO_LINES
    if on_earth:
        shores, borders = _paint_areas(surface, camera, coasts.LAND, colours.land)
        banks, rivers = _paint_areas(surface, camera, coasts.WATERS, colours.water)
    # Far from any coast, only the grid shows that the map moves.
    paint_grid(surface, camera, on_earth)
    # Close up, a thin river or border could be taken for a link.
    if camera.scale > _CLOSE_SCALE:
        surface.lines(camera.to_screen(rivers), faded(RIVER_BLUE, 0.18), 4)
        surface.lines(camera.to_screen(borders), faded(colours.frontier, 0.25), 6)
    else:
        surface.lines(camera.to_screen(rivers), faded(RIVER_BLUE, 0.4), 0)
        surface.lines(camera.to_screen(borders), colours.frontier, 0)
    surface.lines(camera.to_screen(np.concatenate([shores, banks])), colours.coast, 0)


def paint_grid(surface: Surface, camera: Camera, on_earth: bool) -> None:
    columns, rows = grid_lines(camera, on_earth)
    grid = [[(x, 0.0), (x, float(camera.height))] for x in columns.values()]
    grid += [[(0, y), (camera.width, y)] for y in rows.values()]
    surface.lines(
        np.round(np.reshape(grid, (-1, 2, 2))) + 0.5, faded(surface.colours.frontier, 0.28), 0
    )


def grid_lines(camera: Camera, on_earth: bool) -> tuple[dict[float, float], dict[float, float]]:
    """The upright lines and the level ones: from each one's coordinate to its place in the view."""
    if on_earth:
        (west, north), (east, south) = from_mercator(camera.corners)
        step = min(round_below(_GRID_PIXELS * 360 / camera.scale), 30)
    else:
        (west, north), (east, south) = camera.corners * (1, -1)
        step = round_below(_GRID_PIXELS / camera.scale)

    def lines(axis: int, low: float, high: float) -> dict[float, float]:
        values = (np.ceil(low / step) + np.arange(int((high - low) / step) + 1)) * step
        points = np.column_stack([values, values])
        world = to_mercator(points) if on_earth else points * (1, -1)
        return dict(zip(values.tolist(), camera.to_screen(world)[:, axis].tolist(), strict=True))

    return lines(0, west, east), lines(1, south, north)


def _paint_areas(surface: Surface, camera: Camera, file: Path, fill: str) -> tuple[Floats, Floats]:
    """Gives the file's shores and its other lines, in the world."""
    (west, north), (east, south) = from_mercator(camera.corners)
    level = coasts.level_for(360 / camera.scale)
    pieces = coasts.pieces_in(level, (west, south, east, north), file)
    shores, lines = [_NO_LINES], [_NO_LINES]
    surface.painter.save()
    surface.painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)  # Shores cover the edge.
    for piece, degrees in pieces:
        area, shore, line = _shapes(piece)
        turn = np.array([degrees / 360, 0])
        to_screen = QTransform(camera.scale, 0, 0, camera.scale, *camera.to_screen(turn))
        surface.fill(to_screen.map(area), fill)
        shores.append(shore + turn)
        lines.append(line + turn)
    surface.painter.restore()
    return np.concatenate(shores), np.concatenate(lines)


@lru_cache(maxsize=1024)
def _shapes(piece: coasts.Piece) -> tuple[QPainterPath, Floats, Floats]:
    shore, line = (
        to_mercator(np.concatenate([_NO_LINES, *map(shapes.segments_of, lines)]))
        for lines in (piece.shores, piece.lines)
    )
    return path(map(to_mercator, piece.areas)), shore, line
