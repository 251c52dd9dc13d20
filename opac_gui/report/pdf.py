"""Putting the parts of the briefing in order, and drawing its pages."""

import dataclasses
from datetime import datetime

from PySide6.QtCore import QBuffer, QMarginsF
from PySide6.QtGui import QPageSize, QPainter, QPdfWriter

from opac_gui import __version__
from opac_gui.analysis.alerts import left_out_of_export, saved_alert_network
from opac_gui.analysis.causes import UndeliveredTable
from opac_gui.analysis.naming import built_refs
from opac_gui.analysis.registry import ANALYSES
from opac_gui.analysis.results import AnalysisRequest, Findings, ResultTable
from opac_gui.analysis.sweep import SweepTable
from opac_gui.maps.overlay import PlanOverlay
from opac_gui.model.plan import Plan
from opac_gui.model.progress import Progress
from opac_gui.model.scenario import Scenario
from opac_gui.report import overview
from opac_gui.report.alerts import add_alerts_page
from opac_gui.report.blocks import Pages
from opac_gui.report.map.atlas import Atlas
from opac_gui.report.pilot import add_pilot_page
from opac_gui.report.table import PrintedTable
from opac_gui.report.text import NOTE

_PAPERS = {"A4": QPageSize.PageSizeId.A4, "Letter": QPageSize.PageSizeId.Letter}
_RESOLUTION = 720
_MOST_ROWS, _MOST_APPENDIX_ROWS = 25, 1000


def render_pdf(
    scenario: Scenario,
    plan: Plan | None,
    paper: str,
    findings: Findings,
    appendix: bool,
    progress: Progress,
) -> tuple[bytes, list[str]]:
    """The file's content, and notes for the user."""
    progress(0.0, "Laying out the briefing")
    size, title = QPageSize(_PAPERS[paper]), overview.scenario_title(scenario)
    made = datetime.now().astimezone().strftime("%Y-%m-%d %H:%M UTC%z")
    pages = Pages(size.sizePoints().width(), size.sizePoints().height(), f"OPAC · {made} · {title}")
    atlas = Atlas(scenario, plan, pages.type)
    alerts = saved_alert_network(scenario, progress)
    if plan is not None and atlas.overlay is not None:
        _add_plan(pages, atlas, atlas.overlay, findings, appendix, progress)
    elif scenario.demands or not alerts:
        overview.add_scenario_overview(pages, scenario, atlas)
        shown = "the scenario and its alert network" if alerts else "the scenario"
        pages.notes.append(f"There is no plan yet, so the briefing shows only {shown}.")
    if alerts:
        add_alerts_page(pages, alerts)
    pages.notes += left_out_of_export(scenario, alerts)

    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(size)
    writer.setPageMargins(QMarginsF())
    writer.setResolution(_RESOLUTION)
    writer.setTitle(title)
    writer.setCreator(f"OPAC {__version__}")
    with QPainter(writer) as painter:
        painter.scale(_RESOLUTION / 72, _RESOLUTION / 72)
        for index in range(len(pages)):
            progress(0.5 + index / len(pages) / 2, f"Drawing page {index + 1} of {len(pages)}")
            if index:
                writer.newPage()
            pages.draw(painter, index)
    return bytes(buffer.data().data()), pages.notes + atlas.notes() + pages.type.notes()


def _add_plan(
    pages: Pages,
    atlas: Atlas,
    overlay: PlanOverlay,
    findings: Findings,
    appendix: bool,
    progress: Progress,
) -> None:
    scenario, plan, times = atlas.network.scenario, overlay.plan, overlay.timetable

    def table_of(name: str, start: float, end: float) -> ResultTable:
        def report(done: float, step: str) -> None:
            progress(start + (end - start) * done, step)

        return findings.get(name) or ANALYSES[name].run(AnalysisRequest(scenario, plan, report))

    undelivered = table_of("causes", 0, 0.15)
    assert isinstance(undelivered, UndeliveredTable)
    told = overview.add_plan_overview(pages, atlas, overlay, undelivered)
    sheets = {"changes": findings.get("changes")}
    if "repairs" in findings or built_refs(plan):
        sheets["repairs"] = table_of("repairs", 0.15, 0.3)
    for name, sheet in sheets.items():
        if sheet:  # It is handed out, so it has its own page.
            pages.end_page()
            _add_section(pages, ANALYSES[name].title, sheet, _MOST_ROWS)
            overview.fill_with_map(pages, atlas)
    for index, schedule in enumerate(times.schedules.values()):
        progress(0.3 + 0.1 * index / len(plan.loops), "Laying out the flight sheets")
        add_pilot_page(pages, scenario, plan, schedule, index, atlas)
    progress(0.4, "Laying out the tables")
    pages.end_page()
    if not told.drones:
        overview.add_large_map(pages, atlas)
        overview.drones_table(pages, scenario, plan).add("Drones", "", part="Drones")
    tables: dict[str, ResultTable] = {} if told.undelivered else {"causes": undelivered}
    for name, analysis in ANALYSES.items():
        if name in findings and analysis.in_pdf != "own layout":
            tables[name] = findings[name]
        elif appendix and analysis.in_pdf == "appendix":
            tables[name] = table_of(name, 0.45, 0.45)
    _add_tables(pages, tables, appendix)


def _add_tables(pages: Pages, tables: Findings, appendix: bool) -> None:
    """Each is cut short, unless it can go whole into the appendix."""
    raw = [name for name in tables if ANALYSES[name].in_pdf == "appendix"]
    long = [name for name in tables if name in raw or len(tables[name].rows) > _MOST_ROWS]
    for name, table in tables.items():
        if not (appendix and name in long) and (table.rows or name not in raw):
            _add_section(pages, ANALYSES[name].title, table, _MOST_ROWS)
    pages.end_page()
    for name in long if appendix else ():
        if (table := tables[name]).rows:
            titled = dataclasses.replace(table, title=f"Appendix: {table.title}")
            _add_section(pages, ANALYSES[name].title, titled, _MOST_APPENDIX_ROWS)


def _add_section(pages: Pages, part: str, table: ResultTable, most: int) -> None:
    """Add a table. If rows are left out, the page and the notes of the export say so."""
    rows, above = table.rows[:most] if table.ranked else table.rows, []
    if len(rows) < len(table.rows):
        cut = f"the first {len(rows):,} of {len(table.rows):,} rows"
        more = "; export it with the appendix for more" if most < _MOST_APPENDIX_ROWS else ""
        pages.notes.append(f"The briefing lists only {cut} of {part.lower()}{more}.")
        above.append(pages.paragraph(f"These are {cut}.", NOTE))
    if isinstance(table, SweepTable):
        from opac_gui.report.chart import sweep_chart  # Deferred: matplotlib is slow to load.

        above.append(sweep_chart(pages, table.sweep))
    printed = PrintedTable(pages, table.columns, [row.cells for row in rows], lines=8)
    printed.add(table.title, table.note if rows else table.if_empty, part, above)
