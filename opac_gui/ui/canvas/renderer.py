"""Stacks the layers. All that stands still is kept as pictures, so a frame of motion is cheap."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QObject, QPointF, QRectF, QSizeF, Signal
from PySide6.QtGui import QPainter, QPixmap

from opac_gui.maps.layers import LAYERS, paint_marks
from opac_gui.maps.layers.towns import TownLayer
from opac_gui.maps.margins import margin_room, paint_margins
from opac_gui.maps.scene import Scene
from opac_gui.ui.basemap.basemaps import Basemaps
from opac_gui.ui.canvas.aids import HandleLayer, LostLayer, ReachLayer
from opac_gui.ui.canvas.motion import Motion
from opac_gui.ui.canvas.playback import Playback
from opac_gui.ui.canvas.screen import Screen, blank
from opac_gui.ui.canvas.state import MapState
from opac_gui.ui.theme import Theme
from opac_gui.ui.widgets import delayed

_MARGIN = 160
_SETTLE_MS = 200
_OVER_A_DRONE = 0.8
"""The opacity of the ground that is put back under a name."""


class Renderer(QObject):
    """Paints the map from cached pictures, which slide during a pan and are redone at rest."""

    settled = Signal()

    def __init__(self, state: MapState, basemaps: Basemaps, playback: Playback) -> None:
        super().__init__(state)
        self._state, self._basemaps, self._playback = state, basemaps, playback
        self._key: object = None
        self._viewed = self._painted = state.camera
        self._ground, self._marks = QPixmap(), QPixmap()
        """What lies under the moving data, and what lies over it."""
        self._motion: Motion | None = None
        self._rest = delayed(self, _SETTLE_MS, self.settled.emit)

    def drone_positions(self) -> dict[str, QPointF]:
        """By loop id, where the drones are drawn now."""
        drones = self._motion.drones(self._playback.seconds) if self._motion else []
        return {track.id: at + self._slide() for track, _, at in drones}

    def paint(self, screen: Screen, theme: Theme, covered: Sequence[QRectF]) -> None:
        """`covered` is where other widgets lie on the map."""
        painter, clock = screen.painter, self._playback
        self._refresh(theme, screen.ratio, covered)
        painter.save()
        painter.translate(self._slide())
        painter.drawPixmap(0, 0, self._ground)
        if self._motion:
            self._motion.paint_data(screen, clock.beat if clock.playing else None)
        painter.drawPixmap(0, 0, self._marks)
        if self._motion:
            self._uncover(painter, self._motion.paint_drones(screen, clock.seconds, clock.playing))
        painter.restore()
        paint_margins(screen, self._state.scene, self._basemaps.credit)

    def _uncover(self, painter: QPainter, names: Sequence[QRectF]) -> None:
        """Paint these parts of the pictures again, so that drones pass faintly under the names."""
        for name in names:
            painter.save()
            painter.setClipRect(name.toRect())
            for picture, opacity in ((self._ground, _OVER_A_DRONE), (self._marks, 1)):
                painter.setOpacity(opacity)
                painter.drawPixmap(0, 0, picture)
            painter.restore()

    def _slide(self) -> QPointF:
        """Where the top left corner of the pictures is in the view."""
        corner = self._viewed.to_screen(self._painted.corners[0])
        return QPointF(*corner.round())

    def _refresh(self, theme: Theme, ratio: float, covered: Sequence[QRectF]) -> None:
        state, camera = self._state, self._state.camera
        shape = (camera.scale, camera.width, camera.height)
        key = (state.revision, self._basemaps.revision, theme, ratio, covered, shape)
        if key == self._key and camera != self._viewed:
            self._rest.start()
        self._viewed = camera
        if key != self._key or (self._painted != camera and not self._rest.isActive()):
            self._redraw(state.scene, theme, ratio, [*covered, *margin_room(state.scene)])
        elif not self._covers_view():
            width, height = camera.width + 2 * _MARGIN, camera.height + 2 * _MARGIN
            wider = replace(state.scene, camera=replace(camera, width=width, height=height))
            self._redraw(wider, theme, ratio, [])
        self._key = key

    def _covers_view(self) -> bool:
        painted = QRectF(self._slide(), QSizeF(self._painted.width, self._painted.height))
        return painted.contains(QRectF(0, 0, self._viewed.width, self._viewed.height))

    def _redraw(self, scene: Scene, theme: Theme, ratio: float, covered: Sequence[QRectF]) -> None:
        camera, state = scene.camera, self._state
        background = self._basemaps.picture(camera, theme, ratio)
        layers = [TownLayer(self._basemaps.town_names, self._basemaps.detailed), *LAYERS]
        layers += [ReachLayer(state.range_drone), HandleLayer()]
        layers += [LostLayer(state.preview.lost)] if state.preview else []
        self._painted, self._ground = camera, background.copy()
        with Screen.on(self._ground, theme) as screen:
            for layer in layers:
                layer.paint_ground(screen, scene)
            if scene.spotlight:
                screen.painter.setOpacity(0.8)
                screen.painter.drawPixmap(0, 0, background)
                screen.painter.setOpacity(1)
            for layer in layers:
                layer.paint_focus(screen, scene)
        self._marks = blank(camera.width, camera.height, ratio)
        with Screen.on(self._marks, theme) as screen:
            placer = paint_marks(screen, scene, layers, covered)
        self._motion = Motion(scene, scene.overlay, placer) if scene.overlay else None
