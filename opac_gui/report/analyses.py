"""The analyses that were run: bottlenecks, sweeps of the fleet, and failures."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from opac_gui.analysis.findings import Findings
from opac_gui.analysis.summary import PROVEN, format_cost, format_gap, format_share, wanted_volume
from opac_gui.model.plan import Plan
from opac_gui.model.scenario import Scenario
from opac_gui.model.units import format_number, format_volume
from opac_gui.report.pages import Pages
from opac_gui.report.table import Column, Table, numbers
from opac_gui.report.text import STRONG

if TYPE_CHECKING:
    from opac_gui.analysis.bottlenecks import Bottleneck
    from opac_gui.analysis.failures import Failure
    from opac_gui.analysis.sweep import Sweep

_MOST_FAILURES = 25


def add_analyses(pages: Pages, scenario: Scenario, findings: Findings) -> None:
    if findings.bottlenecks is not None:
        _add_bottlenecks(pages, scenario, findings.bottlenecks)
    for sweep in findings.sweeps:
        _add_sweep(pages, scenario, sweep)
    if findings.failures is not None:
        _add_failures(pages, scenario, findings.failures)


def _add_bottlenecks(pages: Pages, scenario: Scenario, found: Sequence["Bottleneck"]) -> None:
    rows = [(each.label, each.sentence, format_number(each.price)) for each in found]
    columns = [Column("Where", style=STRONG), Column("What more room does")]
    table = Table(pages, [*columns, *numbers(f"Saves per {scenario.data_unit}")], rows)
    explanation = "With the same loops, the largest saving first."
    if not found:
        explanation = "With these loops, more capacity on a link or a drone would save nothing."
    table.add("Where would more capacity help most?", explanation, part="Bottlenecks")


def _add_sweep(pages: Pages, scenario: Scenario, sweep: "Sweep") -> None:
    from opac_gui.report.chart import sweep_chart  # Deferred: matplotlib is slow to load.

    rows = [
        (
            point.label + (" (now)" if point.current else ""),
            f"{len(point.plan.loops):,}",
            format_volume(point.delivered, scenario.data_unit),
            point.share,
            format_cost(point.plan.cost),
            _room_for_better(point.plan),
        )
        for point in sweep.points
    ]
    columns = [Column(sweep.axis_label), *numbers("Drones flying", "Delivered", "Share", "Cost")]
    columns += numbers("The best may cost")
    explanation = "Each point is the best plan that a short search found for that fleet."
    chart = sweep_chart(pages, sweep)
    Table(pages, columns, rows).add(sweep.title, explanation, part="Fleet sweep", above=[chart])


def _room_for_better(plan: Plan) -> str:
    if plan.gap <= PROVEN:
        return "no less"
    return f"{format_gap(plan.gap)} less" if plan.bound > 0 else "not known"


def _add_failures(pages: Pages, scenario: Scenario, failures: Sequence["Failure"]) -> None:
    wanted = wanted_volume(scenario)
    rows = [
        (
            failure.label,
            ", ".join(failure.grounded) or "–",
            format_volume(failure.lost, scenario.data_unit),
            format_share(failure.delivered, wanted),
            format_cost(failure.extra_cost),
        )
        for failure in failures[:_MOST_FAILURES]
    ]
    explanation = (
        "Each drone, depot and loaded link is lost in turn, and the data is rerouted over the "
        "loops that remain; the worst first."
    )
    if not failures:
        explanation = "The plan uses no drone, depot or link that could fail."
    elif len(failures) > _MOST_FAILURES:
        explanation += (
            f" These are {_MOST_FAILURES} of {len(failures):,}; "
            "“opac analyse --failures --top 0” prints them all."
        )
    columns = [Column("If this fails", style=STRONG), Column("Drones grounded")]
    amounts = numbers("Data lost", "Still delivered", "Extra cost")
    Table(pages, [*columns, *amounts], rows).add("What if it fails?", explanation, part="Failures")
