import json
import os
import signal
import subprocess
import sys

import pytest

from opac_gui import api
from opac_gui.cli import main
from opac_gui.generators.grid import generate
from tests.solver.samples import plane, quad

SHUTTLE = plane({"a": (0, 0), "b": (1000, 0)}, [("a", "b", 40)], [quad()])


def test_solve_writes_each_output_and_a_summary(tmp_path, capsys):
    source, plan, solved = (tmp_path / name for name in ("in.opac", "plan.json", "out.opac"))
    api.save(SHUTTLE, source)
    assert main(["solve", str(source), "-o", str(plan), "-o", str(solved)]) == 0
    written = json.loads(plan.read_bytes())
    assert [written[key] for key in ("format", "status", "cost")] == ["opac-plan", "optimal", 90]
    assert api.current_plan(api.load(solved)).cost == 90
    printed = capsys.readouterr()
    assert "Delivered 100% (mesh alone: 0%)" in printed.out
    assert "bound" in printed.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.opac"], "missing.opac: cannot be read"),
        (["in.opac", "-o", "plan.doc"], "plan.doc: its ending picks the format"),
        (["in.opac", "--time-limit", "nan"], "time limit must be more than 0"),
        (["in.opac", "--gap", "5"], "gap must be a fraction"),
    ],
)
def test_bad_input_exits_2_with_one_line(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    api.save(SHUTTLE, "in.opac")
    assert main(["solve", *arguments]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_still_writes_the_best_plan(tmp_path):
    source, plan = tmp_path / "in.opac", tmp_path / "plan.json"
    api.save(generate(21, 1000), source)
    command = [sys.executable, "-m", "opac_gui", "solve", source, "-o", plan, "--gap", "0"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as solver:
        solver.stderr.readline()
        solver.send_signal(signal.SIGINT)
        solver.communicate()
    written = json.loads(plan.read_bytes())
    assert (solver.returncode, written["status"]) == (0, "cancelled")
    assert written["routes"]


def test_generate_writes_the_seeded_grid(tmp_path):
    path = tmp_path / "grid.opac"
    assert main(["generate", "-o", str(path), "--side", "6", "--demands", "9", "--seed", "3"]) == 0
    assert api.load(path) == generate(6, 9, seed=3)


def test_solve_warns_of_a_misspelt_field_a_long_lap_and_a_plan_not_saved(tmp_path, capsys):
    api.save(api.replace(SHUTTLE, period_hours=0.01, unknown={"nofly": []}), tmp_path / "in.opac")
    assert main(["solve", str(tmp_path / "in.opac")]) == 0
    printed = capsys.readouterr()
    assert "longer than the period" in printed.out
    assert 'Was "no_fly" meant?' in printed.err
    assert "Nothing was saved" in printed.err
