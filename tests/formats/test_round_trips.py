"""Our GeoJSON and CSV: what other programs see in them, and that they come back whole."""

import csv
import json
import re
import warnings
from itertools import pairwise

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyogrio import raw

from opac_gui.formats.earth_shapes import Globe
from opac_gui.formats.exporting.csv_tables import write_csv
from opac_gui.formats.exporting.geojson import write_geojson
from opac_gui.formats.exporting.kml import write_kml
from opac_gui.formats.importing.assemble import import_scenario
from opac_gui.formats.importing.report import Level
from opac_gui.model.edits import blank_scenario
from opac_gui.model.errors import OpacError
from opac_gui.model.record import replace
from opac_gui.model.scenario import Link, Node
from tests.formats.importing.samples import feature, noted, workbook
from tests.formats.importing.solved import solved_scenario

writers = pytest.mark.parametrize("write", [write_geojson, write_csv])
either_coordinates = pytest.mark.parametrize("coordinates", ["wgs84", "plane"])


def exported(folder, write, scenario):
    return write(scenario, scenario.plan, folder / "out.txt").paths


def rows_of(path, **dialect):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, **dialect))


def features(path, kind):
    return [f for f in json.loads(path.read_bytes())["features"] if f["properties"]["kind"] == kind]


@writers
@either_coordinates
def test_every_field_and_the_plan_come_back(tmp_path, write, coordinates):
    scenario = solved_scenario(coordinates)
    imported = import_scenario(exported(tmp_path, write, scenario))
    assert imported.scenario == scenario
    assert imported.report.notes(Level.LEFT_OUT) == imported.report.notes(Level.CHECK) == []


@writers
@pytest.mark.parametrize("corridors", [None, ()])
def test_an_empty_scenario_comes_back(tmp_path, write, corridors):
    scenario = replace(blank_scenario("plane"), fleet=(), corridors=corridors)
    assert import_scenario(exported(tmp_path, write, scenario)).scenario == scenario


awkward = st.text("=+-@'\";,\t\r\n #07.eaé ", max_size=6) | st.sampled_from(
    ["TRUE", "n/a", "Total"]
)
numbers = st.floats(0, 1e18)


@writers
@settings(max_examples=60)
@given(
    st.lists(awkward.filter(bool), min_size=2, max_size=2, unique=True),
    st.none() | awkward,
    numbers,
    numbers,
)
def test_any_text_and_number_comes_back(tmp_path_factory, write, ids, name, x, amount):
    scenario = replace(
        blank_scenario("plane"),
        name=name,
        nodes=tuple(Node(id=each, name=name, x=-x, y=amount) for each in ids),
        links=(Link(id=ids[0], source=ids[0], target=ids[1], capacity=amount, cost=x),),
    )
    paths = exported(tmp_path_factory.mktemp("text"), write, scenario)
    assert import_scenario(paths).scenario == scenario
    for path in paths if write is write_csv else ():
        for separator in ",;\t":
            for cell in (cell for row in rows_of(path, delimiter=separator) for cell in row):
                assert not re.match(r"\s*[=+\-@]", cell) or float(cell) <= 0


@either_coordinates
@pytest.mark.parametrize(
    ("name", "options"),
    [("gis.geojson", {"RFC7946": "YES"}), ("full.geojson", {}), ("gis.gpkg", {})],
)
def test_geojson_comes_back_through_gdal(tmp_path, coordinates, name, options):
    scenario = solved_scenario(coordinates)
    with warnings.catch_warnings(action="ignore"):
        layer, _, shapes, cells = raw.read(exported(tmp_path, write_geojson, scenario)[0])
        keep = {"geometry_type": "Unknown", "crs": layer["crs"], "layer_options": options}
        raw.write(tmp_path / name, shapes, cells, layer["fields"], **keep)
    assert import_scenario([tmp_path / name]).scenario == scenario


def test_edits_in_a_gis_count_and_outdate_the_plan(tmp_path):
    (path,) = exported(tmp_path, write_geojson, solved_scenario())
    top = json.loads(path.read_bytes())
    by_id = {f["properties"].get("id"): f for f in top["features"]}
    by_id["c"]["geometry"]["coordinates"] = [-179.7, -16.2]
    by_id["l"]["properties"]["capacity"] = 8
    by_id["z"]["geometry"] = {"type": "Polygon", "coordinates": [[[1, 1], [2, 1], [2, 2], [1, 1]]]}
    top["features"] += [
        feature("Point", [179, -16]),
        feature("LineString", [[179, -16], [-179.9, -16]]),
    ]
    path.write_text(json.dumps(top))
    imported = import_scenario([path])
    scenario = imported.scenario
    assert (scenario.node_by_id["c"].point, scenario.links[0].capacity) == ((-179.7, -16.2), 8)
    assert scenario.no_fly[0].polygon == ((1, 1), (2, 1), (2, 2))
    assert (scenario.links[-1].source, scenario.links[-1].target) == ("n1", "b")
    assert (scenario.plan, noted(imported, Level.LEFT_OUT, "The plan")) == (None, [])


def test_tables_come_back_from_a_european_spreadsheet_or_one_workbook(tmp_path):
    scenario, number = solved_scenario(), re.compile(r"-?[\d.]+")
    paths = exported(tmp_path, write_csv, scenario)
    tables = {path: rows_of(path) for path in paths}
    for path, rows in tables.items():
        with path.open("w", encoding="cp1252", newline="") as file:
            commas = ([c.replace(".", ",") if number.fullmatch(c) else c for c in r] for r in rows)
            csv.writer(file, delimiter=";").writerows(commas)
    sheets = {
        path.stem: [[float(c) if number.fullmatch(c) else c for c in row] for row in rows]
        for path, rows in tables.items()
    }
    (tmp_path / "all.xlsx").write_bytes(workbook(**sheets))
    assert import_scenario(paths).scenario == scenario
    assert import_scenario([tmp_path / "all.xlsx"]).scenario == scenario


def test_a_row_typed_into_a_table_needs_no_kind(tmp_path):
    paths = exported(tmp_path, write_csv, solved_scenario())
    with paths[0].open("a") as file:
        file.write(",,Camp,yes,,,-16.3,179.5,\n")
    assert import_scenario(paths).scenario.node_by_id["Camp"].point == (179.5, -16.3)


def test_importing_only_some_tables_names_the_others(tmp_path):
    paths = exported(tmp_path, write_csv, solved_scenario())
    assert "out-links.txt" in noted(import_scenario(paths[:1]), Level.CHECK, "not chosen")


def test_a_new_export_empties_our_old_tables_but_spares_other_files(tmp_path):
    exported(tmp_path, write_csv, solved_scenario())
    exported(tmp_path, write_csv, blank_scenario())
    assert import_scenario(sorted(tmp_path.iterdir())).scenario == blank_scenario()
    (tmp_path / "out-links.txt").write_text("from,to")
    with pytest.raises(OpacError, match="another program's file"):
        exported(tmp_path, write_csv, solved_scenario())
    assert (tmp_path / "out-links.txt").read_text() == "from,to"


def test_geojson_is_flat_styled_and_cut_at_the_antimeridian(tmp_path):
    (path,) = exported(tmp_path, write_geojson, solved_scenario())
    for each in json.loads(path.read_bytes())["features"]:
        assert not any(isinstance(value, list | dict) for value in each["properties"].values())
    (loop,), (zone,) = features(path, "loop"), features(path, "zone")
    parts = loop["geometry"]["coordinates"]
    assert (len(parts), loop["properties"]["stroke"][0]) == (3, "#")
    assert all(abs(a[0] - b[0]) < 1 for part in parts for a, b in pairwise(part))
    assert [179.98, -15.99] in parts[0]
    assert [shapely.LinearRing(ring).is_ccw for (ring,) in zone["geometry"]["coordinates"]] == [
        True
    ] * 2
    link = features(path, "link")[0]["properties"]
    assert (link["load_forward"], link["load_backward"], link["full"]) == (4, 0, True)
    assert features(path, "undelivered")[0]["properties"]["volume"] == 1.125


def test_a_plane_is_flagged_in_the_file_and_to_the_user(tmp_path):
    written = write_geojson(solved_scenario("plane"), None, tmp_path / "plane.geojson")
    assert "no place on Earth" in written.notes[0]
    assert json.loads(written.paths[0].read_bytes())["note"] == written.notes[0]


def test_the_plan_drawn_in_our_kml_does_not_come_back_as_links(tmp_path):
    scenario = import_scenario(exported(tmp_path, write_kml, solved_scenario())).scenario
    assert [(link.source, link.target) for link in scenario.links] == [("b", "c")]


def test_a_zone_round_a_pole_is_a_cap():
    rings = Globe("wgs84").rings([(10, 89), (130, 89), (-110, 89)])
    cap = shapely.union_all([shapely.Polygon(ring) for ring in rings])
    assert all(cap.covers(shapely.Point(x, 89.9)) for x in (-179, -60, 0, 179))
