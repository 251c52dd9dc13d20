"""Asks in turn what stops a demand: the barriers, the plan and its rules, and laps that overrun."""

from functools import cached_property

from opac_gui.analysis.barriers import WITHOUT, Barriers
from opac_gui.analysis.laps import lap_seconds, overruns
from opac_gui.analysis.reasons import SAFEGUARDS, Reason
from opac_gui.analysis.remedies import remedy_for_overruns, remedy_for_way
from opac_gui.analysis.residual import ResidualNetwork
from opac_gui.analysis.results import Remedy
from opac_gui.analysis.summary import left_by_demand, told_apart
from opac_gui.analysis.tradeoffs import Tradeoffs
from opac_gui.model.plan import Loop, Plan
from opac_gui.model.scenario import Demand, Scenario
from opac_gui.model.units import format_duration


class Explainer:
    """`left` is what does not arrive of each demand, with the laps as they are really flown."""

    def __init__(self, scenario: Scenario, plan: Plan, left: dict[str, float]) -> None:
        self._scenario, self._plan, self._unplanned = scenario, plan, left_by_demand(plan)
        self._left, self._barriers = left, Barriers(scenario)
        self._changed: dict[object, Explainer] = {}
        demands = [scenario.demand_by_id[name] for name in left]
        self._backward = len({d.target for d in demands}) < len({d.source for d in demands})
        self.demands = sorted(
            demands, key=lambda d: (d.secure, d.target if self._backward else d.source)
        )
        """In the quickest order to ask in: those with the rarer end in common share paths."""

    def reason(self, demand: Demand) -> Reason:
        if self._is_overrun(demand):
            return self._overrun(self._slowest[demand.id])
        return self._barriers.reason(demand) or self._tradeoffs.reason(
            demand, self._unplanned[demand.id]
        )

    def remedies(self, demand: Demand) -> tuple[Remedy, ...]:
        found = [self._more_time] if self._is_overrun(demand) else self._proposals(demand, ())
        return tuple({remedy.action: remedy for remedy in found if remedy}.values())

    def _proposals(self, demand: Demand, told: tuple[str, ...]) -> list[Remedy | None]:
        """`told` has the words for the edits that made this scenario."""
        asked, barrier = self, self._barriers.reason(demand)
        if barrier and (edit := self._barriers.first_edit(demand, barrier.kind)):
            changed = self._in((barrier.kind, edit.node), edit.scenario)
            return changed._proposals(demand, (*told, edit.words))
        if barrier and barrier.kind in ("ceiling", "corridors"):
            # The remedy then gives up as much of the rule as its way needs.
            asked = self._in(barrier.kind, WITHOUT[barrier.kind](self._scenario))
        blocked = asked._tradeoffs.blocked_ways(demand, self._unplanned[demand.id])
        ways = sorted(
            (each.way for each in blocked),
            key=lambda way: (bool(way.obstacles & SAFEGUARDS), "laps" not in way.obstacles),
        )
        return [remedy_for_way(self._scenario, self._plan, way, told) for way in ways]

    def _in(self, change: object, changed: Scenario) -> "Explainer":
        """The same plan in a changed scenario. Many demands ask for the same change."""
        if change not in self._changed:
            self._changed[change] = Explainer(changed, self._plan, self._left)
        return self._changed[change]

    def _is_overrun(self, demand: Demand) -> bool:
        """Whether the plan counts on carrying the greater part of what is left."""
        return self._left[demand.id] > 2 * self._unplanned.get(demand.id, 0.0)

    def _overrun(self, loop: Loop) -> Reason:
        scenario = self._scenario
        has, needs = told_apart(
            scenario.period_seconds, lap_seconds(scenario, loop), format_duration, "s"
        )
        sentence = (
            f"A lap of {loop.id} takes {needs}, longer than the period of {has}, so more data "
            "piles up between its visits than it has room for."
        )
        return Reason("overrun", f"a lap of {loop.id} needs {needs}", sentence)

    @cached_property
    def _slowest(self) -> dict[str, Loop]:
        """For each demand, the slowest of the overrunning loops that it rides."""
        scenario, slowest = self._scenario, dict[str, Loop]()
        slow = {loop.id: loop for loop in self._plan.loops if overruns(scenario, loop)}
        for route in self._plan.routes:
            for loop in (slow[hop.loop] for hop in route.hops if hop.loop in slow):
                both = slowest.get(route.demand, loop), loop
                slowest[route.demand] = max(both, key=lambda each: lap_seconds(scenario, each))
        return slowest

    @cached_property
    def _more_time(self) -> Remedy | None:
        return remedy_for_overruns(self._scenario, self._plan)

    @cached_property
    def _tradeoffs(self) -> Tradeoffs:
        at_best = self._barriers.at_best, self._barriers.reach.flights
        return Tradeoffs(ResidualNetwork(self._scenario, self._plan, *at_best, self._backward))
