"""Really paints a map, and tells which texts it wrote where."""

from collections import defaultdict
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

import shapely
from PySide6.QtGui import QImage, QPainter

from opac_gui.maps.camera import Camera
from opac_gui.maps.layers import LAYERS, paint_layers
from opac_gui.maps.network import NetworkArrays
from opac_gui.maps.overlay import PlanOverlay
from opac_gui.maps.scene import Scene, Selection
from opac_gui.report.map.paper import Paper
from opac_gui.ui.canvas.screen import Screen, blank
from opac_gui.ui.theme import LIGHT


@contextmanager
def recorded():
    """Gives a dictionary that fills with the box of each text. Under (text, "line") is the line
    that was drawn just before it, if that was a single one."""
    written, last = {}, []
    with ExitStack() as patches:
        for surface in (Screen, Paper):

            def write(self, text, box, *style, really=surface.write):
                written[text] = shapely.box(*box.getCoords())
                if last:
                    written[text, "line"] = shapely.LineString(last.pop())
                really(self, text, box, *style)

            def lines(self, segments, *style, really=surface.lines):
                last[:] = segments if len(segments) == 1 else []
                really(self, segments, *style)

            patches.enter_context(patch.object(surface, "lines", lines))
            patches.enter_context(patch.object(surface, "write", write))
        yield written


@contextmanager
def stamped():
    """Gives a dictionary that fills with the places of each symbol."""
    places = defaultdict(list)
    with ExitStack() as patches:
        for surface in (Screen, Paper):

            def stamp(self, symbol, radius, centres, really=surface.stamp):
                places[symbol].extend(centres)
                really(self, symbol, radius, centres)

            patches.enter_context(patch.object(surface, "stamp", stamp))
        yield places


def scene_of(scenario, plan=None, size=(900, 700), selected=(), built=None):
    """The whole scenario on a screen."""
    network = NetworkArrays(scenario).in_service(built)
    camera = Camera(width=size[0], height=size[1]).framing(network.nodes, 1)
    selection = Selection(network, lambda kind: frozenset(selected if kind == "node" else ()))
    return Scene(camera, network, selection, plan and PlanOverlay(network, plan))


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
