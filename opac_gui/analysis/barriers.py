"""The causes that no plan can get round: data that cannot arrive, whatever it may cost."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from opac_gui.analysis.naming import listed
from opac_gui.analysis.reach import Reach, Ride
from opac_gui.analysis.reasons import CauseKind, Reason
from opac_gui.analysis.summary import told_apart
from opac_gui.model import edits, limits
from opac_gui.model.flights import Flights
from opac_gui.model.record import replace
from opac_gui.model.repairs import buildable, in_service
from opac_gui.model.scenario import Demand, Ref, Scenario
from opac_gui.model.units import format_height, format_length, format_number, rounded_up


def _for_all_drones(scenario: Scenario, **fields: float | None) -> Scenario:
    return replace(scenario, fleet=tuple(replace(drone, **fields) for drone in scenario.fleet))


WITHOUT: dict[CauseKind, Callable[[Scenario], Scenario]] = {
    "depots": lambda scenario: _for_all_drones(scenario, depots=None),
    "corridors": lambda scenario: replace(scenario, corridors=None),
    "ceiling": lambda scenario: _for_all_drones(scenario, ceiling=None),
    "home": lambda scenario: _for_all_drones(scenario, home=None),
    "no-fly": lambda scenario: replace(scenario, no_fly=()),
}
"""The scenario with one rule lifted. Pins are ignored in all of them."""


class NodeEdit(NamedTuple):
    """A change to one node, and the scenario after it."""

    node: str
    words: str
    scenario: Scenario


class Barriers:
    """Finds what rules a demand out even with every repair done, no reserve and no zone margin."""

    def __init__(self, given: Scenario) -> None:
        self._given = given
        repaired = in_service(given, buildable(replace(given, max_built=None)))
        self.at_best = scenario = replace(_for_all_drones(repaired, reserve=0.0), zone_margin=0.0)
        pins = [(pin.drone, pin.stops) for pin in scenario.pinned]
        self.reach = Reach(scenario, Flights(scenario), pins)
        self._unpinned = Reach(scenario, self.reach.flights, [])
        self._lifted: dict[CauseKind, Reach] = {}
        self._depots = [node for node in scenario.nodes if node.depot]
        self._depot_parts = self._unpinned.mesh.parts(self._depots)
        self._between: dict[tuple[int, int], Reason | None] = {}

    def reason(self, demand: Demand) -> Reason | None:
        """Why no plan can deliver the demand, or None if one might."""
        nodes, mesh = self.at_best.node_by_id, self._unpinned.mesh
        ends = demand.source, demand.target
        if down := [nodes[end].label for end in ends if nodes[end].down]:
            brief = f"{listed(down)} {'is' if len(down) == 1 else 'are'} down"
            return Reason("down", brief, f"{brief}.")
        if mesh.joins(*ends):
            return None
        reason = self._no_landing(ends[0], False) or self._no_landing(ends[1], True)
        if reason is None:
            key = mesh.part(ends[0]), mesh.part(ends[1])
            if key not in self._between:
                self._between[key] = None if self.reach.possible(*ends) else self._no_flight(*ends)
            reason = self._between[key]
        if reason and mesh.joins(ends[1], ends[0]):
            wrong_way = f"{reason.sentence} One-way links lead only in the other direction."
            return reason._replace(sentence=wrong_way)
        return reason

    def first_edit(self, demand: Demand, barrier: CauseKind) -> NodeEdit | None:
        """What an end needs before there is any way: a crew, or a depot."""
        given, nodes = self._given, self.at_best.node_by_id
        if barrier == "down":
            end = nodes[demand.source if nodes[demand.source].down else demand.target]
            cost = max(node.build_cost or 0.0 for node in given.nodes)
            words = f"let a crew repair {end.label} at a cost of {format_number(cost)}"
            changed = edits.change(given, [Ref("node", end.id)], build_cost=cost)
            return NodeEdit(end.id, words, changed)
        if barrier == "no-depot" and len(self._depots) < limits.DEPOTS:
            end = nodes[demand.source if self._no_landing(demand.source, False) else demand.target]
            if not end.guessed:  # No drone is sent to a position that was made up.
                words = f"make {end.label} a depot (check that drones can land there)"
                changed = edits.change(given, [Ref("node", end.id)], depot=True)
                return NodeEdit(end.id, words, changed)
        return None

    def _without(self, rule: CauseKind) -> Reach:
        if rule not in self._lifted:
            scenario = self.at_best
            lifted = WITHOUT[rule](scenario)
            same_air = (lifted.no_fly, lifted.corridors) == (scenario.no_fly, scenario.corridors)
            flights = self.reach.flights if same_air else Flights(lifted)
            self._lifted[rule] = Reach(lifted, flights, [])
        return self._lifted[rule]

    def _no_landing(self, end: str, backward: bool) -> Reason | None:
        parts = self._unpinned.mesh.reached(end, backward)
        near = [self._depots[i] for i in np.flatnonzero(np.isin(self._depot_parts, parts))]
        if any(depot.id in self.reach.flights.index for depot in near):
            return None
        name = self.at_best.node_by_id[end].label
        if near:
            which = listed([depot.label for depot in near])
            sentence = f"Every depot linked to {name} is inside a no-fly zone: {which}."
            return Reason("no-fly", "its depot is inside a no-fly zone", sentence)
        sentence = f"{name} is cut off, and there is no working depot in its part of the mesh."
        return Reason("no-depot", f"no depot linked to {name}", sentence)

    def _no_flight(self, source: str, target: str) -> Reason:
        if not self._unpinned.drones:
            flies = any(drone.count for drone in self.at_best.fleet)
            lack = "the drones have no capacity" if flies else "there are no drones"
            return Reason("no-drones", lack, f"No working links lead there, and {lack}.")
        if self._unpinned.possible(source, target):
            sentence = "The drones that could carry it are pinned to other loops."
            return Reason("pinned", "the drones are pinned elsewhere", sentence)
        ride = self._unpinned.hardest_ride(source, target)
        for rule in WITHOUT:
            if self._without(rule).possible(source, target):
                if ride and rule in ("home", "no-fly") and not self._grounded(rule, source, target):
                    return self._out_of_range(ride, source, target, rule)
                return self._forbidden(rule, source, target)
        if ride:
            return self._out_of_range(ride, source, target)
        for rule in WITHOUT:
            if self._without(rule).hardest_ride(source, target):
                reason = self._forbidden(rule, source, target)
                return reason._replace(sentence=f"{reason.sentence} It is also out of range.")
        sentence = (
            "Homes, permitted depots, corridors and no-fly zones together leave no loop for it."
        )
        return Reason("restrictions", "no permitted loop leads there", sentence)

    def _grounded(self, rule: CauseKind, source: str, target: str) -> str | None:
        """What is wrong with the home of the drone that would fly if the rule were lifted."""
        ride = self._without(rule).hardest_ride(source, target)
        drone = ride and self.at_best.drone_by_id[ride.drone.id]
        if not drone or drone.home is None or rule not in ("home", "no-fly"):
            return None
        home = self.at_best.node_by_id[drone.home]
        if home.id not in self.reach.flights.index:
            fault = "is down" if home.down else "is inside a no-fly zone"
            return f"{drone.id} cannot take off: its home, {home.label}, {fault}."
        return None

    def _forbidden(self, rule: CauseKind, source: str, target: str) -> Reason:
        if grounded := self._grounded(rule, source, target):
            return Reason("home", "the drone's home cannot be used", grounded)
        ride = self._without(rule).hardest_ride(source, target)
        assert ride is not None
        name, ends = ride.drone.id, f"{ride.source.label} and {ride.target.label}"
        if rule == "depots":
            sentence = f"The depots that {name} may use allow no loop that carries it."
            return Reason(rule, "the drones may not use its depots", sentence)
        if rule == "corridors":
            sentence = f"The corridors give the fleet no way within range between {ends}."
            return Reason(rule, "no corridor leads there", sentence)
        if rule == "ceiling":
            ceiling = format_height(self.at_best.drone_by_id[name].ceiling or 0.0)
            sentence = (
                f"{name} has no way within range between {ends} under its ceiling of {ceiling}."
            )
            return Reason(rule, "the way is above the drone's ceiling", sentence)
        if rule == "home":
            sentence = f"{name} must start from its home, and no loop from there joins {ends}."
            return Reason(rule, "no loop from the drone's home", sentence)
        sentence = f"No-fly zones close every way between {ends}."
        return Reason(rule, "no-fly zones close the way", sentence)

    def _out_of_range(
        self, ride: Ride, source: str, target: str, rule: CauseKind | None = None
    ) -> Reason:
        drone = self._given.drone_by_id[ride.drone.id]
        # Rounded up, so that adding what the sentence says is enough.
        shortfall = rounded_up(
            math.ceil(ride.length / (1 - drone.reserve or 1) - drone.range - 1e-9)
        )
        by = ", round the no-fly zones," if rule == "no-fly" else ""
        if drone.home is not None and drone.home not in (ride.source.id, ride.target.id):
            by = f" from its home, {self.at_best.node_by_id[drone.home].label}{by or ','}"
        has, needs = told_apart(drone.usable_range, ride.length, format_length, "m")
        if drone.reserve:
            has += f" with {format_number(100 * drone.reserve)}% in reserve"
        climbs = self.reach.flights.legs_for(ride.drone).climbs
        climbing, lack = ", with its climbing" * climbs, format_length(shortfall)
        lack += " or more" * climbs  # The easiest ways out and back may share a depot.
        sentence = (
            f"Out of range by {lack}: {drone.id} flies "
            f"{has}, and a loop through {ride.source.label} and "
            f"{ride.target.label}{by} takes at least {needs}{climbing}."
        )
        if self._unpinned.possible(source, target, rides=len(self._depots)):
            sentence += " More drones could relay it instead."
        return Reason("range", f"out of range by {lack}", sentence, shortfall)
