"""The cards that float on the map."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QGuiApplication, QPainter, QPainterPath

from opac_gui.maps.strokes import faded, pen
from opac_gui.ui.theme import Theme


def paint_card(painter: QPainter, box: QRectF, theme: Theme) -> None:
    outline = QPainterPath()
    outline.addRoundedRect(box.adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
    painter.fillPath(outline, faded(theme.panel, 0.93))
    painter.strokePath(outline, pen(theme.border, 1))


def paint_notice(painter: QPainter, view_width: int, text: str, theme: Theme) -> None:
    painter.setFont(QGuiApplication.font())
    flags = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap
    box = painter.boundingRect(QRectF(60, 16, view_width - 120, 200), flags, text)
    paint_card(painter, box.adjusted(-12, -6, 12, 6), theme)
    painter.setPen(QColor(theme.text))
    painter.drawText(box.adjusted(-1, 0, 1, 0), flags, text)
