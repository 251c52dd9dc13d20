"""Paints what moves: data along the links, and the drones with their loads."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from opac_gui.analysis.timetable import DroneState
from opac_gui.model.units import format_volume
from opac_gui.ui.canvas import shapes, symbols
from opac_gui.ui.canvas.frame import Frame
from opac_gui.ui.canvas.labels import Room
from opac_gui.ui.canvas.overlay import Overlay, Track
from opac_gui.ui.canvas.strokes import draw_lines, draw_sprites
from opac_gui.ui.theme import Theme

_GAP = 26.0
_GAPS_A_SECOND = 1.1
_SHORTEST = 9.0
_MOST_MARKS = 2500
_MOST_TAGS = 8
_MOST_MOVING_TAGS = 2
_GAUGE = 24.0


class Motion:
    """Holds what stays the same from one moment to the next while the view is still."""

    def __init__(self, frame: Frame, overlay: Overlay) -> None:
        self._frame, camera = frame, frame.camera
        lit = frame.spotlight
        self._tracks = [t for t in overlay.tracks if not lit or lit.legs.get(t.schedule.loop.id)]
        lines, widths = frame.flow_lines(lit.flows if lit else overlay.flows)
        lines, kept = shapes.clip(lines, (-_GAP,) * 2, (camera.width + _GAP, camera.height + _GAP))
        lengths, widths = shapes.headings(lines)[1], widths[kept]
        order = np.argsort(-widths, kind="stable")
        order = order[lengths[order] > _SHORTEST]
        order = order[np.cumsum(np.maximum(lengths[order] / _GAP, 1)) <= _MOST_MARKS]
        self._lines, self._widths = lines[order], widths[order]
        self._directions, self._lengths = shapes.headings(self._lines)

    def paint_data(self, painter: QPainter, theme: Theme, seconds: float | None) -> None:
        """Dots that travel or, when `seconds` is None, arrows that stand still."""
        if seconds is None:
            shown = self._lengths > 18
            tips, owners = shapes.spaced(self._lines[shown], 3 * _GAP, 0.72)
            sizes = self._widths[shown][owners] * 0.45 + 2.6
            arrows = shapes.chevrons(tips, self._directions[shown][owners], sizes)
            draw_lines(painter, arrows, theme.flow, 1.5 if len(tips) < 600 else 0)
            return
        dots, owners = shapes.spaced(self._lines, _GAP, seconds * _GAPS_A_SECOND % 1)
        radii = np.round(self._widths[owners] * 0.8 + 1.8) / 2
        ratio = painter.device().devicePixelRatioF()
        for radius in np.unique(radii).tolist():
            sprite = symbols.dot(radius, "white", theme.flow, ratio)
            draw_sprites(painter, sprite, dots[radii == radius])

    def drones(self, seconds: float) -> list[tuple[Track, DroneState, QPointF]]:
        """Where each drone is on the screen, in its own lane."""
        frame, found = self._frame, []
        for track in self._tracks:
            state = track.schedule.state_at(seconds)
            on_leg = track.legs == state.leg
            world = frame.network.projection.to_world(state.point)[0]
            index, _, fraction = shapes.nearest(track.segments[on_leg], world)
            start, end = frame.track_lines(track)[on_leg][index]
            found.append((track, state, QPointF(*(start + (end - start) * fraction))))
        return found

    def paint_drones(self, painter: QPainter, theme: Theme, seconds: float, playing: bool) -> None:
        camera = self._frame.camera
        view = QRectF(-20, -20, camera.width + 40, camera.height + 40)
        drones = [each for each in self.drones(seconds) if view.contains(each[2])]
        size = 1.0 if len(self._tracks) <= _MOST_TAGS else 0.75
        for track, state, at in drones:
            painter.save()
            painter.translate(at)
            painter.scale(size, size)
            _paint_gauge(painter, theme, track, state.load)
            painter.rotate(state.heading)
            symbols.paint_drone(painter, track.colour, theme.halo)
            painter.restore()
        # Tags that move hide the names under them, so a fleet wears them only paused, with room.
        if len(drones) <= (_MOST_MOVING_TAGS if playing or self._frame.crowded else _MOST_TAGS):
            room = Room(camera.width, camera.height)
            for track, state, at in drones:
                self._paint_tag(painter, theme, room, track, state, at)

    def _paint_tag(
        self,
        painter: QPainter,
        theme: Theme,
        room: Room,
        track: Track,
        state: DroneState,
        at: QPointF,
    ) -> None:
        if not state.flying:  # At a stop the depot's own label is there.
            return
        load = format_volume(state.load, self._frame.network.scenario.data_unit)
        text = f"{track.schedule.loop.id[:24]} · {load}"
        _, width, height = symbols.text_size(text, False)
        place = room.find(np.array([at.x(), at.y()]), [18], (width + 6, height))
        if place is not None:
            box = QRectF(place.x(), place.y(), width + 6, height)
            painter.setPen(symbols.pen(track.colour, 1))
            painter.setBrush(QColor(theme.panel))
            painter.drawRoundedRect(box, 4, 4)
            painter.setPen(QColor(theme.text))
            painter.setFont(symbols.font())
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, symbols.text_size(text, False)[0])


def _paint_gauge(painter: QPainter, theme: Theme, track: Track, load: float) -> None:
    share = min(1.0, load / (track.schedule.drone.capacity or 1))
    box = QRectF(-_GAUGE / 2, -23, _GAUGE, 5)
    painter.fillRect(box.adjusted(-1, -1, 1, 1), QColor(theme.halo))
    painter.fillRect(QRectF(box.x(), box.y(), _GAUGE * share, box.height()), QColor(track.colour))
    painter.setPen(symbols.pen(track.colour, 1))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(box)
