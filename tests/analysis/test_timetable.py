import pytest

from opac_gui.analysis.loads import leg_loads, link_loads
from opac_gui.analysis.results import AnalysisRequest
from opac_gui.analysis.timetable import leg_tracks, route_times, timetable
from opac_gui.analysis.timetable_tables import loops_table
from opac_gui.model.geometry import distance
from opac_gui.model.record import replace
from opac_gui.model.scenario import Overhead, Protocols
from tests.analysis.paper import box, demand, depot, drone, flown, link, node, scenario, triangle


def times(made, *loops):
    return timetable(made, flown(made, *loops))


def test_a_link_is_full_by_one_way_unless_its_channel_is_shared():
    for direction, capacity, full in [("both", 10, False), ("both", 6, True), ("shared", 10, True)]:
        links = [link("ab", capacity=capacity, direction=direction), link("bc")]
        made = triangle([demand("ab", 6), demand("ba", 4)], links=links)
        (load,) = link_loads(made, flown(made)).values()
        assert (load.forward, load.backward, load.full) == (6, 4, full)


def test_data_that_rides_past_home_loads_the_last_leg_and_the_first():
    made = triangle([demand("cb", 30), demand("ab", 70)])
    legs = leg_loads(made, flown(made, "abc"))["quad-1"]
    assert [(leg.load, leg.full) for leg in legs] == [(100, True), (0, False), (30, False)]


def test_stops_follow_from_speed_and_stop_time():
    schedule = times(triangle([demand("ac", 5), demand("cb", 7)]), "abc").schedules["quad-1"]
    rows = [
        (s.node.id, s.arrival, s.departure, s.unloaded, s.loaded, s.aboard) for s in schedule.stops
    ]
    assert rows == [
        ("a", None, 0, 0, 5, 12),
        ("b", 300, 360, 7, 0, 5),
        ("c", 760, 820, 5, 7, 7),
        ("a", 1320, None, 0, 0, 7),
    ]
    assert (schedule.lap, schedule.cycle) == (1380, 3600)


def test_the_worst_case_is_a_whole_period_of_waiting_and_then_the_ride():
    table = times(triangle([demand("ac"), demand("ca"), demand("cb")]), "abc")
    past_home = 3600 + (3600 - 820) + 300
    assert table.delivery_times == {"ac": 3600 + 760, "ca": 3600 + 500, "cb": past_home}


def test_links_take_no_time_and_undelivered_data_has_none():
    made = triangle([demand("ab"), demand("ac")], links=[link("ab")])
    assert times(made).delivery_times == {"ab": 0}


def test_a_change_of_drone_does_not_count_on_the_two_keeping_in_step():
    made = triangle([demand("ac")], fleet=[drone(count=2)])
    for second in ("cb", "bc"):
        assert times(made, "ab", second).delivery_times["ac"] == 3600 + 300 + 3600 + 400


def test_laps_share_the_period_and_its_data_and_end_with_the_turnaround():
    quad = drone(max_laps=2, turnaround_seconds=200)
    made = triangle([demand("ac", 30), demand("cb", 50)], fleet=[quad], timed=True)
    plan = flown(made, "abc")
    plan = replace(plan, loops=(replace(plan.loops[0], laps=2),))
    table = timetable(made, plan)
    schedule = table.schedules["quad-1"]
    assert (schedule.lap, schedule.take_offs) == (1380 + 200, [0, 1800])
    assert table.duration == 3600
    assert schedule.state_at(1800 + 150) == ((1500, 0), 90, 40, 0, True)
    assert table.delivery_times == {"ac": 1800 + 760, "cb": 1800 + (1800 - 820) + 300}
    first = leg_loads(made, plan)["quad-1"][0]
    assert (first.load, first.capacity) == (80, 200)


def test_a_link_takes_its_delay_and_that_of_the_protocol_used():
    protocols = Protocols(open=Overhead(delay=1), secure=Overhead(delay=5))
    demands = [demand("ac", secure=True), demand("ca")]
    made = triangle(demands, links=[link("ab", delay=20), link("bc")], protocols=protocols)
    plan = flown(made)
    named = dict(zip((each.demand for each in plan.routes), route_times(made, plan), strict=True))
    assert named == {"ac": 30, "ca": 22}
    assert timetable(made, plan).total_delay == 52


def test_long_laps_repeat_back_to_back():
    made = triangle([demand("ac")], fleet=[drone(count=2)], period_hours=0.25)
    table = times(made, "ab", "cb")
    assert [each.cycle for each in table.schedules.values()] == [900, 920]
    assert table.delivery_times["ac"] == pytest.approx(900 + 300 + 920 + 400)
    assert table.schedules["quad-2"].state_at(920 + 200).point == pytest.approx((3000, 2000))


def test_a_drone_flies_pauses_and_waits_at_home_for_the_next_period():
    state_at = times(triangle([demand("ab")]), "abc").schedules["quad-1"].state_at
    assert state_at(150) == ((1500, 0), 90, 10, 0, True)
    assert state_at(330) == ((3000, 0), 90, 0, 0, False)
    assert state_at(560).point == (3000, 2000)
    assert (state_at(3000).point, state_at(3000).flying) == ((0, 0), False)
    assert state_at(3600 + 150) == state_at(150)


def test_a_drone_follows_its_detour():
    nodes = [depot("a", 0), depot("b", 1000)]
    made = scenario(nodes, [demand("ab")], no_fly=(box(400, -300, 600, 900),))
    plan = flown(made, "ab")
    there = [(0, 0), (400, -300), (600, -300), (1000, 0)]
    assert leg_tracks(made, plan.loops[0]) == [there, there[::-1]]
    schedule = timetable(made, plan).schedules["quad-1"]
    assert schedule.stops[1].arrival == pytest.approx(120)
    assert schedule.state_at(60).point == pytest.approx((500, -300))


def test_a_drone_crosses_the_date_line_the_short_way():
    nodes = [depot("a", 179.95, 60), depot("b", -179.95, 60)]
    made = scenario(nodes, [demand("ab")], coordinates="wgs84")
    schedule = times(made, "ab").schedules["quad-1"]
    state = schedule.state_at(schedule.stops[1].arrival / 2)
    assert distance("wgs84", state.point, (180, 60)) < 2
    assert state.heading == pytest.approx(90)


def test_depots_on_one_spot_with_no_stop_time_have_a_clock():
    nodes = [depot("a", 0), depot("b", 0), node("c", 1)]
    made = scenario(nodes, [demand("ab")], fleet=[drone(stop_seconds=0)])
    assert times(made, "ab").schedules["quad-1"].state_at(5).point == (0, 0)


def test_the_table_of_drones_gives_the_fullest_load_and_not_all_that_a_lap_moves():
    made = triangle([demand("ab", 70), demand("bc", 60)])
    (row,) = loops_table(AnalysisRequest(made, flown(made, "abc"))).rows
    assert row.cells[-1] == "70 GB"
