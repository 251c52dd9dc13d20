import json

from opac_gui.formats.exporting.geojson import write_geojson
from opac_gui.formats.flat import EXTRA
from opac_gui.formats.importing.assemble import import_scenario
from opac_gui.formats.native import save_scenario
from tests.formats.importing.solved import solved_scenario


def test_an_imported_scenario_still_finds_the_basemap_beside_its_file(tmp_path):
    save_scenario(solved_scenario(), tmp_path / "reef.opac")
    imported = import_scenario([tmp_path / "reef.opac"]).scenario
    assert imported.basemap.path == str(tmp_path / "reef.png")


def test_an_export_that_lost_its_mark_gains_no_nodes_from_its_settings_and_routes(tmp_path):
    """GDAL drops a column that is always empty when it converts to KML."""
    made, path = solved_scenario(), tmp_path / "reef.geojson"
    write_geojson(made, made.plan, path)
    parsed = json.loads(path.read_bytes())
    for feature in parsed["features"]:
        del feature["properties"][EXTRA]
    path.write_text(json.dumps(parsed))
    imported = import_scenario([path])
    assert len(imported.scenario.nodes) == len(made.nodes)
    assert f"has lost its {EXTRA} column" in str(imported.report)
