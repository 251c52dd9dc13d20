import json

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QAbstractButton, QLabel, QScrollArea

from opac_gui.model.verify import verify
from opac_gui.ui.importing.preview import ImportPreview
from tests.ui.user import hamlets, pdf_text, planned


def test_a_network_is_drawn_optimised_watched_and_exported(user, tmp_path):
    window = user.window
    user.click(window.start_screen.new_button)
    user.press("Ctrl+F")
    user.fill("Go", place="18.54, -72.34")
    user.click(window.toolbar.buttons["node"])
    for place in ((200, 330), (260, 260), (420, 300)):
        user.click_map(place)
    user.click(window.toolbar.buttons["link"])
    user.drag("Node 1", "Node 2")
    user.click(window.toolbar.buttons["demand"])
    user.drag("Node 1", "Node 3")
    user.press("S")
    user.click_map("Node 2")
    user.click_map("Node 3", Qt.KeyboardModifier.ShiftModifier)
    user.qtbot.mouseClick(
        window.inspector.form.editors["depot"], Qt.MouseButton.LeftButton, pos=QPoint(7, 8)
    )
    user.type(window.fleet.form.editors["range"], "42,5 km")
    assert [node.depot for node in user.scenario.nodes] == [False, True, True]
    assert user.scenario.fleet[0].range == 42_500

    plan = user.optimise()

    assert verify(user.scenario, plan) == pytest.approx(plan.cost)
    (loop,) = plan.loops
    assert set(loop.stops) == {"Node 2", "Node 3"}
    assert window.results.headline.text() == "100% delivered"
    assert plan.mesh_alone.delivered == 0
    user.wait(user.view.renderer.drone_positions)
    start = user.view.renderer.drone_positions()[loop.id]
    user.wait(lambda: (user.view.renderer.drone_positions()[loop.id] - start).manhattanLength() > 3)
    user.wait(lambda: not window.results.chart.image.isNull())

    user.export(tmp_path / "plan.pdf")
    user.export(tmp_path / "plan.geojson")
    text = pdf_text(tmp_path / "plan.pdf")
    assert all(words in text for words in ("100%", loop.id, "Node 2", "Node 3"))
    features = json.loads((tmp_path / "plan.geojson").read_bytes())["features"]
    places = [f["geometry"]["coordinates"] for f in features if f["properties"]["kind"] == "node"]
    assert places == [pytest.approx(list(node.point)) for node in user.scenario.nodes]
    assert sum(f["properties"]["kind"] == "loop" for f in features) == 1


def test_a_dropped_list_of_places_becomes_a_plan_with_the_defaults(user, tmp_path):
    places = tmp_path / "places.csv"
    places.write_text("name,lat,lon\nA,48.40,9.90\nB,48.405,9.90\nC,48.40,10.0\nD,48.405,10.0\n")
    user.drop(places)
    preview = user.dialog(ImportPreview)
    user.wait(preview.import_button.isEnabled)
    user.click(preview.import_button)
    user.wait(lambda: len(user.scenario.nodes) == 4)
    user.choose("link_nodes")
    user.fill("Link")
    user.wait(lambda: len(user.scenario.links) == 2)
    user.choose("add_demands")
    user.fill("Add", hub="a")
    user.wait(lambda: len(user.scenario.demands) == 3)
    user.wait(lambda: any(problem.remedy for problem in user.window.problems.found))
    user.wait(lambda: len(user.window.guide.findChildren(QAbstractButton)) > 1)
    user.qtbot.wait(1)
    user.click_button("Suggest depots", user.window.guide)
    user.fill("Add")
    user.wait(lambda: sum(node.depot for node in user.scenario.nodes) == 2)
    plan = user.optimise()
    assert (len(plan.loops), plan.undelivered, plan.mesh_alone.delivered) == (1, (), 10)


def test_an_example_opens_without_a_path_so_that_saving_cannot_overwrite_it(user):
    card = user.window.start_screen.example_cards[0]
    user.click(card)
    user.wait(lambda: user.scenario.nodes)
    assert user.scenario.name == card.accessibleName()
    assert (user.document.path, user.document.modified) == (None, False)


def test_nothing_is_clipped_at_1280_by_720_even_with_long_names(user):
    user.start_with(planned(hamlets(name="x" * 300)))
    user.click_map("farm")
    user.rename("<b>" + "W" * 200)
    user.click(user.window.fleet.form.fold)
    user.wait(lambda: any("<b>WW" in each.text() for each in user.showing(QLabel)))
    user.qtbot.wait(1)
    assert (user.window.width(), user.window.height()) == (1280, 690)
    assert user.window.toolbar.buttons["export"].isVisible()
    assert not any(area.horizontalScrollBar().maximum() for area in user.showing(QScrollArea))
    named = [each for each in user.showing(QLabel) if "<b>" in each.text()]
    assert all(each.textFormat() == Qt.TextFormat.PlainText for each in named)


def test_in_a_narrow_window_the_tools_give_way_to_optimise_and_export(user):
    user.start_with(hamlets())
    user.window.resize(1000, 600)
    user.qtbot.wait(10)
    assert user.window.width() == 1000
    assert user.window.toolbar.optimise.isVisible()
    assert all(each.isVisible() for each in user.window.toolbar.buttons.values())
