"""What every table has: a flat model, and a view whose cells can be copied."""

import csv
import io
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

from PySide6.QtCore import (
    QAbstractTableModel,
    QEvent,
    QItemSelectionModel,
    QItemSelectionRange,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
)
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QTableView,
)

from opac_gui.analysis.results import ResultColumn
from opac_gui.formats.spreadsheet_text import guarded
from opac_gui.model.fields import Field
from opac_gui.ui.widgets import (
    claimed_key,
    is_deleting,
)

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
Key = QKeySequence.StandardKey
F = TypeVar("F", Field, ResultColumn)


class FlatModel(QAbstractTableModel, Generic[F]):
    """A flat table with a column for each of its fields."""

    def __init__(self, fields: Sequence[F]) -> None:
        super().__init__()
        self.fields: Sequence[F] = fields
        self.rows: Sequence[Any] = ()

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.fields)

    def text(self, row: int, column: int) -> str:
        raise NotImplementedError

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role == Role.DisplayRole and orientation == Qt.Orientation.Horizontal:
            return self.fields[section].label
        return None


class Grid(QTableView):
    """Keeps the keys that mean something in a table from the window's own shortcuts."""

    def __init__(self, cells: FlatModel[Any], name: str) -> None:
        super().__init__(wordWrap=False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self._cells = cells
        cells.setParent(self)
        self.setModel(cells)
        self.setAccessibleName(name)
        self.setMinimumSize(1, 1)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        header = self.horizontalHeader()
        header.setResizeContentsPrecision(40)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        # Or the header asks about every row, each time it is painted, to see if all are selected.
        header.setSelectionModel(QItemSelectionModel(cells, self))

    def fit_columns(self) -> None:
        self.horizontalHeader().setStretchLastSection(False)  # Or it keeps its stretched width.
        self.resizeColumnsToContents()
        for index in range(self._cells.columnCount() - 1):
            self.setColumnWidth(index, min(self.columnWidth(index) + 8, 240))
        self.horizontalHeader().setStretchLastSection(True)

    def blocks(self) -> list[QItemSelectionRange]:
        return list(self.selectionModel().selection())  # type: ignore[call-overload,no-any-return]

    def selected(self) -> tuple[list[int], list[int]]:
        """The rows and the columns that have a selected cell."""
        blocks = self.blocks()
        return (
            sorted({r for block in blocks for r in range(block.top(), block.bottom() + 1)}),
            sorted({c for block in blocks for c in range(block.left(), block.right() + 1)}),
        )

    def wants(self, event: QKeyEvent) -> bool:
        return event.matches(Key.Copy) or event.matches(Key.SelectAll) or is_deleting(event)

    def event(self, event: QEvent) -> bool:
        if key := claimed_key(event):
            event.setAccepted(self.wants(key))
            return event.isAccepted()
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(Key.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def copy(self) -> None:
        (rows, columns), text = self.selected(), io.StringIO()
        if not rows:
            return
        lines = ([self._copied(r, c) for c in columns] for r in rows)
        csv.writer(text, "excel-tab", lineterminator="\n").writerows(lines)
        QGuiApplication.clipboard().setText(text.getvalue())

    def _copied(self, row: int, column: int) -> str:
        text = self._cells.text(row, column)
        return guarded(text) if text and not self._cells.fields[column].numeric else text
