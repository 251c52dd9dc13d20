"""The names of towns on the background."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtGui import QColor

from opac_gui.maps.labels import ON_OR_BY, LabelPlacer
from opac_gui.maps.layers.layer import Layer
from opac_gui.maps.scene import Scene
from opac_gui.maps.strokes import faded
from opac_gui.maps.surface import Lettering, Surface
from opac_gui.model.geometry import Floats

_MARGIN = 6
_CLEARANCE = (40, 22)
"""Pixels across and down. Any closer to a node, a town would read as its name."""
_MOST_COMPARED = 160


class TownLayer(Layer):
    """Towns' names: faint, slanted and without a dot, so that none is taken for a node."""

    def __init__(self, towns: Sequence[tuple[str, Floats]], over_detail: bool = False) -> None:
        """`over_detail` says that roads or relief lie under them, so they need more contrast."""
        self._towns, self._opacity = towns, 1.0 if over_detail else 0.7
        self._lettering = Lettering(italic=True, halo=over_detail)

    def paint_labels(self, surface: Surface, scene: Scene, placer: LabelPlacer) -> None:
        x, y = np.ascontiguousarray(scene.nodes.take(scene.seen_nodes, axis=0).T)
        seen = scene.seen_nodes[:_MOST_COMPARED]
        written = {scene.network.scenario.nodes[row].label for row in seen}
        colour = faded(surface.colours.muted, self._opacity).name(QColor.NameFormat.HexArgb)
        placer = placer.copy()
        placer.take_lines()
        for name, at in self._towns:
            level = y[np.abs(x - at[0]) < _CLEARANCE[0]]
            if name not in written and not (np.abs(level - at[1]) < _CLEARANCE[1]).any():
                width, height = surface.measure(name, self._lettering)
                if box := placer.near(at, (width + 2 * _MARGIN, height), 3, ON_OR_BY):
                    surface.write(name, box, self._lettering, colour)
                    written.add(name)
