"""The tables that page one of the briefing lays out in its own way."""

from collections import defaultdict
from collections.abc import Sequence

from opac_gui.analysis.causes import Cause
from opac_gui.analysis.naming import demand_label
from opac_gui.analysis.results import AnalysisRequest, ResultColumn, numbers
from opac_gui.analysis.timetable_tables import loops_table
from opac_gui.analysis.undelivered import UndeliveredTable
from opac_gui.model.plan import Plan
from opac_gui.model.scenario import Scenario
from opac_gui.model.units import (
    format_volume,
)
from opac_gui.report.map.atlas import loop_symbol
from opac_gui.report.pages import Pages
from opac_gui.report.table import PrintedTable, Row

_MOST_CAUSES = 4


def drones_table(pages: Pages, scenario: Scenario, plan: Plan) -> PrintedTable:
    """The table of loops, each after its symbol on the map."""
    table = loops_table(AnalysisRequest(scenario, plan))
    rows: list[Row] = [(loop_symbol(pages.type, n), *row.cells) for n, row in enumerate(table.rows)]
    return PrintedTable(pages, [ResultColumn("Loop", "fixed"), *table.columns], rows, lines=3)


def causes_table(pages: Pages, scenario: Scenario, table: UndeliveredTable) -> PrintedTable:
    """A few rows that need no footnote: the demands or, if they are many, the kinds of cause."""
    if len(table.rows) > _MOST_CAUSES:
        return _kinds_table(pages, scenario, table.causes, _MOST_CAUSES)
    rows = [(*row.cells[:-1], row.detail) for row in table.rows]
    return PrintedTable(pages, table.columns, rows, lines=3)


def _kinds_table(
    pages: Pages, scenario: Scenario, causes: Sequence[Cause], most: int
) -> PrintedTable:
    """A row for each kind of cause, told by its largest demand."""
    kinds: dict[str, list[Cause]] = defaultdict(list)
    for cause in causes:
        kinds[cause.kind].append(cause)
    groups = sorted(kinds.values(), key=lambda group: -sum(cause.volume for cause in group))
    told = [(group, group[0].sentence) for group in groups]
    if len(groups) > most:
        others = sorted((c for group in groups[most - 1 :] for c in group), key=lambda c: -c.volume)
        told[most - 1 :] = [(others, f"{len(groups) - most + 1} other causes, listed inside.")]
    rows = [
        (
            format_volume(sum(cause.volume for cause in group), scenario.data_unit),
            f"{len(group):,}",
            demand_label(scenario, scenario.demand_by_id[group[0].demand]),
            why,
        )
        for group, why in told
    ]
    columns = [*numbers("Left", "Demands"), *map(ResultColumn, ("The largest of them", "Why"))]
    return PrintedTable(pages, columns, rows, lines=3)
