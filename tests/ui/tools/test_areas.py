import numpy as np
import pytest

from opac_gui.model.scenario import Zone
from opac_gui.ui.theme import current_theme
from tests.ui.canvas.driver import Key, Map, village

SQUARE = ((1000, 200), (2000, 200), (2000, 800), (1000, 800))


@pytest.fixture
def m(qtbot):
    opened = Map(qtbot, village())
    opened.view.set_tool("zone")
    return opened


@pytest.fixture
def selected(qtbot):
    opened = Map(qtbot, village(no_fly=(Zone(id="z", polygon=SQUARE),)))
    opened.click((1500, 400))
    return opened


def corners(m):
    (zone,) = m.scenario.no_fly
    return tuple(map(tuple, np.round(zone.polygon).tolist()))


@pytest.mark.parametrize("ending", ["enter", "double click", "first corner"])
def test_a_zone_is_drawn_corner_by_corner(m, ending):
    m.click(*SQUARE[:3])
    if ending == "double click":
        m.double_click(SQUARE[3])
    elif ending == "enter":
        m.click(SQUARE[3])
        m.keys(Key.Key_Return)
    else:
        m.click(SQUARE[3], SQUARE[0])
    assert (corners(m), m.steps) == (SQUARE, 1)


def test_a_crossed_outline_is_refused_and_can_be_put_right(m):
    m.click(*SQUARE[:3], (1500, 0))
    m.keys(Key.Key_Return)
    assert "crosses itself" in m.messages[-1]
    assert m.steps == 0
    m.keys(Key.Key_Backspace, Key.Key_Return)
    assert corners(m) == SQUARE[:3]


def test_a_straight_drag_draws_a_box(m):
    m.drag(SQUARE[0], SQUARE[2])
    assert corners(m) == SQUARE


def test_a_freehand_zone_may_overshoot_its_start_and_flags_the_depot_in_it(m):
    m.drag((-150, -100), (200, -100), (200, 200), (-100, 200), (-100, -150))
    assert len(corners(m)) < 8
    assert m.messages[-1].startswith("a is inside the zone")
    assert m.shows(current_theme().zone, "a")
    assert not m.shows(current_theme().zone, "b")


def test_a_depot_on_the_edge_of_a_zone_is_not_flagged(qtbot):
    zone = Zone(id="z", polygon=((0, -100), (3000, -100), (3000, 100), (0, 100)))
    assert not Map(qtbot, village(no_fly=(zone,))).view.state.network.shut.any()


def test_a_selected_zone_is_dragged_whole(selected):
    selected.drag((1500, 400), (1600, 450))
    assert corners(selected) == tuple((x + 100, y + 50) for x, y in SQUARE)


def test_corners_are_moved_added_and_removed(selected):
    selected.drag(SQUARE[0], (800, 100))
    selected.drag((1500, 800), (1500, 1000))
    selected.double_click(SQUARE[1])
    assert corners(selected) == ((800, 100), (2000, 800), (1500, 1000), (1000, 800))
    assert selected.steps == 3


def test_reshaping_keeps_a_zone_uncrossed_and_with_three_corners(selected):
    selected.drag(SQUARE[0], (2500, 500))
    assert "crosses itself" in selected.messages[-1]
    selected.double_click(SQUARE[0])
    selected.double_click(SQUARE[1])
    assert "three or more corners" in selected.messages[-1]
    assert corners(selected) == SQUARE[1:]


def test_damage_takes_down_what_is_inside_in_one_step(m):
    m.view.set_tool("damage")
    m.drag((-100, 1100), (100, -100))
    assert {node.id for node in m.scenario.nodes if node.down} == {"school", "a"}
    assert [m.scenario.link_works(link) for link in m.scenario.links] == [False, True]
    assert (m.steps, m.messages[-1]) == (1, "Now down: 2 nodes and 1 link.")
