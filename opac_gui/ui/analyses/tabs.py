"""The analyses' pages in the drawer, and what they have found."""

from opac_gui.analysis.registry import ANALYSES
from opac_gui.analysis.results import Findings
from opac_gui.ui.analyses.fleet_sweep import SweepPage
from opac_gui.ui.analyses.page import AnalysisPage
from opac_gui.ui.canvas.view import MapView
from opac_gui.ui.document import Document
from opac_gui.ui.panels.drawer import Drawer


class AnalysisTabs:
    """A page is made when it is first asked for."""

    def __init__(self, document: Document, view: MapView, drawer: Drawer) -> None:
        self._document, self._view, self._drawer = document, view, drawer
        self.pages: dict[str, AnalysisPage] = {}

    def show(self, name: str) -> None:
        if name not in self.pages:
            analysis = ANALYSES[name]
            kind = SweepPage if analysis.swept else AnalysisPage
            page = self.pages[name] = kind(self._document, self._view, analysis)
            self._drawer.add(name, analysis.title, page, passing=True)
        self._drawer.open(name)
        self.pages[name].ask()

    def findings(self) -> Findings:
        return {name: page.result for name, page in self.pages.items() if page.result is not None}
