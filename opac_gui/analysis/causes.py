"""Why data is not delivered: a cause for each demand, found with no new search."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from opac_gui.analysis.naming import distinct_demand_labels
from opac_gui.analysis.reasons import DOUBT, CauseKind
from opac_gui.analysis.results import AnalysisRequest, ResultColumn, ResultRow, ResultTable, numbers
from opac_gui.model.plan import Plan
from opac_gui.model.progress import Progress, silent
from opac_gui.model.scenario import Ref, Scenario
from opac_gui.model.units import counted, format_number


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

    left: dict[str, float] = defaultdict(float)
    for rest in plan.undelivered:
        left[rest.demand] += rest.volume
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


@dataclass(frozen=True, kw_only=True)
class UndeliveredTable(ResultTable):
    """The table with its causes, the largest first, which page one of the briefing sums up."""

    causes: Sequence[Cause]


def undelivered_table(request: AnalysisRequest) -> UndeliveredTable:
    """A row for each demand that is not delivered in full."""
    scenario, demands = request.scenario, request.scenario.demand_by_id
    causes = undelivered_causes(scenario, request.plan, request.progress)
    labels, rows = distinct_demand_labels(scenario), []
    for cause in sorted(causes, key=lambda cause: -demands[cause.demand].priority):
        demand, why = demands[cause.demand], cause.sentence.replace(f" {DOUBT}", "*")
        left = f"{format_number(cause.volume)} of {format_number(demand.volume)}"
        cells = (labels[demand.id], format_number(demand.priority), left, why)
        rows.append(ResultRow(cells, (Ref("demand", demand.id),), detail=cause.sentence))
    note = f"What is left of {counted(len(rows), 'demand')} each period, by priority and then size."
    amounts = numbers("Priority", f"Left ({scenario.data_unit})")
    return UndeliveredTable(
        title="Undelivered data",
        note=note + (f" * {DOUBT}" if any(row.cells[-1] != row.detail for row in rows) else ""),
        if_empty="All the data is delivered.",
        columns=[ResultColumn("Demand"), *amounts, ResultColumn("Why")],
        rows=rows,
        causes=causes,
    )
