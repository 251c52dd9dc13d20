"""File dialogs that start in the folder that was used last."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QWidget

from opac_gui.ui import preferences
from opac_gui.ui.messages import ask


def _dialog(
    parent: QWidget, title: str, filters: str, chosen: Callable[[list[Path]], object]
) -> QFileDialog:
    dialog = QFileDialog(parent, title, preferences.recall("files/folder"), filters)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

    def accepted() -> None:
        paths = [Path(name) for name in dialog.selectedFiles()]
        preferences.remember("files/folder", str(paths[0].parent))
        chosen(paths)

    dialog.accepted.connect(accepted)
    return dialog


def pick_files(
    parent: QWidget, title: str, filters: str, chosen: Callable[[list[Path]], object]
) -> None:
    dialog = _dialog(parent, title, filters, chosen)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    dialog.open()


def pick_file(parent: QWidget, title: str, filters: str, chosen: Callable[[Path], object]) -> None:
    dialog = _dialog(parent, title, filters, lambda paths: chosen(paths[0]))
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.open()


def pick_target(
    parent: QWidget,
    title: str,
    file_filter: str,
    suggestion: Path,
    chosen: Callable[[Path], object],
    cancelled: Callable[[], object] = lambda: None,
) -> None:
    """Ask where to write. The chosen path has the suggestion's ending."""

    def with_ending(paths: list[Path]) -> None:
        path, ending = paths[0], suggestion.suffix
        if path.suffix.lower() == ending:
            chosen(path)
        elif (whole := path.with_name(path.name + ending)).exists():
            answers = {"Replace": lambda: chosen(whole), "Cancel": cancelled}
            ask(parent, f"{whole.name} exists already.", answers)
        else:
            chosen(whole)

    dialog = _dialog(parent, title, file_filter, with_ending)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggestion.suffix)
    dialog.selectFile(str(suggestion))
    dialog.rejected.connect(cancelled)
    dialog.open()
