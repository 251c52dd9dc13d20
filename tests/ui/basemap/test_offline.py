import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtGui import QImage, QPainter
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from opac_gui.maps.background import BUILT_IN_CREDIT
from opac_gui.model.edits import blank_scenario
from opac_gui.model.record import replace
from opac_gui.model.scenario import Basemap
from opac_gui.ui.basemap.dialogs import use_basemap_file
from opac_gui.ui.basemap.placing import PlacePictureDialog
from tests.formats.archives import mbtiles
from tests.ui.basemap.pictures import png, tint
from tests.ui.canvas.driver import LEFT, Key, Map, village


def dialog_of(m, qtbot, kind):
    qtbot.waitUntil(lambda: m.view.findChild(kind) is not None)
    return m.view.findChild(kind)


@pytest.fixture
def picture(tmp_path, qapp):
    """400 × 200: red on the left, blue on the right."""
    image = QImage(400, 200, QImage.Format.Format_RGB32)
    image.fill("red")
    with QPainter(image) as painter:
        painter.fillRect(200, 0, 200, 200, "blue")
    image.save(str(tmp_path / "scan.png"))
    return tmp_path / "scan.png"


def test_tiles_lie_in_their_place_coarser_ones_fill_gaps_and_undo_removes_them(qtbot, tmp_path):
    tiles = {(0, 0, 0): png("blue"), (1, 1, 0): png("red"), (1, 0, 1): b"\x89PNG broken"}
    world = mbtiles(tmp_path / "world.mbtiles", tiles, attribution="Survey")
    m = Map(qtbot, blank_scenario())
    use_basemap_file(m.view, m.document, world)
    qtbot.waitUntil(lambda: [tint(m, (60, 20)), tint(m, (-60, -20))] == ["red", "blue"])
    assert m.view.basemaps.credit == "Survey"
    m.document.undo_stack.undo()
    assert tint(m, (60, 20)) is None


def test_unreadable_vector_tiles_are_refused_by_name_and_change_nothing(qtbot, tmp_path):
    m = Map(qtbot, blank_scenario())
    use_basemap_file(m.view, m.document, mbtiles(tmp_path / "v.mbtiles", {(0, 0, 0): b"\x1a\x02"}))
    assert "vector tiles" in dialog_of(m, qtbot, QMessageBox).text()
    assert m.steps == 0


def test_a_basemap_that_has_gone_is_reported_and_stays_in_the_scenario(qtbot, tmp_path):
    basemap = Basemap(path=str(tmp_path / "gone.mbtiles"))
    m = Map(qtbot, replace(blank_scenario(), basemap=basemap))
    qtbot.waitUntil(lambda: bool(m.messages))
    assert "gone.mbtiles" in m.messages[0]
    assert m.scenario.basemap == basemap


def test_a_picture_is_placed_by_two_clicks_and_two_node_names(qtbot, picture):
    m = Map(qtbot, village())
    use_basemap_file(m.view, m.document, picture)
    dialog = dialog_of(m, qtbot, PlacePictureDialog)
    for row, pixel, name in zip(dialog.rows, [(300, 100), (100, 100)], "aB", strict=True):
        at = QPointF(*dialog.picture.camera.to_screen(np.array(pixel)))
        QTest.mouseClick(dialog.picture, LEFT, pos=at.toPoint())
        QTest.keyClick(row.place, Key.Key_Return)
        assert dialog.problem.text() == f"{row.name}: say where it is."
        QTest.keyClicks(row.place, name)
    QTest.keyClick(dialog.credit, Key.Key_Return)
    qtbot.waitUntil(lambda: [tint(m, (1400, 300)), tint(m, (1600, 300))] == ["blue", "red"])
    assert tint(m, (1400, 1700)) is None


def test_a_picture_is_placed_by_its_corners_across_the_date_line(qtbot, picture):
    m = Map(qtbot, blank_scenario())
    use_basemap_file(m.view, m.document, picture)
    dialog = dialog_of(m, qtbot, PlacePictureDialog)
    for row, place in zip(dialog.rows, ["0.05 N, 179.9 E", "0.05 S, 179.9 W"], strict=True):
        QTest.keyClicks(row.place, place)
    QTest.keyClick(dialog.credit, Key.Key_Return)
    sides = [QPointF(200, 300), QPointF(600, 300)]
    qtbot.waitUntil(lambda: [tint(m, side) for side in sides] == ["red", "blue"])
    assert m.view.state.scenario_point(sides[1])[0] == pytest.approx(-179.95, abs=0.02)
    m.view.navigator.go_to((2.35, 48.85))  # Away from the picture, the built-in map is as ever.
    qtbot.waitUntil(lambda: bool(m.view.grab()) and "Paris" in dict(m.view.basemaps.town_names))
    assert m.view.basemaps.credit == BUILT_IN_CREDIT
