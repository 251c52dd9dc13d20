"""What the user may want next after an edit, offered on the map until the next one."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject

from opac_gui.analysis.changes import loop_changes, repair_changes
from opac_gui.model.clock import time_limits
from opac_gui.model.defaults import MAX_LAPS
from opac_gui.model.periods import with_rates_kept
from opac_gui.model.plan import Plan
from opac_gui.model.scenario import Scenario
from opac_gui.model.units import counted, format_duration, format_number
from opac_gui.ui.canvas.view import MapView
from opac_gui.ui.messages import showing_errors

_REPAIRABLE = "If crews could repair what is down, the plan can choose what is worth it."


class Offers(QObject):
    def __init__(self, view: MapView, ask_repair_cost: Callable[[], object]) -> None:
        super().__init__(view)
        self._document, self._card = view.state.document, view.offer
        self._document.edited.connect(self._offer_rates)
        self._document.edited.connect(self._explain_clock)
        answers = {"Give a repair cost…": ask_repair_cost}
        view.state.damaged.connect(partial(self._card.offer, _REPAIRABLE, answers))

    def _explain_clock(self, before: Scenario) -> None:
        """An edit has started the clock for a limit on time, or stopped it and lost the limits."""
        now = self._document.scenario
        if now.timed == before.timed or not (limits := time_limits(now if now.timed else before)):
            return
        names = " and ".join(field.label.lower() for field in limits)
        text = f"With the clock off there can be no {names}, so that was removed."
        if now.timed:
            period = format_duration(now.period_seconds)
            text = (
                f"A {names} needs the clock, so it is now on: laps must fit the period of {period}."
            )
            if now.fleet != before.fleet:
                text += f" Each drone may fly up to {MAX_LAPS}; see More under Fleet."
        self._card.offer(text, {"Undo": self._document.undo_stack.undo})

    def offer_changes(self, earlier: Plan, show: Callable[[], object]) -> None:
        scenario, plan = self._document.scenario, self._document.plan
        if plan is None:
            return
        kinds = [change.kind for change in loop_changes(earlier, plan, scenario.lost)]
        news = len(kinds) - kinds.count("same")
        told = [f"{news} of {counted(len(kinds), 'pilot')}"] * bool(news)
        told += ["the crews"] * bool(repair_changes(scenario, earlier, plan))
        if told:
            text = f"This plan has news for {' and '.join(told)}."
            self._card.offer(text, {"Show what changed": show})

    def _offer_rates(self, before: Scenario) -> None:
        now = self._document.scenario
        if now.period_hours == before.period_hours:
            return
        has_rates = now.demands or any(link.capacity for link in now.links)
        if has_rates and (now.demands, now.links) == (before.demands, before.links):
            self._card.offer(
                f"Demands and link capacities are now for {format_duration(now.period_seconds)}, "
                f"not {format_duration(before.period_seconds)}. Multiply them by "
                f"{format_number(now.period_hours / before.period_hours)} to keep the rates?",
                {"Keep the rates": partial(self._keep_rates, before.period_hours)},
            )

    def _keep_rates(self, earlier_hours: float) -> None:
        with showing_errors(self._card.window()):
            scaled = with_rates_kept(self._document.scenario, earlier_hours)
            self._document.edit("Keep the rates of data", scaled)
