"""How far a drone can go from a selected depot and still return."""

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QPainter

from opac_gui.model.geometry import Floats, earth
from opac_gui.model.scenario import Drone, Node, Scenario
from opac_gui.model.units import format_length
from opac_gui.ui.canvas import shapes, symbols
from opac_gui.ui.canvas.camera import Projection
from opac_gui.ui.canvas.frame import Frame
from opac_gui.ui.canvas.strokes import draw_lines, faded, polygon
from opac_gui.ui.theme import Theme

_MOST_RINGS = 8
_LEGEND_ROOM = 70
_FURTHEST = 9e6
"""Metres on Earth beyond which a ring says nothing."""
_BEARINGS = np.linspace(0, 360, 181)


def reach_ring(projection: Projection, depot: Node, metres: float) -> Floats:
    """In world coordinates, starting due north."""
    centre = projection.to_world(depot.point)[0]
    if not projection.on_earth:
        turns = np.radians(_BEARINGS)
        return np.asarray(centre + metres * np.column_stack([np.sin(turns), -np.cos(turns)]))
    same = np.ones(len(_BEARINGS))
    lon, lat, _ = earth().fwd(depot.x * same, depot.y * same, _BEARINGS, metres * same)
    ring = projection.to_world(np.column_stack([lon, lat]))
    ring[:, 0] -= np.round(ring[:, 0] - centre[0])
    return ring


def _drone_at(scenario: Scenario, depot: Node, chosen: str | None) -> Drone | None:
    """The chosen type, else the one that flies furthest; never one that may not land here."""
    allowed = [d for d in scenario.fleet if d.depots is None or depot.id in d.depots]
    return max(allowed, key=lambda d: (d.id == chosen, d.range), default=None)


def paint_reach(painter: QPainter, frame: Frame, theme: Theme, chosen: str | None) -> None:
    network, rows = frame.network, frame.selection.nodes
    rows = rows[network.depot[rows] & ~network.down[rows] & ~network.shut[rows]]
    for row in rows.tolist() if len(rows) <= _MOST_RINGS else ():
        depot = network.scenario.nodes[row]
        drone = _drone_at(network.scenario, depot, chosen)
        if drone is None or (network.projection.on_earth and drone.range / 2 > _FURTHEST):
            continue
        world = reach_ring(network.projection, depot, drone.range / 2)
        world += network.nodes[row] - network.projection.to_world(depot.point)  # While dragged.
        ring = frame.camera.to_screen(world)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(faded(theme.selection, 0.035))
        painter.drawPolygon(polygon(ring))
        draw_lines(painter, shapes.segments_of(ring), faded(theme.selection, 0.8), 1.3)
        if len(rows) == 1:
            text = f"{drone.id} reaches {format_length(drone.range / 2)} and back"
            _paint_caption(painter, frame, theme, ring, text)


def _paint_caption(painter: QPainter, frame: Frame, theme: Theme, ring: Floats, text: str) -> None:
    _, width, height = symbols.text_size(text, True)
    corners = ring - (width / 2, height / 2)
    sees = frame.camera.sees
    fits = corners[sees(corners) & sees(corners + np.array([width, height + _LEGEND_ROOM]))]
    x, y = fits[0] if len(fits) else (10, 10)
    ratio = painter.device().devicePixelRatioF()
    sprite = symbols.label(text, True, theme.selection, theme.land, ratio)
    painter.drawPixmap(QPoint(int(x), int(y)), sprite)
