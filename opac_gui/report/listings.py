"""The plan's tables: drones, undelivered data, delivery times and link loads."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from opac_gui.analysis.causes import DOUBT, Cause
from opac_gui.analysis.loads import LinkLoad, link_loads
from opac_gui.analysis.timetable import Timetable
from opac_gui.model.plan import Plan
from opac_gui.model.scenario import Demand, Scenario
from opac_gui.model.units import (
    counted,
    format_duration,
    format_length,
    format_number,
    format_volume,
)
from opac_gui.report.map.legend import loop_symbol
from opac_gui.report.pages import Pages
from opac_gui.report.table import MOST_ROWS, Column, Row, Table, cut_note, numbers
from opac_gui.report.text import STRONG

_IN_CSV = "the CSV export has them all"
_IN_ANALYSE = "“opac analyse --top 0” prints them all"


def drones_table(pages: Pages, scenario: Scenario, times: Timetable) -> Table:
    rows: list[Row] = [
        (
            loop_symbol(pages.type, index),
            name,
            " → ".join(stop.node.label for stop in schedule.stops[:-1]),
            format_length(schedule.loop.length),
            format_duration(round(schedule.lap / 60) * 60 or schedule.lap),
            format_volume(sum(leg.loaded for leg in schedule.legs), scenario.data_unit),
        )
        for index, (name, schedule) in enumerate(times.schedules.items())
    ]
    columns = [Column("Loop", "fixed"), Column("Drone", style=STRONG), Column("Stops, and back")]
    return Table(pages, [*columns, *numbers("Length", "Lap", "Carries")], rows, lines=3)


def causes_table(pages: Pages, scenario: Scenario, causes: Sequence[Cause], lines: int) -> Table:
    rows = []
    for cause in causes:
        demand = scenario.demand_by_id[cause.demand]
        rows.append(
            (
                " → ".join(_ends(scenario, demand)),
                format_number(demand.priority),
                f"{format_number(cause.volume)} of {format_number(demand.volume)}",
                cause.sentence,
            )
        )
    amounts = numbers("Priority", f"Left ({scenario.data_unit})")
    return Table(pages, [Column("Demand"), *amounts, Column("Why")], rows, lines)


def reasons_table(pages: Pages, scenario: Scenario, causes: Sequence[Cause], most: int) -> Table:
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
            " → ".join(_ends(scenario, scenario.demand_by_id[group[0].demand])),
            why,
        )
        for group, why in told
    ]
    columns = [*numbers("Left", "Demands"), Column("The largest of them"), Column("Why")]
    return Table(pages, columns, rows, lines=3)


def add_undelivered(pages: Pages, scenario: Scenario, causes: Sequence[Cause]) -> None:
    if not causes:
        return
    cut = cut_note(pages, len(causes), "most urgent undelivered demands", _IN_ANALYSE)
    urgent = sorted(causes, key=lambda cause: -scenario.demand_by_id[cause.demand].priority)
    shown = [
        replace(cause, sentence=cause.sentence.replace(f" {DOUBT}", "*"))
        for cause in urgent[:MOST_ROWS]
    ]
    doubt = f" * {DOUBT}" if shown != urgent[:MOST_ROWS] else ""
    table = causes_table(pages, scenario, shown, lines=6)
    table.add(
        "Undelivered data",
        f"What is left in each period, by priority and then by size. {cut}{doubt}",
        part="Undelivered data",
    )


def add_delivery_times(pages: Pages, scenario: Scenario, plan: Plan, times: Timetable) -> None:
    delivered: dict[str, float] = defaultdict(float)
    riding: dict[str, dict[str, None]] = defaultdict(dict)
    for route in plan.routes:
        delivered[route.demand] += route.volume
        for hop in route.hops:
            if hop.loop is not None:
                riding[route.demand][hop.loop] = None
    if not riding:
        return
    slowest = sorted(riding, key=lambda name: -times.delivery_times[name])
    rows = [
        (
            *_ends(scenario, demand),
            ", ".join(riding[demand.id]),
            format_number(demand.priority),
            format_number(delivered[demand.id]),
            format_duration(times.delivery_times[demand.id]),
        )
        for demand in map(scenario.demand_by_id.__getitem__, slowest[:MOST_ROWS])
    ]
    explanation = "The worst case, for data that just misses its drone; the slowest first. "
    if by_links := len(delivered) - len(riding):
        explanation += f"Not listed: {counted(by_links, 'demand')} that the links carry at once. "
    explanation += cut_note(pages, len(slowest), "slowest demands", _IN_ANALYSE)
    amounts = numbers("Priority", f"Delivered ({scenario.data_unit})", "Arrives within")
    columns = [Column("From"), Column("To"), Column("Rides on"), *amounts]
    Table(pages, columns, rows).add("Delivery times", explanation, part="Delivery times")


def add_link_loads(pages: Pages, scenario: Scenario, plan: Plan) -> None:
    loads = sorted(link_loads(scenario, plan).values(), key=lambda k: (-(k.use or 0), -k.total))
    if not loads:
        return
    nodes = scenario.node_by_id
    rows = [
        (
            load.link.id,
            nodes[load.link.source].label,
            nodes[load.link.target].label,
            format_number(load.forward) if load.forward else "–",
            format_number(load.backward) if load.backward else "–",
            _capacity(load),
            "full" if load.full else "–" if load.use is None else f"{min(load.use, 0.99):.0%}",
        )
        for load in loads[:MOST_ROWS]
    ]
    explanation = f"In {scenario.data_unit} each period, the fullest first. "
    if idle := len(scenario.links) - len(loads):
        explanation += f"Not listed: {counted(idle, 'link')} idle or down. "
    explanation += cut_note(pages, len(loads), "fullest links", _IN_CSV)
    columns = [
        *map(Column, ("Link", "From", "To")),
        *numbers("Forward", "Back", "Capacity", "Used"),
    ]
    Table(pages, columns, rows).add("Link loads", explanation, part="Link loads")


def _capacity(load: LinkLoad) -> str:
    if load.link.capacity is None:
        return "unlimited"
    ways = {"both": "each way", "shared": "shared", "one-way": "one way"}
    return f"{format_number(load.link.capacity)} {ways[load.link.direction]}"


def _ends(scenario: Scenario, demand: Demand) -> tuple[str, str]:
    return scenario.node_by_id[demand.source].label, scenario.node_by_id[demand.target].label
