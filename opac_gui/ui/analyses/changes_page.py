"""The page that compares the plan with an earlier one. While it is open, so does the map."""

from functools import partial
from pathlib import Path

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QComboBox

from opac_gui.analysis.registry import Analysis
from opac_gui.analysis.results import ResultTable, Variant
from opac_gui.formats.earlier_plans import load_earlier_plan
from opac_gui.model.progress import Progress
from opac_gui.model.scenario import Scenario
from opac_gui.ui.analyses.page import AnalysisPage
from opac_gui.ui.baselines import Baselines
from opac_gui.ui.canvas.view import MapView
from opac_gui.ui.document import Answer
from opac_gui.ui.files.pickers import pick_file
from opac_gui.ui.tasks import run_with_dialog
from opac_gui.ui.widgets import button, named


class ChangesPage(AnalysisPage):
    """The table of changes, with a choice of the earlier plan."""

    def __init__(self, view: MapView, analysis: Analysis, baselines: Baselines) -> None:
        self._baselines, self._state = baselines, view.state
        self.against = named(QComboBox(), "The plan to compare with")
        self.against.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        saved = button("Saved plan…", self._choose_file)
        super().__init__(view, analysis, self.against, saved)
        self.against.activated.connect(lambda _: baselines.pick(self.against.currentData()))
        baselines.changed.connect(self._compare_again)
        self.document.plan_changed.connect(self._follow)

    def earlier(self) -> Variant | None:
        return self._baselines.chosen

    def present(self, result: ResultTable) -> None:
        super().present(result)
        self.table.wrap_words()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow()

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        self._state.compare_with(None)

    def _compare_again(self) -> None:
        self.forget("")
        if self.isVisible():
            self.run()
            self._follow()

    def _follow(self) -> None:
        if self.isVisible():
            self.against.clear()
            for name in self._baselines.offered:
                self.against.addItem(f"Against {name}", name)
            self.against.setCurrentIndex(self.against.findData(self._baselines.name))
            self.against.setVisible(self.against.count() > 0)
            self._state.compare_with(self._baselines.chosen)

    def _choose_file(self) -> None:
        def read(path: Path) -> None:
            work = partial(_saved_plan, path, self.document.scenario)
            keep = partial(self._baselines.pick, path.name)
            run_with_dialog(self.window(), f"Opening {path.name}", work, keep)

        pick_file(self.window(), "Compare with", "Saved plans (*.opac *.json)", read)


def _saved_plan(path: Path, now: Scenario, progress: Progress) -> Answer:
    return Answer(*load_earlier_plan(path, now))
