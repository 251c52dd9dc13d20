"""No-fly zones."""

from collections.abc import Iterator

import numpy as np

from opac_gui.maps import shapes
from opac_gui.maps.labels import ON_OR_BY, LabelPlacer
from opac_gui.maps.layers.layer import AREA_RANK, Hit, Layer
from opac_gui.maps.legend import LegendEntry
from opac_gui.maps.scene import CLICK_REACH, Scene
from opac_gui.maps.surface import PLAIN, Surface
from opac_gui.model.geometry import Floats
from opac_gui.model.scenario import Ref

_MOST_NAMES = 160
_SAMPLE = np.array([(1.5, -4.5), (18.5, -4.5), (18.5, 4.5), (1.5, 4.5), (1.5, -4.5)])


class ZoneLayer(Layer):
    kind = "zone"

    def paint_ground(self, surface: Surface, scene: Scene) -> None:
        for name, ring in scene.outlines("zone"):
            _paint_zone(surface, ring, 2.5 if name in scene.selection.ids("zone") else 1.2)

    def paint_labels(self, surface: Surface, scene: Scene, placer: LabelPlacer) -> None:
        for name, ring in scene.outlines("zone")[:_MOST_NAMES]:
            size = surface.measure(name, PLAIN)
            # A reader of paper cannot zoom in or point at a zone to learn its name.
            wanted = scene.printed or np.ptp(ring[:, 0]) > size[0]
            middle = shapes.point_within(ring, scene.camera.size) if wanted else None
            if middle is not None and (box := placer.near(middle, size, 0, ON_OR_BY)):
                surface.write(name, box, PLAIN, surface.colours.zone)

    def legend(self, scene: Scene) -> Iterator[LegendEntry]:
        if scene.network.scenario.no_fly:
            yield LegendEntry("No-fly zone", lambda surface: _paint_zone(surface, _SAMPLE, 1))

    def hits(self, scene: Scene, point: Floats) -> Iterator[tuple[float, Hit]]:
        for name, ring in reversed(scene.outlines("zone")):
            on_edge = shapes.nearest(shapes.segments_of(ring), point)[1] <= CLICK_REACH
            if on_edge or shapes.inside(ring, point[None])[0]:
                yield AREA_RANK, Ref("zone", name)
                return

    def tip(self, scene: Scene, name: str) -> list[str]:
        return [f"No-fly zone: {name}"]


def _paint_zone(surface: Surface, ring: Floats, width: float) -> None:
    surface.hatch(ring, surface.colours.zone)
    surface.lines(shapes.segments_of(ring), surface.colours.zone, width)
