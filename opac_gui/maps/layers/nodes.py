"""Nodes and depots."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtCore import QPointF

from opac_gui.maps import shapes, symbols
from opac_gui.maps.labels import LabelPlacer
from opac_gui.maps.layers.layer import POINT_RANK, Hit, Layer, state_in_words
from opac_gui.maps.legend import LegendEntry, symbol_entry
from opac_gui.maps.scene import Scene
from opac_gui.maps.surface import Surface
from opac_gui.model.geometry import Floats, Indices
from opac_gui.model.scenario import Ref

_MOST_RINGS_AVOIDED = 40
_SYMBOLS = (
    *(symbols.down_node, symbols.guessed_node, symbols.node),
    *(symbols.down_depot, symbols.guessed_depot, symbols.depot),
)


class NodeLayer(Layer):
    kind = "node"

    def shown(self, scene: Scene) -> Indices:
        """The nodes that are painted in full."""
        return scene.lit_nodes

    def paint_air(self, surface: Surface, scene: Scene) -> None:
        network, shown = scene.network, self.shown(scene)
        if scene.spotlight:
            surface.painter.setOpacity(0.3)
            _stamp(surface, scene, np.setdiff1d(scene.seen_nodes, shown))
            surface.painter.setOpacity(1)
        paint_rings(surface, scene, _ringed(scene))
        _stamp(surface, scene, shown)
        shut = scene.nodes[shown[network.shut[shown]]]
        surface.stamp(symbols.no_landing, scene.depot_radius + 5, shut)

    def reserve(self, placer: LabelPlacer, scene: Scene) -> None:
        shown = self.shown(scene)
        placer.take_points(scene.nodes[shown[scene.network.depot[shown]]], scene.depot_radius - 1)
        ringed = np.append(_ringed(scene), np.flatnonzero(scene.network.shut))
        if 0 < len(ringed) <= _MOST_RINGS_AVOIDED:
            rings = shapes.circles(scene.nodes[ringed], scene.radii[ringed] + 5)
            placer.avoid(shapes.segments_of(rings))

    def legend(self, scene: Scene) -> Iterator[LegendEntry]:
        network = scene.network
        for present, text, symbol, radius in (
            (~network.depot, "Node", symbols.node, 3.5),
            (network.depot, "Depot", symbols.depot, 6),
            (network.guessed, "Position guessed", symbols.guessed_node, 4),
            (network.down, "Node down", symbols.down_node, 4),
        ):
            if present.any():
                yield symbol_entry(text, symbol, radius * (1.3 if scene.printed else 1))

    def hits(self, scene: Scene, point: Floats) -> Iterator[tuple[float, Hit]]:
        if (row := scene.node_at(QPointF(*point))) is not None:
            yield POINT_RANK, Ref("node", scene.network.scenario.nodes[row].id)

    def highlight(self, surface: Surface, scene: Scene, name: str) -> None:
        paint_rings(surface, scene, scene.network.rows_named("node", [name]))

    def tip(self, scene: Scene, name: str) -> list[str]:
        network, row = scene.network, scene.network.rows("node")[name]
        node = network.scenario.nodes[row]
        lines = [f"{node.label} (depot)" if node.depot else node.label]
        lines += state_in_words(node, network.down[row], network.built[row])
        for applies, words in (
            (node.guessed, "Position guessed: drag it to its true place"),
            (network.shut[row], f"No drone can land here: it is {shut_in_words(scene)}"),
            (network.sends_urgent[row], "Sends data with a deadline"),
            (network.sends_secure[row], "Sends secure data"),
        ):
            lines += [words] if applies else []
        if others := np.count_nonzero(np.hypot(*(scene.nodes - scene.nodes[row]).T) < 2) - 1:
            lines.append(f"{others:,} more at this spot: zoom in, or drag a box round them")
        sent, received = (network.demand_ends == row).T
        for verb, demands in (("Sends", sent), ("Receives", received)):
            if demands.any():
                lines.append(f"{verb} {network.amount(network.volumes[demands].sum())}")
        if scene.overlay and (left := scene.overlay.stranded[row]):
            lines.append(f"{network.amount(left)} from here is undelivered")
        return lines


def paint_rings(surface: Surface, scene: Scene, rows: Indices) -> None:
    """The mark of being selected."""
    depot, margin = scene.network.depot[rows], min(scene.node_radius + 1, 4.5)
    surface.stamp(symbols.selected, scene.node_radius + margin, scene.nodes[rows[~depot]])
    surface.stamp(symbols.selected, scene.depot_radius + 6, scene.nodes[rows[depot]])


def _ringed(scene: Scene) -> Indices:
    """The nodes in view that are selected, or are the ends of a selected demand."""
    rows = np.append(scene.selection.nodes, scene.network.demand_ends[scene.selected_demands[:20]])
    return np.asarray(rows[scene.camera.sees(scene.nodes[rows], 12)])


def shut_in_words(scene: Scene) -> str:
    return f"{'in or too near' if scene.network.scenario.zone_margin else 'in'} a no-fly zone"


def _stamp(surface: Surface, scene: Scene, rows: Indices) -> None:
    network = scene.network
    states = np.where(network.down[rows], 0, 2 - network.guessed[rows]) + 3 * network.depot[rows]
    for state, symbol in enumerate(_SYMBOLS):
        radius = scene.depot_radius if state >= 3 else scene.node_radius
        surface.stamp(symbol, radius, scene.nodes[rows[states == state]])
