"""Tables that fit the page's width and continue over its end."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from PySide6.QtGui import QPainter

from opac_gui.analysis.results import ResultColumn
from opac_gui.maps.strokes import moved
from opac_gui.report.blocks import Block, Pages, rule
from opac_gui.report.text import CAPTION, CELL, INK, RULE, STRONG, Style, Text

SPACE_ABOVE = 16.0
_GUTTER, _PADDING = 9.0, 2.3


@dataclass(frozen=True)
class Symbol:
    """A drawing in a cell, made from the middle of its left edge."""

    width: float
    draw: Callable[[QPainter], None]


Row = Sequence[str | Symbol]


class PrintedTable:
    """Rows set in type. A cell of words is wrapped onto at most `lines` lines."""

    def __init__(
        self, pages: Pages, columns: Sequence[ResultColumn], rows: Sequence[Row], lines: int = 5
    ) -> None:
        self._pages, self._columns = pages, columns
        styles = [STRONG if column.strong else CELL for column in columns]
        cells = [[self._set(*pair) for pair in zip(row, styles, strict=True)] for row in rows]
        titles = [self._set(column.label, CAPTION) for column in columns]
        # Words that follow a number need more air, because the two lean towards each other.
        self._gutters = [
            _GUTTER * (2 if (left.kind, right.kind) == ("number", "words") else 1)
            for left, right in pairwise(columns)
        ] + [0.0]
        self._widths = self._shared(
            [max(cell.width for cell in column) for column in zip(titles, *cells, strict=True)]
        )
        self._header = self._row(titles, INK)
        self._rows = []
        self.is_whole = True
        """No cell was cut short."""
        for row, unwrapped in zip(rows, cells, strict=True):
            wrapped = [
                pages.type.set(words, cell.style, width, lines)
                if isinstance(words, str) and isinstance(cell, Text) and cell.width > width
                else cell
                for words, cell, width in zip(row, unwrapped, self._widths, strict=True)
            ]
            self.is_whole &= not any(isinstance(cell, Text) and cell.is_cut for cell in wrapped)
            self._rows.append(self._row(wrapped, RULE))

    @property
    def blocks(self) -> list[Block]:
        return [self._header, *self._rows]

    def height_under(self, heading: str, explanation: str) -> float:
        """The room that `add` needs to keep it all on one page."""
        blocks = [self._pages.heading(heading, explanation), *self.blocks]
        return SPACE_ABOVE + sum(block.height for block in blocks) + 1

    def add(
        self, heading: str, explanation: str, part: str | None, above: Sequence[Block] = ()
    ) -> None:
        """Flow onto the pages, with the heading and the column titles again on each new one."""
        pages = self._pages
        start = self.blocks[:4] if self._rows else []
        pages.skip(SPACE_ABOVE)
        pages.add(pages.heading(heading, explanation), *above, *start, part=part)
        for row in self._rows[3:]:
            if row.height > pages.room:
                pages.end_page()
                pages.add(pages.heading(f"{heading} (continued)"), self._header)
            pages.add(row)

    def _set(self, cell: str | Symbol, style: Style) -> Text | Symbol:
        return self._pages.type.set(cell, style) if isinstance(cell, str) else cell

    def _shared(self, wanted: list[float]) -> list[float]:
        """Spare room is spread evenly. When there is none, the widest words are wrapped first."""
        spare = self._pages.width - sum(self._gutters) - sum(wanted)
        if spare >= 0:
            growing = [c.kind != "fixed" for c in self._columns]
            return [
                w + grows * spare / sum(growing) for w, grows in zip(wanted, growing, strict=True)
            ]
        wrapping = [index for index, column in enumerate(self._columns) if column.kind == "words"]
        room, widths = spare + sum(wanted[index] for index in wrapping), list(wanted)
        for done, index in enumerate(sorted(wrapping, key=wanted.__getitem__)):
            widths[index] = max(30, min(wanted[index], room / (len(wrapping) - done)))
            room -= widths[index]
        return widths

    def _row(self, cells: Sequence[Text | Symbol], rule_colour: str) -> Block:
        height = max(cell.height for cell in cells if isinstance(cell, Text)) + 2 * _PADDING

        def draw(painter: QPainter) -> None:
            left = 0.0
            places = zip(cells, self._columns, self._widths, self._gutters, strict=True)
            for cell, column, width, gutter in places:
                if isinstance(cell, Text):
                    indent = width - cell.width if column.kind == "number" else 0
                    cell.draw(painter, left + indent, _PADDING)
                else:
                    with moved(painter, left, _PADDING + CELL.pitch / 2):
                        cell.draw(painter)
                left += width + gutter
            rule(painter, 0, self._pages.width, height, rule_colour, 0.4)

        return Block(height, draw)
