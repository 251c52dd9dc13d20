import random

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from opac_gui.model.edits import blank_scenario
from opac_gui.model.geometry import distance
from opac_gui.model.record import replace
from opac_gui.model.validation import validate
from opac_gui.ui.tools import TOOL_MIME, TOOLS
from tests.ui.canvas.driver import LEFT, NONE, RIGHT, SHIFT, Key, Map, planned_village, village


@pytest.fixture
def m(qtbot):
    return Map(qtbot, village())


def test_click_and_shift_click_select(m):
    m.click("a")
    m.click((3000, 500), "farm", modifiers=SHIFT)
    assert m.selected == {"a", "east", "farm"}
    m.click("a", modifiers=SHIFT)
    assert m.selected == {"east", "farm"}
    m.click((1500, 300))
    assert m.selected == set()


def test_a_band_takes_nodes_or_else_the_links_that_it_crosses(m):
    m.drag((-100, 1100), (100, -100))
    assert m.selected == {"school", "a"}
    m.drag((-100, 600), (3100, 400))
    assert m.selected == {"west", "east"}


def test_a_whole_drag_of_the_selection_is_one_undo_step(m):
    m.drag((-100, 1100), (100, -100))
    m.drag("a", (200, 300), (500, 100))
    assert m.scenario.node_by_id["school"].point == pytest.approx((500, 1100))
    assert m.steps == 1
    m.document.undo_stack.undo()
    assert m.scenario == village()


def test_links_follow_a_drag_and_escape_puts_it_back(m):
    m.drag("a", (500, 100), release=False)
    assert QPointF(*m.view.state.scene.links[0, 0]) == m.at((500, 100))
    m.keys(Key.Key_Escape)
    m.release((500, 100))
    assert m.steps == 0
    assert QPointF(*m.view.state.scene.links[0, 0]) == m.at("a")


def test_a_shaky_click_moves_nothing(m):
    m.drag("a", m.at("a") + QPointF(2, 1))
    assert (m.steps, m.selected) == (0, {"a"})


def test_a_run_of_nudges_is_one_undo_step(m):
    m.keys(Key.Key_PageDown, Key.Key_PageDown, Key.Key_Right, Key.Key_Right, Key.Key_Up)
    x, y = m.scenario.node_by_id["a"].point
    assert x == pytest.approx(2 * y)
    assert y > 0
    assert m.steps == 1


def test_the_depot_tool_places_a_depot_or_makes_one_of_a_node(m):
    m.view.set_tool("depot")
    m.click((1500, 500), "farm")
    assert len(m.scenario.nodes) == 6
    assert m.scenario.nodes[-1].point == pytest.approx((1500, 500))
    assert m.scenario.nodes[-1].depot
    assert m.scenario.node_by_id["farm"].depot


def test_dragging_the_map_with_the_node_tool_adds_nothing(m):
    m.view.set_tool("node")
    before = m.at("a")
    m.drag(QPointF(400, 300), QPointF(450, 300))
    assert (m.steps, round((m.at("a") - before).x())) == (0, 50)


def test_two_clicks_on_the_world_put_depots_within_a_flight(qtbot):
    m = Map(qtbot, blank_scenario())
    m.view.set_tool("depot")
    m.click(QPointF(300, 300), QPointF(600, 350))
    a, b = (node.point for node in m.scenario.nodes)
    assert 1e3 < 2 * distance("wgs84", a, b) < m.scenario.fleet[0].range


@pytest.mark.parametrize("tool", ["link", "demand"])
def test_nodes_are_joined_by_a_drag_or_by_two_clicks(m, tool):
    m.view.set_tool(tool)
    m.drag("farm", "a")
    m.click("b", "farm")
    added = getattr(m.scenario, f"{tool}s")[2:]
    assert [(each.source, each.target) for each in added] == [("farm", "a"), ("b", "farm")]


def test_a_link_to_nowhere_is_explained(m):
    m.view.set_tool("link")
    m.drag("farm", (1500, 500))
    assert m.steps == 0
    assert "another node" in m.messages[-1]


def test_escape_ends_the_gesture_and_then_the_tool(m):
    m.view.set_tool("link")
    m.click("a")
    m.keys(Key.Key_Escape)
    assert m.view.tool == "link"
    m.click("b")
    m.keys(Key.Key_Escape, Key.Key_Escape)
    assert (m.steps, m.view.tool) == (0, "select")


def test_undo_cancels_a_gesture_that_holds_the_undone_node(m):
    m.view.set_tool("node")
    m.click((1500, 500))
    m.view.set_tool("link")
    m.click((1500, 500))
    m.document.undo_stack.undo()
    m.click("a")
    assert m.scenario == village()


def test_a_corridor_joins_depots_only_and_closes_when_drawn_again(m):
    m.view.set_tool("corridor")
    m.drag("a", "farm")
    assert m.scenario.corridors is None
    m.drag("a", "b")
    assert m.scenario.corridors == (("a", "b"),)
    assert "only along" in m.messages[-1]
    m.drag("b", "a")
    assert m.scenario.corridors is None


def test_a_network_can_be_drawn_by_keyboard_alone(qtbot):
    m = Map(qtbot, blank_scenario("plane"))
    m.view.set_tool("depot")
    m.keys(Key.Key_Return, *[Key.Key_Right] * 5, Key.Key_Return)
    m.view.set_tool("demand")
    m.keys(Key.Key_PageDown, Key.Key_Return, Key.Key_PageDown, Key.Key_Return)
    (demand,) = m.scenario.demands
    assert {demand.source, demand.target} == {node.id for node in m.scenario.nodes}


def test_a_depot_is_dropped_from_the_toolbar_and_files_are_left_to_the_window(m):
    def drop(data):
        at, copy = m.at((1500, 500)), Qt.DropAction.CopyAction
        enter = QDragEnterEvent(at.toPoint(), copy, data, LEFT, NONE)
        QApplication.sendEvent(m.view, enter)
        if enter.isAccepted():
            QApplication.sendEvent(m.view, QDropEvent(at, copy, data, LEFT, NONE))
        return enter.isAccepted()

    tool, file = QMimeData(), QMimeData()
    tool.setData(TOOL_MIME, b"depot")
    file.setUrls([QUrl.fromLocalFile("mesh.csv")])
    assert drop(tool)
    assert not drop(file)
    assert [(round(n.x), n.depot) for n in m.scenario.nodes[5:]] == [(1500, True)]


@pytest.mark.parametrize("seed", range(4))
def test_any_run_of_gestures_leaves_a_valid_scenario_that_undoes_to_the_start(qtbot, seed):
    m, dice = Map(qtbot, planned_village()), random.Random(seed)
    keys = [Key.Key_Escape, Key.Key_Return, Key.Key_Backspace, Key.Key_Left, Key.Key_PageUp]

    def place():
        anywhere = QPointF(dice.uniform(0, 800), dice.uniform(0, 600))
        return dice.choice([anywhere, m.at(dice.choice(m.scenario.nodes).id)])

    actions = [
        lambda: m.view.set_tool(dice.choice(TOOLS).name),
        lambda: m.click(place(), place()),
        lambda: m.click(place(), button=RIGHT),
        lambda: m.double_click(place()),
        lambda: m.drag(place(), place(), place(), release=dice.random() < 0.8),
        lambda: m.keys(dice.choice(keys)),
        lambda: m.scroll(place(), dice.choice([-1, 1])),
        dice.choice([m.document.undo_stack.undo, m.document.undo_stack.redo]),
    ]
    for _ in range(120):
        dice.choice(actions)()
        m.view.repaint()
        validate(m.scenario)
    assert m.steps > 0
    m.document.undo_stack.setIndex(0)
    assert m.scenario == replace(planned_village(), plan=None)
