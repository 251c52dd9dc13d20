import json

import pytest

from opac_gui.formats.importing.assemble import import_scenario
from opac_gui.formats.importing.report import Level
from opac_gui.model.errors import InputError
from opac_gui.model.paper_grid import paper_grid
from opac_gui.model.scenario import Demand, Link, Node
from tests.formats.importing import samples
from tests.formats.importing.samples import collection, feature, load, noted, valley


@pytest.mark.parametrize("name", valley())
def test_every_format_is_recognised_by_content_and_gives_the_same_valley(tmp_path, name):
    scenario = load(tmp_path, valley()[name]).scenario
    assert {n.id: (round(n.x, 7), round(n.y, 7)) for n in scenario.nodes} == samples.PLACES
    assert [(link.source, link.target) for link in scenario.links] == samples.PAIRS


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252", "utf-16-le"])
@pytest.mark.parametrize("name", ["a.kml", "a.gml", "sndlib.txt", "a.graphml"])
def test_text_formats_may_be_saved_by_windows(tmp_path, name, encoding):
    saved = valley()[name].decode().replace("\n", "\r\n").encode(encoding)
    assert load(tmp_path, saved).scenario == load(tmp_path, valley()[name]).scenario


@pytest.mark.parametrize("text", [samples.PAPER, samples.FLOW])
def test_benchmarks_have_one_way_links_and_must_be_whole(tmp_path, text):
    scenario = load(tmp_path, text).scenario
    assert scenario.links[0] == Link(
        id="l1", source="1", target="2", capacity=30, cost=7, direction="one-way"
    )
    assert scenario.demands == (Demand(id="d1", source="1", target="4", volume=25),)
    with pytest.raises(InputError, match="cut short: it has 0 of 1 demands"):
        load(tmp_path, text.removesuffix("1 4 25\n"))


def test_the_papers_depots_are_every_fifth_node_with_corridors_to_the_next():
    nodes = [Node(id=str(n + 1), x=n // 6, y=n % 6) for n in range(36)]
    grid = paper_grid(nodes, [], [], 3, capacity=9, upload_cost=1, download_cost=0)
    assert [node.id for node in grid.nodes if node.depot] == ["1", "6", "31", "36"]
    assert grid.corridors == (("1", "31"), ("1", "6"), ("6", "36"), ("31", "36"))
    assert grid.fleet[0].count == 3


def test_rates_become_gigabytes_an_hour(tmp_path):
    assert load(tmp_path, valley()["a.graphml"]).scenario.links[0].capacity == 4.5
    scenario = load(tmp_path, valley()["sndlib.xml"]).scenario
    assert (scenario.links[0].capacity, scenario.demands[0].volume) == (4.5, 9)


def test_sndlib_takes_the_smallest_module_and_the_routing_unit(tmp_path):
    scenario = load(tmp_path, valley()["sndlib.txt"]).scenario
    link = scenario.links[0]
    assert (link.capacity, link.cost, scenario.demands[0].volume) == (10, 2, 40)


def test_sndlib_pixels_are_a_plane(tmp_path):
    pixels = valley()["sndlib.xml"].replace(b"geographical", b"pixel")
    assert load(tmp_path, pixels).scenario.coordinates == "plane"


def test_meshviewer_tunnels_and_offline_nodes_are_down(tmp_path):
    mesh = json.loads(valley()["meshviewer.json"])
    mesh["nodes"][0]["is_online"], mesh["links"][1]["type"] = False, "vpn"
    scenario = load(tmp_path, json.dumps(mesh)).scenario
    assert [node.down for node in scenario.nodes] == [True, False, False]
    assert [link.down for link in scenario.links] == [False, True]


def test_a_netjson_link_may_name_a_local_address(tmp_path):
    nodes = [{"id": "a", "local_addresses": ["a1", "a2"]}, {"id": "b"}]
    links = [{"source": "a1", "target": "b", "cost": 4096}, {"source": "a1", "target": "a2"}]
    imported = load(tmp_path, json.dumps({"type": "NetworkGraph", "nodes": nodes, "links": links}))
    assert imported.scenario.links == (Link(id="l1", source="a", target="b", cost=4096),)
    assert imported.scenario.penalty > 4096
    assert noted(imported, Level.LEFT_OUT, "to itself") == ["link 2: a"]


def test_gml_keeps_parallel_edges_and_repeated_labels(tmp_path):
    nodes = 'node [ id 0 label "A &amp; B" ] node [ id 1 label "A &amp; B" ]'
    text = f"graph [ directed 1 {nodes} {'edge [ source 0 target 1 ] ' * 2}]"
    scenario = load(tmp_path, text).scenario
    assert [node.name for node in scenario.nodes] == ["A & B"] * 2
    assert [link.direction for link in scenario.links] == ["one-way"] * 2


def test_kml_data_is_read_and_empty_coordinates_mean_unlocated(tmp_path):
    extra = (
        '<Placemark><name>Lost</name><ExtendedData><Data name="Depot"><value>yes</value></Data>'
        '<SchemaData><SimpleData name="status">dead</SimpleData></SchemaData></ExtendedData>'
        "<gx:note/><Point><coordinates/></Point></Placemark></kml>"
    )
    lost = load(tmp_path, valley()["a.kml"].decode().replace("</kml>", extra)).scenario.nodes[-1]
    assert (lost.id, lost.depot, lost.down, lost.guessed) == ("Lost", True, True, True)


def test_a_grid_is_converted_if_the_file_or_the_user_names_it(tmp_path):
    point = feature("Point", [500000, 0.0001, 12])
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    with pytest.raises(InputError, match="name the coordinate system"):
        load(tmp_path, collection(point))
    assert load(tmp_path, collection(point, crs=crs)).scenario.nodes[0].x == pytest.approx(9)
    both = load(tmp_path, collection(point), samples.NODES, system="EPSG:32632").scenario
    assert [node.x for node in both.nodes[:2]] == pytest.approx([9, 6.51])


def test_any_part_of_a_shapefile_stands_for_it_and_the_index_may_be_missing(tmp_path):
    for name, content in samples.shapefiles().items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "sites.shx").unlink()
    scenario = import_scenario([tmp_path / "sites.dbf", tmp_path / "sites.prj"]).scenario
    assert [node.id for node in scenario.nodes] == list(samples.PLACES)


def test_a_workbooks_error_cell_is_not_taken_for_an_empty_one(tmp_path):
    book = samples.workbook(Links=[["from", "to", "capacity"], ["a", "b", "#REF!"]])
    with pytest.raises(InputError, match='sheet "Links", row 2, column "capacity": "#REF!"'):
        load(tmp_path, book)
