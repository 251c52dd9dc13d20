import pytest

from opac_gui.analysis.bottlenecks import bottlenecks
from opac_gui.model.record import replace
from tests.analysis.paper import changed, demand, drone, flown, link, triangle


def found(made, *loops, **options):
    return bottlenecks(made, flown(made, *loops), **options)


def test_a_full_link_saves_the_penalty_less_its_cost():
    made = triangle([demand("ab", 80)], links=[link("ab", capacity=50), link("bc", capacity=50)])
    (only,) = found(made)
    assert (only.link, only.extra, only.price) == ("ab", 10, pytest.approx(99))
    assert only.sentence == "10 GB more on this link would save 990 and deliver 10 GB more."
    wider = changed(made, "links", capacity=60)
    assert flown(made).cost - flown(wider).cost == pytest.approx(only.saving)


def test_the_saving_stops_where_the_data_runs_out():
    (only,) = found(triangle([demand("ab", 52)], links=[link("ab", capacity=50)]))
    assert only.saving == pytest.approx(2 * 99)


def test_an_exactly_full_link_with_nothing_waiting_is_no_bottleneck():
    assert found(triangle([demand("ab", 50)], links=[link("ab", capacity=50)])) == []


def test_two_full_links_in_a_row_help_only_together():
    made = triangle([demand("ac", 80)], links=[link("ab", capacity=50), link("bc", capacity=50)])
    (only,) = found(made)
    assert only.saving == pytest.approx(10 * 98)
    assert all(name in only.label + only.sentence for name in ("a – b", "b – c", "and as much on"))


def test_a_full_leg_is_named_and_only_its_own_drone_is_widened():
    made = triangle([demand("bc", 130), demand("ac", 5)], fleet=[drone(count=2)])
    (only,) = found(made, "cb", "ac")
    assert (only.loop, only.link, only.label) == ("quad-1", None, "Drone quad-1, b → c")
    assert only.saving == pytest.approx(1000)


def test_the_best_come_first_and_the_list_is_cut():
    links = [link("ab", capacity=50), link("bc", capacity=50)]
    made = triangle([demand("ab", 80), demand("bc", 80, priority=3)], links=links)
    assert [each.link for each in found(made)] == ["bc", "ab"]
    assert [each.link for each in found(made, most=1)] == ["bc"]


def test_an_automatic_penalty_is_not_called_a_saving():
    made = triangle([demand("ab", 80)], links=[link("ab", capacity=50)])
    (only,) = found(replace(made, auto_penalty=made.penalty))
    assert (only.notional, only.sentence) == (
        True,
        "10 GB more on this link would deliver 10 GB more.",
    )
