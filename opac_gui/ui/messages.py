"""Message boxes and the base of dialogs. They never block, and show the user's text as text."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QMessageBox, QWidget

from opac_gui.model.errors import OpacError
from opac_gui.ui.widgets import label, say

Answers = Mapping[str, Callable[[], object] | None]
"""The words on each button, and what it does."""


def sentence(text: object) -> str:
    """An error's text with a capital and a full stop, unless it starts with a file's name."""
    words = str(text)
    first = words.partition(" ")[0]
    words = words[:1].upper() + words[1:] if first.isalpha() else words
    return words if words.endswith((".", "?", "!")) else f"{words}."


def _box(parent: QWidget | None, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(icon, "OPAC", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def show_error(parent: QWidget | None, fault: object, details: str = "") -> QMessageBox:
    box = _box(parent, QMessageBox.Icon.Warning, sentence(fault))
    box.setDetailedText(details)
    box.open()
    return box


@contextmanager
def showing_errors(parent: QWidget) -> Iterator[None]:
    """End the block with a message if it raises `OpacError`."""
    try:
        yield
    except OpacError as fault:
        show_error(parent, fault)


def inform(parent: QWidget, text: str) -> None:
    _box(parent, QMessageBox.Icon.Information, text).open()


def ask(parent: QWidget, question: str, answers: Answers) -> QMessageBox:
    """Offer a button for each answer. The first is the default, and Escape picks the last."""
    box = _box(parent, QMessageBox.Icon.Question, question)
    buttons = [box.addButton(label, QMessageBox.ButtonRole.ActionRole) for label in answers]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])
    follow_ups = list(answers.values())

    def answered() -> None:
        clicked = box.clickedButton()
        if clicked in buttons and (follow_up := follow_ups[buttons.index(clicked)]):
            follow_up()

    box.finished.connect(answered)
    box.open()
    return box


def open_aside(dialog: QDialog, window: QWidget) -> None:
    """Over the results, to leave the map in view."""
    dialog.adjustSize()
    dialog.move(window.mapToGlobal(QPoint(window.width() - dialog.width() - 8, 90)))
    dialog.open()


class Dialog(QDialog):
    """Deletes itself when it is closed."""

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

    def answers(self, verb: str = "") -> QDialogButtonBox:
        """Buttons to cancel and to accept. The latter says `verb`, or else OK."""
        box = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        if verb:
            box.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        else:
            box.addButton(QDialogButtonBox.StandardButton.Ok)
        box.accepted.connect(self.accept)
        box.rejected.connect(self.reject)
        return box


class Question(Dialog):
    """Acts when it is accepted. If that raises, it says why in `problem` and stays open."""

    def __init__(self, parent: QWidget, title: str, act: Callable[[], object]) -> None:
        super().__init__(parent, title)
        self._act, self.problem = act, label(tone="danger")

    def accept(self) -> None:
        try:
            self._act()
        except OpacError as fault:
            say(self.problem, sentence(fault))
        else:
            super().accept()
