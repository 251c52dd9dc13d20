import ast
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import opac_gui

PACKAGE = Path(opac_gui.__file__).parent
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for module, path in MODULES.items():
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(module)
    assert "Scenario" in homes
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def imported_by(path):
    """All that it imports: at the top, in a function, or only for the type checker."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                yield name if name in MODULES else node.module


def test_no_modules_import_each_other_in_a_cycle():
    imports = {name: set(imported_by(path)) for name, path in MODULES.items()}
    assert "opac_gui.ui.launch" in imports["opac_gui.cli"]
    TopologicalSorter(imports).prepare()  # Raises an error that names the cycle.
