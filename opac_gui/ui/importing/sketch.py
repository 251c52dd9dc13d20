"""A small picture of what is about to be imported."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF, QTransform
from PySide6.QtWidgets import QWidget

from opac_gui.model.geometry import Floats, centre
from opac_gui.model.record import Point
from opac_gui.model.scenario import Node, Scenario
from opac_gui.model.units import counted, format_length, format_position
from opac_gui.ui.theme import Theme, current_theme

T = TypeVar("T")

_MOST_DRAWN = 3000
_METRES_PER_DEGREE = 111_200.0
_MARGIN, _CAPTION = 14, 22


@dataclass(frozen=True)
class Outline:
    """In metres from the middle, with y down as on a screen."""

    nodes: list[tuple[QPointF, Node, bool]]
    """With whether each is new."""
    links: dict[bool, list[QLineF]]
    """By whether they work."""
    zones: list[QPolygonF]
    frame: QRectF
    caption: str


def _some(items: Sequence[T]) -> Sequence[T]:
    return items[:: 1 + len(items) // _MOST_DRAWN]


def outline(scenario: Scenario, base: Scenario | None) -> Outline:
    """Quick to paint however large the scenario is. It may be made off the GUI thread."""
    points = [node.point for node in scenario.nodes]
    points += [corner for zone in scenario.no_fly for corner in zone.polygon]
    middle = centre(scenario.coordinates, points or [(0, 0)])

    def flat(point: Point) -> Point:
        east, north = point[0] - middle[0], point[1] - middle[1]
        if scenario.coordinates == "plane":
            return east, -north
        east = ((east + 180) % 360 - 180) * math.cos(math.radians(middle[1]))
        return east * _METRES_PER_DEGREE, -north * _METRES_PER_DEGREE

    nodes, old = scenario.node_by_id, base.node_by_id if base else {}
    links: dict[bool, list[QLineF]] = {False: [], True: []}
    for link in _some(scenario.links):
        ends = *flat(nodes[link.source].point), *flat(nodes[link.target].point)
        links[scenario.link_works(link)].append(QLineF(*ends))
    frame, outside = _frame(np.array([flat(point) for point in points] or [(0.0, 0.0)]))
    caption = f"{format_length(max(frame.width(), frame.height()))} across"
    if scenario.coordinates == "plane":
        caption += ", on a plane"
    else:
        caption += f", near {format_position('wgs84', points[len(points) // 2])}" if points else ""
    return Outline(
        [(QPointF(*flat(n.point)), n, n.id not in old) for n in _some(scenario.nodes)],
        links,
        [QPolygonF([QPointF(*flat(p)) for p in zone.polygon]) for zone in scenario.no_fly],
        frame,
        caption + (f"; {counted(outside, 'point')} outside" if outside else ""),
    )


def _frame(xy: Floats) -> tuple[QRectF, int]:
    """Round all but the strays, which would shrink the rest to a dot, and how many those are."""
    away = np.hypot(*(xy - np.median(xy, axis=0)).T)
    near = xy[away <= (4 * np.quantile(away, 0.9) or np.inf)]
    (left, top), (right, bottom) = near.min(axis=0), near.max(axis=0)
    return QRectF(QPointF(left, top), QPointF(right, bottom)), len(xy) - len(near)


class Sketch(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(320, 150)
        self.setToolTip(
            "Squares are depots, rings are guessed positions, and dashed links are down"
        )
        self._outline: Outline | None = None

    def show_outline(self, picture: Outline | None) -> None:
        self._outline = picture
        self.setAccessibleName(f"The network: {picture.caption}" if picture else "No network")
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(theme.border))
            painter.setBrush(QColor(theme.land))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)
            if self._outline is None:
                return
            painter.setPen(QColor(theme.muted))
            foot = QRectF(0, self.height() - _CAPTION, self.width(), _CAPTION)
            painter.drawText(foot, Qt.AlignmentFlag.AlignCenter, self._outline.caption)
            painter.setClipRect(self.rect().adjusted(1, 1, -1, -_CAPTION))
            self._paint_network(painter, self._outline, theme)

    def _fitting(self, frame: QRectF) -> QTransform:
        room = QRectF(self.rect()).adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN - _CAPTION)
        scale = min(room.width() / max(frame.width(), 1), room.height() / max(frame.height(), 1))
        shift = room.center() - frame.center() * scale
        return QTransform(scale, 0, 0, scale, shift.x(), shift.y())

    def _paint_network(self, painter: QPainter, picture: Outline, theme: Theme) -> None:
        fit = self._fitting(picture.frame)
        shade = QColor(theme.zone)
        painter.setPen(shade)
        shade.setAlphaF(0.15)
        painter.setBrush(shade)
        for zone in picture.zones:
            painter.drawPolygon(fit.map(zone))
        for works, lines in picture.links.items():
            style = Qt.PenStyle.SolidLine if works else Qt.PenStyle.DashLine
            painter.setPen(QPen(QColor(theme.link if works else theme.down), 0, style))
            painter.drawLines([fit.map(line) for line in lines])
        radius = 3.0 if len(picture.nodes) < 150 else 1.6
        for point, node, new in picture.nodes:
            colour = QColor(theme.down if node.down else theme.accent if new else theme.node)
            painter.setPen(colour)
            painter.setBrush(QColor(theme.land) if node.guessed else colour)
            spot = fit.map(point)
            if node.depot:
                painter.drawRect(QRectF(spot.x() - 4.5, spot.y() - 4.5, 9, 9))
            else:
                painter.drawEllipse(spot, radius, radius)
