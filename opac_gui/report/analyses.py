"""The tables of the analyses, as sections of the briefing."""

from opac_gui.analysis.registry import ANALYSES, Analysis
from opac_gui.analysis.results import AnalysisRequest, Findings, ResultTable
from opac_gui.analysis.sweep import SweepTable
from opac_gui.report.pages import Pages
from opac_gui.report.table import PrintedTable
from opac_gui.report.text import NOTE, STRONG


def add_analyses(pages: Pages, request: AnalysisRequest, findings: Findings) -> None:
    """Those that were asked for, and then those that every briefing has, if they have rows."""
    for name, analysis in ANALYSES.items():
        if analysis.in_pdf == "if run" and name in findings:
            add_section(pages, analysis, findings[name])
    for name, analysis in ANALYSES.items():
        if analysis.in_pdf == "always":
            table = findings.get(name) or analysis.run(request)
            if table.rows:
                add_section(pages, analysis, table)


def add_section(pages: Pages, analysis: Analysis, table: ResultTable) -> None:
    """Rows that are left out are owned up to, on the page and to whoever exports."""
    rows = table.rows[: analysis.pdf_rows] if table.ranked else table.rows
    above = [pages.paragraph(warning, STRONG) for warning in table.warnings]
    if len(rows) < len(table.rows):
        pages.notes.append(
            f"The briefing lists only the first {len(rows)} of {len(table.rows):,} rows of "
            f"{analysis.title.lower()}; “opac analyse --{analysis.flag} --top 0” prints them all."
        )
        above.append(pages.paragraph(pages.notes[-1], NOTE))
    if isinstance(table, SweepTable):
        from opac_gui.report.chart import sweep_chart  # Deferred: matplotlib is slow to load.

        above.append(sweep_chart(pages, table.sweep))
    printed = PrintedTable(pages, table.columns, [row.cells for row in rows], lines=6)
    printed.add(table.title, table.note if rows else table.if_empty, analysis.title, above)
