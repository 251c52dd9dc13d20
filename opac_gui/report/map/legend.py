"""The key under a map, of only those marks that it can show."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from PySide6.QtGui import QPainter, QPainterPath, QPen

from opac_gui.model.palette import loop_colour
from opac_gui.report.blocks import Block
from opac_gui.report.map import symbols
from opac_gui.report.map.content import Content
from opac_gui.report.strokes import path, pen
from opac_gui.report.table import Symbol
from opac_gui.report.text import INK, Style, Typesetter

Entry = tuple[Symbol, str]

_STYLE = Style(7.2)
_PITCH = 13.5
_MOST_LOOPS = 24


def mesh_entries(content: Content) -> list[Entry]:
    working = ~content.down
    entries = [
        ((content.depot & working).any(), _mark(symbols.depot), "Depot"),
        ((~content.depot & working).any(), _mark(symbols.node), "Node"),
        (content.down.any(), _mark(symbols.down_node), "Node down"),
        (content.load.any(), _line(pen(symbols.BUSY_LINK, 2)), "Link (wider: more data)"),
        (
            (~content.link_down & (content.load == 0)).any(),
            _line(pen(symbols.IDLE_LINK, 0.6)),
            "Idle link" if content.load.any() else "Link",
        ),
        (content.full.any(), _mark(symbols.full_link), "Full link"),
        (content.link_down.any(), _line(symbols.down_pen()), "Link down"),
        (content.stranded.any(), _mark(symbols.undelivered), "Undelivered"),
    ]
    return [(symbol, words) for shown, symbol, words in entries if shown] + _zone_entries(content)


def loop_entries(content: Content, typesetter: Typesetter) -> list[Entry]:
    entries = [
        (loop_symbol(typesetter, index), loop.id)
        for index, loop in enumerate(content.loops[:_MOST_LOOPS])
    ]
    if more := len(content.loops) - len(entries):
        entries.append((Symbol(0, lambda painter: None), f"and {more:,} more drones"))
    return entries


def pilot_entries(content: Content, typesetter: Typesetter, index: int) -> list[Entry]:
    def numbered(painter: QPainter) -> None:
        symbols.badge(painter, typesetter, 6, 0, "1", INK, solid=True)

    def turn(painter: QPainter) -> None:
        symbols.badge(painter, typesetter, 6, 0, "T1", loop_colour(index))

    return [
        (Symbol(30, partial(symbols.track, line=_level(28), index=index)), "Track"),
        (Symbol(12, numbered), "Stop"),
        *([(Symbol(12, turn), "Turn of a detour")] if content.loops[index].track else []),
        (_mark(symbols.depot), "Other depot"),
        (_mark(symbols.node), "Node"),
        *([(_mark(symbols.down_node), "Node down")] if content.down.any() else []),
        *_zone_entries(content),
    ]


def loop_symbol(typesetter: Typesetter, index: int) -> Symbol:
    draw = partial(symbols.loop_swatch, typesetter=typesetter, index=index)
    return Symbol(symbols.SWATCH_WIDTH, draw)


def legend(typesetter: Typesetter, width: float, *groups: Sequence[Entry]) -> Block:
    """Each group starts a new line."""
    placed = []
    top = 4.0
    for group in filter(None, groups):
        left = 0.0
        for symbol, words in group:
            text = typesetter.set(words, _STYLE, 130)
            if left + symbol.width + 4 + text.width > width:
                left, top = 0, top + _PITCH
            placed.append((symbol, text, left, top + _PITCH / 2))
            left += symbol.width + text.width + 10
        top += _PITCH

    def draw(painter: QPainter) -> None:
        for symbol, text, left, middle in placed:
            painter.save()
            painter.translate(left, middle)
            symbol.draw(painter)
            text.draw(painter, symbol.width + 4, -text.height / 2)
            painter.restore()

    return Block(top, draw)


def _zone_entries(content: Content) -> list[Entry]:
    ring = np.array([(0.5, -4), (14, -4), (14, 4), (0.5, 4), (0.5, -4)])
    return [(Symbol(14, partial(symbols.zone, ring=ring)), "No-fly zone")] if content.zones else []


def _mark(draw: Callable[[QPainter, float, float], None]) -> Symbol:
    return Symbol(9, lambda painter: draw(painter, 4.5, 0))


def _line(stroke: QPen) -> Symbol:
    return Symbol(15, lambda painter: painter.strokePath(_level(15), stroke))


def _level(length: float) -> QPainterPath:
    return path([np.array([(1.5, 0), (length, 0)])])
