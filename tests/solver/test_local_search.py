"""The parts of the search that no proof would miss: a poor search only makes plans worse."""

import math
import random
from itertools import islice

import pytest
from hypothesis import assume, given, settings

from benchmarks.villages import villages
from opac_gui.solver.options import Options
from opac_gui.solver.problem import Problem
from opac_gui.solver.search.local_search import LocalSearch
from opac_gui.solver.search.moves import Moves
from opac_gui.solver.search.perturbation import Perturbation
from opac_gui.solver.search.proposals import Proposals
from opac_gui.solver.state import SearchState
from tests.solver.samples import plane, quad, tiny_scenarios

SQUARE = {"a": (0, 0), "b": (1000, 0), "c": (1000, 1000), "d": (0, 1000)}
A, B, C, D = range(4)


def at(scenario, design=None, seed=0):
    """The state of a solve, and proposals that start from a design."""
    state = SearchState(Problem(scenario), Options(), math.inf)
    proposals = Proposals(state.problem, random.Random(seed))
    proposals.move_to(state.route(design or state.problem.grounded))
    return state, proposals


@pytest.mark.parametrize("stops", [(A, B), (A, C), (B, D), (A, B, C), (A, D, C, B)])
@pytest.mark.parametrize("capacity", [100, 25])
def test_the_estimated_saving_of_a_lone_loop_is_what_routing_it_saves(stops, capacity):
    fleet = [quad(capacity=capacity, cost_per_km=10)]
    state, proposals = at(plane(SQUARE, [("a", "c", 30), ("a", "b", 4)], fleet))
    saved = proposals.current.cost - state.route((stops,)).cost
    assert proposals.surrogate(0).saving(stops) == pytest.approx(saved)


def test_a_new_loop_goes_where_the_data_is():
    scenario = plane(SQUARE, [("b", "d", 30)], [quad(cost_per_km=10)])
    assert {at(scenario, seed=seed)[1].new_loop(0) for seed in range(5)} == {((B, D),)}


def test_covering_takes_in_the_depot_that_is_left_out():
    _, proposals = at(plane(SQUARE, [("a", "b", 5), ("c", "a", 5)], [quad()]), ((A, B),))
    assert {A, B, C} <= set(proposals.covering(lambda design: True)[0])


@settings(max_examples=30)
@given(tiny_scenarios)
def test_every_move_gives_a_loop_that_can_be_flown(scenario):
    spare = list(Problem(scenario).spare)
    assume(spare and scenario.corridors is None)
    moves = Moves(spare[0], random.Random(0))
    stops = moves.shuttle()
    for _ in range(40):
        assert moves.kind.can_fly(stops)
        stops = moves.neighbour(stops)


def test_single_moves_insert_drop_replace_and_reverse():
    (kind,) = Problem(plane(SQUARE, [("a", "b", 1)], [quad()])).spare
    moves = Moves(kind, random.Random(0))
    found = {moves.neighbour((A, B, C)) for _ in range(200)}
    assert {(A, B, C, D), (A, B), (A, B, D), (A, C, B)} <= found


def test_a_perturbation_mostly_leaves_the_design_for_one_that_can_be_flown():
    scenario = plane(SQUARE, [("a", "b", 150), ("c", "d", 5)], [quad(count=3, range=3500)])
    state, proposals = at(scenario, ((A, B), (C, D), ()))
    perturbation = Perturbation(state.problem, proposals, random.Random(0))
    designs = [perturbation.perturbed() for _ in range(40)]
    assert sum(design != proposals.current.design for design in designs) >= 30
    assert all(state.problem.drones[0].can_fly(x) for design in designs for x in design if x)


def searched(scenario, seed, steps):
    state = SearchState(Problem(scenario), Options(seed=seed), math.inf)
    for _ in islice(LocalSearch(state).steps(), steps):
        pass
    return state.cost * state.problem.cost_unit


def test_the_search_finds_a_relay_that_no_single_loop_leads_to():
    line = {name: (1000 * place, 0) for place, name in enumerate("abc")}
    scenario = plane(line, [("a", "c", 10)], [quad(count=2, range=2000)])
    assert searched(scenario, seed=0, steps=300) == pytest.approx(2 * (50 + 10))


@pytest.mark.parametrize("seed", range(3))
def test_a_fixed_number_of_steps_comes_near_the_optimum(seed):
    proven = 2959.6
    assert searched(villages(8, 0), seed, steps=150) <= 1.04 * proven
