"""The dialog that shows what an import would do, and lets the user correct it."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QLabel,
    QProgressBar,
    QRadioButton,
    QVBoxLayout,
    QWidget,
)

from opac_gui.formats.importing.assemble import Imported, assemble, contents
from opac_gui.formats.importing.report import Report
from opac_gui.formats.importing.tables import Source
from opac_gui.model.errors import OpacError
from opac_gui.model.progress import Progress
from opac_gui.model.scenario import Scenario
from opac_gui.ui.document import Document
from opac_gui.ui.importing.column_chooser import ColumnChooser
from opac_gui.ui.importing.notes import NotesView
from opac_gui.ui.importing.options import ImportOptions
from opac_gui.ui.importing.sketch import Sketch, SketchContent, sketch_content
from opac_gui.ui.tasks import Task, run_task

Read = Callable[[str | None, Progress], list[Source]]
"""Reads the input, in the given text encoding or a guessed one."""


class ImportPreview(QDialog):
    confirmed = Signal(object, bool)
    """The scenario, and whether it is the open one with more in it."""

    def __init__(self, parent: QWidget, title: str, read: Read, document: Document) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Import {title}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._read, self._document = read, document
        self._sources: list[Source] = []
        self._task: Task | None = None
        self._scenario: Scenario | None = None

        self.headline = QLabel(textFormat=Qt.TextFormat.PlainText)
        font = self.headline.font()
        font.setBold(True)
        font.setPointSizeF(font.pointSizeF() * 1.25)
        self.headline.setFont(font)
        self.headline.setMinimumWidth(1)  # A long file name must not widen the dialog.
        self.progress = QProgressBar(maximum=100, textVisible=False)
        self.progress.setFixedSize(160, 8)
        self.sketch, self.notes = Sketch(), NotesView()
        self.columns, self.options = ColumnChooser(), ImportOptions()
        self.as_new = QRadioButton("Start a &new scenario")
        self.as_addition = QRadioButton("&Add to the open one")
        self.as_new.setChecked(True)
        buttons = QDialogButtonBox()
        self.import_button = buttons.addButton("&Import", QDialogButtonBox.ButtonRole.AcceptRole)
        self._lay_out(buttons)
        buttons.addButton("Cancel", QDialogButtonBox.ButtonRole.RejectRole).setAutoDefault(False)
        self.import_button.setDefault(True)

        buttons.accepted.connect(self._confirm)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self._stop)
        self.columns.changed.connect(self._assemble)
        self.options.changed.connect(self._assemble)
        self.options.encoding_changed.connect(self._start_reading)
        self.as_addition.toggled.connect(self._assemble)
        document.scenario_changed.connect(self._document_changed)
        self._start_reading()

    @property
    def busy(self) -> bool:
        return self._task is not None

    def prefer_adding(self) -> None:
        self.as_addition.setChecked(bool(self._document.scenario.nodes) or self._adding)

    @property
    def _adding(self) -> bool:
        return self.as_addition.isChecked()

    def _lay_out(self, buttons: QDialogButtonBox) -> None:
        top, middle, bottom, left = QHBoxLayout(), QHBoxLayout(), QHBoxLayout(), QVBoxLayout()
        top.addWidget(self.headline, 1)
        top.addWidget(self.progress)
        left.addWidget(self.sketch, 1)
        left.addWidget(self.columns)
        middle.addLayout(left, 1)
        middle.addWidget(self.notes, 1)
        bottom.addWidget(self.as_new)
        bottom.addWidget(self.as_addition)
        bottom.addWidget(buttons, 1)
        whole = QVBoxLayout(self)
        whole.setSpacing(10)
        whole.addLayout(top)
        whole.addLayout(middle, 1)
        whole.addWidget(self.options)
        whole.addLayout(bottom)
        self.resize(1000, 600)

    def _stop(self) -> None:
        if self._task is not None:
            self._task.cancel()
        self._task = None

    def _begin(self, task: Task) -> None:
        self._stop()
        self._task, self._scenario = task, None
        task.progressed.connect(self._show_progress)
        self.import_button.setEnabled(False)
        self.progress.setValue(0)
        self.progress.show()

    def _show_progress(self, fraction: float, step: str) -> None:
        self.progress.setValue(round(100 * fraction))
        self.headline.setText(f"{step}…")

    def _end(self, headline: str) -> None:
        self._task = None
        self.progress.hide()
        self.headline.setText(headline)

    def _start_reading(self) -> None:
        read, encoding = self._read, self.options.encoding
        self._sources = []
        self._begin(run_task(self, lambda step: read(encoding, step), self._have_read, self._fail))

    def _have_read(self, sources: list[Source]) -> None:
        tables = [table for source in sources for table in source.tables]
        self.columns.show_tables(tables)
        if tables and not self.columns.gives("node"):
            self.prefer_adding()  # Links, demands or zones alone are meant for the open nodes.
        self._sources = sources
        self._assemble()

    def _document_changed(self) -> None:
        if self._adding and self.isVisible():
            self._assemble()

    def _assemble(self) -> None:
        sources, base = self._sources, self._document.scenario if self._adding else None
        if not sources:
            return
        self.options.offer_zones(self.columns.gives("zone"))
        choices = replace(self.options.choices(), readings=dict(self.columns.readings))

        def work(progress: Progress) -> tuple[Imported, SketchContent]:
            imported = assemble(sources, choices, base, progress)
            return imported, sketch_content(imported.scenario, base)

        self._begin(run_task(self, work, lambda done: self._show(*done, base), self._fail))

    def _show(self, imported: Imported, picture: SketchContent, base: Scenario | None) -> None:
        counts = contents(imported.scenario, base)
        if imported.scenario == base:
            self._end("Nothing new: the open scenario would stay as it is")
        else:
            self._end(f"Adds {counts}" if base else counts)
            self._scenario = imported.scenario
            self.import_button.setEnabled(True)
        self.sketch.show_content(picture)
        self.notes.show_report(imported.report)

    def _fail(self, fault: OpacError) -> None:
        self._end("This cannot be imported as it is")
        self.sketch.show_content(None)
        self.notes.show_report(Report(), fault)

    def _confirm(self) -> None:
        if self._scenario is not None:
            self.confirmed.emit(self._scenario, self._adding)
