"""The earlier plans that the current one can be compared with."""

from PySide6.QtCore import QObject, Signal

from opac_gui.model.plan import Plan
from opac_gui.ui.document import Answer, Document

_OPENED, _EXPORTED, _LAST = "the plan as opened", "the plan as exported", "the last plan"


class Baselines(QObject):
    """Remembers the plans that were opened, exported or finished, and which one is picked.

    By default that is the last one opened or exported, since it is the one that the pilots have.
    """

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self._handed_out: list[tuple[str, Answer]] = []
        self._finished: list[tuple[str, Answer]] = []
        self._saved: dict[str, Answer] = {}
        self._picked = ""
        document.replaced.connect(self._start_afresh)
        document.plan_changed.connect(self._follow_plan)
        document.exported.connect(self._note_export)
        self._start_afresh()

    @property
    def offered(self) -> dict[str, Answer]:
        """By name, the likeliest first."""
        now, found = self._document.last_plan, dict[str, Answer]()
        for plans in (self._handed_out, self._finished):
            found |= dict([each for each in plans if not _same(each[1].plan, now)][-1:])
        return found | self._saved

    @property
    def name(self) -> str:
        """The name of the plan to compare with. It is empty if there is none."""
        return self._picked if self._picked in self.offered else next(iter(self.offered), "")

    @property
    def chosen(self) -> Answer | None:
        return self.offered.get(self.name)

    @property
    def revised(self) -> Answer | None:
        """The chosen plan, unless it was only a trial that no pilot can have seen."""
        return self.chosen if self.name != _LAST or self._document.scenario.lost else None

    def pick(self, name: str, saved: Answer | None = None) -> None:
        self._picked = name
        if saved:
            self._saved[name] = saved
        self.changed.emit()

    def _start_afresh(self) -> None:
        last = self._document.last_answer
        self._handed_out = [(_OPENED, last)] if last else []
        self._finished = [(_LAST, last)] if last else []
        self._saved = {}
        self.pick("")

    def _follow_plan(self) -> None:
        if (plan := self._document.plan) and plan.status != "searching":
            self._finished = self._ending_with(self._finished, _LAST, plan)

    def _note_export(self, plan: Plan | None) -> None:
        if plan and plan is self._document.plan:
            self._handed_out = self._ending_with(self._handed_out, _EXPORTED, plan)

    def _ending_with(
        self, plans: list[tuple[str, Answer]], name: str, plan: Plan
    ) -> list[tuple[str, Answer]]:
        """The latest of the other plans, and then this one."""
        others = [each for each in plans if not _same(each[1].plan, plan)]
        return [*others[-1:], (name, Answer(self._document.scenario, plan))]


def _same(a: Plan, b: Plan | None) -> bool:
    """Whether two plans differ at most in their bound or their pins."""
    return b is not None and a.routes is b.routes and a.loops == b.loops
