"""The key to a map: a sample and a few words for each thing on it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF

from opac_gui.maps import shapes
from opac_gui.maps.strokes import Colour, moved
from opac_gui.maps.surface import Lettering, Size, Surface, Symbol

SAMPLE_WIDTH = 20.0
SAMPLE_LINE = np.array([[[0.0, 0.0], [SAMPLE_WIDTH, 0.0]]])
SAMPLE_MIDDLE = SAMPLE_LINE.mean(axis=1)
_BETWEEN = 11


class LegendEntry(NamedTuple):
    """One mark of the map and what it means."""

    text: str
    sample: Callable[[Surface], None]
    """Paints from the middle of its left edge."""
    width: float = SAMPLE_WIDTH


def symbol_entry(text: str, symbol: Symbol, radius: float) -> LegendEntry:
    """An entry whose sample is one symbol."""
    return LegendEntry(text, lambda surface: surface.stamp(symbol, radius, SAMPLE_MIDDLE))


def sample_line(
    surface: Surface,
    colour: Colour,
    width: float,
    dashes: Sequence[float] = (),
    arrow: bool = False,
) -> None:
    """Paint a line as the sample of an entry."""
    surface.lines(SAMPLE_LINE, colour, width, dashes)
    if arrow:
        surface.lines(shapes.chevrons(SAMPLE_MIDDLE, np.array([[1.0, 0.0]]), 5), colour, 1.8)


class Legend:
    """Entries laid out in rows no wider than `room`. Each group starts a new row."""

    def __init__(
        self,
        groups: Sequence[Sequence[LegendEntry]],
        room: float,
        lettering: Lettering,
        measure: Callable[[str, Lettering], Size],
        leading: float = 0,
    ) -> None:
        self._lettering = lettering
        self._placed: list[tuple[LegendEntry, QRectF]] = []
        self.width = self.height = 0.0
        for group in groups:
            left = np.inf
            for entry in group:
                width, height = measure(entry.text, lettering)
                if left + entry.width + 3 + width > room:
                    left, self.height = 0, self.height + height + leading
                top = self.height - height - leading / 2
                box = QRectF(left + entry.width + 3, top, width, height)
                self._placed.append((entry, box))
                self.width, left = max(self.width, box.right()), box.right() + _BETWEEN

    def paint(self, surface: Surface) -> None:
        for entry, box in self._placed:
            with moved(surface.painter, box.left() - entry.width - 3, int(box.center().y())):
                entry.sample(surface)
            surface.write(entry.text, box, self._lettering, surface.colours.text)
