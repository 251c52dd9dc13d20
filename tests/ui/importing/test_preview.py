import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton, QWidget

from opac_gui.maps.background import BUILT_IN_CREDIT
from opac_gui.model.edits import blank_scenario
from opac_gui.model.geometry import distance
from opac_gui.ui import tasks
from opac_gui.ui.document import Document
from opac_gui.ui.importing.preview import ImportPreview
from tests.formats.importing.samples import LINKS, NODES, collection, feature, load
from tests.maps.recording import recorded
from tests.ui.user import hamlets


@pytest.fixture
def parent(qtbot):
    qtbot.addWidget(widget := QWidget())
    yield widget
    tasks.finish_all()


@pytest.fixture
def document():
    return Document(blank_scenario())


@pytest.fixture
def preview_of(qtbot, tmp_path, parent, document):
    def start(content, may_replace=True):
        path = tmp_path / "dropped.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return opened(qtbot, parent, document, [path], may_replace)

    return start


def opened(qtbot, parent, document, given, may_replace):
    preview = ImportPreview(parent, document, given, lambda go_on: may_replace and go_on())
    preview.open()
    return settled(qtbot, preview)


def settled(qtbot, preview):
    qtbot.waitUntil(lambda: not preview.busy, timeout=20_000)
    return preview


def click(qtbot, button):
    corner = button.rect().center()
    corner.setX(8)
    qtbot.mouseClick(button, Qt.MouseButton.LeftButton, pos=corner)


def test_nothing_changes_until_import_is_clicked(qtbot, preview_of, document):
    preview = preview_of(NODES)
    assert preview.headline.text() == "3 nodes (2 depots), 0 links, 0 demands"
    assert document.scenario.nodes == ()
    click(qtbot, preview.import_button)
    assert (len(document.scenario.nodes), document.modified) == (3, True)


def test_unsaved_work_is_kept_if_the_user_says_so(qtbot, preview_of, document):
    preview = preview_of(NODES, may_replace=False)
    click(qtbot, preview.import_button)
    assert (document.scenario.nodes, preview.isVisible()) == ((), True)


def test_links_alone_join_the_open_scenario_as_one_undo_step(qtbot, preview_of, document, tmp_path):
    document.reset(before := load(tmp_path, NODES).scenario)
    preview = preview_of(LINKS)
    assert preview.headline.text() == "Adds 0 nodes, 2 links, 0 demands"
    click(qtbot, preview.import_button)
    assert len(document.scenario.links) == 2
    document.undo_stack.undo()
    assert document.scenario == before


def test_pasted_cells_are_added_and_selected(qtbot, parent, document, tmp_path):
    document.reset(load(tmp_path, NODES).scenario)
    preview = opened(qtbot, parent, document, "Camp\t45.3\t6.6\n", may_replace=False)
    qtbot.keyClick(preview, Qt.Key.Key_Return)
    assert (len(document.scenario.nodes), document.selection) == (4, {("node", "Camp")})


def test_correcting_a_column_clears_the_problem(qtbot, preview_of):
    preview = preview_of(NODES.replace("no\n", "<b>big</b>\n"))
    assert 'column "depot": "<b>big</b>" is neither' in preview.notes.toPlainText()
    qtbot.keyClick(preview.columns.roles["depot"], Qt.Key.Key_Home)
    assert settled(qtbot, preview).headline.text() == "3 nodes, 0 links, 0 demands"
    assert "is neither" not in preview.notes.toPlainText()


def answer(qtbot, preview, words):
    assert not preview.import_button.isEnabled()
    (button,) = [
        b for b in preview.findChildren(QPushButton) if words in b.text() and b.isVisible()
    ]
    click(qtbot, button)
    settled(qtbot, preview)


@pytest.mark.parametrize(
    ("text", "words", "point"),
    [
        ("Mill,6.51,45.21\n", "45.21000° N", (6.51, 45.21)),
        ("name,lat,lon\nMill,452100000,65100000\nFord,65000000,34000000\n", None, (6.51, 45.21)),
        ("name,lat,lon\nMill,65000000,34000000\n", "6.50000° N", (3.4, 6.5)),
        ("name,zone,easting,northing\nMill,32,500000,0\n", "North of", (9, 0)),
    ],
)
def test_a_doubtful_position_is_asked_about(qtbot, preview_of, document, text, words, point):
    preview = preview_of(text)
    assert preview.question.isVisible() == bool(words)
    if words:
        answer(qtbot, preview, words)
    assert not preview.question.isVisible()
    click(qtbot, preview.import_button)
    assert document.scenario.nodes[0].point == pytest.approx(point)


def test_a_unit_is_asked_for_and_can_be_changed(qtbot, preview_of, document):
    preview = preview_of("name,lat,lon,radius\nStrip,45,6,2\n")
    answer(qtbot, preview, "Nautical miles")
    assert preview.columns.units["radius"].currentText() == "NM"
    qtbot.keyClicks(preview.columns.units["radius"], "k")
    click(qtbot, settled(qtbot, preview).import_button)
    corner = document.scenario.no_fly[0].polygon[0]
    assert distance("wgs84", corner, (6, 45)) == pytest.approx(2010, abs=1)


def test_each_status_is_shown_and_can_be_changed(qtbot, preview_of, document):
    preview = preview_of("name,lat,lon,status\na,45,6,Live\nb,45.1,6,Amber\nc,45.2,6,Powered Off\n")
    words = preview.statuses.words
    shown = [words.item(row).text() for row in range(words.count())]
    amber = '"Amber" (1): working, a guess'
    assert shown == [amber, '"Live" (1): working', '"Powered Off" (1): down']
    assert preview.warning.text() == "Read the warning first"
    box = words.visualItemRect(words.item(0)).center()
    box.setX(10)
    qtbot.mouseClick(words.viewport(), Qt.MouseButton.LeftButton, pos=box)
    assert (settled(qtbot, preview).warning.text(), words.item(0).text()) == (
        "",
        '"Amber" (1): down',
    )
    click(qtbot, preview.import_button)
    assert [node.down for node in document.scenario.nodes] == [False, True, True]


def test_rare_fields_are_offered_when_used_or_asked_for(qtbot, preview_of):
    preview = preview_of("from,to,delay (ms),reserved\na,b,20,yes\n")
    assert preview.columns.roles.keys() & {"delay", "exclusive"} == {"delay"}
    click(qtbot, preview.columns.every_role)
    assert "exclusive" in preview.columns.roles


def test_polygons_can_be_declined(qtbot, preview_of):
    ring = [[6, 45], [7, 45], [7, 46], [6, 45]]
    preview = preview_of(collection(feature("Point", [6, 44]), feature("Polygon", [ring])))
    assert "1 no-fly zone" in preview.headline.text()
    click(qtbot, preview.options.zones)
    assert "zone" not in settled(qtbot, preview).headline.text()
    assert "were NOT taken" in preview.notes.toPlainText()


def test_enter_in_the_system_field_applies_it_without_importing(qtbot, preview_of, document):
    preview = preview_of("name,x,y\na,500000,5000000\n")
    click(qtbot, preview.options.more)
    field = preview.options.system
    field.lineEdit().selectAll()
    qtbot.keyClicks(field, "EPSG:32632")
    qtbot.keyClick(field, Qt.Key.Key_Return)
    assert "converted from WGS 84 / UTM zone 32N" in settled(qtbot, preview).notes.toPlainText()
    assert document.scenario.nodes == ()


def test_another_encoding_reads_the_file_again(qtbot, preview_of, document):
    preview = preview_of("name,lat,lon\nPlzeň,49.7,13.4\n".encode("cp1250"))
    click(qtbot, preview.options.more)
    qtbot.keyClicks(preview.options.text_encoding, "Central")
    click(qtbot, settled(qtbot, preview).import_button)
    assert document.scenario.nodes[0].id == "Plzeň"


def test_escape_stops_a_long_read(monkeypatch, tmp_path, qtbot, parent, document):
    ended = threading.Event()

    def endless(paths, encoding, progress):
        try:
            while not ended.wait(0.005):
                progress(0.5, "Reading")
        finally:
            ended.set()

    monkeypatch.setattr("opac_gui.ui.importing.preview.read_files", endless)
    preview = ImportPreview(parent, document, [tmp_path / "big.csv"], lambda go_on: go_on())
    preview.open()
    qtbot.waitUntil(lambda: 2 * preview.progress.value() == preview.progress.maximum())
    qtbot.keyClick(preview, Qt.Key.Key_Escape)
    qtbot.waitUntil(ended.is_set)


def test_the_preview_is_the_map_with_its_names_legend_and_background(preview_of):
    preview = preview_of("name,lat,lon,depot\nWest,39.5,-11,yes\nEast,39.5,-7,no\n")
    with recorded() as written:
        preview.sketch.grab()
    assert {"West", "East", "Lisbon", BUILT_IN_CREDIT} <= written.keys()
    assert list(preview.sketch.legend.entries) == ["Node", "Depot"]


def test_the_window_asks_before_an_import_replaces_unsaved_work(user, tmp_path):
    user.document.reset(hamlets())
    (path := tmp_path / "nodes.csv").write_text(NODES)
    user.drop(path)
    preview = settled(user.qtbot, user.dialog(ImportPreview))
    for answer, nodes in (("Cancel", 4), ("Don't save", 3)):
        user.click(preview.import_button)
        assert user.answer(answer) == "Save the changes to Untitled?"
        assert len(user.scenario.nodes) == nodes
    assert not user.showing(ImportPreview)


@pytest.mark.parametrize(("count", "ending"), [(4, "u2 · u3"), (5, "u2 · 2 more")])
def test_a_list_is_never_cut_to_hide_one_entry(preview_of, count, ending):
    unused = ",".join(f"u{n}" for n in range(count))
    preview = preview_of(f"name,lat,lon,{unused}\na,45,6{',word' * count}\n")
    assert ending in preview.notes.toPlainText()
