"""The loops of an earlier plan: faint while it is out of date, or beside those of a new one."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from opac_gui.maps import shapes
from opac_gui.maps.camera import Projection
from opac_gui.maps.labels import LabelPlacer
from opac_gui.maps.layers.layer import Layer
from opac_gui.maps.layers.loops import name_loop
from opac_gui.maps.legend import LegendEntry, sample_line
from opac_gui.maps.past import PastLoop
from opac_gui.maps.scene import Scene
from opac_gui.maps.strokes import faded
from opac_gui.maps.surface import Surface
from opac_gui.model.geometry import Floats

_OPACITY, _WIDTH = 0.3, 3.0
_WIDE = 9.0
"""Under a new plan, so that it shows on both sides of a leg that is still flown."""
_DASHES = (9, 5)
_MOST_TAGS = 30


class EarlierLayer(Layer):
    def paint_ground(self, surface: Surface, scene: Scene) -> None:
        for loop, lines in _lines(scene):
            colour = faded(loop.colour, _OPACITY)
            surface.lines(lines, colour, *_stroke(scene))

    def legend(self, scene: Scene) -> Iterator[LegendEntry]:
        if scene.past and scene.past.loops:
            colour, stroke = faded(scene.past.loops[0].colour, _OPACITY), _stroke(scene)
            yield LegendEntry(scene.past.title, lambda s: sample_line(s, colour, *stroke))


class NewsLayer(Layer):
    """Tags that say what has become of each drone."""

    def paint_labels(self, surface: Surface, scene: Scene, placer: LabelPlacer) -> None:
        if scene.past and not scene.spotlight:
            news = scene.past.news
            tags = [
                (scene.track_lines(t), news[t.id], t.colour) for t in scene.tracks if t.id in news
            ]
            tags += [(lines, loop.news, loop.colour) for loop, lines in _lines(scene) if loop.news]
            for lines, text, colour in tags[:_MOST_TAGS]:
                name_loop(surface, placer, lines, text, colour)


def _stroke(scene: Scene) -> tuple[float, tuple[float, ...]]:
    return (_WIDE, _DASHES) if scene.overlay else (_WIDTH, ())


_in_world = lru_cache(maxsize=256)(Projection.line)
"""A drag draws the same tracks in every frame."""


def _lines(scene: Scene) -> Iterator[tuple[PastLoop, Floats]]:
    for loop in scene.past.loops if scene.past else ():
        line = scene.camera.to_screen(_in_world(scene.network.projection, tuple(loop.track)))
        # The way back would fill the gaps between the dashes of the way there.
        there_and_back = np.allclose(line, line[::-1], atol=0.5)
        yield loop, shapes.segments_of(line[: len(line) // 2 + 1] if there_and_back else line)
