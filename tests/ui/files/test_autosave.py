import subprocess
import sys

import pytest
from PySide6.QtWidgets import QMessageBox

from opac_gui.formats.native import load_scenario, save_scenario
from opac_gui.model import edits
from opac_gui.ui import preferences
from tests.ui.user import hamlets

OTHER_WINDOW = """
import sys
from pathlib import Path
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication
from opac_gui.formats.native import load_scenario
from opac_gui.model import edits
from opac_gui.ui.window import MainWindow

home, path = sys.argv[1:]
QSettings.setDefaultFormat(QSettings.Format.IniFormat)
QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, home)
application = QApplication([])
application.setOrganizationName("OPAC")
application.setApplicationName("OPAC")
window = MainWindow()
window.autosave.timer.setInterval(10)
window.document.reset(load_scenario(Path(path)), Path(path))
window.document.edit("Rename", edits.configure(window.document.scenario, name="Unsaved"))
application.exec()
"""


def copies():
    return list((preferences.data_folder() / "autosave").glob("*.opac"))


@pytest.fixture
def other_window(user, tmp_path):
    save_scenario(hamlets(), path := tmp_path / "a.opac")
    home = preferences.data_folder().parent
    with subprocess.Popen([sys.executable, "-c", OTHER_WINDOW, home, path]) as process:
        try:
            user.wait(copies)
            yield process
        finally:
            process.kill()


def test_work_is_offered_after_a_kill_but_not_while_its_window_lives(user, other_window, tmp_path):
    user.choose("recover")
    assert "no unsaved work" in user.answer("OK")
    other_window.kill()
    other_window.wait()
    user.window.autosave.offer_recovery()
    user.answer("Later")
    user.choose("recover")
    assert "a.opac" in user.answer("Recover")
    assert user.scenario == hamlets(name="Unsaved")
    assert (user.document.path, user.document.modified) == (tmp_path / "a.opac", True)
    assert copies() == [user.window.autosave.copy]
    user.press("Ctrl+S")
    user.wait(lambda: not user.document.modified)
    assert load_scenario(tmp_path / "a.opac") == hamlets(name="Unsaved")


def test_steady_editing_does_not_put_off_the_autosave_and_a_clean_exit_removes_it(user):
    autosave = user.window.autosave
    assert autosave.timer.interval() <= 5000
    autosave.timer.setInterval(200)
    user.start_with(hamlets())

    def edit_until_kept():
        user.document.edit("Add", edits.add_node(user.scenario, (0, 0))[0])
        return autosave.copy.exists()

    user.wait(edit_until_kept)
    assert len(load_scenario(autosave.copy).nodes) > 4
    user.window.close()
    user.answer("Don't save")
    assert not copies()


def test_a_damaged_copy_is_reported_once_and_kept(user):
    folder = user.window.autosave.copy.parent
    folder.mkdir(parents=True)
    (folder / "left.opac").write_text("{")
    user.window.autosave.offer_recovery()
    assert "could not be recovered" in user.dialog(QMessageBox).text()
    assert [path.name for path in folder.iterdir()] == ["left.damaged"]
