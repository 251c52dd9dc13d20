"""The open scenario, its plan, the selection and the undo history. Views mirror its signals."""

from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from opac_gui.model.freshness import current_plan, digest
from opac_gui.model.plan import Plan
from opac_gui.model.record import replace
from opac_gui.model.scenario import Ref, Scenario


class Document(QObject):
    scenario_changed = Signal()
    plan_changed = Signal()
    """`plan` is a different one, or has gone out of date, or is current again."""
    selection_changed = Signal()
    replaced = Signal()
    """Another scenario was opened."""

    def __init__(self, scenario: Scenario, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        self.scenario = scenario
        self.path: Path | None = None
        self.selection: frozenset[Ref] = frozenset()
        self.plan: Plan | None = None
        """The plan for the scenario as it stands. Never one that is out of date."""
        self.last_plan: Plan | None = None
        """The latest plan, even if out of date: saved with the file, and the next start."""
        self._plan_unsaved = False
        self.reset(scenario)

    @property
    def modified(self) -> bool:
        return self._plan_unsaved or not self.undo_stack.isClean()

    @property
    def plan_out_of_date(self) -> bool:
        return self.plan is None and self.last_plan is not None

    def reset(self, scenario: Scenario, path: Path | None = None) -> None:
        self.scenario, self.path = replace(scenario, plan=None), path
        self.plan = current_plan(scenario)
        if self.plan is not None:
            self.plan = replace(self.plan, scenario_digest=digest(scenario))
        self.last_plan = self.plan or scenario.plan
        self.selection, self._plan_unsaved = frozenset(), False
        self.undo_stack.clear()
        for signal in (self.scenario_changed, self.plan_changed, self.selection_changed):
            signal.emit()
        self.replaced.emit()

    def for_saving(self) -> Scenario:
        return replace(self.scenario, plan=self.last_plan)

    def mark_saved(self, path: Path) -> None:
        self.path, self._plan_unsaved = path, False
        self.undo_stack.setClean()

    def edit(self, text: str, scenario: Scenario, gesture: object = None) -> None:
        """Make `scenario` the open one as an undo step. Edits of one `gesture` share a step."""
        if scenario != self.scenario:
            self.undo_stack.push(_Edit(self, text, scenario, gesture))

    def set_plan(self, plan: Plan) -> None:
        """Take a verified plan. It is shown only if it was made for the scenario as it stands."""
        self.last_plan, self._plan_unsaved = plan, True
        self._refresh_plan()
        self.plan_changed.emit()

    def select(self, refs: Iterable[Ref]) -> None:
        selection = frozenset(refs)
        if selection != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def _refresh_plan(self) -> None:
        last = self.last_plan
        self.plan = last if last and last.scenario_digest == digest(self.scenario) else None

    def _apply(self, scenario: Scenario) -> None:
        plan, selection = self.plan, self.selection
        self.scenario = scenario
        self.selection = frozenset(ref for ref in selection if scenario.holds(ref))
        self._refresh_plan()
        self.scenario_changed.emit()
        if self.plan is not plan:
            self.plan_changed.emit()
        if self.selection != selection:
            self.selection_changed.emit()


class _Edit(QUndoCommand):
    """Scenarios are immutable and share their parts, so a step just keeps both versions."""

    def __init__(self, document: Document, text: str, after: Scenario, gesture: object) -> None:
        super().__init__(text)
        self._document, self._gesture = document, gesture
        self._before, self._after = document.scenario, after

    def id(self) -> int:
        return -1 if self._gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other._gesture != self._gesture:
            return False
        self._after = other._after
        self.setObsolete(self._after == self._before)
        return True

    def redo(self) -> None:
        self._document._apply(self._after)

    def undo(self) -> None:
        self._document._apply(self._before)
