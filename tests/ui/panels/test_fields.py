import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QLineEdit,
    QListWidget,
    QPushButton,
    QSlider,
    QTableView,
    QTreeWidget,
)

from opac_gui.model.freshness import current_plan
from opac_gui.model.scenario import Fairness, Ref
from tests.ui.user import LEFT, PLAIN, hamlets, planned


@pytest.mark.parametrize(
    ("typed", "volume"), [("1,5", 1.5), ("500 MB", 0.5), ("10 Mbit/s", 4.5), ("1 TB", 1000)]
)
def test_many_items_are_edited_at_once_in_the_units_people_type(user, typed, volume):
    user.start_with(hamlets())
    user.document.select([Ref("demand", "d1"), Ref("demand", "d2")])
    field = user.window.inspector.form.editors["volume"]
    assert (field.text(), field.placeholderText()) == ("", "various")
    user.type(field, typed)
    assert [demand.volume for demand in user.scenario.demands] == [volume, volume, 10]
    assert field.text().endswith(" GB")
    assert user.document.undo_stack.count() == 1


@pytest.mark.parametrize(
    ("name", "typed", "said"),
    [("range", "far", "not a number"), ("range", "-3", "negative"), ("count", "1.5", "whole")],
)
def test_a_bad_value_is_explained_and_changes_nothing(user, name, typed, said):
    user.start_with(hamlets())
    form = user.window.fleet.form
    user.type(form.editors[name], typed)
    assert said in form.error.text()
    assert user.scenario == hamlets()
    QTest.keyClick(form.editors[name], Qt.Key.Key_Escape)
    assert not form.error.isVisible()


def test_passing_through_a_field_does_not_round_its_value(user):
    user.start_with(hamlets(period_hours=1 / 3))
    field = user.window.inspector.form.editors["period_hours"]
    field.setFocus()
    QTest.keyClick(field, Qt.Key.Key_Return)
    assert not user.document.modified


def test_what_was_typed_goes_to_the_item_it_was_typed_for(user):
    user.start_with(hamlets())
    user.click_map("farm")
    user.type(user.window.inspector.form.editors["name"], "Mill", enter=False)
    user.click_map("clinic")
    assert [node.name for node in user.scenario.nodes] == ["HQ", "School", "Clinic", "Mill"]


def test_each_drag_of_the_range_slider_is_one_undo_step(user):
    user.start_with(hamlets())
    slider, ranges = user.window.fleet.slider, [12_000]
    for _ in range(2):
        x = round(8 + (slider.width() - 16) * slider.value() / slider.maximum())
        QTest.mousePress(slider, LEFT, PLAIN, QPoint(x, slider.height() // 2))
        for step in (10, 20, 30):
            QTest.mouseMove(slider, QPoint(x + step, slider.height() // 2))
        QTest.mouseRelease(slider, LEFT, PLAIN, QPoint(x + 30, slider.height() // 2))
        ranges.append(user.scenario.fleet[0].range)
    assert ranges[0] < ranges[1] < ranges[2]
    assert user.document.undo_stack.count() == 2
    assert user.window.fleet.form.editors["range"].text() == f"{ranges[2] / 1000:g} km"


def test_a_second_type_gets_its_own_home_and_depots(user):
    user.start_with(hamlets())
    fleet = user.window.fleet
    user.click(fleet.add_button)
    user.click(fleet.form.fold)
    user.type(fleet.form.editors["id"], "wing")
    QTest.keyClicks(fleet.form.editors["home"], "F")
    user.click(fleet.form.editors["depots"])
    dialog = user.dialog(QDialog)
    listing = dialog.findChild(QListWidget)
    listing.setCurrentRow(1)
    QTest.keyClick(listing, Qt.Key.Key_Space)
    user.click_button("OK", dialog)
    quad, wing = user.scenario.fleet
    assert quad == hamlets().fleet[0]
    assert (wing.id, wing.home, wing.depots) == ("wing", "farm", ("hq", "farm"))
    user.click(fleet.remove_button)
    user.click(fleet.remove_button)
    assert (user.scenario.fleet, fleet.form.isVisible()) == ((), False)


@pytest.mark.parametrize(
    ("name", "typed", "value", "shown"),
    [
        ("reserve", "20", 0.2, "20%"),
        ("reserve", "0,25", 0.25, "25%"),
        ("reserve", "0.5 %", 0.005, "0.5%"),
        ("turnaround_seconds", "5", 300, "5 min"),
        ("stop_seconds", "90", 90, "1 min 30 s"),
        ("transfer_rate", "20", 0.02, "20 MB/s"),
        ("transfer_rate", "100 Mbit/s", 0.0125, "12.5 MB/s"),
    ],
)
def test_a_rule_is_typed_as_people_say_it(user, name, typed, value, shown):
    user.start_with(hamlets())
    form = user.window.fleet.form
    assert not form.editors[name].isVisible()
    user.click(form.fold)
    user.type(form.editors[name], typed)
    assert (getattr(user.scenario.fleet[0], name), form.editors[name].text()) == (value, shown)


def test_a_deadline_starts_the_clock_and_stopping_it_says_what_is_lost(user):
    user.start_with(hamlets())
    user.document.select([Ref("demand", "d1")])
    form = user.window.inspector.form
    user.click(form.fold)
    user.type(form.editors["deadline"], "1 h 30 min")
    assert (user.scenario.timed, user.scenario.demands[0].deadline) == (True, 5400)
    assert "needs the clock, so it is now on" in user.view.offer.text.text()
    user.click(form.fold)
    user.document.select([Ref("demand", "d2")])
    assert [form.editors[name].isVisible() for name in ("deadline", "whole")] == [True, False]
    user.choose("timed")
    assert (user.scenario.timed, user.scenario.demands) == (False, hamlets().demands)
    user.click_button("Undo", user.view.offer)
    assert user.scenario.demands[0].deadline == 5400


def test_what_is_down_asks_for_its_repair_cost(user):
    user.start_with(hamlets())
    user.click_map("farm")
    cost = user.window.inspector.form.editors["build_cost"]
    assert not cost.isVisible()
    user.press("Shift+X")
    assert cost.isVisible()


def test_fair_shares_start_from_sensible_figures_and_are_switched_off_again(user):
    user.start_with(hamlets())
    user.choose("settings")
    user.click(opener := user.window.inspector.form.editors["fairness"])
    dialog = user.fill("Apply", weight="0.5")
    assert dialog.form.error.text() == "Its weight is 0.5, but must be at least 1."
    user.fill("Apply", weight="4")
    assert (user.scenario.fairness, opener.text()) == (Fairness(share=0.25, weight=4), "On…")
    user.click(opener)
    user.click_button("Switch off", user.dialog())
    assert (user.scenario, opener.text()) == (hamlets(), "Off…")


def test_renaming_a_type_of_drone_keeps_the_plan(user):
    user.start_with(planned(hamlets()))
    plan, form = user.document.plan, user.window.fleet.form
    user.click(form.fold)
    user.type(form.editors["id"], "heron")
    assert [(loop.id, loop.drone) for loop in user.document.plan.loops] == [("heron-1", "heron")]
    assert current_plan(user.document.for_saving()).cost == plan.cost
    user.press("Ctrl+Z")
    assert user.document.plan == plan


def test_the_list_of_problems_follows_edits_and_points_at_the_items(user):
    user.start_with(hamlets())
    user.type(user.window.fleet.form.editors["range"], "7")
    user.wait(lambda: user.window.drawer.tabs["problems"].text() == "Problems 1")
    user.click(user.window.drawer.tabs["problems"])
    user.click_button("", user.window.drawer)
    assert user.document.selection == {Ref("node", "farm")}
    user.press("Ctrl+Z")
    user.wait(lambda: not user.window.problems.found)


def test_undo_works_from_the_field_that_made_the_change(user):
    user.start_with(hamlets())
    user.type(field := user.window.fleet.form.editors["range"], "7")
    user.press("Ctrl+Z")
    assert (user.scenario, field.text()) == (hamlets(), "12 km")


def test_tab_reaches_every_control_and_comes_round(user):
    user.start_with(planned(hamlets()))
    user.press("Ctrl+1")
    window, visited = user.window, []
    while window.focusWidget() not in visited:
        visited.append(window.focusWidget())
        user.press("Tab")
    kinds = (QLineEdit, QComboBox, QSlider, QPushButton, QTableView, QTreeWidget)
    controls = {each for kind in kinds for each in user.showing(kind) if each.isEnabled()}
    others = {user.view, window.drawer.tabs["problems"], window.toolbar.buttons["export"]}
    assert controls | others <= set(visited)
    fleet = [window.fleet.form.editors["range"], window.fleet.slider]
    assert visited.index(fleet[0]) + 1 == visited.index(fleet[1])


def test_a_long_name_gets_a_row_to_itself_and_does_not_widen_the_panel(user):
    user.start_with(hamlets(name="Storm"))
    form = user.window.inspector.form
    field, width = form.editors["name"], form.width()
    assert field.width() < width
    user.rename("Flooded valley: lower Cagayan, second day")
    user.wait(lambda: field.width() == form.width())
    assert form.width() == width
