"""All the analyses of one window, and what they have found."""

from collections.abc import Callable
from typing import Any

from opac_gui.analysis.findings import Findings
from opac_gui.ui.analyses.fleet_sweep import SweepPage
from opac_gui.ui.analyses.lists import (
    BottlenecksPage,
    CausesPage,
    DeliveryPage,
    FailuresPage,
    TimetablePage,
)
from opac_gui.ui.analyses.page import Page
from opac_gui.ui.canvas.view import MapView
from opac_gui.ui.document import Document
from opac_gui.ui.panels.drawer import Drawer


class Analyses:
    """A page is made when it is first asked for."""

    def __init__(self, document: Document, view: MapView, drawer: Drawer) -> None:
        self._drawer = drawer
        self.pages: dict[str, Page[Any]] = {}
        self._makers: dict[str, Callable[[], Page[Any]]] = {
            "timetable": lambda: TimetablePage(document, view),
            "delivery_times": lambda: DeliveryPage(document, view),
            "causes": lambda: CausesPage(document, view),
            "bottlenecks": lambda: BottlenecksPage(document, view),
            "failures": lambda: FailuresPage(document, view),
            "fleet_size": lambda: SweepPage(document, "count"),
            "fleet_range": lambda: SweepPage(document, "range"),
        }

    def show(self, name: str) -> None:
        if name not in self.pages:
            page = self.pages[name] = self._makers[name]()
            self._drawer.add(name, page.title, page, passing=True)
        self._drawer.open(name)
        self.pages[name].ask()

    def findings(self) -> Findings:
        found = {name: page.result for name, page in self.pages.items() if page.result is not None}
        return Findings(
            causes=found.get("causes"),
            bottlenecks=found.get("bottlenecks"),
            failures=found.get("failures"),
            sweeps=tuple(found[name] for name in ("fleet_size", "fleet_range") if name in found),
        )
