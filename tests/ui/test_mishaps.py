"""Things that happen at a bad moment, and names that are awkward to show."""

import errno
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from PySide6.QtCore import QLockFile
from PySide6.QtGui import QTextDocumentFragment, QTextLayout
from PySide6.QtWidgets import QLabel

from opac_gui.analysis import prepare, sweep
from opac_gui.formats.native import load_scenario, save_scenario
from opac_gui.maps.lanes import side_by_side
from opac_gui.model import problems
from opac_gui.model.record import replace
from opac_gui.model.scenario import Drone, Ref
from opac_gui.solver import supervisor
from opac_gui.solver.options import Update
from opac_gui.ui import tasks
from opac_gui.ui.files import exporting
from opac_gui.ui.panels import results
from tests.ui.user import hamlets, planned

ENDED_BY_THE_SYSTEM = """
import signal
from opac_gui.model import edits
from opac_gui.ui.files.autosave import Autosave
from opac_gui.ui.launch import launch

def work_and_be_ended(autosave):
    autosave._document.reset(edits.configure(edits.blank_scenario(), name="Last moment"))
    signal.raise_signal(signal.SIGTERM)

Autosave.offer_recovery = work_and_be_ended
raise SystemExit(launch(None))
"""


@pytest.fixture
def gate(user):
    """Holds up background work until the test lets it go."""
    event = threading.Event()
    yield event
    event.set()


def held(gate, work, reached=None):
    def later(*arguments):
        if reached:
            reached.set()
        gate.wait(60)
        return work(*arguments)

    return later


def leave_behind(user, name, content):
    folder = user.window.autosave.copy.parent
    folder.mkdir(parents=True, exist_ok=True)
    save_scenario(content, folder / name)
    return folder / name


def test_reloading_asks_about_a_plan_made_since_the_file_changed(user, tmp_path):
    path = user.open_saved(hamlets(), tmp_path / "a.opac")
    save_scenario(hamlets(name="Theirs"), path)
    user.window.storage.check_disk()
    user.document.set_plan(plan := planned(hamlets()).plan, user.scenario)
    user.wait(user.window.storage.banner.isVisible)
    user.qtbot.wait(1)
    user.click_button("Reload")
    assert "drops the work" in user.answer("Cancel")
    assert user.document.plan is plan


def test_a_dropped_file_asks_about_what_is_still_being_typed(user, tmp_path):
    save_scenario(hamlets(), path := tmp_path / "a.opac")
    user.start_with(hamlets())
    user.rename("Half typed", enter=False)
    user.drop(path)
    assert "Save the changes to Half typed" in user.answer("Cancel")


def test_a_failed_autosave_is_retried_and_told_again_for_the_next_scenario(user, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    autosave, banner = user.window.autosave, user.window.storage.banner
    autosave.timer.setInterval(20)
    with monkeypatch.context() as disk:
        disk.setattr(os, "fsync", full)
        for name in ("First", "Second"):
            user.start_with(hamlets())
            user.rename(name)
            user.wait(banner.isVisible)
            assert "Autosave does not work" in banner.text.text()
    user.wait(autosave.copy.exists)
    assert load_scenario(autosave.copy).name == "Second"


def test_work_is_offered_even_if_the_disk_has_no_room_for_a_lock(user, monkeypatch):
    leave_behind(user, "left.opac", hamlets(name="Kept"))
    monkeypatch.setattr(QLockFile, "tryLock", lambda *_: False)
    monkeypatch.setattr(QLockFile, "error", lambda _: QLockFile.LockError.UnknownError)
    user.choose("recover")
    user.answer("Recover")
    assert user.scenario.name == "Kept"


def test_a_damaged_copy_does_not_hide_an_older_one(user):
    os.utime(leave_behind(user, "old.opac", hamlets(name="Kept")), (1e9, 1e9))
    leave_behind(user, "new.opac", hamlets()).write_text("{")
    user.choose("recover")
    assert "new.damaged" in user.answer("OK")
    user.answer("Recover")
    assert user.scenario.name == "Kept"


@pytest.mark.skipif(sys.platform == "win32", reason="its settings folder cannot be moved")
def test_work_outlasts_a_request_from_the_system_to_end(tmp_path):
    folders = dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"), str(tmp_path))
    command = [sys.executable, "-c", ENDED_BY_THE_SYSTEM]
    ended = subprocess.run(command, env=os.environ | folders, timeout=60)
    assert ended.returncode == 128 + signal.SIGTERM
    assert [load_scenario(path).name for path in tmp_path.rglob("*.opac")] == ["Last moment"]


def test_an_export_that_an_edit_overtook_says_so(user, gate, tmp_path, monkeypatch):
    user.start_with(planned(hamlets()))
    monkeypatch.setattr(exporting, "export", held(gate, exporting.export))
    monkeypatch.setattr(tasks, "_DIALOG_DELAY_MS", 60_000)
    user.choose(".geojson")
    user.name_file(tmp_path / "out.geojson")
    user.drag("clinic", (500, 200))
    gate.set()
    user.wait(user.window.exporter.banner.isVisible)
    assert "changed meanwhile" in user.window.exporter.banner.text.text()


def test_links_that_an_edit_overtook_are_not_added(user, gate, monkeypatch):
    user.start_with(hamlets())
    monkeypatch.setattr(prepare, "link_within", held(gate, prepare.link_within))
    monkeypatch.setattr(tasks, "_DIALOG_DELAY_MS", 60_000)
    user.choose("link_nodes")
    user.fill("Link", reach="9 km")
    user.rename()
    gate.set()
    assert "edited meanwhile" in user.answer("OK")
    assert user.scenario == hamlets(name="Storm")


def test_a_big_plan_is_summed_up_in_the_background_and_never_shown_stale(user, gate, monkeypatch):
    user.start_with(planned(hamlets()))
    headline = user.window.results.headline
    assert (headline.isVisible(), headline.text()) == (True, "68% delivered")
    monkeypatch.setattr(results, "_SUMMED_AT_ONCE", 0)
    monkeypatch.setattr(results, "summarise", held(gate, results.summarise))
    user.start_with(planned(hamlets(penalty=90.0), ("hq", "farm")))
    assert not headline.isVisible()
    gate.set()
    user.wait(headline.isVisible)
    assert headline.text() == "28% delivered"


def test_stop_does_not_wait_for_a_search_that_is_slow_to_wind_up(user, gate, monkeypatch):
    plan = replace(planned(hamlets()).plan, status="searching")

    def solve(scenario, options, on_update, stop):
        on_update(Update(0.1, plan))
        gate.wait(120)
        return plan

    monkeypatch.setattr(supervisor, "solve", solve)
    user.start_with(hamlets())
    user.press("F5")
    user.press("Shift+F5")
    user.wait(lambda: not user.window.optimiser.running)
    assert user.document.plan == replace(plan, status="cancelled")


def test_the_problems_of_one_scenario_are_not_shown_for_the_next(user, gate, monkeypatch):
    reached = threading.Event()
    monkeypatch.setattr(problems, "find_problems", held(gate, problems.find_problems, reached))
    user.start_with(hamlets(fleet=()))
    user.wait(reached.is_set)
    checks = user.window.problems
    checks._pause.setInterval(60_000)
    user.press("Ctrl+N")
    gate.set()
    user.wait(lambda: not checks._checker._task)
    assert (user.scenario.nodes, checks.found) == ((), [])


def test_a_sweep_goes_with_its_chart_once_a_better_plan_is_found(user, monkeypatch):
    poor, good = planned(hamlets(), ("hq", "farm")), planned(hamlets())
    monkeypatch.setattr(sweep, "default_values", lambda *_: [0, 1])
    swept = sweep.sweep

    def hurried(*arguments, **options):
        found = swept(*arguments, **options)
        object.__setattr__(found.points[1], "plan", poor.plan)
        return found

    monkeypatch.setattr(sweep, "sweep", hurried)
    user.start_with(poor)
    user.choose("fleet_size")
    page = user.window.analyses["fleet_size"]
    user.wait(lambda: page.chart.mark_pixels)
    user.document.set_plan(good.plan, user.scenario)
    assert (user.window.findings(), page.chart.mark_pixels) == ({}, [])


def test_the_undo_tip_shows_a_name_as_it_is(user):
    user.start_with(hamlets(fleet=(Drone(id="a&b <b>x</b>", range=1.0, capacity=1.0, cost=0.0),)))
    user.click(user.window.fleet.remove_button)
    tip = QTextDocumentFragment.fromHtml(user.window.menus.actions["undo"].toolTip())
    assert tip.toPlainText() == "Undo remove a&b <b>x</b>"


def test_a_name_without_spaces_wraps_instead_of_being_cut_off(user):
    user.start_with(hamlets(description="relay_" * 30))
    facts = user.window.inspector.facts
    assert facts.text() == "relay_" * 30
    assert facts.heightForWidth(200) > 3 * facts.fontMetrics().height()


def test_an_arrow_between_right_to_left_names_points_at_the_receiver(user):
    names = {"farm": "مزرعة", "hq": "قيادة"}
    nodes = tuple(replace(node, name=names.get(node.id)) for node in hamlets().nodes)
    user.start_with(planned(hamlets(nodes=nodes)))

    def titles():
        return [each for each in user.showing(QLabel) if each.text().startswith("مزرعة →")]

    user.wait(titles)
    layout = QTextLayout(shown := QLabel.text(titles()[0]))
    layout.beginLayout()
    line = layout.createLine()
    layout.endLayout()
    sender, receiver = (line.cursorToX(shown.index(name) + 2)[0] for name in names.values())
    assert sender < receiver


def test_hundreds_of_loops_on_one_road_do_not_cover_the_map():
    lanes = side_by_side(np.array([[(0.0, 0.0), (1.0, 0.0)]] * 300))
    assert len(set(lanes)) == 300
    assert np.ptp(lanes) <= 16


def test_a_page_of_text_in_place_of_a_node_gets_a_short_message(user):
    user.start_with(hamlets())
    user.document.select([Ref("link", "l1")])
    form = user.window.inspector.form
    user.type(form.editors["source"], "word " * 100)
    assert form.error.text().startswith("There is no node")
    assert len(form.error.text()) < 100
    assert user.scenario == hamlets()
