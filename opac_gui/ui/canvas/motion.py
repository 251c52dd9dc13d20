"""Paints what moves: data along the links, and the drones with their loads."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath

from opac_gui.analysis.timetable import DroneState
from opac_gui.maps import shapes, symbols
from opac_gui.maps.labels import LabelPlacer
from opac_gui.maps.layers.loops import paint_tag
from opac_gui.maps.overlay import LoopTrack, PlanOverlay
from opac_gui.maps.scene import Scene
from opac_gui.maps.spots import BESIDE
from opac_gui.maps.strokes import moved, pen
from opac_gui.maps.surface import Lettering, MapColours, Surface

_GAP = 26.0
_GAPS_A_SECOND = 1.1
_SHORTEST = 9.0
_MOST_MARKS = 2500
_MOST_TAGS = 8
_MOST_MOVING_TAGS = 2
_GAUGE = 24.0
_BODY = QRectF(-17, -24, 34, 41)
"""A drone with its gauge, whichever way it points."""
_TAG = Lettering(halo=False)


class Motion:
    """Paints the moving parts of one scene, from geometry that it works out once."""

    def __init__(self, scene: Scene, overlay: PlanOverlay, room: LabelPlacer) -> None:
        self._room = room
        self._scene, camera = scene, scene.camera
        lit = scene.spotlight
        self._tracks = [t for t in overlay.tracks if not lit or lit.legs.get(t.id)]
        lines, widths = scene.flow_lines(lit.flows if lit else overlay.flows)
        lines, kept = shapes.clip(lines, (-_GAP,) * 2, (camera.width + _GAP, camera.height + _GAP))
        lengths, widths = shapes.headings(lines)[1], widths[kept]
        order = np.argsort(-widths, kind="stable")
        order = order[lengths[order] > _SHORTEST]
        order = order[np.cumsum(np.maximum(lengths[order] / _GAP, 1)) <= _MOST_MARKS]
        self._lines, self._widths = lines[order], widths[order]
        self._directions, self._lengths = shapes.headings(self._lines)

    def paint_data(self, surface: Surface, seconds: float | None) -> None:
        """Dots that travel or, when `seconds` is None, arrows that stand still."""
        if seconds is None:
            shown = self._lengths > 18
            tips, owners = shapes.spaced(self._lines[shown], 3 * _GAP, 0.72)
            sizes = self._widths[shown][owners] * 0.45 + 2.6
            arrows = shapes.chevrons(tips, self._directions[shown][owners], sizes)
            surface.lines(arrows, surface.colours.flow, 1.5 if len(tips) < 600 else 0)
            return
        dots, owners = shapes.spaced(self._lines, _GAP, seconds * _GAPS_A_SECOND % 1)
        radii = np.round(self._widths[owners] * 0.8 + 1.8) / 2
        for radius in np.unique(radii).tolist():
            surface.stamp(_dot, radius, dots[radii == radius])

    def drones(self, seconds: float) -> list[tuple[LoopTrack, DroneState, QPointF]]:
        """Where each drone is on the screen, in its own lane."""
        scene, found = self._scene, []
        for track in self._tracks:
            state = track.schedule.state_at(seconds)
            on_leg = track.legs == state.leg
            world = scene.network.projection.to_world(state.point)[0]
            index, _, fraction = shapes.nearest(track.segments[on_leg], world)
            start, end = scene.track_lines(track)[on_leg][index]
            found.append((track, state, QPointF(*(start + (end - start) * fraction))))
        return found

    def paint_drones(self, surface: Surface, seconds: float, playing: bool) -> list[QRectF]:
        """Returns the boxes of the names that they were painted over."""
        painter, camera, halo = surface.painter, self._scene.camera, surface.colours.halo
        view = QRectF(-20, -20, camera.width + 40, camera.height + 40)
        drones = [each for each in self.drones(seconds) if view.contains(each[2])]
        bodies = [_BODY.translated(at) for _, _, at in drones]
        size = 1.0 if len(self._tracks) <= _MOST_TAGS else 0.75
        for track, state, at in drones:
            with moved(painter, at.x(), at.y(), size):
                _paint_gauge(painter, halo, track, state.load)
                painter.rotate(state.heading)
                _paint_drone(painter, track.colour, halo)
        # Tags that move distract, so a fleet wears them only paused, with room.
        if len(drones) <= (_MOST_MOVING_TAGS if playing or self._scene.crowded else _MOST_TAGS):
            placer = self._room.copy()
            for body in bodies:
                placer.take(body)
            for track, state, at in drones:
                if state.flying and seconds:  # At a stop the depot's own label is there.
                    text = f"{track.id[:24]} · {self._scene.network.amount(state.load)}"
                    width, height = surface.measure(text, _TAG)
                    point = np.array([at.x(), at.y()])
                    if box := placer.near(point, (width + 6, height), 21, BESIDE):
                        paint_tag(surface, text, box, _TAG, track.colour)
        return [name for name in self._room.names if any(map(name.intersects, bodies))]


def _dot(painter: QPainter, r: float, colours: MapColours) -> None:
    symbols.disc(painter, r, "white", pen(colours.flow, 0.9))


def _paint_drone(painter: QPainter, colour: str, halo: str) -> None:
    """A quadcopter on a drop that points up, about the origin."""
    drop = QPainterPath(QPointF(0, -16))
    drop.arcTo(QRectF(-11.5, -11.5, 23, 23), 134, 272)
    drop.closeSubpath()
    painter.setPen(pen(halo, 1.6))
    painter.setBrush(QColor(colour))
    painter.drawPath(drop)
    symbols.cross(painter, 2.4, pen("white", 1.8))
    painter.setPen(pen("white", 1.3))
    for x in (-4.2, 4.2):
        for y in (-4.2, 4.2):
            painter.drawEllipse(QPointF(x, y), 2.7, 2.7)


def _paint_gauge(painter: QPainter, halo: str, track: LoopTrack, load: float) -> None:
    share = min(1.0, load / (track.schedule.drone.capacity or 1))
    box = QRectF(-_GAUGE / 2, -23, _GAUGE, 5)
    painter.fillRect(box.adjusted(-1, -1, 1, 1), QColor(halo))
    painter.fillRect(QRectF(box.x(), box.y(), _GAUGE * share, box.height()), QColor(track.colour))
    painter.setPen(pen(track.colour, 1))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(box)
