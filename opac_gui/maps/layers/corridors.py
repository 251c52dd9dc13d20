"""The corridors to which drones are kept."""

from collections.abc import Iterator

from opac_gui.maps.layers.layer import Layer
from opac_gui.maps.legend import LegendEntry, sample_line
from opac_gui.maps.scene import Scene
from opac_gui.maps.strokes import faded
from opac_gui.maps.surface import Surface


class CorridorLayer(Layer):
    def paint_ground(self, surface: Surface, scene: Scene) -> None:
        lines, width = scene.nodes[scene.network.corridor_ends], scene.depot_radius * 1.5
        surface.lines(lines, faded(surface.colours.good, 0.14), min(max(width, 5), 12))

    def legend(self, scene: Scene) -> Iterator[LegendEntry]:
        if len(scene.network.corridor_ends):
            yield LegendEntry("Corridor", lambda s: sample_line(s, faded(s.colours.good, 0.2), 9))
