"""The flight sheet: one drone's page, for its pilot to carry."""

from collections.abc import Iterator
from itertools import pairwise

from opac_gui.analysis.cautions import cautions
from opac_gui.analysis.ground_cover import follows_ground, height_reference
from opac_gui.analysis.results import ResultColumn, numbers
from opac_gui.analysis.timetable import Schedule, Stop, leg_tracks
from opac_gui.analysis.timetable_tables import (
    STOP_AMOUNTS,
    STOP_TIMES,
    clock_note,
    format_lap,
    format_moment,
    stop_cells,
    take_off_times,
)
from opac_gui.maps.layers.loops import loop_letter
from opac_gui.model import units
from opac_gui.model.climbs import flight_seconds, loop_effort
from opac_gui.model.geometry import along, distance
from opac_gui.model.palette import loop_colour
from opac_gui.model.plan import Loop, Plan
from opac_gui.model.record import Point
from opac_gui.model.scenario import Scenario
from opac_gui.model.units import format_duration, format_length, format_volume
from opac_gui.report.blocks import Block, Pages, stacked
from opac_gui.report.heights import height_profile
from opac_gui.report.map.atlas import Atlas
from opac_gui.report.overview import SHORTEST_MAP, TALLEST_MAP, scenario_title
from opac_gui.report.table import PrintedTable, Row
from opac_gui.terrain.ground import NOT_IN_THE_DATA, ground_of

_OF_GROUND = "ground", "void"
"""The cautions that get a headline of their own."""


def add_pilot_page(
    pages: Pages, scenario: Scenario, plan: Plan, schedule: Schedule, index: int, atlas: Atlas
) -> None:
    name, letter = schedule.loop.id, loop_letter(plan.colours[index])
    top = stacked(
        pages.title(f"FLIGHT SHEET · LOOP {letter} · {scenario_title(scenario)}", name),
        _figures(pages, scenario, schedule),
        _warning(pages, scenario, plan, schedule.loop),
    )
    key = atlas.flight_legend(index, pages.width)
    if (ground := ground_of(scenario)) and follows_ground(scenario, [schedule.loop]):
        colour = loop_colour(plan.colours[index])
        key = stacked(key, height_profile(pages, scenario, ground, schedule, colour))
    position = "Latitude, longitude" if scenario.coordinates == "wgs84" else "x, y (m)"
    columns = [
        ResultColumn("", "fixed", strong=True),
        ResultColumn("Place", strong=True),
        ResultColumn(position, "fixed"),
        *numbers(*STOP_TIMES, *STOP_AMOUNTS, "Course", "Fly"),
    ]
    table = PrintedTable(pages, columns, list(_rows(scenario, schedule)), lines=3)
    heading = f"Stops of {name}"
    north = "true north" if scenario.coordinates == "wgs84" else "the top of the map"
    explanation = (
        f"{clock_note(scenario)} Data is in {scenario.data_unit}. Aboard, Course (from "
        f"{north}) and Fly are for the flight to the next row. The lap ends with one more hold, "
        "back at the first stop"
    )
    turnaround = schedule.drone.turnaround_seconds
    explanation += f", and {format_duration(turnaround)} for the battery." if turnaround else "."
    if schedule.loop.laps > 1:
        explanation += f" The laps are alike, and start at {take_off_times(scenario, schedule)}."
    if schedule.stops[-1].aboard > 0:
        explanation += " Some data stays aboard from one lap to the next."
    spare = pages.height - top.height - key.height - table.height_under(heading, explanation)
    height = min(max(spare, SHORTEST_MAP), TALLEST_MAP)
    pages.end_page()
    pages.add(top, atlas.flight(index, pages.width, height), key, part="Flight sheets")
    table.add(heading, explanation, part=None)


def _figures(pages: Pages, scenario: Scenario, schedule: Schedule) -> Block:
    drone, unit = schedule.drone, scenario.data_unit
    heaviest = max(leg.load for leg in schedule.legs)
    speed = units.format_number(drone.speed)
    above = height_reference(scenario, schedule.loop)
    flying = f"{format_length(drone.altitude)} {above}, at {speed} m/s"
    reserve = f", {units.format_number(100 * drone.reserve)}% in reserve" if drone.reserve else ""
    reach = f"{format_length(drone.range)} range"
    if (drain := loop_effort(scenario, schedule.loop).drain) > schedule.loop.length:
        reach = f"with climbs, uses {format_length(drain)} of its {reach}"
    hold = f"hold {format_duration(drone.stop_seconds)} at each stop"
    if schedule.loop.laps > 1:
        hold = f"{schedule.loop.laps} laps a period; {hold}"
    capacity = f"capacity {format_volume(drone.capacity, unit)}"
    return pages.figures(
        [
            ("Length", format_length(schedule.loop.length), f"{reach}{reserve}; type {drone.id}"),
            ("Lap", format_lap(schedule), flying),
            ("Take off every", format_duration(schedule.cycle), hold),
            ("Most aboard", format_volume(heaviest, unit), capacity),
        ]
    )


def _warning(pages: Pages, scenario: Scenario, plan: Plan, loop: Loop) -> Block:
    words = "The pilot must review the route, heights, weather and permissions before every flight."
    found = cautions(scenario, plan, loop)
    of_ground = [(each.headline, each.text) for each in found if each.kind in _OF_GROUND]
    words += "".join(f" {each.text}" for each in found if each.kind not in _OF_GROUND)
    if loop.track and not scenario.zone_margin:
        words += " The turns are on the very edge of a no-fly zone, with no margin."
    if follows_ground(scenario, [loop]):
        headline = "Obstacles and airspace rules are not checked."
        return pages.warning((headline, f"{NOT_IN_THE_DATA} {words}"), *of_ground)
    return pages.warning(("Terrain and airspace rules are not checked.", words), *of_ground)


def _rows(scenario: Scenario, schedule: Schedule) -> Iterator[Row]:
    turns = 0
    legs = leg_tracks(scenario, schedule.loop)
    for number, (stop, leg) in enumerate(zip(schedule.stops, legs, strict=False), 1):
        clock, times = stop.departure or 0.0, flight_seconds(scenario, schedule.drone, leg)
        for step, (here, onward) in enumerate(pairwise(leg)):
            metres = distance(scenario.coordinates, here, onward)
            course = round(along(scenario.coordinates, here, onward, 0)[1]) % 360
            flight = (f"{course:03}°", format_length(metres))
            if step:
                turns += 1
                place = (f"T{turns}", "Turn", _position(scenario, here))
                aboard = units.format_amount(stop.aboard)
                yield (*place, format_moment(scenario, clock), "", "", "", aboard, *flight)
            else:
                yield (str(number), *_stop_cells(scenario, stop), *flight)
            clock += times[step]
    yield ("1", *_stop_cells(scenario, schedule.stops[-1]), "", "land")


def _stop_cells(scenario: Scenario, stop: Stop) -> tuple[str, ...]:
    return (stop.node.label, _position(scenario, stop.node.point), *stop_cells(scenario, stop))


def _position(scenario: Scenario, point: Point) -> str:
    """As it is typed into a ground station."""
    x, y = point
    return f"{y:.5f}, {x:.5f}" if scenario.coordinates == "wgs84" else f"{x:.0f}, {y:.0f}"
