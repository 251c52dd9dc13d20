import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QHelpEvent, QTextDocument
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QToolTip

from opac_gui.maps.layers import tip
from opac_gui.model import edits
from opac_gui.model.palette import UNDELIVERED, loop_colour
from opac_gui.model.record import replace
from opac_gui.model.scenario import Link, Ref, Zone
from opac_gui.ui.canvas.playback import PlaybackBar
from opac_gui.ui.theme import current_theme
from tests.ui.canvas.driver import LEFT, Key, Map, apart, planned_village, village

LOOP = loop_colour(0)


@pytest.fixture
def m(qtbot):
    opened = Map(qtbot, planned_village())
    opened.view.playback.pause()
    opened.view.playback.seek(0)
    return opened


def drone(m, seconds):
    m.view.playback.seek(seconds)
    m.view.grab()
    return m.view.renderer.drone_positions()["quad-1"]


def test_a_drone_keeps_to_the_timetable_and_waits_at_its_stop(m):
    assert apart(drone(m, 150), m.at((1500, 0))) < 4
    assert apart(drone(m, 305), m.at("b")) < 4
    assert drone(m, 305) == drone(m, 355)
    assert apart(drone(m, 460), m.at((2000, 0))) < 4
    assert m.shows(LOOP, drone(m, 460) + QPointF(0, 9), within=1)


def test_the_plan_stays_in_its_place_during_a_pan_and_after_it(m, qtbot):
    def in_place():
        flying = drone(m, 150)
        depot = m.shows(current_theme().depot, "b")
        return depot and m.shows(LOOP, (2500, 0)) and apart(flying, m.at((1500, 0))) < 4

    assert in_place()
    for _ in range(4):
        m.scroll(QPointF(), fingers=(-55, -50))
        assert in_place()
    with qtbot.waitSignal(m.view.renderer.settled):
        pass
    assert in_place()


def test_the_way_out_and_the_way_back_lie_side_by_side(m):
    assert abs(drone(m, 150).y() - drone(m, 510).y()) > 4


def test_the_gauge_shows_the_load(m):
    half_full, empty = QPointF(-6, -21), 510
    assert m.shows(LOOP, drone(m, 150) + half_full, within=0)
    assert not m.shows(LOOP, drone(m, 150) + QPointF(6, -21), within=0)
    assert not m.shows(LOOP, drone(m, empty) + half_full, within=0)


def test_a_detour_is_drawn_and_flown(qtbot):
    scenario = planned_village()
    zone = Zone(id="z", polygon=((1400, 300), (1600, 300), (1500, -400)))
    track = ((0, 0), (1500, -400), (3000, 0), (1500, -400), (0, 0))
    length = 4 * float(np.hypot(1500, 400))
    loop = replace(scenario.plan.loops[0], track=track, length=length)
    plan = replace(scenario.plan, loops=(loop,), scenario_digest=None)
    m = Map(qtbot, replace(scenario, no_fly=(zone,), plan=plan))
    assert m.shows(LOOP, (750, -200))
    assert not m.shows(LOOP, (750, 0))
    assert apart(drone(m, length / 40), m.at((1500, -400))) < 5


def test_data_flows_from_its_source_even_against_the_way_the_link_was_drawn(m):
    scene = m.view.state.scene
    lines, _ = scene.flow_lines(scene.overlay.flows)
    ends = [[QPointF(*end) for end in line] for line in lines]
    assert ends == [[m.at("school"), m.at("a")], [m.at("b"), m.at("clinic")]]


def test_full_links_and_undelivered_data_are_marked(m):
    assert m.shows(current_theme().danger, (0, 500))
    assert not m.shows(current_theme().danger, (3000, 500))
    assert m.shows(UNDELIVERED, m.at("farm") - QPointF(8, 8))
    assert not m.shows(UNDELIVERED, m.at("school") - QPointF(8, 8))
    assert {"Full link", "Undelivered"} <= set(m.view.legend.entries)
    assert "No-fly zone" not in m.view.legend.entries


def test_a_selected_demand_lights_its_route_and_dims_the_rest(m):
    out, back = drone(m, 150), drone(m, 510)
    m.view.playback.seek(0)
    assert m.shows(LOOP, back, within=1)
    m.document.select([Ref("demand", "scans")])
    assert m.shows(LOOP, out, within=1)
    assert not m.shows(LOOP, back - QPointF(0, 1), within=1)
    assert not m.shows(UNDELIVERED, "farm", within=16)


def test_a_click_on_a_loop_lights_it_until_escape(m):
    m.click((1000, 0))
    assert m.view.state.lit_loop == "quad-1"
    m.keys(Key.Key_Escape)
    assert m.view.state.scene.spotlight is None


def test_a_plan_leaves_the_map_with_an_edit_and_returns_with_undo(m):
    m.drag("farm", (1500, 1500), release=False)
    assert not m.shows(LOOP, (1000, 0))
    m.release((1500, 1500))
    assert not m.shows(LOOP, (1000, 0))
    assert m.view.playback.duration == 0
    m.document.undo_stack.undo()
    assert m.shows(LOOP, (1000, 0))


def test_a_what_if_is_shown_without_touching_the_document(m):
    lost = [Ref("node", "b")]
    m.view.set_preview(edits.change(m.scenario, lost, down=True), None, lost)
    assert m.shows(current_theme().zone, "b")
    assert not m.shows(LOOP, (1000, 0))
    m.keys(Key.Key_Escape)
    assert m.shows(LOOP, (1000, 0))
    assert m.steps == 0


def test_a_large_plan_is_prepared_in_the_background_and_never_shown_stale(m, qtbot):
    plan = m.document.plan
    large = replace(plan, routes=(replace(plan.routes[0], volume=0.01),) * 4000)
    m.document.set_plan(large)
    assert m.view.state.overlay.plan is plan
    qtbot.waitUntil(lambda: m.view.state.overlay.plan is large)
    m.document.set_plan(replace(large))
    m.document.edit("Remove", edits.remove(m.scenario, [Ref("node", "farm")]))
    qtbot.waitUntil(lambda: not m.view.state._preparing.running)
    assert m.view.state.overlay is None


def test_the_bar_plays_pauses_scrubs_and_sets_the_speed(m, qtbot):
    clock, bar = m.view.playback, PlaybackBar(m.view.playback)
    qtbot.addWidget(bar)
    QTest.mouseClick(bar.button, LEFT)
    qtbot.waitUntil(lambda: clock.seconds > 0)
    QTest.mouseClick(bar.button, LEFT)
    assert not clock.playing
    QTest.keyClick(bar.slider, Key.Key_Home)
    QTest.keyClick(bar.slider, Key.Key_PageUp)
    assert bar.clock.text() == "0:03:00 / 1:00:00"
    QTest.keyClick(bar.speeds, Key.Key_Home)
    assert clock.speed == 1


def test_a_finished_plan_plays_by_itself_and_hurries_through_the_wait(qtbot):
    clock = Map(qtbot, planned_village()).view.playback
    clock.seek(3000)
    qtbot.waitUntil(lambda: clock.seconds < 3000)


def test_tips_tell_the_load_and_show_markup_as_text(m):
    scene = m.view.state.scene
    assert tip(scene, Ref("link", "west")).endswith("Carries 40 GB to a\nFull")
    assert tip(scene, Ref("demand", "post")).endswith("5 GB undelivered")
    assert "a → b → a" in tip(scene, scene.overlay.tracks[0])
    m.document.edit("Name", edits.change(m.scenario, [Ref("node", "farm")], name="<b>A&B</b>"))
    at = m.at("farm").toPoint()
    QApplication.sendEvent(m.view, QHelpEvent(QEvent.Type.ToolTip, at, m.view.mapToGlobal(at)))
    shown = QTextDocument()
    shown.setHtml(QToolTip.text())
    QToolTip.hideText()
    assert shown.toPlainText().startswith("<b>A&B</b>\nSends 5 GB")


def test_a_tip_tells_of_the_nodes_hidden_under_one(qtbot):
    nodes = village().nodes
    m = Map(qtbot, village(nodes=(*nodes, replace(nodes[-1], id="barn"))))
    assert "1 more at this spot" in tip(m.view.state.scene, Ref("node", "farm"))
    assert "more" not in tip(m.view.state.scene, Ref("node", "a"))


def test_parallel_links_can_each_be_clicked(qtbot):
    links = (Link(id="one", source="a", target="b"), Link(id="two", source="b", target="a"))
    m = Map(qtbot, village(links=links))
    for side in (-5, 5):
        m.click(m.at((1500, 0)) + QPointF(0, side), modifiers=Qt.KeyboardModifier.ShiftModifier)
    assert m.selected == {"one", "two"}


def test_a_selected_depot_shows_half_the_range_of_the_chosen_drone(qtbot):
    quad = village().fleet[0]
    m = Map(qtbot, village(fleet=(quad, replace(quad, id="small", range=2000))))
    near, far = (800, 100), (1200, 100)
    plain = [m.colour(near), m.colour(far)]
    m.click("a")
    assert m.colour(far) != plain[1]
    m.view.state.set_range_drone("small")
    assert m.colour(near) != plain[0]
    assert m.colour(far) == plain[1]


def test_the_reach_of_several_depots_does_not_tint_the_land(qtbot):
    m = Map(qtbot, village())
    plain = m.colour((800, 100))
    m.document.select([Ref("node", node.id) for node in m.scenario.nodes if node.depot])
    assert len(m.view.state.scene.selection.nodes) > 1
    assert m.colour((800, 100)) == plain


def test_every_lap_is_flown_at_the_chosen_speed_and_only_the_waits_are_hurried(qtbot):
    scenario = planned_village()
    loop = replace(scenario.plan.loops[0], laps=2)
    timed = village(timed=True, fleet=(replace(scenario.fleet[0], max_laps=2),))
    m = Map(qtbot, timed)
    m.document.set_plan(replace(scenario.plan, loops=(loop,)), m.scenario)
    clock = m.view.playback
    clock.pause()
    assert apart(drone(m, 1950), drone(m, 150)) < 1 < apart(drone(m, 1950), drone(m, 0))
    for start, end in ((1900, 1900 + clock.speed), (730, 1450), (1700, 1800)):
        clock.seek(start)
        clock.advance(1)
        assert clock.seconds == pytest.approx(end)
