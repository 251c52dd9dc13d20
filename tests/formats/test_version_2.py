"""A file that uses every rule, and what the exports make of it."""

import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from opac_gui import api
from opac_gui.formats.exporting.csv_tables import table_paths
from opac_gui.formats.importing.assemble import import_scenario
from opac_gui.formats.importing.report import Level
from opac_gui.model import edits
from opac_gui.model.freshness import current_plan
from opac_gui.model.renaming import renamed_plan
from opac_gui.model.scenario import Ref

FROZEN = Path(__file__).with_name("version-2.opac")
"""Saved by the second release. It must never be edited."""
MADE = api.load(FROZEN)
OVER_TERRAIN = FROZEN.with_name("version-2-ridge.opac")
"""The same, with its elevation beside it."""


def saved(tmp_path, scenario):
    api.save(scenario, tmp_path / "again.opac")
    return json.loads((tmp_path / "again.opac").read_bytes())


def test_it_opens_whole_with_its_plan_current(tmp_path):
    assert current_plan(MADE) == MADE.plan
    assert (MADE.plan.loops[0].laps, MADE.plan.built) == (
        3,
        api.Built(nodes=("isle",), links=("l1",)),
    )
    assert saved(tmp_path, MADE) == json.loads(FROZEN.read_bytes())


def test_its_alert_tree_is_current_and_leaves_out_the_member_that_is_down():
    assert api.current_alerts(MADE) == MADE.alerts.tree
    assert api.alert_powers(MADE, MADE.alerts.tree).keys() == {"port", "clinic"}


def test_the_one_over_terrain_opens_whole_with_its_plan_and_its_tree_in_watts_current(tmp_path):
    for name in (OVER_TERRAIN.name, "version-2-ridge.tif"):
        (tmp_path / name).write_bytes(FROZEN.with_name(name).read_bytes())
    scenario = api.load(tmp_path / OVER_TERRAIN.name)
    assert current_plan(scenario).status == api.current_alerts(scenario).status == "optimal"
    assert saved(tmp_path, scenario) == json.loads(OVER_TERRAIN.read_bytes())


def test_a_plan_has_its_scenario_s_version_even_if_it_is_out_of_date(tmp_path):
    (path,) = api.export(MADE, MADE.plan, tmp_path / "plan.json")
    assert json.loads(path.read_bytes())["version"] == 2
    plain = api.replace(edits.blank_scenario(), timed=False, zone_margin=0.0, plan=MADE.plan)
    fields = saved(tmp_path, plain)
    assert (fields["version"], fields["plan"]["version"]) == (1, 1)
    assert not {"zone_margin", "built", "laps"} & {
        *fields,
        *fields["plan"],
        *fields["plan"]["loops"][0],
    }


def test_somebody_s_own_field_never_takes_the_place_of_another(tmp_path):
    own = {"deadline": "Friday", "own_deadline": "Monday"}
    demand = saved(tmp_path, edits.change(MADE, [Ref("demand", "d1")], unknown=own))["demands"][0]
    found = [demand[f"{'own_' * times}deadline"] for times in range(3)]
    assert found == [3600, "Monday", "Friday"]


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["timed"], False, 'demand "d1": deadline needs the clock: set "timed" to true'),
        (["fleet", 0, "reserve"], 20, r'drone "wing": reserve is 20 \(2000%\), but .* 1 \(100%\)'),
        (["fleet", 0, "max_laps"], 0, "max_laps is 0, but must be at least 1"),
        (["fleet", 0, "max_laps"], 1.5, "max_laps: expected a whole number"),
        (["links", 0, "protocol"], "wpa", r"\(id \"l1\"\).protocol: 'wpa' is not one of"),
        (["fairness", "weight"], 0.5, "fairness: weight is 0.5, but must be at least 1"),
        (["fairness"], {"share": 0.5}, 'fairness: "weight" is missing'),
        (["protocols", "secure", "delay"], -1, "protocols.secure: delay is -1 s, but cannot be"),
        (["protocols", "open"], 3, "protocols.open: expected an object"),
        (["zone_margin"], 1e9, "zone_margin is 1e\\+09 m, but must be a number up to 100000 m"),
        (["plan", "built", "nodes"], "isle", 'plan.built.nodes: expected a list.*take "plan" out'),
    ],
)
def test_a_bad_value_gets_one_message(tmp_path, path, value, message):
    fields = item = json.loads(FROZEN.read_bytes())
    for key in path[:-1]:
        item = item[key]
    item[path[-1]] = value
    (tmp_path / "bad.opac").write_text(json.dumps(fields))
    with pytest.raises(api.InputError, match=rf"bad\.opac: .*{message}"):
        api.load(tmp_path / "bad.opac")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"timed": False, "demands": ()}, "max_total_delay needs the clock"),
        ({"fairness": {"share": 0.5, "weight": 2}}, "fairness must be a record, not dict"),
        ({"max_built": 1.5}, "must be a whole number"),
        ({"links": (api.replace(MADE.links[0], protocol="wpa"),)}, "one of either, open, secure"),
    ],
)
def test_a_script_s_bad_value_is_refused_too(tmp_path, changes, message):
    with pytest.raises(api.InputError, match=message):
        saved(tmp_path, api.replace(MADE, **changes))


@pytest.mark.parametrize("ending", [".geojson", ".csv"])
def test_it_comes_back_from_an_export_with_its_plan(tmp_path, ending):
    imported = import_scenario(api.export(MADE, MADE.plan, tmp_path / f"out{ending}"))
    assert imported.scenario == MADE
    assert imported.report.notes(Level.LEFT_OUT) == imported.report.notes(Level.CHECK) == []


def test_tables_tell_the_laps_the_times_and_what_is_built(tmp_path):
    paths = table_paths(api.export(MADE, MADE.plan, tmp_path / "out.csv")[0])

    def column(kind, name):
        return [
            row[name] for row in csv.DictReader(paths[kind].read_text("utf-8-sig").splitlines())
        ]

    assert (column("loop", "laps"), column("loop", "headway_s")) == (["3"], ["2400"])
    assert column("node", "built") == ["no", "yes", "no", "no", "no"]
    times = dict(zip(column("route", "demand"), map(float, column("route", "time_s")), strict=True))
    ride = 2400 + MADE.plan.loops[0].length / 2 / 20
    assert times == pytest.approx({"d1": ride + 2.2, "d2": ride + 2.2, "d3": 30.5}, abs=1e-3)
    assert api.route_times(MADE, MADE.plan) == pytest.approx(list(times.values()), abs=1e-3)


def test_kml_and_gpx_show_the_repairs_and_the_laps_and_kml_imports_as_the_network(tmp_path):
    (kml,), (gpx,) = (api.export(MADE, MADE.plan, tmp_path / f"out.{x}") for x in ("kml", "gpx"))
    folders = {
        folder.findtext("{*}name"): [x.text for x in folder.iterfind("{*}Placemark/{*}name")]
        for folder in ElementTree.parse(kml).iterfind(".//{*}Folder")
    }
    assert folders["To repair or put up"] == ["isle", "isle – clinic"]
    assert len(folders["Delivery times"]) == 3
    assert "Repair isle" in gpx.read_text("utf-8")
    assert all(
        "3 laps a period, taking off every 40 min" in x.read_text("utf-8") for x in (kml, gpx)
    )
    again = api.import_files(kml)[0]
    assert sorted(again.links, key=lambda link: link.id) == list(MADE.links)


@pytest.mark.parametrize(
    "ref", [Ref("drone", "wing"), Ref("node", "isle"), Ref("link", "l1"), Ref("demand", "d4")]
)
def test_the_plan_follows_any_new_id_but_no_other_change(ref):
    def carried_over(changes):
        after = edits.change_each(MADE, changes)
        return api.replace(after, plan=renamed_plan(MADE.plan, MADE, after, changes))

    plan = current_plan(carried_over({ref: {"id": "new"}}))
    assert (plan.cost, plan.bound) == (MADE.plan.cost, MADE.plan.bound)
    assert carried_over({ref: {"id": "new"}, Ref("link", "l3"): {"cost": 9}}).plan is None
