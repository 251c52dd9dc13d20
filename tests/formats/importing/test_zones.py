import json

import numpy as np
import pytest
import shapely

from opac_gui.formats.importing.assemble import import_scenario
from opac_gui.formats.importing.report import Level
from opac_gui.model import limits
from opac_gui.model.errors import InputError
from opac_gui.model.geometry import earth
from tests.formats.importing import samples
from tests.formats.importing.samples import NODES, PLACES, collection, feature, load, noted

MIDDLE, RADIUS = [6.6, 45.3], 926


def circle(middle=MIDDLE, radius=RADIUS, corners=90):
    bearings = np.linspace(0, 360, corners, endpoint=False)
    return [list(earth().fwd(*middle, bearing, radius)[:2]) for bearing in bearings]


def kml(*marks, folder="Places"):
    shapes = {
        "Point": "<Point>{}</Point>",
        "Line": "<LineString>{}</LineString>",
        "Polygon": "<Polygon><outerBoundaryIs><LinearRing>{}</LinearRing>"
        "</outerBoundaryIs></Polygon>",
    }
    text = ""
    for name, parts in marks:
        text += f"<Placemark><name>{name}</name><MultiGeometry>"
        for sort, points in parts.items():
            corners = " ".join(f"{x},{y}" for x, y in points)
            text += shapes[sort].format(f"<coordinates>{corners}</coordinates>")
        text += "</MultiGeometry></Placemark>"
    return f"<kml><Folder><name>{folder}</name>{text}</Folder></kml>"


def ed_318(radius=RADIUS, sort="PROHIBITED"):
    names = [{"text": "Piste", "lang": "fr"}, {"text": "Strip", "lang": "en-GB"}]
    zone = feature("Point", MIDDLE, identifier="Z1", type=sort, name=names) | {"id": "f1"}
    zone["geometry"]["extent"] = {"subType": "Circle", "radius": radius}
    zone["geometry"]["layer"] = {"lower": 200, "upper": 900, "uom": "m"}
    return collection(zone)


RING = [*circle(), circle()[0]]
QUARTERS = ",".join(f"{x} {y}" for x, y in [*circle(corners=4), RING[0]])
WITH_HEIGHTS = {
    "ed-269": samples.ED_269,
    "ed-318": ed_318(),
    "openair": samples.OPEN_AIR,
    "openair circle": "AC P\nAN Strip\nAL 200 m\nAH 900 m\nV X=45:18:00N 006:36:00E\nDC 0.5\n",
    "table": "Zone,Centre lat,Centre lon,Radius (NM),Floor (m),Ceiling\n"
    "Strip,45.3,6.6,0.5,200,900 m\n",
}
ZONES = WITH_HEIGHTS | {
    "radius in a cell": "name,position,radius\nStrip,45.3 6.6,0.926 km\n",
    "radius as a property": collection(feature("Point", MIDDLE, name="Strip", radius=RADIUS)),
    "closed line": kml(("Strip", {"Line": RING})),
    "nearly closed line": kml(("Strip", {"Line": RING[:-1]})),
    "label in it": kml(("Strip", {"Point": [MIDDLE], "Polygon": RING})),
    "label beside it": kml(("Strip", {"Point": [MIDDLE]}), ("Strip", {"Polygon": RING})),
    "both in a folder": kml(
        ("Strip", {"Point": [MIDDLE]}), ("Strip", {"Line": RING}), folder="No-fly"
    ),
    "odk": "name,area\nStrip," + ";".join(f"{y} {x} 0 0" for x, y in RING),
    "curve": f'name,wkt\nStrip,"CURVEPOLYGON(CIRCULARSTRING({QUARTERS}))"',
    "json": json.dumps([{"name": "Strip", "lat": 45.3, "lng": 6.6, "polygon_points": [RING]}]),
    "esri": json.dumps(
        {"features": [{"attributes": {"Base": "Strip"}, "geometry": {"rings": [RING]}}]}
    ),
}


@pytest.mark.parametrize("name", ZONES)
def test_a_zone_is_taken_with_its_name_and_makes_no_node(tmp_path, name):
    imported = load(tmp_path, NODES, ZONES[name])
    (zone,), scenario = imported.scenario.no_fly, imported.scenario
    assert (zone.id, len(scenario.nodes), scenario.links) == ("Strip", 3, ())
    assert imported.report.notes(Level.WARNING) == []
    outline, true = shapely.Polygon(zone.polygon), shapely.Polygon(RING)
    if name != "curve":  # Its arcs are round in degrees, and so not on the ground.
        assert outline.covers(shapely.Polygon(circle(radius=RADIUS - 1)))
    assert outline.area / true.area == pytest.approx(1, abs=0.2 if name == "curve" else 0.01)
    assert zone.heights == ("200 m to 900 m" if name in WITH_HEIGHTS else None)


@pytest.mark.parametrize("name", ["ED-269", "ED-318", "Esri JSON"])
def test_a_relative_of_geojson_is_called_by_its_own_name(tmp_path, name):
    text = ZONES[name.split()[0].lower()]
    for wrapped in (text, text.replace("UASZoneList", "features")):
        assert f"Format: {name}\n" in str(load(tmp_path, wrapped).report)


def test_a_buffer_is_a_radius_only_if_it_is_a_length(tmp_path):
    imported = load(tmp_path, "name,lat,lon,buffer\nMill,45.3,6.6,8\n")
    assert [node.id for node in imported.scenario.nodes] == ["Mill"]
    assert noted(imported, Level.WARNING, "speak of zones") == ['the column "buffer"']
    assert load(tmp_path, "name,lat,lon,buffer_km\nStrip,45.3,6.6,8\n").scenario.no_fly


def test_circles_that_links_join_are_nodes_unless_there_are_others(tmp_path):
    circles = "name,lat,lon,radius\nMill,45.3,6.6,800\nBarn,45.4,6.6,500\n"
    links = "from,to\nMill,Barn\n"
    imported = load(tmp_path, circles, links)
    assert [node.point for node in imported.scenario.nodes] == [(6.6, 45.3), (6.6, 45.4)]
    assert (len(imported.scenario.links), imported.scenario.no_fly) == (1, ())
    assert noted(imported, Level.WARNING, "NOT taken") == ["The table (2 rows)"]
    nodes = "name,lat,lon\nMill,45.32,6.6\nBarn,45.42,6.6\n"
    assert len(load(tmp_path, circles, links, nodes).scenario.no_fly) == 2


def test_the_edges_of_a_circle_lie_outside_it(tmp_path):
    (zone,) = load(tmp_path, ed_318()).scenario.no_fly
    assert shapely.Polygon(zone.polygon).covers(shapely.MultiPoint(circle(corners=640)))


def test_an_arc_turns_the_way_it_is_told_and_an_airway_has_its_width(tmp_path):
    arc = "AC D\nAN {}\nV X=45:00 N 006:00 E\nV D={}\nDP 45:00 N 006:00 E\nDA 1,0,90\n"
    airway = "AC A\nAN Way\nV W=2\nDY 45:00 N 006:00 E\nDY 45:10 N 006:00 E\n"
    zones = load(
        tmp_path, arc.format("Quarter", "+") + arc.format("Rest", "-") + airway
    ).scenario.no_fly
    areas = [abs(earth().polygon_area_perimeter(*zip(*z.polygon, strict=True))[0]) for z in zones]
    assert np.divide(areas, 1852**2) == pytest.approx([np.pi / 4, 3 * np.pi / 4, 20], rel=0.002)


@pytest.mark.parametrize(
    "text",
    [
        ed_318(radius="wide"),
        ed_318(sort="NO_RESTRICTION"),
        collection(feature("Polygon", [[[6, 45], None]], name="Strip")),
        collection(feature("Polygon", [[[6, 45], [6, 46], [6, 45]]], name="Strip")),
        kml(("No-fly Strip", {"Point": [MIDDLE]})),
        "<kml><NetworkLink><name>No-fly Strip</name></NetworkLink></kml>",
        "name,type,lat,lon\nStrip,Prohibited,45.3,6.6\n",
        "AC P\nAN Strip\nDC 3\nV X=45:00 N 006:00 E\n",
        json.dumps([{"name": "Strip", "polygon": RING}]),
        samples.zipped({"no-fly Strip.pdf": "%PDF", "links.csv": samples.LINKS}),
    ],
)
def test_what_looks_like_a_zone_and_is_not_taken_is_a_warning(tmp_path, text):
    imported = load(tmp_path, NODES, text)
    assert (len(imported.scenario.nodes), imported.scenario.no_fly) == (3, ())
    (listed,) = noted(imported, Level.WARNING, "NOT taken")
    assert "Strip" in listed
    assert str(imported.report).startswith("Warning:")


def test_a_table_may_mix_nodes_and_circles_and_a_radios_reach_is_no_zone(tmp_path):
    mixed = load(tmp_path, "name,lat,lon,radius\nMill,45.2,6.5,\nStrip,45.3,6.6,900\n").scenario
    assert ([n.id for n in mixed.nodes], [z.id for z in mixed.no_fly]) == (["Mill"], ["Strip"])
    reach = load(tmp_path, "name,lat,lon,coverage radius\nMill,45.2,6.5,900\n")
    assert (reach.scenario.no_fly, reach.report.notes(Level.WARNING)) == ((), [])
    (path := tmp_path / "towers.csv").write_text("name,lat,lon,radius\nMill,45.2,6.5,900\n")
    doubtful = import_scenario([path])
    assert doubtful.scenario.no_fly == ()
    assert noted(doubtful, Level.WARNING, "taken as nodes, NOT as no-fly zones") == [
        'the column "radius"'
    ]


def test_points_that_may_be_meant_as_zones_are_nodes_with_a_warning(tmp_path):
    gaol = feature("Point", [6.5, 45.2], name="Gaol", remark="Drones prohibited")
    (path := tmp_path / "no-fly.geojson").write_text(collection(gaol, feature("Polygon", [RING])))
    imported = import_scenario([path])
    assert (len(imported.scenario.nodes), len(imported.scenario.no_fly)) == (1, 1)
    signs = noted(imported, Level.WARNING, "taken as nodes")
    assert signs == ['"Drones prohibited" in the column "remark"', "the name of the file"]


def test_a_ring_through_the_nodes_is_links_unless_the_user_says_not(tmp_path):
    ring = kml(("Backbone", {"Line": [*PLACES.values(), PLACES["Écluse"]]}))
    imported = load(tmp_path, NODES, ring)
    assert (len(imported.scenario.links), imported.scenario.no_fly) == (3, ())
    assert len(noted(imported, Level.WARNING, "taken as links")) == 1
    told = load(tmp_path, NODES, ring, tables=["file1.dat=zones"]).scenario
    assert (told.links, len(told.no_fly)) == ((), 1)


def country(count, step):
    rings = {f"Z{n}": circle([6.6 + step * n, 45.3], 300) for n in range(count)}
    return rings, collection(*(feature("Polygon", [r], name=name) for name, r in rings.items()))


def test_of_a_national_file_the_near_zones_are_kept_and_the_rest_listed(tmp_path):
    rings, text = country(80, 0.1)
    base = load(tmp_path, NODES).scenario
    for imported in (load(tmp_path, text, NODES), load(tmp_path, text, base=base)):
        assert [zone.id for zone in imported.scenario.no_fly] == ["Z0", "Z1", "Z2"]
        assert len(noted(imported, Level.LEFT_OUT, "25 km from the network")) == len(rings) - 3


def test_near_zones_with_too_many_corners_are_all_kept_and_still_covered(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ZONE_CORNERS", 400)
    rings, text = country(35, 0.005)
    zones = load(tmp_path, text, NODES).scenario.zone_by_id
    assert all(shapely.Polygon(zones[n].polygon).covers(shapely.Polygon(rings[n])) for n in rings)
    with pytest.raises(InputError, match="import it with the nodes, or add it to their scenario"):
        load(tmp_path, text)


def test_past_the_limit_the_farthest_zones_are_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ZONES", 33)
    features = json.loads(country(35, 0.005)[1])["features"]
    imported = load(tmp_path, collection(*features[::-1]), NODES)
    assert [item.split(": ")[1] for item in noted(imported, Level.WARNING, "NOT")] == ["Z33", "Z34"]
