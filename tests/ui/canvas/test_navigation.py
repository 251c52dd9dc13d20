import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtTest import QTest

from opac_gui.maps.camera import Projection
from opac_gui.maps.margins import scale_bar
from opac_gui.model.edits import blank_scenario
from opac_gui.model.geometry import distance
from opac_gui.model.scenario import Node, Ref
from opac_gui.model.units import parse_length
from tests.ui.canvas.driver import RIGHT, Key, Map, apart, village


def on_earth(*points):
    nodes = tuple(Node(id=f"n{i}", x=x, y=y, depot=True) for i, (x, y) in enumerate(points))
    return village(coordinates="wgs84", nodes=nodes, links=(), demands=())


@given(st.floats(-179.9, 179.9), st.floats(-89.9, 89.9), st.floats(0, 1))
def test_a_place_survives_the_trip_to_the_world_and_back(lon, lat, middle):
    projection = Projection("wgs84", middle)
    (back,) = projection.from_world(projection.to_world((lon, lat)))
    assert back == pytest.approx((lon, lat), abs=1e-8)


def test_the_wheel_zooms_at_the_cursor(qtbot):
    m = Map(qtbot, village())
    school, gap = m.at("school"), apart(m.at("a"), m.at("b"))
    m.scroll(school, notches=3)
    assert apart(m.at("school"), school) < 0.01
    assert apart(m.at("a"), m.at("b")) > 2 * gap


def test_the_right_button_two_fingers_and_the_arrows_pan(qtbot):
    m = Map(qtbot, village())
    menus = []
    m.view.context_menu_requested.connect(menus.append)
    start = m.at("a")
    m.drag(QPointF(300, 300), QPointF(350, 320), button=RIGHT)
    assert apart(m.at("a"), start + QPointF(50, 20)) < 0.01
    m.scroll(QPointF(300, 300), notches=1, fingers=(-10, 5))
    assert apart(m.at("a"), start + QPointF(40, 25)) < 0.01
    m.keys(Key.Key_Right)
    assert apart(m.at("a"), start + QPointF(-40, 25)) < 0.01
    assert not menus


def test_a_right_click_selects_and_asks_for_the_menu(qtbot):
    m = Map(qtbot, village())
    with qtbot.waitSignal(m.view.context_menu_requested):
        m.click("farm", button=RIGHT)
    assert m.selected == {"farm"}


@pytest.mark.parametrize(
    "points",
    [
        [(179.97, -16.8), (-179.79, -16.77)],
        [(11.93, 78.92), (15.63, 78.22)],
        [(10, 88.5), (12, 88.51)],
        [(-0.01, 0), (0.01, 0)],
    ],
    ids=["date line", "far north", "past the tiles", "equator"],
)
def test_fit_shows_the_network_west_to_east_under_a_true_scale_bar(qtbot, points):
    m = Map(qtbot, on_earth(*points))
    west, east = m.at("n0"), m.at("n1")
    assert all(QRectF(m.view.rect()).contains(at) for at in (west, east))
    assert east.x() - west.x() > 300
    text, pixels = scale_bar(m.view.state.scene)
    ends = [m.view.state.scenario_point(QPointF(400 + side * pixels / 2, 300)) for side in (-1, 1)]
    assert distance("wgs84", *ends) == pytest.approx(parse_length(text), rel=0.005)


@pytest.mark.parametrize(
    "scenario", [village(), on_earth((0, 90), (180, -90)), on_earth((5, 5), (5, 5))]
)
def test_zoom_has_limits_and_fit_returns_from_them(qtbot, scenario):
    m = Map(qtbot, scenario)
    first = scenario.nodes[0].id
    m.document.select([Ref("node", first)])
    home = m.at(first)
    for factor in (1e30, 1e-60):
        m.view.zoom_by(factor)
        m.view.grab()
    m.view.navigator.fit()
    assert apart(m.at(first), home) < 0.01


def test_the_place_under_the_cursor_is_reported(qtbot):
    m = Map(qtbot, village())
    with qtbot.waitSignal(m.view.cursor_moved) as moved:
        m.move("clinic")
    assert moved.args == ["x 3,000 m, y 1,000 m"]


def test_reveal_moves_only_for_what_is_out_of_view(qtbot):
    m = Map(qtbot, village())
    camera = m.view.state.camera
    m.view.navigator.reveal([Ref("link", "west")])
    assert m.view.state.camera == camera
    m.scroll("a", notches=8)
    m.view.navigator.reveal([Ref("node", "farm")])
    assert apart(m.at("farm"), QPointF(400, 300)) < 1


def test_an_empty_map_goes_to_a_typed_place_and_then_says_what_to_draw(qtbot):
    m = Map(qtbot, blank_scenario())
    welcome = m.view.welcome
    QTest.keyClicks(welcome.field, "<b>town")
    QTest.keyClick(welcome.field, Key.Key_Return)
    assert "<b>town" in welcome.text.text()
    welcome.field.setText("18.54, -72.34")
    QTest.keyClick(welcome.field, Key.Key_Return)
    assert m.view.state.scenario_point(QPointF(400, 300)) == pytest.approx((-72.34, 18.54))
    assert "depots" in welcome.text.text()
    assert not welcome.field.isVisible()


def test_clicks_lead_from_the_world_to_a_place(qtbot):
    m = Map(qtbot, blank_scenario())
    for _ in range(4):
        m.click((85.3, 27.7))
    assert 10 < m.view.state.scene.metres_per_pixel < 25
    assert QRectF(m.view.rect()).contains(m.at((85.3, 27.7)))


def test_land_and_sea_are_where_they_belong_on_both_sides_of_the_date_line(qtbot):
    m = Map(qtbot, blank_scenario())
    m.view.navigator.go_to((180, 20))
    m.view.zoom_by(1e-3)
    for land, sea in (((135, -22), (160, -35)), ((-105, 42), (-140, 25))):
        for place, is_land in ((land, True), (sea, False)):
            x = 400 + ((place[0] % 360) - 180) / 360 * m.view.state.camera.scale
            colour = m.colour(QPointF(x, m.at(place).y()))
            assert (colour.red() > colour.blue()) == is_land
