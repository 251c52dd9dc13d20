"""Solving the paper's models, by the same rule for believing HiGHS as the drones' models have."""

from dataclasses import replace
from functools import partial

from opac_gui.solver.alerts.formulation import SmtFlowModel, SmtModel
from opac_gui.solver.alerts.state import Clock, PartSearch, Steps
from opac_gui.solver.arrays import Floats
from opac_gui.solver.lp import SolverFault
from opac_gui.solver.mip_model import (
    NOISE,
    MipResult,
    confirmed,
    forget_solution,
    minimise,
    prepare_for_proof,
    watched,
)

_SHARE_OF_TIME = 0.9
"""The rest is for handing in the tree and the bound."""
_SHARE_FOR_LPS = 0.6


def solve_model(kind: type[SmtModel], search: PartSearch, seconds_left: Clock) -> Steps:
    """A proof is held back until a run without presolve has repeated it, or has used up the time
    without finding a cheaper tree."""
    smt = kind(search.part, search.cost, search.options.seed, search.options.gap / 2)

    def take(z: Floats) -> None:
        search.offer(smt.chosen(z))
        search.announce()

    def optimise(seconds: float, relax: bool) -> MipResult:
        solve = partial(minimise, smt.model, smt.z, max(seconds, 1e-3), relax)
        result = watched(smt.model, len(smt.z), solve, take)
        if result.is_finished and result.values is None:
            raise SolverFault("HiGHS found no tree, though there is one")
        return replace(result, bound=result.bound * smt.unit)

    prepare_for_proof(smt.model, presolve=True)
    for_the_rest = seconds_left() * (1 - _SHARE_FOR_LPS)
    while (seconds := seconds_left() - for_the_rest) > 0:
        result = optimise(seconds, relax=True)
        search.raise_bound(result.bound * (1 - NOISE))
        yield
        if not (result.is_finished and isinstance(smt, SmtFlowModel) and smt.add_violated()):
            break

    forget_solution(smt.model)
    bound = optimise(seconds_left() * _SHARE_OF_TIME, relax=False).bound
    if search.options.is_met(search.cost, bound):
        yield
        prepare_for_proof(smt.model, presolve=False)
        second = optimise(seconds_left() * _SHARE_OF_TIME, relax=False)
        bound = confirmed(bound, second, search.cost)
    search.raise_bound(bound)
