from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from pypdf import PdfReader
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from opac_gui.analysis import failures, sweep
from opac_gui.analysis.registry import ANALYSES
from opac_gui.cli import main
from opac_gui.formats.native import save_scenario
from opac_gui.model.plan import Built
from opac_gui.model.record import replace
from opac_gui.model.scenario import Link, PinnedLoop, Ref
from opac_gui.model.verify import verify
from opac_gui.solver.routing import route
from opac_gui.ui.analyses.loop_editor import LoopEditor
from tests.ui.user import LEFT, PLAIN, hamlets, pdf_text, planned


@pytest.fixture(autouse=True)
def _solved(user):
    user.start_with(planned(hamlets()))


def look_at(user, name):
    user.choose(name)
    page = user.window.analyses[name]
    user.wait(lambda: page.result is not None)
    return page


def rows(page):
    cells = page.table.cells
    return [[cells.text(r, c) for c in range(cells.columnCount())] for r in range(cells.rowCount())]


def pick_loop(user):
    tree = user.window.results.loops.tree
    QTest.mouseClick(
        tree.viewport(), LEFT, PLAIN, tree.visualItemRect(tree.topLevelItem(0)).center()
    )


def test_the_timetable_appears_when_asked_for_and_follows_the_speed(user):
    assert not user.window.drawer.isVisible()
    page = look_at(user, "timetable")
    assert rows(page)[1] == ["quad-1", "Clinic", "0:03:20", "0:04:20", "–", "30", "30"]
    user.click(user.window.fleet.form.fold)
    user.type(user.window.fleet.form.editors["speed"], "30")
    user.wait(lambda: page.result and rows(page)[1][2] == "0:01:40")
    times = rows(look_at(user, "delivery_times"))
    assert times == [["Clinic → HQ", "quad-1", "1", "30", "1 h 02 min"]]


def test_each_undelivered_demand_has_its_cause_and_can_be_picked(user):
    page = look_at(user, "causes")
    left = [["Farm → HQ", "1", "10 of 10"], ["School → HQ", "1", "6 of 10"]]
    assert [row[:3] for row in rows(page)] == left
    for _ in range(2):
        QTest.keyClick(page.table, Qt.Key.Key_Down)
    assert user.document.selection == {Ref("demand", "d3")}


def test_the_worst_failure_shows_on_the_map_and_findings_go_into_the_pdf(
    user, tmp_path, monkeypatch
):
    with ThreadPoolExecutor(1) as pool:
        monkeypatch.setattr(failures, "failure_run", partial(failures.failure_run, executor=pool))
        page = look_at(user, "failures")
    assert rows(page)[0][:2] == ["Depot HQ", "34 GB"]
    assert user.view.state.preview.lost == {Ref("node", "hq")}
    user.press("Esc")
    assert user.view.state.preview is None
    assert "School" in rows(look_at(user, "bottlenecks"))[0][0]
    user.choose("Letter")
    user.export(tmp_path / "plan.pdf")
    pages = PdfReader(tmp_path / "plan.pdf").pages
    assert sorted(map(round, pages[0].mediabox[2:])) == [612, 792]
    assert "Depot HQ" in pdf_text(tmp_path / "plan.pdf")
    user.drag("farm", (500, 100))
    assert user.window.findings() == {}


@pytest.mark.parametrize("name", [name for name in ANALYSES if not ANALYSES[name].compares])
def test_the_window_the_terminal_and_the_pdf_show_one_table(
    user, name, tmp_path, capsys, monkeypatch
):
    now = user.scenario.fleet[0]
    monkeypatch.setattr(sweep, "default_values", lambda _, __, quantity: [getattr(now, quantity)])
    if name == "repairs":
        mast = Link(id="l2", source="farm", target="hq", down=True, build_cost=20.0)
        made = hamlets(links=(mast,))
        plan = route(made, user.document.plan.loops, Built(links=("l2",))).plan
        user.start_with(replace(made, plan=plan))
    page = look_at(user, name)
    cells = page.table.cells
    titles = [cells.headerData(c, Qt.Orientation.Horizontal) for c in range(cells.columnCount())]
    shown = " ".join(word for row in [titles, *rows(page)] for cell in row for word in cell.split())
    assert rows(page)

    file, pdf = tmp_path / "a.opac", tmp_path / "a.pdf"
    save_scenario(replace(user.scenario, plan=user.document.plan), file)
    assert main(["analyse", str(file), f"--{ANALYSES[name].flag}", "-o", str(pdf)]) == 0
    assert shown in " ".join(capsys.readouterr().out.split())
    if name == "timetable":  # On paper it is part of the flight sheet, between other columns.
        assert "Arrive Leave Unload Load Aboard" in pdf_text(pdf)
        assert all(" ".join(filter(None, row[2:])) in pdf_text(pdf) for row in rows(page))
    elif name == "loops":  # On paper each row starts with the loop's symbol.
        assert all(" ".join(row) in pdf_text(pdf) for row in [titles, *rows(page)])
    else:
        assert shown in pdf_text(pdf)


def test_a_picked_row_lights_its_loop_until_the_page_is_put_away(user):
    page = look_at(user, "timetable")
    QTest.keyClick(page.table, Qt.Key.Key_Down)
    assert user.view.state.lit_loop == "quad-1"
    page = look_at(user, "link_loads")
    assert user.view.state.lit_loop is None
    first_row = page.table.visualRect(page.table.cells.index(0, 0))
    QTest.mouseClick(page.table.viewport(), LEFT, PLAIN, first_row.center())
    assert user.document.selection == {Ref("link", "l1")}


def test_a_click_on_the_sweep_adopts_that_fleet_with_its_plan(user, monkeypatch):
    monkeypatch.setattr(sweep, "default_values", lambda *_: [0, 1])
    first, page = user.document.plan, look_at(user, "fleet_size")
    user.wait(lambda: page.chart.mark_pixels)
    QTest.mouseClick(page.chart, LEFT, PLAIN, QPoint(round(page.chart.mark_pixels[0]), 40))
    assert (user.scenario.fleet[0].count, user.document.plan.loops) == (0, ())
    verify(user.scenario, user.document.plan)
    assert [row[0] for row in rows(page)] == ["0 drones (now)", "1 drone"]
    user.press("Ctrl+Z")
    assert (user.scenario.fleet[0].count, user.document.plan) == (1, first)


def test_a_pinned_loop_survives_optimise_and_the_gap_says_so(user):
    pick_loop(user)
    assert user.view.state.lit_loop == "quad-1"
    user.click_button("Pin")
    assert user.document.plan is not None
    assert [loop.stops for loop in user.optimise().loops] == [("hq", "clinic")]
    assert "pinned problem" in user.window.results.quality.text()


def test_editing_stops_shows_the_cost_at_once_and_refuses_what_cannot_fly(user):
    pick_loop(user)
    user.click_button("Edit stops…")
    editor = user.dialog(LoopEditor)
    user.click(editor.remove_button)
    assert not editor.keep_button.isEnabled()
    for letter in "CF":
        QTest.keyClick(editor.depots, Qt.Key.Key_Down)
        assert editor.stops.currentItem().text()[0] == letter
    user.wait(lambda: editor.adjusted)
    assert "Cost 654 (was 1,654)" in editor.outcome.text()
    assert user.scenario.pinned == ()
    user.click(editor.keep_button)
    assert user.scenario.pinned == (PinnedLoop(drone="quad", stops=("hq", "clinic", "farm")),)
    assert user.document.plan.cost == pytest.approx(654)
    user.choose("add_loop")
    editor = user.dialog(LoopEditor)
    for _ in range(2):
        QTest.keyClick(editor.depots, Qt.Key.Key_Down)
    user.wait(lambda: "left on the ground" in editor.outcome.text())
    assert not editor.keep_button.isEnabled()
