"""Pages, and the strips that they are stacked from: titles, paragraphs, figures and warnings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from opac_gui.maps.strokes import moved, pen
from opac_gui.report import text
from opac_gui.report.text import BODY, FIGURE, INK, Style, Typesetter

_MARGIN, _FOOTER = 42.0, 14.0


@dataclass(frozen=True)
class Block:
    """A strip as wide as the page's text. It draws itself with its top left corner at 0, 0."""

    height: float
    draw: Callable[[QPainter], None]


def gap(height: float) -> Block:
    return Block(height, lambda painter: None)


def stacked(*blocks: Block) -> Block:
    """One block, which no page break splits."""

    def draw(painter: QPainter) -> None:
        top = 0.0
        for block in blocks:
            with moved(painter, 0, top):
                block.draw(painter)
            top += block.height

    return Block(sum(block.height for block in blocks), draw)


class Blocks:
    """Makes blocks of one width."""

    def __init__(self, width: float) -> None:
        self.width = width
        self.type = Typesetter()

    def paragraph(self, words: str, style: Style = BODY, lines: int = 8, after: float = 4) -> Block:
        body = self.type.set(words, style, self.width, lines)
        return Block(body.height + after, lambda painter: body.draw(painter, 0, 0))

    def title(self, above: str, words: str) -> Block:
        return stacked(
            self.paragraph(above, text.CAPTION, 1, 0), self.paragraph(words, text.TITLE, 2, 3)
        )

    def heading(self, words: str, explanation: str = "") -> Block:
        heading = self.paragraph(words, text.HEADING, 2, 2)
        return stacked(heading, self.paragraph(explanation, text.NOTE)) if explanation else heading

    def figures(self, figures: Sequence[tuple[str, str, str]]) -> Block:
        """A row of large numbers, each with its name above and a remark below."""
        step = self.width / len(figures)
        columns = []
        for name, value, remark in figures:
            # A long number shrinks, because one that is cut short would be misread.
            shrink = min(1, (step - 22) / max(self.type.set(value, FIGURE).width, 1))
            number = self.type.set(value, Style(FIGURE.size * shrink, bold=True))
            above = self.type.set(name, text.CAPTION, step - 16)
            columns.append((above, number, self.type.set(remark, text.SMALL, step - 16, 3)))
        height = 49 + max(remark.height for *_, remark in columns)

        def draw(painter: QPainter) -> None:
            painter.fillRect(QRectF(0, 0, self.width, height), QColor(text.TINT))
            for index, (name, value, remark) in enumerate(columns):
                left = index * step + 10
                name.draw(painter, left, 7)
                value.draw(painter, left, 36.5 - 1.04 * value.style.size)
                remark.draw(painter, left, 42)

        return Block(height + 6, draw)

    def warning(self, *notices: tuple[str, str]) -> Block:
        """One box, with a headline and some words for each notice."""
        lines = [
            self.type.set(words, style, self.width - 20, most)
            for notice in notices
            for words, style, most in zip(notice, (text.STRONG, text.CELL), (2, 7), strict=True)
        ]
        height = sum(line.height for line in lines) + 12

        def draw(painter: QPainter) -> None:
            painter.setPen(pen(INK, 0.7))
            painter.drawRect(QRectF(0.35, 0, self.width - 0.7, height))
            painter.fillRect(QRectF(0, 0, 3.5, height), QColor(INK))
            top = 6.0
            for line in lines:
                line.draw(painter, 12, top)
                top += line.height

        return Block(height + 6, draw)


class Pages(Blocks):
    """The pages of a document. All are laid out before any is drawn, so one can cite a later."""

    def __init__(self, paper_width: float, paper_height: float, footer: str) -> None:
        super().__init__(paper_width - 2 * _MARGIN)
        self.height = paper_height - 2 * _MARGIN - _FOOTER
        self.room = self.height
        """What is left of the last page."""
        self.contents: dict[str, int] = {}
        """The page on which each part starts."""
        self.notes: list[str] = []
        """For the user, about what the pages leave out."""
        self._footer = footer
        self._pages: list[list[Block]] = [[]]

    def __len__(self) -> int:
        return len(self._pages)

    def end_page(self) -> None:
        """Whatever is added next starts a new page."""
        if self._pages[-1]:
            self.room = 0

    def add(self, *blocks: Block, part: str | None = None) -> None:
        """Add the blocks together, on a new page if they do not fit on this one."""
        block = stacked(*blocks)
        if block.height > self.room + 0.01 and self._pages[-1]:
            self._pages.append([])
            self.room = self.height
        if part:
            self.contents.setdefault(part, len(self))
        self._pages[-1].append(block)
        self.room -= block.height

    def skip(self, height: float) -> None:
        self.add(gap(min(height, self.room)))

    def draw(self, painter: QPainter, index: int) -> None:
        with moved(painter, _MARGIN, _MARGIN):
            stacked(*self._pages[index]).draw(painter)
            top = self.height + _FOOTER
            rule(painter, 0, self.width, top - 4, text.RULE)
            self.type.set(self._footer, text.SMALL, self.width - 90).draw(painter, 0, top)
            number = self.type.set(f"Page {index + 1} of {len(self)}", text.SMALL)
            number.draw(painter, self.width - number.width, top)


def rule(
    painter: QPainter, left: float, right: float, y: float, colour: str, width: float = 0.5
) -> None:
    """A level line."""
    painter.setPen(pen(colour, width))
    painter.drawLine(QPointF(left, y), QPointF(right, y))
