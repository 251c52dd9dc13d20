"""Stacks the layers. All that stands still is kept as pictures, so a frame of motion is cheap."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPixmap

from opac_gui.ui.basemap.basemaps import Basemaps
from opac_gui.ui.canvas import margins, network_layer, plan_layer
from opac_gui.ui.canvas.frame import Frame
from opac_gui.ui.canvas.labels import paint_labels
from opac_gui.ui.canvas.motion import Motion
from opac_gui.ui.canvas.playback import Playback
from opac_gui.ui.canvas.reach import paint_reach
from opac_gui.ui.canvas.stage import Stage
from opac_gui.ui.canvas.strokes import blank, draw_lines, smooth_painter
from opac_gui.ui.theme import Theme


class Renderer:
    def __init__(self, stage: Stage, basemaps: Basemaps, playback: Playback) -> None:
        self._stage, self._basemaps, self._playback = stage, basemaps, playback
        self._frame: Frame | None = None
        self._key: object = None
        self._lines, self._marks = QPixmap(), QPixmap()
        self.motion: Motion | None = None

    def paint(self, painter: QPainter, theme: Theme, covered: Sequence[QRectF]) -> None:
        """`covered` is where other widgets lie on the map."""
        frame, ratio = self._stage.frame, painter.device().devicePixelRatioF()
        key = (theme, ratio, self._basemaps.revision, covered)
        if frame is not self._frame or key != self._key:
            self._frame, self._key = frame, key
            self._redraw(frame, theme, ratio, covered)
        painter.drawPixmap(0, 0, self._lines)
        clock = self._playback
        if self.motion:
            self.motion.paint_data(painter, theme, clock.beat if clock.playing else None)
        painter.drawPixmap(0, 0, self._marks)
        if self.motion:
            self.motion.paint_drones(painter, theme, clock.seconds)

    def _redraw(self, frame: Frame, theme: Theme, ratio: float, covered: Sequence[QRectF]) -> None:
        stage, camera, overlay = self._stage, frame.camera, frame.overlay
        background = self._basemaps.picture(theme, ratio)
        self._lines = background.copy() if frame.spotlight else background
        with smooth_painter(self._lines) as painter:
            network_layer.paint_zones(painter, frame, theme)
            network_layer.paint_corridors(painter, frame, theme)
            network_layer.paint_links(painter, frame, theme)
            if overlay:
                plan_layer.paint_ground(painter, frame, overlay, theme, background)
            else:
                network_layer.paint_demands(painter, frame, theme)
            network_layer.paint_selected_demands(painter, frame, theme)
            paint_reach(painter, frame, theme, stage.range_drone)
        self._marks = blank(camera.width, camera.height, ratio)
        with smooth_painter(self._marks) as painter:
            if overlay:
                plan_layer.paint_air(painter, frame, overlay, theme)
            network_layer.paint_nodes(painter, frame, theme)
            bar = margins.paint_scale(painter, camera, stage.metres_per_pixel, theme)
            signs = plan_layer.paint_warnings(painter, frame, overlay, theme) if overlay else []
            paint_labels(painter, frame, theme, [*covered, bar, *signs])
            if stage.preview:
                self._paint_lost(painter, frame, theme)
            margins.paint_credit(painter, camera, self._basemaps.credit, theme)
        self.motion = Motion(frame, overlay) if overlay else None

    def _paint_lost(self, painter: QPainter, frame: Frame, theme: Theme) -> None:
        assert self._stage.preview is not None
        lost = self._stage.preview.lost
        links = frame.links[frame.network.rows_of("link", lost)]
        draw_lines(painter, links, theme.zone, 2.5, (5, 4))
        nodes = frame.nodes[frame.network.rows_of("node", lost)]
        places = np.concatenate([nodes, links.mean(axis=1)])
        network_layer.stamp(painter, "lost", 13, theme, places[frame.camera.sees(places, 20)])
