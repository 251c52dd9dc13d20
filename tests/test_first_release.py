"""What docs/scripting.md promised in the first release. Add to these lists; never change them."""

import json
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest

from opac_gui import api
from opac_gui.cli import main
from tests import promises
from tests.analysis.paper import best_plan, on_earth

# Each function's parameters in order, and the defaults of those that go by keyword.
SOLVE_DEFAULTS = {"time_limit": 60, "gap": 0.0001, "seed": 0, "method": "auto"}
SOLVE_DEFAULTS |= {"reproducible": False}
FUNCTIONS = {
    "load": ("path", {}),
    "save": ("scenario path", {}),
    "solve": ("scenario", SOLVE_DEFAULTS | {"on_plan": None, "stop": None}),
    "export": ("scenario plan path", {}),
    "verify": ("scenario plan", {}),
    "current_plan": ("scenario", {}),
}
# Each record's required fields, and the defaults of the others.
RECORDS = {
    "Scenario": (
        "coordinates penalty nodes links demands",
        dict.fromkeys(["name", "description", "corridors", "basemap", "plan"])
        | {"data_unit": "GB", "period_hours": 1, "fleet": (), "no_fly": (), "pinned": ()},
    ),
    "Node": ("id x y", {"name": None, "depot": False, "down": False, "guessed": False}),
    "Link": ("id source target", {"capacity": None, "cost": 1, "direction": "both", "down": False}),
    "Demand": ("id source target volume", {"priority": 1}),
    "Drone": (
        "id range capacity cost",
        {"count": 1, "upload_cost": 0, "download_cost": 0, "cost_per_km": 0}
        | {"home": None, "depots": None, "speed": 15, "stop_seconds": 60, "altitude": 60},
    ),
    "Zone": ("id polygon", {}),
    "PinnedLoop": ("drone stops", {}),
    "Plan": (
        "status cost bound loops routes undelivered",
        dict.fromkeys(["mesh_alone", "method", "seconds", "scenario_digest"]),
    ),
    "Loop": ("id drone stops length", {"track": None}),
    "Route": ("demand volume hops", {}),
    "Hop": ("to", {"link": None, "loop": None}),
    "Undelivered": ("demand volume", {}),
}
OTHER_NAMES = ["import_files", "replace", "OpacError", "InputError", "InvalidPlan"]

OUTPUT = "-o a.json --output b.json --paper Letter --firmware ardupilot"
ENDINGS = ".opac .json .pdf .png .svg .geojson .csv .plan .gpx .kml"
# Every flag of every command.
COMMAND_LINES = [
    f"solve in.opac {OUTPUT} --time-limit 20 --gap 0.5 --seed 1 --method auto --reproducible",
    f"export in.opac {OUTPUT} " + " ".join(f"-o c{ending}" for ending in ENDINGS.split()),
    f"analyse in.opac {OUTPUT} --timetable --why --bottlenecks --failures --top 0"
    " --sweep-count 0 --sweep-range 1km --drone quad --time-limit 20",
    "analyse in.opac --pin quad-1 --unpin quad-1 -o a.opac",
    "import sites.csv --output a.opac --add-to in.opac --drones 2 --column lat=N --column lon=E"
    " --table nodes --no-zones --snap '50 m' --crs wgs84 --encoding cp1250 --decimal . --all",
    "import in.opac -o a.opac",
    "generate --output a.opac --side 6 --demands 4 --drones 2 --seed 3",
    "generate -o a.opac",
]
OUTPUT_DEFAULTS = {"paper": "A4", "firmware": "px4"}
FLAG_DEFAULTS = {
    "solve": OUTPUT_DEFAULTS | SOLVE_DEFAULTS,
    "export": OUTPUT_DEFAULTS,
    "analyse": OUTPUT_DEFAULTS | {"time_limit": 5, "top": 10},
    "generate": {"side": 11, "demands": 100, "drones": 1, "seed": 0},
}


def test_every_name_is_still_public():
    names = {*FUNCTIONS, *RECORDS, *OTHER_NAMES}
    assert names <= set(api.__all__) & set(vars(api))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_takes_the_same_arguments(name):
    promises.check_function(name, *FUNCTIONS[name])


@pytest.mark.parametrize("name", RECORDS)
def test_a_record_has_the_same_fields_and_defaults_and_is_immutable(name):
    promises.check_record(name, *RECORDS[name])


def test_a_script_runs_as_it_did(tmp_path):
    file, heard = str(tmp_path / "a.opac"), []
    api.save(on_earth(), file)
    scenario = api.load(file)
    assert api.current_plan(scenario) is None
    plan = api.solve(scenario, on_plan=heard.append, stop=threading.Event())
    assert (plan.status, heard[-1].cost) == ("optimal", plan.cost)
    assert plan.gap <= 0.0001
    assert api.verify(scenario, plan) == pytest.approx(best_plan(scenario).cost)
    api.save(api.replace(scenario, plan=plan), file)
    assert api.current_plan(api.load(file)) == plan
    assert api.export(scenario, plan, tmp_path / "a.json") == [tmp_path / "a.json"]
    assert json.loads((tmp_path / "a.json").read_bytes())["cost"] == plan.cost
    again, report = api.import_files(*api.export(scenario, None, tmp_path / "a.csv"))
    assert (again.demands, type(report)) == (scenario.demands, str)
    with pytest.raises(api.InvalidPlan) as broken:
        api.verify(api.replace(scenario, fleet=()), plan)
    with pytest.raises(api.InputError) as missing:
        api.load(tmp_path / "missing.opac")
    assert all(isinstance(each.value, api.OpacError) for each in (broken, missing))


@pytest.mark.parametrize("line", COMMAND_LINES)
def test_a_command_line_still_runs(line, tmp_path, monkeypatch, qapp):
    monkeypatch.chdir(tmp_path)
    api.save(api.replace(on_earth(), plan=best_plan(on_earth())), "in.opac")
    (tmp_path / "sites.csv").write_text("id,N,E\nmast,44.1,7.3\n")
    promises.check_command_line(line)


@pytest.mark.parametrize("command", FLAG_DEFAULTS)
def test_flags_have_the_same_defaults(command):
    promises.check_flag_defaults(command, FLAG_DEFAULTS[command])


@pytest.mark.parametrize("method", ["auto", "compact", "benders", "benders-cg"])
def test_every_method_can_still_be_named(method):
    assert promises.parser_of("solve").parse_args(["a", "--method", method]).method == method


def test_the_window_still_takes_a_file(monkeypatch):
    monkeypatch.setattr("opac_gui.ui.launch.launch", lambda file: file and file.name)
    assert (main([]), main(["valley.opac"])) == (None, "valley.opac")


def test_records_and_errors_have_the_same_further_attributes():
    scenario = api.load(promises.FROZEN / "version-1.opac")
    port = scenario.node_by_id["port"]
    assert (port.label, port.point) == ("Porto de Olhão", (-8, 37))
    assert [scenario.link_works(link) for link in scenario.link_by_id.values()] == [True, False]
    assert (*scenario.demand_by_id, *scenario.drone_by_id)[:3] == ("d1", "d2", "quad")
    assert tuple(scenario.zone_by_id.values()) == scenario.no_fly
    fault = api.InputError("why", "where", "a.opac")
    assert (fault.cause, fault.place, fault.file) == ("why", "where", "a.opac")


def test_the_exit_codes_are_the_same(monkeypatch):
    def interrupt(path):
        raise KeyboardInterrupt

    assert main(["solve", "missing.opac"]) == 2
    monkeypatch.setattr("opac_gui.cli.files.load_scenario", interrupt)
    assert main(["solve", "missing.opac"]) == 130


def test_a_batch_file_on_windows_is_asked_nothing(tmp_path, monkeypatch):
    line = ["export", str(promises.FROZEN / "version-1.opac"), "-o", str(tmp_path / "a.csv")]
    assert main(line) == 0
    monkeypatch.setattr("opac_gui.cli.files.sys", SimpleNamespace(platform="win32", stderr=None))
    monkeypatch.setattr("os.isatty", lambda stream: True)
    assert main(line) == 0


def test_its_exports_open_whole_and_are_still_written(tmp_path):
    promises.check_exports(1, tmp_path)


@pytest.mark.parametrize(
    "own", [{"auto_penalty": -1}, {"first_take_off": "99:99"}, {"lost": 3}, {"terrain": "hilly"}]
)
def test_a_file_opens_whole_whatever_it_holds_under_a_name_that_is_now_taken(tmp_path, own):
    fields, path = json.loads((promises.FROZEN / "version-1.opac").read_bytes()), tmp_path / "a"
    path.write_text(json.dumps(fields | own))
    api.save(scenario := api.load(path), path)
    assert (json.loads(path.read_bytes()), api.current_plan(scenario).gap) == (fields | own, 0)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Mill,45.21,-106.51", ""),
        ("Mill,45.2100,-106.5100,310.5", ""),
        ("name,N,E\nMill,45.21,-106.51", ""),
        ("name,lat,lg\nMill,45.21,-106.51", ""),
        ("name,lat,lon,status\nMill,45.21,-106.51,gateway\nBarn,45.2,-106.5,online", ""),
        ("name,lat,lon,status,radius\nMill,45.21,-106.51,online,800", ""),
        ("name,lat,lon,type,radius\nMill,45.21,-106.51,hub,800\nBarn,45.2,-106.5,depot,800", ""),
        ("name,lat,lon,radius\nMill,45.21,-106.51,800", "--no-zones"),
        ("name,lat,lon,radius\nMill,45.21,-106.51,800", "--table nodes"),
    ],
)
def test_a_table_of_nodes_is_read_as_it_was(tmp_path, monkeypatch, text, options):
    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text(text)
    promises.check_command_line(f"import a.csv -o a.opac {options}")
    scenario = api.load("a.opac")
    assert (scenario.nodes[0], scenario.penalty) == (api.Node(id="Mill", x=-106.51, y=45.21), 1000)
