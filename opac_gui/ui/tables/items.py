"""The table in which nodes, links or demands are edited."""

import csv
import io
from functools import partial
from itertools import chain, product

from PySide6.QtCore import (
    QSignalBlocker,
    Qt,
    Signal,
)
from PySide6.QtGui import QGuiApplication, QKeyEvent, QShowEvent
from PySide6.QtWidgets import (
    QLineEdit,
    QMenu,
    QPushButton,
    QWidget,
)

from opac_gui.formats.files import collector_paused
from opac_gui.formats.spreadsheet_text import unguarded
from opac_gui.model import edits
from opac_gui.model.fields import Field
from opac_gui.model.scenario import Kind
from opac_gui.ui.document import Document
from opac_gui.ui.messages import sentence
from opac_gui.ui.tables.grid import Grid, Key
from opac_gui.ui.tables.item_model import ItemModel
from opac_gui.ui.widgets import (
    OneLine,
    button,
    column,
    delayed,
    is_deleting,
    is_typing,
    label,
    row,
    say,
    tooltip,
)


class _ItemGrid(Grid):
    pasted = Signal(str)
    delete_pressed = Signal()

    def wants(self, event: QKeyEvent) -> bool:
        keys = event.matches(Key.Paste) or event.key() == Qt.Key.Key_F2
        return super().wants(event) or keys or is_typing(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(Key.Paste):
            self.pasted.emit(QGuiApplication.clipboard().text())
        elif is_deleting(event):
            if event.matches(Key.Cut):
                self.copy()
            self.delete_pressed.emit()
        else:
            super().keyPressEvent(event)


class ItemTable(QWidget):
    """The grid with its filter and buttons. Its selection follows the map's, and the reverse."""

    import_requested = Signal(str)
    """Cells were pasted with none selected, so they are new items."""
    reveal_requested = Signal(object)

    def __init__(self, document: Document, kind: Kind) -> None:
        super().__init__()
        self._document, self._selecting = document, False
        self.cells = ItemModel(document, kind)
        self.grid = _ItemGrid(self.cells, f"{kind.capitalize()}s")
        self.grid.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.grid.horizontalHeader().setSortIndicatorClearable(True)
        self.grid.setSortingEnabled(True)
        self.search = QLineEdit(placeholderText="Filter by name", clearButtonEnabled=True)
        self.search.setAccessibleName("Filter")
        self.search.setFixedWidth(190)
        self.hint, self.status = OneLine("muted"), label(tone="muted")
        self.status.setContentsMargins(6, 0, 6, 4)
        self.add_button, menu = QPushButton("Add a column"), QMenu(self, toolTipsVisible=True)
        self.add_button.setMenu(menu)
        self.delete_button = button("Delete rows", self._delete_rows)
        self.delete_button.setEnabled(False)
        parts = self.search, self.hint, self.add_button, self.delete_button
        top = row(*parts, margin=4, spacing=8, grow=self.hint)
        self.setLayout(column(top, self.status, self.grid, spacing=0))
        self._typing = delayed(self, 150, lambda: self.cells.filter(self.search.text()))
        self.search.textChanged.connect(lambda: self._typing.start())
        menu.aboutToShow.connect(partial(self._offer_columns, menu))
        self._columns = self.cells.fields
        self.cells.modelReset.connect(self._follow_columns)
        self.cells.modelReset.connect(self._show_count)
        self.cells.dataChanged.connect(self._show_count)
        self.cells.refused.connect(lambda text: say(self.status, sentence(text), "danger"))
        self.grid.pasted.connect(self._paste)
        self.grid.delete_pressed.connect(self._clear)
        self.grid.selectionModel().selectionChanged.connect(self._select_items)
        document.scenario_changed.connect(self._refresh)
        document.selection_changed.connect(self._follow_selection)
        document.replaced.connect(self.search.clear)
        document.replaced.connect(self.cells.drop_unused_columns)
        document.replaced.connect(self._refresh)
        document.replaced.connect(self.grid.fit_columns)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()
        self._follow_selection()
        self.grid.fit_columns()

    def _refresh(self) -> None:
        if self.isVisible():
            self.cells.refresh()

    def _offer_columns(self, menu: QMenu) -> None:
        menu.clear()
        for field in self.cells.missing_fields():
            menu.addAction(field.label, partial(self._add_column, field)).setToolTip(
                tooltip(field.tip)
            )

    def _add_column(self, field: Field) -> None:
        self.cells.add_column(field)
        self.grid.setFocus()
        self.grid.setCurrentIndex(self.cells.index(0, self.cells.fields.index(field)))
        say(self.status, field.tip, "muted")

    def _follow_columns(self) -> None:
        self.add_button.setVisible(bool(self.cells.missing_fields()))
        self.delete_button.setEnabled(False)  # A reset drops the selection, and signals nothing.
        if self._columns != self.cells.fields:
            self._columns = self.cells.fields
            self.grid.fit_columns()
            with QSignalBlocker(header := self.grid.horizontalHeader()):
                header.setSortIndicator(*self.cells.sorting)

    def _clear(self) -> None:
        """Whole rows go. Other cells are emptied, and what is selected on the map is left alone."""
        blocks = self.grid.blocks()
        if not blocks:
            say(self.status, "Select the cells to empty, or the rows to delete.", "muted")
        elif all(block.width() == self.cells.columnCount() for block in blocks):
            self._delete_rows()
        else:
            cells = (
                product(range(b.top(), b.bottom() + 1), range(b.left(), b.right() + 1))
                for b in blocks
            )
            self.cells.write(dict.fromkeys(chain.from_iterable(cells)))

    def _delete_rows(self) -> None:
        refs = list(map(self.cells.ref, self.grid.selected()[0]))
        self._document.edit("Delete", edits.remove(self._document.scenario, refs))
        self.grid.setFocus()

    def _show_count(self) -> None:
        shown = len(self.cells.rows)
        total = len(edits.items(self._document.scenario, self.cells.kind))
        hint = "Type in a cell, or paste from a spreadsheet."
        self.hint.setText(f"{shown:,} of {total:,}" if shown < total else hint)
        say(self.status, "")

    def _select_items(self) -> None:
        self.delete_button.setEnabled(self.grid.selectionModel().hasSelection())
        if not self._selecting:
            self._selecting = True
            with collector_paused():
                refs = [self.cells.ref(index) for index in self.grid.selected()[0]]
                self._document.select(refs)
            self._selecting = False
            if len(refs) == 1:
                self.reveal_requested.emit(refs)

    def _follow_selection(self) -> None:
        self.grid.viewport().update()
        if self._selecting or not self.isVisible():
            return
        self._selecting = True
        self.grid.clearSelection()
        self._selecting = False
        ids = self._document.selected(self.cells.kind)
        if ids and (first := self.cells.first_row_of(ids)) is not None:
            self.grid.scrollTo(self.cells.index(first, 0))

    def _paste(self, text: str) -> None:
        rows, columns = self.grid.selected()
        if not rows:
            self.import_requested.emit(text)
            return
        try:
            lines = list(csv.reader(io.StringIO(text.rstrip("\r\n"), newline=""), "excel-tab"))
        except csv.Error as fault:
            self.cells.refused.emit(f"those are not cells ({fault})")
            return
        if len(lines) == 1 and len(lines[0]) == 1:
            cells = {(r, c): lines[0][0] for r in rows for c in columns}
        else:
            cells = {
                (r, c): cell
                for r, line in enumerate(lines, rows[0])
                for c, cell in enumerate(line, columns[0])
            }
        if any(r >= self.cells.rowCount() or c >= self.cells.columnCount() for r, c in cells):
            self.cells.refused.emit(
                "the cells run past the table's edge. To add new rows, paste them on the map"
            )
        else:
            self.cells.write({place: unguarded(cell) for place, cell in cells.items()})
