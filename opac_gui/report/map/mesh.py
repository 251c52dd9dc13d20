"""The mesh on the map: links by their state and load, nodes and their names."""

import math

import numpy as np
from PySide6.QtGui import QPainter

from opac_gui.report.map import symbols
from opac_gui.report.map.content import Content
from opac_gui.report.map.frame import Frame
from opac_gui.report.map.labels import Labels
from opac_gui.report.strokes import path, pen
from opac_gui.report.text import ALERT, MUTED, Style

_ROOMY = 120
"""Nodes in view. With more, the marks shrink and only depots are named."""
_MOST_NAMES = 150
_MOST_DETAIL = 3000
"""Links or nodes in view. With more, a pilot's map leaves the mesh out."""
_WIDTHS = 6


class Mesh:
    """`quiet` is for a pilot's map, where the mesh is only a set of landmarks."""

    def __init__(self, content: Content, frame: Frame, labels: Labels, quiet: bool) -> None:
        self._content, self._frame, self._labels, self._quiet = content, frame, labels, quiet
        self._points = frame.points(content.places)
        self._seen = frame.shows(self._points)
        self._count = int(self._seen.sum())
        self.size = min(1.0, max(0.22, math.sqrt(_ROOMY / max(self._count, 1))))
        self._depot_size = max(0.45, math.sqrt(self.size))
        stranded = self._seen & (content.stranded > 0) & (not quiet)
        self._stranded = np.flatnonzero(stranded)
        self._stranded_size = min(1.0, max(0.25, math.sqrt(25 / max(len(self._stranded), 1))))

    def draw_links(self, painter: QPainter) -> None:
        content, size = self._content, self.size
        lines = self._points[content.ends]
        if self._quiet:
            lines = lines[self._seen[content.ends].any(axis=1) & ~content.link_down]
            if len(lines) <= _MOST_DETAIL:
                painter.strokePath(path(lines), pen("#cfd4db", 0.5))
            return
        painter.strokePath(path(lines[content.link_down]), symbols.down_pen(size))
        idle = ~content.link_down & (content.load == 0)
        painter.strokePath(path(lines[idle]), pen(symbols.IDLE_LINK, 0.6 * size))
        steps = np.ceil(content.load / (content.load.max(initial=0) or 1) * _WIDTHS)
        for step in range(1, _WIDTHS + 1):
            width = (0.6 + 0.4 * step) * size
            painter.strokePath(path(lines[steps == step]), pen(symbols.BUSY_LINK, width))
        for x, y in lines[content.full].mean(axis=1).tolist():
            symbols.full_link(painter, x, y, size)
            self._labels.reserve_around(x, y, 3 * size)
        if self._count <= _ROOMY:
            for line in lines[:_MOST_DETAIL]:
                self._labels.avoid(line, 0.6)

    def reserve(self) -> None:
        marked = self._seen & (self._content.depot | (self._count <= _ROOMY))
        for index in np.flatnonzero(marked).tolist():
            x, y = self._points[index]
            self._labels.reserve_around(x, y, self._clearance(index) - 0.5)

    def draw_nodes(self, painter: QPainter) -> None:
        content, seen = self._content, self._seen
        if self._quiet and self._count > _MOST_DETAIL:
            seen = seen & content.depot
        for mark, chosen, size in (
            (symbols.node, ~content.depot & ~content.down, self.size * (0.7 if self._quiet else 1)),
            (symbols.down_node, content.down, self.size),
        ):
            for x, y in self._points[seen & chosen].tolist():
                mark(painter, x, y, size)
        for index in self._stranded:
            x, y = self._points[index]
            # A depot keeps its square, with the warning on top of it.
            lift = 3.5 * (self._depot_size + self._stranded_size) * content.depot[index]
            symbols.undelivered(painter, x, y - lift, self._stranded_size)
        for x, y in self._points[seen & content.depot & ~content.down].tolist():
            symbols.depot(painter, x, y, self._depot_size)

    def name_nodes(self, without: frozenset[str] = frozenset()) -> None:
        """Depots first, then the nodes with undelivered data, then the rest while there is room."""
        content = self._content
        named = self._seen & (content.depot | (self._count <= _ROOMY))
        order = np.lexsort((-content.stranded, ~content.depot))
        for index in order[named[order]][:_MOST_NAMES]:
            node = content.scenario.nodes[index]
            if node.id in without:
                continue
            if node.depot and not self._quiet:
                style = Style(7.6 if self._count <= _ROOMY else 6, bold=True)
            else:
                style = Style(6.4, colour=ALERT if index in self._stranded else MUTED)
            x, y = self._points[index]
            self._labels.place(node.label, style, x, y, self._clearance(index))

    def _clearance(self, index: int) -> float:
        if self._content.depot[index]:
            return 4 * self._depot_size
        return 5 * self._stranded_size if index in self._stranded else 2.6 * self.size
