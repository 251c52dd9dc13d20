"""The selected link from the side, once the scenario has elevation."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtWidgets import QWidget

from opac_gui.analysis.link_profile import LinkProfile, link_profile
from opac_gui.model.units import format_length
from opac_gui.ui.document import Document
from opac_gui.ui.panels.chart import Chart, style_axes
from opac_gui.ui.tasks import Latest
from opac_gui.ui.theme import Theme
from opac_gui.ui.widgets import column, label, say

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TONES = {"clear": "good", "doubtful": "warning", "unknown": "muted"}


class ProfilePanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._work = document, Latest(self)
        self.headline, self.ends = label(look="heading"), label(tone="muted")
        self.words = label()
        self.chart = Chart("The ground under the link, from the side")
        self.chart.setFixedHeight(130)
        self.setLayout(column(self.headline, self.chart, self.ends, self.words, spacing=3))
        self.hide()
        document.selection_changed.connect(self.hide)
        document.selection_changed.connect(self._refresh)
        document.scenario_changed.connect(self._refresh)

    def _refresh(self) -> None:
        scenario, selection = self._document.scenario, self._document.selection
        names = self._document.selected("link") if len(selection) == 1 else ()
        links = [x for name in names if (x := scenario.link_by_id[name]).radio_preset != "cable"]
        if (
            links
            and scenario.terrain
            and scenario.terrain.paths
            and scenario.coordinates != "plane"
        ):
            self._work.run(lambda _: link_profile(scenario, links[0]), self._show)
        else:
            self._work.cancel()
            self.hide()

    def _show(self, profile: LinkProfile) -> None:
        say(self.headline, profile.headline, _TONES.get(profile.sight.verdict, "danger"))
        self.words.setText(" ".join(profile.sentences()))
        drawn = bool(len(profile.distances))
        say(
            self.ends, "From {} on the left to {}.".format(*(x.label for x in profile.ends)) * drawn
        )
        if self.isHidden():
            self.chart.clear()
        self.chart.setVisible(drawn)
        self.show()
        if drawn:
            self.chart.draw(partial(_draw, profile))


def _draw(profile: LinkProfile, figure: "Figure", theme: Theme) -> None:
    axes, km = figure.add_subplot(), profile.distances / 1000
    ground, line, radii = profile.ground, profile.line, profile.fresnel_radii
    heights = np.concatenate([ground, line - radii, line + radii])
    low, high = np.nanmin(heights), np.nanmax(heights)
    floor = low - 0.1 * (high - low)
    axes.fill_between(km, floor, ground, color=theme.down, linewidth=0)
    axes.fill_between(km, line - radii, line + radii, color=theme.accent, alpha=0.22, linewidth=0)
    lowest = line - radii * (profile.radio.clearance if profile.radio else 0)
    axes.fill_between(km, lowest, np.maximum(ground, lowest), color=theme.danger, linewidth=0)
    axes.plot(km, ground, color=theme.muted, linewidth=0.8)
    axes.plot(km, line, color=theme.accent, linewidth=1.2)
    axes.vlines(km[[0, -1]], ground[[0, -1]], line[[0, -1]], color=theme.text, linewidth=2)
    axes.set_ylim(floor, high + 0.05 * (high - low))
    axes.margins(x=0.02)
    style_axes(axes, theme)
    axes.set_axisbelow(True)
    axes.xaxis.set_major_formatter(lambda value, _: format_length(1000 * value) if value else "0")
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:,g} m")
