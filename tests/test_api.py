import subprocess
import sys

import pytest

from opac_gui import api
from tests.solver.samples import plane, quad

SCRIPT = """
import sys
from opac_gui import api
from opac_gui.bundled import EXAMPLES
scenario = api.load(EXAMPLES / "island-group.opac")
plan = api.solve(scenario, gap=0.5)
(path,) = api.export(scenario, plan, sys.argv[1])
again, report = api.import_files(path)
print(again.nodes == scenario.nodes, "PySide6" in sys.modules)
"""


def test_a_script_needs_neither_qt_nor_a_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT)
    command = [sys.executable, script, tmp_path / "plan.geojson"]
    assert subprocess.check_output(command, text=True).split() == ["True", "False"]


def test_a_plan_for_another_scenario_is_not_exported(tmp_path):
    scenario = plane({"a": (0, 0), "b": (1000, 0)}, [("a", "b", 40)], [quad()])
    plan = api.solve(scenario)
    with pytest.raises(api.InvalidPlan, match="out of date"):
        api.export(api.replace(scenario, penalty=0.5), plan, tmp_path / "plan.json")
