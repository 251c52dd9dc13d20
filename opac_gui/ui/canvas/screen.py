"""The map's surface on a screen, where symbols and labels are painted once and then stamped."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import (
    QBrush,
    QColor,
    QFont,
    QFontMetricsF,
    QGuiApplication,
    QPaintDevice,
    QPainter,
    QPixmap,
)

from opac_gui.maps.shapes import clip
from opac_gui.maps.strokes import Colour, faded, path, pen
from opac_gui.maps.surface import Lettering, MapColours, Size, Surface, Symbol
from opac_gui.model.geometry import Floats
from opac_gui.ui.canvas import batches

_MARGIN = 16
_TEXT_SIZE = 0.9
"""Of a node's name, relative to the window's text."""


class Screen(Surface):
    """A surface that paints on a widget or a pixmap. Only the GUI thread may use it."""

    @classmethod
    @contextmanager
    def on(cls, device: QPaintDevice, colours: MapColours) -> Iterator["Screen"]:
        with _smooth_painter(device) as painter:
            yield cls(painter, colours)

    @property
    def ratio(self) -> float:
        """Device pixels to a pixel."""
        return self.painter.device().devicePixelRatioF()

    def lines(
        self, segments: Floats, colour: Colour, width: float, dashes: Sequence[float] = ()
    ) -> None:
        if not len(segments):
            return
        box = self.painter.transform().inverted()[0].mapRect(self.painter.window())
        box.adjust(-_MARGIN, -_MARGIN, _MARGIN, _MARGIN)
        seen, _ = clip(segments, (box.left(), box.top()), (box.right(), box.bottom()))
        if len(seen):
            stroke = pen(colour, width, dashes)
            if stroke.capStyle() == Qt.PenCapStyle.RoundCap:  # It would cost five times as much.
                stroke.setCapStyle(Qt.PenCapStyle.SquareCap)
            self.painter.setPen(stroke)
            batches.draw_lines(self.painter, seen, batches.addresses_work())

    def hatch(self, ring: Floats, colour: str) -> None:
        self.painter.fillPath(path([ring]), _hatching(colour, self.ratio))

    def stamp(self, symbol: Symbol, radius: float, centres: Floats) -> None:
        if len(centres):
            sprite = _sprite(symbol, radius, self.colours, self.ratio)
            batches.draw_sprites(self.painter, sprite, centres, batches.addresses_work())

    def measure(self, text: str, lettering: Lettering) -> Size:
        return measure(text, lettering)

    def write(self, text: str, box: QRectF, lettering: Lettering, colour: str) -> None:
        line, width, height = _line(text, lettering)
        corner = box.center() - QRectF(0, 0, width, height).center()
        if lettering.halo:
            sprite = _haloed(text, lettering, colour, self.colours.land, self.ratio)
            self.painter.drawPixmap(corner.toPoint(), sprite)
        else:
            place = QRectF(corner.x(), corner.y(), width, height)
            _draw_text(self.painter, line, place, lettering, colour)


def measure(text: str, lettering: Lettering) -> Size:
    """`Screen.measure`, for laying out before there is a painter."""
    return _line(text, lettering)[1:]


def blank(width: float, height: float, ratio: float) -> QPixmap:
    pixmap = QPixmap(round(width * ratio), round(height * ratio))
    pixmap.setDevicePixelRatio(ratio)
    pixmap.fill(Qt.GlobalColor.transparent)
    return pixmap


def _smooth_painter(device: QPaintDevice) -> QPainter:
    painter = QPainter(device)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    return painter


@lru_cache(maxsize=256)
def _sprite(symbol: Symbol, radius: float, colours: MapColours, ratio: float) -> QPixmap:
    half = int(radius + (3 if radius > 2 else 1.9))
    sprite = blank(2 * half, 2 * half, ratio)
    with _smooth_painter(sprite) as painter:
        painter.translate(half, half)
        symbol(painter, radius, colours)
    return sprite


@lru_cache(maxsize=8)
def _hatching(colour: str, ratio: float) -> QBrush:
    tile = blank(8, 8, ratio)
    tile.fill(faded(colour, 0.07))
    with _smooth_painter(tile) as painter:
        painter.setPen(pen(faded(colour, 0.28), 1))
        painter.drawLines([QLineF(-4 + d, 12, 12 + d, -4) for d in (-8, 0, 8)])
    return QBrush(tile)


@lru_cache(maxsize=64)
def _font(lettering: Lettering) -> QFont:
    font = QGuiApplication.font()
    if font.pointSizeF() > 0:
        font.setPointSizeF(font.pointSizeF() * _TEXT_SIZE * lettering.size)
    font.setBold(lettering.bold)
    font.setItalic(lettering.italic)
    return font


@lru_cache(maxsize=4096)
def _line(text: str, lettering: Lettering) -> tuple[str, float, float]:
    """The text as a label shows it, on one line and not too long; its width and its height."""
    metrics = QFontMetricsF(_font(lettering))
    line = " ".join(text[:400].split())
    line = metrics.elidedText(line, Qt.TextElideMode.ElideRight, lettering.longest)
    return line, int(metrics.horizontalAdvance(line) + 5), int(metrics.height() + 2)


def _draw_text(
    painter: QPainter, line: str, box: QRectF, lettering: Lettering, colour: str
) -> None:
    painter.setFont(_font(lettering))
    painter.setPen(QColor(colour))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, line)


@lru_cache(maxsize=2048)
def _haloed(text: str, lettering: Lettering, colour: str, halo: str, ratio: float) -> QPixmap:
    line, width, height = _line(text, lettering)
    ink, sprite = blank(width, height, ratio), blank(width, height, ratio)
    with _smooth_painter(ink) as painter:
        _draw_text(painter, line, QRectF(0, 0, width, height), lettering, colour)
    with _smooth_painter(sprite) as painter:
        for x in (-1, 0, 1):
            for y in (-1, 0, 1):
                painter.drawPixmap(x, y, ink)
                painter.drawPixmap(x, y, ink)
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceIn)
        painter.fillRect(QRectF(0, 0, width, height), faded(halo, 0.9))
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceOver)
        painter.drawPixmap(0, 0, ink)
    return sprite
