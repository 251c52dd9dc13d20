"""The timetable as tables: each drone's loop, its stops, and how long data takes."""

from collections import defaultdict
from collections.abc import Iterable

from opac_gui.analysis.naming import distinct_demand_labels
from opac_gui.analysis.overruns import as_flown
from opac_gui.analysis.results import AnalysisRequest, ResultColumn, ResultRow, ResultTable, numbers
from opac_gui.analysis.summary import format_time
from opac_gui.analysis.timetable import Schedule, Stop, timetable
from opac_gui.model.climbs import loop_effort
from opac_gui.model.plan import Loop, Plan
from opac_gui.model.scenario import Drone, Ref, Scenario
from opac_gui.model.units import (
    counted,
    format_amount,
    format_clock,
    format_duration,
    format_height,
    format_length,
    format_number,
    format_volume,
    parse_time_of_day,
)
from opac_gui.terrain.ground import ground_of

STOP_TIMES, STOP_AMOUNTS = ("Arrive", "Leave"), ("Unload", "Load", "Aboard")
_DRONE = ResultColumn("Drone", strong=True)
_MOST_TAKE_OFFS = 8
_GROUNDED = "No drone flies in this plan."


def format_reach(scenario: Scenario, loop: Loop) -> str:
    """The range that a loop uses, beside the most that it may."""
    used, drone = loop_effort(scenario, loop).drain, scenario.drone_by_id[loop.drone]
    return f"{format_length(used)} of {format_length(drone.usable_range)}"


def reserve_note(drones: Iterable[Drone]) -> str:
    """Why `format_reach` gives less than the range. It is empty with no reserve."""
    reserves = {drone.reserve for drone in drones}
    if not any(reserves):
        return ""
    share = f"{format_number(100 * max(reserves))}% " * (len(reserves) == 1)
    return f"The limit is the range less a {share}reserve."


def climbing_note(scenario: Scenario, loop: Loop) -> str:
    """Why a loop uses more range than its length. It is empty on the level."""
    length, _, drain, climb, _ = loop_effort(scenario, loop)
    if drain <= length:
        return ""
    return (
        f"It is {format_length(length)} long and climbs {format_height(climb)}, which uses "
        f"{format_length(drain)} of range."
    )


def format_lap(schedule: Schedule) -> str:
    """To the minute, unless that would be none."""
    return format_duration(round(schedule.lap / 60) * 60 or schedule.lap)


def format_moment(scenario: Scenario, seconds: float | None) -> str:
    """The time of day if the first take-off is set, or else the time after it."""
    if seconds is None or scenario.first_take_off is None:
        return format_clock(seconds)
    days, rest = divmod(round(parse_time_of_day(scenario.first_take_off) + seconds), 24 * 3600)
    return format_clock(rest).zfill(8) + (f" +{days} d" if days else "")


def clock_note(scenario: Scenario) -> str:
    """How to read the times of `format_moment`."""
    if scenario.first_take_off is None:
        return "Times are h:mm:ss after take-off."
    return f"Times are the time of day, for a first take-off at {scenario.first_take_off}."


def take_off_times(scenario: Scenario, schedule: Schedule) -> str:
    """Of the laps of one period."""
    times = [format_moment(scenario, seconds) for seconds in schedule.take_offs]
    if len(times) > _MOST_TAKE_OFFS:
        times[_MOST_TAKE_OFFS - 2 : -1] = ["…"]
    return ", ".join(times)


def stop_cells(scenario: Scenario, stop: Stop) -> tuple[str, ...]:
    """The cells under `STOP_TIMES` and `STOP_AMOUNTS`, which the flight sheet has too."""
    times = (format_moment(scenario, seconds) for seconds in (stop.arrival, stop.departure))
    return (*times, *map(format_amount, (stop.unloaded, stop.loaded, stop.aboard)))


def _has_laps(plan: Plan) -> bool:
    return any(loop.laps > 1 for loop in plan.loops)


def loops_table(request: AnalysisRequest) -> ResultTable:
    """A row for each drone that flies."""
    scenario, has_laps, rows = request.scenario, _has_laps(request.plan), []
    has_ground = ground_of(scenario) is not None
    for name, schedule in timetable(scenario, request.plan).schedules.items():
        stops = " → ".join(stop.node.label for stop in schedule.stops[:-1])
        load = format_volume(max(leg.load for leg in schedule.legs), scenario.data_unit)
        cells = (name, stops, format_length(schedule.loop.length), format_lap(schedule), load)
        laps = (f"{schedule.loop.laps:,}", format_duration(schedule.cycle)) if has_laps else ()
        effort = loop_effort(scenario, schedule.loop)
        climbs = (format_height(effort.climb), format_length(effort.drain)) * has_ground
        rows.append(ResultRow(cells + laps + climbs, loop=name))
    figures = numbers("Length", "Lap", "Most aboard", *["Laps", "Every"] * has_laps)
    figures += numbers("Climb", "Range used") * has_ground
    return ResultTable(
        title="Drones",
        note="What each drone flies in one lap, and its fullest load.",
        if_empty=_GROUNDED,
        columns=[_DRONE, ResultColumn("Stops, and back"), *figures],
        rows=rows,
        ranked=False,
    )


def stops_table(request: AnalysisRequest) -> ResultTable:
    """A row for each stop of each drone's first lap."""
    scenario, has_laps, rows = request.scenario, _has_laps(request.plan), []
    for name, schedule in timetable(scenario, request.plan).schedules.items():
        for stop in schedule.stops:
            laps = take_off_times(scenario, schedule) if stop.arrival is None else ""
            cells = (name, stop.node.label, *stop_cells(scenario, stop), *[laps] * has_laps)
            rows.append(ResultRow(cells, loop=name))
    figures = numbers(*STOP_TIMES, *(f"{title} ({scenario.data_unit})" for title in STOP_AMOUNTS))
    return ResultTable(
        title="Timetable",
        note=clock_note(scenario)
        + " The rows are of one lap, and the others are alike." * has_laps,
        if_empty=_GROUNDED,
        columns=[_DRONE, ResultColumn("Stop"), *figures, *[ResultColumn("Laps start")] * has_laps],
        rows=rows,
        ranked=False,
    )


def delivery_table(request: AnalysisRequest) -> ResultTable:
    """A row for each demand that takes time, or has a deadline to keep."""
    scenario, times = request.scenario, timetable(request.scenario, request.plan).delivery_times
    demands = scenario.demand_by_id
    delivered: dict[str, float] = defaultdict(float)
    riding: dict[str, dict[str, None]] = defaultdict(dict)
    for route in as_flown(scenario, request.plan).routes:
        delivered[route.demand] += route.volume
        riding[route.demand] |= {hop.loop: None for hop in route.hops if hop.loop is not None}
    shown = [name for name in times if times[name] or demands[name].deadline is not None]
    has_deadlines = any(demands[name].deadline is not None for name in shown)
    labels, rows = distinct_demand_labels(scenario), []
    for name in sorted(shown, key=lambda name: -times[name]):
        due, rides = demands[name].deadline, ", ".join(riding[name]) or "links alone"
        amounts = map(format_number, (demands[name].priority, delivered[name]))
        deadline = ["–" if due is None else format_time(due)] * has_deadlines
        cells = (labels[name], rides, *amounts, format_time(times[name]), *deadline)
        rows.append(ResultRow(cells, (Ref("demand", name),)))
    note = "The worst case, for data that just misses each drone; the slowest first."
    if by_links := len(times) - len(shown):
        note += f" Not listed: {counted(by_links, 'demand')} that the links carry at once."
    figures = numbers("Priority", f"Delivered ({scenario.data_unit})", "Arrives within")
    figures += numbers("Deadline") * has_deadlines
    return ResultTable(
        title="Delivery times",
        note=note,
        if_empty="No data rides a drone, and the links carry theirs at once.",
        columns=[ResultColumn("Demand"), ResultColumn("Rides on"), *figures],
        rows=rows,
    )
