"""Revising yesterday's plan."""

import pytest
from PySide6.QtWidgets import QMenu

from opac_gui import api
from opac_gui.maps.layers import legend_entries
from opac_gui.model import edits
from opac_gui.model.palette import loop_colour
from opac_gui.model.record import replace
from opac_gui.model.scenario import Drone, Ref
from opac_gui.model.succession import lose_drone, plan_to_revise
from tests.report.samples import flown
from tests.ui.canvas.driver import RIGHT
from tests.ui.user import hamlets, pdf_text


def yesterday():
    """Neither drone can serve both the clinic and the farm."""
    scenario = hamlets(fleet=(Drone(id="quad", count=2, range=9000, capacity=100, cost=50),))
    return replace(scenario, plan=flown(scenario, ("hq", "farm"), ("hq", "clinic")))


def past(user):
    return user.view.state.scene.past


def test_the_last_plan_stays_faintly_where_it_was_flown_while_editing(user):
    user.start_with(yesterday())
    assert past(user) is None
    user.drag("farm", (user.spot("farm").x() + 90, user.spot("farm").y() + 30))
    assert user.document.plan is None
    assert [loop.track[1] for loop in past(user).loops] == [(0, 4000), (3000, 0)]
    assert "Last plan, out of date" in [e.text for e in legend_entries(user.view.state.scene)]
    image, at = user.view.grab().toImage(), user.view.state.screen_point((0, 3500)).toPoint()
    line, ground = image.pixelColor(at), image.pixelColor(at.x() - 12, at.y())
    assert ground.red() - 130 < line.red() < ground.red() - 30
    user.press("Ctrl+Z")
    assert past(user) is None


def test_a_plan_that_was_saved_out_of_date_is_drawn_without_the_stops_that_are_gone(user):
    scenario = edits.remove(yesterday(), [Ref("node", "farm")])
    user.document.load(scenario, None, None)
    assert [loop.colour for loop in past(user).loops] == [loop_colour(1)]


def test_a_drone_is_lost_and_the_map_and_the_sheet_say_what_changed(user, tmp_path):
    user.start_with(yesterday())
    beside = user.view.state.screen_point((0, 3000)).toPoint()
    user.click_map(beside.toTuple(), button=RIGHT)
    menu = user.dialog(QMenu)
    assert menu.actions()[0] is user.window.menus.actions["lose_drone"]
    menu.close()
    user.click_button("Lost…")
    user.fill("Mark as lost")
    assert (user.scenario.fleet[0].count, user.scenario.lost) == (1, ("quad-1",))
    assert [loop.news for loop in past(user).loops] == ["quad-1: lost", ""]

    user.optimise()
    (track,) = user.view.state.scene.tracks
    assert (track.id, track.colour) == ("quad-2", loop_colour(1))
    user.export(tmp_path / "today.pdf")
    assert "quad-1 Lost." in pdf_text(tmp_path / "today.pdf")
    user.click_button("Show what changed")
    assert past(user).news == {"quad-2": "quad-2: no change"}
    assert [loop.news for loop in past(user).loops] == ["quad-1: lost"]
    page = user.window.analyses["changes"]
    user.wait(lambda: page.result)
    assert [row.cells[0] for row in page.result.rows] == ["quad-1", "quad-2"]
    user.window.drawer.fold()
    assert past(user) is None


def test_changes_are_against_what_the_pilots_have_unless_another_plan_is_picked(user, tmp_path):
    user.start_with(first := yesterday())
    baselines, scenario = user.window.baselines, user.scenario
    assert baselines.chosen is None
    second, third = flown(scenario, ("hq", "farm")), flown(scenario, ("hq", "clinic"))
    for plan in (second, third):
        user.document.set_plan(plan, scenario)
    assert [answer.plan for answer in baselines.offered.values()] == [first.plan, second]
    user.export(tmp_path / "today.geojson")
    assert baselines.chosen.plan is first.plan
    user.document.set_plan(second, scenario)
    assert (baselines.name, baselines.chosen.plan) == ("the plan as exported", third)

    user.choose("changes")
    assert past(user).news == {"quad-1": "quad-1: changed"}
    api.save(replace(scenario, plan=second), tmp_path / "monday.opac")
    user.click_button("Saved plan…")
    user.name_file(tmp_path / "monday.opac")
    user.wait(lambda: past(user).news == {"quad-1": "quad-1: no change"})
    assert user.window.analyses["changes"].against.currentText() == "Against monday.opac"
    api.save(scenario, tmp_path / "bare.opac")
    user.click_button("Saved plan…")
    user.name_file(tmp_path / "bare.opac")
    assert "bare.opac: it has no saved plan" in user.answer("OK")


@pytest.mark.parametrize("reopened", [False, True])
def test_a_plan_that_is_out_of_date_follows_a_rename_and_its_undo(user, reopened):
    user.start_with(first := yesterday())
    document = user.document
    document.edit("Lose", lose_drone(user.scenario, document.plan.loops[0]))
    if reopened:
        document.load(document.for_saving(), None, None)
    document.change("Rename", [Ref("drone", "quad")], id="wing")
    document.change("Rename", [Ref("node", "clinic")], id="ward")
    (kept,) = plan_to_revise(document.for_saving()).loops
    assert (kept.id, kept.drone, kept.stops) == ("wing-2", "wing", ("hq", "ward"))
    while document.undo_stack.canUndo():
        user.press("Ctrl+Z")
    assert document.last_plan.loops == first.plan.loops
    assert (document.modified, document.plan is None) == (False, reopened)


def test_a_long_change_is_shown_whole(user):
    user.start_with(yesterday())
    user.document.change("Name", [Ref("node", "farm")], name="The farm by the mill " * 5)
    user.document.set_plan(flown(user.scenario, ("hq", "clinic"), ("hq", "farm")), user.scenario)
    user.choose("changes")
    table = user.window.analyses["changes"].table
    user.wait(lambda: table.cells.rows and table.rowHeight(0) > 2 * table.fontMetrics().height())
    assert table.horizontalScrollBar().maximum() == 0


def test_the_list_of_loops_says_why_its_limit_is_less_than_the_range(user):
    user.start_with(yesterday())
    loops = user.window.results.loops
    assert not loops.reserve.isVisible()
    scenario = edits.change(user.scenario, [Ref("drone", "quad")], range=12e3, reserve=0.2)
    user.document.edit("Reserve", scenario, plan=flown(scenario, ("hq", "farm")))
    assert loops.tree.topLevelItem(0).text(1) == "8 km of 9.6 km"
    assert loops.reserve.text() == "The limit is the range less a 20% reserve."


def test_an_analysis_does_not_stay_open_under_another_scenario(user):
    user.start_with(yesterday())
    user.choose("changes")
    user.start_with(hamlets())
    drawer = user.window.drawer
    assert (drawer.isVisible(), drawer.tabs["changes"].isVisible()) == (False, False)


def test_the_offer_of_changes_goes_when_they_are_opened_from_the_menu(user):
    user.start_with(yesterday())
    user.document.set_plan(flown(user.scenario, ("hq", "farm")), user.scenario)
    user.window.optimiser.finished.emit()
    assert user.view.offer.isVisible()
    user.choose("changes")
    assert not user.view.offer.isVisible()


def test_changes_are_offered_when_only_the_crews_have_news(user):
    user.start_with(yesterday())
    user.document.change("Damage", [Ref("link", "l1")], down=True, build_cost=5.0)
    user.optimise()
    user.click_button("Show what changed")
    page = user.window.analyses["changes"]
    user.wait(lambda: page.result)
    told = [row.cells[1] for row in page.result.rows]
    assert told == ["To be repaired: Link School – HQ.", "No change.", "No change."]
