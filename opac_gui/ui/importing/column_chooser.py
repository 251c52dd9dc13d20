"""What each table holds and what its columns mean, open to correction."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QLabel, QWidget

from opac_gui.formats.importing.columns import KINDS, LABELS, ROLES, Reading, guess
from opac_gui.formats.importing.tables import Table, as_text
from opac_gui.ui.widgets import column, named

_ONLY_OURS = ("guessed", "polygon")
_FROM_SHAPES = ("x", "y", "position")
_EXAMPLE_ROWS = 20
_MOST_OFFERED = 1000


def narrow_combo(name: str, entries: Mapping[Any, str]) -> QComboBox:
    """A list that long entries do not widen. `entries` has the words for each value."""
    combo = named(QComboBox(minimumContentsLength=8), name)
    for value, words in entries.items():
        combo.addItem(words, value)
    combo.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return combo


class ColumnChooser(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.readings: dict[str, Reading] = {}
        self.roles: dict[str, QComboBox] = {}
        self._tables: list[Table] = []
        self.table, self.kind = (
            narrow_combo("Table", {}),
            narrow_combo("What the table holds", KINDS),
        )
        self._fields = QWidget()
        head = QGridLayout()
        _add_pair(head, 0, "&Table", self.table)
        _add_pair(head, 1, "&Holds", self.kind)
        self._layout = column(head, self._fields)
        self.setLayout(self._layout)
        self.table.activated.connect(self._show_table)
        self.kind.activated.connect(self._choose_kind)
        self.hide()

    def gives(self, kind: str) -> bool:
        return any(reading.kind == kind for reading in self.readings.values())

    def show_tables(self, tables: Sequence[Table]) -> None:
        self.readings = {table.label: guess(table) for table in tables}
        self._tables = [table for table in tables if not (table.fixed or table.ours)]
        one_file = len({table.source for table in tables}) == 1
        self.table.clear()
        self.table.addItems([(one_file and table.name) or table.label for table in self._tables])
        self.setVisible(bool(self._tables))
        if self._tables:
            self._show_table()

    @property
    def _current(self) -> Table:
        return self._tables[self.table.currentIndex()]

    def _show_table(self) -> None:
        table = self._current
        kind = self.readings[table.label].kind
        self.kind.setCurrentIndex(self.kind.findData(kind))
        fields = QWidget()
        grid = QGridLayout(fields)
        grid.setContentsMargins(0, 0, 0, 0)
        hidden = _ONLY_OURS + (_FROM_SHAPES if table.has_shapes else ())
        offered = [*table.columns[:_MOST_OFFERED], *self.readings[table.label].columns.values()]
        examples = {name: _with_example(table, name) for name in offered}
        self.roles = {}
        for role in (role for role in ROLES.get(kind, ()) if role not in hidden and examples):
            label = LABELS.get(role, role.replace("_", " ").capitalize())
            combo = narrow_combo(f"Column for {label}", {"": "(none)"} | examples)
            combo.view().setMinimumWidth(260)
            combo.activated.connect(partial(self._choose_column, role))
            _add_pair(grid, len(self.roles), label, combo)
            self.roles[role] = combo
        self._layout.replaceWidget(self._fields, fields)
        self._fields.hide()
        self._fields.deleteLater()
        self._fields = fields
        self._show_columns()

    def _show_columns(self) -> None:
        columns = self.readings[self._current.label].columns
        for role, combo in self.roles.items():
            combo.setCurrentIndex(combo.findData(columns.get(role, "")))

    def _choose_kind(self) -> None:
        self.readings[self._current.label] = guess(self._current, self.kind.currentData())
        self._show_table()
        self.changed.emit()

    def _choose_column(self, role: str, index: int) -> None:
        label, chosen = self._current.label, self.roles[role].itemData(index)
        self.readings[label] = self.readings[label].with_column(role, chosen)
        self._show_columns()
        self.changed.emit()


def _add_pair(grid: QGridLayout, position: int, text: str, combo: QComboBox) -> None:
    row, side = divmod(position, 2)
    label = QLabel(text)
    label.setBuddy(combo)
    label.setMinimumWidth(label.fontMetrics().horizontalAdvance("Longitude or x "))
    grid.addWidget(label, row, 2 * side)
    grid.addWidget(combo, row, 2 * side + 1)
    grid.setColumnStretch(2 * side + 1, 1)


def _with_example(table: Table, column: str) -> str:
    texts = (as_text(row.cells.get(column)) for row in table.rows[:_EXAMPLE_ROWS])
    example = " ".join(next(filter(None, texts), "")[:24].split())
    return f"{column[:40]}: {example}" if example else column[:40]
