"""The two-index relaxation of vehicle routing: how often each leg is flown, under cut-set rows.

It knows no routes, so it reaches hundreds of depots. Each unit of data pays what it would in the
uncapacitated relaxation, or its penalty. As everywhere, the bound is the Lagrangian of the duals.
"""

import time
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from opac_gui.solver.arrays import Floats, Ints
from opac_gui.solver.bounds.cut_sets import (
    CutSets,
    capacity_rows,
    violated_cut_sets,
    violated_home_cuts,
)
from opac_gui.solver.fleet import DroneType
from opac_gui.solver.flow.engine import Flow
from opac_gui.solver.lp import LinearProgram
from opac_gui.solver.problem import Problem
from opac_gui.solver.state import SearchState

_MOST_LEG_CELLS, _MOST_CROSSING = 1_000_000, 3_000
_FIRST_LEGS, _LEGS_A_ROUND = 5, 400
_RETIREMENT_AGE = 10
_INERTIA = 0.6
"""Cuts are sought at a moving average of the LP's solutions, which zigzag."""
_PATIENCE, _TAIL = 8, 0.01
"""Stop once so many rounds have closed less than this share of the gap."""
_WIDEST_COSTS = 1e7


def two_index_bounds(state: SearchState, relaxed: Flow) -> Iterator[float]:
    """Rising bounds on every plan, given the last flow of the uncapacitated relaxation."""
    problem, demands = state.problem, state.problem.demands
    if len(problem.spare) * len(problem.depot_nodes) ** 2 > _MOST_LEG_CELLS:
        return
    cell = _nearest_depots(problem)
    source, target = cell[demands.source], cell[demands.target]
    crossing = np.flatnonzero(source != target)
    if not 0 < len(crossing) <= _MOST_CROSSING:
        return
    graph = relaxed.graph
    priced = state.engine.pricing.at(graph, relaxed.prices)
    floor = priced.total - float(relaxed.prices @ graph.capacity)
    floor += problem.flying_cost(problem.grounded)
    loss = (demands.penalty - priced.unit_cost)[crossing]
    model = _TwoIndex(problem, cell, crossing, loss)
    values = []
    for bound, value in model.rounds(state.deadline):
        yield floor + bound
        values.append(value)
        lack = min(state.cost - floor - value, value)
        has_stalled = len(values) > _PATIENCE and value - values[-_PATIENCE] <= _TAIL * lack
        if has_stalled and bound >= value - _TAIL * lack:
            return


def _nearest_depots(problem: Problem) -> Ints:
    """For each node, the depot that is fewest links away; any depot if there is none."""
    mesh, depots = problem.mesh, problem.depot_nodes
    links = csr_array((np.ones(len(mesh.tail)), (mesh.tail, mesh.head)), (mesh.node_count,) * 2)
    *_, root = dijkstra(links, False, depots, return_predecessors=True, min_only=True)
    return np.searchsorted(depots, root)


def _shares(kind: DroneType) -> Floats:
    """What legs take of a loop's range, or of its time where that is the tighter."""
    if kind.most_air(2) < kind.battery_range:
        return (_either_way(kind.air) + kind.stop_metres) / (kind.clock_range or 1)
    return _either_way(kind.drain) / (kind.range or 1)


def _either_way(metres: Floats) -> Floats:
    return np.minimum(metres, metres.T)


class _TwoIndex:
    """Variables: each type's drones, each crossing demand's undelivered data, and then legs.

    Rows: for each type, the legs at each depot, the length flown and the drones; then the cuts.
    """

    def __init__(self, problem: Problem, cell: Ints, crossing: Ints, loss: Floats) -> None:
        self._depots = depots = len(problem.depot_nodes)
        fleet = (
            problem.bands if len(problem.bands) * depots**2 <= _MOST_LEG_CELLS else problem.spare
        )
        kinds, demands = list(fleet), problem.demands[crossing]
        self._ends, self._volume = (cell[demands.source], cell[demands.target]), demands.volume
        self._net = self._table(self._ends, self._volume) - self._fixed_capacity(problem, cell)
        self._count = np.array(list(fleet.values()), float)
        self._capacity = np.array([kind.capacity for kind in kinds])
        lengths = np.array([_either_way(kind.lengths) for kind in kinds])
        self._flyable = np.isfinite(lengths) & np.tri(depots, k=-1, dtype=bool)
        rank = lengths.argsort(axis=2).argsort(axis=2)
        self._shares = np.where(np.isfinite(lengths), list(map(_shares, kinds)), 0)
        lengths = np.where(np.isfinite(lengths), lengths, 0)
        leg_cost = lengths * np.array([kind.metre_cost for kind in kinds])[:, None, None]
        fixed_cost = np.array([kind.fixed_cost for kind in kinds])
        self._unit = float(leg_cost[self._flyable].mean() + fixed_cost.mean()) or 1.0
        self._leg_cost = leg_cost / self._unit
        self._cost = np.minimum(np.append(fixed_cost, loss) / self._unit, _WIDEST_COSTS)
        self._upper = np.append(self._count, self._volume)
        self._at_home = np.array([np.arange(depots + 2) == kind.home for kind in kinds])
        per_drone = np.kron(np.eye(len(kinds)), np.append(np.full(depots, -2.0), [-1, 0]))
        same_type = [[one.drone is other.drone for other in kinds] for one in kinds]
        per_drone[:, depots + 1 :: depots + 2] = same_type
        limits = np.outer(self._count, np.arange(depots + 2) > depots).ravel()
        self._fixed = np.vstack([per_drone, np.zeros((len(loss), per_drone.shape[1]))])
        self._lp = LinearProgram()
        self._lp.load(
            csr_array(self._fixed),
            self._cost,
            (np.zeros(len(self._cost)), self._upper),
            (np.where(self._at_home.ravel(), 0, -np.inf), limits),
        )
        self._cuts = capacity_rows(
            np.empty((0, depots), bool), np.empty(0), np.empty(0), self._capacity
        )
        self._age, self._legs = np.empty(0, np.int64), np.empty((3, 0), np.int64)
        wanted = (rank < _FIRST_LEGS) | self._at_home[:, :-2, None]
        self._add_legs(np.array(np.nonzero(self._flyable & (wanted | wanted.mT))))

    def rounds(self, deadline: float) -> Iterator[tuple[float, float]]:
        """The bound and the restricted LP's value, until nothing is left to price in or cut in."""
        rng, fixed, failures = np.random.default_rng(0), len(self._cost), 0
        average: Floats | None = None
        while failures < 3:
            values, duals = self._lp.solve(deadline - time.monotonic())
            bound, reduced = self._price(duals)
            flown = values[fixed:]
            value = values[:fixed] @ self._cost + flown @ self._leg_cost[*self._legs]
            yield bound * self._unit, float(value) * self._unit
            kind, *ends = self._legs
            legs, room = (self._table(ends, x / 2) for x in (flown, flown * self._capacity[kind]))
            left = self._table(self._ends, values[len(self._count) : fixed])
            point = np.stack([left, legs + legs.T, room + room.T])
            inertia = _INERTIA if average is not None and not failures else 0.0
            average = point if average is None else inertia * average + (1 - inertia) * point
            cuts = violated_cut_sets(self._net, average, self._capacity, rng)
            for number, home in np.argwhere(self._at_home).tolist():
                legs = self._table(ends, flown * (kind == number))
                for cut in violated_home_cuts(legs + legs.T, number, len(self._count), home):
                    cuts = cuts.joined(cut)
            reduced[*self._legs] = 0
            best = np.argsort(reduced, axis=None, kind="stable")[:_LEGS_A_ROUND]
            best = best[reduced.ravel()[best] < -1e-6]
            failures = 0 if len(cuts) or len(best) else failures + 1
            self._retire()
            self._add_legs(np.array(np.unravel_index(best, reduced.shape)))
            self._add_cuts(cuts)

    def _price(self, duals: Floats) -> tuple[float, Floats]:
        """The Lagrangian bound, and every leg's reduced cost as types by depots by depots."""
        own, cut_duals = np.split(duals, [self._at_home.size])
        own = np.where(self._at_home.ravel(), own, np.minimum(own, 0))
        cuts, cut_duals = self._cuts[cut_duals < 0], cut_duals[cut_duals < 0]
        fixed_costs = self._cost - self._fixed @ own - cut_duals @ self._on_fixed(cuts)
        own = own.reshape(self._at_home.shape)
        inside = cuts.inside.astype(float)
        leaving = (inside.T * (cut_duals * cuts.across.T)[:, None]) @ (1 - inside)
        anchored = (cut_duals * cuts.at_anchor.T) @ np.eye(self._depots)[cuts.anchor]
        at_start = (own[:, :-2] + anchored)[:, :, None] + leaving
        reduced = self._leg_cost - own[:, -2, None, None] * self._shares - at_start - at_start.mT
        reduced = np.where(self._flyable, reduced, 0)
        # Each drone leaves a depot at most once, and by no better leg than the best.
        on_legs = self._count @ np.minimum(reduced, reduced.mT).min(axis=2).sum(axis=1)
        on_fixed = np.minimum(fixed_costs, 0) @ self._upper + own[:, -1] @ self._count
        return float(on_legs + on_fixed + cut_duals @ cuts.limit), reduced

    def _on_fixed(self, cuts: CutSets) -> Floats:
        leaves = cuts.inside[:, self._ends[0]] & ~cuts.inside[:, self._ends[1]]
        return np.hstack(
            [np.zeros((len(cuts), len(self._count))), leaves * cuts.undelivered[:, None]]
        )

    def _on_legs(self, cuts: CutSets, legs: Ints) -> Floats:
        kind, a, b = legs
        crosses, anchor = cuts.inside[:, a] ^ cuts.inside[:, b], cuts.anchor[:, None]
        touches = (anchor == a) | (anchor == b)
        return np.asarray(cuts.across[:, kind] * crosses + cuts.at_anchor[:, kind] * touches)

    def _add_legs(self, legs: Ints) -> None:
        (kind, a, b), each = legs, np.arange(legs.shape[1])
        own = np.zeros((len(each), *self._at_home.shape))
        own[each, kind, a] = own[each, kind, b] = 1
        own[each, kind, -2] = self._shares[*legs]
        own = own.reshape(len(each), self._at_home.size)
        columns = csr_array(np.hstack([own, self._on_legs(self._cuts, legs).T]))
        self._lp.add_columns(columns, self._leg_cost[*legs], np.full(len(each), np.inf))
        self._legs = np.hstack([self._legs, legs])

    def _add_cuts(self, cuts: CutSets) -> None:
        rows = np.hstack([self._on_fixed(cuts), self._on_legs(cuts, self._legs)])
        self._lp.add_rows(csr_array(rows), cuts.limit)
        self._cuts = self._cuts.joined(cuts)
        self._age = np.append(self._age, np.zeros(len(cuts), np.int64))

    def _retire(self) -> None:
        is_slack = self._lp.basic()[1][self._at_home.size :]
        self._age = np.where(is_slack, self._age + 1, 0)
        old = self._age > _RETIREMENT_AGE
        self._lp.remove(np.empty(0, np.int64), self._at_home.size + np.flatnonzero(old))
        self._cuts, self._age = self._cuts[~old], self._age[~old]

    def _table(self, ends: "tuple[Ints, Ints] | list[Ints]", amounts: Floats) -> Floats:
        table = np.zeros((self._depots, self._depots))
        np.add.at(table, tuple(ends), amounts)
        return table - np.diag(table.diagonal())

    def _fixed_capacity(self, problem: Problem, cell: Ints) -> Floats:
        """What the links and the pinned loops can carry from one depot's cell to another's."""
        mesh = problem.mesh
        room = np.minimum(mesh.room, problem.total_volume)
        table = self._table((cell[mesh.tail], cell[mesh.head]), room)
        for kind, stops in zip(problem.drones, problem.pinned, strict=False):
            table[stops, stops[1:] + stops[:1]] += kind.capacity
        return table
