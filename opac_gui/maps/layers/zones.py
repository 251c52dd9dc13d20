"""No-fly zones."""

from collections.abc import Iterator

import numpy as np

from opac_gui.maps import shapes
from opac_gui.maps.labels import ON_OR_BY, LabelPlacer
from opac_gui.maps.layers.layer import AREA_RANK, Hit, Layer
from opac_gui.maps.legend import LegendEntry
from opac_gui.maps.scene import CLICK_REACH, Scene
from opac_gui.maps.spots import BESIDE
from opac_gui.maps.strokes import faded, path
from opac_gui.maps.surface import PLAIN, Surface
from opac_gui.model.geometry import Floats
from opac_gui.model.scenario import Ref
from opac_gui.model.units import format_length

_MOST_NAMES = 160
_SMALLEST_NAMED = 30
_ON_OR_ROUND = (*ON_OR_BY, *BESIDE[:2])
_SAMPLE = np.array([(1.5, -4.5), (18.5, -4.5), (18.5, 4.5), (1.5, 4.5), (1.5, -4.5)])


class ZoneLayer(Layer):
    kind = "zone"

    def paint_ground(self, surface: Surface, scene: Scene) -> None:
        for name, ring in scene.outlines("zone"):
            if scene.network.scenario.zone_margin:
                outer = scene.network.keep_out[Ref("zone", name)]
                _paint_margin(surface, scene.camera.to_screen(outer))
            _paint_zone(surface, ring, 2.5 if name in scene.selection.ids("zone") else 1.2)

    def reserve(self, placer: LabelPlacer, scene: Scene) -> None:
        if rings := [ring for _, ring in scene.outlines("zone")]:
            placer.avoid(np.concatenate([shapes.segments_of(ring) for ring in rings]), 3)
            placer.areas += [x for x in rings[:_MOST_NAMES] if np.ptp(x, 0).max() > _SMALLEST_NAMED]

    def paint_labels(self, surface: Surface, scene: Scene, placer: LabelPlacer) -> None:
        for name, ring in scene.outlines("zone")[:_MOST_NAMES]:
            size = surface.measure(name, PLAIN)
            # A reader of paper cannot zoom in or point at a zone to learn its name.
            wanted = scene.printed or np.ptp(ring, axis=0).max() > _SMALLEST_NAMED
            middle = shapes.point_within(ring, scene.camera.size) if wanted else None
            if middle is None:
                continue
            # Failing the middle, anywhere on the zone or touching it.
            edge = shapes.along(shapes.segments_of(ring), np.linspace(0, 1, 8, endpoint=False))
            if box := placer.near(np.vstack([middle, edge]), size, 0, _ON_OR_ROUND):
                surface.write(name, box, PLAIN, surface.colours.zone)
                placer.names.append(box)

    def legend(self, scene: Scene) -> Iterator[LegendEntry]:
        if scene.network.scenario.no_fly:
            yield LegendEntry("No-fly zone", lambda surface: _paint_zone(surface, _SAMPLE, 1))
            if margin := scene.network.scenario.zone_margin:
                text = f"Margin of {format_length(margin)}"
                yield LegendEntry(text, lambda surface: _paint_margin(surface, _SAMPLE))

    def hits(self, scene: Scene, point: Floats) -> Iterator[tuple[float, Hit]]:
        for name, ring in reversed(scene.outlines("zone")):
            on_edge = shapes.nearest(shapes.segments_of(ring), point)[1] <= CLICK_REACH
            if on_edge or shapes.inside(ring, point[None])[0]:
                yield AREA_RANK, Ref("zone", name)
                return

    def tip(self, scene: Scene, name: str) -> list[str]:
        margin = scene.network.scenario.zone_margin
        kept = [f"Drones keep {format_length(margin)} away"] if margin else []
        return [f"No-fly zone: {name}", *kept]


def _paint_margin(surface: Surface, ring: Floats) -> None:
    surface.fill(path([ring]), faded(surface.colours.zone, 0.06))
    surface.lines(shapes.segments_of(ring), faded(surface.colours.zone, 0.7), 1, (3, 2))


def _paint_zone(surface: Surface, ring: Floats, width: float) -> None:
    surface.hatch(ring, surface.colours.zone)
    surface.lines(shapes.segments_of(ring), surface.colours.zone, width)
