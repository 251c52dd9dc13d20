"""Paints the scenario: zones, corridors, links, demands and nodes, and what is selected."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter

from opac_gui.model.geometry import Floats
from opac_gui.model.scenario import Ref
from opac_gui.ui.canvas import shapes, symbols
from opac_gui.ui.canvas.frame import Frame
from opac_gui.ui.canvas.shapes import Indices
from opac_gui.ui.canvas.strokes import draw_lines, draw_sprites, faded, polygon
from opac_gui.ui.canvas.symbols import Symbol
from opac_gui.ui.theme import Theme

DOWN_DASHES = (3, 4)
DEMAND_DASHES = (6, 3)
_MANY_DOWN = 50
_MANY_ARROWS = 60
_WIDE_LINES = 1500
"""With more in view, lines are drawn one pixel wide, which is several times as fast."""


def stamp(painter: QPainter, kind: Symbol, radius: float, theme: Theme, at: Floats) -> None:
    if len(at):
        sprite = symbols.symbol(kind, radius, theme, painter.device().devicePixelRatioF())
        draw_sprites(painter, sprite, at)


def paint_zones(painter: QPainter, frame: Frame, theme: Theme) -> None:
    for name in frame.seen_zones:
        ring, selected = frame.zone(name), name in frame.selection.zones
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(symbols.hatching(theme.zone, painter.device().devicePixelRatioF()))
        painter.drawPolygon(polygon(ring))
        draw_lines(painter, shapes.segments_of(ring), theme.zone, 2.5 if selected else 1.2)


def paint_corridors(painter: QPainter, frame: Frame, theme: Theme) -> None:
    lines = frame.nodes[frame.network.corridor_ends]
    draw_lines(painter, lines, faded(theme.good, 0.14), min(max(frame.depot_radius * 1.5, 5), 12))


def paint_links(painter: QPainter, frame: Frame, theme: Theme) -> None:
    network, camera = frame.network, frame.camera
    crowded = len(frame.links) > _WIDE_LINES and (
        len(frame.seen_nodes) * len(frame.links) > _WIDE_LINES * len(frame.nodes)
    )
    width = 0 if crowded else 1.0 if frame.spacing < 25 else 1.5
    selected = frame.links[frame.selection.links]
    is_few = len(selected) <= _WIDE_LINES
    if is_few:
        draw_lines(painter, selected, faded(theme.selection, 0.4), 11 if frame.overlay else 7)
    down = frame.links[network.link_down]
    draw_lines(
        painter, down, faded(theme.down, 0.4 if len(down) > _MANY_DOWN else 1), width, DOWN_DASHES
    )
    working = frame.links[~network.link_down] if len(down) else frame.links
    draw_lines(painter, working, faded(theme.link, 0.6 if frame.overlay else 1), width)
    draw_lines(painter, selected, theme.selection, 1.5 if is_few else 0)
    if not crowded:
        one_way = frame.links[network.one_way & ~network.link_down]
        directions, lengths = shapes.headings(one_way)
        tips = one_way[:, 0] * 0.35 + one_way[:, 1] * 0.65
        shown = (lengths > 28) & camera.sees(tips)
        few = np.count_nonzero(shown) <= _MANY_ARROWS
        size, width = (5, 1.5) if few else (3, 1)
        if few or not frame.overlay:  # Moving data shows its own direction.
            arrows = shapes.chevrons(tips[shown], directions[shown], size)
            draw_lines(painter, arrows, theme.link, width)


def paint_arcs(
    painter: QPainter,
    frame: Frame,
    demands: Indices,
    colour: QColor | str,
    width: float,
    dashes: Sequence[float] = DEMAND_DASHES,
) -> None:
    """Demands, as curves with an arrow."""
    lines = frame.arcs(demands)
    pieces = shapes.segments_of(lines)
    draw_lines(painter, pieces, colour, width, dashes)
    heads = pieces[shapes.ARC_STEPS * 2 // 3 :: shapes.ARC_STEPS]
    directions, lengths = shapes.headings(heads)
    shown = lengths > 2
    arrows = shapes.chevrons(heads[shown, 0], directions[shown], 4 + 1.5 * width)
    draw_lines(painter, arrows, colour, max(width, 1.2))


def paint_demands(painter: QPainter, frame: Frame, theme: Theme) -> None:
    count = len(frame.demands)
    opacity = min(1.0, max(0.3, 2.6 / max(count, 1) ** 0.5))
    few = count <= 20
    paint_arcs(painter, frame, frame.demands, faded(theme.demand, opacity), 1.5 if few else 1)
    paint_arcs(painter, frame, frame.neighbouring_demands, theme.demand, 1.5)


def paint_selected_demands(painter: QPainter, frame: Frame, theme: Theme) -> None:
    demands = frame.selected_demands
    if len(demands) <= 20:
        if not frame.spotlight:
            paint_arcs(painter, frame, demands, faded(theme.selection, 0.25), 6, ())
        paint_arcs(painter, frame, demands, theme.demand, 1.8)
    else:
        paint_arcs(painter, frame, demands, faded(theme.selection, 0.5), 0, ())


def paint_nodes(painter: QPainter, frame: Frame, theme: Theme) -> None:
    network, seen = frame.network, frame.lit_nodes
    if frame.spotlight:
        painter.setOpacity(0.3)
        _stamp_nodes(painter, frame, theme, np.setdiff1d(frame.seen_nodes, seen))
        painter.setOpacity(1)
    ringed = np.append(frame.selection.nodes, network.demand_ends[frame.selected_demands[:20]])
    paint_rings(painter, frame, theme, ringed[frame.camera.sees(frame.nodes[ringed], 12)])
    _stamp_nodes(painter, frame, theme, seen)
    stamp(painter, "shut", frame.depot_radius + 5, theme, frame.nodes[seen[network.shut[seen]]])
    if zone := frame.reshapable_zone:
        corners, middles = frame.handles(zone)
        roomy = np.hypot(*(middles - corners).T) > 14
        stamp(painter, "new corner", 4.5, theme, middles[roomy & frame.camera.sees(middles, 9)])
        stamp(painter, "corner", 4, theme, corners[frame.camera.sees(corners, 9)])


def paint_rings(painter: QPainter, frame: Frame, theme: Theme, rows: Indices) -> None:
    depot, margin = frame.network.depot[rows], min(frame.node_radius + 1, 4.5)
    stamp(painter, "selected", frame.node_radius + margin, theme, frame.nodes[rows[~depot]])
    stamp(painter, "selected", frame.depot_radius + 6, theme, frame.nodes[rows[depot]])


def _stamp_nodes(painter: QPainter, frame: Frame, theme: Theme, rows: Indices) -> None:
    network = frame.network
    kinds: tuple[Symbol, ...] = ("down", "guessed", "node", "down depot", "guessed depot", "depot")
    states = np.where(network.down[rows], 0, 2 - network.guessed[rows]) + 3 * network.depot[rows]
    for state, kind in enumerate(kinds):
        radius = frame.depot_radius if "depot" in kind else frame.node_radius
        stamp(painter, kind, radius, theme, frame.nodes[rows[states == state]])


def paint_hover(painter: QPainter, frame: Frame, theme: Theme, ref: Ref) -> None:
    network, glow = frame.network, faded(theme.selection, 0.3)
    paint_rings(painter, frame, theme, network.rows_of("node", [ref]))
    draw_lines(painter, frame.links[network.rows_of("link", [ref])], glow, 6)
    paint_arcs(painter, frame, network.rows_of("demand", [ref]), glow, 4, ())
