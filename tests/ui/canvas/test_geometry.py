from itertools import combinations

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from opac_gui.maps import shapes
from opac_gui.maps.camera import Projection
from opac_gui.maps.lanes import side_by_side
from opac_gui.model.geometry import distances
from opac_gui.model.scenario import Node
from opac_gui.ui.canvas.aids import reach_ring

points = st.tuples(st.integers(0, 4), st.integers(0, 4))
chords = st.lists(st.tuples(points, points).filter(lambda c: c[0] != c[1]), min_size=1, max_size=12)


@given(chords)
def test_legs_that_share_a_stretch_never_share_a_lane(ends):
    segments = np.array(ends, float)
    moved = shapely.linestrings(shapes.shifted(segments, side_by_side(segments) * 0.01))
    lines = shapely.linestrings(segments)
    for i, j in combinations(range(len(ends)), 2):
        if lines[i].intersection(lines[j]).length > 0:
            assert moved[i].distance(moved[j]) > 0.0099


def test_a_leg_that_is_alone_keeps_the_middle():
    assert not side_by_side(np.array([[(0, 0), (1, 0)], [(1, 0), (2, 0)]], float)).any()


@given(chords)
def test_clipping_keeps_exactly_what_is_in_the_box(ends):
    segments = np.array(ends, float)
    parts, _ = shapes.clip(segments, (0.5, 0.5), (2.5, 3.5))
    inside = shapely.intersection(shapely.linestrings(segments), shapely.box(0.5, 0.5, 2.5, 3.5))
    assert shapes.headings(parts)[1].sum() == pytest.approx(shapely.length(inside).sum())


@pytest.mark.parametrize("place", [(179.99, -16.8), (15.6, 78.2)])
def test_the_reach_ring_is_true_on_the_ground_and_in_one_piece(place):
    projection = Projection.around("wgs84", np.array(place[:1]))
    ring = reach_ring(projection, Node(id="a", x=place[0], y=place[1]), 100e3)
    assert distances("wgs84", projection.from_world(ring), place) == pytest.approx(100e3)
    assert np.ptp(ring[:, 0]) < 0.1
