"""The edit that lets undelivered data through, proven by a plan that then carries it.

The plan is written down first, as if no rule stood in its way. Each rule then gives just as much
as that plan needs, and the verifier has the last word.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

from opac_gui.analysis.fleet_sizing import LONGEST_RANGE
from opac_gui.analysis.laps import lap_seconds, laps_that_fit, overruns
from opac_gui.analysis.loads import leg_loads, link_loads
from opac_gui.analysis.naming import built_refs, link_label, listed
from opac_gui.analysis.particulars import cost_parts
from opac_gui.analysis.results import Remedy
from opac_gui.analysis.summary import (
    delivered_volume,
    format_time,
    left_by_demand,
    rounded_time,
    summarise,
)
from opac_gui.analysis.timetable import timetable
from opac_gui.analysis.ways import LinkStep, RideStep, Way
from opac_gui.model import edits
from opac_gui.model.climbs import loop_effort
from opac_gui.model.errors import InputError, OpacError
from opac_gui.model.flights import RANGE_SLACK, Flights
from opac_gui.model.freshness import digest
from opac_gui.model.kinds import free_ids
from opac_gui.model.penalty import with_penalty_up_to_date
from opac_gui.model.periods import with_rates_kept
from opac_gui.model.plan import Built, Hop, Loop, Plan, Route, Undelivered
from opac_gui.model.record import replace
from opac_gui.model.repairs import in_service
from opac_gui.model.scenario import Drone, Kind, Ref, Scenario
from opac_gui.model.units import (
    counted,
    format_duration,
    format_height,
    format_length,
    format_number,
    format_volume,
    rounded_up,
)
from opac_gui.model.validation import validate
from opac_gui.model.verify import verify

_MARGINS_TRIED = (0.75, 0.5, 0.25, 0.1, 0.0)
_TELLING = 1e-3
"""A saving of this share of the cost is one that a search will not pass over."""
_SLACK = 1 + 1e-7
_MOST_STRETCH = 1.25
"""Beyond the longest common range, a drone may be asked for this many times its own."""


def remedy_for_way(scenario: Scenario, plan: Plan, way: Way, told: Sequence[str]) -> Remedy | None:
    """None if the edit would break another rule. `told` are the edits that `scenario` has had."""
    if not all(ride.stops for ride in way.flights):
        return None
    for longer_stops in (True, False) if "transfer" in way.obstacles else (False,):
        draft = _Proposal(scenario, plan, longer_stops, told)
        if remedy := draft.proven(partial(draft.take, way)):
            return remedy
    return None


def remedy_for_overruns(scenario: Scenario, plan: Plan) -> Remedy | None:
    """The clock, a period that the longest lap fits, and drones enough for what piles up."""
    longest = max(lap_seconds(scenario, loop) for loop in plan.loops)
    draft = _Proposal(scenario, plan, longer_stops=False, told=())
    return draft.proven(lambda: draft.lengthen(math.ceil(longest / scenario.period_seconds)))


class _Proposal:
    """A scenario and a plan under change, with the words for each edit."""

    def __init__(
        self, scenario: Scenario, plan: Plan, longer_stops: bool, told: Sequence[str]
    ) -> None:
        self._scenario = replace(scenario, plan=None)
        self._plan = replace(plan, status="fixed-loops", bound=0.0, mesh_alone=None)
        self._longer_stops = longer_stops
        self._told = list(told)
        self._share = summarise(scenario, plan).share
        self._delivered, self._wanted_laps = delivered_volume(scenario, plan), Counter[str]()

    def proven(self, change: Callable[[], object]) -> Remedy | None:
        try:
            change()
            self._concede()
            scenario = self._scenario
            validate(scenario)
            plan = replace(
                self._plan, cost=self._cost(self._plan), scenario_digest=digest(scenario)
            )
            verify(scenario, plan)
        except OpacError:
            return None
        after = summarise(scenario, plan)
        if after.delivered <= self._delivered * _SLACK:
            return None
        action = listed(self._told, 6) or "add it to the plan"
        more = f"{format_volume(after.delivered - self._delivered, scenario.data_unit)} more"
        outcome = f"Then {more if after.share == self._share else after.share} is delivered."
        return Remedy(action[0].upper() + action[1:], outcome, scenario, plan)

    def lengthen(self, times: int) -> None:
        """Make one period of several, with the same data and the same flights in an hour."""
        old, plan = self._scenario, self._plan
        self._keep_time()
        laps = [drone.max_laps if old.timed else 1 for drone in old.fleet]
        fleet = (
            replace(x, max_laps=max(x.max_laps, times * n))
            for x, n in zip(old.fleet, laps, strict=True)
        )
        longer = replace(self._scenario, period_hours=times * old.period_hours, fleet=tuple(fleet))
        self._scenario = with_rates_kept(longer, old.period_hours)
        self._told.append(
            f"make the period {format_duration(longer.period_seconds)} (same data rates)"
        )
        self._delivered *= times
        left = tuple(replace(x, volume=times * x.volume) for x in plan.undelivered)
        self._plan = replace(plan, loops=(), undelivered=left)
        loads, copies = leg_loads(old, plan), {}
        for loop in plan.loops:
            fit = laps_that_fit(longer, lap_seconds(old, loop)) if overruns(old, loop) else math.inf
            flown = replace(loop, laps=int(min(times * loop.laps, fit)))
            needed = times * loop.laps * max(leg.use for leg in loads[loop.id]) / flown.laps
            self._plan = replace(self._plan, loops=(*self._plan.loops, flown))
            extra = range(math.ceil(needed / _SLACK) - 1)
            copies[loop.id] = [loop.id, *(self._add_loop(flown, plan.loops).id for _ in extra)]
        self._plan = replace(
            self._plan, routes=tuple(x for y in plan.routes for x in _shared(y, times, copies))
        )

    def take(self, way: Way) -> None:
        """Add the way to the plan."""
        if way.periods > 1:
            self.lengthen(way.periods)
        before, name, amount = self._plan, way.demand.id, way.periods * way.amount
        if way.repairs:
            refs = [*built_refs(before), *way.repairs]
            nodes, links = (
                tuple(x.id for x in refs if x.kind == kind) for kind in ("node", "link")
            )
            self._plan = replace(before, built=Built(nodes=nodes, links=links))
        self._open_corridors(way)
        flights = self._airspace(way)
        hops = tuple(
            Hop(link=step.link.id, to=step.to)
            if isinstance(step, LinkStep)
            else Hop(loop=self._fly(step, way, flights), to=step.to)
            for step in way.steps
        )
        left = left_by_demand(before)
        left[name] = 0 if amount * _SLACK >= left[name] else left[name] - amount
        self._plan = replace(
            self._plan,
            routes=(*before.routes, Route(demand=name, volume=amount, hops=hops)),
            undelivered=tuple(Undelivered(demand=x, volume=n) for x, n in left.items() if n),
        )
        self._concede_traffic(way)
        self._concede()
        self._make_it_pay(way, before)

    def _open_corridors(self, way: Way) -> None:
        if self._scenario.corridors is None:
            return
        nodes = self._scenario.node_by_id
        for a, b in (leg for x in way.flights for leg in pairwise([*x.stops, x.stops[0]])):
            corridors = self._scenario.corridors or ()
            if {(a, b), (b, a)}.isdisjoint(corridors):
                words = f"open the corridor {nodes[a].label} – {nodes[b].label}"
                self._set(words, corridors=(*corridors, (a, b)))

    def _airspace(self, way: Way) -> Flights:
        """With the widest of a few margins at which the new loops can be flown."""
        scenario, built = self._scenario, self._plan.built
        if "margin" not in way.obstacles:
            return Flights(in_service(scenario, built))
        for share in _MARGINS_TRIED:
            margin = float(f"{share * scenario.zone_margin:.2g}")
            self._scenario = replace(scenario, zone_margin=margin)
            flights = Flights(in_service(self._scenario, built))
            if not any(flights.why_not(x.drone, x.stops) for x in way.rides["margin"]):
                break
        self._told.append(f"cut the zone margin to {format_length(margin)}")
        fleet = scenario.drone_by_id
        loops = (flights.loop(x.id, fleet[x.drone], x.stops, x.laps) for x in self._plan.loops)
        self._plan = replace(self._plan, loops=tuple(loops))
        return flights

    def _fly(self, ride: RideStep, way: Way, flights: Flights) -> str:
        """The id of the loop that gives the ride."""
        laps = round(ride.laps * way.periods)
        if ride in way.rides.get("laps", ()) and way.demand.deadline is None:
            # Laps for the other data that is left too, or each demand would take a click.
            left = sum(rest.volume for rest in self._plan.undelivered) - way.left
            wanted = laps + math.ceil(max(0.0, left) / ride.drone.capacity - 1e-9)
            self._wanted_laps[ride.drone.id] = min(wanted, laps_that_fit(self._scenario, ride.lap))
        if (old := ride.loop) is None:
            return self._add_loop(flights.loop("", ride.drone, ride.stops, laps), ()).id
        loops = (
            replace(x, laps=max(x.laps, laps)) if x.id == old.id else x for x in self._plan.loops
        )
        self._plan = replace(self._plan, loops=tuple(loops))
        return old.id

    def _add_loop(self, like: Loop, others: tuple[Loop, ...]) -> Loop:
        taken = {*self._scenario.lost, *(loop.id for loop in (*self._plan.loops, *others))}
        loop = replace(like, id=next(free_ids(f"{like.drone}-", taken)), colour=None)
        self._plan = replace(self._plan, loops=(*self._plan.loops, loop))
        return loop

    def _set(self, words: str, kind: Kind | None = None, name: str = "", **fields: Any) -> None:
        self._told.append(words)
        if kind:
            self._scenario = edits.change(self._scenario, [Ref(kind, name)], **fields)
        else:
            self._scenario = replace(self._scenario, **fields)

    def _keep_time(self) -> None:
        if not self._scenario.timed:
            self._set("turn on the clock", timed=True)

    def _concede_traffic(self, way: Way) -> None:
        scenario, name = self._scenario, way.demand.id
        if "whole" in way.obstacles:
            self._set("let it be split", "demand", name, whole=False)
        if "secure" in way.obstacles:
            self._set("let it cross open links, unencrypted", "demand", name, secure=False)
        for link in way.links.get("exclusive", ()):
            self._set(f"share {link_label(scenario, link)}", "link", link.id, exclusive=False)
        full = way.links.get("links-full", ())
        loads = link_loads(scenario, self._plan) if full else {}
        widened = {Ref("link", x.id): {"capacity": rounded_up(loads[x.id].peak)} for x in full}
        if full:
            room = format_volume(rounded_up(loads[full[0].id].peak), scenario.data_unit)
            one = f"{link_label(scenario, full[0])} to {room}"
            self._told.append(f"widen the {len(full)} full links" if full[1:] else f"widen {one}")
            self._scenario = edits.change_each(self._scenario, widened)
        if "deadline" in way.obstacles:
            due = rounded_time(timetable(self._scenario, self._plan).route_times[-1])
            self._set(f"make its deadline {format_time(due)}", "demand", name, deadline=due)

    def _concede(self) -> None:
        """Raise the limits of the fleet and the scenario that the plan is over."""
        for drone in self._scenario.fleet:
            if loops := [loop for loop in self._plan.loops if loop.drone == drone.id]:
                self._concede_fleet(drone, loops)
        most, repairs = self._scenario.max_built, len(built_refs(self._plan))
        if most is not None and repairs > most:
            self._set(f"allow {counted(repairs, 'repair')}", max_built=repairs)
        if (allowed := self._scenario.max_total_delay) is not None:
            total = timetable(self._scenario, self._plan).total_delay
            if total > allowed * _SLACK:
                words = f"allow a total delay of {format_time(total)}"
                self._set(words, max_total_delay=rounded_time(total))
        self._scenario = with_penalty_up_to_date(self._scenario)

    def _concede_fleet(self, drone: Drone, loops: list[Loop]) -> None:
        def change(words: str, **fields: float | None) -> None:
            self._set(words, "drone", drone.id, **fields)

        name, laps = drone.id, max(loop.laps for loop in loops)
        if (lacking := len(loops) - drone.count) > 0:
            change(f"add {lacking} more {name}", count=len(loops))
        if laps > 1:
            self._keep_time()
        if laps > drone.max_laps:
            laps = max(laps, self._wanted_laps[name])
            change(f"allow {name} {laps} laps a period", max_laps=laps)
        efforts = [loop_effort(self._scenario, loop) for loop in loops]
        longest, top = max(x.drain for x in efforts), max(x.top for x in efforts)
        if drone.ceiling is not None and top > drone.ceiling:
            ceiling = 10.0 * math.ceil(top / 10)
            change(f"give {name} a ceiling of {format_height(ceiling)}", ceiling=ceiling)
        if longest > drone.range * RANGE_SLACK and drone.reserve < 1:
            reach = rounded_up(longest / (1 - drone.reserve))
            if reach > max(LONGEST_RANGE, _MOST_STRETCH * drone.range):
                raise InputError("no drone flies that far")
            change(f"give {name} a range of {format_length(reach)}", range=reach)
        elif longest > drone.usable_range * RANGE_SLACK:
            percent = max(0, math.floor(100 * (1 - longest / max(drone.range, 1e-9)) + 1e-9))
            change(f"cut the reserve of {name} to {percent}%", reserve=percent / 100)
        if (rate := drone.transfer_rate) is not None:
            loads = leg_loads(self._scenario, self._plan, each_lap=self._scenario.timed)
            moved = max(leg.transferred for loop in loops for leg in loads[loop.id])
            if moved <= drone.transfer_room * _SLACK:
                return
            if rate and self._longer_stops:
                stop = rounded_time(moved / rate)
                change(f"have {name} stop for {format_time(stop)}", stop_seconds=stop)
            elif drone.stop_seconds:
                rate = rounded_up(moved / drone.stop_seconds)
                speed = f"{format_volume(rate, self._scenario.data_unit)} a second"
                change(f"give {name} a transfer rate of {speed}", transfer_rate=rate)
            else:  # No rate moves anything in no time.
                change(f"swap the storage of {name} by hand", transfer_rate=None)

    def _make_it_pay(self, way: Way, before: Plan) -> None:
        """Raise the demand's priority, if the plan would otherwise rather leave it."""
        cost, name = self._cost(before), way.demand.id
        margin = _TELLING * cost if not self._told and way.plan_is_proven else 0.0
        if self._cost(self._plan) < cost / _SLACK - margin:
            return
        if not self._scenario.penalty:
            self._scenario = replace(self._scenario, penalty=1.0)
            self._told.append("set the penalty to 1")
        scenario = self._scenario
        demand = scenario.demand_by_id[name]
        old, new = (left_by_demand(plan).get(name, 0.0) for plan in (before, self._plan))
        saved, unit = (
            scenario.shortfall_cost(each, old) - scenario.shortfall_cost(each, new)
            for each in (demand, replace(demand, priority=1.0))
        )
        extra = self._cost(self._plan) - self._cost(before) + saved
        priority = rounded_up(1.05 * (extra + _TELLING * cost) / unit, figures=2)
        priority = float(math.ceil(priority)) if priority > 1 else priority
        if priority > demand.priority:
            words = f"raise its priority to {format_number(priority)}"
            self._set(words, "demand", name, priority=priority)

    def _cost(self, plan: Plan) -> float:
        return math.fsum(cost_parts(self._scenario, plan).values())


def _shared(route: Route, times: int, copies: dict[str, list[str]]) -> list[Route]:
    """The route with `times` its volume, spread evenly over the drones that now fly each loop."""
    parts = math.lcm(*(len(copies[hop.loop]) for hop in route.hops if hop.loop))
    return [
        Route(
            demand=route.demand,
            volume=times * route.volume / parts,
            hops=tuple(
                replace(hop, loop=copies[hop.loop][part % len(copies[hop.loop])])
                if hop.loop
                else hop
                for hop in route.hops
            ),
        )
        for part in range(parts)
    ]
