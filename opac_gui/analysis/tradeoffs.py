"""The causes that lie in the plan: data that could arrive, but finds no room or is not worth it."""

from functools import cached_property
from math import inf
from typing import Literal

import numpy as np

from opac_gui.analysis.naming import link_label, listed
from opac_gui.analysis.reach import Reach
from opac_gui.analysis.reasons import DOUBT, Reason
from opac_gui.analysis.residual import PathFinder, ResidualNetwork
from opac_gui.analysis.summary import format_cost
from opac_gui.model.plan import Plan
from opac_gui.model.scenario import Demand, Scenario

_Layer = Literal["full links", "full rides", "new rides", "idle rides"]
_TIE = 1 - 1e-9
_LINKS_FULL = Reason("links-full", "links are full", "Links on its way are full")
_ALL_FULL = Reason("all-full", "drones and links are full", "Drones and links on its way are full")
_DRONES_FULL = Reason(
    "drones-full", "every drone on its way is full", "Every drone that could take it is full"
)
_RAISE = "Raise its priority or the penalty to have it carried."


class Tradeoffs:
    """Finds why a plan leaves some of `demands`. Asking in their order reuses shortest paths."""

    def __init__(self, scenario: Scenario, plan: Plan, reach: Reach, demands: list[Demand]) -> None:
        self._scenario, self._plan, self._reach, self._demands = scenario, plan, reach, demands
        self._finders: dict[tuple[_Layer, ...], PathFinder] = {}
        self._proven, by_hand = plan.status == "optimal", plan.status == "fixed-loops"
        self._doubt = "Optimising may find loops that carry it." if by_hand else DOUBT

    def reason(self, demand: Demand, volume: float) -> Reason:
        penalty = self._scenario.penalty * demand.priority
        limit = penalty * _TIE

        def worth_it(*layers: _Layer) -> PathFinder | None:
            paths = self._over(*layers)
            return paths if paths.cheaper_than(demand, limit) else None

        if worth_it():
            sentence = "There is room for it, but the search ended before it was routed."
            return Reason("unproven", "the search ended early", sentence)
        if not worth_it("full links", "full rides"):
            least = self._over("full links", "full rides", "new rides").cost(demand)
            if least >= limit:
                return self._too_dear("Carrying it costs at least", least, penalty)
            if worth_it("full rides", "new rides"):
                return self._no_flight(demand, penalty - least, volume)
            return self._full(self._over("full links", "full rides", "new rides"), demand, limit)
        if self._over().cheaper_than(demand, inf):
            opening = "Its cheap routes are full, and the next one costs"
            return self._too_dear(opening, self._over().cost(demand), penalty)
        paths = worth_it("full rides") or worth_it("full links")
        return self._full(paths or self._over("full links", "full rides"), demand, limit)

    def _too_dear(self, opening: str, cost: float, penalty: float) -> Reason:
        sentence = (
            f"{opening} {format_cost(cost)} per {self._scenario.data_unit}, and leaving it costs "
            f"{format_cost(penalty)}. {_RAISE}"
        )
        return Reason("penalty", "costs more to carry than to leave", sentence)

    def _full(self, paths: PathFinder, demand: Demand, limit: float) -> Reason:
        scenario, path = self._scenario, paths.least_blocked(demand, limit)
        full = [arc for arc in path if arc.full]
        links = [link_label(scenario, scenario.link_by_id[arc.link]) for arc in full if arc.link]
        loops = list(dict.fromkeys(arc.loop for arc in full if arc.loop))
        reason = _LINKS_FULL if not loops else _ALL_FULL if links else _DRONES_FULL
        sentence = f"{reason.sentence}: {listed(loops + links, 4)}."
        if any(arc.link is None and arc.loop is None for arc in path):
            sentence += " It would also need a new loop."
        elif not self._proven and (loops or self._over("new rides").cheaper_than(demand, limit)):
            sentence += f" {self._doubt}"
        elif (
            self._proven
            and self._idle.drones
            and self._over("idle rides").cheaper_than(demand, limit)
        ):
            sentence += " Another drone would cost more than it saves."
        return reason._replace(sentence=sentence)

    def _no_flight(self, demand: Demand, saving_each: float, volume: float) -> Reason:
        """Why no loop serves a demand that one could serve."""
        hold = max((drone.capacity for drone in self._reach.drones), default=0.0)
        flight, saving = self._flight_costs.cost(demand), saving_each * min(volume, hold)
        doubt = "" if self._proven else f" {self._doubt}"
        idle = self._idle.possible(demand.source, demand.target)
        if saving <= flight < inf:
            sentence = (
                f"A flight just for it costs at least {format_cost(flight)}, and would save at "
                f"most {format_cost(saving)}. {_RAISE}"
            )
            return Reason("penalty", "a flight costs more than it saves", sentence + doubt)
        if idle and not self._proven:
            sentence = f"A drone is free, but this plan gives it no loop there.{doubt}"
            return Reason("unproven", "no loop was found for it yet", sentence)
        if idle:
            sentence = "No loop that the free drones can fly for it saves as much as it costs."
            return Reason("penalty", "a flight costs more than it saves", f"{sentence} {_RAISE}")
        sentence = f"The drones that could carry it are busy on other loops.{doubt}"
        return Reason("busy", "the drones are busy elsewhere", sentence)

    @cached_property
    def _idle(self) -> Reach:
        flown = [(loop.drone, loop.stops) for loop in self._plan.loops]
        return Reach(self._scenario, self._reach.flights, flown)

    @cached_property
    def _network(self) -> ResidualNetwork:
        return ResidualNetwork(self._scenario, self._plan, self._reach, self._demands)

    def _over(self, *layers: _Layer) -> PathFinder:
        """The paths over the links and rides that have room, and over these layers too."""
        if layers not in self._finders:
            network = self._network
            arcs = ~network.full & ~network.is_new
            arcs |= network.is_link & ("full links" in layers)
            arcs |= network.full & ~network.is_link & ("full rides" in layers)
            arcs |= network.is_new & ("new rides" in layers)
            for drone in self._idle.drones if "idle rides" in layers else ():
                arcs[network.new_rides[drone.id]] = True
            self._finders[layers] = PathFinder(network, arcs)
        return self._finders[layers]

    @cached_property
    def _flight_costs(self) -> PathFinder:
        """What the new flights on a path cost, apart from the data."""
        network = self._network
        return PathFinder(network, np.ones_like(network.full), network.flight_cost)
