"""The loops of the paper's model in python-mip: the whole of the Benders master but its cuts."""

import math

import mip

from opac_gui.solver.arrays import Floats
from opac_gui.solver.layers import Constraint, Layers, VariableBlock, loop_constraints
from opac_gui.solver.lp import SolverFault
from opac_gui.solver.mip_model import minimise, new_model, set_options, weighted
from opac_gui.solver.state import SearchState

_MOST_DESIGN_VARIABLES = 500_000
_SHARE_OF_TIME = 0.95
"""The rest is for routing the last design and handing in the bound."""


class LoopModel:
    def __init__(self, state: SearchState) -> None:
        problem = state.problem
        self._state = state
        if (
            sum(count * len(kind.legs[0]) for kind, count in problem.spare.items())
            > _MOST_DESIGN_VARIABLES
        ):
            raise MemoryError
        self.layers = layers = Layers(problem, apart=problem.spare)
        self.model = new_model(state.options.seed, state.options.gap / 2)
        # A leg that is a millionth open carries data.
        set_options(self.model, mip_feasibility_tolerance=1e-8)
        self.design = [
            self.model.add_var(obj=cost, ub=upper, var_type=mip.INTEGER)
            for cost, upper in zip(layers.cost.tolist(), layers.upper.tolist(), strict=True)
        ]
        for constraint in layers.sum_constraints():
            self._add(constraint)
        for layer, after in zip(layers.layers, [*layers.layers[1:], None], strict=True):
            for constraint in loop_constraints(layer):
                self._add(constraint)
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

    def optimise(self, relax: bool = False) -> tuple[float, Floats | None]:
        """The proven bound, and the design variables of the best solution if there is one."""
        seconds = self._state.seconds_left * _SHARE_OF_TIME
        result = minimise(self.model, self.design, seconds, relax)
        if result.bound == math.inf:
            raise SolverFault("HiGHS found no design, though flying nothing is one")
        return result.bound + self.layers.pinned_cost, result.values
