import pytest

from opac_gui.analysis.adjust import add_loop, change_stops, is_pinned, pin, unpin
from opac_gui.model.errors import InputError
from opac_gui.model.freshness import current_plan
from opac_gui.model.record import replace
from tests.analysis.paper import best_plan, changed, demand, drone, flown, triangle

MADE = triangle([demand("ab")], fleet=[drone(count=2, cost_per_km=10)])
PLAN = best_plan(MADE)


def current(adjusted):
    return current_plan(replace(adjusted.scenario, plan=adjusted.plan)) == adjusted.plan


def test_pinning_keeps_the_bound_and_unpinning_drops_it():
    pinned = pin(MADE, PLAN, "quad-1")
    assert is_pinned(*pinned, "quad-1")
    assert pin(*pinned, "quad-1") == pinned
    freed = unpin(*pinned, "quad-1")
    assert (pinned.plan.bound, freed.plan.bound, freed.scenario) == (110, 0, MADE)
    assert current(pinned)
    assert current(freed)


def test_new_stops_are_costed_at_once_and_replace_the_old_pin():
    adjusted = change_stops(*pin(MADE, PLAN, "quad-1"), "quad-1", "acb")
    assert (adjusted.plan.cost, adjusted.plan.bound) == (50 + 12 * 10, 0)
    assert [each.stops for each in adjusted.scenario.pinned] == [("a", "c", "b")]
    assert current(adjusted)


def test_stops_are_turned_to_start_at_home():
    made = changed(MADE, "fleet", home="b")
    assert change_stops(made, best_plan(made), "quad-1", "abc").plan.loops[0].stops == tuple("bca")


def test_of_two_drones_on_one_loop_only_one_is_pinned():
    pinned = pin(MADE, flown(MADE, "ab", "ab"), "quad-1")
    assert not is_pinned(*pinned, "quad-2")
    assert len(change_stops(*pinned, "quad-2", "bc").scenario.pinned) == 2


def test_a_spare_drone_can_be_sent_round_a_new_loop_but_no_more():
    added = add_loop(MADE, PLAN, "quad", "bc")
    assert ([loop.id for loop in added.plan.loops], added.plan.cost) == (["quad-1", "quad-2"], 240)
    with pytest.raises(InputError, match="no quad is left"):
        add_loop(*added, "quad", "ac")


@pytest.mark.parametrize(
    ("name", "stops", "words"),
    [
        ("quad-1", "abc", "2,000 m longer than the range"),
        ("quad-1", "aba", "each visited once"),
        ("quad-1", "az", "z is not a depot"),
        ("quad-9", "ab", "the plan has quad-1"),
    ],
)
def test_a_loop_that_cannot_be_flown_is_refused_with_the_reason(name, stops, words):
    with pytest.raises(InputError, match=words):
        change_stops(changed(MADE, "fleet", range=10_000), PLAN, name, stops)
