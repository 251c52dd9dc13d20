"""What is written round the edge of the map: the scale bar, the credit and a notice."""

import math

import numpy as np
from PySide6.QtCore import QPoint, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from opac_gui.model.units import format_length
from opac_gui.ui.canvas import shapes, symbols
from opac_gui.ui.canvas.camera import Camera
from opac_gui.ui.canvas.strokes import draw_lines, faded
from opac_gui.ui.theme import Theme

_LONGEST_BAR = 130


def round_below(value: float) -> float:
    """The largest 1, 2 or 5 times a power of ten that is no more than `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return max((step * power for step in (2, 5) if step * power <= value), default=power)


def scale_bar(metres_per_pixel: float) -> tuple[str, float]:
    """Its text and its length in pixels."""
    metres = round_below(metres_per_pixel * _LONGEST_BAR)
    return format_length(metres), metres / metres_per_pixel


def paint_scale(painter: QPainter, camera: Camera, metres_per_pixel: float, theme: Theme) -> None:
    text, length = scale_bar(metres_per_pixel)
    right, y = camera.width - 12.5, camera.height - 22.5
    left = right - length
    bar = shapes.segments_of(np.array([(left, y - 5), (left, y), (right, y), (right, y - 5)]))
    draw_lines(painter, bar, theme.land, 4)
    draw_lines(painter, bar, theme.text, 1.2)
    _, width, height = symbols.text_size(text, False)
    sprite = symbols.label(
        text, False, theme.text, theme.land, painter.device().devicePixelRatioF()
    )
    painter.drawPixmap(QPoint(round(right - (length + width) / 2), round(y - height - 2)), sprite)


def scale_room(camera: Camera) -> QRectF:
    width, height = _LONGEST_BAR + 16, 44
    return QRectF(camera.width - width, camera.height - height, width, height)


def paint_credit(painter: QPainter, camera: Camera, credit: str, theme: Theme) -> None:
    if not credit:
        return
    painter.setFont(symbols.font(0.8))
    metrics = painter.fontMetrics()
    credit = metrics.elidedText(credit, Qt.TextElideMode.ElideRight, camera.width - 16)
    width, height = metrics.horizontalAdvance(credit) + 10, metrics.height() + 1
    box = QRectF(camera.width - width, camera.height - height, width, height)
    painter.fillRect(box, faded(theme.land, 0.7))
    painter.setPen(QColor(theme.muted))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, credit)


def paint_notice(painter: QPainter, camera: Camera, text: str, theme: Theme) -> None:
    painter.setFont(symbols.font(1))
    flags = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap
    box = painter.boundingRect(QRectF(60, 16, camera.width - 120, 200), flags, text)
    symbols.paint_card(painter, box.adjusted(-12, -6, 12, 6), theme)
    painter.setPen(QColor(theme.text))
    painter.drawText(box.adjusted(-1, 0, 1, 0), flags, text)
