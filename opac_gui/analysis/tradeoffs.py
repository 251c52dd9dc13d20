"""The causes that lie in the plan: data that could arrive, but finds no room or is not worth it."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from opac_gui.analysis.causes import Reason
from opac_gui.analysis.loads import fills, leg_loads, link_loads
from opac_gui.analysis.naming import link_label, listed
from opac_gui.analysis.reach import Reach
from opac_gui.analysis.summary import format_cost
from opac_gui.model.flights import RANGE_SLACK
from opac_gui.model.plan import Plan
from opac_gui.model.scenario import Demand, Scenario

_TIE = 1 - 1e-9
_FREE = 1e-300
"""The graph takes a zero for no arc."""


class _Arc(NamedTuple):
    source: str
    target: str
    cost: float
    full: bool = False
    link: str | None = None
    loop: str | None = None


class _Ways:
    """The cheapest paths over some arcs. It remembers those from the last source."""

    def __init__(self, scenario: Scenario, arcs: Iterable[_Arc]) -> None:
        index = self._index = {node.id: number for number, node in enumerate(scenario.nodes)}
        dearest_first = sorted(arcs, key=lambda arc: (arc.cost, arc.full), reverse=True)
        self._arcs = {(index[arc.source], index[arc.target]): arc for arc in dearest_first}
        tails, heads = np.array(list(self._arcs), int).reshape(-1, 2).T
        costs = np.array([max(arc.cost, _FREE) for arc in self._arcs.values()], float)
        self._graph = csr_array((costs, (tails, heads)), shape=(len(index), len(index)))
        self._source: str | None = None

    def cost(self, demand: Demand) -> float:
        if demand.source != self._source:
            self._source = demand.source
            self._costs, self._previous = dijkstra(
                self._graph, indices=self._index[demand.source], return_predecessors=True
            )
        return round(float(self._costs[self._index[demand.target]]), 200)

    def full_arcs(self, demand: Demand) -> list[_Arc]:
        self.cost(demand)
        path, here = [], self._index[demand.target]
        while (before := int(self._previous[here])) >= 0:
            path.append(self._arcs[before, here])
            here = before
        return [arc for arc in reversed(path) if arc.full]


class Tradeoffs:
    def __init__(self, scenario: Scenario, plan: Plan, reach: Reach) -> None:
        self._scenario, self._plan, self._reach = scenario, plan, reach
        self._ways: dict[tuple[str, ...], _Ways] = {}

    def reason(self, demand: Demand, volume: float) -> Reason:
        penalty = self._scenario.penalty * demand.priority

        def worth_it(*layers: str) -> _Ways | None:
            ways = self._over(*layers)
            return ways if ways.cost(demand) < penalty * _TIE else None

        if worth_it():
            sentence = "There is room for it, but the search ended before it was routed."
            return Reason("unproven", "the search ended early", sentence)
        if not worth_it("full links", "full rides"):
            least = self._over("full links", "full rides", "new rides").cost(demand)
            if least >= penalty * _TIE:
                return self._too_dear("Carrying it costs at least", least, penalty)
            if worth_it("full rides", "new rides"):
                return self._no_flight(demand, (penalty - least), volume)
            return self._full(self._over("full links", "full rides", "new rides"), demand)
        if (with_room := self._over().cost(demand)) < np.inf:
            opening = "Its cheap routes are full, and the next one costs"
            return self._too_dear(opening, with_room, penalty)
        ways = worth_it("full rides") or worth_it("full links")
        return self._full(ways or self._over("full links", "full rides"), demand)

    def _too_dear(self, opening: str, cost: float, penalty: float) -> Reason:
        sentence = (
            f"{opening} {format_cost(cost)} per {self._scenario.data_unit}, and leaving it costs "
            f"{format_cost(penalty)}. Raise its priority or the penalty to have it carried."
        )
        return Reason("penalty", "costs more to carry than to leave", sentence)

    def _full(self, ways: _Ways, demand: Demand) -> Reason:
        scenario, full = self._scenario, ways.full_arcs(demand)
        links = [link_label(scenario, scenario.link_by_id[arc.link]) for arc in full if arc.link]
        loops = list(dict.fromkeys(arc.loop for arc in full if arc.loop))
        blocked = f"{listed(loops + links)} {'has' if len(loops + links) == 1 else 'have'} no room."
        if not loops:
            reason = Reason("links-full", "links are full", f"Links on its way are full: {blocked}")
            if not self._over("new rides").cost(demand) < scenario.penalty * demand.priority:
                return reason
        elif links:
            sentence = f"Drones and links on its way are full: {blocked}"
            reason = Reason("all-full", "drones and links are full", sentence)
        else:
            sentence = f"Every drone on its way is full: {blocked}"
            reason = Reason("drones-full", "every drone on its way is full", sentence)
        if not self._proven:
            return reason._replace(sentence=f"{reason.sentence} {self._doubt}")
        if self._idle.drones and self._over("idle rides").cost(demand) < np.inf:
            spare = "Another drone would cost more than it saves."
            return reason._replace(sentence=f"{reason.sentence} {spare}")
        return reason

    def _no_flight(self, demand: Demand, saving_each: float, volume: float) -> Reason:
        """No loop serves it, though one could."""
        hold = max((drone.capacity for drone in self._reach.drones), default=0.0)
        flight, saving = self._flight_costs.cost(demand), saving_each * min(volume, hold)
        doubt = "" if self._proven else f" {self._doubt}"
        idle = self._idle.possible(demand.source, demand.target)
        if saving <= flight < np.inf:
            sentence = (
                f"A flight just for it costs at least {format_cost(flight)}, and would save at "
                f"most {format_cost(saving)}. Raise its priority or the penalty to have it carried."
            )
            return Reason("penalty", "a flight costs more than it saves", sentence + doubt)
        if idle and not self._proven:
            sentence = f"A drone is free, but this plan gives it no loop there.{doubt}"
            return Reason("unproven", "no loop was found for it yet", sentence)
        if idle:
            sentence = (
                "No loop that the free drones can fly for it saves as much as it costs. "
                "Raise its priority or the penalty to have it carried."
            )
            return Reason("penalty", "a flight costs more than it saves", sentence)
        sentence = f"The drones that could carry it are busy on other loops.{doubt}"
        return Reason("busy", "the drones are busy elsewhere", sentence)

    @property
    def _proven(self) -> bool:
        return self._plan.status == "optimal"

    @property
    def _doubt(self) -> str:
        if self._plan.status == "fixed-loops":
            return "Optimising may find loops that carry it."
        return "The plan is not proven best, so a longer search may carry it."

    @cached_property
    def _idle(self) -> Reach:
        flown = [(loop.drone, loop.stops) for loop in self._plan.loops]
        return Reach(self._scenario, self._reach.flights, flown)

    def _over(self, *layers: str) -> _Ways:
        """The links and rides that have room, and some others."""
        if layers not in self._ways:
            arcs = [arc for arc in self._links if "full links" in layers or not arc.full]
            arcs += [arc for arc in self._rides if "full rides" in layers or not arc.full]
            if "new rides" in layers or "idle rides" in layers:
                reach = self._reach if "new rides" in layers else self._idle
                arcs += [arc for arc, _ in _possible_rides(reach)]
            self._ways[layers] = _Ways(self._scenario, arcs)
        return self._ways[layers]

    @cached_property
    def _flight_costs(self) -> _Ways:
        """What the new flights on a way cost, apart from the data."""
        arcs = [arc._replace(cost=0.0) for arc in self._links + self._rides]
        arcs += [arc._replace(cost=flight) for arc, flight in _possible_rides(self._reach)]
        return _Ways(self._scenario, arcs)

    @cached_property
    def _links(self) -> list[_Arc]:
        scenario, arcs = self._scenario, []
        loads = link_loads(scenario, self._plan)
        for link in filter(scenario.link_works, scenario.links):
            load = loads.get(link.id)
            there, back = (load.forward, load.backward) if load else (0.0, 0.0)
            if link.direction == "shared":
                there = back = there + back
            ways = [(link.source, link.target, there), (link.target, link.source, back)]
            for source, target, carried in ways[: 1 if link.direction == "one-way" else 2]:
                arcs.append(_Arc(source, target, link.cost, fills(carried, link.capacity), link.id))
        return arcs

    @cached_property
    def _rides(self) -> list[_Arc]:
        arcs, loads = [], leg_loads(self._scenario, self._plan)
        for loop in self._plan.loops:
            drone, legs = self._scenario.drone_by_id[loop.drone], loads[loop.id]
            cost = drone.upload_cost + drone.download_cost
            for first, stop in enumerate(loop.stops):
                full = False
                for leg in (legs[first:] + legs[:first])[:-1]:
                    full |= leg.full
                    arcs.append(_Arc(stop, leg.target, cost, full, loop=loop.id))
        return arcs


def _possible_rides(reach: Reach) -> Iterator[tuple[_Arc, float]]:
    """Each ride that a free drone could give, and the least that its flight costs."""
    depots = reach.flights.depots
    for drone, lengths in zip(reach.drones, reach.lengths, strict=True):
        for a, b in np.argwhere(lengths <= drone.range * RANGE_SLACK).tolist():
            ride = _Arc(depots[a].id, depots[b].id, drone.upload_cost + drone.download_cost)
            yield ride, drone.cost + drone.cost_per_km * float(lengths[a, b]) / 1000
