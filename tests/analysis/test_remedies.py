"""Each rule that stops data is named, its remedy is applied, and the scenario is solved again."""

import random
import re

import pytest

from opac_gui.analysis.causes import undelivered_causes
from opac_gui.analysis.summary import left_by_demand, summarise
from opac_gui.model.freshness import current_plan
from opac_gui.model.record import replace
from opac_gui.model.scenario import Fairness
from opac_gui.solver.routing import route
from tests.analysis.paper import box, demand, depot, drone, flown, link, long_lap, node, scenario
from tests.solver.samples import ruled, run_here

A, B, AB = depot("a", 0), depot("b", 3000, name="Clinic"), [demand("ab")]
A_DEPOT = "a depot (check that drones can land there)"
TOWERS = [node("a", 0), node("b", 9), node("c", 19)]


def pair(demands=AB, links=(), timed=True, **fields):
    """A lap takes 12 minutes, of which 5 are the flight to the clinic."""
    return scenario([A, B], demands, links, [drone(**fields)], timed=timed)


def mesh(demands, *links, **fields):
    return scenario(TOWERS, demands, links, fleet=[], **fields)


def zoned(zone, **fields):
    return replace(pair(**fields), no_fly=(zone,), zone_margin=400)


CASES = {
    "reserve": (
        pair(range=8000, reserve=0.3),
        ("reserve", "takes 6 km, and quad may fly only 5.6 km, as it keeps 30%"),
        ["Cut the reserve of quad to 25%"],
    ),
    "range, with a reserve": (
        pair(range=5000, reserve=0.2),
        ("range", "Out of range by 2.5 km: quad flies 4 km with 20% in reserve"),
        ["Give quad a range of 7.5 km"],
    ),
    "a depot within the margin": (
        zoned(box(3250, -50, 3500, 50)),
        ("margin", "Clinic is within the margin of 400 m"),
        ["Cut the zone margin to 200 m"],
    ),
    "a detour that the margin makes too long": (
        zoned(box(1400, -900, 1600, 10), range=6100),
        ("margin", "too long for quad"),
        ["Cut the zone margin to 200 m"],
    ),
    "a lap too long": (
        replace(long_lap(40), timed=True),
        ("period", "The lap between a and b needs 1 h 42 min, and the period is 1 h."),
        ["Make the period 2 h (same data rates)"],
    ),
    "a lap too long, without the clock": (
        long_lap(100),
        ("overrun", "A lap of quad-1 takes 1 h 42 min"),
        ["Turn on the clock, make the period 2 h (same data rates) and add 1 more quad"],
    ),
    "too few laps": (
        pair(capacity=3, max_laps=2),
        ("laps", "may fly only 2 laps a period, but has time for 5: 4 would deliver all of it."),
        ["Allow quad 4 laps a period", "Add 1 more quad"],
    ),
    "one lap, without the clock": (
        pair(timed=False, capacity=2),
        ("drones-full", "has time for 5: 5 would deliver all of it."),
        ["Turn on the clock and allow quad 5 laps a period", "Add 1 more quad"],
    ),
    "the transfer rate": (
        pair(transfer_rate=0.1),
        ("transfer", "a stop of 1 min loads and unloads only 6 GB"),
        ["Have quad stop for 1 min 40 s", "Add 1 more quad"],
    ),
    "the transfer rate, with no time for longer stops": (
        pair(transfer_rate=0.004, stop_seconds=1500),
        ("transfer", "only 6 GB"),
        ["Give quad a transfer rate of 0.00667 GB a second", "Add 1 more quad"],
    ),
    "stops of no time, and no time for longer ones": (
        pair(transfer_rate=0.001, stop_seconds=0),
        ("transfer", "only 0 GB"),
        ["Swap the storage of quad by hand"],
    ),
    "an end that is down": (
        scenario([A, replace(B, down=True), node("c", 9, down=True, build_cost=70)], AB),
        ("down", "Clinic is down."),
        ["Let a crew repair Clinic at a cost of 70"],
    ),
    "no depot": (
        scenario([A, replace(B, depot=False)], AB),
        ("no-depot", "Clinic is cut off"),
        [f"Make Clinic {A_DEPOT}"],
    ),
    "no depot, and the position is a guess": (
        scenario([A, replace(B, depot=False, guessed=True)], AB),
        ("no-depot", "Clinic is cut off"),
        [],
    ),
    "no corridor": (
        scenario([A, B, depot("c", 0, 900)], AB, corridors=(("a", "c"),)),
        ("corridors", "no way within range between a and Clinic"),
        ["Open the corridor a – Clinic"],
    ),
    "an end that is down, with no depot and no corridor": (
        scenario([A, replace(B, depot=False, down=True)], AB, corridors=()),
        ("down", "Clinic is down."),
        [
            f"Let a crew repair Clinic at a cost of 0, make Clinic {A_DEPOT} and open the corridor "
            "a – Clinic"
        ],
    ),
    "a deadline": (
        pair([demand("ab", deadline=2400)]),
        ("deadline", "is 40 min, and the quickest way with room takes 1 h 05 min"),
        ["Allow quad 2 laps a period", "Make its deadline 1 h 05 min"],
    ),
    "a deadline that no number of laps meets": (
        pair([demand("ab", deadline=600)], max_laps=9),
        ("deadline", "takes 17 min, with up to 12 min of waiting"),
        ["Make its deadline 17 min"],
    ),
    "a deadline, and the fast link is full": (
        mesh([demand("ab", deadline=5)], link("ab", capacity=4), link("ba", delay=9), timed=True),
        ("deadline", "takes 9 s. Another way fails too. Links on its way are full"),
        ["Widen a – b (ab) to 10 GB", "Make its deadline 9 s"],
    ),
    "the total delay": (
        mesh(AB, link("ab", delay=100), timed=True, max_total_delay=40),
        ("total-delay", "would add 1 min to the total delay"),
        ["Allow a total delay of 1 min 40 s"],
    ),
    "secure data": (
        mesh([demand("ab", secure=True)], link("ab", protocol="open")),
        ("secure", "may not cross the open link a – b"),
        ["Let it cross open links, unencrypted"],
    ),
    "secure data, and the drone is full": (
        pair([demand("ab", secure=True)], [link("ab", protocol="open")], capacity=6, speed=2),
        ("secure", "Every drone that could take it is full"),
        ["Add 1 more quad", "Let it cross open links, unencrypted"],
    ),
    "secure data, which only another drone with more laps would bring in time": (
        scenario(
            [A, B, depot("c", 0, 9000)],
            [demand("ab", secure=True, deadline=2400), demand("ac", 90)],
            [link("ab", protocol="open")],
            [drone(range=18_000)],
            timed=True,
        ),
        ("secure", "The drones that could carry it are busy"),
        ["Add 1 more quad and allow quad 2 laps a period", "Let it cross open links, unencrypted"],
    ),
    "a whole demand": (
        mesh([demand("ab", whole=True)], link("ab", capacity=6)),
        ("whole", "a – b has room for only 6 GB of its 10 GB"),
        ["Let it be split", "Widen a – b to 10 GB"],
    ),
    "an exclusive link": (
        mesh([*AB, demand("ba", 20)], link("ab", exclusive=True)),
        ("exclusive", "taken: a – b, by b → a"),
        ["Share a – b"],
    ),
    "a repair too dear": (
        mesh(AB, link("ab", down=True, build_cost=5000)),
        ("repair-cost", "Repairing link a – b costs 5,000, and would save at most 990"),
        ["Raise its priority to 6"],
    ),
    "a depot too dear to repair": (
        scenario([A, replace(B, down=True, build_cost=5000)], AB),
        ("repair-cost", "Repairing depot Clinic, with the flight, costs 5,050"),
        ["Raise its priority to 6"],
    ),
    "no crew left": (
        mesh(
            [*AB, demand("bc", 20)],
            *(link(ends, down=True, build_cost=5) for ends in ("ab", "bc")),
            max_built=1,
        ),
        ("crews", "can make only 1 repair, and the plan makes 1 elsewhere"),
        ["Allow 2 repairs"],
    ),
    "a link with no capacity, which no priority opens": (
        mesh(AB, link("ab", capacity=0), penalty=0.5),
        ("links-full", "Links on its way are full: a – b. Even with room"),
        ["Widen a – b to 10 GB and raise its priority to 3"],
    ),
    "only the fair share is worth its cost": (
        mesh(AB, link("ab", cost=150), fairness=Fairness(share=0.5, weight=3)),
        ("penalty", "at least 150 per GB, and leaving it costs 100"),
        ["Raise its priority to 2"],
    ),
}


def solved(made):
    plan, bounds = run_here(made)
    assert max(bounds) == pytest.approx(plan.cost)
    return replace(plan, status="optimal", bound=plan.cost)


def share(made, plan):
    summary = summarise(made, plan)
    return summary.delivered / summary.wanted


@pytest.mark.parametrize("name", CASES)
def test_the_cause_is_named_and_each_remedy_delivers_more_after_a_new_solve(name):
    made, (kind, words), actions = CASES[name]
    plan = solved(made)
    (cause,) = undelivered_causes(made, plan, remedied=1)
    assert (cause.kind, [remedy.action for remedy in cause.remedies]) == (kind, actions)
    assert words in cause.sentence
    assert ("Raise its priority or" in cause.sentence) == (kind in ("penalty", "repair-cost"))
    for remedy in cause.remedies:
        assert share(remedy.scenario, run_here(remedy.scenario)[0]) > share(made, plan) + 0.01


@pytest.mark.parametrize("name", ["a repair too dear", "only the fair share is worth its cost"])
def test_no_amount_of_an_automatic_penalty_is_quoted(name):
    made = CASES[name][0]
    made = replace(made, auto_penalty=made.penalty)
    (cause,) = undelivered_causes(made, solved(CASES[name][0]))
    assert re.search(r"(5,000|150 per GB), which is too much for [a-z ]+\. Raise", cause.sentence)


def test_a_longer_period_keeps_the_other_drones_as_frequent():
    nodes = [A, B, depot("c", 45_000)]
    demands = [demand("ab", 100, deadline=4000), demand("ac")]
    quad = drone(range=200_000, speed=15, count=2)
    made = scenario(nodes, demands, fleet=[quad], timed=True)
    (cause,) = undelivered_causes(made, flown(made, "ab"), remedied=1)
    (remedy,) = cause.remedies
    assert [(loop.stops, loop.laps) for loop in remedy.plan.loops] == [
        (("a", "b"), 2),
        (("a", "c"), 1),
    ]
    assert ([each.volume for each in remedy.scenario.demands], remedy.plan.undelivered) == (
        [200, 20],
        (),
    )


def test_a_remedy_finds_its_loop_along_the_corridors():
    nodes = [A, B, depot("c", 3000, 4000), depot("d", 0, 4000)]
    ring = (("a", "b"), ("b", "c"), ("c", "d"), ("d", "a"))
    made = scenario(nodes, [demand("ac")], fleet=[drone(cost=5000)], corridors=ring)
    (cause,) = undelivered_causes(made, flown(made), remedied=1)
    assert len(cause.remedies[0].plan.loops[0].stops) == 4


@pytest.mark.parametrize("seed", range(40))
def test_with_the_rules_mixed_a_remedy_is_a_valid_plan_that_carries_more(seed):
    made = replace(ruled(random.Random(seed)), pinned=(), corridors=None)
    plan = route(made, []).plan
    causes = undelivered_causes(made, plan, remedied=9)
    assert {cause.demand for cause in causes} == set(left_by_demand(plan))
    for cause in causes:
        assert cause.remedies, cause.sentence
        for _, _, edited, better in cause.remedies:
            assert current_plan(replace(edited, plan=better)) == better
            assert share(edited, better) > share(made, plan)


def test_room_that_a_long_lap_does_not_really_have_is_no_part_of_a_remedy():
    nodes = [A, depot("b", 45_000), node("c", 9)]
    quad = drone(range=200_000, speed=15)
    made = scenario(nodes, [demand("ab", 70), demand("cb")], [link("ca", capacity=0)], [quad])
    causes = {x.demand: x for x in undelivered_causes(made, flown(made, "ab"), remedied=2)}
    assert causes["cb"].remedies[0].action == "Widen c – a to 10 GB and add 1 more quad"


@pytest.mark.parametrize(
    ("metres", "outcomes"), [(60e3, ["Then 1 GB more is delivered."]), (150e3, [])]
)
def test_a_remedy_asks_for_a_range_that_exists_and_shows_a_small_gain(metres, outcomes):
    nodes = [A, B, depot("c", -metres), node("d", 9)]
    demands = [demand("ab", 80), demand("ac", 1), demand("ad", 919)]
    made = scenario(nodes, demands, [], [drone(count=2, range=8000)])
    causes = {
        cause.demand: cause for cause in undelivered_causes(made, flown(made, "ab"), remedied=2)
    }
    assert [remedy.outcome for remedy in causes["ac"].remedies] == outcomes
