"""Mixed-integer programs: python-mip on HiGHS. No other module uses python-mip's private parts."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import mip
import numpy as np

from opac_gui.solver.arrays import Floats
from opac_gui.solver.lp import SolverFault


@dataclass(frozen=True)
class MipResult:
    """How a minimisation ended."""

    bound: float
    """No solution costs less, as far as HiGHS can tell. It is infinite if there is no solution."""
    values: Floats | None
    """Of the variables that were asked for, in the best solution if one was found."""
    is_finished: bool
    """Whether the gap was reached, or the model has no solution, before the time ran out."""


def new_model(seed: int, gap: float) -> mip.Model:
    """An empty, quiet model that minimises on one thread, to within the fraction `gap`."""
    model = mip.Model(solver_name=mip.HIGHS)
    model.verbose, model.threads = 0, 1
    model.max_mip_gap, model.max_mip_gap_abs = gap, 0.0
    set_options(model, random_seed=seed % 2**31)
    return model


def set_options(model: mip.Model, **options: bool | float | str) -> None:
    """Set options of HiGHS by its own names, which python-mip has no public way to do."""
    solver = model.solver
    for name, value in options.items():
        # HiGHS reads an option of any type from text.
        if solver._lib.Highs_setStringOptionValue(
            solver._model, name.encode(), str(value).encode()
        ):
            raise SolverFault(f"HiGHS refused the option {name} = {value}")


def minimise(
    model: mip.Model, variables: Sequence[mip.Var], seconds: float, relax: bool = False
) -> MipResult:
    """Solve the model, or with `relax` its LP. Raises `TimeoutError` if there is no time at all."""
    if seconds <= 0:
        raise TimeoutError
    status, statuses = model.optimize(max_seconds=seconds, relax=relax), mip.OptimizationStatus
    if status == statuses.INFEASIBLE:
        return MipResult(math.inf, None, is_finished=True)
    if status in (statuses.ERROR, statuses.UNBOUNDED, statuses.OTHER):
        raise SolverFault(f"HiGHS ended a MIP with {status}")
    is_finished = status == statuses.OPTIMAL
    if relax and not is_finished:
        return MipResult(-math.inf, None, is_finished)
    has_values = is_finished or status == statuses.FEASIBLE
    return MipResult(
        model.objective_value if relax else model.objective_bound,
        np.array([variable.x for variable in variables], float) if has_values else None,
        is_finished,
    )


def weighted(variables: Iterable[mip.Var], weights: Iterable[float]) -> mip.LinExpr:
    """The weighted sum, built far faster than by `mip.xsum`."""
    return mip.LinExpr(variables=list(variables), coeffs=list(weights))
