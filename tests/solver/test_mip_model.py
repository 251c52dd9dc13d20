"""What is relied on in python-mip, so that a release that changes it fails here first."""

import math
import random

import mip
import pytest

from opac_gui.solver.lp import SolverFault
from opac_gui.solver.mip_model import minimise, new_model, set_options, weighted


def cover_of_a_triangle():
    """Each of three points needs one of its two sides: 1 + 1 whole, or 1.75 in halves."""
    model = new_model(seed=-1, gap=0)
    sides = [model.add_var(obj=cost, var_type=mip.BINARY) for cost in (1, 1, 1.5)]
    for point in range(3):
        model.add_constr(weighted([sides[point - 1], sides[point]], [1, 1]) >= 1)
    return model, sides


def test_python_mip_still_has_the_private_parts_that_set_options_uses():
    solver = mip.Model(solver_name=mip.HIGHS).solver
    advice = f"mip {mip.__version__} has changed: mend set_options in solver/mip_model.py"
    assert hasattr(solver, "_model"), advice
    assert hasattr(getattr(solver, "_lib", None), "Highs_setStringOptionValue"), advice


def test_options_reach_highs_and_a_wrong_one_is_refused(tmp_path):
    model, sides = cover_of_a_triangle()
    log = tmp_path / "Lösungen 1"
    set_options(model, mip_improving_solution_save=True, mip_improving_solution_file=str(log))
    minimise(model, sides, 60)
    assert "Objective" in log.read_text()
    with pytest.raises(SolverFault, match="mip_feasibility_tolerance = -1"):
        set_options(model, mip_feasibility_tolerance=-1.0)


def test_a_model_is_solved_in_silence_relaxed_and_then_whole(capfd):
    model, sides = cover_of_a_triangle()
    for relax, bound, values in [(True, 1.75, [0.5] * 3), (False, 2, [1, 1, 0])]:
        result = minimise(model, sides, 60, relax)
        assert result.is_finished
        assert (result.bound, *result.values) == pytest.approx((bound, *values))
    assert capfd.readouterr() == ("", "")


def test_a_model_with_no_solution_has_an_infinite_bound():
    model, sides = cover_of_a_triangle()
    model.add_constr(mip.xsum(sides) <= 1)
    result = minimise(model, sides, 60)
    assert (result.bound, result.values, result.is_finished) == (math.inf, None, True)


@pytest.mark.parametrize("relax", [False, True])
def test_a_solve_that_runs_out_of_time_claims_nothing(relax):
    rng, model = random.Random(1), new_model(seed=0, gap=0)
    picks = [model.add_var(obj=rng.random(), var_type=mip.BINARY) for _ in range(60)]
    for _ in range(60):
        model.add_constr(mip.xsum(rng.sample(picks, 6)) >= 2)
    result = minimise(model, picks, 1e-9, relax)
    assert not result.is_finished
    assert result.bound <= 0
    with pytest.raises(TimeoutError):
        minimise(model, picks, 0)
