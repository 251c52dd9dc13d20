"""Really paints a map, and tells which texts it wrote where."""

from contextlib import ExitStack, contextmanager
from unittest.mock import patch

import shapely
from PySide6.QtGui import QImage, QPainter

from opac_gui.maps.layers import LAYERS, paint_layers
from opac_gui.report.map.paper import Paper
from opac_gui.ui.canvas.screen import Screen, blank
from opac_gui.ui.theme import LIGHT


@contextmanager
def recorded():
    """Gives a dictionary that fills with the box of each text."""
    written = {}
    with ExitStack() as patches:
        for surface in (Screen, Paper):

            def write(self, text, box, *style, really=surface.write):
                written[text] = shapely.box(*box.getCoords())
                really(self, text, box, *style)

            patches.enter_context(patch.object(surface, "write", write))
        yield written


def on_screen(scene, layers=LAYERS):
    pixmap = blank(*scene.camera.size, 1)
    with recorded() as written, Screen.on(pixmap, LIGHT) as screen:
        paint_layers(screen, scene, layers)
    return written


def on_paper(block):
    image = QImage(10, 10, QImage.Format.Format_RGB32)
    with recorded() as written, QPainter(image) as painter:
        block.draw(painter)
    return written
