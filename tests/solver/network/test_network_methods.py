"""Each method of network design, held to brute force with the rules mixed."""

import random

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from opac_gui.generators.networks import circuits, messages
from opac_gui.model.errors import InputError
from opac_gui.model.record import replace
from opac_gui.solver.methods import auction, column_generation, lagrangean
from opac_gui.solver.network import arc_model, auto, finder, heuristics, master, tree
from opac_gui.solver.network.annealer import RouteAnnealer
from opac_gui.solver.network.formulation import Formulation, Multipliers
from opac_gui.solver.options import METHODS, Options
from opac_gui.solver.scope import check_method
from opac_gui.solver.supervisor import solve
from tests.solver.brute_force import optimum
from tests.solver.network.running import designed, lettered, networks
from tests.solver.samples import counted_in, quad, ruled, run_here


def close_to(value):
    return pytest.approx(value, rel=1e-6, abs=1e-9)


def assert_brackets(best, plan, bound):
    assert bound <= best * (1 + 1e-7) + 1e-9
    assert plan.cost >= best * (1 - 1e-6) - 1e-9


def with_whole_deadlines(scenario):
    demands = (replace(x, whole=x.whole or x.deadline is not None) for x in scenario.demands)
    return replace(scenario, demands=tuple(demands))


def for_auction(scenario):
    links = tuple(replace(x, exclusive=True) for x in scenario.links)
    nodes, links = (tuple(replace(x, down=False) for x in each) for each in (scenario.nodes, links))
    return replace(scenario, nodes=nodes, links=links, fleet=(), pinned=(), max_total_delay=None)


@settings(max_examples=60)
@given(networks, st.sampled_from([1e-3, 1, 1e6]), st.sampled_from([None, 0, 1e7]))
def test_the_proof_is_exact_in_any_unit_and_at_any_penalty(scenario, factor, penalty):
    scenario = scenario if penalty is None else replace(scenario, penalty=penalty)
    plan, bound = designed(counted_in(scenario, factor), auto.prove)
    assert plan.cost == close_to(optimum(scenario))
    assert plan.cost * (1 - 1e-7) - 1e-12 <= bound <= plan.cost * (1 + 1e-9) + 1e-12


@settings(max_examples=25)
@given(networks)
def test_a_cutoff_is_beaten_if_it_can_be_and_proven_if_not(scenario):
    best = optimum(scenario)
    assume(best > 0)
    assert designed(scenario, auto.prove, cutoff=best * 1.001)[0].cost == close_to(best)
    plan, bound = designed(scenario, auto.prove, cutoff=best * 0.999)
    assert plan is None
    assert best * 0.998 <= bound <= best * (1 + 1e-7)


def tight(seed):
    """Whole and split messages that compete for room, so that the tree has to branch."""
    scenario, rng = messages(6, 9, 9, seed), random.Random(seed)
    links = (
        replace(x, capacity=rng.randint(12, 30), exclusive=rng.random() < 0.15)
        for x in scenario.links
    )
    demands = (replace(x, whole=rng.random() < 0.8) for x in scenario.demands)
    return replace(scenario, links=tuple(links), demands=tuple(demands), penalty=9, max_built=7)


@pytest.mark.parametrize("seed", range(4))
def test_the_tree_is_exact_by_itself_when_it_forgets_and_pauses_all_it_can(seed, monkeypatch):
    monkeypatch.setattr(master, "_RETIREMENT_AGE", 0)
    monkeypatch.setattr(master, "_FEW_IDLE", 0)
    monkeypatch.setattr(master, "_PIVOTS", 10)
    monkeypatch.setattr(finder, "_MOST_GUIDE_CELLS", 0)
    scenario = tight(seed)
    plan, bound = designed(
        scenario, lambda x, asks: tree.NetworkTree(Formulation(x), asks).bounds()
    )
    assert (plan.cost, bound) == close_to((optimum(scenario),) * 2)


def test_a_tree_that_drops_branches_still_reports_a_true_bound(monkeypatch):
    monkeypatch.setattr(tree, "_MOST_BRANCHES", 1)
    scenario = tight(0)
    plan, bound = designed(scenario, auto.prove)
    assert_brackets(optimum(scenario), plan, bound)
    assert bound < plan.cost * 0.9999


@settings(max_examples=30)
@given(networks, st.integers(0, 99))
def test_any_multipliers_give_a_bound(scenario, seed):
    def at_random(network, _):
        formulation, rng = Formulation(network), np.random.default_rng(seed)
        codes = np.arange(len(network.demands) * len(formulation.gate_opening))
        for scale in (0.01, 0.1, 1, 10) * 5:
            limits, linking = (
                scale * rng.random(len(x)) * (rng.random(len(x)) < 0.4)
                for x in (formulation.guard, codes)
            )
            yield formulation.dual(Multipliers(limits, codes, linking), formulation.root).bound

    assert designed(scenario, at_random)[1] <= optimum(scenario) * (1 + 1e-7) + 1e-9


@settings(max_examples=25)
@given(networks.map(with_whole_deadlines))
def test_the_arc_model_alone_has_the_optimum(scenario):
    def once(network, requester):
        yield arc_model.ArcModel(Formulation(network), requester).solve(presolve=True).bound

    best = optimum(scenario)
    plan, bound = designed(scenario, once, cutoff=2 * best + 1e-3)
    assert (plan.cost, bound) == pytest.approx((best, best), rel=1e-6, abs=1e-8)


@settings(max_examples=15)
@given(networks.map(with_whole_deadlines))
def test_compact_proves_the_optimum_at_a_huge_penalty(scenario):
    scenario = replace(scenario, penalty=1e7)
    plan, bound = designed(scenario, arc_model.bounds)
    assert (plan.cost, bound) == close_to((optimum(scenario),) * 2)


@settings(max_examples=20)
@given(networks)
def test_the_two_decompositions_keep_every_rule_and_bracket_the_optimum(scenario):
    best = optimum(scenario)
    for method in (lagrangean, column_generation):
        assert_brackets(best, *designed(scenario, method.bounds, pauses=60))


@settings(max_examples=25)
@given(networks.map(for_auction))
def test_the_auction_ends_keeps_every_rule_and_brackets_the_optimum(scenario):
    check_method(scenario, "auction")
    assert_brackets(optimum(scenario), *designed(scenario, auction.bounds))


def test_the_volume_algorithm_reaches_the_bound_of_column_generation():
    scenario = messages(12, 30, 20, seed=1)
    (first, lower), (second, exact) = (
        designed(scenario, method.bounds) for method in (lagrangean, column_generation)
    )
    assert 0.995 * exact <= lower <= exact * (1 + 1e-9)
    assert max(first.cost, second.cost) <= 1.03 * designed(scenario, auto.prove)[0].cost


def test_the_annealer_alone_keeps_every_rule_and_mostly_finds_the_optimum():
    def annealed(network, requester):
        formulation, rng = Formulation(network), np.random.default_rng(0)
        hints = formulation.no_multipliers(), np.zeros(len(network.cost))
        *_, routes = RouteAnnealer(formulation, *hints, rng).run(network.no_routes(), 6000, 0.5)
        requester.offer(routes)
        yield 0.0

    scenarios = [ruled(random.Random(seed), spare=False) for seed in range(60)]
    costs = [(designed(x, annealed)[0].cost, designed(x, auto.prove)[0].cost) for x in scenarios]
    assert all(found >= best * (1 - 1e-6) for found, best in costs)
    assert sum(found == close_to(best) for found, best in costs) >= 54


@pytest.mark.parametrize("scenario", [messages(15, 40, 20, seed=2), circuits(14, 34, 7, seed=1)])
def test_the_search_comes_near_the_optimum_without_the_tree_and_repeats_itself(
    scenario, monkeypatch
):
    best = designed(scenario, auto.prove)[0].cost
    monkeypatch.setattr(auto, "_HEAD_START", 0)
    monkeypatch.setattr(heuristics, "_ROUNDS_PER_RUN", 10)
    plan, bound = designed(scenario, auto.search, pauses=90)
    assert bound <= best * (1 + 1e-7)
    assert plan.cost <= best * 1.02
    assert designed(scenario, auto.search, pauses=90) == (plan, bound)


def test_the_proof_does_not_wait_for_the_annealer_to_be_compiled(monkeypatch):
    monkeypatch.setattr(auto, "is_compiled", lambda _: False)
    monkeypatch.setattr(heuristics, "RouteAnnealer", None)
    monkeypatch.setattr(auto, "_HEAD_START", 1e-6)
    plan, bound = designed(tight(1), auto.prove, reproducible=False)
    assert (plan.cost, bound) == close_to((optimum(tight(1)),) * 2)


PAIR = lettered([("ab", {"exclusive": True, "capacity": 5})], [("ab", {})] * 2, timed=True)
(LINK,), (DEMAND, _) = PAIR.links, PAIR.demands
FLYING = replace(PAIR, nodes=tuple(replace(x, depot=True) for x in PAIR.nodes), fleet=(quad(),))


@pytest.mark.parametrize(
    ("method", "scenario", "rule"),
    [
        *((x, FLYING, "drones that are not pinned") for x in METHODS[-3:]),
        ("compact", replace(PAIR, demands=(replace(DEMAND, deadline=9),)), "deadlines on demands"),
        ("auction", replace(PAIR, links=(replace(LINK, exclusive=False),)), "not exclusive"),
        ("auction", replace(PAIR, links=(replace(LINK, down=True, build_cost=1),)), "repairs"),
        ("auction", replace(PAIR, max_total_delay=9), "total delay"),
    ],
)
def test_a_method_refuses_a_rule_that_it_cannot_keep(method, scenario, rule):
    with pytest.raises(InputError, match=f"{method} cannot plan with .*{rule}.*auto can"):
        solve(scenario, Options(method=method))


@pytest.mark.parametrize("method", ["compact", *METHODS[-3:]])
def test_each_method_is_known_to_the_workers(method):
    plan, bounds = run_here(PAIR, method)
    assert plan.cost == close_to(101)
    assert 100 <= max(bounds) <= 101 * (1 + 1e-9)
