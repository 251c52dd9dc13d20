"""The table of an analysis."""

from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
)

from opac_gui.analysis.results import ResultColumn, ResultTable
from opac_gui.ui.tables.grid import RIGHT, FlatModel, Grid, Index, Role
from opac_gui.ui.widgets import left_to_right, tooltip


class ResultModel(FlatModel[ResultColumn]):
    """The rows of an analysis."""

    def text(self, row: int, column: int) -> str:
        return str(self.rows[row].cells[column])

    def data(self, index: Index, role: int = 0) -> Any:
        if role in (Role.DisplayRole, Role.ToolTipRole):
            text = self.text(index.row(), index.column())
            return left_to_right(text) if role == Role.DisplayRole else tooltip(text)
        numeric = self.fields[index.column()].numeric
        return RIGHT if role == Role.TextAlignmentRole and numeric else None


class ResultGrid(Grid):
    """Shows the table of an analysis. `chosen` gives the row that is picked."""

    chosen = Signal(object)

    def __init__(self, name: str) -> None:
        self.cells = ResultModel(())
        super().__init__(self.cells, name)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.selectionModel().selectionChanged.connect(self._announce)
        self.clicked.connect(self._announce)

    def set_table(self, table: ResultTable) -> None:
        self.cells.beginResetModel()
        self.cells.fields, self.cells.rows = table.columns, table.rows
        self.cells.endResetModel()
        self.fit_columns()
        if table.columns[-1].numeric:  # Stretched, its numbers would stand far from the others.
            self.horizontalHeader().setStretchLastSection(False)
            self.resizeColumnToContents(len(table.columns) - 1)

    def wrap_words(self) -> None:
        """Share the width among all columns but the first, and let rows grow to fit."""
        self.setWordWrap(True)
        self.horizontalHeader().setStretchLastSection(False)  # Or it keeps its fitted width.
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        self.verticalHeader().setMinimumSectionSize(self.verticalHeader().defaultSectionSize())
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)

    def _announce(self) -> None:
        if rows := self.selected()[0]:
            self.chosen.emit(self.cells.rows[rows[0]])
