"""What is written along the bottom of the map: the scale bar and the credit."""

import math

import numpy as np
from PySide6.QtCore import QRectF

from opac_gui.maps import shapes
from opac_gui.maps.scene import Scene
from opac_gui.maps.strokes import faded
from opac_gui.maps.surface import PLAIN, Lettering, Surface
from opac_gui.model.units import format_length

_LONGEST_BAR, _LONGEST_PRINTED_BAR = 130, 200


def round_below(value: float) -> float:
    """The largest 1, 2 or 5 times a power of ten that is no more than `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return max((step * power for step in (2, 5) if step * power <= value), default=power)


def scale_bar(scene: Scene) -> tuple[str, float]:
    """Its text and its length in pixels."""
    longest = _LONGEST_PRINTED_BAR if scene.printed else _LONGEST_BAR
    metres = round_below(scene.metres_per_pixel * longest)
    return format_length(metres), metres / scene.metres_per_pixel


def margin_room(scene: Scene) -> list[QRectF]:
    """Where labels must not go."""
    (width, height), bar = scene.camera.size, scale_bar(scene)[1] + 16
    return [QRectF(width - bar, height - 48, bar, 48), QRectF(0, height - 14, width, 14)]


def paint_margins(surface: Surface, scene: Scene, credit: str) -> None:
    """The credit in the bottom right corner, and the scale bar over it."""
    camera, colours, bottom = scene.camera, surface.colours, scene.camera.height - 14.0
    if credit:
        lettering = Lettering(0.89, halo=False, longest=camera.width - 16, lines=2)
        width, height = surface.measure(credit, lettering)
        box = QRectF(camera.width - width - 5, camera.height - height, width + 5, height)
        surface.painter.fillRect(box, faded(colours.land, 0.7))
        surface.write(credit, box, lettering, colours.muted)
        bottom = min(bottom, int(box.top()))
    text, length = scale_bar(scene)
    right, y = camera.width - 12.5, bottom - 8.5
    left = right - length
    bar = shapes.segments_of(np.array([(left, y - 5), (left, y), (right, y), (right, y - 5)]))
    surface.lines(bar, colours.land, 4)
    surface.lines(bar, colours.text, 1.2)
    height = surface.measure(text, PLAIN)[1]
    surface.write(text, QRectF(left, y - height - 2, length, height), PLAIN, colours.text)
