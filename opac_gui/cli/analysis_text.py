"""The analyses as lines for a terminal."""

from collections.abc import Sequence

from opac_gui.analysis.findings import Findings
from opac_gui.analysis.naming import demand_label
from opac_gui.analysis.summary import format_cost, summarise
from opac_gui.analysis.sweep import Sweep
from opac_gui.analysis.timetable import Schedule, timetable
from opac_gui.model.plan import Plan
from opac_gui.model.scenario import Scenario
from opac_gui.model.units import (
    format_clock,
    format_duration,
    format_length,
    format_number,
    format_volume,
)


def timetable_text(scenario: Scenario, plan: Plan, top: int) -> list[str]:
    times = timetable(scenario, plan)
    if not times.schedules:
        return _section("Timetable", [], "No drone flies.")
    lines = [line for each in times.schedules.values() for line in _schedule(scenario, each)]
    waits = [
        f"{_demand(scenario, name)}: {format_duration(seconds)}"
        for name, seconds in sorted(times.delivery_times.items(), key=lambda pair: -pair[1])
        if seconds
    ]
    lines += _section("Worst-case delivery times by drone", waits, "No data rides a drone.", top)
    return lines + [line for warning in times.warnings for line in ("", f"Warning: {warning}")]


def findings_text(scenario: Scenario, findings: Findings, top: int) -> list[str]:
    lines: list[str] = []
    if findings.causes is not None:
        rows = [
            f"{_demand(scenario, cause.demand)}, "
            f"{format_volume(cause.volume, scenario.data_unit)}: {cause.sentence}"
            for cause in findings.causes
        ]
        lines += _section("Why data is not delivered", rows, "Everything is delivered.", top)
    if findings.bottlenecks is not None:
        rows = [f"{each.label}: {each.sentence}" for each in findings.bottlenecks]
        none = "With these loops, no link or drone was found whose capacity holds the plan back."
        lines += _section("Where more capacity would help most", rows, none, top)
    for sweep in findings.sweeps:
        lines += _sweep(sweep)
    if findings.failures is not None:
        rows = [f"{each.label}: {each.sentence}" for each in findings.failures]
        lines += _section("What if it fails?", rows, "There is nothing that could fail.", top)
    return lines


def _demand(scenario: Scenario, name: str) -> str:
    return f"{demand_label(scenario, scenario.demand_by_id[name])} ({name})"


def _schedule(scenario: Scenario, schedule: Schedule) -> list[str]:
    unit, loop = scenario.data_unit, schedule.loop
    rows = [["Stop", "Arrive", "Leave", f"Unload {unit}", f"Load {unit}", f"Aboard {unit}"]]
    for stop in schedule.stops:
        amounts = map(format_number, (stop.unloaded, stop.loaded, stop.aboard))
        rows.append(
            [stop.node.label, format_clock(stop.arrival), format_clock(stop.departure), *amounts]
        )
    lap = f"{format_length(loop.length)}, {format_duration(schedule.lap)} a lap"
    return _section(f"Timetable of {loop.id} ({lap})", _aligned(rows))


def _sweep(sweep: Sweep) -> list[str]:
    rows, remarks = [[sweep.axis_label, "Delivered", "Flown", "Cost"]], [""]
    for point in sweep.points:
        label = f"{point.label} (now)" if point.current else point.label
        rows.append([label, point.share, str(len(point.plan.loops)), format_cost(point.plan.cost)])
        remarks.append(summarise(point.scenario, point.plan).quality)
    lines = [
        f"{row}  {remark}".rstrip() for row, remark in zip(_aligned(rows), remarks, strict=True)
    ]
    return _section(sweep.title, lines)


def _aligned(rows: list[list[str]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows]


def _section(title: str, rows: Sequence[str], if_empty: str = "", top: int = 0) -> list[str]:
    if 0 < top < len(rows):
        rows = [*rows[:top], f"... and {len(rows) - top:,} more; --top 0 lists them all."]
    return ["", title, *(f"  {row}" for row in rows or [if_empty])]
