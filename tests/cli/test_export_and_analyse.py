import io
import json
import os
import subprocess
import sys

import pypdf
import pytest

from opac_gui.cli import main
from opac_gui.exports import FORMATS
from opac_gui.formats.native import load_scenario, save_scenario
from opac_gui.model.freshness import current_plan
from opac_gui.model.record import replace
from tests.analysis.paper import best_plan, changed, demand, drone, flown, on_earth, triangle

EARTH = on_earth()
PLANE = triangle([demand("ab", 130)], fleet=[drone(cost_per_km=10)])


@pytest.fixture
def opac(tmp_path, monkeypatch, capsys):
    """Runs a command beside earth.opac and plane.opac, which are solved."""
    monkeypatch.chdir(tmp_path)
    for name, made in [("earth", EARTH), ("plane", PLANE)]:
        save_scenario(replace(made, plan=best_plan(made)), tmp_path / f"{name}.opac")

    def run(line, expect=0):
        assert main(line.split()) == expect
        out, err = capsys.readouterr()
        return err if expect else out

    return run


@pytest.mark.parametrize("extension", FORMATS)
def test_every_format_is_written_whatever_the_letter_case(opac, tmp_path, extension):
    name = f"out{extension.upper()}"
    assert f"Wrote {name}" in opac(f"export earth.opac -o {name}")
    assert (tmp_path / name).stat().st_size > 50


def test_the_plan_file_is_the_saved_plan(opac, tmp_path):
    opac("export plane.opac -o plan.json")
    saved = json.loads((tmp_path / "plane.opac").read_bytes())["plan"]
    assert json.loads((tmp_path / "plan.json").read_bytes()) == saved
    assert saved["cost"] == best_plan(PLANE).cost


def test_missions_come_with_the_warning_and_for_the_chosen_autopilot(opac, tmp_path):
    assert "pilot must review" in opac("export earth.opac -o m.plan --firmware ArduPilot")
    assert '"firmwareType": 3' in (tmp_path / "m.plan").read_text()


@pytest.mark.parametrize("command", ["export", "analyse"])
def test_a_plan_that_is_out_of_date_is_refused(opac, tmp_path, command):
    edited = replace(changed(PLANE, "fleet", range=9000), plan=best_plan(PLANE))
    save_scenario(edited, tmp_path / "edited.opac")
    assert "out of date" in opac(f"{command} edited.opac -o out.geojson", 2)
    assert not (tmp_path / "out.geojson").exists()


def test_without_a_plan_only_the_network_can_be_written(opac, tmp_path):
    save_scenario(EARTH, tmp_path / "bare.opac")
    assert "Wrote" in opac("export bare.opac -o out.kml")
    assert "needs a plan" in opac("export bare.opac -o out.gpx", 2)
    assert "holds no plan" in opac("analyse bare.opac", 2)


@pytest.mark.parametrize(
    ("output", "words"),
    [
        ("out.docx", "must be one of .pdf"),
        ("missing/out.json", "folder does not exist"),
        ("x" * 300 + ".json", "cannot be written"),
        *((f"out{end}", "no place on Earth") for end in (".plan", ".gpx", ".kml")),
    ],
)
def test_a_hopeless_output_is_refused_before_anything_is_written(opac, tmp_path, output, words):
    assert words in opac(f"export plane.opac -o first.json -o {output}", 2)
    assert not (tmp_path / "first.json").exists()


def test_one_failing_output_does_not_lose_the_others(opac, tmp_path):
    low = replace(changed(EARTH, "fleet", altitude=0), plan=best_plan(EARTH))
    save_scenario(low, tmp_path / "low.opac")
    assert "altitude" in opac("export low.opac -o m.plan -o m.gpx", 2)
    assert (tmp_path / "m.gpx").exists()


def test_analyse_gives_the_timetable_the_causes_and_the_bottlenecks_unasked(opac):
    out = " ".join(opac("analyse plane.opac").split())
    assert "quad-1 b 0:05:00 0:06:00 100 – –" in out
    assert "a → b quad-1 1 100 1 h 05 min" in out
    assert "30 of 130 Every drone that could take it is full" in out
    assert "10 GB more aboard quad-1 would save 1,000" in out
    assert "What if it fails" not in out


def test_demands_with_the_same_ends_are_told_apart(opac, tmp_path):
    twins = replace(PLANE, demands=(*PLANE.demands, replace(PLANE.demands[0], id="again")))
    save_scenario(replace(twins, plan=best_plan(twins)), tmp_path / "twins.opac")
    out = opac("analyse twins.opac --why")
    assert "a → b (ab)" in out
    assert "a → b (again)" in out


def test_top_cuts_a_ranking_but_never_the_timetable(opac):
    assert "more; --top 0" not in opac("analyse plane.opac --timetable --top 1")


def test_a_sweep_and_a_failure_run_are_printed_and_reach_the_pdf(opac, tmp_path):
    out = opac("analyse plane.opac --failures --top 1 --sweep-count 1 2 --time-limit 20 -o b.pdf")
    assert "2 drones 2 130 GB (100%) 220" in " ".join(out.split())
    assert "Drone quad-1 100 GB 0%" in " ".join(out.split())
    assert "and 3 more" in out
    text = " ".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / "b.pdf").pages)
    assert "2 drones" in " ".join(text.split())
    assert "Drone quad-1" in " ".join(text.split())


def test_a_loop_is_pinned_with_new_stops_and_unpinned_again(opac, tmp_path):
    out = opac("analyse plane.opac --pin quad-1 a b c -o pinned.opac")
    assert "cost 3,170" in out
    assert "cost was 3,110" in out
    pinned = load_scenario(tmp_path / "pinned.opac")
    assert pinned.pinned[0].stops == current_plan(pinned).loops[0].stops == ("a", "b", "c")
    opac("analyse pinned.opac --unpin quad-1 -o pinned.opac")
    assert not load_scenario(tmp_path / "pinned.opac").pinned


def test_a_spare_drone_is_pinned_to_stops_given_by_name(opac, tmp_path):
    opac("analyse earth.opac --pin quad Hut Clinic -o pinned.opac")
    assert load_scenario(tmp_path / "pinned.opac").pinned[0].stops == ("b", "a")


@pytest.mark.parametrize(
    "options",
    [
        "--pin quad-7",
        "--sweep-range far",
        "--sweep-count --drone wing",
        "--sweep-count --time-limit 0",
    ],
)
def test_bad_options_get_one_message(opac, options):
    assert opac(f"analyse plane.opac {options}", 2).count("\n") == 1


def test_what_the_first_screen_needs_loads_no_heavy_library():
    modules = "adjust, bottlenecks, causes, failures, registry, summary, sweep, timetable"
    heavy = "{'scipy', 'shapely', 'pyproj', 'matplotlib', 'networkx', 'PySide6'}"
    script = f"from opac_gui.analysis import {modules}; import sys, opac_gui.exports\n"
    script += f"print(*{heavy} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


@pytest.mark.parametrize("buffering", ["", "1"])
def test_files_are_written_though_nobody_reads_the_summary(opac, tmp_path, buffering):
    reading, writing = os.pipe()
    os.close(reading)
    command = "-m opac_gui export plane.opac -o a.json -o b.csv"
    run = subprocess.run(
        [sys.executable, *command.split()],
        stdout=writing,
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONUNBUFFERED": buffering},
    )
    os.close(writing)
    assert (run.returncode, run.stderr) == (0, b"")
    assert (tmp_path / "b.csv").exists()


def test_an_export_never_replaces_the_scenario_that_it_comes_from(opac, tmp_path):
    scenario = (tmp_path / "plane.opac").rename(tmp_path / "mine.json")
    assert "the scenario itself" in opac("export mine.json -o ./mine.json", expect=2)
    assert load_scenario(scenario).nodes == PLANE.nodes


def test_a_name_too_long_for_the_side_tables_is_refused_whole(opac, tmp_path):
    assert "cannot be written" in opac(f"export plane.opac -o {'a' * 248}.csv", expect=2)
    assert not list(tmp_path.glob("*.csv"))


def test_a_mistyped_command_is_not_taken_for_a_file_to_open(opac):
    assert 'did you mean "opac solve"' in opac("slove plane.opac", expect=2)


def test_another_programs_file_is_pointed_to_the_import(opac, tmp_path):
    (tmp_path / "sites.csv").write_text("id,lat,lon")
    assert 'opac import "sites.csv"' in opac("solve sites.csv", expect=2)


@pytest.mark.parametrize(
    ("cost", "words"), [(1, "says that it costs 1"), ("cheap", 'take "plan" out of the file')]
)
def test_a_damaged_plan_is_refused_with_what_is_wrong(opac, tmp_path, cost, words):
    fields = json.loads((tmp_path / "plane.opac").read_bytes())
    fields["plan"] |= {"cost": cost, "bound": 0, "status": "cancelled"}
    (tmp_path / "plane.opac").write_text(json.dumps(fields))
    assert words in opac("export plane.opac -o a.json", expect=2)


def test_a_speed_at_which_a_lap_never_ends_is_refused(opac, tmp_path):
    save_scenario(changed(PLANE, "fleet", speed=1e-320), tmp_path / "slow.opac")
    assert "must be at least" in opac("export slow.opac -o a.csv", expect=2)


@pytest.mark.parametrize("name", ["m.plan", "m.gpx"])
@pytest.mark.parametrize("guessed", [True, False])
def test_a_stop_whose_position_is_a_guess_is_pointed_out(opac, tmp_path, capsys, name, guessed):
    made = changed(load_scenario(tmp_path / "earth.opac"), "nodes", guessed=guessed)
    save_scenario(made, tmp_path / "earth.opac")
    assert main(["export", "earth.opac", "-o", name]) == 0
    assert ("only guessed: Clinic and Hut" in capsys.readouterr().err) == guessed


@pytest.mark.parametrize(("name", "other"), [("m.plan", "m-quad-2.plan"), ("m.csv", "m-loops.csv")])
@pytest.mark.parametrize(
    ("flags", "answer", "replaced"),
    [("", "", True), ("keep", "", False), ("ask", "y", True), ("ask", "", False)],
)
def test_files_beside_the_output_are_replaced_only_as_asked(
    opac, tmp_path, monkeypatch, name, other, flags, answer, replaced
):
    save_scenario(replace(EARTH, plan=flown(EARTH, "ab", "ba")), tmp_path / "two.opac")
    assert "replaced" not in opac(f"export two.opac -o {name} --existing keep")
    earlier = (tmp_path / other).read_bytes() + b"\n"
    (tmp_path / other).write_bytes(earlier)
    monkeypatch.setattr(sys, "stdin", io.StringIO(answer))
    said = opac(f"export two.opac -o {name} {flags and '--existing'} {flags}", 0 if replaced else 2)
    assert ((tmp_path / other).read_bytes() != earlier) == replaced
    assert ("had to be replaced" if replaced else other) in said


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("typed", [True, False])
def test_at_a_terminal_a_typed_command_asks_and_a_script_does_not(opac, tmp_path, typed):
    opac("export plane.opac -o m.csv")
    ours, terminal = os.openpty()
    os.write(ours, b"n\n")
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    command = [sys.executable, "-m", "opac_gui", "export", "plane.opac", "-o", "m.csv"]
    done = subprocess.run(command, start_new_session=typed, timeout=60, check=False, **streams)
    shown = os.read(ours, 4096)
    for each in (ours, terminal):
        os.close(each)
    assert (done.returncode, b"Replace?" in shown) == ((2, True) if typed else (0, False))


@pytest.mark.parametrize("earlier", ["plane.opac", "plane.json"])
def test_changes_against_a_saved_plan_are_a_sheet_for_the_pilots(opac, tmp_path, earlier):
    opac("export plane.opac -o plane.json")
    opac("analyse plane.opac --pin quad-1 a b c -o next.opac")
    out = " ".join(opac(f"analyse next.opac --changes {earlier} -o b.pdf").split())
    assert "quad-1 Adds c. Load the new mission. a → b → c (12 km) a → b (6 km)" in out
    assert pypdf.PdfReader(tmp_path / "b.pdf").pages[1].extract_text().split()[:2] == [
        "What",
        "changed",
    ]


def test_a_new_solve_says_what_it_changed(opac, tmp_path):
    save_scenario(replace(PLANE, plan=flown(PLANE)), tmp_path / "idle.opac")
    assert "quad-1 Now flies." in " ".join(opac("solve idle.opac --changes").split())
    save_scenario(PLANE, tmp_path / "bare.opac")
    assert "bare.opac: it has no saved plan to compare with" in opac("solve bare.opac --changes", 2)
    assert "Earth" in opac("analyse plane.opac --changes earth.opac", 2)


def test_a_start_time_gives_the_time_of_day(opac):
    out = " ".join(opac("analyse plane.opac --timetable --start 8:30").split())
    assert "quad-1 b 08:35:00 08:36:00" in out
    assert '--start: "25" is not a time of day' in opac("analyse plane.opac --start 25", 2)


def test_the_long_tables_of_a_pdf_come_on_request(opac, tmp_path):
    for option, pages in (("", 2), ("--appendix", 3)):
        opac(f"export plane.opac -o b.pdf {option}")
        assert len(pypdf.PdfReader(tmp_path / "b.pdf").pages) == pages
