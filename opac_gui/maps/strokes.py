"""Qt's colours, pens and polygons from plain values and arrays."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from PySide6.QtCore import QByteArray, QDataStream, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from opac_gui.model.geometry import Floats

Colour = QColor | str


def faded(colour: Colour, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(result.alphaF() * opacity)
    return result


def pen(colour: Colour, width: float, dashes: Sequence[float] = ()) -> QPen:
    """`dashes` are the lengths of ink and gap in turn."""
    made = QPen(QColor(colour), width)
    made.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    # Translucent ends would show where they overlap, and a PDF stores each as several curves.
    is_solid = not dashes and made.color().alpha() == 255
    made.setCapStyle(Qt.PenCapStyle.RoundCap if is_solid else Qt.PenCapStyle.FlatCap)
    if dashes:
        made.setDashPattern([dash / (width or 1) for dash in dashes])
    return made


def polygon(points: Floats) -> QPolygonF:
    """The points as a polygon, by way of Qt's stream format, which is ten times as fast."""
    stored = QByteArray(len(points).to_bytes(4, "big") + points.astype(">f8").tobytes())
    shape = QPolygonF()
    QDataStream(stored) >> shape
    return shape


def path(lines: Iterable[Floats]) -> QPainterPath:
    """One path of several lines or rings."""
    made = QPainterPath()
    for line in lines:
        made.addPolygon(polygon(line))
    return made


@contextmanager
def moved(painter: QPainter, x: float, y: float, scale: float = 1) -> Iterator[None]:
    """Paint about another origin for a while, and leave the painter as it was."""
    painter.save()
    painter.translate(x, y)
    painter.scale(scale, scale)
    yield
    painter.restore()
