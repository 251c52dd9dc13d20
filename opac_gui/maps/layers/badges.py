"""Small signs on nodes and links for the rules that they have: repairs, protocols and deadlines."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from opac_gui.maps import shapes, symbols
from opac_gui.maps.labels import LabelPlacer
from opac_gui.maps.layers.layer import Layer
from opac_gui.maps.legend import LegendEntry, symbol_entry
from opac_gui.maps.network import NetworkArrays
from opac_gui.maps.scene import Scene
from opac_gui.maps.surface import Surface, Symbol
from opac_gui.model.geometry import Flags, Floats

_MOST_IN_VIEW = 80
"""More of one badge would hide the network, so they wait until the user zooms in."""
_ALONG = 0.35
"""The middle of a link is for the sign that it is full, and the far part for its arrow."""


class _Badge(NamedTuple):
    text: str
    symbol: Symbol
    nodes: Callable[[NetworkArrays], Flags] | None = None
    links: Callable[[NetworkArrays], Flags] | None = None
    always: bool = False
    """It is shown however little room there is."""


_BADGES = (
    _Badge("To repair or put up", symbols.repair, lambda n: n.built, lambda n: n.link_built, True),
    _Badge(
        "Could be repaired or put up",
        symbols.possible_repair,
        lambda n: n.buildable,
        lambda n: n.link_buildable,
    ),
    _Badge("Open link", symbols.open_link, links=lambda n: n.open_links),
    _Badge("Exclusive link", symbols.exclusive_link, links=lambda n: n.exclusive_links),
    _Badge("Sends with a deadline", symbols.deadline, lambda n: n.sends_urgent),
    _Badge("Sends secure data", symbols.secure, lambda n: n.sends_secure),
)


class BadgeLayer(Layer):
    """A node's badges stand in a row at its top right, and a link's in a row along it."""

    def paint_air(self, surface: Surface, scene: Scene) -> None:
        for badge, places in _placed(scene):
            surface.stamp(badge.symbol, _radius(scene), places)

    def reserve(self, placer: LabelPlacer, scene: Scene) -> None:
        for _, places in _placed(scene):
            placer.take_points(places, _radius(scene) - 1)

    def legend(self, scene: Scene) -> Iterator[LegendEntry]:
        for badge in _BADGES:
            if any(has and has(scene.network).any() for has in (badge.nodes, badge.links)):
                yield symbol_entry(badge.text, badge.symbol, _radius(scene))


def _radius(scene: Scene) -> float:
    return 8.5 if scene.printed else 7.0


def _placed(scene: Scene) -> Iterator[tuple[_Badge, Floats]]:
    network, radius, sees = scene.network, _radius(scene), scene.camera.sees
    at_node, on_link = np.zeros(len(network.nodes)), np.zeros(len(network.link_ends))
    for badge in _BADGES:
        if badge.nodes and len(rows := np.flatnonzero(badge.nodes(network))):
            rows = np.intersect1d(rows, scene.lit_nodes)
            if badge.always or len(rows) <= _MOST_IN_VIEW:
                aside = scene.radii[rows] + radius * 0.55
                steps = np.column_stack([aside + 2 * radius * at_node[rows], -aside])
                at_node[rows] += 1
                yield badge, scene.nodes[rows] + steps
        if badge.links and len(rows := np.flatnonzero(badge.links(network))):
            if scene.spotlight:
                rows = np.intersect1d(rows, scene.spotlight.flows.links)
            directions, lengths = shapes.headings(scene.links[rows])
            along = lengths * _ALONG + 2 * radius * on_link[rows]
            places = scene.links[rows, 0] + directions * along[:, None]
            shown = sees(places, radius) & (badge.always | (lengths - along > 3 * radius))
            if badge.always or np.count_nonzero(shown) <= _MOST_IN_VIEW:
                on_link[rows[shown]] += 1
                yield badge, places[shown]
