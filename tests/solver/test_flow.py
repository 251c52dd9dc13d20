import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from opac_gui.generators.grid import generate
from opac_gui.model.errors import InputError
from opac_gui.model.flights import Flights
from opac_gui.model.record import replace
from opac_gui.model.scenario import Link
from opac_gui.model.validation import validate
from opac_gui.solver import lp
from opac_gui.solver.flow.engine import FlowEngine
from opac_gui.solver.flow.pricing import Pricing
from opac_gui.solver.problem import Problem
from opac_gui.solver.rides import design_graph
from opac_gui.solver.routing import route
from tests.solver.brute_force import routing_cost
from tests.solver.samples import plane, quad


@settings(max_examples=12)
@given(st.integers(0, 1000), st.sampled_from([500, 1e7]))
def test_every_round_brackets_the_arc_flow_optimum_on_a_congested_grid(seed, penalty):
    rng, grid = random.Random(seed), generate(4, 14, drones=0, seed=seed)
    links = tuple(replace(link, capacity=rng.randint(0, 70)) for link in grid.links)
    scenario = replace(grid, links=links, penalty=penalty)
    problem = Problem(scenario)
    best = routing_cost(scenario, []) / problem.cost_unit
    flows = list(FlowEngine(problem.mesh, problem.demands).rounds(problem.mesh))
    assert all(x.bound <= best * (1 + 1e-9) and best <= x.cost * (1 + 1e-7) for x in flows)
    assert (flows[-1].bound, flows[-1].cost) == pytest.approx((best, best), rel=1e-7)


def test_pricing_by_way_of_the_stops_matches_plain_dijkstra():
    problem = Problem(generate(11, 200, drones=1))
    graph, demands = design_graph(problem, ((0, 1, 4, 3),)), problem.demands
    pricing, rng = Pricing(problem.mesh, demands), np.random.default_rng(0)
    for _ in range(3):
        weights = graph.weights(rng.exponential(0.3, len(graph.capacity)))
        priced = pricing.cheapest(graph, weights, np.inf)
        expected = graph.distances(weights, demands.source)[range(len(demands)), demands.target]
        assert priced.distance == pytest.approx(expected)
        assert priced.arcs @ weights == pytest.approx(expected[priced.owner])
        assert priced.arcs[:, len(problem.mesh.tail) :].nnz > 0


def test_prices_are_what_one_more_unit_of_capacity_saves():
    link = Link(id="l", source="a", target="b", capacity=10, cost=4)
    scenario = plane({"a": (0, 0), "b": (900, 0)}, [("a", "b", 500)], [quad()], [link])
    routing = route(scenario, [Flights(scenario).loop("x", scenario.fleet[0], ["b", "a"])])
    assert routing.plan.cost == pytest.approx(50 + 40 + 100 + 390_000)
    assert routing.link_prices == pytest.approx({"l": 996})
    assert routing.leg_prices == pytest.approx({("x", 1): 999})


def test_a_generated_grid_is_seeded_and_its_mesh_alone_carries_everything():
    scenario = generate(6, 30, drones=2, seed=5)
    validate(scenario)
    assert scenario == generate(6, 30, drones=2, seed=5)
    assert scenario.demands != generate(6, 30, drones=2, seed=6).demands
    assert (len(scenario.nodes), len(scenario.links), len(scenario.corridors)) == (36, 120, 4)
    assert len({(demand.source, demand.target) for demand in scenario.demands}) == 30
    assert all(100 <= link.cost <= 200 for link in scenario.links)
    assert route(scenario, []).plan.undelivered == ()


def test_the_generator_refuses_more_demands_than_there_are_pairs():
    with pytest.raises(InputError, match="takes 0 to 12 demands, not 13"):
        generate(2, 13)


def test_an_lp_that_is_started_again_after_each_few_pivots_still_reaches_its_optimum(monkeypatch):
    scenario = generate(6, 60, drones=0)
    tight = replace(scenario, links=tuple(replace(x, capacity=60) for x in scenario.links))
    best = route(tight, ()).plan.cost
    monkeypatch.setattr(lp, "_FIRST_PIVOTS", 1)
    monkeypatch.setattr(lp, "_PIVOTS_PER_ROW", 0)
    limits, run = [], lp.LinearProgram._run
    monkeypatch.setattr(lp.LinearProgram, "_run", lambda own, x: limits.append(x) or run(own, x))
    assert route(tight, ()).plan.cost == pytest.approx(best)
    assert max(limits) > 4
