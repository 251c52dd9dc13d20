"""The open scenario, its plan, the selection and the undo history. Views mirror its signals."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from opac_gui.model import defaults, edits
from opac_gui.model.errors import InputError
from opac_gui.model.fields import fields_of
from opac_gui.model.freshness import answers, current_plan, digest
from opac_gui.model.kinds import KINDS
from opac_gui.model.penalty import bears_on_penalty, with_penalty_up_to_date
from opac_gui.model.plan import Plan
from opac_gui.model.record import replace
from opac_gui.model.renaming import new_ids, renamed_plan, with_new_ids
from opac_gui.model.scenario import Kind, Ref, Scenario
from opac_gui.model.succession import with_colours_of


class Answer(NamedTuple):
    """A verified plan, and the scenario that it was verified for."""

    scenario: Scenario
    plan: Plan


def checked_plan(scenario: Scenario) -> Plan | None:
    """The scenario's saved plan, if it is current. Slow for a big one, and safe on any thread."""
    plan = current_plan(scenario) if scenario.plan else None
    return plan and replace(plan, scenario_digest=plan.scenario_digest or digest(scenario))


def same_problem(a: Scenario, b: Scenario) -> bool:
    """Whether the digests are equal. Only the items that differ are hashed, so a drag is quick."""
    lists = (fields_of(Scenario)[kind.listed_in] for kind in KINDS.values())
    for name in (field.name for field in lists if field.planned):
        ours, theirs = getattr(a, name), getattr(b, name)
        if len(ours) != len(theirs):
            return False
        pairs = () if ours is theirs else zip(ours, theirs, strict=True)
        changed = [pair for pair in pairs if pair[0] is not pair[1]]
        a = replace(a, **{name: [pair[0] for pair in changed]})
        b = replace(b, **{name: [pair[1] for pair in changed]})
    return digest(a) == digest(b)


def as_stopped(plan: Plan | None) -> Plan | None:
    """The plan with the status "searching" turned into "cancelled", as a file must have it."""
    return replace(plan, status="cancelled") if plan and plan.status == "searching" else plan


class Document(QObject):
    """Every change goes through `edit`, which keeps the plan in step with the scenario."""

    scenario_changed = Signal()
    edited = Signal(object)
    """After a new undo step, with the scenario as it was before."""
    plan_changed = Signal()
    """`plan` is a different one, or has gone out of date, or is current again."""
    exported = Signal(object)
    """With the plan that was written to a file for others."""
    selection_changed = Signal()
    replaced = Signal()
    """Another scenario was opened."""
    saved_state_changed = Signal()
    """`modified` or `path` may be different."""

    def __init__(self, scenario: Scenario, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        self.undo_stack.cleanChanged.connect(self.saved_state_changed)
        self.scenario = scenario
        self.path: Path | None = None
        self.selection: frozenset[Ref] = frozenset()
        self._grouped: tuple[object, dict[Kind, frozenset[str]]] = None, {}
        self.plan: Plan | None = None
        """The plan for the scenario as it stands. Never one that is out of date."""
        self.last_plan: Plan | None = None
        """The latest plan, even if out of date: saved with the file, and the next start."""
        self._answer: Answer | None = None
        self._saved_plan: Plan | None = None
        self.load(scenario, None, checked_plan(scenario))

    @property
    def modified(self) -> bool:
        if not self.undo_stack.isClean():
            return True
        return self.last_plan is not self._saved_plan and self.last_plan != self._saved_plan

    @property
    def plan_out_of_date(self) -> bool:
        return self.plan is None and self.last_plan is not None

    @property
    def last_answer(self) -> Answer | None:
        """`last_plan` with the scenario that it was made for or, if that is unknown, this one."""
        return self._answer or (Answer(self.scenario, self.last_plan) if self.last_plan else None)

    def load(self, scenario: Scenario, path: Path | None, plan: Plan | None) -> None:
        """Open a scenario as it is on disk. `plan` is what `checked_plan` made of it."""
        self.scenario, self.path, self.plan = replace(scenario, plan=None), path, plan
        self.last_plan = self._saved_plan = plan or scenario.plan
        self._answer = Answer(self.scenario, plan) if plan else None
        self.selection = frozenset()
        self.undo_stack.clear()
        self.undo_stack.setClean()  # Clearing an empty stack does not.
        for signal in (self.scenario_changed, self.plan_changed, self.selection_changed):
            signal.emit()
        self.replaced.emit()
        self.saved_state_changed.emit()

    def reset(self, scenario: Scenario, path: Path | None = None) -> None:
        """Open a scenario that was just made. Without a path, it counts as unsaved work."""
        self.load(scenario, path, checked_plan(scenario))
        if path is None:
            self.mark_unsaved()

    def for_saving(self) -> Scenario:
        return replace(self.scenario, plan=as_stopped(self.last_plan))

    def mark_saved(self, path: Path) -> None:
        self.path, self._saved_plan = path, self.last_plan
        self.undo_stack.setClean()
        self.saved_state_changed.emit()

    def mark_unsaved(self) -> None:
        self.undo_stack.resetClean()

    def edit(
        self,
        text: str,
        scenario: Scenario,
        gesture: object = None,
        plan: Plan | None = None,
        ids: Mapping[Ref, str] | None = None,
    ) -> None:
        """Make `scenario` the open one as an undo step. Edits of one `gesture` share a step.

        A verified `plan` for it comes and goes with the step. One that is out of date follows the
        new `ids` that the step gives to items.
        """
        if scenario != (before := self.scenario):
            follows = plan is None and scenario.auto_penalty is not None
            if (
                follows
                and bears_on_penalty(before, scenario)
                and not same_problem(before, scenario)
            ):
                scenario = with_penalty_up_to_date(scenario)
            answer = Answer(scenario, with_colours_of(self.last_plan, plan)) if plan else None
            self.undo_stack.push(_Edit(self, text, scenario, gesture, answer, ids or {}))
            self.edited.emit(before)
        elif plan is not None:
            self.set_plan(with_colours_of(self.last_plan, plan), scenario)

    def require_unedited(self, before: Scenario) -> None:
        """Raise `InputError` if work in the background would undo an edit made since it began."""
        if self.scenario is not before:
            raise InputError("the scenario was edited meanwhile, so nothing was changed; try again")

    def change(self, text: str, refs: Iterable[Ref], /, **fields: Any) -> None:
        """Set some fields of these items, as an undo step."""
        self.change_each(text, dict.fromkeys(refs, fields))

    def change_each(self, text: str, changes: Mapping[Ref, Mapping[str, Any]]) -> None:
        """Set fields item by item, as an undo step. The plan follows a change of ids."""
        changed = edits.change_each(self.scenario, changes)
        plan = self.plan and renamed_plan(self.plan, self.scenario, changed, changes)
        self.edit(text, changed, plan=as_stopped(plan), ids=new_ids(changes))

    def configure(self, text: str, /, **fields: Any) -> None:
        """Set some fields of the scenario itself, as an undo step."""
        scenario = defaults.with_clock(self.scenario) if fields.get("timed") else self.scenario
        self.edit(text, edits.configure(scenario, **fields))

    def set_plan(self, plan: Plan, made_for: Scenario | None = None) -> None:
        """Take a verified plan. It is shown only if it was made for the scenario as it stands."""
        if made_for is None and answers(plan, self.scenario):
            made_for = self.scenario
        self.last_plan, self._answer = plan, Answer(made_for, plan) if made_for else None
        self._refresh_plan()
        self.plan_changed.emit()
        self.saved_state_changed.emit()

    def select(self, refs: Iterable[Ref]) -> None:
        selection = frozenset(refs)
        if selection != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def selected(self, kind: Kind) -> frozenset[str]:
        """The ids of the selected items of one kind."""
        if self._grouped[0] is not self.selection:
            ids: dict[Kind, list[str]] = {each.name: [] for each in KINDS.values()}
            for each, name in self.selection:
                ids[each].append(name)
            self._grouped = self.selection, {each: frozenset(ids[each]) for each in ids}
        return self._grouped[1][kind]

    def _refresh_plan(self) -> None:
        answer = self._answer
        self.plan = answer.plan if answer and same_problem(answer.scenario, self.scenario) else None

    def _rename_in_last_plan(self, ids: Mapping[Ref, str]) -> None:
        if self.last_plan is None:
            return
        plan = with_new_ids(self.last_plan, ids, self.scenario.lost)
        if self._answer:
            old = self._answer.scenario
            try:
                made_for = edits.change_each(old, {x: {"id": ids[x]} for x in ids if old.holds(x)})
            except InputError:  # The id was that of something since removed.
                return
            plan = replace(plan, scenario_digest=digest(made_for))
            self._answer = Answer(made_for, plan)
        self.last_plan = plan
        self._refresh_plan()

    def _apply(
        self, scenario: Scenario, remembered: Answer | None, ids: Mapping[Ref, str]
    ) -> Answer | None:
        """Move to another version, and return the answer that was current for the one left."""
        plan, selection, left = self.plan, self.selection, self._answer if self.plan else None
        self.scenario = scenario
        self.selection = frozenset(ref for ref in selection if scenario.holds(ref))
        self._refresh_plan()
        if self.plan is None and remembered is not None:
            self._answer = remembered
            self.plan = self.last_plan = remembered.plan
        elif self.plan is None and ids:
            self._rename_in_last_plan(ids)
        self.scenario_changed.emit()
        if self.plan is not plan:
            self.plan_changed.emit()
            self.saved_state_changed.emit()
        if self.selection != selection:
            self.selection_changed.emit()
        return left


class _Edit(QUndoCommand):
    """Scenarios are immutable and share their parts, so a step just keeps both versions."""

    def __init__(
        self,
        document: Document,
        text: str,
        after: Scenario,
        gesture: object,
        answer: Answer | None,
        ids: Mapping[Ref, str],
    ) -> None:
        super().__init__(text)
        self._document, self._gesture, self._ids = document, gesture, ids
        self._before, self._after = document.scenario, after
        self._answer_before: Answer | None = None
        self._answer_after = answer

    def id(self) -> int:
        return -1 if self._gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other._gesture != self._gesture:
            return False
        self._after = other._after
        self.setObsolete(self._after == self._before)
        return True

    def redo(self) -> None:
        self._answer_before = self._document._apply(self._after, self._answer_after, self._ids)

    def undo(self) -> None:
        ids = {Ref(ref.kind, name): ref.id for ref, name in self._ids.items()}
        self._answer_after = self._document._apply(self._before, self._answer_before, ids)
