"""Pens and paths."""

from collections.abc import Iterable, Sequence

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from opac_gui.model.geometry import Floats


def pen(colour: str, width: float, dashes: Sequence[float] = ()) -> QPen:
    """`dashes` are the lengths of ink and gap in turn, in widths of the line."""
    made = QPen(QColor(colour), width)
    made.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    made.setCapStyle(Qt.PenCapStyle.FlatCap if dashes else Qt.PenCapStyle.RoundCap)
    if dashes:
        made.setDashPattern(list(dashes))
    return made


def path(lines: Iterable[Floats]) -> QPainterPath:
    made = QPainterPath()
    for line in lines:
        made.addPolygon(QPolygonF([QPointF(x, y) for x, y in line.tolist()]))
    return made


def rule(
    painter: QPainter, left: float, right: float, y: float, colour: str, width: float = 0.5
) -> None:
    painter.setPen(pen(colour, width))
    painter.drawLine(QPointF(left, y), QPointF(right, y))
