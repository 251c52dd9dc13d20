"""Finds room for labels: never over each other or a mark, and off the lines where they can be."""

import copy
import math
from collections.abc import Sequence
from itertools import product, starmap

import numpy as np
from PySide6.QtCore import QRectF

from opac_gui.maps import shapes
from opac_gui.maps.scene import Scene
from opac_gui.maps.spots import BESIDE, Neighbourhood, offset, spots
from opac_gui.maps.surface import Size
from opac_gui.model.geometry import Flags, Floats, Indices
from opac_gui.model.record import Point

Sides = Sequence[tuple[float, float]]
"""Directions from a point in which to try a label, the best first."""

ON_OR_BY = ((0, 0), (0, 1), (0, -1))
_CELL = 3
_COST_OF_TOUCHING = 10
"""A label that touches any line costs this, and then the weight of each cell that it covers."""
COST_OF_HIDING = 90
"""About that of hiding an arrow, two loops, or a stretch of one."""


class LabelPlacer:
    """Keeps a coarse picture of what is taken in a view. What finds no room is left out."""

    def __init__(self, scene: Scene) -> None:
        self._camera, self._width, self._height = scene.camera, *scene.camera.size
        self._taken = np.zeros((self._height // _CELL + 1, self._width // _CELL + 1), bool)
        self._lines = np.zeros(self._taken.shape, np.uint8)
        self._nodes = np.asfortranarray(np.vstack([scene.nodes.T, scene.radii]).T)
        """The x, y and radius of each."""
        self._is_seen = np.zeros(len(self._nodes), bool)
        self._is_seen[scene.seen_nodes] = True
        self.names: list[QRectF] = []
        """Where names were written, which nothing that moves may hide."""
        self.areas: list[Floats] = []
        """Rings. A name that a leader takes into one would be read as the area's."""

    def avoid(self, segments: Floats, weight: int = 1, width: float | Floats = 0) -> None:
        """Lines are covered only where there is no other place, and the weightiest last."""
        if np.any(width):
            segments = np.concatenate([shapes.shifted(segments, width * s) for s in (-0.5, 0.5)])
        seen, _ = shapes.clip(segments, (0, 0), (self._width - 1, self._height - 1))
        x, y = (shapes.spaced(seen, _CELL, 0.5)[0] // _CELL).astype(np.intp).T
        self._lines[y, x] = np.maximum(self._lines[y, x], weight)

    def copy(self) -> "LabelPlacer":
        """For labels that take no room from those placed later."""
        other = copy.copy(self)
        other._taken, other._lines = self._taken.copy(), self._lines.copy()
        return other

    def take_lines(self) -> None:
        """From now on, lines are not covered at all."""
        self._taken |= self._lines > 0

    def take(self, box: QRectF) -> None:
        box = box.intersected(QRectF(0, 0, self._width, self._height))
        self._taken[_cells(box.x(), box.y(), box.width(), box.height())] = True

    def take_points(self, points: Floats, radius: float) -> None:
        around = np.arange(-(radius // _CELL), radius // _CELL + 1, dtype=np.intp)
        rows, columns = self._taken.shape
        points = points[self._camera.sees(points, radius)]
        x, y = (points // _CELL).astype(np.intp).T[:, :, None] + around
        self._taken[y.clip(0, rows - 1)[:, :, None], x.clip(0, columns - 1)[:, None, :]] = True

    def stand_in(self, rows: Indices, points: Floats, radius: float) -> None:
        """These nodes are shown by other marks, and their labels go beside those."""
        self._nodes[rows, :2], self._nodes[rows, 2] = points, radius
        self.take_points(points, radius - _CELL)

    def near(
        self, at: Floats, size: Size, gap: float = 0, sides: Sides = ON_OR_BY[:1]
    ) -> QRectF | None:
        """Take the free box, by a point or by one of several, that covers the least of lines."""
        best, least = None, math.inf
        for (x, y), side in product(at.reshape(-1, 2).tolist(), sides):
            dx, dy = offset(size, gap, side)
            corner = round(x + dx), round(y + dy)
            if (cost := self._cost(corner, size)) < least:
                best, least = QRectF(*corner, *size), cost
            if not least:
                break
        if best:
            self.take(best)
        return best

    def beside(
        self,
        row: int,
        size: Size,
        furthest: float,
        worst: float = COST_OF_HIDING,
        rivals: Flags | None = None,
    ) -> tuple[QRectF, Floats] | None:
        """Take the best free box that is read as this node's, and no other's or none of `rivals`.

        It costs less than `worst`. Also gives the leader line to it, as one segment or none.
        """
        rivals = self._is_seen if rivals is None else self._is_seen & rivals
        around = Neighbourhood(self._nodes, row, rivals, size, furthest)
        if around.is_hopeless:
            return None
        x, y, radius = self._nodes[row].tolist()
        best, least = None, worst
        for cost, needs_leader, dx, dy in spots(size, radius, furthest):
            if cost >= least:
                break
            corner = round(x + dx), round(y + dy)
            if (cost := cost + self._cost(corner, size)) >= least:
                continue
            cost += around.doubt_on_leader(corner) if needs_leader else around.doubt_beside(corner)
            if cost < least:
                leader = [around.leader(corner)] if needs_leader else []
                cost += COST_OF_HIDING * (needs_leader and self._enters_area((x, y), corner, size))
                if (cost := cost + sum(starmap(self._cost_along, leader))) < least:
                    best, least = (QRectF(*corner, *size), leader), cost
        if best is None:
            return None
        box, leader = best
        self.take(box)
        for cell in self._cells_along(*leader[0]) if leader else ():
            self._taken[cell] = True
        return box, np.reshape(leader, (-1, 2, 2))

    def tag(self, row: int, size: Size) -> tuple[QRectF, QRectF] | None:
        """Take a box for a tag, which needs no gap: for its text, and for the node in its end."""
        at, reach = self._nodes[row, :2], float(self._nodes[row, 2]) * 1.25 + 2
        if box := self.near(at, (size[0], max(size[1], 2 * reach)), reach, BESIDE[:2]):
            end = QRectF(at[0] - reach, at[1] - reach, 2 * reach, 2 * reach)
            self.take(box.united(end))
            return box, end
        return None

    def _cost(self, corner: Point, size: Size) -> float:
        """Of the lines under a box. Infinite if it is not free, or not all in view."""
        (x, y), (width, height) = corner, size
        if not (0 <= x <= self._width - width and 0 <= y <= self._height - height):
            return math.inf
        if 1 in self._taken[cells := _cells(x, y, width, height)].tobytes():
            return math.inf
        covered = sum(self._lines[cells].tobytes())
        return covered + _COST_OF_TOUCHING if covered else 0

    def _enters_area(self, node: Point, corner: Point, size: Size) -> bool:
        ends = np.array([node, np.add(corner, np.divide(size, 2))])
        near = (x for x in self.areas if (x.min(0) < ends[1]).all() and (ends[1] < x.max(0)).all())
        return any(shapes.inside(ring, ends).tolist() == [False, True] for ring in near)

    def _cost_along(self, start: Point, end: Point) -> float:
        """Of the lines under a leader. Infinite if it crosses a label or a mark."""
        cells = self._cells_along(start, end)
        if any(map(self._taken.item, cells)):
            return math.inf
        return 2 * sum(self._lines.item(cell) > 0 for cell in cells)

    def _cells_along(self, start: Point, end: Point) -> list[tuple[int, int]]:
        """Those of a leader that are in view, but for the first, which its own node takes."""
        (x0, y0), (x1, y1), steps = start, end, int(math.dist(start, end) / _CELL)
        shares = (step / steps for step in range(2, steps + 1))
        points = ((x0 + (x1 - x0) * share, y0 + (y1 - y0) * share) for share in shares)
        seen = ((x, y) for x, y in points if 0 <= x <= self._width and 0 <= y <= self._height)
        return [(int(y) // _CELL, int(x) // _CELL) for x, y in seen]


def _cells(x: float, y: float, width: float, height: float) -> tuple[slice, slice]:
    """The rows and columns of a box that starts inside the view."""
    rows = slice(int(y) // _CELL, int(y + height) // _CELL + 1)
    return rows, slice(int(x) // _CELL, int(x + width) // _CELL + 1)
