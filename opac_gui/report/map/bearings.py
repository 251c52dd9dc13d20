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
    """The north arrow and the grid's labels. It goes on top, so that they are placed first."""

    def paint_labels(self, surface: Surface, scene: Scene, placer: LabelPlacer) -> None:
        on_earth, colours = scene.network.projection.on_earth, surface.colours
        if on_earth:
            y = scene.camera.height - 18.0
            dart = shapes.darts(np.array([(16, y)]), np.array([(0.0, -1.0)]), 7)
            surface.fill(path(dart), colours.text)
            surface.write("N", QRectF(26, y - 9, 12, 18), PLAIN, colours.text)
            placer.take(QRectF(0, y - 14, 44, 32))
        for axis, lines in enumerate(grid_lines(scene.camera, on_earth)):
            for value, at in lines.items():
                metres = f"{'xy'[axis]} {format_number(value, 9)} m"
                text = _degrees(axis, value) if on_earth else metres
                corner, side = ((4, at), (1, -1)) if axis else ((at + 2, 4), (1, 1))
                size = surface.measure(text, _LETTERING)
                if box := placer.near(np.array(corner), size, 0, [side]):
                    surface.write(text, box, _LETTERING, colours.muted)


def _degrees(axis: int, value: float) -> str:
    value = round((value + 180) % 360 - 180, 7)
    side = "" if value in (0, -180) else ("EW", "NS")[axis][value < 0]
    return f"{format_number(abs(value), 9)}° {side}"
