"""Exports from the window: ask what is needed, write in the background, and say what was done."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLocale, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QWidget

from opac_gui import exports
from opac_gui.analysis.cautions import Caution, cautions
from opac_gui.analysis.changes import changes_table
from opac_gui.analysis.naming import listed
from opac_gui.analysis.results import AnalysisRequest, Findings
from opac_gui.exports import FIRMWARES, PAPERS, ExportOptions, Firmware, Format, Paper, export
from opac_gui.formats.exporting.mission import NO_FLIGHTS
from opac_gui.formats.files import Written
from opac_gui.model.fields import Field, fields_of
from opac_gui.model.plan import Plan
from opac_gui.model.progress import Progress
from opac_gui.model.scenario import Drone, Scenario
from opac_gui.ui import preferences
from opac_gui.ui.baselines import Baselines
from opac_gui.ui.document import Document, as_stopped
from opac_gui.ui.files.pickers import pick_target
from opac_gui.ui.files.storage import Storage
from opac_gui.ui.forms.form import FormDialog, Values
from opac_gui.ui.forms.wording import Wording
from opac_gui.ui.messages import Answers, ask, inform, show_error, showing_errors
from opac_gui.ui.tasks import run_with_dialog
from opac_gui.ui.widgets import Banner

OFFERED = [each for each in exports.FORMATS.values() if each.extension != ".opac"]
_OVERTAKEN = "The scenario or its plan changed meanwhile: export again for the latest."


def paper() -> Paper:
    imperial = QLocale.system().measurementSystem() == QLocale.MeasurementSystem.ImperialUSSystem
    chosen = preferences.recall("export/paper", "Letter" if imperial else "A4")
    return next((each for each in PAPERS if each == chosen), "A4")


def with_appendix() -> bool:
    return bool(preferences.recall("export/appendix"))


class Exporter:
    """Leads from a format, by way of any warnings and questions, to the written files."""

    def __init__(
        self,
        window: QWidget,
        document: Document,
        storage: Storage,
        findings: Callable[[], Findings],
        baselines: Baselines,
        optimise: Callable[[], object],
    ) -> None:
        self._window, self._document, self._storage = window, document, storage
        self._findings, self._optimise = findings, optimise
        self._baselines, self.banner = baselines, Banner()
        document.scenario_changed.connect(self.banner.hide)

    def start(self, chosen: Format) -> None:
        document = self._document
        if refusal := chosen.why_not(document.scenario, document.plan is not None):
            show_error(self._window, refusal)
        elif document.plan_out_of_date:
            answers: Answers = {
                "&Optimise": self._optimise,
                "Export &without a plan": partial(self._choose_file, chosen),
                "Cancel": None,
            }
            ask(self._window, "The plan is out of date, so it cannot be exported.", answers)
        elif chosen.extension == ".plan" and document.plan and not document.plan.loops:
            inform(self._window, NO_FLIGHTS)
        elif plan := document.plan:
            scenario, warn = document.scenario, partial(self._warn, chosen)

            def check(_: Progress) -> tuple[list[Caution], str]:
                found = cautions(scenario, plan) + chosen.cautions(scenario, plan)
                return found, exports.pilot_warning(scenario, plan)

            run_with_dialog(self._window, "Checking the plan", check, warn)
        else:
            self._choose_file(chosen)

    def _warn(self, chosen: Format, checked: tuple[list[Caution], str]) -> None:
        (found, unchecked), go_on = checked, partial(self._choose_file, chosen)
        if chosen.extension == ".plan":
            go_on = partial(self._ask_firmware, chosen, unchecked)
        if found:
            text = "\n\n".join(f"{each.headline}. {each.text}" for each in found)
            ask(self._window, text, {"&Export anyway": go_on, "Cancel": None})
        else:
            go_on()

    def _ask_firmware(self, chosen: Format, unchecked: str) -> None:
        def go_on(values: Values) -> None:
            preferences.remember("export/firmware", values["firmware"])
            self._choose_file(chosen)

        FormDialog(
            self._window,
            self._document.scenario,
            title="Export missions",
            intro=f"{_about_missions(self._document.scenario)}\n\n{unchecked}",
            fields=[(Field("firmware", "Firmware", "choice", choices=FIRMWARES), _firmware())],
            verb="Export…",
            run=go_on,
        ).open()

    def _choose_file(self, chosen: Format) -> None:
        suggestion = self._storage.suggested_path(chosen.extension)
        confirm = partial(self._confirm, chosen)
        pick_target(self._window, "Export", chosen.file_filter, suggestion, confirm)

    def _confirm(self, chosen: Format, path: Path) -> None:
        """The file dialog has asked about `path`, but not about the files that go beside it."""
        answers: Answers = {
            "Choose another &name…": partial(self._choose_file, chosen),
            "&Replace": partial(self._write, path),
            "Cancel": None,
        }
        scenario, plan = self._document.scenario, self._document.plan
        with showing_errors(self._window):
            if others := exports.files_in_the_way(scenario, plan, path):
                ask(self._window, f"{exports.in_the_way_in_words(others)}.", answers)
            else:
                self._write(path)

    def _write(self, path: Path) -> None:
        scenario, plan = self._document.scenario, as_stopped(self._document.plan)
        findings, earlier = dict(self._findings()), self._baselines.revised
        options = ExportOptions(
            paper=paper(), appendix=with_appendix(), firmware=_firmware(), findings=findings
        )

        def write(progress: Progress) -> Written:
            # Pilots must hear what changed, whether or not the planner looked.
            if plan and earlier and path.suffix.lower() == ".pdf" and "changes" not in findings:
                findings["changes"] = changes_table(
                    AnalysisRequest(scenario, plan, earlier=earlier)
                )
            return export(scenario, plan, path, options, progress)

        announce = partial(self._announce, scenario, self._document.plan)
        run_with_dialog(self._window, f"Exporting {path.name}", write, announce)

    def _announce(self, scenario: Scenario, plan: Plan | None, written: Written) -> None:
        self._document.exported.emit(plan)
        paths, answers = written.paths, {}
        if len(paths) == 1:
            answers["Open"] = partial(_show, paths[0])
        if paths:
            answers["Show folder"] = partial(_show, paths[0].parent)
        what = paths[0].name if len(paths) == 1 else f"{len(paths)} files"
        current = self._document.scenario is scenario and self._document.plan is plan
        notes = written.notes if current else [_OVERTAKEN, *written.notes]
        self.banner.tell(" ".join([f"Exported {what}.", *notes]), answers)


def _about_missions(scenario: Scenario) -> str:
    fields, show = fields_of(Drone), Wording(scenario).show
    types = [
        f"{drone.id} ({show(fields['airframe'], drone.airframe)}, {drone.at_stops}s at stops)"
        for drone in scenario.fleet
        if drone.count
    ]
    return (
        f"QGroundControl files are written for {listed(types, 6)}. To change an airframe, see "
        "More under Fleet."
    )


def _firmware() -> Firmware:
    chosen = preferences.recall("export/firmware")
    return next((each for each in FIRMWARES if each == chosen), "px4")


def _show(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(path))
