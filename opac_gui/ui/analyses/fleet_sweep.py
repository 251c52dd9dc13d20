"""What would more drones, or more range, buy? A chart whose points can be adopted."""

import dataclasses
from functools import partial
from typing import TYPE_CHECKING

from opac_gui.analysis.registry import Analysis
from opac_gui.analysis.results import ResultTable
from opac_gui.analysis.summary import outlay
from opac_gui.analysis.sweep import Sweep, SweepPoint, SweepTable, sweep_table
from opac_gui.model.units import format_number
from opac_gui.solver.options import ROUNDING
from opac_gui.ui.analyses.page import AnalysisPage
from opac_gui.ui.canvas.view import MapView
from opac_gui.ui.forms.editors import Choice
from opac_gui.ui.panels.chart import TEXT_POINTS, Chart, style_axes
from opac_gui.ui.theme import Theme
from opac_gui.ui.widgets import say

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SweepPage(AnalysisPage):
    """The table of a sweep, with its chart and a choice of the type of drone."""

    def __init__(self, view: MapView, analysis: Analysis) -> None:
        self.types = Choice("Type of drone")
        super().__init__(view, analysis, self.types)
        self.chart = Chart("Delivery and cost for each choice")
        self.body.insertWidget(0, self.chart, 3)
        self.body.setStretch(1, 5)
        self.types.activated.connect(self.run)
        self.chart.picked.connect(self.adopt)
        self.table.clicked.connect(lambda index: self.adopt(index.row()))
        self.table.activated.connect(lambda index: self.adopt(index.row()))
        self.document.scenario_changed.connect(self._follow_fleet)
        self._follow_fleet()

    @property
    def _points(self) -> list[SweepPoint]:
        return self.result.sweep.points if isinstance(self.result, SweepTable) else []

    def chosen_drone(self) -> str:
        return self.types.currentText()

    def still_holds(self) -> bool:
        """The sweep stays valid when the scenario becomes that of one of its points."""
        known = [point.scenario for point in self._points]
        return self.document.scenario in (self.subject, *known) and not self._outdone()

    def _outdone(self) -> bool:
        """A later search has beaten the sweep's own plan for the fleet as it stands."""
        plan = self.document.plan
        return plan is not None and any(
            plan.cost < point.plan.cost * (1 - ROUNDING)
            and point.scenario == self.document.scenario
            for point in self._points
        )

    def present(self, result: ResultTable) -> None:
        assert isinstance(result, SweepTable)
        now, picked = self.document.scenario, self.table.currentIndex().row()
        points = [dataclasses.replace(p, current=p.scenario == now) for p in result.sweep.points]
        sweep = dataclasses.replace(result.sweep, points=points)
        super().present(sweep_table(sweep))
        self.table.selectRow(picked)
        self.chart.draw(partial(_draw, sweep), [point.value for point in points])
        say(self.status, f"{result.title} Click a point or a row to adopt it.", "")

    def forget(self, reason: str) -> None:
        self.chart.clear()
        super().forget(reason)

    def adopt(self, index: int) -> None:
        if self.result is not None and not (point := self._points[index]).current:
            self.document.edit(f"Adopt {point.label}", point.scenario, plan=point.plan)

    def _follow_fleet(self) -> None:
        names = [drone.id for drone in self.document.scenario.fleet]
        if names != [self.types.itemText(index) for index in range(self.types.count())]:
            self.types.clear()
            self.types.addItems(names)
        self.types.setVisible(len(names) > 1)
        if self.result is not None:
            self.present(self.result)


def _draw(sweep: Sweep, figure: "Figure", theme: Theme) -> None:
    points = sweep.points
    values = [point.value for point in points]
    delivery, cost = figure.subplots(2, sharex=True)
    for axes, name, heights, colour in (
        (delivery, "Delivered", [100 * point.fraction for point in points], theme.accent),
        (cost, "Cost", [outlay(point.scenario, point.plan) for point in points], theme.warning),
    ):
        style_axes(axes, theme)
        axes.locator_params(nbins=2)
        axes.plot(values, heights, "o-", color=colour, markersize=5, clip_on=False, zorder=3)
        axes.set_ylabel(name, color=colour, fontsize=TEXT_POINTS)
        axes.set_ylim(0, 1.1 * max(heights) or 1)
        for point in points:
            if point.current:
                axes.axvline(point.value, color=theme.muted, linestyle=":")
    delivery.set_ylim(0, 105)
    delivery.set_yticks([0, 50, 100], ["0%", "50%", "100%"])
    ticks = [format_number(value) for value in values]
    if sweep.quantity == "range":  # There is room for the unit only once.
        ticks = [format_number(value / 1000, 3) for value in values]
        ticks[-1] += " km"
    cost.set_xticks(values, ticks)
    figure.align_ylabels()
