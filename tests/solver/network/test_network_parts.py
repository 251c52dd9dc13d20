"""Rounding, the auction's rules and the generators."""

import numpy as np
import pytest
from hypothesis import given, settings

from opac_gui import api
from opac_gui.cli import main
from opac_gui.generators.networks import circuits, messages
from opac_gui.model.errors import InputError
from opac_gui.model.record import replace
from opac_gui.model.validation import validate
from opac_gui.solver.jit import is_compiled
from opac_gui.solver.methods.auction import Auction
from opac_gui.solver.network import auto, rerouting
from opac_gui.solver.network.formulation import Formulation
from opac_gui.solver.network.rounding import repaired
from opac_gui.solver.network.warm_up import warm_up
from opac_gui.solver.routing import route
from tests.solver.brute_force import optimum
from tests.solver.network.running import designed, lettered, network_of, networks

WHOLE, OWN = {"whole": True}, {"exclusive": True}


@settings(max_examples=40)
@given(networks)
def test_a_rounded_flow_keeps_every_rule(scenario):
    scenario = replace(scenario, fleet=(), pinned=(), max_built=0)
    assert route(scenario, ()).plan.cost >= optimum(scenario) * (1 - 1e-6)  # It verifies, too.


@pytest.mark.parametrize(
    ("links", "demands", "cost"),
    [
        pytest.param(
            [("ab", {"capacity": 9}), ("ab", {"capacity": 9, "cost": 2})],
            [("ab", {"volume": 6, **WHOLE})] * 2,
            6 + 12,
            id="a demand in pieces moves to where it fits",
        ),
        pytest.param(
            [("ab", {"capacity": 10})],
            [("ab", {"volume": 6, "priority": 3, **WHOLE})] * 2 + [("ab", {"volume": 9})],
            10 + 6 * 300 + 5 * 100,
            id="data that can split refills the room",
        ),
        pytest.param(
            [("ab", {"capacity": 10})],
            [("ab", {"volume": 9, **WHOLE}), ("ab", {"volume": 2, "priority": 2})],
            10 + 200,
            id="a whole demand displaces a little data that can split",
        ),
        pytest.param(
            [("ab", OWN), ("ab", {"cost": 5, **OWN})],
            [("ab", {}), ("ab", {"volume": 3})],
            3 + 5,
            id="the larger demand keeps an exclusive link",
        ),
    ],
)
def test_rounding(links, demands, cost):
    assert route(lettered(links, demands), ()).plan.cost == pytest.approx(cost)


def test_the_repair_keeps_enough_of_the_total_delay_for_the_last_message():
    links = [("ab", {"delay": 10}), ("ab", {"delay": 1, "cost": 2})]
    network, unit = network_of(lettered(links, [("ab", WHOLE)] * 3, timed=True, max_total_delay=20))
    formulation = Formulation(network)
    slow = formulation.answer(formulation.dual(formulation.no_multipliers(), formulation.root))
    routes = repaired(formulation, slow, np.zeros(formulation.resource_count))
    assert network.total(routes) * unit == pytest.approx(1 + 2 + 2)


def auctioned(scenario):
    network, unit = network_of(scenario)
    *_, routes = filter(None, Auction(network, np.inf).steps())
    return network.total(routes) * unit


def priced(**costs):
    return [(ends, {"cost": x, "direction": "one-way", **OWN}) for ends, x in costs.items()]


def test_a_loser_reopens_an_auction_once_its_other_way_is_lost_too():
    """The paper's first example: b loses xt to c, then yt to a, and then outbids c."""
    links = priced(xt=1, yt=1, ay=1, bx=2, by=4, bt=8, cx=1, ct=5)
    assert auctioned(lettered(links, [(ends, {}) for ends in ("at", "bt", "ct")])) == pytest.approx(
        2 + 3 + 5
    )


def test_a_link_that_its_winner_has_left_goes_back_to_the_loser():
    """The paper's second example: pr wins pq, but loses qr and goes round both."""
    links = priced(pq=1, qr=1, pr=4, px=1, xq=1, qy=2, yr=2)
    assert auctioned(lettered(links, [(ends, {}) for ends in ("pq", "pr", "qr")])) == pytest.approx(
        1 + 4 + 1
    )


def test_a_bid_is_capped_by_the_penalty_and_the_highest_can_block_two_better_ones():
    scenario = lettered(priced(ab=1, bc=1), [("ab", {}), ("bc", {}), ("ac", {"priority": 1.5})])
    assert auctioned(scenario) == pytest.approx(2 + 200)
    assert optimum(scenario) == pytest.approx(2 + 150)


def test_warming_up_compiles_the_annealer_for_the_types_that_a_search_uses(monkeypatch):
    warm_up()
    assert is_compiled(rerouting.anneal)
    monkeypatch.setattr(auto, "_HEAD_START", 0)
    for scenario in (messages(8, 14, 9), circuits(8, 14, 5)):
        designed(scenario, auto.search, pauses=60)
    assert len(rerouting.anneal.signatures) == 1


@pytest.mark.parametrize("generator", [messages, circuits])
@pytest.mark.parametrize("sizes", [(2, 1, 1), (4, 6, 6), (12, 24, 6)])
def test_a_generated_network_has_its_sizes_and_can_deliver_everything(generator, sizes):
    scenario = generator(*sizes, seed=3)
    validate(scenario)
    assert tuple(map(len, (scenario.nodes, scenario.links, scenario.demands))) == sizes
    assert designed(replace(scenario, penalty=1e6), auto.prove)[0].undelivered == ()


@pytest.mark.parametrize("generator", [messages, circuits])
def test_the_command_writes_the_seeded_network(generator, tmp_path):
    path, sizes = tmp_path / "made.opac", "--nodes 9 --links 20 --demands 5 --seed 4"
    assert main(["generate", "-o", str(path), "--kind", generator.__name__, *sizes.split()]) == 0
    assert api.load(path) == generator(9, 20, 5, seed=4)
    assert api.load(path).links != generator(9, 20, 5, seed=5).links


@pytest.mark.parametrize(
    ("generator", "sizes", "cause"),
    [
        (messages, (1, 0, 0), "nodes must be from 2"),
        (messages, (5, 3, 1), "at least 4 links, not 3"),
        (messages, (5, 11, 1), "at most 10 links"),
        (circuits, (5, 4, 6), "at least 6 links"),
        (circuits, (5, 4, -1), "demands, not -1"),
    ],
)
def test_impossible_sizes_are_refused(generator, sizes, cause):
    with pytest.raises(InputError, match=cause):
        generator(*sizes)


@pytest.mark.parametrize(
    "flags", ["--nodes 9", "--kind messages --side 5", "--kind circuits --drones 2"]
)
def test_a_flag_of_another_kind_is_refused(flags, tmp_path, capsys):
    assert main(["generate", "-o", str(tmp_path / "made.opac"), *flags.split()]) == 2
    assert flags.split()[-2] in capsys.readouterr().err
