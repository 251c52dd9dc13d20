"""Places where someone new to the program could get stuck."""

import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from opac_gui.bundled import EXAMPLES
from opac_gui.formats.native import load_scenario
from opac_gui.model import edits
from opac_gui.model.scenario import Drone, Ref
from opac_gui.ui.files import storage
from opac_gui.ui.importing.preview import ImportPreview
from opac_gui.ui.theme import current_theme
from tests.ui.user import hamlets, planned


def test_an_amount_typed_after_drawing_a_demand_is_its_amount(user):
    user.start_with(hamlets(demands=()))
    user.press("M")
    user.drag("clinic", "hq")
    for letter in "2500 MB":
        QTest.keyClick(QApplication.focusWidget(), letter)
    QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)
    assert [demand.volume for demand in user.scenario.demands] == [2.5]
    assert user.view.hasFocus()


def test_optimising_with_no_demands_leads_to_adding_some(user):
    user.start_with(hamlets(demands=()))
    user.press("F5")
    user.answer("Draw a demand")
    assert user.view.tool == "demand"
    user.press("F5")
    user.answer("Add many…")
    assert user.dialog().windowTitle() == "Add demands"


def test_nodes_just_marked_as_down_are_not_the_ones_that_get_demands(user):
    damaged = [Ref("node", "farm"), Ref("node", "school")]
    user.start_with(edits.change(hamlets(demands=()), damaged, down=True))
    user.document.select(damaged)
    user.choose("add_demands")
    user.fill("Add", hub="HQ")
    user.wait(lambda: user.scenario.demands)
    assert [(d.source, d.target) for d in user.scenario.demands] == [("clinic", "hq")]


def test_the_readers_of_an_import_are_loaded_off_the_gui_thread(user, monkeypatch):
    threads = set()
    monkeypatch.setattr(storage, "import_module", lambda _: threads.add(threading.current_thread()))
    QApplication.clipboard().setText("Camp\t45.3\t6.6\n")
    user.press("Ctrl+V")
    user.dialog(ImportPreview).reject()
    assert threads
    assert threading.main_thread() not in threads


def test_the_selection_by_kind_follows_edits(user):
    user.start_with(hamlets())
    user.document.select([Ref("node", "farm"), Ref("demand", "d1"), Ref("demand", "d2")])
    assert user.document.selected("demand") == {"d1", "d2"}
    user.document.edit("Delete", edits.remove(user.scenario, [Ref("node", "farm")]))
    assert (user.document.selected("node"), user.document.selected("demand")) == (set(), {"d1"})


def test_the_map_is_fitted_again_when_a_table_closes_after_a_change_of_fleet(user):
    user.start_with(hamlets())
    whole = user.spot("farm")
    user.press("Ctrl+1")
    user.wait(lambda: user.spot("farm") != whole)
    user.type(user.window.fleet.form.editors["count"], "5")
    user.press("Ctrl+1")
    user.wait(lambda: not user.window.drawer.isVisible())
    QApplication.processEvents()
    assert user.spot("farm") == whole


def test_a_new_plan_is_shown_whole_though_a_loop_of_the_old_was_chosen(user):
    user.start_with(planned(hamlets()))
    user.window.results.loops.choose("quad-1")
    assert user.view.state.scene.spotlight
    user.optimise()
    assert not user.view.state.scene.spotlight


def test_a_town_typed_straight_after_new_map_picks_no_tool(user):
    user.press("Ctrl+N")
    for key in "DN":
        user.press(key)
    assert user.view.welcome.field.text().upper() == "DN"
    assert user.view.tool == "select"


def test_adding_demands_to_a_lone_node_says_what_is_missing(user):
    user.start_with(edits.add_node(edits.blank_scenario("plane"), (0, 0))[0])
    user.wait(lambda: user.window.problems.found)
    QApplication.processEvents()
    user.click_button("Add demands…")
    assert "two or more nodes" in user.answer("OK")


def test_the_fields_of_a_selection_are_scrolled_into_sight(user):
    user.start_with(hamlets())
    user.click(user.window.fleet.form.fold)
    user.click_map("farm")
    last = user.window.inspector.form.editors["y"]
    user.wait(lambda: last.visibleRegion().boundingRect() == last.rect())


def test_the_look_follows_the_system_unless_one_is_chosen(user, monkeypatch):
    hints = QApplication.styleHints()
    monkeypatch.setattr(type(hints), "colorScheme", lambda _: Qt.ColorScheme.Dark)
    user.choose("look_")
    assert current_theme().dark
    user.choose("look_light")
    assert not current_theme().dark


def test_the_fleet_panel_names_the_types_that_it_does_not_show(user):
    user.start_with(hamlets())
    assert not user.window.fleet.others.isVisible()
    wing = Drone(id="wing", count=3, range=9e4, capacity=5.0, cost=1.0)
    user.start_with(hamlets(fleet=(*hamlets().fleet, wing)))
    assert user.window.fleet.others.text() == "Also in the fleet: 3 wing"


def test_on_a_new_map_a_pasted_position_is_a_place_and_pasted_rows_are_a_network(user):
    user.press("Ctrl+N")
    QApplication.clipboard().setText("45.3, 6.6")
    user.press("Ctrl+V")
    assert user.view.welcome.field.text() == "45.3, 6.6"
    QApplication.clipboard().setText("Camp\t45.3\t6.6\nMill\t45.4\t6.6\n")
    user.press("Ctrl+V")
    assert user.view.welcome.field.text() == "45.3, 6.6"
    user.dialog(ImportPreview).reject()


def test_after_a_name_and_enter_the_next_key_picks_a_tool_but_a_refused_value_keeps_the_keys(user):
    user.start_with(hamlets())
    user.click_map("farm")
    user.press("F2")
    QTest.keyClicks(QApplication.focusWidget(), "Mill")
    user.press("Return")
    user.press("L")
    assert (user.scenario.node_by_id["farm"].name, user.view.tool) == ("Mill", "link")
    user.type(field := user.window.fleet.form.editors["range"], "far")
    assert field.hasFocus()


@pytest.mark.parametrize("size", [(1024, 600), (1280, 720)])
@pytest.mark.parametrize("name", ["flooded-valley", "mountain-repairs"])
def test_no_card_on_the_map_hides_a_node_of_a_fitted_network(user, size, name):
    user.window.resize(*size)
    user.start_with(load_scenario(EXAMPLES / f"{name}.opac"))
    user.qtbot.wait(20)
    for _ in "open", "folded":
        cards = [user.view.legend.geometry(), user.view._buttons.geometry()]
        assert not [
            n for n in user.scenario.nodes if any(c.contains(user.spot(n.id)) for c in cards)
        ]
        user.click(user.view.legend)
        user.qtbot.wait(20)


def test_the_playback_bar_waits_for_a_plan_and_stays_through_edits(user):
    user.start_with(hamlets())
    assert not user.window.playback_bar.isVisible()
    user.document.set_plan(planned(hamlets()).plan)
    user.drag("farm", (300, 100))
    assert user.document.plan_out_of_date
    assert user.window.playback_bar.isVisible()


def test_opening_a_table_hides_no_node_of_a_network_that_was_just_drawn(user):
    user.start_with(hamlets())
    user.drag("farm", (300, 60))
    height = user.view.height()
    user.press("Ctrl+1")
    user.wait(lambda: user.view.height() < height)
    assert all(user.view.rect().contains(user.spot(node.id)) for node in user.scenario.nodes)
