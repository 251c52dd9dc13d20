"""The dialog that shows what an import would do, and lets the user correct it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialogButtonBox, QRadioButton, QWidget
from shiboken6 import isValid

from opac_gui.formats.importing.assemble import Imported, assemble, contents, landmark
from opac_gui.formats.importing.choices import Ambiguity, Choices
from opac_gui.formats.importing.columns import guess
from opac_gui.formats.importing.readers import read_files, read_pasted
from opac_gui.formats.importing.reading import Reading
from opac_gui.formats.importing.report import Level, Report
from opac_gui.formats.importing.tables import Source, Table
from opac_gui.model.errors import OpacError
from opac_gui.model.progress import Progress, paced
from opac_gui.model.record import Point
from opac_gui.model.scenario import Ref, Scenario
from opac_gui.ui.document import Document
from opac_gui.ui.importing.column_chooser import ColumnChooser
from opac_gui.ui.importing.notes import NotesView
from opac_gui.ui.importing.options import ImportOptions
from opac_gui.ui.importing.sketch import Sketch, SketchContent, sketch_content
from opac_gui.ui.importing.statuses import StatusChooser
from opac_gui.ui.messages import Dialog, sentence
from opac_gui.ui.tasks import Latest
from opac_gui.ui.widgets import button, clear, column, label, row, say, thin_bar, without_mnemonic

_Guesses = dict[Table, Reading]


class ImportPreview(Dialog):
    """Reads some files, or pasted text, and on Import makes one change to the document."""

    def __init__(
        self,
        parent: QWidget,
        document: Document,
        given: Sequence[Path] | str,
        after_confirming: Callable[[Callable[[], object]], object],
    ) -> None:
        """`after_confirming` runs a step unless the user would rather keep unsaved work."""
        super().__init__(parent, f"Import {_title(given)}")
        self._document, self._given, self._after_confirming = document, given, after_confirming
        self._sources: list[Source] = []
        self._guesses: tuple[_Guesses, _Guesses] = {}, {}
        """For a new scenario, and for adding to the open one."""
        self._near: Point | None = None
        self._work = Latest(self)
        self._scenario: Scenario | None = None

        self.headline, self.progress = label(look="headline"), thin_bar("Progress")
        self.progress.setFixedWidth(160)
        self.sketch, self.notes = Sketch(), NotesView()
        self.columns, self.options = ColumnChooser(), ImportOptions()
        self.statuses = StatusChooser()
        self.warning, self.question, self._answers = label(tone="danger"), label(), column()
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
        self.finished.connect(self._work.cancel)
        self._work.progressed.connect(self._show_progress)
        self.columns.changed.connect(self._assemble)
        self.statuses.changed.connect(self._assemble)
        self.options.changed.connect(self._assemble)
        self.options.encoding_changed.connect(self._start_reading)
        self.as_addition.toggled.connect(self._show_tables)
        document.scenario_changed.connect(self._document_changed)
        self._start_reading()
        if isinstance(given, str):
            self._prefer_adding()

    @property
    def busy(self) -> bool:
        return self._work.running

    def _prefer_adding(self) -> None:
        self.as_addition.setChecked(bool(self._document.scenario.nodes) or self._adding)

    @property
    def _adding(self) -> bool:
        return self.as_addition.isChecked()

    def _lay_out(self, buttons: QDialogButtonBox) -> None:
        top = row(self.headline, self.progress, spacing=10, grow=self.headline)
        right = column(self.question, self._answers, self.notes, self.statuses, grow=self.notes)
        left = column(self.sketch, self.columns, spacing=10, grow=self.sketch)
        middle = row(left, right, spacing=10, grow=left)
        middle.setStretchFactor(right, 1)
        bottom = row(
            self.as_new, self.as_addition, self.warning, buttons, spacing=10, grow=self.warning
        )
        self.warning.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.setLayout(
            column(top, middle, self.options, bottom, margin=11, spacing=10, grow=middle)
        )
        self.resize(1000, 600)

    def _begin(self) -> None:
        self._scenario = None
        self.import_button.setEnabled(False)
        self.progress.setValue(0)
        self.progress.show()
        say(self.question, "")
        clear(self._answers)
        self.warning.clear()

    def _show_progress(self, fraction: float, step: str) -> None:
        self.progress.setValue(round(self.progress.maximum() * fraction))
        self.headline.setText(f"{step}…")

    def _end(self, headline: str) -> None:
        self.progress.hide()
        self.headline.setText(headline)

    def _start_reading(self) -> None:
        given, encoding = self._given, self.options.text_encoding.currentData()

        def work(progress: Progress) -> tuple[list[Source], _Guesses, _Guesses]:
            if isinstance(given, str):
                sources = read_pasted(given, progress)
            else:
                sources = read_files(given, encoding, progress)
            tables = [table for source in sources for table in source.tables]
            alone = {
                table: guess(table) for table in paced(tables, progress, "Reading the columns")
            }
            # Only a doubt about positions can be settled by the open scenario.
            return (
                sources,
                alone,
                alone | {t: guess(t, near=near) for t in tables if alone[t].rivals},
            )

        near = self._near = landmark(self._document.scenario)
        self._work.run(work, lambda done: self._have_read(*done), self._fail)
        self._sources = []
        self._begin()

    def _have_read(self, sources: list[Source], alone: _Guesses, when_added: _Guesses) -> None:
        self._guesses = alone, when_added
        if alone and not any(reading.kind == "node" for reading in alone.values()):
            self._prefer_adding()  # Links, demands or zones alone are meant for the open nodes.
        self._sources = sources
        self._show_tables()

    def _show_tables(self) -> None:
        if self._sources:
            self.columns.show_tables(
                self._guesses[self._adding], self._near if self._adding else None
            )
            self._assemble()

    def _document_changed(self) -> None:
        if self._adding and self.isVisible():
            self._assemble()

    def _assemble(self) -> None:
        sources, base = self._sources, self._document.scenario if self._adding else None
        if not sources:
            return
        self.options.zones.setVisible(self.columns.gives("zone"))
        readings, statuses = dict(self.columns.corrected), dict(self.statuses.chosen)
        choices = replace(self.options.choices(), readings=readings, statuses=statuses)

        def work(progress: Progress) -> tuple[Imported, SketchContent]:
            imported = assemble(sources, choices, base, progress)
            return imported, sketch_content(imported.scenario, base)

        self._work.run(work, lambda done: self._show(*done, base), self._fail)
        self._begin()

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
        self.statuses.show_words(imported.report.statuses)
        if warnings := imported.report.notes(Level.WARNING):
            self.warning.setText(f"Read the warning{'s' * (len(warnings) > 1)} first")

    def _fail(self, fault: OpacError) -> None:
        self.sketch.show_content(None)
        self.statuses.show_words({})
        if not isinstance(fault, Ambiguity):
            self._end("This cannot be imported as it is")
            self.notes.show_report(Report(), fault)
            return
        self._end("One question before this can be imported")
        other_way = "choose the columns on the left, or the positions under More options"
        advice = f"Choose an answer, or {other_way}." if fault.answers else sentence(other_way)
        say(self.question, f"{sentence(fault.doubt)} {advice}")
        self.notes.show_report(Report())
        for words, _, choices in fault.answers:
            answer = button(
                without_mnemonic(words[0].upper() + words[1:]), partial(self._answer, choices)
            )
            answer.setMinimumWidth(1)  # Long names of columns must not widen the dialog.
            self._answers.addWidget(answer)
            answer.show()  # At once, and not at the next turn of the event loop.

    def _answer(self, choices: Choices) -> None:
        self.columns.correct(choices.readings)
        self.options.take(choices)
        self._assemble()

    def _confirm(self) -> None:
        document, scenario = self._document, self._scenario
        if scenario is not None and self._adding:
            before = document.scenario.node_by_id
            document.edit(self.windowTitle(), scenario)
            document.select(Ref("node", n.id) for n in scenario.nodes if n.id not in before)
            self.accept()
        elif scenario is not None:
            self._after_confirming(partial(self._replace, scenario))

    def _replace(self, scenario: Scenario) -> None:
        if isValid(self):  # It may have been cancelled while the old work was saved.
            self._document.reset(scenario)
            self.accept()


def _title(given: Sequence[Path] | str) -> str:
    if isinstance(given, str):
        return "pasted text"
    return given[0].name if len(given) == 1 else f"{len(given)} files"
