"""The layers that only the window has: a depot's reach, handles, and what a what-if has lost."""

import numpy as np
from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QPainter

from opac_gui.maps import shapes, symbols
from opac_gui.maps.camera import Projection
from opac_gui.maps.layers.layer import Layer
from opac_gui.maps.scene import Scene
from opac_gui.maps.strokes import faded, path, pen
from opac_gui.maps.surface import Lettering, MapColours, Surface
from opac_gui.model.geometry import Floats, earth
from opac_gui.model.scenario import Drone, Node, Ref, Scenario
from opac_gui.model.units import format_length

_MOST_RINGS = 8
_CAPTION = Lettering(bold=True, longest=360)
_LEGEND_ROOM = 70
_FURTHEST = 9e6
"""Metres on Earth beyond which a ring says nothing."""
_BEARINGS = np.linspace(0, 360, 181)


def reach_ring(projection: Projection, depot: Node, metres: float) -> Floats:
    """The circle at `metres` from a depot, in world coordinates and starting due north."""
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


class ReachLayer(Layer):
    """How far a drone can go from a selected depot and still return."""

    def __init__(self, chosen_drone: str | None) -> None:
        self._chosen = chosen_drone

    def paint_focus(self, surface: Surface, scene: Scene) -> None:
        network, rows, colour = scene.network, scene.selection.nodes, surface.colours.selection
        rows = rows[network.depot[rows] & ~network.down[rows] & ~network.shut[rows]]
        for row in rows.tolist() if len(rows) <= _MOST_RINGS and not scene.alerts else ():
            depot = network.scenario.nodes[row]
            drone = _drone_at(network.scenario, depot, self._chosen)
            if drone is None:
                continue
            reach = drone.usable_range / 2
            if network.scenario.timed:
                in_the_air = network.scenario.period_seconds - drone.lap_seconds(0.0, 2)
                reach = min(reach, max(in_the_air, 0) * drone.speed / 2)
            if network.projection.on_earth and reach > _FURTHEST:
                continue
            world = reach_ring(network.projection, depot, reach)
            world += network.nodes[row] - network.projection.to_world(depot.point)  # While dragged.
            ring = scene.camera.to_screen(world)
            if len(rows) == 1:  # Several tints on top of each other would look like water.
                surface.fill(path([ring]), faded(colour, 0.035))
            surface.lines(shapes.segments_of(ring), faded(colour, 0.8), 1.3)
            if len(rows) == 1:
                text = f"{drone.id} reaches {format_length(reach)} and back"
                text += " on the level" * bool(network.scenario.terrain)
                if reach < drone.usable_range / 2:
                    text += " in a period"
                elif drone.reserve:
                    text += f", keeping {drone.reserve:.0%}"
                _paint_caption(surface, scene, ring, text)


def _paint_caption(surface: Surface, scene: Scene, ring: Floats, text: str) -> None:
    width, height = surface.measure(text, _CAPTION)
    corners, sees = ring - (width / 2, height / 2), scene.camera.sees
    fits = corners[sees(corners) & sees(corners + np.array([width, height + _LEGEND_ROOM]))]
    x, y = fits[0] if len(fits) else (10, 10)
    surface.write(text, QRectF(x, y, width, height), _CAPTION, surface.colours.selection)


class HandleLayer(Layer):
    """The corners of the one selected area, and the places where a corner can be added."""

    def paint_air(self, surface: Surface, scene: Scene) -> None:
        if area := scene.reshapable:
            corners, middles = scene.handles(area)
            roomy = np.hypot(*(middles - corners).T) > 14
            surface.stamp(_new_corner, 4.5, middles[roomy & scene.camera.sees(middles, 9)])
            surface.stamp(corner, 4, corners[scene.camera.sees(corners, 9)])


def corner(painter: QPainter, r: float, colours: MapColours) -> None:
    symbols.square(painter, r, colours.halo, pen(colours.selection, 1.8), rounded=False)


def _new_corner(painter: QPainter, r: float, colours: MapColours) -> None:
    symbols.disc(painter, r, colours.halo, pen(colours.selection, 1))
    painter.drawLines([QLineF(-r / 2, 0, r / 2, 0), QLineF(0, -r / 2, 0, r / 2)])


class LostLayer(Layer):
    """The nodes and links that fail in a what-if."""

    def __init__(self, lost: frozenset[Ref]) -> None:
        self._lost = lost

    def paint_air(self, surface: Surface, scene: Scene) -> None:
        links = scene.links[scene.network.rows_of("link", self._lost)]
        surface.lines(links, surface.colours.zone, 2.5, (5, 4))
        nodes = scene.nodes[scene.network.rows_of("node", self._lost)]
        places = np.concatenate([nodes, links.mean(axis=1)])
        surface.stamp(_lost, 13, places[scene.camera.sees(places, 20)])


def _lost(painter: QPainter, r: float, colours: MapColours) -> None:
    symbols.no_landing(painter, r, colours)
    symbols.cross(painter, r * 0.7, painter.pen())
