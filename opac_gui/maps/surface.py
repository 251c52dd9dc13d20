"""What a map is painted on. Layers paint through this, so they serve a screen and a page alike."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPainterPath

from opac_gui.maps.strokes import Colour, pen
from opac_gui.model.geometry import Floats


@dataclass(frozen=True, kw_only=True)
class MapColours:
    """The window has a light and a dark set, and paper has its own."""

    text: str
    muted: str
    good: str
    danger: str
    water: str
    land: str
    coast: str
    frontier: str
    node: str
    depot: str
    link: str
    down: str
    demand: str
    flow: str
    zone: str
    selection: str
    halo: str


Symbol = Callable[[QPainter, float, MapColours], None]
"""Paints a small picture of a given radius about the origin."""
Size = tuple[float, float]


@dataclass(frozen=True)
class Lettering:
    """How a text on the map is set."""

    size: float = 1.0
    """Relative to a node's name."""
    bold: bool = False
    italic: bool = False
    halo: bool = True
    """It is kept legible over lines."""
    longest: float = 170
    """The width beyond which it ends with …."""
    lines: int = 1
    """On a page. A screen always has one."""


PLAIN, BOLD = Lettering(), Lettering(bold=True, longest=255)


class Surface(ABC):
    """A painter with a set of colours. A screen draws for speed, and a page in vectors."""

    def __init__(self, painter: QPainter, colours: MapColours) -> None:
        self.painter, self.colours = painter, colours

    @abstractmethod
    def lines(
        self, segments: Floats, colour: Colour, width: float, dashes: Sequence[float] = ()
    ) -> None:
        """Straight segments. A width of 0 is the thinnest line, and on a screen the fastest."""

    @abstractmethod
    def hatch(self, ring: Floats, colour: str) -> None:
        """Fill an area with slanted lines."""

    @abstractmethod
    def stamp(self, symbol: Symbol, radius: float, centres: Floats) -> None:
        """The same symbol at each of some points."""

    @abstractmethod
    def measure(self, text: str, lettering: Lettering) -> Size:
        """The width and height of the box that `write` needs."""

    @abstractmethod
    def write(self, text: str, box: QRectF, lettering: Lettering, colour: str) -> None:
        """Plain text, in the middle of the box."""

    def fill(self, area: QPainterPath, colour: Colour) -> None:
        self.painter.fillPath(area, QColor(colour))

    def badge(self, text: str, at: QPointF, radius: float, fill: str, rim: str, ink: str) -> None:
        """A disc with a few letters or digits in it."""
        self.painter.setPen(pen(rim, radius / 6))
        self.painter.setBrush(QColor(fill))
        self.painter.drawEllipse(at, radius, radius)
        width, height = self.measure(text, BOLD)
        size = radius * min(1.6 / height, 1.6 / max(width - 4, 1))
        self.write(text, QRectF(at, at), Lettering(size, bold=True, halo=False), ink)
