"""Each cause is stated, then removed, and the scenario is solved again."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from opac_gui.analysis.causes import undelivered_causes
from opac_gui.model.record import replace
from opac_gui.model.scenario import PinnedLoop
from tests.analysis.paper import (
    best_plan,
    box,
    changed,
    demand,
    depot,
    drone,
    flown,
    link,
    node,
    scenario,
    triangle,
)

A, B, AB = depot("a", 0), depot("b", 3000), [demand("ab")]
LINE = [A, B, depot("c", 6000)]
WALLS = tuple(
    box(*corners, name=str(corners))
    for corners in [(-9, -9, 9, -5), (-9, 5, 9, 9), (-9, -9, -5, 9), (5, -9, 9, 9)]
)


def fleet(**fields):
    return lambda made, cause=None: changed(made, "fleet", **fields)


def setting(**fields):
    return lambda made, cause=None: replace(made, **fields)


def every(field, **fields):
    return lambda made, cause=None: changed(made, field, **fields)


def more_range(made, cause):
    longer = tuple(replace(each, range=each.range + cause.shortfall) for each in made.fleet)
    return replace(made, fleet=longer)


def more_priority(made, cause):
    return changed(made, "demands", priority=1000)


CASES = {
    "an end is down": (
        scenario([A, replace(B, down=True, name="Hut")], AB),
        ("down", "Hut is down."),
        every("nodes", down=False),
    ),
    "no depot at the source": (
        scenario([node("a", 0), B], AB),
        ("no-depot", "a is cut off"),
        every("nodes", depot=True),
    ),
    "the link to the depot leads the wrong way": (
        scenario([A, node("b", 9), depot("c", 50)], AB, [link("bc", direction="one-way")]),
        ("no-depot", "b is cut off"),
        every("links", direction="both"),
    ),
    "no drones": (
        scenario([A, B], AB, fleet=[drone(count=0)]),
        ("no-drones", "no drones"),
        fleet(count=1),
    ),
    "drones without a hold": (
        scenario([A, B], AB, fleet=[drone(capacity=0)]),
        ("no-drones", "no capacity"),
        fleet(capacity=10),
    ),
    "a depot in a zone": (
        scenario([A, B], AB, no_fly=(box(2900, -50, 3100, 50),)),
        ("no-fly", "inside a no-fly zone: b"),
        setting(no_fly=()),
    ),
    "a depot walled in": (
        scenario([A, B], AB, no_fly=WALLS),
        ("no-fly", "close every way between a and b"),
        setting(no_fly=WALLS[1:]),
    ),
    "a home that is down": (
        scenario([A, B, depot("c", 9, down=True)], AB, fleet=[drone(home="c")]),
        ("home", "its home, c, is down"),
        every("nodes", down=False),
    ),
    "a home in a zone": (
        scenario(LINE, AB, fleet=[drone(home="c")], no_fly=(box(5900, -50, 6100, 50),)),
        ("home", "its home, c, is inside a no-fly zone"),
        setting(no_fly=()),
    ),
    "a home far away": (
        triangle(AB, fleet=[drone(home="c", range=11_000)]),
        ("range", "from its home, c, takes at least 12 km"),
        more_range,
    ),
    "corridors lead no loop from home": (
        triangle(AB, fleet=[drone(home="c")], corridors=(("c", "a"), ("a", "b"))),
        ("corridors", "corridors"),
        setting(corridors=None),
    ),
    "permitted depots": (
        triangle(AB, fleet=[drone(depots=("a", "c"))]),
        ("depots", "depots that quad may use"),
        fleet(depots=None),
    ),
    "corridors": (
        triangle(AB, corridors=(("a", "c"),)),
        ("corridors", "between a and b"),
        setting(corridors=(("a", "b"),)),
    ),
    "two rules at once": (
        triangle(AB, fleet=[drone(depots=("a", "c"))], corridors=()),
        ("restrictions", "together"),
        lambda made, cause: changed(replace(made, corridors=None), "fleet", depots=None),
    ),
    "pinned elsewhere": (
        triangle(AB, pinned=(PinnedLoop(drone="quad", stops=("a", "c")),)),
        ("pinned", "pinned to other loops"),
        setting(pinned=()),
    ),
    "out of range": (
        scenario([A, B], AB, fleet=[drone(range=4766)]),
        ("range", "Out of range by 1.24 km"),
        more_range,
    ),
    "out of range by a metre": (
        scenario([A, B], AB, fleet=[drone(range=5999)]),
        ("range", "flies 5,999 m, and a loop through a and b takes at least 6,000 m"),
        more_range,
    ),
    "a one-way link and no drones": (
        scenario([A, B], AB, [link("ba", direction="one-way")], fleet=[]),
        ("no-drones", "One-way links lead only in the other direction"),
        every("links", direction="both"),
    ),
    "out of range round a zone": (
        scenario(
            [A, depot("b", 1000)], AB, fleet=[drone(range=2000)], no_fly=(box(400, -300, 600, 900),)
        ),
        ("range", "by 400 m: quad flies 2 km, and a loop through a and b, round the no-fly"),
        more_range,
    ),
    "too few drones for a relay": (
        scenario(LINE, [demand("ac")], fleet=[drone(range=6000)]),
        ("range", "at least 12 km. More drones could relay it"),
        fleet(count=2),
    ),
    "a relay needs less range than one drone": (
        scenario(LINE, [demand("ac")], fleet=[drone(range=5000, count=2)]),
        ("range", "by 1 km"),
        more_range,
    ),
    "a full link": (
        scenario([A, B], AB, [link("ab", capacity=4)], fleet=[]),
        ("links-full", "a – b"),
        every("links", capacity=10),
    ),
    "a full link to the depot": (
        scenario([A, node("b", 9), depot("c", 50)], AB, [link("bc", capacity=4)], [drone(count=2)]),
        ("links-full", "full: b – c."),
        every("links", capacity=10),
    ),
    "a full drone": (
        scenario([A, B], AB, fleet=[drone(capacity=4)]),
        ("drones-full", "full: quad-1."),
        fleet(count=3),
    ),
    "a second drone is not worth it": (
        scenario([A, B], AB, fleet=[drone(capacity=9.9, count=2)]),
        ("drones-full", "Another drone would cost more than it saves"),
        fleet(cost=1),
    ),
    "a full drone and a full link": (
        scenario(
            [A, node("b", 9), depot("c", 50)], AB, [link("bc", capacity=4)], [drone(capacity=4)]
        ),
        ("all-full", "quad-1 and b – c"),
        lambda made, cause: changed(changed(made, "links", capacity=10), "fleet", capacity=10),
    ),
    "busy elsewhere": (
        scenario(LINE, [*AB, demand("bc", 20)], fleet=[drone(range=6000)]),
        ("busy", "busy on other loops."),
        fleet(count=2),
    ),
    "a link dearer than the penalty": (
        scenario([A, B], AB, [link("ab", cost=150)], fleet=[]),
        ("penalty", "at least 150 per GB, and leaving it costs 100"),
        setting(penalty=151),
    ),
    "the cheap link is full and the other too dear": (
        scenario([A, B], AB, [link("ab", capacity=4), link("ba", cost=150)], fleet=[]),
        ("penalty", "the next one costs 150"),
        setting(penalty=151),
    ),
    "a flight dearer than the penalty": (
        scenario([A, B], AB, fleet=[drone(cost=900, cost_per_km=50)]),
        ("penalty", "at least 1,200, and would save at most 1,000"),
        setting(penalty=121),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_removing_the_stated_cause_delivers_the_data(name):
    made, (kind, words), remove = CASES[name]
    (cause,) = undelivered_causes(made, best_plan(made))
    assert cause.kind == kind
    assert words in cause.sentence
    assert not best_plan(remove(made, cause)).undelivered


def test_a_little_less_than_the_shortfall_is_not_enough():
    made = scenario([A, B], AB, fleet=[drone(range=5000)])
    (cause,) = undelivered_causes(made, best_plan(made))
    assert cause.shortfall == 1000
    assert best_plan(changed(made, "fleet", range=5999)).undelivered


def test_a_search_that_was_cut_short_blames_nothing_else():
    made = scenario([A, B], AB)
    (cause,) = undelivered_causes(made, replace(flown(made), status="time-limit"))
    assert cause.kind == "unproven"
    assert "not proven" in cause.sentence
    assert not best_plan(made).undelivered


def test_data_that_was_not_yet_routed_is_said_to_have_room():
    made = scenario([A, B], AB, [link("ab")])
    (cause,) = undelivered_causes(made, flown(replace(made, links=())))
    assert (cause.kind, cause.brief) == ("unproven", "the search ended early")


def test_the_way_with_fewest_full_links_is_the_one_named():
    links = [link("ac", capacity=1), link("cb", capacity=1), link("ab", capacity=1, cost=5)]
    made = triangle(AB, links=links, fleet=[])
    (cause,) = undelivered_causes(made, best_plan(made))
    assert cause.sentence == "Links on its way are full: a – b."


@pytest.mark.parametrize(("direction", "names"), [("both", "a – b (ab)"), ("one-way", "a → b")])
def test_a_link_shows_its_id_only_if_another_reads_alike(direction, names):
    links = [
        link("ab", capacity=1, direction=direction),
        link("ba", direction=direction, down=True),
    ]
    made = triangle(AB, links=links, fleet=[])
    (cause,) = undelivered_causes(made, best_plan(made))
    assert cause.sentence == f"Links on its way are full: {names}."


def test_the_largest_volume_comes_first():
    made = triangle([demand("ab", 1), demand("ca", 9), demand("bc", 5)], fleet=[])
    assert [c.demand for c in undelivered_causes(made, best_plan(made))] == ["ca", "bc", "ab"]


@st.composite
def tiny_scenarios(draw):
    places = st.integers(0, 4).map(lambda km: km * 1000)
    nodes = [depot(name, draw(places), draw(places)) for name in "abc"] + [node("d", 0)]
    links = [
        link(
            ends,
            capacity=draw(st.sampled_from([None, 0, 4])),
            cost=draw(st.sampled_from([0, 1, 150])),
            direction=draw(st.sampled_from(["both", "shared", "one-way"])),
        )
        for ends in draw(
            st.lists(st.sampled_from(["ad", "db", "bc", "ca"]), max_size=2, unique=True)
        )
    ]
    kind = drone(
        range=draw(places) * 2 + 500,
        count=draw(st.sampled_from([1, 1, 2])),
        capacity=draw(st.sampled_from([4, 100])),
        cost=draw(st.sampled_from([50, 2000])),
        home=draw(st.sampled_from([None, "c"])),
        depots=draw(st.sampled_from([None, None, ("a", "c")])),
    )
    ends = draw(st.sampled_from(["ab", "ba", "dc", "cd", "bd"]))
    return scenario(nodes, [demand(ends)], links, [kind])


REMEDIES = {
    "no-depot": lambda made, cause: replace(
        made, links=(*made.links, *map(link, ["da", "dc", "cb"]))
    ),
    "depots": fleet(depots=None),
    "range": more_range,
    "penalty": more_priority,
    "links-full": every("links", capacity=None),
    "drones-full": fleet(capacity=100),
    "all-full": lambda made, cause: changed(fleet(capacity=100)(made), "links", capacity=None),
}


@settings(max_examples=100)
@given(tiny_scenarios())
def test_removing_causes_in_turn_delivers_any_demand_and_a_barrier_never_returns(made):
    seen = []
    while causes := undelivered_causes(made, best_plan(made)):
        (cause,) = causes
        assert cause.kind not in seen or cause.kind in ("penalty", "range")
        seen.append(cause.kind)
        assert len(seen) < 6
        made = REMEDIES[cause.kind](made, cause)


def test_demands_to_one_hub_each_get_their_own_full_links_in_order():
    links = [link(ends, capacity=0, direction="one-way") for ends in ("ab", "bc")]
    made = triangle([demand("ac", 2), demand("bc", 1)], links=links, fleet=[])
    assert [cause.sentence for cause in undelivered_causes(made, best_plan(made))] == [
        "Links on its way are full: a → b and b → c.",
        "Links on its way are full: b → c.",
    ]
