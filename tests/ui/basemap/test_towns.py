import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from opac_gui.maps.camera import Camera, Projection
from opac_gui.maps.towns import load_towns
from opac_gui.model import edits
from tests.ui.user import hamlets

JACMEL = (-72.53, 18.23)


def middle(user):
    return user.view.state.scenario_point(QPointF(user.view.rect().center()))


def names_shown(user):
    user.view.grab()
    return [name for name, _ in user.view.basemaps.town_names]


@pytest.mark.parametrize(
    ("typed", "first"),
    [
        ("lodz", "Łódź, Poland"),
        ("PORT AU PRINCE", "Port-au-Prince, Haiti"),
        ("paris", "Paris, France"),
        ("ulm", "Ulm, Germany"),
        ("cordoba, spa", "Córdoba, Spain"),
        ("tuguegar", "Tuguegarao, Philippines"),
    ],
)
def test_a_town_is_found_as_it_is_typed_in_a_hurry(typed, first):
    assert next(iter(load_towns().find(typed))) == first


def test_namesakes_are_told_apart_by_a_city_nearby():
    found = load_towns().find("Springfield, United States")
    assert found["Springfield, United States (near St. Louis)"] == pytest.approx(
        (-89.64, 39.80), abs=0.05
    )


def test_towns_on_both_sides_of_the_date_line_are_in_one_view():
    x, y = Projection("wgs84").to_world((-179.9, -17))[0]
    shown = dict(load_towns().in_view(Camera(x, y, 12_000, 800, 600)))
    assert shown["Nasinu"][0] < 400 < shown["Apia"][0]


def test_the_empty_map_goes_to_a_town_and_names_smaller_ones_as_it_zooms_in(user):
    user.click(user.window.start_screen.new_button)
    user.wait(lambda: "Shanghai" in names_shown(user))
    assert "Jacmel" not in names_shown(user)
    assert len(names_shown(user)) < 40
    user.view.welcome.field.setText("jacmel")
    QTest.keyClick(user.view.welcome.field, Qt.Key.Key_Return)
    assert middle(user) == pytest.approx(JACMEL, abs=0.02)
    assert "Jacmel" in names_shown(user)
    assert "GeoNames" in user.view.basemaps.credit
    at = dict(user.view.basemaps.town_names)["Jacmel"].astype(int)
    image = user.view.grab().toImage()
    inks = [image.pixelColor(at[0] + step, at[1]).lightness() for step in range(-15, 15)]
    assert np.ptp(inks) > 50


def test_choosing_a_suggestion_in_the_find_box_goes_there(user):
    user.start_with(edits.blank_scenario())
    user.choose("find")
    field = user.dialog().form.editors["place"]
    QTest.keyClicks(field, "jacm")
    for key in (Qt.Key.Key_Down, Qt.Key.Key_Return):
        QTest.keyClick(field.completer().popup(), key)
    user.wait(lambda: middle(user) == pytest.approx(JACMEL, abs=0.02))


def test_a_plane_has_no_towns(user):
    user.start_with(hamlets())
    assert names_shown(user) == []
    user.choose("find")
    assert "No node" in user.fill("Go", place="Jacmel").form.error.text()
