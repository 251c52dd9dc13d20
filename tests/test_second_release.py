"""What the second release added to the first's promises. Add to these lists; never change them."""

import csv
import inspect
import json
import re
import shutil
from pathlib import Path
from typing import get_args

import pypdf
import pytest

from opac_gui import api, cli
from opac_gui.model.radios import RadioName
from opac_gui.terrain.sight import Verdict
from tests import promises
from tests import test_first_release as first

SEARCH = {"time_limit": 60, "gap": 0.0001, "seed": 0, "method": "auto"}
PDF = {"paper": "A4", "appendix": False}
REQUIRED = inspect.Parameter.empty
IMPORT = dict.fromkeys(
    ["add_to", "column", "table", "unit", "status", "crs", "decimal", "encoding"]
)
LINKING = {"reach": None, "neighbours": 8, "doubtful": False, "build_cost": None}
RELAYS = {"relay_cost": REQUIRED, "link_cost": REQUIRED, "mast": 10}
FUNCTIONS = {
    "import_files": ("", IMPORT),
    "solve": ("scenario", {"keep_loops": False}),
    "export": ("scenario plan path", PDF | {"firmware": "px4"}),
    "route_times": ("scenario plan", {}),
    "ground_heights": ("scenario points", {}),
    "sight": ("scenario", {}),
    "link_by_radio": ("scenario radio", LINKING),
    "suggest_relays": ("scenario radio", RELAYS),
    "solve_alerts": ("scenario", SEARCH | {"on_tree": None, "stop": None}),
    "verify_alerts": ("scenario tree", {}),
    "current_alerts": ("scenario", {}),
    "alert_powers": ("scenario tree", {}),
    "export_alerts": ("scenario tree path", PDF),
}
# The defaults of the fields that the first release's records gained.
GAINED = {
    "Scenario": dict.fromkeys(["first_take_off", "auto_penalty", "max_built", "max_total_delay"])
    | dict.fromkeys(["fairness", "radio", "terrain", "alerts"])
    | {"timed": False, "zone_margin": 0, "protocols": api.Protocols(), "lost": ()},
    "Node": {"build_cost": None, "mast": 10},
    "Link": {"build_cost": None, "delay": 0, "protocol": "either", "exclusive": False}
    | {"radio_preset": "scenario"},
    "Demand": {"deadline": None, "whole": False, "secure": False},
    "Drone": {"airframe": "multirotor", "at_stops": "hover", "reserve": 0, "turnaround_seconds": 0}
    | {"max_laps": 1, "transfer_rate": None, "climb_rate": 3, "climb_cost": 5, "ceiling": None},
    "Zone": {"heights": None},
    "Plan": {"built": None},
    "Loop": {"laps": 1, "colour": None},
}
RECORDS = {name: (first.RECORDS[name][0], defaults) for name, defaults in GAINED.items()} | {
    "Built": ("", {"nodes": (), "links": ()}),
    "Overhead": ("", {"cost": 0, "delay": 0}),
    "Protocols": ("", {"open": api.Overhead(), "secure": api.Overhead()}),
    "Fairness": ("share weight", {}),
    "Terrain": ("paths", {}),
    "Radio": (
        "frequency power sensitivity rate",
        {"top_rate": None, "gain": 0, "fade_margin": 10, "clearance": 0.6, "airtime": 1},
    ),
    "Alerts": ("members", {"exponent": 2, "reach": None, "tree": None}),
    "AlertTree": (
        "status cost bound edges",
        dict.fromkeys(["method", "seconds", "scenario_digest"]),
    ),
}
OTHER_NAMES = ["RADIOS", "Sight"]

OUTPUT = "-o a.json --appendix --existing replace"
# Every new flag of every command.
COMMAND_LINES = [
    f"solve version-2.opac {OUTPUT} --keep-loops --changes --gap 1",
    f"export version-2.opac {OUTPUT}",
    f"analyse version-2.opac {OUTPUT} --link-loads --repairs --changes version-2.opac",
    "analyse mesh.opac --replan --start 08:30",
    "import sites.csv -o a.opac --unit mast=ft --status Amber=down --crs e7",
    "generate -o a.opac --kind messages --nodes 9 --links 12",
    "generate -o a.opac --kind circuits",
    "sight version-2-ridge.opac -o a.csv --output a.csv",
    "alerts version-2.opac -o a.json --output a.opac -o a.geojson --paper Letter --appendix --top 0"
    " --members port mast --exponent 2 --reach 9km --time-limit 9 --gap 1 --seed 1 --method auto",
]
FLAG_DEFAULTS = {
    "solve": {"keep_loops": False, "changes": False, "appendix": False},
    "alerts": SEARCH | PDF | {"top": 20},
    "generate": {"kind": "grid"},
}
METHODS = {"solve": "lagrangean column-generation auction", "alerts": "smt smt-flow"}
RADIOS = "longfast mediumfast shortfast longfast-eu mediumfast-eu shortfast-eu aredn dish"
SIGHT = "link visible verdict length headroom fresnel loss margin over_void"
SIGHT_COLUMNS = (
    "link source target visible verdict length_m headroom_m fresnel loss_db margin_db over_void"
)
DOCS = Path(__file__).parents[1] / "docs"


@pytest.fixture
def among_frozen_files(tmp_path, monkeypatch):
    for path in promises.FROZEN.glob("version-2*"):
        shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)


def promised(name, *tables):
    entries = [table[name] for table in tables if name in table]
    return {word for words, defaults in entries for word in (*words.split(), *defaults)}


def test_nothing_is_public_but_what_is_promised_and_the_manual_names_it():
    names = {*first.FUNCTIONS, *first.RECORDS, *first.OTHER_NAMES}
    assert set(api.__all__) == {*names, *FUNCTIONS, *RECORDS, *OTHER_NAMES}
    manual = (DOCS / "scripting.md").read_text("utf-8").partition("## Python")[2]
    table = "".join(re.findall(r"(?m)^\| .*? \|", manual))
    for name in api.__all__:
        (listed,) = re.findall(rf"`{name}(?:\((.*?)\))?`", table)
        if name in first.FUNCTIONS | FUNCTIONS:
            taken = list(inspect.signature(getattr(api, name)).parameters)
            assert re.findall(r"\w+", listed) == taken
            assert set(taken) - {"paths"} == promised(name, first.FUNCTIONS, FUNCTIONS)
        elif name in first.RECORDS | RECORDS:
            fields = set(getattr(api, name).__struct_fields__) - {"unknown"}
            assert fields == promised(name, first.RECORDS, RECORDS)


@pytest.mark.parametrize("command", cli._COMMANDS)
def test_every_flag_is_promised_and_in_the_manual(command):
    def flags(*texts):
        return set(re.findall(r"--\w[\w-]*", " ".join(texts))) - {"--help", "--output"}

    parser = promises.parser_of(cli._COMMANDS[command][0])
    offered = flags(*(flag for action in parser._actions for flag in action.option_strings))
    lines = [line for line in first.COMMAND_LINES + COMMAND_LINES if line.startswith(command)]
    assert offered == flags(*lines)
    assert offered - flags(*(page.read_text("utf-8") for page in DOCS.glob("*.md"))) == set()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_takes_the_same_arguments(name):
    promises.check_function(name, *FUNCTIONS[name])


@pytest.mark.parametrize("name", RECORDS)
def test_a_record_has_the_same_fields_and_defaults_and_is_immutable(name):
    promises.check_record(name, *RECORDS[name])


@pytest.mark.parametrize("line", COMMAND_LINES)
def test_a_command_line_still_runs(line, among_frozen_files):
    Path("sites.csv").write_text("id,lat,lon,mast,status\na,441000000,73000000,30,Amber\n")
    idle = api.Plan(status="optimal", cost=0, bound=0, loops=(), routes=(), undelivered=())
    bare = {"nodes": (), "links": (), "demands": ()}
    api.save(api.Scenario(coordinates="plane", penalty=1, plan=idle, **bare), "mesh.opac")
    promises.check_command_line(line)


@pytest.mark.parametrize("command", FLAG_DEFAULTS)
def test_flags_have_the_same_defaults_and_every_method_can_be_named(command):
    promises.check_flag_defaults(command, FLAG_DEFAULTS[command])
    for method in METHODS.get(command, "").split():
        assert promises.parser_of(command).parse_args(["a", "--method", method]).method == method


def test_the_frozen_files_use_every_new_field():
    def keys(record):
        for field in record.__struct_fields__:
            value = getattr(record, field)
            if value != RECORDS.get(type(record).__name__, ("", {}))[1].get(field, REQUIRED):
                yield type(record).__name__, field
            for inner in value if isinstance(value, tuple) else [value]:
                yield from keys(inner) if hasattr(inner, "__struct_fields__") else ()

    used = {key for path in promises.FROZEN.glob("version-2*.opac") for key in keys(api.load(path))}
    assert {(name, field) for name in RECORDS for field in promised(name, RECORDS)} - used == set()


def test_its_exports_open_whole_and_are_still_written(tmp_path):
    promises.check_exports(2, tmp_path)


def test_sights_and_alert_trees_have_the_same_keys(among_frozen_files):
    scenario = api.load("version-2-ridge.opac")
    assert set(RADIOS.split()) <= api.RADIOS.keys() & get_args(RadioName)
    assert {"clear", "doubtful", "blocked", "too far", "unknown", "cable"} <= {*get_args(Verdict)}
    assert set(SIGHT.split()) <= set(dir(api.sight(scenario)[0]))
    promises.check_command_line("sight version-2-ridge.opac -o a.csv")
    assert set(SIGHT_COLUMNS.split()) <= {*next(csv.reader(Path("a.csv").read_text().splitlines()))}
    (tree,), (drawn,) = (
        api.export_alerts(scenario, scenario.alerts.tree, name) for name in ("a.json", "a.geojson")
    )
    fields = json.loads(tree.read_bytes())
    assert (fields["format"], fields["version"]) == ("opac-alerts", 1)
    assert {"groups", *promised("AlertTree", RECORDS)} <= fields.keys()
    assert '"power_w"' in drawn.read_text("utf-8")


def test_python_has_the_options_of_an_export(among_frozen_files, qapp):
    scenario = api.load("version-2-ridge.opac")
    (pdf,) = api.export(scenario, scenario.plan, "a.pdf", paper="Letter", appendix=True)
    pages = pypdf.PdfReader(pdf).pages
    assert sorted(map(round, pages[0].mediabox[2:])) == [612, 792]
    assert any("Link loads" in " ".join(page.extract_text().split()) for page in pages)
    (mission,) = api.export(scenario, scenario.plan, "a.plan", firmware="ardupilot")
    assert json.loads(mission.read_bytes())["mission"]["firmwareType"] == 3
    with pytest.raises(api.InputError, match="the paper must be A4 or Letter, not A3"):
        api.export(scenario, scenario.plan, "a.pdf", paper="A3")
