"""Hands whole arrays to QPainter in one call each. A Python call for each line is too slow."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shiboken6
from PySide6.QtCore import QLineF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap, QPolygonF

from opac_gui.model.geometry import Floats
from opac_gui.ui.canvas.shapes import clip

_MARGIN = 16


def faded(colour: QColor | str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(result.alphaF() * opacity)
    return result


def polygon(points: Floats) -> QPolygonF:
    shape = QPolygonF()
    shape.resize(len(points))
    if len(points):
        memory: Any = shiboken6.VoidPtr(shape.data(), 16 * len(points), True)  # type: ignore[call-arg, arg-type]
        np.frombuffer(memory).reshape(-1, 2)[:] = points
    return shape


def draw_lines(
    painter: QPainter,
    segments: Floats,
    colour: QColor | str,
    width: float,
    dashes: Sequence[float] = (),
) -> None:
    """`dashes` are in pixels. A width of 0 is one device pixel, and by far the fastest."""
    if not len(segments):
        return
    box = painter.transform().inverted()[0].mapRect(painter.window())
    box.adjust(-_MARGIN, -_MARGIN, _MARGIN, _MARGIN)
    seen, _ = clip(segments, (box.left(), box.top()), (box.right(), box.bottom()))
    if not len(seen):
        return
    pen = QPen(QColor(colour), width)
    # Round ends would cost five times as much. Square ones close the joints, but overlap.
    is_solid = not dashes and pen.color().alpha() == 255
    pen.setCapStyle(Qt.PenCapStyle.SquareCap if is_solid else Qt.PenCapStyle.FlatCap)
    if dashes:
        pen.setDashPattern([dash / (width or 1) for dash in dashes])
    painter.setPen(pen)
    seen = np.ascontiguousarray(seen, float)
    first: Any = shiboken6.wrapInstance(seen.ctypes.data, QLineF)
    painter.drawLines(first, len(seen))


def draw_sprites(painter: QPainter, sprite: QPixmap, centres: Floats) -> None:
    if not len(centres):
        return
    ratio = sprite.devicePixelRatio()
    # The fields of a PixmapFragment: centre, source rectangle, two scales, rotation, opacity.
    fragments = np.zeros((len(centres), 10))
    fragments[:, :2] = np.round(centres * ratio) / ratio
    fragments[:, 4:8] = sprite.width(), sprite.height(), 1 / ratio, 1 / ratio
    fragments[:, 9] = 1
    first: Any = shiboken6.wrapInstance(fragments.ctypes.data, QPainter.PixmapFragment)
    painter.drawPixmapFragments(first, len(fragments), sprite)


def blank(width: float, height: float, ratio: float) -> QPixmap:
    pixmap = QPixmap(round(width * ratio), round(height * ratio))
    pixmap.setDevicePixelRatio(ratio)
    pixmap.fill(Qt.GlobalColor.transparent)
    return pixmap


def smooth_painter(pixmap: QPixmap) -> QPainter:
    painter = QPainter(pixmap)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    return painter
