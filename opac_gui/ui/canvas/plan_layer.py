"""Paints what stands still in a plan: flows, full links, loops and undelivered data."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPixmap

from opac_gui.model.geometry import Floats
from opac_gui.model.palette import UNDELIVERED
from opac_gui.ui.canvas import shapes
from opac_gui.ui.canvas.frame import Frame
from opac_gui.ui.canvas.network_layer import paint_arcs, stamp
from opac_gui.ui.canvas.overlay import Flows, Overlay, Track
from opac_gui.ui.canvas.strokes import draw_lines, faded
from opac_gui.ui.theme import Theme

_ARROW_GAP = 130.0
_WIDE_FLOWS = 3000
_MOST_WARNINGS = 300


def paint_ground(
    painter: QPainter, frame: Frame, overlay: Overlay, theme: Theme, background: QPixmap
) -> None:
    """What lies under the moving data. With a spotlight, the rest fades into the background."""
    _paint_flows(painter, frame, overlay.flows, theme)
    few = len(frame.demands) <= 6
    colour = faded(UNDELIVERED, 1 if few else 0.55)
    paint_arcs(painter, frame, frame.demands, colour, 1.8 if few else 1)
    paint_arcs(painter, frame, frame.neighbouring_demands, UNDELIVERED, 1.8)
    if lit := frame.spotlight:
        _paint_loops(painter, frame, theme, [(t, frame.track_lines(t)) for t in overlay.tracks])
        painter.setOpacity(0.8)
        painter.drawPixmap(0, 0, background)
        painter.setOpacity(1)
        _paint_flows(painter, frame, lit.flows, theme, least=2.5)


def paint_air(painter: QPainter, frame: Frame, overlay: Overlay, theme: Theme) -> None:
    """What lies over the moving data."""
    loops, full = [(t, frame.track_lines(t)) for t in overlay.tracks], overlay.full_links
    if lit := frame.spotlight:
        full = np.intersect1d(full, lit.flows.links)
        loops = [
            (track, lines[np.isin(track.legs, lit.legs.get(track.schedule.loop.id, []))])
            for track, lines in loops
        ]
    _paint_loops(painter, frame, theme, loops, extra=1 if lit else 0)
    paint_full_marks(painter, frame.links[full], theme)


def _paint_flows(
    painter: QPainter, frame: Frame, flows: Flows, theme: Theme, least: float = 1
) -> None:
    lines, widths = frame.flow_lines(flows)
    seen = shapes.clip(lines, (0, 0), (frame.camera.width, frame.camera.height))[1]
    lines, widths = lines[seen], np.maximum(widths[seen], least)
    if len(lines) > _WIDE_FLOWS:
        widths[np.argpartition(widths, -_WIDE_FLOWS // 2)[: -_WIDE_FLOWS // 2]] = 0
    for width in np.unique(widths).tolist():
        draw_lines(painter, lines[widths == width], faded(theme.flow, 0.62), width)


def _paint_loops(
    painter: QPainter,
    frame: Frame,
    theme: Theme,
    loops: list[tuple[Track, Floats]],
    extra: float = 0,
) -> None:
    width, camera = frame.loop_width + extra, frame.camera
    for _, lines in loops:
        draw_lines(painter, lines, theme.land, width + 2.5)
    for track, lines in loops:
        draw_lines(painter, lines, track.colour, width)
    for number, (track, lines) in enumerate(loops):
        seen, _ = shapes.clip(lines, (-2000, -2000), (camera.width + 2000, camera.height + 2000))
        directions, lengths = shapes.headings(seen)
        long = lengths > min(36, lengths.max(initial=0) * 0.9)
        # Neighbouring lanes put their arrows at different places.
        tips, owners = shapes.spaced(seen[long], _ARROW_GAP, 0.5 + (number % 3 - 1) * 0.09)
        arrows = shapes.chevrons(tips, directions[long][owners], width + 2.5)
        draw_lines(painter, arrows, track.colour, width * 0.8)


def paint_full_marks(painter: QPainter, links: Floats, theme: Theme) -> None:
    """Two bars across each link, like a gate."""
    directions, lengths = shapes.headings(links)
    shown = lengths > 11
    directions, middles = directions[shown], links[shown].mean(axis=1)
    size = np.clip(lengths[shown] / 8, 3, 6.5)[:, None]
    across, apart = shapes.right_of(directions) * size, directions * np.maximum(size / 3, 1.5)
    centres, across = np.concatenate([middles - apart, middles + apart]), np.tile(across, (2, 1))
    bars = np.stack([centres - across, centres + across], axis=1)
    if len(bars) < 1000:
        draw_lines(painter, bars, theme.land, 3.6)
    draw_lines(painter, bars, theme.danger, 1.8 if len(bars) < 4000 else 0)


def paint_warnings(painter: QPainter, frame: Frame, overlay: Overlay, theme: Theme) -> list[QRectF]:
    """A sign where data is left behind, one for places close together. Gives the room they take."""
    demands = overlay.worst_demands
    if frame.spotlight:
        demands = frame.selection.demands[overlay.undelivered[frame.selection.demands] > 0]
    sources = frame.network.demand_ends[demands, 0]
    sources = sources[np.sort(np.unique(sources, return_index=True)[1])]
    sources = sources[frame.camera.sees(frame.nodes[sources])]
    signs: list[tuple[float, float]] = []
    apart = 45 if frame.crowded else 16
    for row in sources[:_MOST_WARNINGS].tolist():
        x, y = (frame.nodes[row] - frame.radius(row) - 3).tolist()
        if all(abs(x - a) > apart or abs(y - b) > apart for a, b in signs):
            signs.append((x, y))
    stamp(painter, "undelivered", 8 if len(signs) < 15 else 6, theme, np.array(signs))
    return [QRectF(x - 5, y - 5, 10, 10) for x, y in signs]
