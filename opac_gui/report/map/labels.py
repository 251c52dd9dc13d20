"""Labels that give way: never over each other or a marker, and off the lines where they can be."""

import math

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from opac_gui.model.geometry import Floats
from opac_gui.report.map.frame import Frame, lengths_along
from opac_gui.report.text import Style, Text, Typesetter

_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1))
_WIDEST = 110.0
_PLATE = "#b8ffffff"
_NUDGES = 30


class Labels:
    """Keeps a picture of the map, a cell to a point, of what a label would cover."""

    def __init__(self, frame: Frame, typesetter: Typesetter) -> None:
        self._frame, self._type = frame, typesetter
        shape = math.ceil(frame.height) + 1, math.ceil(frame.width) + 1
        self._taken = np.zeros(shape, bool)
        self._ink = np.zeros(shape)
        self._placed: list[tuple[Text, QRectF, bool]] = []

    def reserve(self, box: QRectF) -> None:
        _cells(self._taken, box)[:] = True

    def reserve_around(self, x: float, y: float, radius: float) -> None:
        self.reserve(QRectF(x - radius, y - radius, 2 * radius, 2 * radius))

    def is_free(self, box: QRectF) -> bool:
        return self._frame.rect.contains(box) and not _cells(self._taken, box).any()

    def _ink_under(self, box: QRectF) -> float:
        return float(_cells(self._ink, box).sum())

    def avoid(self, line: Floats, weight: float) -> None:
        """A line, of which a label should cover as little as it can."""
        reached = lengths_along(line)
        steps = np.linspace(0, reached[-1], min(int(reached[-1]) + 1, 5000))
        points = np.column_stack([np.interp(steps, reached, axis) for axis in line.T])
        x, y = points[self._frame.shows(points)].astype(int).T
        self._ink[y, x] += weight

    def place(self, words: str, style: Style, x: float, y: float, clearance: float) -> None:
        """Beside a marker, on its clearest side, or nowhere if there is no room."""
        text = self._type.set(words, style, _WIDEST)
        width, height = text.width + 2, style.size + 2
        choices = []
        for rank, (right, down) in enumerate(_SIDES):
            left = x - width / 2 + right * (width / 2 + clearance + 1)
            top = y - height / 2 + down * (height / 2 + clearance + 1)
            if right and down:
                top -= down * height / 4
            if self.is_free(box := QRectF(left, top, width, height)):
                choices.append((self._ink_under(box.adjusted(-1, -1, 1, 1)) + rank, rank, box))
        if choices:
            self._keep(text, min(choices)[2], plate=True)

    def place_at(self, words: str, style: Style, left: float, top: float) -> None:
        text = self._type.set(words, style, _WIDEST)
        if self.is_free(box := QRectF(left, top, text.width + 2, style.size + 2)):
            self._keep(text, box, plate=False)

    def place_over(self, words: str, style: Style, x: float, y: float) -> None:
        text = self._type.set(words, style, _WIDEST)
        width, height = text.width + 2, style.size + 2
        if self.is_free(box := QRectF(x - width / 2, y - height / 2, width, height)):
            self._keep(text, box, plate=True)

    def draw(self, painter: QPainter) -> None:
        for text, box, plate in self._placed:
            if plate:
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(_PLATE))
                painter.drawRoundedRect(box, 2, 2)
            text.draw(painter, box.left() + 1, box.center().y() - text.height / 2)
        painter.setBrush(Qt.BrushStyle.NoBrush)

    def _keep(self, text: Text, box: QRectF, plate: bool) -> None:
        self.reserve(box.adjusted(-1, 0, 1, 0))
        self._placed.append((text, box, plate))


def _cells(grid: NDArray[np.generic], box: QRectF) -> NDArray[np.generic]:
    top, bottom, left, right = (
        max(0, round(edge)) for edge in (box.top(), box.bottom(), box.left(), box.right())
    )
    return grid[top:bottom, left:right]


def spread(points: Floats, apart: float) -> Floats:
    """The points, with those that are nearer than `apart` nudged away from each other."""
    # The tiny offsets give two points on one spot a direction in which to part.
    spots = points[:, 0] + 1j * points[:, 1] + 1e-6 * np.exp(1j * np.arange(len(points)))
    for _ in range(_NUDGES):
        away = spots[:, None] - spots
        overlap = np.maximum(apart - np.abs(away), 0)
        push = (away / np.maximum(np.abs(away), 1e-12) * overlap).sum(axis=1) / 2
        if np.abs(push).max() < 0.01:
            break
        spots += push
    return np.column_stack([spots.real, spots.imag])
