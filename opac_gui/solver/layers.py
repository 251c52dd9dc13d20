"""The integer variables: drones flown, repairs, depot visits and legs.

A layer is a copy of the depots and legs. A layer for one drone is the paper's model. A layer that
several drones share is a relaxation with no symmetry: it adds up their capacities, and does not ask
which of them stops where.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from opac_gui.solver.arrays import Floats, Ints, Matrix
from opac_gui.solver.fleet import Design, DroneType, Stops
from opac_gui.solver.problem import Problem

FLEET = 0


@dataclass(frozen=True, eq=False)
class VariableBlock:
    """The positions of the variables of some drones of one type."""

    kind: DroneType
    count: int
    drones: int
    """The variable for how many fly. The visits and then the legs follow it."""

    @cached_property
    def visits(self) -> Ints:
        """One for each of `kind.depots`."""
        return self.drones + 1 + np.arange(len(self.kind.depots))

    @cached_property
    def legs(self) -> Ints:
        """One for each of `kind.legs`."""
        return self.drones + 1 + len(self.kind.depots) + np.arange(len(self.kind.legs[0]))

    @cached_property
    def end(self) -> int:
        return self.drones + 1 + len(self.kind.depots) + len(self.kind.legs[0])

    def loop(self, values: Floats) -> Stops | None:
        """The one loop that whole-number values describe, if they do."""
        flown = values[self.legs] > 0.5
        tails, heads = (ends[flown].tolist() for ends in self.kind.legs)
        after, stops = dict(zip(tails, heads, strict=True)), tails[:1]
        while stops and after.get(stops[-1], stops[0]) not in stops:
            stops.append(after[stops[-1]])
        closed = not stops or (after.get(stops[-1]) == stops[0] and self.kind.can_fly(tuple(stops)))
        return self.kind.rotated(tuple(stops)) if closed and len(stops) == len(tails) else None


@dataclass(frozen=True)
class Constraint:
    """lower ≤ Σ weights × variables ≤ upper."""

    variables: Sequence[int]
    weights: Sequence[float]
    lower: float = -np.inf
    upper: float = 0.0


def constraint_matrix(constraints: Sequence[Constraint], variable_count: int) -> Matrix:
    starts = np.cumsum([0, *(len(constraint.variables) for constraint in constraints)])
    variables = np.array(
        [each for constraint in constraints for each in constraint.variables], np.int64
    )
    weights = np.array([each for constraint in constraints for each in constraint.weights], float)
    return csr_array((weights, variables, starts), shape=(len(constraints), variable_count))


class Layers:
    """The design variables. The first counts all the spare drones that fly."""

    def __init__(self, problem: Problem, bands: dict[DroneType, int], apart: bool = False) -> None:
        """For at most so many drones of each band. With `apart`, each gets a layer of its own."""
        self.problem, repairs = problem, problem.repairs
        self._banded = [x for x in problem.spare if sum(y.drone is x.drone for y in bands) > 1]
        self.repairs: Ints = 1 + len(self._banded) + np.arange(len(repairs))
        """Whether each is made. The sums of a type's bands come before, and their own sum after."""
        self.size = 1 + len(self._banded) + len(repairs) + bool(len(repairs))
        self.totals = [self._block(kind, count) for kind, count in bands.items()]
        """For each band, over all its drones. They stand in the same places whatever is apart."""
        self.layers: list[VariableBlock] = []
        for total in self.totals:
            if not apart or total.count == 1:
                self.layers.append(total)
            else:
                self.layers += [self._block(total.kind, 1) for _ in range(total.count)]

        self.pinned_cost = problem.flying_cost(problem.grounded)
        self.cost, self.upper = np.zeros(self.size), np.zeros(self.size)
        for total in self.totals:
            self.cost[total.drones] = total.kind.fixed_cost
            self.cost[total.legs] = total.kind.metre_cost * total.kind.lengths[total.kind.legs]
        self.upper[FLEET] = min(sum(bands.values()), sum(problem.spare.values()))
        self.upper[1 : 1 + len(self._banded)] = [problem.spare[kind] for kind in self._banded]
        self.cost[self.repairs], self.upper[self.repairs] = repairs.cost, 1
        self.upper[self.repairs[-1:] + 1] = repairs.most
        for block in self.totals + self.layers:
            self.upper[block.drones : block.end] = block.count

    def _block(self, kind: DroneType, count: int) -> VariableBlock:
        block = VariableBlock(kind, count, self.size)
        self.size = block.end
        return block

    def _drones_of(self, kind: DroneType) -> list[int]:
        """The variables that count the drones of a type's bands."""
        return [total.drones for total in self.totals if total.kind.drone is kind.drone]

    def sum_constraints(self) -> list[Constraint]:
        """The fleet is the sum of the bands, as is each type; and a band is that of its layers."""
        sums = [[FLEET, *(total.drones for total in self.totals)]]
        for variable, kind in enumerate(self._banded, 1):
            sums.append([variable, *self._drones_of(kind)])
        if repairs := self.repairs.tolist():
            sums.append([repairs[-1] + 1, *repairs])
        for total in self.totals:
            parts = [x.drones for x in self.layers if x.kind is total.kind and x is not total]
            for shift in range(total.end - total.drones if parts else 0):
                sums.append([first + shift for first in (total.drones, *parts)])
        return [Constraint(each, [-1.0] + [1.0] * (len(each) - 1), lower=0) for each in sums]

    def repair_constraints(self) -> list[Constraint]:
        """No drone stops at a depot that is not repaired."""
        at_depot = self.problem.repairs.at_depot
        return [
            Constraint([visit, self.repairs[repair]], [1, -layer.count])
            for layer in self.layers
            for visit, repair in zip(layer.visits, at_depot[layer.kind.depots], strict=True)
            if repair >= 0
        ]

    def is_within_counts(self, values: Floats) -> bool:
        """Whether there are enough drones of each type for its bands, and crews for the repairs."""
        return values[self.repairs].sum() <= self.problem.repairs.most and all(
            values[self._drones_of(kind)].sum() <= count
            for kind, count in self.problem.spare.items()
        )

    def design(self, values: Floats) -> Design | None:
        """The design that whole-number values describe, if each layer holds at most one loop."""
        loops = []
        for layer in self.layers:
            stops = layer.loop(values)
            if stops is None or values[layer.drones] > 1.5:
                return None
            loops.append((layer.kind, stops))
        return self.problem.design_of(loops)


def visit_constraints(layer: VariableBlock, ends: Ints) -> list[Constraint]:
    """As many legs leave a depot, or arrive at it, as it has visits: (1f)."""
    order = np.argsort(ends, kind="stable")
    groups = np.split(
        layer.legs[order], np.searchsorted(ends[order], np.arange(1, len(layer.visits)))
    )
    return [
        Constraint([visit, *legs.tolist()], [-1.0] + [1.0] * len(legs), lower=0)
        for visit, legs in zip(layer.visits.tolist(), groups, strict=True)
    ]


def loop_constraints(layer: VariableBlock) -> list[Constraint]:
    """All that makes a layer's legs into loops within range, except that each is connected."""
    kind, visits = layer.kind, layer.visits.tolist()
    constraints = [
        constraint for ends in layer.kind.leg_ends for constraint in visit_constraints(layer, ends)
    ]
    for depot, visit in zip(kind.depots.tolist(), visits, strict=True):  # (1c)
        constraints.append(
            Constraint([visit, layer.drones], [1, -1], 0 if depot == kind.home else -np.inf)
        )
    shares = kind.drain[kind.legs] / (kind.range or 1)  # (1e)
    constraints.append(Constraint([*layer.legs.tolist(), layer.drones], [*shares.tolist(), -1]))
    if kind.most_air(len(visits)) < kind.range:
        shares = (kind.air[kind.legs] + kind.stop_metres) / kind.clock_range
        constraints.append(Constraint([*layer.legs.tolist(), layer.drones], [*shares.tolist(), -1]))
    constraints.append(Constraint([*visits, layer.drones], [-1] * len(visits) + [2]))
    return constraints
