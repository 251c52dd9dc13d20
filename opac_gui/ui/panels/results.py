"""The plan in plain words or, while there is none, what to do next."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtWidgets import QGridLayout, QWidget

from opac_gui.analysis.causes import Cause, undelivered_causes
from opac_gui.analysis.cautions import Caution, cautions
from opac_gui.analysis.naming import built_refs, demand_label
from opac_gui.analysis.particulars import cost_sentence, rule_sentences
from opac_gui.analysis.summary import Summary, summarise
from opac_gui.model.plan import Plan
from opac_gui.model.progress import Progress
from opac_gui.model.scenario import Ref, Scenario
from opac_gui.model.units import format_duration, format_volume
from opac_gui.ui.analyses.remedy_cards import remedy_cards
from opac_gui.ui.document import Document
from opac_gui.ui.messages import sentence
from opac_gui.ui.optimiser import Optimiser
from opac_gui.ui.panels.cost_chart import CostChart
from opac_gui.ui.panels.loops import LoopsPanel
from opac_gui.ui.tasks import Latest
from opac_gui.ui.widgets import Card, button, clear, column, holding, label, say, thin_bar

_CAUSES_SHOWN = 2
_SUMMED_AT_ONCE = 2000
"""A plan with more routes and demands than this is summed up in the background."""


class _Explanation(NamedTuple):
    """What takes too long to work out on the window's thread."""

    rules: Sequence[str] = ()
    costs: str = ""
    cautions: Sequence[Caution] = ()
    causes: Sequence[Cause] = ()


class ResultsPanel(QWidget):
    """What is delivered and what is not, the cost, the loops, and how the search goes."""

    def __init__(
        self,
        document: Document,
        optimiser: Optimiser,
        guide: QWidget,
        run_command: Callable[[str], object],
    ) -> None:
        super().__init__()
        self._document, self._optimiser, self._guide = document, optimiser, guide
        self._run_command, self._explainer = run_command, Latest(self)
        self._summariser = Latest(self)
        self._summed_for: str | None = None
        """The digest of the scenario whose plans are being shown."""
        self.headline, self.volumes = label(look="headline"), label(tone="muted")
        self.arrival, self.rules = label(look="heading"), label()
        self.fleet, self.costs = label(), label(tone="muted")
        self.quality, self.warnings = label(), label(tone="warning")
        self.loops = LoopsPanel(document)
        self.chart = CostChart(document, optimiser)
        self._clock, self._time_bar = label(tone="muted"), thin_bar("Time used")
        self._search = holding(column(self._clock, self._time_bar))
        self._shares = [
            (label(name, wrap=False), thin_bar(name), label(wrap=False))
            for name in ("With drones", "Mesh alone")
        ]
        shares = QGridLayout()
        shares.setVerticalSpacing(2)
        for line, widgets in enumerate(self._shares):
            for place, widget in enumerate(widgets):
                shares.addWidget(widget, line, place)
        self._causes = column(spacing=4)
        self._all_causes = button("", partial(run_command, "causes"))
        self._work_list = button("Work list for the crews", partial(run_command, "repairs"))
        words = column(self.fleet, self.costs, self.quality, spacing=2)
        title = column(self.headline, self.arrival, self.volumes, self.rules, spacing=0)
        causes = self.warnings, self._causes, self._all_causes
        effort = words, self.loops, self._work_list
        self._plan = holding(column(title, shares, *causes, *effort, spacing=8))
        self.setLayout(column(self._search, guide, self._plan, self.chart, None, spacing=10))
        document.plan_changed.connect(self._refresh)
        document.scenario_changed.connect(self._follow_names)
        optimiser.running_changed.connect(self._refresh)
        optimiser.ticked.connect(self._show_search)
        self._refresh()

    def _follow_names(self) -> None:
        if self._document.plan is not None:
            self._refresh()

    def _refresh(self) -> None:
        scenario, plan = self._document.scenario, self._optimiser.shown_plan()
        self._guide.setVisible(plan is None and not self._optimiser.running)
        self._show_search()
        self._explainer.cancel()
        self._show_explanation(scenario, _Explanation())
        self._sum_up(scenario, plan)
        if plan is not None and not self._optimiser.running:
            show = partial(self._show_explanation, scenario)
            self._explainer.run(partial(_explain, scenario, plan), show)

    def _sum_up(self, scenario: Scenario, plan: Plan | None) -> None:
        if plan and len(plan.routes) + len(scenario.demands) <= _SUMMED_AT_ONCE:
            self._summariser.cancel()
            self._show_summary(plan, summarise(scenario, plan))
        else:
            # The last figures may stay meanwhile, if they answer the same scenario.
            if plan is None or plan.scenario_digest != self._summed_for:
                self._summariser.cancel()
                self._plan.hide()
            if plan is not None:
                show = partial(self._show_summary, plan)
                self._summariser.run_next(lambda _: summarise(scenario, plan), show)
        self._summed_for = plan.scenario_digest if plan else None

    def _show_summary(self, plan: Plan, summary: Summary) -> None:
        self._plan.show()
        say(self.headline, f"{summary.share} delivered" if summary.wanted else summary.delivery)
        self.volumes.setText(summary.volumes)
        say(self.arrival, summary.arrival and f"It arrives {summary.arrival}")
        self.arrival.setToolTip("The worst case, for the slowest data")
        self._work_list.setVisible(bool(built_refs(plan)) and not self._optimiser.running)
        cost = summary.effort
        if plan.loops and summary.mesh_cost and summary.share == summary.mesh_share:
            cost += f" (mesh alone: {summary.mesh_cost})"  # All that drones gain.
        self.fleet.setText(cost)
        ending = "" if plan.status in ("optimal", "searching") else f" {summary.ending}"
        proven = "warning" if summary.falls_short else "good"
        tone = {"optimal": proven, "solver-error": "danger"}.get(plan.status, "muted")
        say(self.quality, summary.quality + ending, tone)
        self._shares[0][0].setText("This plan" if built_refs(plan) else "With drones")
        amounts = ((summary.delivered, summary.share), (summary.mesh_delivered, summary.mesh_share))
        for (_, bar, figure), (amount, share) in zip(self._shares, amounts, strict=True):
            bar.setValue(round(bar.maximum() * (amount or 0) / (summary.wanted or 1)))
            figure.setText(share or "?")

    def _show_explanation(self, scenario: Scenario, found: _Explanation) -> None:
        causes = found.causes
        say(self.rules, " ".join(found.rules))
        say(self.costs, found.costs)
        say(self.warnings, "\n".join(caution.text for caution in found.cautions))
        clear(self._causes)
        offered, optimise = list[Scenario](), partial(self._run_command, "optimise")
        for cause in causes[:_CAUSES_SHOWN]:
            name = demand_label(scenario, scenario.demand_by_id[cause.demand])
            title = f"{name}: {format_volume(cause.volume, scenario.data_unit)} left"
            select = partial(self._document.select, [Ref("demand", cause.demand)])
            self._causes.addWidget(Card(title, sentence(cause.brief), select, "danger"))
            remedies = [x for x in cause.remedies[:1] if x.scenario not in offered]
            offered += [remedy.scenario for remedy in remedies]
            for card in remedy_cards(self._document, remedies, optimise):
                self._causes.addWidget(card)
        hidden = len(causes) - _CAUSES_SHOWN
        self._all_causes.setText(f"{hidden:,} more, and why" if hidden > 0 else "Why, in full")
        self._all_causes.setVisible(bool(causes))

    def _show_search(self) -> None:
        optimiser = self._optimiser
        self._search.setVisible(optimiser.running)
        if optimiser.running:
            used, limit = optimiser.seconds, optimiser.options.time_limit
            times = f"{format_duration(used)} of at most {format_duration(limit)}"
            self._clock.setText(f"Searching, {times}")
            self._time_bar.setValue(round(self._time_bar.maximum() * min(1, used / limit)))
        self.chart.follow()


def _explain(scenario: Scenario, plan: Plan, progress: Progress) -> _Explanation:
    return _Explanation(
        rule_sentences(scenario, plan),
        cost_sentence(scenario, plan),
        cautions(scenario, plan),
        undelivered_causes(scenario, plan, progress, remedied=_CAUSES_SHOWN),
    )
