"""Names, stop numbers and warnings beside the nodes. What finds no free room is left out."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice, product

import numpy as np
from PySide6.QtCore import QPoint, QRectF, QSizeF, Qt
from PySide6.QtGui import QPainter

from opac_gui.model.geometry import Floats
from opac_gui.model.record import Point
from opac_gui.ui.canvas import shapes, symbols
from opac_gui.ui.canvas.frame import Frame
from opac_gui.ui.canvas.shapes import Indices
from opac_gui.ui.canvas.strokes import faded
from opac_gui.ui.theme import Theme

_CELL = 3
_CHOICES = 8
_MOST_LABELS = 160
_MOST_IN_A_CROWD = 30
"""Of the depots, the busiest keep their names when there is no room for all."""
_MOST_STOPS = 4
_FEW_LINKS = 300
_FEW_DEMANDS = 20
_ROOMY = 55.0
"""Pixels between neighbours from which every node gets its label."""
_BESIDE = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1))
_ON_OR_BY = ((0, 0), (0, 1), (0, -1))
_TOWN_MARGIN = 6
_TOWN_CLEARANCE = (40, 22)
"""Pixels across and down. Any closer to a node, a town would read as its name."""
_BELOW = ((0, 1), (0, -1), (-1, 0), (1, 0))


class Room:
    """Which parts of the view are taken."""

    def __init__(self, width: int, height: int) -> None:
        self._width, self._height = width, height
        self._taken = np.zeros((height // _CELL + 1, width // _CELL + 1), bool)
        self._lines = self._taken.copy()

    def avoid(self, segments: Floats) -> None:
        """Lines are covered only where there is no other place."""
        seen, _ = shapes.clip(segments, (0, 0), (self._width - 1, self._height - 1))
        x, y = (shapes.spaced(seen, 2 * _CELL, 0.5)[0] // _CELL).astype(np.intp).T
        self._lines[y, x] = True

    def take_lines(self) -> None:
        """From now on, lines are not covered at all."""
        self._taken |= self._lines

    def take(self, x: float, y: float, width: float, height: float) -> None:
        self._taken[_cells(max(x, 0), max(y, 0), width, height)] = True

    def take_points(self, points: Floats, radius: float) -> None:
        around = np.arange(-(radius // _CELL), radius // _CELL + 1, dtype=np.intp)
        rows, columns = self._taken.shape
        x, y = (points // _CELL).astype(np.intp).T[:, :, None] + around
        self._taken[y.clip(0, rows - 1)[:, :, None], x.clip(0, columns - 1)[:, None, :]] = True

    def find(
        self,
        at: Floats,
        gaps: Iterable[float],
        size: tuple[float, float],
        sides: Iterable[tuple[int, int]] = _BESIDE,
    ) -> QPoint | None:
        """Take a free place round a point, and give its top left corner."""
        best, fewest = None, math.inf
        for corner, cells in islice(self._free(at, gaps, size, sides), _CHOICES):
            if (covered := np.count_nonzero(self._lines[cells])) < fewest:
                best, fewest = corner, int(covered)
            if not covered:
                break
        if best is None:
            return None
        x, y = best
        self.take(x, y, *size)
        return QPoint(round(x), round(y))

    def _free(
        self,
        at: Floats,
        gaps: Iterable[float],
        size: tuple[float, float],
        sides: Iterable[tuple[int, int]],
    ) -> Iterator[tuple[Point, tuple[slice, slice]]]:
        (centre_x, centre_y), (width, height) = at.tolist(), size
        for gap, (dx, dy) in product(gaps, sides):
            gap *= 0.7 if dx and dy else 1
            x = centre_x + dx * (gap + width / 2) - width / 2
            y = centre_y + dy * (gap + height / 2) - height / 2
            if 0 <= x <= self._width - width and 0 <= y <= self._height - height:
                cells = _cells(x, y, width, height)
                if not np.count_nonzero(self._taken[cells]):
                    yield (x, y), cells


def _cells(x: float, y: float, width: float, height: float) -> tuple[slice, slice]:
    rows = slice(int(y) // _CELL, int(y + height) // _CELL + 1)
    return rows, slice(int(x) // _CELL, int(x + width) // _CELL + 1)


def paint_labels(painter: QPainter, frame: Frame, theme: Theme, taken: Iterable[QRectF]) -> Room:
    """Returns the room that is left."""
    network, ratio = frame.network, painter.device().devicePixelRatioF()
    room = Room(frame.camera.width, frame.camera.height)
    for box in taken:
        room.take(box.x(), box.y(), box.width(), box.height())
    seen = frame.lit_nodes
    depots = seen[network.depot[seen]]
    room.take_points(frame.nodes[depots], frame.depot_radius - 1)
    for track in frame.overlay.tracks if frame.overlay else ():
        room.avoid(frame.track_lines(track))
    if len(frame.links) <= _FEW_LINKS:
        room.avoid(frame.links)
    if len(frame.demands) <= _FEW_DEMANDS:
        room.avoid(shapes.segments_of(frame.arcs(frame.demands)))
    if frame.overlay and (frame.spotlight or not frame.crowded):
        _paint_stops(painter, frame, theme, room)

    def write(text: str, at: Floats, gaps: Iterable[float], bold: bool, colour: str) -> bool:
        place = room.find(at, gaps, symbols.text_size(text, bold)[1:])
        if place is not None:
            painter.drawPixmap(place, symbols.label(text, bold, colour, theme.land, ratio))
        return place is not None

    def name(row: int, gaps: Iterable[float]) -> bool:
        node = network.scenario.nodes[row]
        colour = theme.text if node.depot and not node.down else theme.muted
        text = node.label
        if network.shut[row]:
            text, colour = f"{text} (in a no-fly zone)", theme.zone
        return write(
            text, frame.nodes[row], [frame.radius(row) + g for g in gaps], node.depot, colour
        )

    wanted = _wanted(frame)
    urgent = np.intersect1d(
        np.append(frame.selection.nodes[:1], np.flatnonzero(network.shut)), seen
    )
    for row in urgent[:_MOST_LABELS].tolist():
        name(row, (7, 20))
    room.take_points(frame.nodes[seen], frame.node_radius - 1)
    for row in wanted[~np.isin(wanted, urgent)].tolist():
        may_stray = network.depot[row] and (row == wanted[0] or not frame.crowded)
        name(row, (4, 12, 22) if may_stray else (4,))
    for zone in frame.seen_zones[:_MOST_LABELS]:
        ring = frame.zone(zone)
        width, height = symbols.text_size(zone, False)[1:]
        if np.ptp(ring[:, 0]) > width:
            place = room.find(ring[:-1].mean(axis=0), [0], (width, height), [(0, 0)])
            if place is not None:
                painter.drawPixmap(place, symbols.label(zone, False, theme.zone, theme.land, ratio))
    return room


def paint_towns(
    painter: QPainter, frame: Frame, theme: Theme, room: Room, towns: Iterable[tuple[str, Floats]]
) -> None:
    """Faint, slanted and without a dot, so that none is taken for a node."""
    nodes = frame.nodes[frame.seen_nodes]
    written = {frame.network.scenario.nodes[row].label for row in frame.seen_nodes[:_MOST_LABELS]}
    room.take_lines()
    slanted = symbols.font()
    slanted.setItalic(True)
    painter.save()
    painter.setFont(slanted)
    painter.setPen(faded(theme.muted, 0.7))
    for name, at in towns:
        if name not in written and not (np.abs(nodes - at) < _TOWN_CLEARANCE).all(axis=1).any():
            line, width, height = symbols.text_size(name, False)
            size = (width + 2 * _TOWN_MARGIN, height)
            if (place := room.find(at, [3], size, _ON_OR_BY)) is not None:
                painter.drawText(QRectF(place, QSizeF(*size)), Qt.AlignmentFlag.AlignCenter, line)
    painter.restore()


def _wanted(frame: Frame) -> Indices:
    """The nodes that deserve a label at this zoom, the most important first."""
    network, seen = frame.network, frame.lit_nodes
    depots, others = seen[network.depot[seen]], seen[~network.depot[seen]]
    if frame.crowded and not frame.spotlight and len(depots) > _MOST_IN_A_CROWD:
        busy = np.bincount(network.demand_ends.ravel(), minlength=len(network.depot))
        depots = depots[network.named[depots]] if frame.overlay else depots
        depots = depots[np.argsort(-busy[depots], kind="stable")[:_MOST_IN_A_CROWD]]
    if len(depots) > _MOST_LABELS:
        depots = depots[:0]
    if len(others) > _MOST_LABELS:
        others = others[:0]
    elif frame.spacing < _ROOMY and len(others) > 12:
        others = others[network.named[others]] if len(others) <= 60 else others[:0]
    return np.concatenate([depots, others])


def _paint_stops(painter: QPainter, frame: Frame, theme: Theme, room: Room) -> None:
    assert frame.overlay is not None
    numbers = defaultdict(list)
    for track in frame.overlay.tracks:
        if frame.spotlight is None or frame.spotlight.legs.get(track.schedule.loop.id):
            for number, row in enumerate(track.stops.tolist(), 1):
                numbers[row].append((str(number), track.colour))
    ratio = painter.device().devicePixelRatioF()
    for row in np.intersect1d(list(numbers), frame.lit_nodes).astype(int).tolist():
        stops = numbers[row]
        if len(stops) > _MOST_STOPS:
            stops[_MOST_STOPS - 1 :] = [(f"+{len(stops) - _MOST_STOPS + 1}", theme.link)]
        sprite = symbols.stop_numbers(tuple(stops), theme.halo, ratio)
        size = sprite.deviceIndependentSize()
        gaps = [frame.depot_radius + 3]
        place = room.find(frame.nodes[row], gaps, (size.width(), size.height()), _BELOW)
        if place is not None:
            painter.drawPixmap(place, sprite)
