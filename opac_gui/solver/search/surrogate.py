"""The surrogate: a quick estimate of what a loop would save, from the prices of the current flow.

It only decides which loops are worth the flow LP, so it may be wrong either way.
"""

from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from opac_gui.solver.arrays import Floats, Ints, totals
from opac_gui.solver.fleet import Stops
from opac_gui.solver.flow.engine import Flow
from opac_gui.solver.flow.pricing import Pricing
from opac_gui.solver.problem import Problem
from opac_gui.solver.rides import ride_ends

_MOST_DEMANDS = 1500
"""Beyond this many, an even sample stands for all."""
_NEAREST_DEPOTS = 6
_PACKING_PASSES = 3
_UNSERVED = 0.6
"""The share of its need that a depot is worth on top, if no other drone serves it."""
_SHARED_STOP = 0.25
"""How much less it matters to give up a stop that another drone serves too."""
_MOST_TABLE_CELLS = 100_000


class MeshCosts:
    """The priced cost of going by mesh between demands' ends and depots."""

    def __init__(self, problem: Problem, flow: Flow) -> None:
        self.problem = problem
        mesh, demands, depots = problem.mesh, problem.demands, problem.depot_nodes
        demands = demands.sample(_MOST_DEMANDS)
        self.volume, self.deadline = demands.volume, demands.deadline
        self._closed = flow.graph.closed
        self._prices = flow.prices[: len(mesh.capacity)]
        access = Pricing(mesh, demands).access(
            mesh, flow.graph.weights(flow.prices)[: len(mesh.tail)], depots
        )
        self.between, self.without_drones = access.between, access.unit_cost
        self.to_depot, self.from_depot = access.to_depot.T[access.origin], access.from_depot.T

    def suits(self, flow: Flow) -> bool:
        """Whether the tables will do for another flow. On a large mesh they must."""
        if not np.array_equal(self._closed, flow.graph.closed):
            return False
        costly = len(self.between) * self.problem.mesh.node_count > _MOST_TABLE_CELLS
        return costly or np.array_equal(self._prices, flow.prices[: len(self._prices)])

    @cached_property
    def first_depots(self) -> Ints:
        return np.argsort(self.to_depot, axis=1)[:, :_NEAREST_DEPOTS]

    @cached_property
    def last_depots(self) -> Ints:
        return np.argsort(self.from_depot, axis=1)[:, :_NEAREST_DEPOTS]

    @cached_property
    def throughput(self) -> Floats:
        """The most that the links at each depot can bring or take away, with its own data."""
        problem, mesh = self.problem, self.problem.mesh
        room = np.minimum(mesh.room, 2 * problem.total_volume)
        demands, nodes = problem.demands, mesh.node_count
        own = sum(totals(end, demands.volume, nodes) for end in (demands.source, demands.target))
        return (totals(mesh.tail, room, nodes) + own)[problem.depot_nodes]


class Surrogate:
    """Estimates the saving of loops for one drone, while the others keep theirs."""

    def __init__(self, mesh_costs: MeshCosts, flow: Flow, slot: int, caution: float) -> None:
        problem = mesh_costs.problem
        self._kind = problem.drones[slot]
        first_ride = len(problem.mesh.tail)
        slots, board, alight = ride_ends(problem, flow.graph.arc_key[first_ride:])
        others = slots != slot
        hops = mesh_costs.between.copy()
        fares = flow.graph.weights(flow.prices)[first_ride:]
        np.minimum.at(hops, (board[others], alight[others]), fares[others])
        to_depot, from_depot = mesh_costs.to_depot, mesh_costs.from_depot
        if others.any():
            hops = shortest_path(csgraph_from_dense(hops, null_value=np.inf))
            to_depot = _extended(to_depot, mesh_costs.first_depots, hops)
            from_depot = _extended(from_depot, mesh_costs.last_depots, hops.T)
        worth = np.minimum(mesh_costs.without_drones, (to_depot + from_depot).min(axis=1))
        worth = worth - self._kind.ride_cost
        best_case = worth - to_depot.min(axis=1) - from_depot.min(axis=1)
        keen = np.flatnonzero(best_case > 1e-9)
        self._worth, self._volume = worth[keen], mesh_costs.volume[keen]
        self._deadline = mesh_costs.deadline[keen] if problem.demands.mind_time else None
        self._to_depot = np.ascontiguousarray(to_depot[keen].T)
        self._from_depot = np.ascontiguousarray(from_depot[keen].T)
        loads = flow.arc_loads[first_ride:] * others
        depots = len(problem.depot_nodes)
        busy = totals(board, loads, depots) + totals(alight, loads, depots)
        self._throughput = np.maximum(
            mesh_costs.throughput - 0.5 * busy, 0.25 * mesh_costs.throughput
        )
        # Prices take every link and leg that is not yet full for endless, so they make it look
        # cheap to give up a busy stop. The more congested the flow, the less that is true.
        own = flow.arc_loads[first_ride:] * ~others
        handled = totals(board, own, depots) + totals(alight, own, depots)
        congestion = flow.prices[flow.prices > 0].sum() / (np.count_nonzero(flow.prices) + 1)
        self._stop_value = caution * congestion * handled * np.where(busy > 0, _SHARED_STOP, 1.0)
        if congestion:
            self._stop_value += _UNSERVED * self.need * (busy == 0)
        self._savings: dict[Stops, float] = {(): 0.0}

    @cached_property
    def need(self) -> Floats:
        """For each depot, the most that the data for which it is the best end could gain."""
        reward = self._worth - self._to_depot.min(axis=0) - self._from_depot.min(axis=0)
        ends = np.concatenate([self._to_depot.argmin(axis=0), self._from_depot.argmin(axis=0)])
        return totals(ends, np.tile(reward * self._volume, 2), len(self._to_depot))

    def saving(self, stops: Stops) -> float:
        """How much less the plan would cost with this loop than with the drone on the ground."""
        if stops not in self._savings:
            stop_value = float(self._stop_value[list(stops)].sum())
            self._savings[stops] = self._carried(stops) + stop_value - self._kind.cost(stops)
        return self._savings[stops]

    def _carried(self, stops: Stops) -> float:
        """Each demand takes its best ride, and the most rewarding rides get the room."""
        chosen = list(stops)
        to_stop, from_stop = self._to_depot[chosen], self._from_depot[chosen]
        reward = self._worth - to_stop.min(axis=0) - from_stop.min(axis=0)
        kind, laps = self._kind, self._kind.laps_on(stops)
        if self._deadline is not None:
            seconds = kind.ride_seconds(stops, laps, to_stop.argmin(0), from_stop.argmin(0))
            reward[seconds > self._deadline] = 0
        riders = np.flatnonzero(reward > 1e-9)
        volume, reward = self._volume[riders], reward[riders]
        throughput = np.minimum(self._throughput[chosen], kind.handling * laps)
        capacity = kind.carries(laps)
        if volume.sum() <= min(capacity, throughput.min()):
            return float(volume @ reward)
        count = len(stops)
        on, off = to_stop[:, riders].argmin(axis=0), from_stop[:, riders].argmin(axis=0)
        legs = (off - on) % count
        order = np.argsort(-reward / (legs + 1))
        on, off, legs, volume, reward = (a[order] for a in (on, off, legs, volume, reward))
        place = np.arange(count)[:, None]
        uses = np.concatenate([(place - on) % count < legs, (place == on) | (place == off)])
        room = np.concatenate([np.full(count, capacity), throughput])[:, None]
        saved = 0.0
        for _ in range(_PACKING_PASSES):
            # Those who are turned away still hold room in this sum, so the next pass refills it.
            queue = np.cumsum(uses * volume, axis=1)
            taken = volume - np.clip(((queue - room) * uses).max(axis=0), 0, volume)
            saved += float(taken @ reward)
            room = room - (uses @ taken)[:, None]
            waiting = np.flatnonzero((taken < volume) & ~(uses & (room < 1e-9)).any(axis=0))
            if not len(waiting):
                break
            uses, volume, reward = uses[:, waiting], (volume - taken)[waiting], reward[waiting]
        return saved


def _extended(by_mesh: Floats, near: Ints, hops: Floats) -> Floats:
    """Demands by depots: the cost by way of a nearby depot and the other drones, if less."""
    rows = np.arange(len(by_mesh))
    for depot in near.T:
        by_mesh = np.minimum(by_mesh, by_mesh[rows, depot][:, None] + hops[depot])
    return by_mesh
