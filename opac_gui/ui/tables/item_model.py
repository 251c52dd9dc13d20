"""Nodes, links or demands as a Qt table model. A row is put in words only when it is seen."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor

from opac_gui.model import edits
from opac_gui.model.errors import InputError
from opac_gui.model.fields import Field
from opac_gui.model.kinds import KINDS
from opac_gui.model.scenario import Kind, Ref, Scenario
from opac_gui.model.usage import is_used
from opac_gui.ui.document import Document
from opac_gui.ui.forms.wording import Wording
from opac_gui.ui.tables.grid import RIGHT, FlatModel, Index, Role
from opac_gui.ui.theme import current_theme
from opac_gui.ui.widgets import tooltip

_SHOWN = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_HOW_TO_DELETE = "To remove the whole row, press Delete rows"
_DIGITS = re.compile(r"\d+")


def _natural(text: str) -> str:
    """A sort key that puts Node 2 before Node 10."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(12), text.casefold())


class ItemModel(FlatModel[Field]):
    """Each of its `rows` is the index of an item in the scenario's list."""

    refused = Signal(str)

    def __init__(self, document: Document, kind: Kind) -> None:
        super().__init__(())
        self.kind, self._document = kind, document
        self._added: set[str] = set()
        """The later fields that have a column. It stays when its last value is cleared."""
        self.fields = self._wanted_fields()
        self._wording = Wording(document.scenario)
        self._items: tuple[Any, ...] = ()
        self._words: list[str] = []
        self._order = ("", Qt.SortOrder.AscendingOrder)

    def _wanted_fields(self) -> list[Field]:
        items = edits.items(self._document.scenario, self.kind)
        self._added |= {field.name for field in self.missing_fields() if is_used(field, items)}
        return [f for f in self._all_fields() if not f.later or f.name in self._added]

    def _all_fields(self) -> tuple[Field, ...]:
        return KINDS[self.kind].form_fields(self._document.scenario.coordinates)

    def missing_fields(self) -> list[Field]:
        """The rules that have no column, as the scenario does not use them."""
        return [f for f in self._all_fields() if f.later and f.name not in self._added]

    def add_column(self, field: Field) -> None:
        self._added.add(field.name)
        self._arrange()

    def drop_unused_columns(self) -> None:
        self._added.clear()

    @property
    def sorting(self) -> tuple[int, Qt.SortOrder]:
        """The column that the rows are sorted by, or -1, and the direction."""
        names, (name, order) = [field.name for field in self.fields], self._order
        return names.index(name) if name in names else -1, order

    def refresh(self) -> None:
        """Follow the document. While only values change, the rows stay where they are."""
        scenario, before = self._document.scenario, self._items
        items = edits.items(scenario, self.kind)
        if self.fields != self._wanted_fields() or not (
            items is before or [each.id for each in items] == [each.id for each in before]
        ):
            self._arrange()
            return
        self._items, self._wording = items, Wording(scenario)
        last = self.index(len(self.rows) - 1, len(self.fields) - 1)
        self.dataChanged.emit(self.index(0, 0), last)

    def filter(self, text: str) -> None:
        self._words = text.casefold().split()
        self._arrange()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._order = (self.fields[column].name if column >= 0 else "", order)
        self._arrange()

    def _arrange(self) -> None:
        self.beginResetModel()
        scenario = self._document.scenario
        self.fields = self._wanted_fields()
        self._wording = Wording(scenario)
        self._items = edits.items(scenario, self.kind)
        rows = list(range(len(self._items)))
        if self._words:
            texts = _searchable(scenario, self.fields, self._items)
            for word in self._words:
                rows = [row for row in rows if word in texts[row]]
        column, order = self.sorting
        if column >= 0:
            keys = list(map(_sort_key(scenario, self.fields[column]), self._items))
            rows.sort(key=keys.__getitem__, reverse=order == Qt.SortOrder.DescendingOrder)
        self.rows = rows
        self.endResetModel()

    def ref(self, row: int) -> Ref:
        return Ref(self.kind, self._items[self.rows[row]].id)

    def first_row_of(self, ids: frozenset[str]) -> int | None:
        return next((row for row, at in enumerate(self.rows) if self._items[at].id in ids), None)

    def text(self, row: int, column: int) -> str:
        field, item = self.fields[column], self._items[self.rows[row]]
        value = getattr(item, field.name)
        return self._wording.show(field, value or item.id if field.name == "name" else value)

    def write(self, cells: Mapping[tuple[int, int], str | None]) -> bool:
        """Set cells, by row and column, as one undo step. If one is refused, none is set.

        None puts a cell back to its default.
        """
        changes: dict[Ref, dict[str, Any]] = {}
        place = ""
        try:
            for (row, column), text in cells.items():
                field = self.fields[column]
                place = f"Row {row + 1}, {field.label}: " if len(cells) > 1 else ""
                if text is None and field.required:
                    place = ""
                    raise InputError(f"{field.label} cannot be empty. {_HOW_TO_DELETE}")
                if text != self.text(row, column):
                    value = field.default if text is None else self._wording.read(field, text)
                    changes.setdefault(self.ref(row), {})[field.name] = value
            place = ""
            self._document.change_each(f"Edit {self.kind}s", changes)
        except InputError as fault:
            self.refused.emit(f"{place}{fault}")
            return False
        return True

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role == Role.ToolTipRole and orientation == Qt.Orientation.Horizontal:
            return tooltip(self.fields[section].tip)
        return super().headerData(section, orientation, role)

    def flags(self, index: Index) -> Qt.ItemFlag:
        is_flag = self.fields[index.column()].holds == "flag"
        return _SHOWN | (Qt.ItemFlag.ItemIsUserCheckable if is_flag else Qt.ItemFlag.ItemIsEditable)

    def data(self, index: Index, role: int = 0) -> Any:
        row, field = index.row(), self.fields[index.column()]
        if role in (Role.DisplayRole, Role.EditRole) and field.holds != "flag":
            return self.text(row, index.column())
        if role == Role.CheckStateRole and field.holds == "flag":
            checked = getattr(self._items[self.rows[row]], field.name)
            return Qt.CheckState.Checked if checked else Qt.CheckState.Unchecked
        if role == Role.TextAlignmentRole and field.numeric:
            return RIGHT
        # Qt's own selection takes seconds over thousands of scattered rows; a tint takes none.
        if role == Role.BackgroundRole and self.ref(row) in self._document.selection:
            tint = QColor(current_theme().selection)
            tint.setAlpha(55)
            return tint
        return None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if role == Role.CheckStateRole:
            value = "yes" if Qt.CheckState(value) == Qt.CheckState.Checked else "no"
        return self.write({(index.row(), index.column()): value})


def _searchable(scenario: Scenario, fields: Sequence[Field], items: Sequence[Any]) -> list[str]:
    """For each item: its texts, the names of its nodes and the flags that are set."""
    columns: list[Iterable[str]] = []
    for field in fields:
        values = list(map(attrgetter(field.name), items))
        if field.holds == "node":
            columns.append(map({n.id: n.label for n in scenario.nodes}.__getitem__, values))
        elif field.holds == "flag":
            columns.append([field.name * value for value in values])
        elif field.holds in ("word", "text"):
            columns.append([value or "" for value in values])
    return [" ".join(words).casefold() for words in zip(*columns, strict=True)]


def _sort_key(scenario: Scenario, field: Field) -> Callable[[Any], Any]:
    if field.holds == "node":
        names = {node.id: _natural(node.label) for node in scenario.nodes}
        return lambda item: names[getattr(item, field.name)]
    if field.holds in ("word", "text"):
        return lambda item: _natural(getattr(item, field.name) or item.id)
    return lambda item: float("inf") if (value := getattr(item, field.name)) is None else value
