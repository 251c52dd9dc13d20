"""Where the camera goes when it is asked to fit, to go to a place or to show some items."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject

from opac_gui.model.geometry import Floats
from opac_gui.model.record import Point
from opac_gui.model.scenario import Ref
from opac_gui.ui.basemap.basemaps import Basemaps
from opac_gui.ui.canvas.camera import Camera
from opac_gui.ui.canvas.stage import Stage

_WORLD = ((-170, 72), (0, 0), (179, -52))
_PLANE = ((0, 0), (20e3, 12e3))
_LEGIBLE_SPACING = 45.0
_LEGEND_ROOM = 50


class Navigator(QObject):
    def __init__(self, stage: Stage, basemaps: Basemaps) -> None:
        super().__init__(stage)
        self._stage, self._basemaps = stage, basemaps
        self._fitted: Camera | None = None
        """While the camera is still this one, a resized view is fitted again."""
        stage.document.replaced.connect(self.fit)
        stage.document.scenario_changed.connect(self._follow_edit)
        basemaps.opened.connect(self._show_basemap)
        self._coordinates = stage.projection.coordinates
        self._nodes = stage.document.scenario.nodes

    def resize(self, width: int, height: int) -> None:
        stage = self._stage
        refit = stage.camera == self._fitted
        stage.look(replace(stage.camera, width=width, height=height))
        if refit:
            self.fit()

    def fit(self) -> None:
        stage, network = self._stage, self._stage.network
        tracks = stage.overlay.tracks if stage.overlay else []
        world = np.concatenate([network.nodes, *(track.segments[:, 0] for track in tracks)])
        world = np.concatenate([world, *_near(world, network.zones.values())])
        if not len(world):
            world = self._basemaps.extent
        if not len(world):
            world = stage.projection.to_world(_WORLD if stage.projection.on_earth else _PLANE)
        self._frame(world)
        self._fitted = stage.camera

    def go_to(self, point: Point) -> None:
        stage = self._stage
        x, y = stage.projection.to_world(point)[0].tolist()
        scale = max(stage.camera.scale, stage.town_scale(y) if stage.projection.on_earth else 0)
        stage.look(replace(stage.camera, x=x, y=y, scale=scale))

    def reveal(self, refs: Iterable[Ref]) -> None:
        """Move as little as it takes to see these items and to tell them from their neighbours."""
        stage, camera = self._stage, self._stage.camera
        world = stage.network.extent(refs)
        if not len(world):
            return
        whole = camera.framing(world, np.inf)
        legible = _LEGIBLE_SPACING / stage.network.spacing
        scale = min(whole.scale, max(camera.scale, legible))
        if scale > camera.scale * 2 or not camera.sees(camera.to_screen(world), -20).all():
            stage.look(replace(whole, scale=scale))

    def _frame(self, world: Floats) -> None:
        stage = self._stage
        camera = stage.camera
        above = replace(camera, height=camera.height - _LEGEND_ROOM)
        framed = above.framing(world, stage.town_scale(world[0, 1]))
        stage.look(replace(framed, height=camera.height).panned(0, -_LEGEND_ROOM / 2))

    def _follow_edit(self) -> None:
        if (nodes := self._stage.document.scenario.nodes) != self._nodes:
            self._nodes, self._fitted = nodes, None  # The map holds still under what is drawn.
        if self._stage.projection.coordinates != self._coordinates:
            self._coordinates = self._stage.projection.coordinates
            self.fit()

    def _show_basemap(self) -> None:
        if self._stage.is_empty and len(self._basemaps.extent):
            self.fit()


def _near(network: Floats, rings: Iterable[Floats]) -> list[Floats]:
    """The zones worth fitting. A whole country's list would shrink the network to a dot."""
    if len(network) < 2:
        return list(rings)
    span = np.ptp(network, axis=0).max()
    low, high = network.min(axis=0) - span, network.max(axis=0) + span
    return [ring for ring in rings if ((ring >= low) & (ring <= high)).all()]
