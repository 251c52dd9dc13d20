import math
import random
from itertools import combinations

import networkx as nx
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from opac_gui.model import limits
from opac_gui.model.airspace import Airspace
from opac_gui.model.errors import InputError
from opac_gui.model.geometry import densified, distance, track_length
from opac_gui.model.scenario import Zone
from opac_gui.model.validation import validate
from tests.analysis.paper import scenario


def box(left, bottom, right, top):
    return Zone(id="z", polygon=((left, bottom), (right, bottom), (right, top), (left, top)))


def length(zones, a, b, coordinates="plane"):
    return Airspace(coordinates, zones).ways([a, b]).lengths[0, 1]


def test_a_leg_may_run_along_an_edge():
    assert length([box(2, 0, 8, 5)], (0, 0), (10, 0)) == pytest.approx(10)


def test_the_seam_between_two_zones_is_closed():
    assert length([box(4, 0, 6, 3), box(4, -9, 6, 0)], (0, 0), (10, 0)) == pytest.approx(12)


def test_a_depot_that_zones_enclose_cannot_be_reached():
    ring = [box(-3, -3, 3, -2), box(-3, 2, 3, 3), box(-3, -3, -2, 3), box(2, -3, 3, 3)]
    assert math.isinf(length(ring, (0, 0), (10, 0)))


def test_the_edge_of_a_zone_is_outside_it():
    assert Airspace("plane", [box(0, 0, 2, 2)]).covers([(1, 1), (2, 1)]).tolist() == [True, False]


def test_a_detour_crosses_the_date_line():
    a, b = (179.8, -16.0), (-179.8, -16.0)
    ways = Airspace("wgs84", [box(179.95, -16.5, -179.95, -15.9)]).ways([a, b])
    assert ways.track(0, 1) == [a, (179.95, -15.9), (-179.95, -15.9), b]
    assert ways.lengths[0, 1] == pytest.approx(track_length("wgs84", ways.track(0, 1)))


def test_legs_are_geodesics_which_bend_towards_the_pole():
    a, b = (0.0, 78.0), (8.0, 78.0)
    assert length([box(3.9, 77.99, 4.1, 78.01)], a, b, "wgs84") == distance("wgs84", a, b)
    assert length([box(3.9, 78.02, 4.1, 78.04)], a, b, "wgs84") > distance("wgs84", a, b) + 1


def test_a_zone_blocks_a_leg_whose_ends_are_beyond_its_horizon():
    a, b = (-70.0, 0.0), (70.0, 0.0)
    track = Airspace("wgs84", [box(-1, -1, 1, 2)]).ways([a, b]).track(0, 1)
    line = shapely.LineString(densified("wgs84", track, 5000))
    assert not line.intersects(shapely.box(-0.99, -0.99, 0.99, 1.99))


@settings(max_examples=40)
@given(st.integers(0, 10_000))
def test_ways_round_concave_and_overlapping_zones_match_a_full_visibility_graph(seed):
    rng, zones = random.Random(seed), []
    for _ in range(4):
        x, y, turn = rng.uniform(200, 800), rng.uniform(200, 800), rng.choice([-1, 1])
        spokes = [(rng.uniform(30, 200), turn * step * math.tau / 7) for step in range(7)]
        ring = tuple((x + r * math.cos(angle), y + r * math.sin(angle)) for r, angle in spokes)
        zones.append(Zone(id="z", polygon=ring))
    ends = [(0.0, rng.uniform(0, 1000)), (1000.0, rng.uniform(0, 1000))]
    closed = shapely.union_all([shapely.Polygon(zone.polygon) for zone in zones]).buffer(-1e-6)
    graph = nx.Graph()
    for a, b in combinations([*ends, *(p for zone in zones for p in zone.polygon)], 2):
        if not closed.intersects(shapely.LineString([a, b])):
            graph.add_edge(a, b, weight=math.dist(a, b))
    assert length(zones, *ends) == pytest.approx(nx.shortest_path_length(graph, *ends, "weight"))


def test_a_detour_goes_round_a_far_zone_that_only_the_detour_meets():
    a, b = (0.0, 0.0), (10.0, 0.0)
    wall, beside, elsewhere = box(4.9, -9, 5.1, 3), box(2.4, 1.2, 2.6, 1.6), box(60, 40, 61, 41)
    track = Airspace("wgs84", [elsewhere, beside, wall]).ways([a, b]).track(0, 1)
    assert track == [a, (2.4, 1.6), (4.9, 3), (5.1, 3), b]


@pytest.mark.parametrize("pole", [1, -1])
def test_a_leg_goes_round_a_zone_that_covers_a_pole(pole):
    cap = Zone(id="z", polygon=tuple((x, 89.5 * pole) for x in (-170.0, -80.0, 10.0, 100.0)))
    a, b = (0.0, 89.0 * pole), (180.0, 89.0 * pole)
    airspace = Airspace("wgs84", [cap])
    assert airspace.covers([(0, 90 * pole), a]).tolist() == [True, False]
    assert airspace.ways([a, b]).track(0, 1) in ([a, cap.polygon[n], b] for n in (1, 3))


@pytest.mark.parametrize(
    ("zones", "corners"), [(limits.ZONES + 1, 3), (1, limits.ZONE_CORNERS + 1)]
)
def test_more_zones_or_corners_than_can_be_searched_are_refused(zones, corners):
    ring = tuple((float(n), float(n * n)) for n in range(corners))
    no_fly = tuple(Zone(id=str(n), polygon=ring) for n in range(zones))
    with pytest.raises(InputError, match="the limit is"):
        validate(scenario([], [], no_fly=no_fly))
