from concurrent.futures import ThreadPoolExecutor

import pytest

from opac_gui.analysis import sweep as sweeping
from opac_gui.analysis.sweep import default_values, sweep
from opac_gui.model.errors import InputError
from opac_gui.model.freshness import current_plan
from opac_gui.model.record import replace
from opac_gui.model.scenario import PinnedLoop
from tests.analysis.paper import best_plan, changed, demand, depot, drone, flown, scenario

MADE = scenario([depot("a", 0), depot("b", 3000)], [demand("ab", 150)], fleet=[drone(range=8000)])
PINNED = replace(MADE, pinned=(PinnedLoop(drone="quad", stops=("a", "b")),))


def test_each_drone_buys_its_capacity_until_all_is_delivered():
    points = sweep(MADE, "quad", "count", [3, 0, 1, 2], seconds=20).points
    assert [(p.label, p.delivered, round(p.plan.cost), p.current) for p in points] == [
        ("0 drones", 0, 15_000, False),
        ("1 drone", 100, 5050, True),
        ("2 drones", 150, 100, False),
        ("3 drones", 150, 100, False),
    ]
    for point in points:
        assert point.scenario.fleet[0].count == point.value
        assert current_plan(replace(point.scenario, plan=point.plan)) == point.plan


def test_range_buys_nothing_until_the_loop_fits():
    with ThreadPoolExecutor(1) as threads:
        points = sweep(MADE, "quad", "range", [5999, 6000], seconds=20, executor=threads).points
    assert [point.share for point in points] == ["0%", "66%"]


def test_a_search_that_finds_little_never_makes_more_drones_look_worse(monkeypatch):
    monkeypatch.setattr(sweeping, "solve", lambda made, options: flown(made))
    solved = replace(MADE, plan=best_plan(MADE))
    with ThreadPoolExecutor(1) as threads:
        points = sweep(solved, "quad", "count", [0, 1, 2], executor=threads).points
    assert [round(point.plan.cost) for point in points] == [15_000, 5050, 5050]
    # The bound for one drone says nothing about two.
    assert [round(point.plan.bound) for point in points] == [5050, 5050, 0]
    assert all(current_plan(replace(p.scenario, plan=p.plan)) for p in points)


def test_default_values_keep_the_pinned_loops_flyable():
    assert default_values(MADE, "quad", "count") == [0, 1, 2, 3, 4]
    assert default_values(PINNED, "quad", "count") == [1, 2, 3, 4]
    assert default_values(PINNED, "quad", "range") == [6000, 8000, 10_000, 12_000, 16_000]


@pytest.mark.parametrize(
    ("name", "quantity", "value", "words"),
    [
        ("wing", "count", 1, "the fleet has quad"),
        ("quad", "count", 1.5, "whole number"),
        ("quad", "count", -1, "negative"),
        ("quad", "count", 0, "pinned"),
        ("quad", "range", 5000, "pinned"),
    ],
)
def test_impossible_values_are_refused_before_any_search(name, quantity, value, words):
    with pytest.raises(InputError, match=words):
        sweep(PINNED, name, quantity, [value])


@pytest.mark.parametrize("start", [MADE, PINNED])
def test_a_search_that_finds_nothing_in_time_is_no_worse_than_grounding_drones(monkeypatch, start):
    def nothing(made, options):
        return flown(made, *(pin.stops for pin in made.pinned))

    monkeypatch.setattr(sweeping, "solve", nothing)
    made = changed(changed(start, "fleet", count=3), "demands", volume=250)
    solved = replace(made, plan=best_plan(made))
    with ThreadPoolExecutor(1) as threads:
        points = sweep(solved, "quad", "count", [1, 2], executor=threads).points
    assert [point.delivered for point in points] == [100, 200]
    assert all(current_plan(replace(p.scenario, plan=p.plan)) for p in points)
