"""The one table of everything that can be written. Heavy writers are imported on first use."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from opac_gui.analysis.results import Findings
from opac_gui.formats.exporting.mission import PILOT_WARNING as PILOT_WARNING
from opac_gui.formats.exporting.mission import Firmware as Firmware
from opac_gui.formats.exporting.mission import write_missions
from opac_gui.formats.native import save_plan, save_scenario
from opac_gui.formats.written import Written
from opac_gui.model.errors import InputError
from opac_gui.model.plan import Plan
from opac_gui.model.progress import Progress, silent
from opac_gui.model.record import replace
from opac_gui.model.scenario import Scenario
from opac_gui.report.briefing import write_pdf
from opac_gui.report.picture import write_picture

Paper = Literal["A4", "Letter"]
PAPERS: tuple[Paper, ...] = ("A4", "Letter")
FIRMWARES: dict[Firmware, str] = {"px4": "PX4", "ardupilot": "ArduPilot"}


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    paper: Paper = "A4"
    firmware: Firmware = "px4"
    findings: Findings = field(default_factory=dict)


@dataclass(frozen=True)
class _Job:
    scenario: Scenario
    plan: Plan | None
    path: Path
    options: ExportOptions
    progress: Progress

    @property
    def required_plan(self) -> Plan:
        if self.plan is None:
            raise InputError("this format needs a plan; optimise first", file=str(self.path))
        return self.plan


@dataclass(frozen=True)
class Format:
    extension: str
    label: str
    _write: Callable[[_Job], Written]
    needs_plan: bool = False
    needs_earth: bool = False
    """It cannot hold a plane scenario."""

    @property
    def file_filter(self) -> str:
        return f"{self.label} (*{self.extension})"

    def why_not(self, scenario: Scenario, has_plan: bool = True) -> str | None:
        if self.needs_earth and scenario.coordinates == "plane":
            return (
                f"a {self.extension} file needs latitudes and longitudes, but this scenario is "
                "drawn on a plane, with no place on Earth"
            )
        if self.needs_plan and not has_plan:
            return f"a {self.extension} file needs a plan; optimise first"
        return None


def _pdf(job: _Job) -> Written:
    paper, findings = job.options.paper, job.options.findings
    return write_pdf(
        job.scenario, job.plan, job.path, paper=paper, findings=findings, progress=job.progress
    )


def _picture(job: _Job) -> Written:
    return write_picture(job.scenario, job.plan, job.path)


def _geojson(job: _Job) -> Written:
    from opac_gui.formats.exporting.geojson import write_geojson

    return write_geojson(job.scenario, job.plan, job.path, job.progress)


def _csv(job: _Job) -> Written:
    from opac_gui.formats.exporting.csv_tables import write_csv

    return write_csv(job.scenario, job.plan, job.path, job.progress)


def _kml(job: _Job) -> Written:
    from opac_gui.formats.exporting.kml import write_kml

    return write_kml(job.scenario, job.plan, job.path, job.progress)


def _gpx(job: _Job) -> Written:
    from opac_gui.formats.exporting.gpx import write_gpx

    return write_gpx(job.scenario, job.required_plan, job.path)


def _missions(job: _Job) -> Written:
    return write_missions(job.scenario, job.required_plan, job.path, job.options.firmware)


def _plan(job: _Job) -> Written:
    save_plan(job.required_plan, job.path)
    return Written([job.path])


def _scenario(job: _Job) -> Written:
    save_scenario(replace(job.scenario, plan=job.plan or job.scenario.plan), job.path)
    return Written([job.path])


FORMATS = {
    each.extension: each
    for each in (
        Format(".pdf", "PDF briefing", _pdf),
        Format(".plan", "QGroundControl missions", _missions, needs_plan=True, needs_earth=True),
        Format(".gpx", "GPX routes", _gpx, needs_plan=True, needs_earth=True),
        Format(".geojson", "GeoJSON", _geojson),
        Format(".kml", "KML for Google Earth", _kml, needs_earth=True),
        Format(".csv", "CSV tables", _csv),
        Format(".png", "Map as PNG", _picture),
        Format(".svg", "Map as SVG", _picture),
        Format(".json", "Plan as JSON", _plan, needs_plan=True),
        Format(".opac", "Scenario with its plan", _scenario),
    )
}


def check_output(scenario: Scenario, path: Path, has_plan: bool = True) -> Format:
    """The format of `path`, or `InputError` if writing it is bound to fail. Touches no file."""
    chosen = FORMATS.get(path.suffix.lower())
    if chosen is None:
        cause = f"its ending picks the format, and must be one of {', '.join(FORMATS)}"
        raise InputError(cause, file=str(path))
    if refusal := chosen.why_not(scenario, has_plan):
        raise InputError(refusal, file=str(path))
    if obstacle := _obstacle(Path(os.path.realpath(path))):
        raise InputError(f"cannot be written ({obstacle})", file=str(path))
    return chosen


def _obstacle(path: Path) -> str | None:
    try:
        if not path.parent.is_dir():
            return "its folder does not exist"
        if not os.access(path.parent, os.W_OK):
            return "its folder is read-only"
        if path.exists() and not path.is_file():
            return "it is not a file"
        return "it is read-only" if path.exists() and not os.access(path, os.W_OK) else None
    except OSError as fault:
        return fault.strerror


def export(
    scenario: Scenario,
    plan: Plan | None,
    path: Path,
    options: ExportOptions | None = None,
    progress: Progress = silent,
) -> Written:
    """Write in the format that the path's ending picks. `plan` must be current, or None."""
    chosen = check_output(scenario, path, plan is not None)
    progress(0.0, f"Writing {path.name}")
    return chosen._write(_Job(scenario, plan, path, options or ExportOptions(), progress))
