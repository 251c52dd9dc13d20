"""What tells a reader of paper where the map is: the grid's coordinates, and north."""

import numpy as np
from PySide6.QtCore import QRectF

from opac_gui.maps import shapes
from opac_gui.maps.background import grid_lines
from opac_gui.maps.labels import LabelPlacer
from opac_gui.maps.layers.layer import Layer
from opac_gui.maps.scene import Scene
from opac_gui.maps.strokes import path
from opac_gui.maps.surface import PLAIN, Lettering, Surface
from opac_gui.model.units import format_number

_LETTERING = Lettering(0.9, halo=False)


class BearingsLayer(Layer):
    """The north arrow and the grid's labels, which give way to the network's."""

    def paint_air(self, surface: Surface, scene: Scene) -> None:
        if scene.network.projection.on_earth:
            y, ink = scene.camera.height - 18.0, surface.colours.text
            surface.fill(path(shapes.darts(np.array([(16, y)]), np.array([(0.0, -1.0)]), 7)), ink)
            surface.write("N", QRectF(26, y - 9, 12, 18), PLAIN, ink)

    def reserve(self, placer: LabelPlacer, scene: Scene) -> None:
        if scene.network.projection.on_earth:
            placer.take(QRectF(0, scene.camera.height - 32, 44, 32))

    def paint_labels(self, surface: Surface, scene: Scene, placer: LabelPlacer) -> None:
        on_earth = scene.network.projection.on_earth
        for axis, lines in enumerate(grid_lines(scene.camera, on_earth)):
            for value, at in lines.items():
                metres = f"{'xy'[axis]} {format_number(value, 9)} m"
                text = _degrees(axis, value) if on_earth else metres
                width, height = size = surface.measure(text, _LETTERING)
                if axis:  # On the left edge or, failing that, the right.
                    edges = (4 + width / 2, scene.camera.width - 4 - width / 2)
                    middles = np.array([(x, at - height / 2) for x in edges])
                else:
                    middles = np.array([(at + 2 + width / 2, 4 + height / 2)])
                if box := placer.near(middles[0], size) or placer.near(middles[1:], size):
                    surface.write(text, box, _LETTERING, surface.colours.muted)


def _degrees(axis: int, value: float) -> str:
    value = round((value + 180) % 360 - 180, 7)
    side = "" if value in (0, -180) else ("EW", "NS")[axis][value < 0]
    return f"{format_number(abs(value), 9)}° {side}"
