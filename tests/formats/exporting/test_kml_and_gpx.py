from xml.etree import ElementTree

import pyogrio.raw
import shapely

from opac_gui.formats.exporting.gpx import write_gpx
from opac_gui.formats.exporting.kml import write_kml
from opac_gui.formats.exporting.mission import PILOT_WARNING
from tests.analysis.paper import changed, demand, depot, flown, link, on_earth, scenario

MADE = on_earth(links=[link("ab", capacity=4, cost=0)])
TRACK = [(8, 47), (8.05, 46.99), (8.1, 46.99), (8.15, 47), (8.1, 46.99), (8.05, 46.99), (8, 47)]
AWKWARD = "<b>R&D</b> ]]> 診療所"


def shapes(path, layer):
    """As GDAL reads them."""
    return list(shapely.force_2d(shapely.from_wkb(pyogrio.raw.read(path, layer=layer)[2])))


def test_a_gpx_route_holds_the_detours_and_the_warning(tmp_path):
    path = tmp_path / "m.gpx"
    assert write_gpx(MADE, flown(MADE, "ab"), path).notes == [PILOT_WARNING]
    assert shapes(path, "routes") == [shapely.LineString(TRACK)]
    assert shapes(path, "waypoints") == [shapely.Point(8, 47), shapely.Point(8.15, 47)]
    assert PILOT_WARNING in path.read_text(encoding="utf-8")


def test_kml_shows_the_loop_with_its_detour_and_the_zone(tmp_path):
    path = tmp_path / "m.kml"
    write_kml(MADE, flown(MADE, "ab"), path)
    assert shapes(path, "Drone loops") == [shapely.LineString(TRACK)]
    assert shapes(path, "No-fly zones")[0].equals(shapely.box(8.05, 46.99, 8.1, 47.05))
    root = ElementTree.parse(path)
    styles = {f"#{style.get('id')}" for style in root.iterfind(".//{*}Style")}
    assert {url.text for url in root.iterfind(".//{*}styleUrl")} <= styles


def test_kml_shows_full_links_and_undelivered_data_only_with_a_plan(tmp_path):
    path = tmp_path / "m.kml"
    write_kml(MADE, flown(MADE), path)
    assert len(shapes(path, "Undelivered data")) == 1
    assert b"#full" in path.read_bytes()
    write_kml(MADE, None, path)
    assert [name for name, _ in pyogrio.list_layers(path)] == ["Depots", "Links", "No-fly zones"]


def test_names_stay_text(tmp_path):
    made = changed(MADE, "nodes", name=AWKWARD + "\x00")
    for write, path in [(write_gpx, tmp_path / "m.gpx"), (write_kml, tmp_path / "m.kml")]:
        write(made, flown(made, "ab"), path)
        root = ElementTree.parse(path)
        assert AWKWARD + "\ufffd" in [name.text for name in root.iterfind(".//{*}name")]
        assert not any("<b>" in html.text for html in root.iterfind(".//{*}description"))


def test_the_date_line_cuts_kml_lines_and_keeps_gpx_longitudes_legal(tmp_path):
    nodes = [depot("a", 179.99, 1e-7), depot("b", -179.99), depot("c", 180)]
    made = scenario(nodes, [demand("ab")], coordinates="wgs84")
    write_kml(made, flown(made, "ab"), tmp_path / "m.kml")
    assert shapes(tmp_path / "m.kml", "Drone loops")[0].length < 0.05
    write_gpx(made, flown(made, "ac"), tmp_path / "m.gpx")
    points = ElementTree.parse(tmp_path / "m.gpx").iterfind("{*}wpt")
    assert [(p.get("lat"), p.get("lon")) for p in points] == [
        ("0.0000001", "179.99"),
        ("0", "-180"),
    ]
