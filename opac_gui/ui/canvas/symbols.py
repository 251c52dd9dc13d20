"""The small pictures of the map, each painted once and then stamped."""

from functools import lru_cache
from typing import Literal

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QBrush,
    QColor,
    QFont,
    QFontMetricsF,
    QGuiApplication,
    QPainter,
    QPainterPath,
    QPen,
    QPixmap,
    QPolygonF,
    qGray,
)

from opac_gui.model.palette import UNDELIVERED
from opac_gui.ui.canvas.strokes import blank, faded, smooth_painter
from opac_gui.ui.theme import Theme

Symbol = Literal[
    "node", "guessed", "down", "depot", "guessed depot", "down depot", "shut",
    "selected", "undelivered", "lost", "corner", "new corner",
]  # fmt: skip
_LONGEST_LABEL = 170


def pen(colour: QColor | str, width: float, dashed: bool = False) -> QPen:
    made = QPen(QColor(colour), width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap)
    made.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    if dashed:
        made.setCapStyle(Qt.PenCapStyle.FlatCap)
        made.setDashPattern([2, 1.5])
    return made


def font(size: float = 0.9, bold: bool = False) -> QFont:
    """`size` is relative to the window's text."""
    made = QGuiApplication.font()
    if made.pointSizeF() > 0:
        made.setPointSizeF(made.pointSizeF() * size)
    made.setBold(bold)
    return made


@lru_cache(maxsize=256)
def symbol(kind: Symbol, radius: float, theme: Theme, ratio: float) -> QPixmap:
    half = int(radius + (3 if radius > 2 else 1.9))
    sprite = blank(2 * half, 2 * half, ratio)
    with smooth_painter(sprite) as painter:
        painter.translate(half, half)
        _paint(painter, kind, radius, theme)
    return sprite


def _paint(painter: QPainter, kind: Symbol, r: float, theme: Theme) -> None:
    box = QRectF(-r, -r, 2 * r, 2 * r)

    def use(fill: QColor | str, outline: QPen) -> None:
        painter.setBrush(QColor(fill))
        painter.setPen(outline)

    match kind:
        case "node":
            rim = 1.0 if r > 2 else 0.0
            use(theme.node, pen(faded(theme.halo, rim), rim))
            painter.drawEllipse(box.adjusted(-rim / 2, -rim / 2, rim / 2, rim / 2))
        case "guessed":
            use(theme.halo, pen(theme.node, 1.3 if r > 2 else 0.7, dashed=r > 3))
            painter.drawEllipse(box)
        case "down":
            _cross(painter, r * 0.85, pen(theme.land, 4 if r > 2 else 1))
            _cross(painter, r * 0.85, pen(theme.muted, 1.6 if r > 2 else 1))
        case "depot":
            use(theme.depot, pen(theme.halo, 1.5))
            painter.drawRoundedRect(box, r / 3, r / 3)
            _landing_mark(painter, r, theme.halo)
        case "guessed depot":
            use(theme.halo, pen(theme.depot, 1.4, dashed=True))
            painter.drawRoundedRect(box, r / 3, r / 3)
            _landing_mark(painter, r, theme.depot)
        case "down depot":
            use(theme.land, pen(theme.muted, 1.2))
            painter.drawRoundedRect(box, r / 3, r / 3)
            _cross(painter, r * 0.5, pen(theme.muted, 1.6))
        case "shut" | "lost":
            use("transparent", pen(theme.zone, 2.4))
            painter.drawEllipse(box)
            painter.drawLine(QLineF(-r * 0.7, -r * 0.7, r * 0.7, r * 0.7))
            if kind == "lost":
                _cross(painter, r * 0.7, painter.pen())
        case "selected":
            use(faded(theme.selection, 0.22), pen(theme.selection, 1.8 if r > 5 else 0.8))
            painter.drawEllipse(box)
        case "undelivered":
            use(UNDELIVERED, pen(theme.halo, 1.2))
            base = r * 0.85
            painter.drawPolygon(QPolygonF([QPointF(0, -r), QPointF(r, base), QPointF(-r, base)]))
            painter.setPen(pen("white", r / 5))
            painter.drawLine(QLineF(0, -r * 0.3, 0, r * 0.18))
            painter.drawPoint(QPointF(0, r * 0.55))
        case "corner":
            use(theme.halo, pen(theme.selection, 1.8))
            painter.drawRect(box)
        case "new corner":
            use(theme.halo, pen(theme.selection, 1))
            painter.drawEllipse(box)
            painter.drawLines([QLineF(-r / 2, 0, r / 2, 0), QLineF(0, -r / 2, 0, r / 2)])


def _cross(painter: QPainter, r: float, stroke: QPen) -> None:
    painter.setPen(stroke)
    painter.drawLines([QLineF(-r, -r, r, r), QLineF(-r, r, r, -r)])


def _landing_mark(painter: QPainter, r: float, colour: str) -> None:
    if r >= 5:
        x, y = r * 0.33, r * 0.42
        painter.setPen(pen(colour, r / 5))
        painter.drawLines([QLineF(-x, -y, -x, y), QLineF(x, -y, x, y), QLineF(-x, 0, x, 0)])


@lru_cache(maxsize=64)
def dot(radius: float, colour: str, rim: str, ratio: float) -> QPixmap:
    half = int(radius + 2)
    sprite = blank(2 * half, 2 * half, ratio)
    with smooth_painter(sprite) as painter:
        painter.setBrush(QColor(colour))
        painter.setPen(pen(rim, 0.9))
        painter.drawEllipse(QPointF(half, half), radius, radius)
    return sprite


def paint_drone(painter: QPainter, colour: str, halo: str) -> None:
    """A quadcopter on a drop that points up, about the origin."""
    drop = QPainterPath(QPointF(0, -16))
    drop.arcTo(QRectF(-11.5, -11.5, 23, 23), 134, 272)
    drop.closeSubpath()
    painter.setPen(pen(halo, 1.6))
    painter.setBrush(QColor(colour))
    painter.drawPath(drop)
    _cross(painter, 2.4, pen("white", 1.8))
    painter.setPen(pen("white", 1.3))
    for x in (-4.2, 4.2):
        for y in (-4.2, 4.2):
            painter.drawEllipse(QPointF(x, y), 2.7, 2.7)


@lru_cache(maxsize=4096)
def text_size(text: str, bold: bool) -> tuple[str, float, float]:
    """The text as a label shows it, on one line and not too long; its width and its height."""
    metrics = QFontMetricsF(font(bold=bold))
    line = " ".join(text[:200].split())
    line = metrics.elidedText(line, Qt.TextElideMode.ElideRight, _LONGEST_LABEL * (1 + bold / 2))
    return line, int(metrics.horizontalAdvance(line) + 5), int(metrics.height() + 2)


@lru_cache(maxsize=2048)
def label(text: str, bold: bool, colour: str, halo: str, ratio: float) -> QPixmap:
    line, width, height = text_size(text, bold)
    ink = blank(width, height, ratio)
    with smooth_painter(ink) as painter:
        painter.setFont(font(bold=bold))
        painter.setPen(QColor(colour))
        painter.drawText(QRectF(0, 0, width, height), Qt.AlignmentFlag.AlignCenter, line)
    sprite = blank(width, height, ratio)
    with smooth_painter(sprite) as painter:
        for x in (-1, 0, 1):
            for y in (-1, 0, 1):
                painter.drawPixmap(x, y, ink)
                painter.drawPixmap(x, y, ink)
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceIn)
        painter.fillRect(QRectF(0, 0, width, height), faded(halo, 0.9))
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceOver)
        painter.drawPixmap(0, 0, ink)
    return sprite


@lru_cache(maxsize=512)
def stop_numbers(stops: tuple[tuple[str, str], ...], halo: str, ratio: float) -> QPixmap:
    """A row of discs, each a text and a colour."""
    side = 16
    sprite = blank(side * len(stops), side, ratio)
    with smooth_painter(sprite) as painter:
        digits = font(bold=True)
        digits.setPixelSize(9)
        painter.setFont(digits)
        for place, (text, colour) in enumerate(stops):
            disc = QRectF(place * side + 0.5, 0.5, side - 1, side - 1)
            painter.setBrush(QColor(colour))
            painter.setPen(pen(halo, 1))
            painter.drawEllipse(disc)
            painter.setPen(QColor("black" if qGray(QColor(colour).rgb()) > 120 else "white"))
            painter.drawText(disc, Qt.AlignmentFlag.AlignCenter, text)
    return sprite


@lru_cache(maxsize=8)
def hatching(colour: str, ratio: float) -> QBrush:
    tile = blank(8, 8, ratio)
    tile.fill(faded(colour, 0.07))
    with smooth_painter(tile) as painter:
        painter.setPen(pen(faded(colour, 0.28), 1))
        painter.drawLines([QLineF(-4 + d, 12, 12 + d, -4) for d in (-8, 0, 8)])
    return QBrush(tile)


def paint_card(painter: QPainter, box: QRectF, theme: Theme) -> None:
    outline = QPainterPath()
    outline.addRoundedRect(box.adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
    painter.fillPath(outline, faded(theme.panel, 0.93))
    painter.strokePath(outline, pen(theme.border, 1))
