"""Why data is not delivered: a cause for each demand, found with no new search."""

from dataclasses import dataclass

from opac_gui.analysis.reasons import CauseKind
from opac_gui.model.plan import Plan
from opac_gui.model.progress import Progress, silent
from opac_gui.model.scenario import Scenario


@dataclass(frozen=True, slots=True)
class Cause:
    """Why some of one demand is not delivered."""

    demand: str
    volume: float
    """What is left undelivered."""
    kind: CauseKind
    brief: str
    """A few words in lower case: out of range by 2 km"""
    sentence: str
    shortfall: float | None = None
    """The metres of range that are lacking, if they are."""


def undelivered_causes(scenario: Scenario, plan: Plan, progress: Progress = silent) -> list[Cause]:
    """One for each demand that is not delivered in full, the largest volume first."""
    if not plan.undelivered:
        return []
    # Deferred: they load scipy and shapely.
    from opac_gui.analysis.barriers import Barriers
    from opac_gui.analysis.tradeoffs import Tradeoffs

    left: dict[str, float] = {}
    for rest in plan.undelivered:
        left[rest.demand] = left.get(rest.demand, 0.0) + rest.volume
    # Demands with one end in common share their shortest paths, so start from the rarer end.
    demands = [scenario.demand_by_id[name] for name in left]
    backward = len({d.target for d in demands}) < len({d.source for d in demands})
    demands.sort(key=lambda demand: demand.target if backward else demand.source)
    barriers = Barriers(scenario)
    tradeoffs = Tradeoffs(scenario, plan, barriers.reach, demands)
    causes = []
    for number, demand in enumerate(demands):
        if number % 50 == 0:
            progress(number / len(demands), "Finding out why data is left")
        reason = barriers.reason(demand) or tradeoffs.reason(demand, left[demand.id])
        causes.append(Cause(demand.id, left[demand.id], *reason))
    return sorted(causes, key=lambda cause: -cause.volume)
