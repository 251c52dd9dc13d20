"""What would more drones, or more range, buy? A chart whose points can be adopted."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from opac_gui.analysis.summary import format_cost
from opac_gui.model.plan import Plan
from opac_gui.model.progress import Progress
from opac_gui.model.record import replace
from opac_gui.model.scenario import Scenario
from opac_gui.solver.options import ROUNDING
from opac_gui.ui.analyses.page import Page
from opac_gui.ui.document import Document
from opac_gui.ui.forms.editors import Choice
from opac_gui.ui.panels.chart import TEXT_POINTS, Chart, quieten
from opac_gui.ui.panels.tables import Column, ListTable
from opac_gui.ui.theme import Theme
from opac_gui.ui.widgets import row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from opac_gui.analysis.sweep import Quantity, Sweep


class SweepPage(Page["Sweep"]):
    def __init__(self, document: Document, quantity: "Quantity") -> None:
        self.title = "Fleet size" if quantity == "count" else "Range"
        self._quantity: Quantity = quantity
        self.types = Choice()
        self.types.setAccessibleName("Type of drone")
        self.chart = Chart("Delivery and cost for each choice")
        self.table = ListTable(
            self.title,
            [
                Column(self.title, lambda point: point.label + " (now)" * point.current),
                Column("Delivered", lambda point: point.share, True),
                Column("Cost", lambda point: format_cost(point.plan.cost), True),
            ],
        )
        content = row(self.chart, self.table)
        content.setStretch(0, 3)
        content.setStretch(1, 2)
        super().__init__(document, content, self.types)
        self.types.activated.connect(self.run)
        self.chart.picked.connect(self.adopt)
        self.table.clicked.connect(lambda index: self.adopt(index.row()))
        self.table.activated.connect(lambda index: self.adopt(index.row()))
        document.scenario_changed.connect(self._follow_fleet)
        self._follow_fleet()

    def work(self, scenario: Scenario, plan: Plan) -> "Callable[[Progress], Sweep]":
        drone = self.types.currentText()

        def run(progress: Progress) -> "Sweep":
            from opac_gui.analysis.sweep import sweep  # Deferred: it loads the solver.

            return sweep(replace(scenario, plan=plan), drone, self._quantity, progress=progress)

        return run

    def still_holds(self) -> bool:
        """Adopting one point leaves the others just as true."""
        known = [point.scenario for point in self.result.points] if self.result else []
        return self.document.scenario in (self.subject, *known) and not self._outdone()

    def _outdone(self) -> bool:
        """A later search has beaten the sweep's own plan for the fleet as it stands."""
        plan, points = self.document.plan, self.result.points if self.result else []
        return plan is not None and any(
            plan.cost < point.plan.cost * (1 - ROUNDING)
            and point.scenario == self.document.scenario
            for point in points
        )

    def present(self, result: "Sweep") -> str:
        scenario = self.document.scenario
        points = [dataclasses.replace(p, current=p.scenario == scenario) for p in result.points]
        self.result = dataclasses.replace(result, points=points)
        current = self.table.currentIndex().row()
        self.table.set_rows(points)
        self.table.selectRow(current)
        self.chart.draw(partial(_draw, self.result), [point.value for point in points])
        return f"{result.title} Click a point or a row to adopt it."

    def forget(self, reason: str) -> None:
        self.chart.clear()
        super().forget(reason)

    def adopt(self, index: int) -> None:
        if self.result is not None and not (point := self.result.points[index]).current:
            self.document.edit(f"Adopt {point.label}", point.scenario, plan=point.plan)

    def _follow_fleet(self) -> None:
        names = [drone.id for drone in self.document.scenario.fleet]
        if names != [self.types.itemText(index) for index in range(self.types.count())]:
            self.types.clear()
            self.types.addItems(names)
        self.types.setVisible(len(names) > 1)
        if self.result is not None:
            self.present(self.result)


def _draw(sweep: "Sweep", figure: "Figure", theme: Theme) -> None:
    points = sweep.points
    values = [point.value for point in points]
    delivery, cost = figure.subplots(2, sharex=True)
    for axes, name, heights, colour in (
        (delivery, "Delivered", [100 * point.fraction for point in points], theme.accent),
        (cost, "Cost", [point.plan.cost for point in points], theme.warning),
    ):
        quieten(axes, theme)
        axes.locator_params(nbins=2)
        axes.plot(values, heights, "o-", color=colour, markersize=5, clip_on=False, zorder=3)
        axes.set_ylabel(name, color=colour, fontsize=TEXT_POINTS)
        axes.set_ylim(0, 1.1 * max(heights) or 1)
        for point in points:
            if point.current:
                axes.axvline(point.value, color=theme.muted, linestyle=":")
    delivery.set_ylim(0, 105)
    delivery.set_yticks([0, 50, 100], ["0%", "50%", "100%"])
    counts = sweep.quantity == "count"
    cost.set_xticks(values, [f"{p.value:g}" if counts else p.label for p in points])
    figure.align_ylabels()
