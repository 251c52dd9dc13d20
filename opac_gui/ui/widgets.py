"""Small parts that the panels share. All of them show text as it is, never as markup."""

import html
import re
from collections.abc import Callable, Mapping
from typing import TypeVar

from PySide6.QtCore import QEvent, QObject, QSize, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from opac_gui.ui.icons import icon

_COMMANDING = (
    Qt.KeyboardModifier.ControlModifier
    | Qt.KeyboardModifier.AltModifier
    | Qt.KeyboardModifier.MetaModifier
)
_LONG_WORD, _PIECE, _BREAK = re.compile(r"\S{24,}"), re.compile(r".{6}(?=\w)"), "\u200b"
_RIGHT_TO_LEFT, _MARK = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]"), "\u200e"
_BETWEEN_NAMES = re.compile(r"^|(?= [→↔·] |: )", re.MULTILINE)
Part = QWidget | QLayout | None
"""Something to lay out. None is empty space that stretches."""
Margin = int | tuple[int, int]
"""The same all round, or one for the sides and one for the top and bottom."""
W = TypeVar("W", bound=QWidget)


def left_to_right(text: str) -> str:
    """Mark the text so that Arabic or Hebrew names keep their sides of an arrow."""
    return _BETWEEN_NAMES.sub(_MARK, text) if _RIGHT_TO_LEFT.search(text) else text


class _Paragraph(QLabel):
    """Qt wraps only between words, so a very long one is given places to break."""

    def setText(self, text: str) -> None:
        text = _LONG_WORD.sub(lambda word: _PIECE.sub(rf"\g<0>{_BREAK}", word[0]), text)
        super().setText(left_to_right(text))

    def text(self) -> str:
        return super().text().replace(_BREAK, "").replace(_MARK, "")

    def minimumSizeHint(self) -> QSize:
        return QSize(1, self.fontMetrics().height())  # One long name must not widen its panel.


def named(widget: W, name: str) -> W:
    """The widget, with the name that a screen reader says for it."""
    widget.setAccessibleName(name)
    return widget


def label(text: str = "", look: str = "", tone: str = "", wrap: bool = True) -> QLabel:
    made = (_Paragraph if wrap else QLabel)(textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setText(text)
    made.setProperty("look", look)
    made.setProperty("tone", tone)
    return made


def set_tone(widget: QWidget, tone: str) -> None:
    if widget.property("tone") != tone:
        widget.setProperty("tone", tone)
        widget.style().polish(widget)


def say(widget: QLabel, text: str, tone: str | None = None) -> None:
    """Set a label's text and tone, and hide it while the text is empty."""
    widget.setText(text)
    widget.setVisible(bool(text))
    if tone is not None:
        set_tone(widget, tone)


def tooltip(text: str) -> str:
    return f"<p>{html.escape(left_to_right(text))}</p>" if text else ""


def without_mnemonic(text: str) -> str:
    return text.replace("&", "&&")


def button(text: str, run: Callable[[], object], look: str = "") -> QPushButton:
    made = QPushButton(text, autoDefault=False)
    made.setProperty("look", look)
    made.clicked.connect(lambda: run())
    return made


def icon_button(name: str, purpose: str, run: Callable[[], object]) -> QToolButton:
    made = named(QToolButton(), purpose)
    made.setIcon(icon(name))
    made.setToolTip(purpose)
    made.clicked.connect(lambda: run())
    return made


def toggle_button(text: str) -> QToolButton:
    """A button that stays pressed, with room for an arrow beside its text."""
    made = QToolButton(toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    made.setText(text)
    made.setCheckable(True)
    return made


def fold_button(title: str) -> QToolButton:
    """A heading that is checked while its owner shows what is seldom needed."""
    made = toggle_button(title)
    made.setProperty("look", "fold")
    made.setIcon(icon("right", "muted"))
    made.toggled.connect(
        lambda is_open: made.setIcon(icon("down" if is_open else "right", "muted"))
    )
    return made


def thin_bar(name: str) -> QProgressBar:
    bar = named(QProgressBar(maximum=1000, textVisible=False), name)
    bar.setFixedHeight(7)
    return bar


def _filled(
    layout: QBoxLayout, parts: tuple[Part, ...], margin: Margin, spacing: int, grow: Part
) -> QBoxLayout:
    across, down = (margin, margin) if isinstance(margin, int) else margin
    layout.setContentsMargins(across, down, across, down)
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, stretch=part is grow)
        else:
            layout.addWidget(part, stretch=part is grow)
    return layout


def row(*parts: Part, margin: Margin = 0, spacing: int = 6, grow: Part = None) -> QBoxLayout:
    """The parts side by side. `grow` is the one that takes the spare room."""
    return _filled(QHBoxLayout(), parts, margin, spacing, grow)


def column(*parts: Part, margin: Margin = 0, spacing: int = 6, grow: Part = None) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, margin, spacing, grow)


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def scrolling(layout: QLayout) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(holding(layout))
    return area


def clear(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()


def claimed_key(event: QEvent) -> QKeyEvent | None:
    """The key, if the event asks whether a widget wants it before the window's shortcuts."""
    asking = event.type() == QEvent.Type.ShortcutOverride
    return event if asking and isinstance(event, QKeyEvent) else None


def is_typing(event: QKeyEvent) -> bool:
    return bool(event.text()) and event.text().isprintable() and not event.modifiers() & _COMMANDING


def is_deleting(event: QKeyEvent) -> bool:
    """A list or table must claim such a key, or it would delete what is selected on the map."""
    keys = (Qt.Key.Key_Delete, Qt.Key.Key_Backspace)
    return event.key() in keys or event.matches(QKeySequence.StandardKey.Cut)


def delayed(owner: QObject, milliseconds: int, run: Callable[[], object]) -> QTimer:
    """A timer that calls `run` once, a while after it was last started."""
    timer = QTimer(owner, singleShot=True, interval=milliseconds)
    timer.timeout.connect(run)
    return timer


class OneLine(QLabel):
    """A label that shortens its text to fit, and has all of it as a tooltip."""

    def __init__(self, tone: str) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setProperty("tone", tone)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def setText(self, text: str) -> None:
        super().setText(" ".join(text.split()))
        self.setToolTip(tooltip(text))

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), text)


class Card(QPushButton):
    """A button with a heading and a few lines under it."""

    def __init__(self, title: str, text: str, run: Callable[[], object], tone: str = "") -> None:
        super().__init__()
        self.setProperty("look", "card")
        self.setAccessibleName(title)
        self.setAccessibleDescription(text)
        self.setAutoDefault(True)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)
        lines = label(title, "heading", tone), label(text, tone="muted")
        self._lines = column(*lines, margin=(10, 7), spacing=2)
        self._lines.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setLayout(self._lines)
        self.clicked.connect(lambda: run())

    def sizeHint(self) -> QSize:
        return self._lines.sizeHint()

    def minimumSizeHint(self) -> QSize:
        return self._lines.minimumSize()


class Banner(QFrame):
    """A message with buttons, which stays until it is answered or closed and blocks nothing."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("look", "banner")
        self.text, self._buttons = label(), row()
        close = icon_button("close", "Close", self.hide)
        self.setLayout(row(self.text, self._buttons, close, margin=6, grow=self.text))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.hide()

    def tell(self, text: str, answers: Mapping[str, Callable[[], object]] | None = None) -> None:
        self.text.setText(text)
        clear(self._buttons)
        for name, run in (answers or {}).items():
            answer = button(name, self.hide)
            answer.clicked.connect(lambda _=False, run=run: run())
            self._buttons.addWidget(answer)
        self.show()
