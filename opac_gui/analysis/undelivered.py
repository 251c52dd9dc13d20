"""The table of the data that is not delivered, and why."""

from collections.abc import Sequence
from dataclasses import dataclass

from opac_gui.analysis.causes import Cause, undelivered_causes
from opac_gui.analysis.naming import distinct_demand_labels
from opac_gui.analysis.reasons import DOUBT
from opac_gui.analysis.results import AnalysisRequest, ResultColumn, ResultRow, ResultTable, numbers
from opac_gui.model.scenario import Ref
from opac_gui.model.units import counted, format_number


@dataclass(frozen=True, kw_only=True)
class UndeliveredTable(ResultTable):
    """It keeps its causes, the largest first, for page one of the briefing to sum up."""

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
