"""Mixed-integer programs: python-mip on HiGHS. No other module uses python-mip's private parts."""

import contextlib
import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import mip
import numpy as np

from opac_gui.solver.arrays import Floats, Matrix
from opac_gui.solver.child import SCRATCH
from opac_gui.solver.lp import SolverFault

SCALED_COST = 1e4
"""What the best known answer should cost in the objective of a new model."""
NOISE = 1e-6
"""The share of that cost which the tolerances of HiGHS may hide."""
_SMALLEST_IN_SCALE = 0.01
"""Of that cost. Further down, those tolerances begin to show in a bound."""
_POLL_SECONDS = 0.1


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


def prepare_for_proof(model: mip.Model, presolve: bool) -> None:
    """A proof is made with presolve and then without, since either can go wrong on near ties."""
    # At the usual tolerance, a leg that is a millionth open carries data.
    set_options(model, mip_feasibility_tolerance=1e-8, presolve="on" if presolve else "off")


def is_in_scale(cost: float, best: float) -> bool:
    """Whether a model that was scaled to the cost `best` measures another exactly."""
    return cost >= _SMALLEST_IN_SCALE * best


def believed(bound: float, best: float) -> float:
    """A bound of such a model, less what its tolerances may hide."""
    return bound if is_in_scale(bound, best) else bound - NOISE * best


def confirmed(proof: float, second: MipResult, best: float) -> float:
    """What stands of a proof after a second run. One that ran out of time without finding anything
    cheaper takes nothing from it."""
    return min(proof, second.bound) if second.is_finished or proof > best * (1 + NOISE) else proof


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


def forget_solution(model: mip.Model) -> None:
    """After an LP. A MIP would first try to complete its solution, for a whole time limit more."""
    model.solver._lib.Highs_clearSolver(model.solver._model)


def watched(
    model: mip.Model, size: int, solve: Callable[[], MipResult], take: Callable[[Floats], object]
) -> MipResult:
    """Call `solve`, and hand over each better solution's first `size` values as it is found."""
    # python-mip has no callback for HiGHS's improving solutions, but HiGHS can log them to a file.
    if (log := _new_log()) is None:
        result = solve()
    else:
        set_options(model, mip_improving_solution_save=True, mip_improving_solution_file=str(log))
        with log.open() as file, ThreadPoolExecutor(1) as thread:
            outcome, logged, is_done = thread.submit(solve), _logged(file, size), False
            while not is_done:
                is_done = bool(wait([outcome], _POLL_SECONDS).done)
                for found in next(logged):
                    take(found)
        result = outcome.result()
    if result.values is not None:
        take(result.values)
    return result


def _new_log() -> Path | None:
    """An empty file in the worker's scratch folder, if there is room for one."""
    if folder := os.environ.get(SCRATCH):
        with contextlib.suppress(OSError):
            Path(folder).mkdir(mode=0o700, exist_ok=True)
            (log := Path(folder, "solutions")).write_bytes(b"")
            return log
    return None


def _logged(file: TextIO, size: int) -> Iterator[list[Floats]]:
    """Each time, the first variables of the solutions that have been logged since the last."""
    unfinished, values = "", list[float]()
    while True:
        *lines, unfinished = (unfinished + file.read()).split("\n")
        new = []
        for line in lines:
            if line.startswith(("Objective", "#")):
                values = []
            elif len(values) < size:
                values.append(float(line.split()[-1]))
                new += [np.array(values)] if len(values) == size else []
        yield new


def row_sums(variables: Sequence[mip.Var], matrix: Matrix) -> Iterator[tuple[int, mip.LinExpr]]:
    """Each row of a matrix that has entries, with its weighted sum of the variables."""
    for row in np.flatnonzero(np.diff(matrix.indptr)).tolist():
        part = slice(matrix.indptr[row], matrix.indptr[row + 1])
        members = map(variables.__getitem__, matrix.indices[part].tolist())
        yield row, weighted(members, matrix.data[part].tolist())


def weighted(variables: Iterable[mip.Var], weights: Iterable[float]) -> mip.LinExpr:
    """The weighted sum, built far faster than by `mip.xsum`."""
    return mip.LinExpr(variables=list(variables), coeffs=list(weights))
