"""The map's surface on a page, where everything is a vector and text stays text."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import shapely
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath

from opac_gui.maps import shapes
from opac_gui.maps.strokes import Colour, faded, moved, path, pen
from opac_gui.maps.surface import Lettering, MapColours, Size, Surface, Symbol
from opac_gui.model.geometry import Floats
from opac_gui.report.text import ALERT, INK, MUTED, PAPER, Style, Text, Typesetter

POINTS_PER_PIXEL = 0.5
PRINT_COLOURS = MapColours(
    text=INK,
    muted=MUTED,
    good="#00795a",
    danger=ALERT,
    water="#d9e7f1",
    land="#fbfaf6",
    coast="#8fa9bb",
    frontier="#a39aa8",
    node="#44505f",
    depot=INK,
    link="#7c8795",
    down="#8b8f96",
    demand="#7a5ba6",
    flow="#4f7489",
    zone="#b3362b",
    selection=INK,
    halo=PAPER,
)
_THINNEST = 0.8
_PLAIN_POINTS, _BOLD_POINTS = 6.4, 7.6
_WIDER = 1.3
"""Text is larger against the map than on a screen, so it may be as much longer."""
_HATCH_GAP = 8
_ANYWHERE = QRectF(-1e4, -1e4, 2e4, 2e4)


class Paper(Surface):
    """Cuts lines and areas at `sheet`, so that the file holds no more than is seen."""

    def __init__(
        self, painter: QPainter, colours: MapColours, typesetter: Typesetter, sheet: QRectF
    ) -> None:
        super().__init__(painter, colours)
        self._type, self._sheet = typesetter, sheet
        self._low, self._high = (sheet.left(), sheet.top()), (sheet.right(), sheet.bottom())

    @classmethod
    @contextmanager
    def on(
        cls,
        painter: QPainter,
        colours: MapColours,
        typesetter: Typesetter,
        sheet: QRectF = _ANYWHERE,
    ) -> Iterator["Paper"]:
        """With a painter that measures in points."""
        with moved(painter, 0, 0, POINTS_PER_PIXEL):
            yield cls(painter, colours, typesetter, sheet)

    def lines(
        self, segments: Floats, colour: Colour, width: float, dashes: Sequence[float] = ()
    ) -> None:
        seen, _ = shapes.clip(segments, self._low, self._high)
        if len(seen):
            # Segments that meet are joined, so that a pattern runs on round a curve.
            starts = np.append(True, (np.abs(seen[1:, 0] - seen[:-1, 1]) > 1e-6).any(axis=1))
            line = QPainterPath()
            for (x0, y0, x1, y1), start in zip(seen.reshape(-1, 4).tolist(), starts, strict=True):
                if start:
                    line.moveTo(x0, y0)
                line.lineTo(x1, y1)
            self.painter.strokePath(line, pen(colour, width or _THINNEST, dashes))

    def fill(self, area: QPainterPath, colour: Colour) -> None:
        sheet = QPainterPath()
        sheet.addRect(self._sheet)
        super().fill(area.intersected(sheet), colour)

    def hatch(self, ring: Floats, colour: str) -> None:
        """Line by line, because Qt's hatch brushes come out as coarse bitmaps."""
        self.fill(path([ring]), faded(colour, 0.08))
        left, top = np.maximum(ring.min(axis=0), self._low)
        right, bottom = np.minimum(ring.max(axis=0), self._high)
        reaches = np.arange((left + top) // _HATCH_GAP * _HATCH_GAP, right + bottom + 1, _HATCH_GAP)
        slants = [shapely.LineString([(at - top, top), (at - bottom, bottom)]) for at in reaches]
        area = shapely.make_valid(shapely.Polygon(ring))
        hatches = shapely.get_parts(shapely.intersection(slants, area)) if slants else ()
        self.painter.strokePath(
            path(map(shapely.get_coordinates, hatches)), pen(faded(colour, 0.5), 0.7)
        )

    def stamp(self, symbol: Symbol, radius: float, centres: Floats) -> None:
        for x, y in centres.tolist():
            self.painter.translate(x, y)
            symbol(self.painter, radius, self.colours)
            self.painter.translate(-x, -y)

    def measure(self, text: str, lettering: Lettering) -> Size:
        return measure(self._type, text, lettering)

    def write(self, text: str, box: QRectF, lettering: Lettering, colour: str) -> None:
        painter, words = self.painter, _set(self._type, text, lettering, colour)
        with moved(painter, box.center().x(), box.center().y()):
            if lettering.halo:
                width, height = _size(words)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(faded(self.colours.halo, 0.72))
                painter.drawRoundedRect(QRectF(-width / 2, -height / 2, width, height), 4, 4)
            painter.scale(1 / POINTS_PER_PIXEL, 1 / POINTS_PER_PIXEL)
            words.draw(painter, -words.width / 2, -words.height / 2)


def measure(typesetter: Typesetter, text: str, lettering: Lettering) -> Size:
    """`Paper.measure`, for laying out before there is a painter."""
    return _size(_set(typesetter, text, lettering, INK))


def _set(typesetter: Typesetter, text: str, lettering: Lettering, colour: str) -> Text:
    size = lettering.size * (_BOLD_POINTS if lettering.bold else _PLAIN_POINTS)
    longest = lettering.longest * POINTS_PER_PIXEL * (_WIDER if lettering.lines == 1 else 1)
    style = Style(size, lettering.bold, colour, lettering.italic)
    return typesetter.set(text, style, longest, lettering.lines)


def _size(words: Text) -> Size:
    height = words.height - words.style.pitch + words.style.size
    return (words.width + 2) / POINTS_PER_PIXEL, (height + 1.6) / POINTS_PER_PIXEL
