"""Demands as curved arrows. With a plan, only those that are not fully delivered."""

from collections.abc import Iterator, Sequence

import numpy as np

from opac_gui.maps import shapes, symbols
from opac_gui.maps.labels import LabelPlacer
from opac_gui.maps.layers.layer import Hit, Layer
from opac_gui.maps.legend import SAMPLE_MIDDLE, LegendEntry, sample_line
from opac_gui.maps.scene import CLICK_REACH, Scene
from opac_gui.maps.strokes import Colour, faded
from opac_gui.maps.surface import Surface
from opac_gui.model.geometry import Floats, Indices
from opac_gui.model.palette import UNDELIVERED
from opac_gui.model.scenario import Ref
from opac_gui.model.units import format_duration

_DASHES = (6, 3)
_FEW_DEMANDS = 20
_MOST_WARNINGS = 300
_ROUND = ((-1, -1), (-1, 1), (1, -1), (1, 1), (-1, 0), (1, 0), (0, -1), (0, 1))


class DemandLayer(Layer):
    kind = "demand"

    def paint_ground(self, surface: Surface, scene: Scene) -> None:
        count = len(scene.demands)
        if scene.overlay:
            colour, width, few = UNDELIVERED, 1.8, count <= 6
            opacity = 1.0 if few else 0.55
        else:
            colour, width, few = surface.colours.demand, 1.5, count <= _FEW_DEMANDS
            opacity = min(1.0, max(0.3, 2.6 / max(count, 1) ** 0.5))
        _paint_arcs(surface, scene, scene.demands, faded(colour, opacity), width if few else 1)
        _paint_arcs(surface, scene, scene.neighbouring_demands, colour, width)

    def paint_focus(self, surface: Surface, scene: Scene) -> None:
        demands, colours = scene.selected_demands, surface.colours
        if len(demands) > _FEW_DEMANDS:
            _paint_arcs(surface, scene, demands, faded(colours.selection, 0.5), 0, ())
            return
        if not scene.spotlight:
            _paint_arcs(surface, scene, demands, faded(colours.selection, 0.25), 6, ())
        _paint_arcs(surface, scene, demands, colours.demand, 1.8)

    def reserve(self, placer: LabelPlacer, scene: Scene) -> None:
        if len(scene.demands) <= _FEW_DEMANDS:
            placer.avoid(scene.arcs(scene.demands))

    def legend(self, scene: Scene) -> Iterator[LegendEntry]:
        if scene.overlay is None and len(scene.demands):
            text = _counted("Demand", len(scene.demands), len(scene.network.volumes))
            yield LegendEntry(text, lambda s: sample_line(s, s.colours.demand, 1.5, _DASHES, True))

    def hits(self, scene: Scene, point: Floats) -> Iterator[tuple[float, Hit]]:
        shown = np.concatenate([scene.selected_demands, scene.neighbouring_demands, scene.demands])
        piece, away, _ = shapes.nearest(scene.arcs(shown), point)
        if away <= CLICK_REACH:
            demand = scene.network.scenario.demands[shown[piece // shapes.ARC_STEPS]]
            yield away + 0.5, Ref("demand", demand.id)

    def highlight(self, surface: Surface, scene: Scene, name: str) -> None:
        rows = scene.network.rows_named("demand", [name])
        _paint_arcs(surface, scene, rows, faded(surface.colours.selection, 0.3), 4, ())

    def tip(self, scene: Scene, name: str) -> list[str]:
        network = scene.network
        demand, nodes = network.scenario.demand_by_id[name], network.scenario.node_by_id
        lines = [
            f"Demand {nodes[demand.source].label} → {nodes[demand.target].label}",
            network.amount(demand.volume),
        ]
        if demand.deadline is not None:
            lines.append(f"Must arrive within {format_duration(demand.deadline)}")
        lines += ["Secure: it stays off open links"] if demand.secure else []
        if scene.overlay:
            left = scene.overlay.undelivered[network.rows("demand")[name]]
            lines.append(f"{network.amount(left)} undelivered" if left else "All delivered")
        return lines


class UndeliveredLayer(Layer):
    """A warning sign where data is left behind; one for places that are close together.

    Signs are placed as labels are, so that none hides a depot.
    """

    def paint_labels(self, surface: Surface, scene: Scene, placer: LabelPlacer) -> None:
        rows = _warned(scene)
        few, large, small = (30, 10, 7) if scene.printed else (15, 8, 6)
        radius = large if len(rows) < few else small
        for row in rows:
            gaps = scene.radii[row] + np.array([1, 5, 10])
            size, at = (2 * radius - 2,) * 2, scene.nodes[row]
            if box := next(filter(None, (placer.near(at, size, g, _ROUND) for g in gaps)), None):
                surface.stamp(symbols.undelivered, radius, np.array([box.center().toTuple()]))

    def legend(self, scene: Scene) -> Iterator[LegendEntry]:
        def sample(surface: Surface) -> None:
            sample_line(surface, UNDELIVERED, 1.5, (4, 2))
            surface.stamp(symbols.undelivered, 6, SAMPLE_MIDDLE)

        if scene.overlay and len(scene.demands):
            text = _counted("Undelivered", len(scene.demands), len(scene.overlay.worst_demands))
            yield LegendEntry(text, sample)


def _warned(scene: Scene) -> list[int]:
    """The nodes that get a sign, the worst first."""
    overlay, selected = scene.overlay, scene.selection.demands
    if overlay is None:
        return []
    demands = (
        selected[overlay.undelivered[selected] > 0] if scene.spotlight else overlay.worst_demands
    )
    sources = scene.network.demand_ends[demands, 0]
    sources = sources[np.sort(np.unique(sources, return_index=True)[1])]
    sources = sources[scene.camera.sees(scene.nodes[sources])]
    sources = sources if scene.printed else sources[:_MOST_WARNINGS]
    rows = []
    apart = 70 if scene.crowded and not scene.printed else 16
    while len(sources):
        rows.append(int(sources[0]))
        places = scene.nodes[sources]
        sources = sources[(np.abs(places - places[0]) > apart).any(axis=1)]
    return rows


def _paint_arcs(
    surface: Surface,
    scene: Scene,
    demands: Indices,
    colour: Colour,
    width: float,
    dashes: Sequence[float] = _DASHES,
) -> None:
    if not len(demands):
        return
    pieces = scene.arcs(demands)
    surface.lines(pieces, colour, width, dashes)
    heads = pieces[shapes.ARC_STEPS * 2 // 3 :: shapes.ARC_STEPS]
    directions, lengths = shapes.headings(heads)
    shown = lengths > 2
    arrows = shapes.chevrons(heads[shown, 0], directions[shown], 4 + 1.5 * width)
    surface.lines(arrows, colour, max(width, 1.2))


def _counted(text: str, shown: int, total: int) -> str:
    return text if shown == total else f"{text} (largest {shown} of {total:,})"
