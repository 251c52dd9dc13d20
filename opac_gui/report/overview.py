"""Page one, which stands alone: the map, what is delivered, what is not and why."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtGui import QPainter

from opac_gui.analysis.causes import Cause, UndeliveredTable
from opac_gui.analysis.cautions import cautions
from opac_gui.analysis.naming import demand_label
from opac_gui.analysis.particulars import particulars
from opac_gui.analysis.results import AnalysisRequest, ResultColumn, numbers
from opac_gui.analysis.summary import summarise, wanted_volume
from opac_gui.analysis.timetable_tables import loops_table
from opac_gui.maps.overlay import PlanOverlay
from opac_gui.model.plan import Plan
from opac_gui.model.scenario import Scenario
from opac_gui.model.units import counted, format_duration, format_volume
from opac_gui.report.blocks import Block, Pages, gap, stacked
from opac_gui.report.map.atlas import Atlas, loop_symbol
from opac_gui.report.table import SPACE_ABOVE, PrintedTable, Row
from opac_gui.report.text import BODY, NOTE, SMALL, STRONG, printable

_MOST_DRONES, _MOST_CAUSES = 5, 4
SHORTEST_MAP, TALLEST_MAP = 230.0, 400.0
"""Points, for a map that shares its page with a table."""


class Told(NamedTuple):
    """What page one had room for in full, so that no later page need repeat it."""

    drones: bool
    undelivered: bool


def scenario_title(scenario: Scenario) -> str:
    return printable(scenario.name or "") or "Untitled scenario"


def add_plan_overview(
    pages: Pages, atlas: Atlas, overlay: PlanOverlay, undelivered: UndeliveredTable
) -> Told:
    scenario, plan = atlas.network.scenario, overlay.plan
    top = stacked(
        _masthead(pages, scenario, "DRONE DATA BRIEFING"), _results(pages, scenario, plan)
    )
    causes, all_causes = _undelivered(pages, scenario, undelivered)
    rest = stacked(gap(8), causes, _contents(pages))
    bottom = stacked(atlas.overview_legend(pages.width, with_loops=True), rest)
    listed = not plan.loops
    if 0 < len(plan.loops) <= _MOST_DRONES:
        table = drones_table(pages, scenario, plan)
        fuller = stacked(
            atlas.overview_legend(pages.width, with_loops=False), gap(6), *table.blocks, rest
        )
        if pages.room - top.height - fuller.height >= SHORTEST_MAP:
            bottom, listed = fuller, True
    pages.add(top, atlas.overview(pages.width, pages.room - top.height - bottom.height), bottom)
    return Told(listed, all_causes)


def add_large_map(pages: Pages, atlas: Atlas) -> None:
    """A page for a plan that is too crowded to be read from the map on page one."""
    heading = pages.heading("The whole plan")
    key = atlas.overview_legend(pages.width, with_loops=True)
    height = pages.height - heading.height - key.height
    pages.add(heading, atlas.overview(pages.width, height), key, part="Large map")


def fill_with_map(pages: Pages, atlas: Atlas) -> None:
    """The map again, in what is left of a page that is handed out alone."""
    key = atlas.overview_legend(pages.width, with_loops=True)
    height = min(pages.width, pages.room - key.height - SPACE_ABOVE)
    if height >= SHORTEST_MAP:
        pages.add(gap(SPACE_ABOVE), atlas.overview(pages.width, height), key)


def add_scenario_overview(pages: Pages, scenario: Scenario, atlas: Atlas) -> None:
    network = atlas.network
    wanted = format_volume(wanted_volume(scenario), scenario.data_unit)
    figures = [
        ("Nodes", len(scenario.nodes), counted(int(network.depot.sum()), "depot")),
        ("Links", len(scenario.links), f"{network.link_down.sum():,} down"),
        ("Demands", len(scenario.demands), f"{wanted} {_each_period(scenario)}"),
        ("Drones", sum(d.count for d in scenario.fleet), counted(len(scenario.fleet), "type")),
    ]
    advice = "Optimise, and export again for the drones' loops and what they deliver."
    top = stacked(
        _masthead(pages, scenario, "SCENARIO"),
        pages.figures([(name, f"{count:,}", remark) for name, count, remark in figures]),
        pages.paragraph(
            f"There is no plan yet. {advice}" if scenario.nodes else "This scenario is empty.",
            after=6,
        ),
    )
    key = atlas.overview_legend(pages.width, with_loops=False)
    height = min(pages.width, pages.room - top.height - key.height)
    pages.add(top, atlas.overview(pages.width, height), key)


def _masthead(pages: Pages, scenario: Scenario, kind: str) -> Block:
    title = pages.title(kind, scenario_title(scenario))
    if not scenario.description:
        return stacked(title, gap(3))
    return stacked(title, pages.paragraph(scenario.description, NOTE, lines=4, after=7))


def _each_period(scenario: Scenario) -> str:
    hours = scenario.period_hours
    return "every hour" if hours == 1 else f"every {format_duration(hours * 3600)}"


def _results(pages: Pages, scenario: Scenario, plan: Plan) -> Block:
    summary, unit = summarise(scenario, plan), scenario.data_unit
    volumes = f"{format_volume(summary.delivered, unit)} of {format_volume(summary.wanted, unit)}"
    figures = [("Delivered", summary.share, f"{volumes} {_each_period(scenario)}")]
    if not summary.wanted:
        figures = [("Delivered", "–", "no data to deliver")]
    elif summary.mesh_share and summary.mesh_delivered is not None:
        by_mesh = format_volume(summary.mesh_delivered, unit)
        unaided = "drones or repairs" if summary.repairs else "drones"
        figures.append(("Mesh alone", summary.mesh_share, f"{by_mesh} with no {unaided}"))
    if summary.arrival:
        when = summary.arrival.removeprefix("within ")
        name = "Arrives" if when == summary.arrival else "Arrives within"
        figures.insert(1, (name, when, "at worst, for the slowest data"))
    crews = f"; {summary.repairs}" if summary.repairs else ""
    available = f"of {summary.drones_available:,} available{crews}"
    figures.append(("Drones flying", f"{summary.drones_flown:,}", available))
    without = summary.mesh_cost and f"mesh alone: {summary.mesh_cost}"
    figures.append(("Cost", summary.cost, without))
    ending = [] if plan.status == "optimal" else [summary.ending]  # The quality says as much.
    words = " ".join([*particulars(scenario, plan), summary.quality, *ending])
    blocks = [pages.figures(figures), pages.paragraph(words, NOTE, 5, 6)]
    if notices := [(each.headline, each.text) for each in cautions(scenario, plan)]:
        blocks.append(pages.warning(*notices))
    return stacked(*blocks)


def _undelivered(pages: Pages, scenario: Scenario, table: UndeliveredTable) -> tuple[Block, bool]:
    """A few rows that need no footnote: the demands or, if they are many, the kinds of cause.

    Also says whether that is all there is to tell.
    """
    if not (causes := table.causes):
        words = table.if_empty if scenario.demands else "There are no demands."
        return pages.paragraph(words, STRONG), True
    total = format_volume(sum(cause.volume for cause in causes), scenario.data_unit)
    heading = pages.heading(f"Not delivered: {total} in {counted(len(causes), 'demand')}")
    if len(causes) > _MOST_CAUSES:
        return stacked(heading, *_kinds_table(pages, scenario, causes).blocks), False
    rows = [(*row.cells[:-1], cause.advice) for row, cause in zip(table.rows, causes, strict=True)]
    printed = PrintedTable(pages, table.columns, rows, lines=4)
    return stacked(heading, *printed.blocks), printed.is_whole


def _contents(pages: Pages) -> Block:
    def draw(painter: QPainter) -> None:  # By now, the later pages are known.
        entries = [f"{part} p.\u00a0{number}" for part, number in pages.contents.items()]
        pages.type.set("  ·  ".join(entries), SMALL, pages.width, 2).draw(painter, 0, BODY.size)

    return Block(BODY.size + SMALL.pitch, draw)


def drones_table(pages: Pages, scenario: Scenario, plan: Plan) -> PrintedTable:
    """The table of loops, each after its symbol on the map."""
    table = loops_table(AnalysisRequest(scenario, plan))
    coloured = zip(plan.colours, table.rows, strict=True)
    rows: list[Row] = [(loop_symbol(pages.type, n), *row.cells) for n, row in coloured]
    return PrintedTable(pages, [ResultColumn("Loop", "fixed"), *table.columns], rows, lines=3)


def _kinds_table(pages: Pages, scenario: Scenario, causes: Sequence[Cause]) -> PrintedTable:
    """A row for each kind of cause, told by its largest demand."""
    kinds: dict[str, list[Cause]] = defaultdict(list)
    for cause in sorted(causes, key=lambda cause: -cause.volume):
        kinds[cause.kind].append(cause)
    groups = sorted(kinds.values(), key=lambda group: -sum(cause.volume for cause in group))
    told = [(group, group[0].advice) for group in groups]
    if len(groups) > _MOST_CAUSES:
        last = _MOST_CAUSES - 1
        others = sorted((c for group in groups[last:] for c in group), key=lambda c: -c.volume)
        told[last:] = [(others, f"{len(groups) - last} other causes, listed inside.")]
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
    return PrintedTable(pages, columns, rows, lines=4)
