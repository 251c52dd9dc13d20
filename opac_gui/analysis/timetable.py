"""When each drone is where, and how long data takes. Times are seconds from take-off.

All drones take off at time 0. A lap ends with a stop back at the first depot. The next one starts
with the next period, or at once if the lap is longer than that. Links take no time.
"""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

from opac_gui.analysis.loads import LegLoad, leg_loads
from opac_gui.model.geometry import along, distance
from opac_gui.model.plan import Loop, Plan, Route
from opac_gui.model.record import Point
from opac_gui.model.scenario import Coordinates, Drone, Node, Scenario
from opac_gui.model.units import format_duration

_INSTANT = 1e-6
_LANDING_METRES = 0.05


@dataclass(frozen=True)
class Stop:
    node: Node
    arrival: float | None
    """None at take-off."""
    departure: float | None
    """None on the return."""
    unloaded: float
    loaded: float
    aboard: float
    """On leaving. After the return, this is the data that rides on into the next lap."""
    distance: float
    """Metres flown since take-off."""


class DroneState(NamedTuple):
    point: Point
    heading: float
    """Degrees clockwise from north."""
    load: float
    leg: int
    """The leg being flown or, at a stop, the one just flown."""
    flying: bool


class _Stretch(NamedTuple):
    """One straight piece of a leg."""

    start: float
    end: float
    source: Point
    target: Point
    leg: int


@dataclass(frozen=True)
class Schedule:
    """One drone's lap."""

    loop: Loop
    drone: Drone
    stops: list[Stop]
    """The loop's stops, and then the first one again."""
    legs: list[LegLoad]
    lap: float
    """Flying and every stop, the one after the return included."""
    cycle: float
    """From one take-off to the next: the period, or the lap if that is longer."""
    _coordinates: Coordinates
    _stretches: list[_Stretch]

    def state_at(self, seconds: float) -> DroneState:
        clock = seconds % self.cycle
        now = self._stretches[bisect_right(self._stretches, clock, key=lambda s: s.start) - 1]
        flying = clock < now.end
        fraction = (clock - now.start) / (now.end - now.start) if flying else 1.0
        point, heading = along(self._coordinates, now.source, now.target, fraction)
        if flying:
            return DroneState(point, heading, self.legs[now.leg].load, now.leg, True)
        return DroneState(now.target, heading, self.stops[now.leg + 1].aboard, now.leg, False)

    def ride(self, source: str, target: str) -> tuple[float, float]:
        """When data leaves one stop, and when it reaches another, in this lap or the next."""
        first = self.loop.stops.index(source)
        last = self.loop.stops.index(target) or len(self.legs)
        departure, arrival = self.stops[first].departure or 0.0, self.stops[last].arrival or 0.0
        return departure, arrival if last > first else arrival + self.cycle


@dataclass(frozen=True)
class Timetable:
    period: float
    schedules: dict[str, Schedule]
    """By loop id, in the plan's order."""
    _scenario: Scenario
    _plan: Plan

    @property
    def duration(self) -> float:
        """The time in which every drone completes a cycle."""
        return max((each.cycle for each in self.schedules.values()), default=self.period)

    @property
    def warnings(self) -> list[str]:
        return [
            f"A lap of {name} takes {format_duration(each.lap)}, longer than the period of "
            f"{format_duration(self.period)}. Flying back to back, it moves only "
            f"{int(100 * self.period / each.lap)}% of its planned data in each period."
            for name, each in self.schedules.items()
            if each.cycle > self.period
        ]

    @cached_property
    def delivery_times(self) -> dict[str, float]:
        """By demand id, the worst case of its slowest route; 0 if it uses links alone.

        A demand of which nothing is delivered is left out.
        """
        worst: dict[str, float] = {}
        for route in self._plan.routes:
            worst[route.demand] = max(worst.get(route.demand, 0.0), self.route_time(route))
        return worst

    def route_time(self, route: Route) -> float:
        """The seconds that data takes on this route if it just misses its first drone."""
        here = self._scenario.demand_by_id[route.demand].source
        elapsed = clock = cycle = 0.0
        for hop in route.hops:
            if hop.loop is not None:
                schedule = self.schedules[hop.loop]
                departure, arrival = schedule.ride(here, hop.to)
                # Drones on one cycle always meet alike. Others drift, and can be just missed.
                if schedule.cycle == cycle:
                    elapsed += (departure - clock + _INSTANT) % cycle - _INSTANT
                else:
                    elapsed += schedule.cycle
                elapsed += arrival - departure
                clock, cycle = arrival, schedule.cycle
            here = hop.to
        return elapsed


def timetable(scenario: Scenario, plan: Plan) -> Timetable:
    period, legs = scenario.period_hours * 3600, leg_loads(scenario, plan)
    schedules = {loop.id: _schedule(scenario, loop, legs[loop.id], period) for loop in plan.loops}
    return Timetable(period, schedules, scenario, plan)


def leg_tracks(scenario: Scenario, loop: Loop) -> list[list[Point]]:
    """For each leg: its first stop, the corners of its detour, and its last stop."""
    landings = [scenario.node_by_id[stop].point for stop in (*loop.stops, loop.stops[0])]
    if loop.track is None:
        return [[a, b] for a, b in pairwise(landings)]
    legs = [[landings[0]]]
    for point in loop.track[1:-1]:
        goal = landings[len(legs)]
        last_leg = len(legs) == len(loop.stops)
        if not last_leg and distance(scenario.coordinates, point, goal) < _LANDING_METRES:
            legs[-1].append(goal)
            legs.append([goal])
        else:
            legs[-1].append(point)
    legs[-1].append(landings[0])
    return legs


def _schedule(scenario: Scenario, loop: Loop, legs: list[LegLoad], period: float) -> Schedule:
    drone, nodes = scenario.drone_by_id[loop.drone], scenario.node_by_id
    stops = [Stop(nodes[loop.stops[0]], None, 0.0, 0.0, legs[0].loaded, legs[0].load, 0.0)]
    stretches: list[_Stretch] = []
    clock = flown = 0.0
    for index, (leg, track) in enumerate(zip(legs, leg_tracks(scenario, loop), strict=True)):
        for a, b in pairwise(track):
            metres = distance(scenario.coordinates, a, b)
            stretches.append(_Stretch(clock, clock + metres / drone.speed, a, b, index))
            clock, flown = stretches[-1].end, flown + metres
        stop = partial(Stop, nodes[leg.target], clock, unloaded=leg.unloaded, distance=flown)
        clock += drone.stop_seconds
        if leg is legs[-1]:
            stops.append(stop(None, loaded=0.0, aboard=max(0.0, leg.load - leg.unloaded)))
        else:
            stops.append(stop(clock, loaded=legs[index + 1].loaded, aboard=legs[index + 1].load))
    cycle = clock if clock > period + _INSTANT else period
    return Schedule(loop, drone, stops, legs, clock, cycle, scenario.coordinates, stretches)
