"""What the paper's methods share: the loops as a MIP, and the rule for believing its bounds.

HiGHS treats numbers within its tolerances as equal, and can then prove a bound that is false. So
the model keeps its numbers well apart, in ways that only relax it, and a proof is made twice.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import mip
import numpy as np

from opac_gui.solver.arrays import Floats
from opac_gui.solver.layers import Constraint, Layers, VariableBlock, loop_constraints
from opac_gui.solver.lp import SolverFault
from opac_gui.solver.mip_model import (
    NOISE,
    SCALED_COST,
    MipResult,
    believed,
    is_in_scale,
    minimise,
    new_model,
    prepare_for_proof,
    weighted,
)
from opac_gui.solver.search.polish import polish
from opac_gui.solver.settling import design_bounds
from opac_gui.solver.state import SearchState

_MOST_DESIGN_VARIABLES = 500_000
_SHARE_OF_TIME = 0.95
"""The rest is for routing the last design and handing in the bound."""
_RANGE_STEPS = 10_000
"""The model measures legs in whole steps, of which a drone's range has this many."""


class LoopModel:
    """The loops of the spare drones and the cost of flying them. A method adds the data's cost."""

    def __init__(self, state: SearchState, presolve: bool) -> None:
        problem = state.problem
        legs = sum(count * len(kind.legs[0]) for kind, count in problem.bands.items())
        if legs > _MOST_DESIGN_VARIABLES:
            raise MemoryError
        self._state = state
        self.ran_out_of_time = False
        self._excluded_bound = math.inf
        """No design that has been ruled out costs less."""
        self.cost_to_beat = state.cost
        """Of the best plan when the model was made."""
        self.unit = state.cost / SCALED_COST
        """The cost that 1 in the objective stands for."""
        self.layers = layers = Layers(problem, problem.bands, apart=True)
        self.constant_cost = layers.pinned_cost
        """The part of every plan's cost that the objective leaves out."""
        self.model = new_model(state.options.seed, state.options.gap / 2)
        prepare_for_proof(self.model, presolve)
        costs = np.minimum(layers.cost, 2 * self.cost_to_beat) / self.unit
        self.design = [
            self.model.add_var(obj=cost, ub=upper, var_type=mip.INTEGER)
            for cost, upper in zip(costs.tolist(), layers.upper.tolist(), strict=True)
        ]
        for constraint in layers.sum_constraints():
            self._add(constraint)
        for layer, after in zip(layers.layers, [*layers.layers[1:], None], strict=True):
            for constraint in loop_constraints(layer):
                self._add(_in_whole_numbers(constraint))
            self._keep_in_one_piece(layer)
            if after is not None and after.kind is layer.kind:
                self._add(Constraint([after.drones, layer.drones], [1, -1]))

    def _add(self, constraint: Constraint) -> None:
        left = weighted([self.design[each] for each in constraint.variables], constraint.weights)
        self.model.add_constr(
            left == constraint.upper
            if constraint.lower == constraint.upper
            else left <= constraint.upper
        )

    def _keep_in_one_piece(self, layer: VariableBlock) -> None:
        """Stops are numbered upwards along the loop, except into its start: (1g) and (1h)."""
        model, depots, home = self.model, layer.kind.depots.tolist(), layer.kind.home
        order = [model.add_var(ub=len(depots) - 1) for _ in depots]
        starts = [model.add_var(ub=float(home in (None, d)), var_type=mip.INTEGER) for d in depots]
        model.add_constr(mip.xsum(starts) == self.design[layer.drones])
        for start, visit in zip(starts, layer.visits.tolist(), strict=True):
            model.add_constr(start <= self.design[visit])
        for leg, i, j in zip(layer.legs.tolist(), *layer.kind.leg_ends, strict=True):
            model.add_constr(
                order[i] - order[j] + 1 <= len(depots) * (starts[j] + 1 - self.design[leg])
            )

    def optimise(self, relax: bool = False) -> MipResult:
        """A bound on every plan's cost, and the design variables of the best solution."""
        seconds = self._state.seconds_left * _SHARE_OF_TIME
        result = minimise(self.model, self.design, seconds, relax)
        self.ran_out_of_time = not result.is_finished
        bound = believed(result.bound * self.unit + self.constant_cost, self.cost_to_beat)
        bound = min(bound, self._excluded_bound)
        if bound == math.inf:
            raise SolverFault("HiGHS found no design, though flying nothing is one")
        return replace(result, bound=bound)

    def route(self, values: Floats | None) -> float:
        """Route the data over a solution's loops if they can be flown, and bound their cost."""
        state = self._state
        if values is not None and (design := self.layers.design(values)) is not None:
            with contextlib.suppress(TimeoutError):  # The model's bound is still worth handing in.
                return max(design_bounds(state, design))
        return 0.0

    def exclude(self, result: MipResult) -> bool:
        """Rule out a solution that is in range only as rounded, or cheap only within tolerances.
        Say if it was, and so if solving again is of any use."""
        values, layers = result.values, self.layers.layers
        as_dear_as_the_best = self._state.cost * (1 - NOISE)
        if values is None or result.bound >= as_dear_as_the_best:
            return False
        if overlong := next((layer for layer in layers if layer.loop(values) is None), None):
            flown = values[overlong.legs] > 0.5
            for legs in (x.legs[flown].tolist() for x in layers if x.kind is overlong.kind):
                self._add(Constraint(legs, [1] * len(legs), upper=len(legs) - 1))
            return True
        if (bound := self.route(values)) < as_dear_as_the_best:
            return False
        legs = [leg for layer in layers for leg in layer.legs.tolist()]
        signs = np.where(values[legs] > 0.5, 1, -1).tolist()
        self._add(Constraint(legs, signs, upper=signs.count(1) - 1))
        self._excluded_bound = min(self._excluded_bound, bound)
        return True


def _in_whole_numbers(constraint: Constraint) -> Constraint:
    """The range row, which alone has fractions, with its legs rounded down to whole steps.

    Presolve subtracts rows from each other. Of two legs that nearly tie, that would leave a weight
    below its tolerances, and it then rules out loops that can be flown.
    """
    weights = np.array(constraint.weights, float)
    if (weights == np.round(weights)).all():
        return constraint
    return replace(constraint, weights=np.floor(weights * _RANGE_STEPS).tolist())


def prove(state: SearchState, bounds: Callable[[LoopModel], Iterator[float]]) -> None:
    """Post a method's bounds, but hold back a proof until a model without presolve has repeated
    it, or has used up the time without finding a cheaper plan.

    `bounds` completes a new model, and yields each bound after routing the design it came with.
    """
    first_proof = 0.0
    with contextlib.suppress(TimeoutError):
        while not state.is_proven():
            loops = LoopModel(state, presolve=not first_proof)
            for bound in bounds(loops):
                if bound >= state.good_enough:
                    state.raise_bound(min(first_proof, bound))
                    first_proof = bound
                    break
                state.raise_bound(bound)
                has_outgrown = not is_in_scale(state.cost, loops.cost_to_beat)
                if state.is_proven() or loops.ran_out_of_time or has_outgrown:
                    break
            else:
                first_proof = first_proof if loops.ran_out_of_time else 0.0
                break
            if loops.ran_out_of_time:
                break
    if state.bound < state.good_enough and first_proof <= state.cost * (1 + NOISE):
        state.raise_bound(first_proof)
    polish(state)
