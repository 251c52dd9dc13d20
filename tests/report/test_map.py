import math
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtGui import QColor, QImage

from opac_gui.maps.layers.loops import loop_letter
from opac_gui.maps.shapes import nudged_apart
from opac_gui.model.geometry import distance
from opac_gui.model.record import replace
from opac_gui.model.scenario import Anchor, Basemap, Link
from opac_gui.report.briefing import write_pdf, write_picture
from opac_gui.report.map.atlas import Atlas
from opac_gui.report.text import Typesetter
from tests.formats.archives import mbtiles
from tests.report.samples import QUAD, flown, page_texts, renamed, river, strait
from tests.ui.basemap.pictures import png

pytestmark = pytest.mark.usefixtures("qapp")


def test_a_network_across_the_date_line_is_framed_closely_and_to_scale():
    places = (179.9, -16.8), (-179.9, -16.7)
    scene = Atlas(strait(*places), None, Typesetter()).overview_scene(500, 400)
    west, east = scene.nodes
    assert east[0] - west[0] > 0.6 * scene.camera.width
    assert east[1] < west[1]
    measured = np.hypot(*(east - west)) * scene.metres_per_pixel
    assert measured == pytest.approx(distance("wgs84", *places), rel=0.01)


def test_loops_that_share_a_leg_lie_side_by_side_whichever_way_they_go():
    scenario = river(no_fly=(), fleet=(replace(QUAD, count=2),))
    scene = Atlas(scenario, flown(scenario, "ab", "ba"), Typesetter()).overview_scene(500, 400)
    lanes = sorted(y for track in scene.tracks for y in scene.track_lines(track)[:, 0, 1])
    assert len(lanes) == 4
    assert np.diff(lanes).min() > 1.4 * scene.loop_width


def picture(scenario, path):
    write_picture(scenario, None, path)
    return QImage(str(path)).copy(0, 0, 2400, 1500)  # Without the legend.


@pytest.mark.parametrize(
    ("change", "entry"),
    [
        ({"corridors": (("a", "b"),)}, "Corridor"),
        ({"links": (Link(id="mast", source="c", target="b", direction="one-way"),)}, "One-way"),
        ({"nodes": tuple(replace(n, guessed=True) for n in river().nodes)}, "Position guessed"),
    ],
)
def test_paper_shows_and_explains_what_the_window_does(tmp_path, change, entry):
    assert picture(river(**change), tmp_path / "a.png") != picture(river(), tmp_path / "b.png")
    for scenario, listed in ((river(**change), True), (river(), False)):
        write_pdf(scenario, flown(scenario, "ab"), tmp_path / "map.pdf")
        assert [entry in page for page in page_texts(tmp_path / "map.pdf")[:2]] == [listed] * 2


def test_paper_names_towns_and_credits_them(tmp_path):
    write_pdf(strait((-11.0, 39.5), (-7.0, 39.5)), None, tmp_path / "portugal.pdf")
    (page,) = page_texts(tmp_path / "portugal.pdf")
    assert "Lisbon" in page
    assert "GeoNames" in page


def test_every_loop_has_its_own_letters():
    assert [loop_letter(i) for i in (0, 25, 26, 701, 702)] == ["A", "Z", "AA", "ZZ", "AAA"]


def test_the_svg_keeps_names_as_text(tmp_path):
    scenario = renamed(river(name="A & B\x01"), "<script>&")
    write_picture(scenario, flown(scenario, "ab"), tmp_path / "map.SVG")
    words = {
        words.strip() for words in ElementTree.parse(tmp_path / "map.SVG").getroot().itertext()
    }
    assert {"<script>&", "A & B", "quad-1", "Depot"} <= words


def colour_at(path, across, down):
    image = QImage(str(path))
    return image.pixelColor(int(image.width() * across), int(image.height() * down))


def test_land_and_sea_lie_on_their_own_sides_of_the_coast(tmp_path):
    write_picture(strait((-11.0, 39.5), (-7.0, 39.5)), None, tmp_path / "portugal.png")
    sea, land = (colour_at(tmp_path / "portugal.png", across, 0.41) for across in (0.13, 0.87))
    assert sea.blue() > sea.red()
    assert land.red() > land.blue()


def painted(path, top, bottom):
    image = QImage(100, 100, QImage.Format.Format_RGB32)
    image.fill(QColor(bottom))
    for x in range(100):
        for y in range(50):
            image.setPixelColor(x, y, QColor(top))
    image.save(str(path))
    return path


def is_red_above_green(path):
    above, below = colour_at(path, 0.41, 0.33), colour_at(path, 0.41, 0.73)
    return above.red() - above.green() > 100 and below.green() - below.red() > 100


def test_tiles_are_drawn_north_up_with_their_credit(tmp_path):
    tiles = {(5, 16, 15): png("red"), (5, 16, 16): png("lime")}
    archive = mbtiles(tmp_path / "t.mbtiles", tiles, attribution="<a>&copy; Survey</a>")
    scenario = strait((2.0, 0.0), (9.0, 0.0), basemap=Basemap(path=str(archive)))
    assert write_picture(scenario, None, tmp_path / "map.png").notes == []
    assert is_red_above_green(tmp_path / "map.png")
    write_pdf(scenario, flown(scenario, "ab"), tmp_path / "map.pdf")
    assert all("© Survey" in page for page in page_texts(tmp_path / "map.pdf")[:2])


@pytest.mark.parametrize(
    ("coordinates", "west", "east"),
    [("plane", (0, 0), (900, 0)), ("wgs84", (179.0, 9.0), (-178.0, 9.0))],
)
def test_a_picture_is_drawn_between_its_anchors(tmp_path, coordinates, west, east):
    anchors = (Anchor(pixel=(100, 50), place=east), Anchor(pixel=(0, 50), place=west))
    basemap = Basemap(path=str(painted(tmp_path / "scan.png", "red", "lime")), anchors=anchors)
    scenario = strait(west, east, coordinates=coordinates, basemap=basemap)
    write_picture(scenario, None, tmp_path / "map.png")
    assert is_red_above_green(tmp_path / "map.png")


@pytest.mark.parametrize(
    ("tiles", "cause"),
    [
        (None, "cannot be read"),
        ({(5, 16, 15): b"\x89PNG cut short"}, "tile 5/16/15 is damaged"),
        ({(5, 1, 1): b"\x89PNG elsewhere"}, "does not show this area"),
    ],
)
def test_a_basemap_that_cannot_be_shown_is_noted_and_the_map_still_made(tmp_path, tiles, cause):
    if tiles:
        mbtiles(tmp_path / "t.mbtiles", tiles)
    scenario = strait((2.0, 0.0), (9.0, 0.0), basemap=Basemap(path=str(tmp_path / "t.mbtiles")))
    (note,) = write_pdf(scenario, flown(scenario, "ab"), tmp_path / "map.pdf").notes
    assert cause in note
    assert "Natural Earth" in page_texts(tmp_path / "map.pdf")[0]


def test_no_stop_number_hides_another():
    spots = nudged_apart(np.array([(0.0, 0), (0, 0), (3, 1), (90, 90)]), 14)
    assert min(math.dist(a, b) for a, b in combinations(spots, 2)) > 13.9
    assert spots[3] == pytest.approx((90, 90))
