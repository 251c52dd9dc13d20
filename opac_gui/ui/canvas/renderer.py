"""Stacks the layers. All that stands still is kept as pictures, so a frame of motion is cheap."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, QPointF, QRectF, QSizeF, QTimer, Signal
from PySide6.QtGui import QPainter, QPixmap

from opac_gui.ui.basemap.basemaps import Basemaps
from opac_gui.ui.canvas import margins, network_layer, plan_layer
from opac_gui.ui.canvas.frame import Frame
from opac_gui.ui.canvas.labels import paint_labels, paint_towns
from opac_gui.ui.canvas.motion import Motion
from opac_gui.ui.canvas.playback import Playback
from opac_gui.ui.canvas.reach import paint_reach
from opac_gui.ui.canvas.stage import Stage
from opac_gui.ui.canvas.strokes import blank, draw_lines, smooth_painter
from opac_gui.ui.theme import Theme

_MARGIN = 160
_SETTLE_MS = 200


class Renderer(QObject):
    """While the map is panned, pictures with a margin slide along. They are redone at rest."""

    settled = Signal()

    def __init__(self, stage: Stage, basemaps: Basemaps, playback: Playback) -> None:
        super().__init__(stage)
        self._stage, self._basemaps, self._playback = stage, basemaps, playback
        self._key: object = None
        self._viewed = self._painted = stage.camera
        self._lines, self._marks = QPixmap(), QPixmap()
        self._motion: Motion | None = None
        self._rest = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._rest.timeout.connect(self.settled)

    def drone_positions(self) -> dict[str, QPointF]:
        drones = self._motion.drones(self._playback.seconds) if self._motion else []
        return {track.schedule.loop.id: at + self._slide() for track, _, at in drones}

    def paint(self, painter: QPainter, theme: Theme, covered: Sequence[QRectF]) -> None:
        """`covered` is where other widgets lie on the map."""
        stage, clock = self._stage, self._playback
        self._refresh(theme, painter.device().devicePixelRatioF(), covered)
        painter.save()
        painter.translate(self._slide())
        painter.drawPixmap(0, 0, self._lines)
        if self._motion:
            self._motion.paint_data(painter, theme, clock.beat if clock.playing else None)
        painter.drawPixmap(0, 0, self._marks)
        if self._motion:
            self._motion.paint_drones(painter, theme, clock.seconds, clock.playing)
        painter.restore()
        margins.paint_scale(painter, stage.camera, stage.metres_per_pixel, theme)
        margins.paint_credit(painter, stage.camera, self._basemaps.credit, theme)

    def _slide(self) -> QPointF:
        """Where the top left corner of the pictures is in the view."""
        corner = self._viewed.to_screen(self._painted.corners[0])
        return QPointF(*corner.round())

    def _refresh(self, theme: Theme, ratio: float, covered: Sequence[QRectF]) -> None:
        stage, camera = self._stage, self._stage.camera
        shape = (camera.scale, camera.width, camera.height)
        key = (stage.revision, self._basemaps.revision, theme, ratio, covered, shape)
        if key == self._key and camera != self._viewed:
            self._rest.start()
        self._viewed = camera
        if key != self._key or (self._painted != camera and not self._rest.isActive()):
            self._redraw(stage.frame, theme, ratio, [*covered, margins.scale_room(camera)])
        elif not self._covers_view():
            width, height = camera.width + 2 * _MARGIN, camera.height + 2 * _MARGIN
            wider = replace(stage.frame, camera=replace(camera, width=width, height=height))
            self._redraw(wider, theme, ratio, [])
        self._key = key

    def _covers_view(self) -> bool:
        painted = QRectF(self._slide(), QSizeF(self._painted.width, self._painted.height))
        return painted.contains(QRectF(0, 0, self._viewed.width, self._viewed.height))

    def _redraw(self, frame: Frame, theme: Theme, ratio: float, covered: Sequence[QRectF]) -> None:
        camera, overlay = frame.camera, frame.overlay
        background = self._basemaps.picture(camera, theme, ratio)
        self._painted, self._lines = camera, background.copy()
        with smooth_painter(self._lines) as painter:
            network_layer.paint_zones(painter, frame, theme)
            network_layer.paint_corridors(painter, frame, theme)
            network_layer.paint_links(painter, frame, theme)
            if overlay:
                plan_layer.paint_ground(painter, frame, overlay, theme, background)
            else:
                network_layer.paint_demands(painter, frame, theme)
            network_layer.paint_selected_demands(painter, frame, theme)
            paint_reach(painter, frame, theme, self._stage.range_drone)
        self._marks = blank(camera.width, camera.height, ratio)
        with smooth_painter(self._marks) as painter:
            if overlay:
                plan_layer.paint_air(painter, frame, overlay, theme)
            network_layer.paint_nodes(painter, frame, theme)
            signs = plan_layer.paint_warnings(painter, frame, overlay, theme) if overlay else []
            room = paint_labels(painter, frame, theme, [*covered, *signs])
            paint_towns(painter, frame, theme, room, self._basemaps.town_names)
            if self._stage.preview:
                self._paint_lost(painter, frame, theme)
        self._motion = Motion(frame, overlay) if overlay else None

    def _paint_lost(self, painter: QPainter, frame: Frame, theme: Theme) -> None:
        assert self._stage.preview is not None
        lost = self._stage.preview.lost
        links = frame.links[frame.network.rows_of("link", lost)]
        draw_lines(painter, links, theme.zone, 2.5, (5, 4))
        nodes = frame.nodes[frame.network.rows_of("node", lost)]
        places = np.concatenate([nodes, links.mean(axis=1)])
        network_layer.stamp(painter, "lost", 13, theme, places[frame.camera.sees(places, 20)])
