"""Time what the panels and tables cost the GUI thread on a large scenario.

python benchmarks/panels.py

It needs a display, or QT_QPA_PLATFORM=offscreen.
"""

import tempfile
import time
from collections.abc import Callable

from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QApplication

from opac_gui.model import edits
from opac_gui.model.freshness import digest
from opac_gui.model.plan import Plan, Undelivered
from opac_gui.model.record import replace
from opac_gui.model.scenario import Demand, Link, Node, Ref, Scenario
from opac_gui.ui.document import same_problem
from opac_gui.ui.window import MainWindow

NODES, LINKS, DEMANDS = 10_000, 40_000, 100_000


def large() -> Scenario:
    def ends(index: int) -> dict[str, str]:
        source = index % NODES
        return {"source": f"n{source}", "target": f"n{(source + 1 + index // NODES) % NODES}"}

    return replace(
        edits.blank_scenario("plane"),
        nodes=tuple(Node(id=f"n{i}", x=i % 100 * 500, y=i // 100 * 500) for i in range(NODES)),
        links=tuple(Link(id=f"l{i}", **ends(i)) for i in range(LINKS)),
        demands=tuple(Demand(id=f"d{i}", volume=1 + i % 97, **ends(i)) for i in range(DEMANDS)),
    )


def idle_plan(scenario: Scenario) -> Plan:
    return Plan(
        status="cancelled",
        cost=scenario.penalty * sum(demand.volume for demand in scenario.demands),
        bound=0.0,
        loops=(),
        routes=(),
        undelivered=tuple(Undelivered(demand=d.id, volume=d.volume) for d in scenario.demands),
        scenario_digest=digest(scenario),
    )


def measure(window: MainWindow) -> None:
    def timed(what: str, step: Callable[[], object]) -> None:
        began = time.thread_time()
        step()
        QApplication.processEvents()
        print(f"{what:44}{1000 * (time.thread_time() - began):6.0f} ms")

    scenario, document, table = large(), window.document, window.tables["demand"]
    moved, plan = edits.move_nodes(scenario, {"n5": (1, 1)}), idle_plan(scenario)
    timed("Hash the whole scenario", lambda: digest(scenario))
    timed("Tell whether a move outdates the plan", lambda: same_problem(scenario, moved))
    timed("Show the scenario", lambda: document.load(scenario, None, None))
    timed("Open the table of demands", lambda: window.drawer.open("demands"))
    timed("Sort by sender", lambda: table.grid.sortByColumn(0, Qt.SortOrder.DescendingOrder))
    timed("Scroll to the end", table.grid.scrollToBottom)
    timed("Filter", lambda: table.cells.filter("n12"))
    timed("Clear the filter", lambda: table.cells.filter(""))
    timed("Edit a cell", lambda: table.cells.write({(5, 2): "2 TB"}))
    timed("Undo", document.undo_stack.undo)
    timed("Select every row", table.grid.selectAll)
    timed("Select one node", lambda: document.select([Ref("node", "n5")]))
    timed("Show a plan", lambda: document.set_plan(plan, scenario))
    timed("Move a node", lambda: document.edit("Move", moved))
    timed("One step of the range slider", lambda: window.fleet.slider.setValue(50))


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        QSettings.setDefaultFormat(QSettings.Format.IniFormat)
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, home)
        application = QApplication([])
        window = MainWindow()
        window.show()
        application.processEvents()
        print(f"{NODES:,} nodes, {LINKS:,} links, {DEMANDS:,} demands; CPU time of the GUI thread")
        measure(window)
        window.close_without_asking()


if __name__ == "__main__":
    main()
