"""What each table holds and what its columns mean, open to correction."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLabel, QWidget

from opac_gui.formats.importing.columns import guess
from opac_gui.formats.importing.headings import PLACE_ROLES, ROLES, heading
from opac_gui.formats.importing.reading import KINDS, Reading, field_of, label_of
from opac_gui.formats.importing.tables import Table
from opac_gui.formats.importing.values import units_of
from opac_gui.model.record import Point
from opac_gui.ui.forms.editors import Choice
from opac_gui.ui.widgets import column, holding, row, scrolling

_ONLY_OURS = ("guessed", "polygon")
_USUAL = ("id", "y", "x", "position", "radius", "status")
"""The roles that are offered from the start, beside the fields that forms do not fold away."""
_MOST_OFFERED = 1000
_ROWS_IN_VIEW = 5


class ColumnChooser(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.corrected: dict[str, Reading] = {}
        """By the table's label, the readings that the user has had a say in."""
        self.roles: dict[str, QComboBox] = {}
        self.units: dict[str, QComboBox] = {}
        self._guesses: Mapping[Table, Reading] = {}
        self._tables: list[Table] = []
        self._near: Point | None = None
        self.table = Choice("Table")
        self.kind = Choice("What the table holds", KINDS)
        self.kind.setMinimumContentsLength(3)  # So that it and the box beside it fill one column.
        self.kind.view().setMinimumWidth(140)
        self.every_role = QCheckBox("A&ll fields")
        self._fields = scrolling(column())
        head = QGridLayout()
        _add_pair(head, 0, "&Table", self.table)
        _add_pair(head, 1, "&Holds", self.kind, self.every_role)
        self.setLayout(column(head, self._fields))
        self.table.activated.connect(self._show_table)
        self.every_role.toggled.connect(self._show_table)
        self.kind.activated.connect(self._choose_kind)
        self.hide()

    def gives(self, kind: str) -> bool:
        return any(self._reading(table).kind == kind for table in self._guesses)

    def show_tables(self, guesses: Mapping[Table, Reading], near: Point | None) -> None:
        """`near` is what the guesses were made with."""
        if guesses.keys() != self._guesses.keys():
            self.corrected = {}
            self._tables = [table for table in guesses if not (table.fixed or table.ours)]
            one_file = len({table.source for table in guesses}) == 1
            self.table.clear()
            self.table.addItems([(one_file and t.name) or t.label for t in self._tables])
        self._guesses, self._near = guesses, near
        self.setVisible(bool(self._tables))
        if self._tables:
            self._show_table()

    def correct(self, readings: Mapping[str, Reading]) -> None:
        """Take these readings, and show the table of one of them."""
        self.corrected |= readings
        for index, table in enumerate(self._tables):
            if table.label in readings:
                self.table.setCurrentIndex(index)
                self._show_table()

    @property
    def _current(self) -> Table:
        return self._tables[self.table.currentIndex()]

    def _reading(self, table: Table) -> Reading:
        return self.corrected.get(table.label) or self._guesses[table]

    def _offered_roles(self) -> list[str]:
        table, reading = self._current, self._reading(self._current)
        hidden = _ONLY_OURS + (PLACE_ROLES if table.has_shapes else ())

        def is_usual(role: str) -> bool:
            field = field_of(reading.kind, role)
            linked = role != "capacity" or reading.kind != "node"
            return role in _USUAL or bool(field and not field.rare and linked)

        return [
            role
            for role in ROLES.get(reading.kind, ())
            if role not in hidden and table.columns
            if self.every_role.isChecked()
            or is_usual(role)
            or role in reading.columns | reading.misfits
        ]

    def _show_table(self) -> None:
        table, reading = self._current, self._reading(self._current)
        self.kind.setCurrentIndex(self.kind.findData(reading.kind))
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        offered = [*table.columns[:_MOST_OFFERED], *reading.columns.values()]
        examples = {name: _with_example(table, name) for name in offered}
        self.roles, self.units = {}, {}
        for role in self._offered_roles():
            label, field = label_of(role), field_of(reading.kind, role)
            combo = Choice(f"Column for {label}", {"": "(none)"} | examples)
            combo.view().setMinimumWidth(260)
            combo.activated.connect(partial(self._choose_column, role))
            if units := field and units_of(field):
                unit = Choice(f"Unit of {label}", {"": "Unit"} | {u: u for u in units})
                unit.setMinimumContentsLength(4)
                unit.activated.connect(partial(self._choose_unit, role))
                self.units[role] = unit
            _add_pair(grid, len(self.roles), label, combo, self.units.get(role))
            self.roles[role] = combo
        self._fields.setWidget(fields := holding(grid))
        in_view = min(1, _ROWS_IN_VIEW / grid.rowCount())
        self._fields.setFixedHeight(round(in_view * fields.sizeHint().height()))
        self._show_columns()

    def _show_columns(self) -> None:
        reading = self._reading(self._current)
        for role, combo in self.roles.items():
            combo.setCurrentIndex(combo.findData(reading.columns.get(role, "")))
        for role, combo in self.units.items():
            combo.setCurrentIndex(combo.findData(reading.units.get(role, "")))
            combo.setVisible(role in reading.columns and not heading(reading.columns[role]).unit)

    def _choose_kind(self) -> None:
        self.correct(
            {self._current.label: guess(self._current, self.kind.currentData(), self._near)}
        )
        self.changed.emit()

    def _choose_column(self, role: str, index: int) -> None:
        self._change(
            self._reading(self._current).with_column(role, self.roles[role].itemData(index))
        )

    def _choose_unit(self, role: str, index: int) -> None:
        reading = self._reading(self._current)
        self._change(
            replace(reading, units=reading.units | {role: self.units[role].itemData(index)})
        )

    def _change(self, reading: Reading) -> None:
        self.corrected[self._current.label] = reading
        self._show_columns()
        self.changed.emit()


def _add_pair(
    grid: QGridLayout, position: int, text: str, combo: QComboBox, beside: QWidget | None = None
) -> None:
    line, side = divmod(position, 2)
    label = QLabel(text)
    label.setBuddy(combo)
    label.setMinimumWidth(label.fontMetrics().horizontalAdvance("Longitude or x "))
    grid.addWidget(label, line, 2 * side)
    grid.addLayout(row(*filter(None, (combo, beside)), spacing=3, grow=combo), line, 2 * side + 1)
    grid.setColumnStretch(2 * side + 1, 1)


def _with_example(table: Table, column: str) -> str:
    example = " ".join(next(iter(table.texts(column)), "")[:24].split())
    return f"{column[:40]}: {example}" if example else column[:40]
