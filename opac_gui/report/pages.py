"""The pages that blocks flow onto."""

from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from opac_gui.maps.strokes import moved, pen
from opac_gui.report.blocks import Block, Blocks, gap, stacked
from opac_gui.report.text import RULE, SMALL

MARGIN = 42.0
_FOOTER = 14.0


class Pages(Blocks):
    """The pages of a document. All are laid out before any is drawn, so one can cite a later."""

    def __init__(self, paper_width: float, paper_height: float, footer: str) -> None:
        super().__init__(paper_width - 2 * MARGIN)
        self.height = paper_height - 2 * MARGIN - _FOOTER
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
        with moved(painter, MARGIN, MARGIN):
            stacked(*self._pages[index]).draw(painter)
            top = self.height + _FOOTER
            rule(painter, 0, self.width, top - 4, RULE)
            self.type.set(self._footer, SMALL, self.width - 90).draw(painter, 0, top)
            number = self.type.set(f"Page {index + 1} of {len(self)}", SMALL)
            number.draw(painter, self.width - number.width, top)


def rule(
    painter: QPainter, left: float, right: float, y: float, colour: str, width: float = 0.5
) -> None:
    """A level line."""
    painter.setPen(pen(colour, width))
    painter.drawLine(QPointF(left, y), QPointF(right, y))
