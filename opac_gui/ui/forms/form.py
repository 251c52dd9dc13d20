"""A column of labelled fields, and a dialog made of one."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFormLayout, QLayout, QLineEdit, QTableView, QWidget

from opac_gui.model.errors import InputError
from opac_gui.model.fields import Field
from opac_gui.model.scenario import Scenario
from opac_gui.ui.forms.editors import EDITORS, MIXED, Editor, TextEditor
from opac_gui.ui.forms.wording import Wording
from opac_gui.ui.messages import Question, sentence
from opac_gui.ui.widgets import Fold, column, holding, label, named, say, set_tone, tooltip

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
    def __init__(self, fields: Sequence[Field], apply: Callable[[Field, Any], object]) -> None:
        """`apply` takes each new value, or refuses it with `InputError`."""
        super().__init__()
        self.fields, self._apply = fields, apply
        self.editors: dict[str, Editor] = {}
        self.error = label(tone="danger")
        self._rows = {False: _rows(), True: _rows()}
        self._presented: tuple[Scenario, Values] | None = None
        self.setLayout(layout := column(self._rows[False]))
        for field in fields:
            editor = EDITORS.get(field.holds, TextEditor)(field, self._commit)
            self.editors[field.name] = named(editor, field.label)
            name = label(field.label, wrap=False)
            name.setBuddy(editor)
            for widget in (name, editor):
                widget.setToolTip(tooltip(field.tip))
            if isinstance(editor, TextEditor):
                editor.textEdited.connect(self._clear_error)
            self._rows[field.rare].addRow(name, editor)
        self.fold = Fold("More", holding(self._rows[True]))
        layout.addWidget(self.fold)
        self.fold.setVisible(any(field.rare for field in fields))
        layout.addWidget(self.error)
        self.error.hide()

    def add_below(self, name: str, widget: QWidget) -> None:
        rows, editor = self._rows[False], self.editors[name]
        rows.insertRow(rows.getWidgetPosition(editor)[0] + 1, widget)  # type: ignore[index]
        QWidget.setTabOrder(editor, widget)

    def present(self, scenario: Scenario, values: Values) -> None:
        """Show the values. A field that has none is hidden."""
        self._presented, wording = (scenario, values), Wording(scenario)
        for field in self.fields:
            editor = self.editors[field.name]
            self._rows[field.rare].setRowVisible(editor, field.name in values)
            if field.name in values:
                editor.present(wording, values[field.name])
        self._clear_error()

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
        self.form = Form([field for field, _ in fields], self._take)
        self.form.present(scenario, self._values)
        self.problem = self.form.error
        explanation = label(intro)
        explanation.setFixedWidth(self.fontMetrics().averageCharWidth() * 60)
        layout = column(explanation, self.form, self.answers(verb), margin=16, spacing=12)
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        self.setLayout(layout)
        next(iter(self.form.editors.values())).setFocus(Qt.FocusReason.TabFocusReason)

    def _take(self, field: Field, value: Any) -> None:
        self._values[field.name] = value

    def accept(self) -> None:
        if self.form.commit_all():
            super().accept()
