"""An import from start to finish: the preview, and then one change to the document."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QWidget

from opac_gui.formats.importing.readers import read_files, read_pasted
from opac_gui.model.scenario import Ref, Scenario
from opac_gui.ui.document import Document
from opac_gui.ui.importing.preview import ImportPreview, Read


def import_files(
    parent: QWidget, document: Document, paths: Sequence[Path], confirm_replace: Callable[[], bool]
) -> ImportPreview:
    """Returns at once, with the preview open. `confirm_replace` guards unsaved work."""
    title = paths[0].name if len(paths) == 1 else f"{len(paths)} files"

    return _open(
        parent,
        document,
        title,
        lambda encoding, progress: read_files(paths, encoding, progress),
        confirm_replace,
    )


def import_text(
    parent: QWidget, document: Document, text: str, confirm_replace: Callable[[], bool]
) -> ImportPreview:
    """The same for pasted cells, or any text that could have been a file."""
    preview = _open(
        parent,
        document,
        "pasted text",
        lambda _, progress: read_pasted(text, progress),
        confirm_replace,
    )
    preview.prefer_adding()
    return preview


def _open(
    parent: QWidget, document: Document, title: str, read: Read, confirm_replace: Callable[[], bool]
) -> ImportPreview:
    preview = ImportPreview(parent, title, read, document)

    def take(scenario: Scenario, adding: bool) -> None:
        if adding:
            before = document.scenario.node_by_id
            document.edit(f"Import {title}", scenario)
            document.select(
                Ref("node", node.id) for node in scenario.nodes if node.id not in before
            )
        elif confirm_replace():
            document.reset(scenario)
        else:
            return
        preview.accept()

    preview.confirmed.connect(take)
    preview.open()
    return preview
