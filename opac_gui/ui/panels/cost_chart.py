"""The cost of the best plan, and its bound, over the time of a search."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from opac_gui.analysis.summary import hides_penalty
from opac_gui.ui.document import Document
from opac_gui.ui.optimiser import Optimiser, Sample
from opac_gui.ui.panels.chart import TEXT_POINTS, Chart, style_axes
from opac_gui.ui.theme import Theme

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class CostChart(Chart):
    """It shows only while the document's plan is that of the last search."""

    def __init__(self, document: Document, optimiser: Optimiser) -> None:
        super().__init__("The cost of the best plan, and the least possible, over time")
        self.setFixedHeight(140)
        self._document, self._optimiser = document, optimiser
        self._drawn: tuple[Sample, int] | None = None

    def follow(self) -> None:
        history, running = self._optimiser.history, self._optimiser.running
        plan = self._document.plan
        if not (history and plan and (running or plan.cost == history[-1].cost)):
            self.hide()
            return
        self.show()
        now = self._optimiser.seconds if running else 0.0
        if self._drawn != (history[-1], int(now)):
            self._drawn = history[-1], int(now)
            last = history[-1]._replace(seconds=max(now, history[-1].seconds))
            title = "Cost" + " + penalty" * hides_penalty(self._document.scenario, plan)
            self.draw(partial(_draw_history, [*history, last], title))


def _draw_history(history: Sequence[Sample], title: str, figure: "Figure", theme: Theme) -> None:
    axes = figure.add_subplot()
    style_axes(axes, theme)
    seconds, costs, bounds = zip(*history, strict=True)
    axes.step(seconds, costs, where="post", color=theme.accent, label="Best plan")
    axes.step(seconds, bounds, "--", where="post", color=theme.muted, label="Least possible")
    axes.plot(seconds[-1], costs[-1], "o", color=theme.accent, markersize=4)
    # The first plans can cost a hundred times the last, which would flatten all that matters.
    spread = max(costs[-1] - bounds[-1], costs[-1] * 0.1) or 1.0
    top = min(costs[0], costs[-1] + 4 * spread) + spread / 4
    axes.set(xlim=(0, None), ylim=(max(0.0, bounds[-1] - spread), top))
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:g} s")
    axes.tick_params(axis="x", pad=7)  # Clear of the lowest cost.
    axes.set_ylabel(title, color=theme.muted, fontsize=TEXT_POINTS)
    figure.legend(
        loc="outside upper right",
        ncols=2,
        frameon=False,
        borderpad=0,
        fontsize=TEXT_POINTS,
        labelcolor=theme.muted,
    )
