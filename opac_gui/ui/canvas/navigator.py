"""Where the camera goes when it is asked to fit, to go to a place or to show some items."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject

from opac_gui.maps.camera import Camera
from opac_gui.model.record import Point
from opac_gui.model.scenario import Ref
from opac_gui.ui.basemap.basemaps import Basemaps
from opac_gui.ui.canvas.state import MapState

_LEGIBLE_SPACING = 45.0
_LEGEND_ROOM = 50
_BUTTON_ROOM = 14


class Navigator(QObject):
    def __init__(self, state: MapState, basemaps: Basemaps) -> None:
        super().__init__(state)
        self._state, self._basemaps = state, basemaps
        self._fitted: Camera | None = None
        """While the camera is still this one, a resized view is fitted again."""
        self._bottom = _LEGEND_ROOM
        state.document.replaced.connect(self.fit)
        state.document.scenario_changed.connect(self._follow_edit)
        basemaps.opened.connect(self._show_basemap)
        self._coordinates = state.projection.coordinates
        self._nodes = state.document.scenario.nodes

    def resize(self, width: int, height: int) -> None:
        """Fit again if the view was fitted, or if it showed every node and shrinks onto some."""
        state, old = self._state, self._state.camera
        saw_all = old.sees(state.scene.nodes).all()
        state.look(replace(old, width=width, height=height))
        shrank = width < old.width or height < old.height
        hides = shrank and saw_all and not state.camera.sees(state.scene.nodes, -20).all()
        if hides or old == self._fitted:
            self.fit()

    def keep_clear(self, legend_height: int) -> None:
        """Fit the network above a legend of this height, and at once if that would hide some."""
        state, self._bottom = self._state, max(legend_height + 8, _LEGEND_ROOM)
        lowest = state.scene.nodes[:, 1].max(initial=0)
        if state.camera == self._fitted and lowest > state.camera.height - self._bottom - 20:
            self.fit()

    def fit(self) -> None:
        state, network = self._state, self._state.network
        tracks = state.overlay.tracks if state.overlay else []
        world = network.whole_extent([track.segments for track in tracks], margin=1)
        if not len(world):
            world = self._basemaps.extent
        if not len(world):
            world = state.projection.blank_extent
        lone_scale = state.town_scale(world[0, 1])
        state.look(state.camera.framing(world, lone_scale, 0, self._bottom, _BUTTON_ROOM))
        self._fitted = state.camera

    def go_to(self, point: Point) -> None:
        state = self._state
        x, y = state.projection.to_world(point)[0].tolist()
        scale = max(state.camera.scale, state.town_scale(y) if state.projection.on_earth else 0)
        state.look(replace(state.camera, x=x, y=y, scale=scale))

    def reveal(self, refs: Iterable[Ref]) -> None:
        """Move as little as it takes to see these items and to tell them from their neighbours."""
        state, camera = self._state, self._state.camera
        world = state.network.extent(refs)
        if not len(world):
            return
        whole = camera.framing(world, np.inf)
        legible = _LEGIBLE_SPACING / state.network.spacing
        scale = min(whole.scale, max(camera.scale, legible))
        if scale > camera.scale * 2 or not camera.sees(camera.to_screen(world), -20).all():
            state.look(replace(whole, scale=scale))

    def _follow_edit(self) -> None:
        if (nodes := self._state.document.scenario.nodes) != self._nodes:
            self._nodes, self._fitted = nodes, None  # The map holds still under what is drawn.
        if self._state.projection.coordinates != self._coordinates:
            self._coordinates = self._state.projection.coordinates
            self.fit()

    def _show_basemap(self) -> None:
        if self._state.is_empty and len(self._basemaps.extent):
            self.fit()
