import time

import pytest
from PySide6.QtCore import QEvent, QSettings, QStandardPaths

from tests.ui import leaks
from tests.ui.user import User


@pytest.fixture(autouse=True)
def _own_settings(qapp, tmp_path_factory, monkeypatch):
    """No test reads or writes the settings, autosaves or cache of whoever runs it."""
    home = tmp_path_factory.mktemp("home")
    qapp.setOrganizationName("OPAC")
    qapp.setApplicationName("OPAC")
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(home))
    monkeypatch.setattr(QStandardPaths, "writableLocation", lambda kind: str(home / kind.name))


@pytest.fixture(autouse=True)
def _nothing_leaks(qapp, _own_settings):
    before = leaks.alive()
    yield
    deadline = time.monotonic() + 10  # Cancelled work takes a moment to notice.
    while True:
        qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        qapp.processEvents()
        left = [name for thing, name in leaks.alive().items() if thing not in before]
        if not left or time.monotonic() > deadline:
            break
        time.sleep(0.01)
    assert not left, f"still running after the test: {left}"


@pytest.fixture
def user(qtbot, _nothing_leaks):
    """Someone at a fresh main window."""
    someone = User(qtbot)
    yield someone
    someone.leave()
