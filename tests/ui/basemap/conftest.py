import pytest
from PySide6.QtCore import QSettings

from opac_gui.ui.basemap import basemaps
from opac_gui.ui.tasks import finish_all


@pytest.fixture(autouse=True)
def _own_settings(tmp_path, monkeypatch):
    file = str(tmp_path / "settings.ini")
    monkeypatch.setattr(basemaps, "QSettings", lambda: QSettings(file, QSettings.Format.IniFormat))
    yield
    finish_all()
