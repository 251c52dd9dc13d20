"""A small map of what is about to be imported."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from opac_gui.maps.background import BUILT_IN_CREDIT, paint_background
from opac_gui.maps.camera import Camera
from opac_gui.maps.layers import LAYERS, paint_layers
from opac_gui.maps.layers.towns import TownLayer
from opac_gui.maps.margins import paint_margins
from opac_gui.maps.network import NetworkArrays
from opac_gui.maps.scene import Scene, Selection
from opac_gui.maps.surface import Lettering
from opac_gui.maps.towns import Towns, load_towns
from opac_gui.model.geometry import Floats, distances
from opac_gui.model.scenario import Scenario
from opac_gui.model.units import counted, format_length, format_position
from opac_gui.ui.canvas.cards import paint_card
from opac_gui.ui.canvas.legend import LegendButton
from opac_gui.ui.canvas.screen import Screen
from opac_gui.ui.theme import current_theme

_CAPTION = 22
_LONE_METRES_PER_PIXEL = 20


@dataclass(frozen=True)
class SketchContent:
    """What a sketch shows. It is slow to make, so that is done off the GUI thread."""

    network: NetworkArrays
    added: Selection
    extent: Floats
    towns: Towns | None
    caption: str


def sketch_content(scenario: Scenario, base: Scenario | None) -> SketchContent:
    """What to show of a scenario that is new, or that has grown from `base`."""
    network = NetworkArrays(scenario)
    projection = network.projection
    world = np.concatenate([network.nodes, *map(projection.to_world, network.points.values())])
    world = world if len(world) else projection.to_world((0, 0))
    # Strays would shrink the rest to a dot.
    away = np.hypot(*(world - np.median(world, axis=0)).T)
    near = world[away <= (4 * np.quantile(away, 0.9) or np.inf)]
    reach = np.diag(np.ptp(near, axis=0) / 2)
    ends = projection.from_world(near.min(axis=0) + reach.sum(axis=0) + np.vstack([-reach, reach]))
    across = distances(scenario.coordinates, ends[:2], ends[2:]).max()
    place = format_position("wgs84", projection.from_world(world[len(world) // 2])[0])
    caption = f"{format_length(across)} across, "
    caption += f"near {place}" if projection.on_earth else "on a plane"
    if outside := len(world) - len(near):
        caption += f"; {counted(outside, 'point')} outside"
    new = frozenset(scenario.node_by_id.keys() - base.node_by_id.keys() if base else ())
    added = Selection(network, lambda kind: new if kind == "node" else frozenset())
    return SketchContent(
        network, added, near, load_towns() if projection.on_earth else None, caption
    )


class Sketch(QWidget):
    """The map, fitted to the widget, with a caption along its top."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(320, 150)
        self.legend = LegendButton(self)
        self._shown: tuple[SketchContent, Scene] | None = None

    def show_content(self, content: SketchContent | None) -> None:
        self.setAccessibleName(f"The network: {content.caption}" if content else "No network")
        self.setToolTip("Ringed nodes are new" if content and len(content.added.nodes) else "")
        self._shown = (content, self._fitted(content)) if content else None
        self.legend.setVisible(bool(content and self.legend.entries))
        self.update()

    def _fitted(self, content: SketchContent) -> Scene:
        projection, extent = content.network.projection, content.extent
        lone = projection.metres_per_unit(extent[0, 1]) / _LONE_METRES_PER_PIXEL
        camera = Camera(width=self.width(), height=self.height())
        self.legend.follow(Scene(camera, content.network, content.added))
        camera = camera.framing(
            extent, lone, _CAPTION, min(self.legend.height(), self.height() / 4)
        ).limited(projection)
        return Scene(camera, content.network, content.added)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.show_content(self._shown[0] if self._shown else None)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        with Screen.on(self, theme) as screen:
            if self._shown is None:
                paint_card(screen.painter, QRectF(self.rect()), theme)
                return
            content, scene = self._shown
            top = QRectF(0, 0, self.width(), _CAPTION)
            towns = TownLayer(content.towns.in_view(scene.camera) if content.towns else [])
            paint_background(screen, scene.camera, scene.network.projection.on_earth)
            paint_layers(screen, scene, [towns, *LAYERS], [top, QRectF(self.legend.geometry())])
            paint_margins(screen, scene, BUILT_IN_CREDIT if content.towns else "")
            paint_card(screen.painter, top, theme)
            lettering = Lettering(1.1, halo=False, longest=self.width())
            screen.write(content.caption, top, lettering, theme.muted)
