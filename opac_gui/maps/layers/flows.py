"""The data that a plan sends over the links, and the links that it fills."""

from collections.abc import Iterator

import numpy as np

from opac_gui.maps import shapes
from opac_gui.maps.labels import LabelPlacer
from opac_gui.maps.layers.layer import Layer
from opac_gui.maps.legend import SAMPLE_LINE, SAMPLE_MIDDLE, LegendEntry, sample_line
from opac_gui.maps.overlay import Flows
from opac_gui.maps.scene import Scene
from opac_gui.maps.strokes import faded
from opac_gui.maps.surface import Surface
from opac_gui.model.geometry import Floats

_WIDE_FLOWS = 3000
_OPACITY = 0.62


class FlowLayer(Layer):
    def paint_ground(self, surface: Surface, scene: Scene) -> None:
        if scene.overlay:
            _paint_flows(surface, scene, scene.overlay.flows, least=1)

    def paint_focus(self, surface: Surface, scene: Scene) -> None:
        if scene.spotlight:
            _paint_flows(surface, scene, scene.spotlight.flows, least=2.5)

    def paint_air(self, surface: Surface, scene: Scene) -> None:
        if scene.overlay:
            full, lit = scene.overlay.full_links, scene.spotlight
            full = np.intersect1d(full, lit.flows.links) if lit else full
            _paint_full(surface, scene.links[full], shortest=0 if scene.printed else 11)

    def reserve(self, placer: LabelPlacer, scene: Scene) -> None:
        if scene.overlay is None:
            return
        if scene.has_few_links:
            lines, widths = scene.flow_lines(scene.overlay.flows)
            placer.avoid(lines, 2, widths)
        if scene.has_few_links or scene.printed:
            placer.take_points(scene.links[scene.overlay.full_links].mean(axis=1), 4)

    def legend(self, scene: Scene) -> Iterator[LegendEntry]:
        def data(surface: Surface) -> None:
            sample_line(surface, faded(surface.colours.flow, _OPACITY), 4)

        def full(surface: Surface) -> None:
            data(surface)
            _paint_full(surface, 2 * SAMPLE_LINE - SAMPLE_MIDDLE)

        if scene.overlay and len(scene.overlay.flows.links):
            yield LegendEntry("Data, wider for more", data)
        if scene.overlay and len(scene.overlay.full_links):
            yield LegendEntry("Full link", full)


def _paint_flows(surface: Surface, scene: Scene, flows: Flows, least: float) -> None:
    lines, widths = scene.flow_lines(flows)
    seen = shapes.clip(lines, (0, 0), scene.camera.size)[1]
    lines, widths = lines[seen], np.maximum(widths[seen], least)
    if len(lines) > _WIDE_FLOWS and not scene.printed:
        widths[np.argpartition(widths, -_WIDE_FLOWS // 2)[: -_WIDE_FLOWS // 2]] = 0
    for width in np.unique(widths).tolist():
        surface.lines(lines[widths == width], faded(surface.colours.flow, _OPACITY), width)


def _paint_full(surface: Surface, links: Floats, shortest: float = 0) -> None:
    """Two bars across each link, like a gate."""
    directions, lengths = shapes.headings(links)
    shown = lengths > shortest
    directions, middles = directions[shown], links[shown].mean(axis=1)
    size = np.clip(lengths[shown] / 8, 3, 6.5)[:, None]
    across, apart = shapes.right_of(directions) * size, directions * np.maximum(size / 3, 1.5)
    centres, across = np.concatenate([middles - apart, middles + apart]), np.tile(across, (2, 1))
    bars = np.stack([centres - across, centres + across], axis=1)
    if len(bars) < 1000:
        surface.lines(bars, surface.colours.land, 3.6)
    surface.lines(bars, surface.colours.danger, 1.8 if len(bars) < 4000 else 0)
