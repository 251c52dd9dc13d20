"""Plain text in any script, shaped, wrapped and measured in points. Nothing is read as markup."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QPainter, QTextLayout, QTextOption

from opac_gui.maps.strokes import moved

INK, MUTED, RULE, TINT, PAPER = "#1b2430", "#556070", "#c5ccd6", "#f1f4f7", "#ffffff"
ALERT = "#a83e00"

_FAMILIES = ("Noto Sans", "Segoe UI", "Arial", "Liberation Sans", "DejaVu Sans")
_ENLARGED = 10
"""Qt's font sizes are whole pixels, so text is set large and drawn small."""
_LEADING = 1.36
_LONGEST = 3000
_UNPRINTABLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+"
)
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:s|min|h|k?m|[kMGT]?B)\b)|(?<=°) |(?<=° [NS],) ")
_LEFTWARD = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_LEFTWARD_WORDS = re.compile(f"[{_LEFTWARD}](?:[{_LEFTWARD}\u200c\u200d -]*[{_LEFTWARD}])?")


@dataclass(frozen=True)
class Style:
    """A size in points, a weight and a colour."""

    size: float
    bold: bool = False
    colour: str = INK
    italic: bool = False

    @property
    def pitch(self) -> float:
        return self.size * _LEADING


TITLE = Style(20, bold=True)
FIGURE = Style(19, bold=True)
HEADING = Style(11.5, bold=True)
BODY = Style(9)
NOTE = Style(8.5, colour=MUTED)
CELL = Style(8.3)
STRONG = Style(8.3, bold=True)
CAPTION = Style(7.5, bold=True, colour=MUTED)
SMALL = Style(7.2, colour=MUTED)


@dataclass(frozen=True)
class Text:
    """Words that are set and measured, ready to draw."""

    layout: QTextLayout
    style: Style
    width: float
    height: float
    is_cut: bool
    """It ends with …, for want of room."""

    def draw(self, painter: QPainter, left: float, top: float) -> None:
        with moved(painter, left, top, 1 / _ENLARGED):
            painter.setPen(QColor(self.style.colour))
            self.layout.draw(painter, QPointF())


class Typesetter:
    """Sets the text of one document, and remembers the words that no font could show."""

    def __init__(self) -> None:
        self._fonts: dict[Style, QFont] = {}
        self._unshown: dict[str, None] = {}

    def set(self, words: str, style: Style, width: float = 10_000, lines: int = 1) -> Text:
        """Wrapped to `width`, and ended with … if it needs more than `lines`."""
        words = printable(words[:_LONGEST])
        layout = self._wrapped(words, style, width)
        if layout.lineCount() > 1:  # No line may end before a unit, or within a position.
            words = _BEFORE_UNIT.sub("\u00a0", words)
            layout = self._wrapped(words, style, width)
        if is_cut := layout.lineCount() > lines:
            fits, too_long = 0, len(words)
            while too_long - fits > 1:
                middle = (fits + too_long) // 2
                if self._wrapped(f"{words[:middle].rstrip()}…", style, width).lineCount() > lines:
                    too_long = middle
                else:
                    fits = middle
            layout = self._wrapped(f"{words[:fits].rstrip()}…", style, width)
        if not words.isascii() and any(0 in run.glyphIndexes() for run in layout.glyphRuns()):
            self._unshown[words] = None
        count = layout.lineCount()
        widest = max(layout.lineAt(index).naturalTextWidth() for index in range(count))
        return Text(layout, style, widest / _ENLARGED, count * style.pitch, is_cut)

    def notes(self) -> list[str]:
        if not self._unshown:
            return []
        return [
            "This computer has no font for some characters, which show as boxes, as in "
            f'"{min(self._unshown, key=len)[:40]}". Install one (the Noto fonts cover nearly '
            "every script) and export again."
        ]

    def _wrapped(self, words: str, style: Style, width: float) -> QTextLayout:
        if style not in self._fonts:
            self._fonts[style] = _font(style)
        option = QTextOption(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignAbsolute)
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        option.setUseDesignMetrics(True)
        if _LEFTWARD_WORDS.search(words) and re.search("[A-Za-z→]", words):
            # Without these marks, "A → B" with two Arabic names would be shown as "B → A".
            words = _LEFTWARD_WORDS.sub("\\g<0>\u200e", words)
            option.setTextDirection(Qt.LayoutDirection.LeftToRight)
        layout = QTextLayout(words, self._fonts[style])
        layout.setTextOption(option)
        layout.setCacheEnabled(True)
        layout.beginLayout()
        baseline = style.size * 1.04
        while (line := layout.createLine()).isValid():
            line.setLineWidth(max(width, style.size) * _ENLARGED + 1)
            line.setPosition(QPointF(0, baseline * _ENLARGED - line.ascent()))
            baseline += style.pitch
        layout.endLayout()
        return layout


def printable(words: str) -> str:
    """The text on one line, without control characters such as those that reverse its direction."""
    return _UNPRINTABLE.sub(" ", words).strip()


def _font(style: Style) -> QFont:
    font = QFont(_family())
    font.setPixelSize(round(style.size * _ENLARGED))
    font.setBold(style.bold)
    font.setItalic(style.italic)
    font.setStyleHint(QFont.StyleHint.SansSerif)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setFeature(QFont.Tag("liga"), 0)  # A search for "fly" does not find the ligature.
    return font


@cache
def _family() -> str:
    installed = QFontDatabase.families()
    for family in _FAMILIES:
        if family in installed:
            return family
    import matplotlib  # A bare server may have no font at all, but matplotlib brings one.

    for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf"):
        file = Path(matplotlib.get_data_path(), "fonts", "ttf", name)
        QFontDatabase.addApplicationFont(str(file))
    return "DejaVu Sans"
