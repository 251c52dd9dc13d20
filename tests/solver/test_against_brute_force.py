"""One false bound is worse than any slow solve, so each source of bounds is held to the truth."""

import importlib
import math
import pkgutil
import re

import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from opac_gui import solver
from opac_gui.model.record import replace
from opac_gui.model.scenario import Protocols
from opac_gui.solver import settling
from opac_gui.solver.bounds import tree
from opac_gui.solver.bounds.flow_relaxations import aggregated_flows, uncapacitated_flows
from opac_gui.solver.bounds.two_index import two_index_bounds
from opac_gui.solver.methods.start import bounds_without_spares
from opac_gui.solver.options import Options
from opac_gui.solver.problem import Problem
from opac_gui.solver.scope import check_method
from opac_gui.solver.state import SearchState
from tests.solver.brute_force import optimum
from tests.solver.samples import (
    able,
    counted_in,
    hilly_scenarios,
    plane,
    quad,
    ruled_scenarios,
    run_here,
    tiny_scenarios,
    urgent_scenarios,
)

TERABYTES, KILOBYTES = 1e-3, 1e6


def assert_proves(best, cost, bounds):
    assert max(bounds) <= best * (1 + 1e-7) + 1e-9
    assert cost == pytest.approx(best, rel=1e-6, abs=1e-9)
    assert max(bounds) == pytest.approx(best, rel=1e-6, abs=1e-9)


@settings(max_examples=20)
@given(tiny_scenarios)
def test_every_method_proves_the_optimum_in_any_unit_of_data(scenario):
    best = optimum(scenario)
    for factor in (TERABYTES, KILOBYTES):
        for method in able(scenario):
            plan, bounds = run_here(counted_in(scenario, factor), method)
            assert_proves(best, plan.cost, bounds)


@settings(max_examples=25)
@given(ruled_scenarios)
def test_every_method_proves_the_optimum_with_the_rules_mixed_or_refuses_them(scenario):
    best = optimum(scenario)
    for method in able(scenario):
        plan, bounds = run_here(scenario, method)
        assert_proves(best, plan.cost, bounds)


@settings(max_examples=10)
@given(hilly_scenarios)
def test_every_method_and_the_tree_alone_prove_the_optimum_over_terrain(scenario):
    best = optimum(scenario)
    for method in able(scenario):
        plan, bounds = run_here(scenario, method)
        assert_proves(best, plan.cost, bounds)
    if Problem(scenario).has_choices and sum(drone.count for drone in scenario.fleet) == 1:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(tree, "_FEW_DESIGNS", 0)
            patch.setattr(tree, "_MOST_LISTED_PATHS", 0)
            assert_proves(best, *tree_alone(scenario))


@settings(max_examples=10)
@given(ruled_scenarios)
def test_the_loop_model_proves_the_optimum_with_all_the_rules_that_it_takes(scenario):
    scenario = replace(
        scenario,
        max_built=0,
        max_total_delay=None,
        pinned=tuple(x for x in scenario.pinned if not any(n.down for n in scenario.nodes)),
        protocols=Protocols(),
        links=tuple(replace(link, exclusive=False) for link in scenario.links),
        demands=tuple(replace(x, whole=False, deadline=None) for x in scenario.demands),
        fleet=tuple(replace(x, transfer_rate=None, max_laps=2) for x in scenario.fleet),
    )
    best = optimum(scenario)
    for method in ("compact", "benders", "benders-cg"):
        check_method(scenario, method)
        plan, bounds = run_here(scenario, method)
        assert_proves(best, plan.cost, bounds)


def highest(state, flows):
    return state.problem.flying_cost(state.problem.grounded) + max(flow.bound for flow in flows)


def tree_alone(scenario, bands="bands"):
    """With no search to hand it the optimum, a wrong cut or split would lose it."""
    state = SearchState(Problem(scenario), Options(gap=1e-7), math.inf)
    grounded = max(bounds_without_spares(state, settling.prove))
    floor = highest(state, uncapacitated_flows(state))
    search = tree.BranchAndPrice(state, floor, getattr(state.problem, bands))
    bounds = [min(grounded, x) for x in search.bounds()]
    unit = state.problem.cost_unit
    return state.cost * unit, [bound * unit for bound in bounds]


TREE_VARIANTS = {
    "as shipped": {},
    "no screening": {"can_screen": lambda *_: False},
    "loops too many to list": {"_MOST_LISTED_PATHS": 0},
    "drones share a layer": {"_MOST_DRONES_APART": 0},
}


@settings(max_examples=30)
@given(tiny_scenarios)
def test_the_tree_finds_and_proves_the_optimum_by_itself(scenario):
    assume(Problem(scenario).has_choices)
    best = optimum(scenario)
    for changes in TREE_VARIANTS.values():
        with pytest.MonkeyPatch.context() as patch:
            for name, value in changes.items():
                patch.setattr(tree, name, value)
            assert_proves(best, *tree_alone(scenario))


@settings(max_examples=15)
@given(ruled_scenarios | urgent_scenarios, st.sampled_from([0, 10**6]))
def test_the_tree_is_exact_with_the_rules_mixed(scenario, listed):
    assume(Problem(scenario).has_choices and sum(drone.count for drone in scenario.fleet) == 1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tree, "_FEW_DESIGNS", 0)
        patch.setattr(tree, "_MOST_LISTED_PATHS", listed)
        assert_proves(optimum(scenario), *tree_alone(scenario))


@settings(max_examples=8, suppress_health_check=[HealthCheck.filter_too_much])
@given(ruled_scenarios)
def test_the_tree_is_exact_with_wide_bands(scenario):
    fleet = tuple(replace(x, max_laps=3, speed=15, range=5000) for x in scenario.fleet)
    scenario = replace(scenario, timed=True, fleet=fleet, pinned=())
    problem = Problem(scenario)
    assume(problem.has_choices and len(problem.wide_bands) < len(problem.bands))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tree, "_FEW_DESIGNS", 0)
        assert_proves(optimum(scenario), *tree_alone(scenario, "wide_bands"))


def test_only_laps_that_the_clock_does_not_shorten_share_a_wide_band():
    drone = quad(range=15_000, capacity=1, speed=10, stop_seconds=0, max_laps=4)
    scenario = plane({"a": (0, 0), "b": (900, 0)}, [("a", "b", 9)], [drone], timed=True)
    wide = Problem(replace(scenario, period_hours=1)).wide_bands
    assert [(band.laps, band.most_laps) for band in wide] == [(1, 2), (3, 3), (4, 4)]


@pytest.mark.parametrize("few_designs", [0, 150])
@pytest.mark.parametrize("names", ["abc", "bca", "cab"])
def test_a_design_is_bounded_over_all_its_first_stops(names, few_designs, monkeypatch):
    first, second, third = names
    places = {first: (0, 0), second: (1500, 0), third: (1500, 2000)}
    wanted = [(first, second, 5), (second, third, 5), (first, third, 5)]
    scenario = plane(dict(sorted(places.items())), wanted, [quad()], timed=True)
    deadlines = zip(scenario.demands, (3700, 3740, 3900), strict=True)
    scenario = replace(scenario, demands=tuple(replace(d, deadline=x) for d, x in deadlines))
    monkeypatch.setattr(tree, "_FEW_DESIGNS", few_designs)
    assert_proves(50 + 15, *tree_alone(scenario))


def size_thresholds():
    """Every constant that switches the solver to another way of working for large scenarios."""
    for found in pkgutil.walk_packages(solver.__path__, f"{solver.__name__}."):
        module = importlib.import_module(found.name)
        for name in vars(module):
            if re.fullmatch(r"_(MOST|FEW)_\w*(CELLS|DEMANDS|APART|LISTED_PATHS)|_CELLS_\w+", name):
                yield module, name


def test_the_size_thresholds_are_found():
    names = {name for _, name in size_thresholds()}
    assert {"_MOST_DEMANDS_APART", "_FEW_CELLS", "_MOST_EXACT_CELLS", "_MOST_DEMANDS"} <= names


@settings(max_examples=40)
@given(tiny_scenarios)
def test_the_tree_is_exact_when_every_scenario_counts_as_large(scenario):
    assume(Problem(scenario).has_choices)
    best = optimum(scenario)
    # An upper limit of 0 on the tables that pricing keeps would hide its way for large meshes.
    for spared in (None, "_MOST_CELLS"):
        with pytest.MonkeyPatch.context() as patch:
            for module, name in size_thresholds():
                if name != spared:
                    patch.setattr(module, name, 0)
            assert_proves(best, *tree_alone(scenario))


@settings(max_examples=75)
@given(tiny_scenarios | ruled_scenarios | hilly_scenarios)
def test_the_two_index_bound_never_passes_the_optimum(scenario):
    state = SearchState(Problem(scenario), Options(gap=0), math.inf)
    assume(state.problem.has_choices)
    *_, relaxed = uncapacitated_flows(state)
    bound = max(two_index_bounds(state, relaxed), default=0) * state.problem.cost_unit
    assert bound <= optimum(scenario) * (1 + 1e-7) + 1e-9


@settings(max_examples=32)
@given(tiny_scenarios | hilly_scenarios.filter(lambda scenario: not scenario.timed))
def test_the_aggregated_bound_lies_between_the_uncapacitated_one_and_the_optimum(scenario):
    free_fleet = tuple(replace(drone, cost=0, cost_per_km=0) for drone in scenario.fleet)
    scenario = replace(scenario, fleet=free_fleet)
    state = SearchState(Problem(scenario), Options(gap=0), math.inf)
    assume(state.problem.has_choices)
    pooled, unit = highest(state, aggregated_flows(state)), state.problem.cost_unit
    assert highest(state, uncapacitated_flows(state)) <= pooled * (1 + 1e-6) + 1e-9
    assert pooled * unit <= optimum(scenario) * (1 + 1e-7) + 1e-9
