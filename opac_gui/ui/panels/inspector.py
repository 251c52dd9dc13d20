"""The fields of whatever is selected, one item or many, or else of the scenario itself."""

from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from opac_gui.model import edits
from opac_gui.model.fields import Field
from opac_gui.model.kinds import KINDS, ON_MAP, SETTINGS
from opac_gui.model.plan import Plan
from opac_gui.model.scenario import Kind, Ref, Scenario
from opac_gui.model.units import counted, format_volume
from opac_gui.model.usage import in_use
from opac_gui.ui.document import Document
from opac_gui.ui.forms.editors import Choice, TextEditor
from opac_gui.ui.forms.form import Form, common_values
from opac_gui.ui.terrain.profile import ProfilePanel
from opac_gui.ui.widgets import column, delayed, label, say

_MANY = 200
"""Beyond this, the fields wait for a drag to pause."""


class Inspector(QWidget):
    """Keeps a form for each kind of item, and shows the one that the selection needs."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._ids: dict[Kind, frozenset[str]] = {}
        self._items: list[Any] = []
        self._forms: list[tuple[Kind | None, Form]] = []
        self._prominent: set[str] = set()
        """It only grows while the selection stays, so that no field vanishes under the hand."""
        self.heading, self.facts = label(look="heading"), label(tone="muted")
        self.kinds = Choice("Which of the selected items to edit")
        self._holder = column()
        self.profile = ProfilePanel(document)
        self.setLayout(column(self.heading, self.kinds, self._holder, self.facts, self.profile))
        self.form = self._form(SETTINGS, None)
        self._pause = delayed(self, 150, self._refresh)
        self.kinds.activated.connect(self._refresh)
        document.selection_changed.connect(self._regroup)
        document.scenario_changed.connect(self._follow)
        document.plan_changed.connect(self._show_facts)
        self._regroup()

    def focus_first_field(self) -> None:
        editor = next(each for each in self.form.editors.values() if each.isVisibleTo(self))
        editor.setFocus(Qt.FocusReason.TabFocusReason)

    def start_amount(self, typed: str) -> None:
        """Begin a new amount for the selected demands, or a new capacity for the links."""
        editor = self.form.editors.get("volume") or self.form.editors.get("capacity")
        if isinstance(editor, TextEditor):
            editor.setFocus()
            editor.setText(typed)

    @property
    def _kind(self) -> Kind | None:
        return list(self._ids)[self.kinds.currentIndex()] if self._ids else None

    def _regroup(self) -> None:
        self._ids = {k.name: ids for k in ON_MAP if (ids := self._document.selected(k.name))}
        self._prominent = set()
        self.kinds.clear()
        self.kinds.addItems([counted(len(ids), KINDS[k].noun) for k, ids in self._ids.items()])
        self.kinds.setVisible(len(self._ids) > 1)
        self._refresh()

    def _follow(self) -> None:
        if len(self._document.selection) > _MANY:
            self._pause.start()
        else:
            self._refresh()

    def _refresh(self) -> None:
        scenario, kind = self._document.scenario, self._kind
        ids = self._ids[kind] if kind else frozenset()
        items = [each for each in edits.items(scenario, kind) if each.id in ids] if kind else []
        self._items = items
        if kind is None or not items:
            heading, form, items = "Scenario", self._form(SETTINGS, None), [scenario]
        else:
            form = self._form(KINDS[kind].form_fields(scenario.coordinates), kind)
            heading = counted(len(items), KINDS[kind].noun) if len(items) > 1 else KINDS[kind].noun
        self.heading.setText("Selection" if len(self._ids) > 1 else heading.capitalize())
        fields = [field for field in form.fields if len(items) == 1 or not field.unique]
        values = common_values(fields, items)
        if kind == "node" and "y" in values:
            values["name"] = items[0].label
        self._prominent |= _prominent(scenario, kind if self._items else None, items)
        form.present(scenario, values, self._prominent)
        if form is not self.form:
            self.form.hide()
            self.form = form
        form.show()
        self._show_facts()

    def _form(self, fields: tuple[Field, ...], kind: Kind | None) -> Form:
        for owner, form in self._forms:
            if (owner, form.fields) == (kind, fields):
                return form
        form = Form(fields, partial(self._apply, kind))
        self._holder.addWidget(form)
        self._forms.append((kind, form))
        return form

    def _apply(self, kind: Kind | None, field: Field, value: Any) -> None:
        text = f"Change {field.label.lower()}"
        if kind is None:
            self._document.configure(text, **{field.name: value})
        elif refs := [Ref(kind, name) for name in self._ids.get(kind, ())]:
            self._document.change(text, refs, **{field.name: value})
            if field.name == "id":
                self._document.select([Ref(kind, value)])

    def _show_facts(self) -> None:
        document = self._document
        say(self.facts, _facts(document.scenario, document.plan, self._kind, self._items))


def _prominent(scenario: Scenario, kind: Kind | None, items: list[Any]) -> set[str]:
    """The fields to show outside More: the rules in use, and those that suggest themselves."""
    if kind is None:
        # New work has these two set, and its first screen is to stay simple.
        used = {f.name for f in in_use(SETTINGS, items) if f.later} - {"timed", "zone_margin"}
        used |= {"radio"} if scenario.terrain else set()
        return used if scenario.timed else used | {"timed"}
    fields = KINDS[kind].form_fields(scenario.coordinates)
    used = {field.name for field in in_use(fields, KINDS[kind].items(scenario)) if field.later}
    if scenario.terrain:
        used |= {"mast", "radio_preset"}
    is_down = any(getattr(item, "down", False) for item in items)
    return used | {"build_cost"} if is_down else used - {"build_cost"}


def _facts(scenario: Scenario, plan: Plan | None, kind: Kind | None, items: list[Any]) -> str:
    if kind is None:
        return scenario.description or ""
    if kind == "node" and len(items) == 1 and items[0].guessed:
        return "The position is a guess. Drag the node to where it is."
    if plan is None:
        return ""
    ids, unit = {each.id for each in items}, scenario.data_unit
    built = getattr(plan.built, f"{kind}s", ())
    repaired = "This plan sends a crew to put it in service. " * ids.issubset(built)
    if kind == "demand":
        left = sum(rest.volume for rest in plan.undelivered if rest.demand in ids)
        return f"{format_volume(left, unit)} is not delivered." if left else "All is delivered."
    if kind == "link":
        load = sum(route.volume for route in plan.routes for hop in route.hops if hop.link in ids)
        return f"{repaired}In this plan: {format_volume(load, unit)} each period."
    return repaired.strip()
