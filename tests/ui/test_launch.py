import os
import subprocess
import sys

import pytest

from opac_gui.model.errors import OpacError
from opac_gui.report import system_libraries
from opac_gui.ui import preferences, system_check
from opac_gui.ui.crash import log_path, reporting_faults
from opac_gui.ui.tasks import Task
from tests.ui.user import hamlets

linux = pytest.mark.skipif(not sys.platform.startswith("linux"), reason="only Linux is checked")


@linux
def test_missing_libraries_are_named_with_their_packages(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    lacking = ("libqxcb", "libxcb-cursor", "libxcb-icccm")
    monkeypatch.setattr(system_libraries, "loads", lambda name: not any(x in name for x in lacking))
    with pytest.raises(OpacError, match="apt install libxcb-cursor0 libxcb-icccm4\n"):
        system_check.check_system()


@linux
def test_without_a_display_the_command_explains_and_exits_2():
    unset = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    command = [sys.executable, "-m", "opac_gui"]
    ended = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)
    assert ended.returncode == 2
    assert "work without a window" in ended.stderr
    assert "Traceback" not in ended.stderr


def test_the_first_screen_loads_no_heavy_library():
    script = (
        "import sys; from PySide6.QtWidgets import QApplication; a = QApplication([]);"
        "from opac_gui.ui.window import MainWindow; w = MainWindow(); w.show(); a.processEvents();"
        "print(*sys.modules)"
    )
    environment = os.environ | {"XDG_CONFIG_HOME": str(preferences.data_folder())}
    loaded = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    heavy = {"matplotlib", "scipy", "networkx", "pyogrio", "pyproj", "shapely", "mip", "highspy"}
    assert "opac_gui.ui.window" in loaded.split()
    assert not heavy & set(loaded.split())


def test_an_unexpected_exception_is_shown_and_logged_and_the_work_can_be_saved(user, tmp_path):
    user.start_with(hamlets())
    with reporting_faults(user.window, user.window.storage.save_as):
        Task(user.window, lambda _: 1 / 0, print)
        assert str(log_path()) in user.answer("Save as…")
        user.name_file(tmp_path / "rescued")
        user.wait((tmp_path / "rescued.opac").exists)
    assert "ZeroDivisionError" in log_path().read_text()
