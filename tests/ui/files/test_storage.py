import errno
import json
import os
import threading
import time

import pytest
from PySide6.QtWidgets import QFileDialog, QLabel, QMessageBox, QProgressDialog

from opac_gui.formats.native import load_scenario, save_scenario
from opac_gui.model import verify
from opac_gui.model.record import replace
from opac_gui.ui import preferences
from opac_gui.ui.files import exporting
from tests.ui.user import hamlets, planned


@pytest.fixture
def opened(user, tmp_path):
    return user.open_saved(planned(hamlets(unknown={"owner": "relief team"})), tmp_path / "a.opac")


def test_a_file_reopens_solved_and_keeps_unknown_fields_when_saved(user, opened):
    assert user.document.plan
    assert preferences.recent_files() == [opened]
    user.rename()
    assert user.window.isWindowModified()
    user.press("Ctrl+S")
    user.wait(lambda: not user.window.isWindowModified())
    saved = json.loads(opened.read_bytes())
    assert (saved["name"], saved["owner"], len(saved["plan"]["loops"])) == (
        "Storm",
        "relief team",
        1,
    )


def test_a_saved_plan_is_verified_off_the_gui_thread(user, tmp_path, monkeypatch):
    save_scenario(planned(hamlets()), path := tmp_path / "a.opac")
    threads = []
    monkeypatch.setattr(verify, "verify", lambda *_: threads.append(threading.current_thread()))
    user.press("Ctrl+O")
    user.name_file(path)
    user.wait(lambda: user.document.plan)
    assert threads
    assert threading.main_thread() not in threads


def test_a_broken_file_gets_a_message_and_the_open_one_stays(user, opened, tmp_path):
    (broken := tmp_path / "broken.opac").write_text('{"format": "opac", "version": 1, "nod')
    user.drop(broken)
    assert "broken.opac" in user.answer("OK")
    assert user.document.path == opened


@pytest.mark.parametrize(
    ("answer", "stays", "name"),
    [("Cancel", True, None), ("Don't save", False, None), ("Save", False, "Storm")],
)
def test_quitting_asks_before_work_is_lost(user, opened, answer, stays, name):
    user.rename()
    user.press("Ctrl+Q")
    user.answer(answer)
    user.wait(lambda: user.window.isVisible() == stays)
    assert load_scenario(opened).name == name


def test_cancelling_the_save_also_cancels_what_would_have_replaced_the_work(user):
    user.start_with(hamlets())
    user.rename()
    user.press("Ctrl+N")
    user.answer("Save")
    user.click_button("Cancel", user.dialog(QFileDialog))
    assert user.scenario.name == "Storm"


def test_a_full_disk_leaves_the_old_file_and_keeps_the_window_open(user, opened, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = opened.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    user.rename()
    user.press("Ctrl+Q")
    user.answer("Save")
    assert "No space left" in user.answer("OK")
    assert (opened.read_bytes(), user.window.isVisible(), user.document.modified) == (before, 1, 1)


def test_a_change_on_disk_is_noticed_and_can_be_loaded(user, opened):
    user.window.storage.watch.setInterval(10)
    save_scenario(hamlets(name="Theirs"), opened)
    user.wait(user.window.storage.banner.isVisible)
    user.click_button("Reload")
    user.wait(lambda: user.scenario.name == "Theirs")
    assert not user.document.modified


def test_saving_over_a_change_on_disk_asks_first(user, opened):
    save_scenario(hamlets(name="Theirs"), opened)
    user.rename("Mine")
    user.press("Ctrl+S")
    assert "changed on disk" in user.answer("Cancel")
    assert load_scenario(opened).name == "Theirs"
    user.press("Ctrl+S")
    user.answer("Overwrite")
    user.wait(lambda: not user.document.modified)
    user.window.storage.check_disk()
    assert (load_scenario(opened).name, user.window.storage.banner.isVisible()) == ("Mine", False)


def test_a_plan_that_is_out_of_date_is_never_exported(user, opened, tmp_path):
    user.drag("clinic", (500, 200))
    assert not user.window.menus.actions[".json"].isEnabled()
    user.choose(".geojson")
    user.answer("Export without a plan")
    user.name_file(path := tmp_path / "out.geojson")
    user.wait(path.exists)
    kinds = {f["properties"]["kind"] for f in json.loads(path.read_bytes())["features"]}
    assert "node" in kinds
    assert "loop" not in kinds


def test_missions_carry_the_chosen_firmware_after_a_warning(user, tmp_path):
    nodes = tuple(replace(n, x=n.x / 2e5, y=n.y / 2e5) for n in hamlets().nodes)
    user.start_with(planned(hamlets(coordinates="wgs84", nodes=nodes)))
    user.choose(".plan")
    dialog = user.dialog()
    assert any("pilot must review" in each.text() for each in dialog.findChildren(QLabel))
    user.qtbot.keyClicks(dialog.form.editors["firmware"], "A")
    user.fill("Export…")
    user.name_file(tmp_path / "mission")
    user.wait(user.window.exporter.banner.isVisible)
    (written,) = tmp_path.glob("*.plan")
    assert json.loads(written.read_bytes())["mission"]["firmwareType"] == 3


def test_a_long_export_shows_progress_and_can_be_cancelled(user, opened, tmp_path, monkeypatch):
    def endless(scenario, plan, path, options, progress):
        while True:
            progress(0.5, "Drawing")
            time.sleep(0.01)

    monkeypatch.setattr(exporting, "export", endless)
    user.choose(".pdf")
    user.name_file(tmp_path / "out.pdf")
    user.click_button("Cancel", user.dialog(QProgressDialog))
    user.wait(lambda: not user.window.findChildren(QProgressDialog))
    assert not user.showing(QMessageBox)
    assert not user.window.exporter.banner.isVisible()
