"""Loops on the map, with arrows and letters, and side by side where they share a way."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from opac_gui.model.geometry import Floats
from opac_gui.model.palette import loop_colour
from opac_gui.report.map import symbols
from opac_gui.report.map.content import Content
from opac_gui.report.map.frame import Frame, lengths_along
from opac_gui.report.map.labels import Labels
from opac_gui.report.strokes import path
from opac_gui.report.text import Typesetter

_WIDEST_BUNDLE = 16.0


class Loops:
    def __init__(
        self, content: Content, frame: Frame, labels: Labels, chosen: Sequence[int], size: float
    ) -> None:
        self._labels, self._size = labels, size
        legs = [(index, frame.points(leg)) for index in chosen for leg in content.legs[index]]
        lines = side_by_side([line for _, line in legs], 4.6 * size)
        self._legs: dict[int, list[Floats]] = {index: [] for index in chosen}
        for (index, _), line in zip(legs, lines, strict=True):
            self._legs[index].append(line)
            labels.avoid(line, 4)

    def draw(self, painter: QPainter) -> None:
        for index, legs in self._legs.items():
            symbols.track(painter, path(legs), index, self._size)
        for index, legs in self._legs.items():
            for leg in legs:
                for x, y, angle in self._free_spots(leg, (0.6, 0.45, 0.72, 0.3), 3.5 * self._size):
                    symbols.arrow(painter, x, y, angle, loop_colour(index), self._size)
                    break

    def draw_letters(self, painter: QPainter, typesetter: Typesetter) -> None:
        """On the two longest legs that have room."""
        radius = symbols.BADGE_RADIUS * max(self._size, 0.85)
        for index, legs in self._legs.items():
            letter, colour, wanted = symbols.loop_letter(index), loop_colour(index), 2
            for leg in sorted(legs, key=lambda line: -lengths_along(line)[-1]):
                spot = next(self._free_spots(leg, (0.4, 0.3, 0.5, 0.75, 0.2, 0.85), radius), None)
                if spot:
                    symbols.badge(painter, typesetter, spot[0], spot[1], letter, colour, radius)
                    if not (wanted := wanted - 1):
                        break

    def _free_spots(
        self, leg: Floats, fractions: Sequence[float], radius: float
    ) -> Iterator[tuple[float, float, float]]:
        reached = lengths_along(leg)
        for along in np.multiply(fractions, reached[-1]) if reached[-1] else ():
            x, y = (float(np.interp(along, reached, axis)) for axis in leg.T)
            if self._labels.is_free(QRectF(x - radius, y - radius, 2 * radius, 2 * radius)):
                self._labels.reserve_around(x, y, radius)
                end = int(np.searchsorted(reached, along))
                east, south = leg[end] - leg[end - 1]
                yield x, y, math.atan2(south, east)


def side_by_side(lines: Sequence[Floats], spacing: float) -> list[Floats]:
    """The lines, with each stretch that several of them share moved into a lane of its own."""
    # Rounded, because the points along a geodesic differ a little with its direction.
    stretches = [list(pairwise(complex(*p) for p in line.round(2).tolist())) for line in lines]
    sharing = Counter(frozenset(stretch) for line in stretches for stretch in line)
    taken: Counter[frozenset[complex]] = Counter()
    moved = []
    for line in stretches:
        points = []
        for a, b in line:
            key = frozenset((a, b))
            first, last = sorted((a, b), key=lambda point: (point.real, point.imag))
            across = (last - first) * 1j / (abs(last - first) or 1)
            lane = taken[key] - (sharing[key] - 1) / 2
            shift = across * lane * min(spacing, _WIDEST_BUNDLE / sharing[key])
            taken[key] += 1
            points += [a + shift, b + shift]
        moved.append(np.column_stack([np.real(points), np.imag(points)]))
    return moved
