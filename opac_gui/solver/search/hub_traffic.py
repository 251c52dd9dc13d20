"""The hubs of a scenario, and its traffic as visits to clients by drones that work for them.

A hub is a group of linked depots that much of the traffic begins or ends at. Each other depot is a
client of a hub, with data to pick up and to deliver, and a prize for serving it.
"""

from collections import Counter
from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from opac_gui.solver.arrays import Ints, totals
from opac_gui.solver.fleet import DroneType
from opac_gui.solver.flow.engine import Flow
from opac_gui.solver.flow.pricing import Pricing
from opac_gui.solver.problem import Problem

_MOST_ACCESS_CELLS = 12_000_000
_LINKED = 0.25
"""Depots are in one group if the mesh joins them for this share of the penalty."""
_PROMINENCE, _HUB_SHARES = 6, (0.08, 0.75)
"""A hub has so many times its depots' share of the traffic, within these limits."""
_MOST_HUBS, _MOST_RELOADS = 8, 4
_FILL = 0.9
"""The share of the fleet's capacity that loops can be expected to use."""


@dataclass(frozen=True)
class Client:
    """A visit that serves a job. The clients of one job are alternatives."""

    job: int
    hub: int
    depot: int
    pickup: float
    delivery: float
    prize: float


@dataclass(frozen=True)
class Vehicle:
    """Drones that work for one hub. They start at one of its depots, and end at their home."""

    kind: DroneType
    count: int
    hub: int
    start: int
    reloads: tuple[int, ...]
    """The hub's other depots, at one of which a loop may be emptied and filled again."""

    @property
    def end(self) -> int:
        return self.start if self.kind.home is None else self.kind.home


class HubTraffic:
    """The data that the mesh and the pinned loops leave, by its depots and its hub."""

    def __init__(self, problem: Problem, flow: Flow) -> None:
        self._problem, left = problem, np.flatnonzero(flow.shortfall)
        self.share = 0.0
        """Of that data, how much begins or ends at a hub."""
        if not 0 < len(left) * len(problem.depot_nodes) <= _MOST_ACCESS_CELLS:
            return
        demands, graph = problem.demands[left], flow.graph
        pricing = Pricing(problem.mesh, demands)
        access = pricing.access(graph, graph.weights(flow.prices), problem.depot_nodes)
        unusable = np.full((len(problem.depot_nodes), 1), np.inf)
        unusable[np.concatenate([kind.depots for kind in problem.spare])] = 0
        costs = np.stack([access.to_depot[:, access.origin], access.from_depot]) + unusable
        reward = demands.penalty - costs.min(axis=1).sum(axis=0)
        reward -= min(kind.ride_cost for kind in problem.spare)
        linked = csr_array(access.between < _LINKED * np.median(demands.penalty), dtype=float)
        self._group: Ints = connected_components(linked, connection="strong")[1].astype(np.int64)
        ends = costs.argmin(axis=1)
        keen = np.flatnonzero((reward > 0) & (np.diff(self._group[ends], axis=0)[0] != 0))
        self._ends, self._costs = ends[:, keen], costs[:, :, keen]
        self._volume, self._reward = flow.shortfall[left][keen], reward[keen]
        if len(keen):
            self._choose_hubs()

    def _choose_hubs(self) -> None:
        groups, volume = self._group[self._ends], self._volume
        lengths = self._problem.flights.lengths
        self._hub, hubs = np.full(len(volume), -1), list[int]()
        members = np.bincount(self._group[np.unique(self._ends)], minlength=len(self._group))
        usual = np.clip(_PROMINENCE * members / members.sum(), *_HUB_SHARES) * volume.sum()
        while len(hubs) < _MOST_HUBS:
            traffic = totals(groups.ravel(), np.tile(volume * (self._hub < 0), 2), len(usual))
            hub = int((traffic * (traffic >= usual)).argmax())
            if traffic[hub] < usual[hub]:
                break
            self._hub[(self._hub < 0) & (groups == hub).any(axis=0)] = hub
            hubs.append(hub)
        if not hubs:
            return
        side = self._hub < 0
        self.share = 1 - float(volume @ side / volume.sum())
        away = np.array([lengths[self._group == hub].min(axis=0) for hub in hubs])
        self._hub[side] = np.array(hubs)[away[:, self._ends[:, side]].sum(axis=1).argmin(axis=0)]

    def fleets(self) -> list[dict[DroneType, int]]:
        """One or two ways to give the drones their laps, which vehicle routing cannot choose.

        With drones enough, each number of laps is offered as a type of its own.
        """
        spare, away = self._problem.spare, self._group[self._ends] != self._hub
        one_lap = sum(kind.carries(1) * count for kind, count in spare.items())
        laps = float((away @ self._volume).max()) / one_lap / _FILL
        even = {_held_to(kind, ceil(laps)): count for kind, count in spare.items()}
        other = {x.flying(x.laps): count for x, count in self._problem.bands.items()}
        if laps > 1:
            mixed = Counter[DroneType]()
            for kind, count in spare.items():
                fewer = int((ceil(laps) - laps) * count)
                mixed[_held_to(kind, ceil(laps) - 1)] += fewer
                mixed[_held_to(kind, ceil(laps))] += count - fewer
            other = +mixed
        return [even, other] if len(other) > len(even) else [even]

    def vehicles(self, fleet: dict[DroneType, int]) -> list[Vehicle]:
        """Drones with a home work for the nearest hub. The others follow the hubs' traffic."""
        at_hub = self._group[self._ends] == self._hub
        traffic = totals(self._ends.ravel(), (at_hub * self._volume).ravel(), len(self._group))
        hub_depots, vehicles = np.flatnonzero(np.isin(self._group, self._hub)), []
        offered = np.zeros(len(traffic))
        for kind, count in sorted(fleet.items(), key=lambda x: x[0].home is None):
            depots, starts = np.intersect1d(hub_depots, kind.depots), []
            for _ in range(count if len(depots) else 0):
                if kind.home is None:
                    start = depots[np.argmax(traffic[depots] / (offered[depots] + kind.capacity))]
                else:
                    start = min(depots, key=lambda x: (x != kind.home, kind.drain[kind.home, x]))
                offered[start] += kind.capacity
                starts.append(int(start))
            vehicles += [
                Vehicle(
                    kind,
                    starts.count(start),
                    int(self._group[start]),
                    start,
                    self._reloads(kind, start),
                )
                for start in sorted(set(starts))
                if kind.home in (None, start) or kind.is_open[kind.home, start]
            ]
        return vehicles

    def _reloads(self, kind: DroneType, start: int) -> tuple[int, ...]:
        others = (self._group == self._group[start]) & kind.is_open[start]
        return tuple(x for x in np.flatnonzero(others).tolist() if x != kind.home)[:_MOST_RELOADS]

    def clients(self, capacity: float, merged: bool) -> list[Client]:
        """With `merged`, any one depot of a group may serve all of it, whatever its links hold."""
        groups = self._group[self._ends]
        away = groups != self._hub
        side, demand = np.nonzero(away)
        places = (groups if merged else self._ends)[side, demand]
        jobs, job_of = np.unique([self._hub[demand], places], axis=1, return_inverse=True)
        clients, job = list[Client](), 0
        visits = sum(kind.most_laps for kind in self._problem.drones)
        for number, (hub, place) in enumerate(jobs.T.tolist()):
            sides, members = side[job_of == number], demand[job_of == number]
            volume, costs = self._volume[members], self._costs[sides, :, members]
            loads = totals(sides, volume, 2)
            prizes = volume @ (self._reward[members] / away[:, members].sum(axis=0))
            prizes = prizes - volume @ (costs - costs.min(axis=1, keepdims=True))
            depots = np.flatnonzero(self._group == place) if merged else np.array([place])
            loads_needed = loads.max() / capacity
            for full in range(min(ceil(loads_needed - 1e-9), visits)):
                part = min(1.0, loads_needed - full) / loads_needed
                clients += [
                    Client(job, hub, depot, part * loads[0], part * loads[1], part * prizes[depot])
                    for depot in depots[prizes[depots] > 0].tolist()
                ]
                job += 1
        return clients


def _held_to(kind: DroneType, laps: int) -> DroneType:
    """To about so many laps."""
    band = [each for each in kind.bands if each.laps <= max(laps, kind.laps)][-1]
    return band if band.laps == band.most_laps else band.flying(band.laps)
