"""The alert tree, with how far each of its nodes reaches."""

from collections.abc import Iterable, Iterator

import numpy as np
from PySide6.QtGui import QPainter

from opac_gui.maps import shapes, symbols
from opac_gui.maps.labels import LabelPlacer
from opac_gui.maps.layers.layer import Layer
from opac_gui.maps.legend import SAMPLE_LINE, LegendEntry, sample_line, symbol_entry
from opac_gui.maps.scene import Scene
from opac_gui.maps.strokes import faded, path, pen
from opac_gui.maps.surface import MapColours, Surface
from opac_gui.model.geometry import Floats, Indices
from opac_gui.model.palette import ALERT_TREE

_WIDTH, _RIM = 2.8, 4.5
_MOST_FILLED = 80


class AlertLayer(Layer):
    def paint_ground(self, surface: Surface, scene: Scene) -> None:
        if scene.alerts is None:
            return
        ends = pair_rows(scene, scene.alerts.tree.edges)
        lines, radii = scene.nodes[ends], np.zeros(len(scene.nodes))
        np.maximum.at(radii, ends, shapes.headings(lines)[1][:, None])
        rings = shapes.circles(scene.nodes[radii > 0], radii[radii > 0])
        for ring in rings if len(rings) <= _MOST_FILLED else ():
            surface.fill(path([ring]), faded(ALERT_TREE, 0.035))
        _paint_reach(surface, shapes.segments_of(rings))
        surface.lines(lines, ALERT_TREE, _WIDTH)
        for members, symbol in zip(_members(scene), (_member, _cut_off), strict=True):
            for rows, radius in _rings(scene, members):
                surface.stamp(symbol, radius, scene.nodes[rows])

    def reserve(self, placer: LabelPlacer, scene: Scene) -> None:
        if scene.alerts:
            placer.avoid(scene.nodes[pair_rows(scene, scene.alerts.tree.edges)], 2, _WIDTH)
            for rows, radius in _rings(scene, np.concatenate(_members(scene))):
                placer.stand_in(rows, scene.nodes[rows], radius)

    def legend(self, scene: Scene) -> Iterator[LegendEntry]:
        if scene.alerts:
            yield symbol_entry("Member", _member, 6)
            if len(scene.alerts.groups) > 1:
                yield symbol_entry("Member, cut off", _cut_off, 6)
            yield LegendEntry("Alert tree", lambda s: sample_line(s, ALERT_TREE, _WIDTH))
            yield LegendEntry("Reach", lambda s: _paint_reach(s, SAMPLE_LINE))


def pair_rows(scene: Scene, pairs: Iterable[tuple[str, str]]) -> Indices:
    """The rows of both nodes of each pair. One that was renamed a moment ago is left out."""
    row = scene.network.rows("node")
    found = [(row[a], row[b]) for a, b in pairs if a in row and b in row]
    return np.array(found, np.intp).reshape(-1, 2)


def _members(scene: Scene) -> tuple[Indices, Indices]:
    """Those of the largest group, and all others."""
    names = [name for group in (scene.alerts.groups if scene.alerts else ()) for name in group]
    first = len(scene.alerts.groups[0]) if scene.alerts and names else 0
    rows = scene.network.rows_named
    return rows("node", names[:first]), rows("node", names[first:])


def _rings(scene: Scene, members: Indices) -> Iterator[tuple[Indices, float]]:
    """The members of each size, and the radius of the ring round them."""
    for radius in np.unique(scene.radii[members]).tolist():
        yield members[scene.radii[members] == radius], radius + _RIM


def _paint_reach(surface: Surface, segments: Floats) -> None:
    surface.lines(segments, faded(ALERT_TREE, 0.4), 1)


def _member(painter: QPainter, r: float, colours: MapColours) -> None:
    symbols.disc(painter, r, colours.halo, pen(ALERT_TREE, 2.4))


def _cut_off(painter: QPainter, r: float, colours: MapColours) -> None:
    symbols.disc(painter, r, colours.halo, pen(colours.danger, 2.4, (4, 2.5)))
