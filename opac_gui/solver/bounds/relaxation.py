"""The linear relaxation of a layered model, with paths and loops priced in and rows cut in.

Its bounds are Lagrangian: worked out from the duals and from complete pricing, never read off the
restricted LP. So they hold at every round, and whatever rounding the LP solver allows itself.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from opac_gui.solver.arrays import Flags, Floats, Ints, Matrix, matrix_of, times
from opac_gui.solver.bounds.deadline_rows import DeadlineRows
from opac_gui.solver.bounds.enumeration import LoopEnumeration
from opac_gui.solver.bounds.linking_rows import LinkingRow, LinkingRows, Usage, broken_rows
from opac_gui.solver.bounds.ride_network import RideNetwork
from opac_gui.solver.bounds.subtours import subtour_cuts
from opac_gui.solver.fleet import DroneType
from opac_gui.solver.flow.pricing import Pricing
from opac_gui.solver.layers import (
    Constraint,
    Layers,
    VariableBlock,
    constraint_matrix,
    loop_constraints,
    visit_constraints,
)
from opac_gui.solver.lp import LinearProgram

_LOOPS_A_ROUND = 10
_COLUMN_RETIREMENT_AGE, _ROW_RETIREMENT_AGE = 30, 15
_WORTH_ADDING = 1e-6
"""Reduced costs nearer to zero than this are the LP solver's rounding."""


@dataclass(frozen=True)
class Round:
    """The outcome of one solve of the restricted LP and one round of pricing."""

    bound: float
    value: float
    """Of the restricted LP: no bound, but where the bound is heading."""
    design: Floats
    design_costs: Floats
    """Reduced costs, for the same duals as `bound`."""


class Relaxation:
    """The LP of one set of layers, which all the nodes of the tree that use them share."""

    def __init__(
        self,
        layers: Layers,
        lists: dict[DroneType, LoopEnumeration | None],
        breach_cost: float,
        deadline: float,
    ) -> None:
        self.layers, self._deadline = layers, deadline
        self._network = RideNetwork(layers)
        demands = layers.problem.demands
        has_deadlines = np.isfinite(demands.deadline).any()
        self._deadlines = DeadlineRows(self._network) if has_deadlines else None
        self._pricing = Pricing(layers.problem.mesh, demands)
        self._listed: list[tuple[VariableBlock, LoopEnumeration, int]] = []
        """Layers whose legs must add up to listed loops, with the first of the rows that say so."""
        self._unlisted: list[VariableBlock] = []
        constraints = layers.sum_constraints() + layers.repair_constraints()
        for layer in layers.layers:
            if (loops := lists[layer.kind]) is None:
                self._unlisted.append(layer)
                constraints += loop_constraints(layer)
            else:
                constraints += visit_constraints(layer, layer.kind.leg_ends[0])
                self._listed.append((layer, loops, len(constraints)))
                constraints += [
                    Constraint([v], [1], lower=0) for v in (*layer.legs.tolist(), layer.drones)
                ]
        self._constraints = constraint_matrix(constraints, layers.size)
        self._is_equation = np.array([constraint.lower == 0 for constraint in constraints])
        self._fixed_rows = len(constraints) + len(demands)

        # Branching can leave the pool infeasible, so a constraint may be broken at a high cost.
        slack = eye_array(len(constraints), self._fixed_rows, format="csr")
        breaches = vstack([-slack, slack[np.flatnonzero(self._is_equation)]])
        columns = vstack(
            [
                hstack([self._constraints.T, csr_array((layers.size, len(demands)))]),
                csr_array((1, self._fixed_rows)),  # Breaks the subtour cuts.
                breaches,
                eye_array(len(demands), self._fixed_rows, k=len(constraints)),
            ],
            format="csr",
        )
        cost = np.concatenate(
            [layers.cost, np.full(1 + breaches.shape[0], breach_cost), demands.penalty]
        )
        self._fixed_cost = cost
        self._lp = LinearProgram()
        self._lp.load(
            columns,
            cost,
            (np.zeros(len(cost)), np.full(len(cost), np.inf)),
            (
                np.concatenate([[constraint.lower for constraint in constraints], demands.volume]),
                np.concatenate([np.zeros(len(constraints)), demands.volume]),
            ),
        )
        self._rows, self._row_age = LinkingRows.of([], self._network), np.empty(0, np.int64)
        # The pool of paths and loops. A loop has no owner and crosses no resource.
        self._crossings: Matrix = csr_array((0, len(self._network.gate)))
        self._owner, self._age = np.empty(0, np.int64), np.empty(0, np.int64)
        self._cost, self._values = np.empty(0), np.empty(0)

    def rounds(self, lower: Floats, upper: Floats) -> Iterator[Round]:
        """For the plans within these bounds, until nothing is left to price in or cut in."""
        layers, fixed = self.layers, len(self._fixed_cost)
        closed = self._network.closed(upper)
        self._lp.set_bounds(np.arange(layers.size), lower, upper)
        blocked = self._crossings @ closed.astype(float) > 0
        pool = fixed + np.arange(len(blocked))
        self._lp.set_bounds(pool, np.zeros(len(pool)), np.where(blocked, 0, np.inf))
        while True:
            values, duals = self._lp.solve(self._deadline - time.monotonic())
            design, self._values = values[: layers.size], values[fixed:]
            value = values[:fixed] @ self._fixed_cost + self._values @ self._cost
            bound, design_costs, paths, loops = self._price(duals, closed, lower, upper)
            rows = self._separate(design)
            yield Round(bound, layers.pinned_cost + float(value), design, design_costs)
            if not (rows or len(paths[0]) or loops):
                return
            self._retire(duals[self._fixed_rows :])
            self._add_rows(rows)
            self._add_columns(*paths, loops)

    def _price(
        self, duals: Floats, closed: Flags, lower: Floats, upper: Floats
    ) -> tuple[float, Floats, tuple[Ints, Matrix], list[Ints]]:
        """The bound, the design's reduced costs, new paths, and the rows of each new loop."""
        layers, constraint_count = self.layers, self._constraints.shape[0]
        constraint_duals = duals[:constraint_count]
        constraint_duals = np.where(
            self._is_equation, constraint_duals, np.minimum(constraint_duals, 0)
        )
        row_duals = np.maximum(-duals[self._fixed_rows :], 0)
        costs = layers.cost - constraint_duals @ self._constraints + row_duals @ self._rows.design
        loops = []
        for layer, listed, first in self._listed:
            rows = first + np.arange(len(layer.legs) + 1)
            leg_costs = np.where(upper[layer.legs] > 0, constraint_duals[rows[:-1]], np.inf)
            fleet_dual = constraint_duals[rows[-1]]
            least, found = listed.cheapest(leg_costs, -fleet_dual - _WORTH_ADDING, _LOOPS_A_ROUND)
            # As many loops fly as drones do, and none is cheaper than the cheapest.
            costs[layer.drones] += min(least + fleet_dual, 1e30)
            if upper[layer.drones] > 0:
                loops += [np.append(rows[legs], rows[-1]) for legs in found]
        worth = duals[constraint_count : self._fixed_rows]
        shared, surcharges = self._rows.charges(row_duals)
        graph = self._network.graph
        paths = self._pricing.cheapest(
            graph,
            graph.weights(np.where(closed, np.inf, shared)),
            worth - _WORTH_ADDING - 1e-10 * worth,
            None if surcharges is None else surcharges @ graph.usage.T,
            graph.delay_price(shared),
        )
        bound = (
            layers.pinned_cost
            + np.minimum(costs * lower, costs * upper).sum()
            - row_duals @ self._rows.limit
            + paths.total
        )
        return float(bound), costs, (paths.owner, paths.arcs), loops

    def _separate(self, design: Floats) -> list[LinkingRow]:
        usage = Usage.of(self._crossings, self._owner, self._values)
        rows = broken_rows(self._network, design, usage)
        if self._deadlines is not None:
            rows += self._deadlines.broken(design, usage)
        return rows + [
            LinkingRow(cut) for layer in self._unlisted for cut in subtour_cuts(layer, design)
        ]

    def _add_rows(self, new: list[LinkingRow]) -> None:
        if not new:
            return
        rows, fixed = LinkingRows.of(new, self._network), len(self._fixed_cost)
        path, row, weight = rows.entries(self._crossings, self._owner)
        design, cuts = rows.design.tocoo(), np.flatnonzero(np.diff(rows.resources.indptr) == 0)
        matrix = matrix_of(
            (len(rows), fixed + len(self._owner)),
            (design.row.astype(np.int64), design.col.astype(np.int64), design.data),
            (cuts, np.full(len(cuts), self.layers.size), -1.0),
            (row, fixed + path, weight),
        )
        self._lp.add_rows(matrix, rows.limit)
        self._rows = self._rows.joined(rows)
        self._row_age = np.append(self._row_age, np.zeros(len(rows), np.int64))

    def _add_columns(self, owner: Ints, arcs: Matrix, loops: list[Ints]) -> None:
        graph, paths, count = self._network.graph, len(owner), len(owner) + len(loops)
        if not count:
            return
        demands = self.layers.problem.demands
        crossings = demands.crossings(graph, arcs, owner)
        path, row, weight = self._rows.entries(crossings, owner)
        loop = np.repeat(np.arange(paths, count), [len(constraints) for constraints in loops])
        matrix = matrix_of(
            (count, self._fixed_rows + len(self._rows)),
            (np.arange(paths), self._constraints.shape[0] + owner, 1.0),
            (path, self._fixed_rows + row, weight),
            (loop, np.concatenate([owner[:0], *loops]), -1.0),
        )
        cost = times(arcs, graph.cost) + demands.tolls(graph, arcs, owner)
        cost = np.append(cost, np.zeros(len(loops)))
        self._lp.add_columns(matrix, cost, np.full(count, np.inf))

        nowhere = csr_array((len(loops), crossings.shape[1]))
        self._crossings = vstack([self._crossings, crossings, nowhere], format="csr")
        self._owner = np.concatenate([self._owner, owner, np.full(len(loops), -1)])
        self._cost = np.append(self._cost, cost)
        self._age = np.append(self._age, np.zeros(count, np.int64))

    def _retire(self, row_duals: Floats) -> None:
        """Drop the columns and rows that have long been idle, once there are enough of them."""
        self._age = np.where(self._values > 0, 0, self._age + 1)
        self._row_age = np.where(row_duals != 0, 0, self._row_age + 1)
        old_columns = self._age > _COLUMN_RETIREMENT_AGE
        old_rows = self._row_age > _ROW_RETIREMENT_AGE
        if old_columns.sum() + old_rows.sum() < 0.2 * (len(old_columns) + len(old_rows)) + 20:
            return
        basic_columns, basic_rows = self._lp.basic()
        self._age[basic_columns[len(self._fixed_cost) :]] = 0
        self._row_age[~basic_rows[self._fixed_rows :]] = 0
        old_columns, old_rows = old_columns & (self._age > 0), old_rows & (self._row_age > 0)
        self._lp.remove(
            len(self._fixed_cost) + np.flatnonzero(old_columns),
            self._fixed_rows + np.flatnonzero(old_rows),
        )
        columns, rows = np.flatnonzero(~old_columns), np.flatnonzero(~old_rows)
        self._crossings, self._owner = self._crossings[columns], self._owner[columns]
        self._cost, self._age = self._cost[columns], self._age[columns]
        self._rows, self._row_age = self._rows[rows], self._row_age[rows]
