"""A column of labelled fields, a dialog made of one, and the field that opens such a dialog."""

import dataclasses
import re
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QApplication,
    QFormLayout,
    QLayout,
    QLineEdit,
    QPushButton,
    QTableView,
    QWidget,
)

from opac_gui.model.errors import InputError
from opac_gui.model.fields import Field, fields_of
from opac_gui.model.record import Record, replace
from opac_gui.model.scenario import Scenario
from opac_gui.ui.forms.editors import EDITORS, MIXED, Choice, Commit, Editor, TextEditor
from opac_gui.ui.forms.wording import Wording
from opac_gui.ui.messages import Question, sentence
from opac_gui.ui.widgets import (
    button,
    column,
    fold_button,
    label,
    named,
    row,
    say,
    set_tone,
    tooltip,
)

Values = dict[str, Any]


def commit_typing() -> None:
    """Apply what is typed in the focused field. A shortcut must, as it does not move the focus."""
    if isinstance(focused := QApplication.focusWidget(), TextEditor):
        focused.commit()
    viewport = focused.parentWidget() if isinstance(focused, QLineEdit) else None
    if viewport and isinstance(table := viewport.parentWidget(), QTableView):
        table.setFocus()


def common_values(fields: Sequence[Field], items: Sequence[Any]) -> Values:
    def common(name: str) -> Any:
        first = getattr(items[0], name)
        return first if all(getattr(each, name) == first for each in items) else MIXED

    return {field.name: common(field.name) for field in fields}


class Form(QWidget):
    """A row for each field. The rare ones are folded away under More."""

    def __init__(self, fields: Sequence[Field], apply: Callable[[Field, Any], object]) -> None:
        """`apply` takes each new value, or refuses it with `InputError`."""
        super().__init__()
        self.fields, self._apply = fields, apply
        self.editors: dict[str, Editor | RecordEditor] = {}
        self.error = label(tone="danger")
        self._rows = {False: _rows(), True: _rows()}
        self._presented: tuple[Scenario, Values] | None = None
        self._prominent: Container[str] = ()
        self._labels: dict[str, QWidget] = {}
        self._headings: dict[str, QWidget] = {}
        self.fold = fold_button("More")
        self._column = column(self._rows[False])
        self.setLayout(self._column)
        self._add_rows([field for field in fields if not field.rare])
        self._column.addWidget(self.fold)
        self._column.addLayout(self._rows[True])
        for group in dict.fromkeys(["", *(field.group for field in fields if field.rare)]):
            if group:
                self._headings[group] = label(group, "heading", "muted")
                self._rows[True].addRow(self._headings[group])
            self._add_rows([field for field in fields if field.rare and field.group == group])
        self.fold.setVisible(any(field.rare for field in fields))
        self.fold.toggled.connect(self._arrange)
        self._column.addWidget(self.error)
        self.error.hide()

    def _add_rows(self, fields: Sequence[Field]) -> None:
        for field in fields:
            kind = RecordEditor if field.holds == "record" else EDITORS.get(field.holds, TextEditor)
            editor = self.editors[field.name] = named(kind(field, self._commit), field.label)
            name = self._labels[field.name] = label(field.label, wrap=False)
            name.setBuddy(editor)
            for widget in (name, editor):
                widget.setToolTip(tooltip(field.tip))
            if isinstance(editor, TextEditor):
                editor.textEdited.connect(self._clear_error)
            self._rows[field.rare].addRow(name, editor)

    def add_below(self, name: str, widget: QWidget) -> None:
        rows, editor = self._rows[False], self.editors[name]
        rows.insertRow(rows.getWidgetPosition(editor)[0] + 1, widget)  # type: ignore[index]
        QWidget.setTabOrder(editor, widget)

    def present(self, scenario: Scenario, values: Values, prominent: Container[str] = ()) -> None:
        """Show the values. A field that has none is hidden, and a prominent one never folded."""
        self._presented, self._prominent = (scenario, values), prominent
        wording = Wording(scenario)
        for name in values.keys() & self.editors.keys():
            self.editors[name].present(wording, values[name])
        self._arrange()
        self._clear_error()

    def _arrange(self) -> None:
        values = self._presented[1] if self._presented else {}
        is_open = self.fold.isChecked()
        widths = [0]
        for field in self.fields:
            wanted = is_open or not field.rare or field.name in self._prominent
            shown = wanted and field.name in values
            self._rows[field.rare].setRowVisible(self.editors[field.name], shown)
            widths.append(shown * self.fontMetrics().horizontalAdvance(field.label))
        for name in self._labels.values():  # So that the rows above and below More line up.
            name.setMinimumWidth(max(widths) + 1)
        for heading in self._headings.values():
            self._rows[True].setRowVisible(heading, is_open)
        # While it is closed, the heading stands below the rows that are shown all the same.
        if self._column.indexOf(self.fold) != (place := 1 if is_open else 2):
            self._column.removeWidget(self.fold)
            self._column.insertWidget(place, self.fold)

    def commit_all(self) -> bool:
        self._clear_error()
        for editor in self.editors.values():
            if isinstance(editor, TextEditor):
                editor.commit()
            if self.error.text():
                return False
        return True

    def _commit(self, field: Field, value: Callable[[], Any]) -> None:
        presented = self._presented
        try:
            self._apply(field, value())
        except InputError as fault:
            say(self.error, sentence(re.sub(rf"^{field.name}\b", field.label, fault.cause)))
            set_tone(self.editors[field.name], "danger")
        else:
            if presented is not None and self._presented is presented:
                scenario, values = presented
                self.editors[field.name].present(Wording(scenario), values[field.name])
                self._clear_error()

    def _clear_error(self) -> None:
        if self.error.text():
            say(self.error, "")
            for editor in self.editors.values():
                set_tone(editor, "")


def _rows() -> QFormLayout:
    rows = QFormLayout()
    rows.setContentsMargins(0, 0, 0, 0)
    rows.setVerticalSpacing(5)
    rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    rows.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
    return rows


class FormDialog(Question):
    """Asks for some values and hands them to `run`. If that raises, it says why and stays open."""

    def __init__(
        self,
        parent: QWidget,
        scenario: Scenario,
        *,
        title: str,
        intro: str,
        fields: Sequence[tuple[Field, Any]],
        verb: str,
        run: Callable[[Values], object],
    ) -> None:
        super().__init__(parent, title, lambda: run(dict(self._values)))
        self._values = {field.name: value for field, value in fields}
        self.form = Form([dataclasses.replace(x, rare=False) for x, _ in fields], self._take)
        self.form.present(scenario, self._values)
        self.problem = self.form.error
        explanation = label(intro)
        explanation.setFixedWidth(self.fontMetrics().averageCharWidth() * 60)
        self.buttons = row(self.answers(verb))
        self.rows = column(explanation, self.form, self.buttons, margin=16, spacing=12)
        self.rows.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        self.setLayout(self.rows)
        next(iter(self.form.editors.values())).setFocus(Qt.FocusReason.TabFocusReason)

    def fill(self, scenario: Scenario, values: Values) -> None:
        self._values |= values
        self.form.present(scenario, self._values)

    def _take(self, field: Field, value: Any) -> None:
        if field.annotation and field.amount and value is not None:  # One that a record declares.
            field.check_range(value)
        self._values[field.name] = value

    def accept(self) -> None:
        if self.form.commit_all():
            super().accept()


class RecordEditor(QPushButton):
    """Says whether a rule with several figures is on, and opens a dialog for them."""

    def __init__(self, field: Field, commit: Commit) -> None:
        super().__init__(autoDefault=False)
        self._field, self._commit = field, commit
        self._wording: Wording
        self._record: Record | None = None
        self.clicked.connect(self._ask)

    def present(self, wording: Wording, value: Any) -> None:
        self._wording, self._record = wording, value
        shown = wording.show(self._field, value).partition(",")[0]
        self.setText(f"{shown[0].upper()}{shown[1:]}…")

    def _ask(self) -> None:
        field, record = self._field, self._record or self._field.suggested
        dialog = FormDialog(
            self.window(),
            self._wording.scenario,
            title=field.label,
            intro=field.tip,
            fields=[(leaf, attrgetter(leaf.name)(record)) for leaf in _leaves(record)],
            verb="Apply",
            run=lambda values: self._commit(field, lambda: _filled(record, values)),
        )
        if field.presets:
            self._offer_presets(dialog, field.presets, record)
        if self._record != field.default:
            off = button("Switch off", lambda: self._commit(field, lambda: field.default))
            off.clicked.connect(dialog.reject)
            dialog.buttons.insertWidget(0, off)
        dialog.open()

    def _offer_presets(
        self, dialog: FormDialog, presets: Mapping[str, Record], now: Record
    ) -> None:
        def fill(name: str) -> None:
            values = {x.name: attrgetter(x.name)(presets[name]) for x in _leaves(now)}
            dialog.fill(self._wording.scenario, values)

        choice = Choice("Preset")
        choice.setPlaceholderText("Start from a preset")
        choice.addItems(list(presets))
        choice.setCurrentText(self._wording.show(self._field, now))
        choice.textActivated.connect(fill)
        dialog.rows.insertWidget(1, choice)
        QWidget.setTabOrder(choice, next(iter(dialog.form.editors.values())))
        choice.setFocus()


def _leaves(record: Record) -> Iterator[Field]:
    """The figures in a record and in those within it, named by their paths: open.cost."""
    for name, field in fields_of(type(record)).items():
        if field.holds != "record":
            yield field
            continue
        for leaf in _leaves(getattr(record, name)):
            text = f"{field.label} {leaf.label.lower()}"
            yield dataclasses.replace(leaf, name=f"{name}.{leaf.name}", label=text)


def _filled(record: Record, values: Values, path: str = "") -> Record:
    changes = {
        name: _filled(getattr(record, name), values, f"{path}{name}.")
        if field.holds == "record"
        else values[path + name]
        for name, field in fields_of(type(record)).items()
    }
    return replace(record, **changes)
