"""The widget for each kind of field."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import QEvent, QSize, QStringListModel, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QCompleter,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QStyle,
    QStyleOptionFrame,
)

from opac_gui.model.fields import Field
from opac_gui.model.scenario import Scenario
from opac_gui.ui.forms.wording import Wording
from opac_gui.ui.messages import Dialog
from opac_gui.ui.widgets import button, claimed_key, column, is_typing, label, row

MIXED = object()
"""The value of a field whose items disagree."""
Commit = Callable[[Field, Callable[[], Any]], None]
"""Takes a field and a way to get its new value, which may raise `InputError`."""
_VARIOUS = "various"
_PADDING = 5
_WIDEST_LINES = 14
"""The width that a field may ask for, in heights of a line: that of the panel."""
_HISTORY_KEYS = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)


def name_completer(edit: QLineEdit, scenario: Scenario) -> QCompleter:
    completer = QCompleter(edit)
    completer.setModel(QStringListModel([node.label for node in scenario.nodes], completer))
    completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
    completer.setFilterMode(Qt.MatchFlag.MatchContains)
    return completer


class TextEditor(QLineEdit):
    """A field that is typed in. It commits on Enter, or when it is left."""

    def __init__(self, field: Field, commit: Commit) -> None:
        super().__init__()
        self._field, self._commit = field, commit
        self._wording: Wording
        self._shown = ""
        self.editingFinished.connect(self.commit)

    def present(self, wording: Wording, value: Any) -> None:
        self._wording = wording
        self._shown = "" if value is MIXED else wording.show(self._field, value)
        self.setPlaceholderText(_VARIOUS if value is MIXED else "")
        self.setText(self._shown)
        self.setCursorPosition(0)
        self.updateGeometry()

    def minimumSizeHint(self) -> QSize:
        """Room for a name, so that the form gives a long one a row to itself."""
        size, metrics = super().minimumSizeHint(), self.fontMetrics()
        if self._field.holds in ("text", "node"):
            wanted = metrics.horizontalAdvance(self._shown) + 2 * _PADDING
            size.setWidth(max(size.width(), min(wanted, _WIDEST_LINES * metrics.height())))
        return size

    def paintEvent(self, event: QPaintEvent) -> None:
        """Text that is still too long ends in an ellipsis, until the field has the focus."""
        room = self.rect().adjusted(_PADDING, 0, -_PADDING, 0)
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, room.width())
        if self.hasFocus() or text == self.text():
            super().paintEvent(event)
            return
        self.initStyleOption(frame := QStyleOptionFrame())
        with QPainter(self) as painter:
            self.style().drawPrimitive(
                QStyle.PrimitiveElement.PE_PanelLineEdit, frame, painter, self
            )
            painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, text)

    def commit(self) -> None:
        # Text that was not touched is rounded, and must not replace the exact value.
        if self.text() != self._shown:
            self._commit(self._field, lambda: self._wording.read(self._field, self.text()))

    def event(self, event: QEvent) -> bool:
        key = claimed_key(event)
        if key and any(map(key.matches, _HISTORY_KEYS)) and self.text() == self._shown:
            return False  # Nothing is being typed, so it is the scenario's undo that is meant.
        return super().event(event)

    def focusInEvent(self, event: QFocusEvent) -> None:
        if self._field.holds == "node" and event.reason() != Qt.FocusReason.PopupFocusReason:
            self.setCompleter(name_completer(self, self._wording.scenario))
        super().focusInEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        step = {Qt.Key.Key_Up: 1, Qt.Key.Key_Down: -1}.get(Qt.Key(event.key()))
        if event.key() == Qt.Key.Key_Escape and self.text() != self._shown:
            self.setText(self._shown)
            self.textEdited.emit(self._shown)
        elif step and self._field.holds == "count":
            read = self._wording.read
            self._commit(self._field, lambda: max(0, read(self._field, self.text()) + step))
        else:
            super().keyPressEvent(event)


class FlagEditor(QCheckBox):
    def __init__(self, field: Field, commit: Commit) -> None:
        super().__init__()
        self.clicked.connect(lambda: commit(field, self.isChecked))

    def present(self, wording: Wording, value: Any) -> None:
        self.setTristate(value is MIXED)
        state = Qt.CheckState.Checked if value else Qt.CheckState.Unchecked
        self.setCheckState(Qt.CheckState.PartiallyChecked if value is MIXED else state)


class Choice(QComboBox):
    """A list that stays narrow, and that scrolling the panel past it does not change."""

    def __init__(self, name: str, entries: Mapping[Any, str] | None = None) -> None:
        """`entries` has the words for each value."""
        super().__init__()
        for value, words in (entries or {}).items():
            self.addItem(words, value)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def event(self, event: QEvent) -> bool:
        if (key := claimed_key(event)) and is_typing(key):
            event.accept()  # A letter picks an entry here, not a tool.
            return True
        return super().event(event)


class ChoiceEditor(Choice):
    def __init__(self, field: Field, commit: Commit) -> None:
        super().__init__(field.label)
        self._field = field
        self._choices: list[tuple[Any, str]] = []
        self.setPlaceholderText(_VARIOUS)
        self.activated.connect(lambda index: commit(field, lambda: self._choices[index][0]))

    def present(self, wording: Wording, value: Any) -> None:
        choices = list(wording.choices(self._field).items())
        if choices != self._choices:
            self._choices = choices
            self.clear()
            self.addItems([name for _, name in choices])
        self.setCurrentIndex(next((i for i, (each, _) in enumerate(choices) if each == value), -1))


class DepotsEditor(QPushButton):
    """A button that opens a list of the depots to tick."""

    def __init__(self, field: Field, commit: Commit) -> None:
        super().__init__()
        self._field, self._commit = field, commit
        self._wording: Wording
        self._allowed: tuple[str, ...] | None = None
        self.clicked.connect(self._choose)

    def present(self, wording: Wording, value: Any) -> None:
        self._wording, self._allowed = wording, value
        self.setText(f"{wording.show(self._field, value)}…")

    def _choose(self) -> None:
        depots = [node for node in self._wording.scenario.nodes if node.depot]
        listing = QListWidget()
        entries = [QListWidgetItem(depot.label, listing) for depot in depots]
        on, off = Qt.CheckState.Checked, Qt.CheckState.Unchecked

        def tick(allowed: tuple[str, ...] | None) -> None:
            for depot, entry in zip(depots, entries, strict=True):
                entry.setCheckState(on if allowed is None or depot.id in allowed else off)

        def ticked() -> tuple[str, ...] | None:
            ids = [d.id for d, e in zip(depots, entries, strict=True) if e.checkState() == on]
            return None if len(ids) == len(depots) else tuple(ids)

        tick(self._allowed)
        dialog = Dialog(self.window(), "Permitted depots")
        dialog.accepted.connect(lambda: self._commit(self._field, ticked))
        every, none = button("All", lambda: tick(None)), button("None", lambda: tick(()))
        buttons = row(every, none, dialog.answers())
        dialog.setLayout(column(label("This type may stop at:"), listing, buttons, margin=12))
        dialog.open()


Editor = TextEditor | FlagEditor | ChoiceEditor | DepotsEditor
EDITORS: dict[str, type[Editor]] = {
    "flag": FlagEditor,
    "choice": ChoiceEditor,
    "home": ChoiceEditor,
    "depots": DepotsEditor,
}
"""By what a field holds. Anything else is typed in a `TextEditor`."""
