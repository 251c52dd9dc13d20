"""The spots round a node where its label may go, and whether it would be read as that node's."""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import product

import numpy as np

from opac_gui.maps.surface import Size
from opac_gui.model.geometry import Flags, Floats
from opac_gui.model.record import Point

BESIDE = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1))
"""Directions from a point, the best for a label first."""
NO_LEADER, SHORT_LEADER, LONG_LEADER = 9, 32, 58
"""The most pixels from a node's edge to its label. Beyond the first, a leader line joins them."""
_GAPS = (4, NO_LEADER, 15, 23, SHORT_LEADER, 44, LONG_LEADER)
_SIDES = BESIDE + tuple((x * a, y * b) for x, y in ((0.5, 1), (1, 0.45)) for a, b in BESIDE[4:])
_CLEARANCE = 12
"""Pixels from a label on a leader to the edge of any other node. Twice that is better."""
_CLEARLY = 2.0
"""How many times as far from a label any other node should be as its own, where there is room."""
_MOST_NEIGHBOURS = 70
_COST_OF_A_LEADER, _COST_OF_DOUBT = 4.0, 6.0


def offset(size: Size, gap: float, side: tuple[float, float]) -> Point:
    """From a point to the top left corner of a box that is `gap` away on one side of it."""
    (width, height), (dx, dy) = size, side
    gap *= 0.7 if abs(dx * dy) == 1 else 1
    return dx * (gap + width / 2) - width / 2, dy * (gap + height / 2) - height / 2


@lru_cache(maxsize=512)
def spots(size: Size, radius: float, furthest: float) -> list[tuple[float, bool, float, float]]:
    """The cost of each with nothing in the way, whether it needs a leader, and its `offset`.

    The cheapest come first: a worse side costs up to 1, and distance much more.
    """
    return [
        (
            rank / len(_SIDES) + (gap / 6) ** 1.6 + _COST_OF_A_LEADER * (gap > NO_LEADER),
            gap > NO_LEADER,
            *offset(size, radius + gap, side),
        )
        for gap, (rank, side) in product(_GAPS, enumerate(_SIDES))
        if gap <= furthest
    ]


class Neighbourhood:
    """Judges boxes of one size as labels of one node. Each node is an x, a y and a radius."""

    def __init__(self, nodes: Floats, row: int, rivals: Flags, size: Size, furthest: float) -> None:
        """`rivals` are the nodes that a label up to `furthest` away might be taken for."""
        self._x, self._y, self._radius = nodes[row].tolist()
        self._size, (width, height) = size, size
        reach = 2 * (self._radius + _CLEARANCE) + furthest
        near = np.flatnonzero(np.abs(nodes[:, 0] - self._x) < width + reach)
        near = near[np.abs(nodes[near, 1] - self._y) < height + width / 2 + reach]
        self._nodes, self._near = nodes, near[rivals[near] & (near != row)]

    @cached_property
    def _others(self) -> list[list[float]]:
        """The nearest first."""
        others = self._nodes[self._near]
        away = np.abs(others[:, :2] - (self._x, self._y)).sum(axis=1)
        found: list[list[float]] = others[away.argsort()].tolist()
        return found

    @property
    def is_hopeless(self) -> bool:
        """The node is one of a throng, or lies under a larger one that would seem to be named."""
        return len(self._near) > _MOST_NEIGHBOURS or any(
            radius > self._radius and max(abs(x - self._x), abs(y - self._y)) <= radius
            for x, y, radius in self._others
        )

    def doubt_beside(self, corner: Point) -> float:
        """The cost of other nodes being nearly as close to the box. Infinite if one is closer."""
        middle = corner[0] + self._size[0] / 2, corner[1] + self._size[1] / 2
        gap, to_middle = self._gap(middle, self._x, self._y), math.dist(middle, (self._x, self._y))
        doubt = 0.0
        for x, y, radius in self._within(middle, _CLEARLY * gap + _CLEARANCE, to_middle):
            away = self._gap(middle, x, y) - max(radius - self._radius, 0)
            if away < gap - 1e-6 or math.dist(middle, (x, y)) < to_middle - 1e-6:
                return math.inf
            if away < _CLEARLY * gap:
                doubt = _COST_OF_DOUBT
        return doubt

    def doubt_on_leader(self, corner: Point) -> float:
        """The same for a box on a leader: infinite if either comes too close to another node."""
        middle = corner[0] + self._size[0] / 2, corner[1] + self._size[1] / 2
        doubt = 0.0
        for x, y, radius in self._within(middle, 4 * _CLEARANCE):
            if (away := self._gap(middle, x, y) - radius) < _CLEARANCE:
                return math.inf
            doubt = max(doubt, 3 * _COST_OF_DOUBT * (2 - away / _CLEARANCE))
        (x0, y0), (x1, y1) = self.leader(corner)
        dx, dy = x1 - x0, y1 - y0
        for x, y, radius in self._others:
            if abs(x - x0 - dx / 2) <= abs(dx) / 2 + radius:
                along = min(max(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy), 0), 1)
                if math.hypot(x0 + along * dx - x, y0 + along * dy - y) <= radius:
                    return math.inf
        return doubt

    def leader(self, corner: Point) -> tuple[Point, Point]:
        """From the node's edge to the nearest point of the text in the box."""
        (left, top), (width, height) = corner, self._size
        x, y = min(max(self._x, left + 2), left + width - 2), min(max(self._y, top), top + height)
        share = (self._radius + 1) / math.hypot(x - self._x, y - self._y)
        return (self._x + (x - self._x) * share, self._y + (y - self._y) * share), (x, y)

    def _within(self, middle: Point, margin: float, least: float = 0) -> Iterator[list[float]]:
        """The others in a margin round the box with this middle, or within `least` of that."""
        across, down = (max(side / 2 + margin, least) for side in self._size)
        left, right = middle[0] - across, middle[0] + across
        top, bottom = middle[1] - down, middle[1] + down
        return (node for node in self._others if top < node[1] < bottom and left < node[0] < right)

    def _gap(self, middle: Point, x: float, y: float) -> float:
        """From a point to the box with this middle."""
        dx, dy = abs(x - middle[0]) - self._size[0] / 2, abs(y - middle[1]) - self._size[1] / 2
        return math.hypot(dx if dx > 0 else 0, dy if dy > 0 else 0)
