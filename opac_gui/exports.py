"""The one table of everything that can be written."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Literal

from opac_gui.analysis.alerts import saved_alert_network
from opac_gui.analysis.cautions import Caution
from opac_gui.analysis.naming import listed
from opac_gui.analysis.results import Findings
from opac_gui.formats.exporting.csv_tables import csv_paths, write_csv
from opac_gui.formats.exporting.geojson import write_geojson
from opac_gui.formats.exporting.gpx import write_gpx
from opac_gui.formats.exporting.kml import write_kml
from opac_gui.formats.exporting.mission import mission_cautions, mission_paths, write_missions
from opac_gui.formats.exporting.mission import pilot_warning as pilot_warning
from opac_gui.formats.exporting.mission_items import Firmware as Firmware
from opac_gui.formats.files import Written, why_irreplaceable
from opac_gui.formats.native import save_alerts, save_plan, save_scenario
from opac_gui.model.errors import InputError, InvalidPlan
from opac_gui.model.plan import Plan
from opac_gui.model.progress import Progress, silent
from opac_gui.model.record import replace
from opac_gui.model.scenario import Scenario
from opac_gui.report.briefing import write_pdf, write_picture

Paper = Literal["A4", "Letter"]
PAPERS: tuple[Paper, ...] = ("A4", "Letter")
FIRMWARES: dict[Firmware, str] = {"px4": "PX4", "ardupilot": "ArduPilot"}


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    paper: Paper = "A4"
    firmware: Firmware = "px4"
    appendix: bool = False
    findings: Findings = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, allowed in (("paper", PAPERS), ("firmware", FIRMWARES)):
            if (given := getattr(self, name)) not in allowed:
                raise InputError(f"the {name} must be {' or '.join(allowed)}, not {given}")


@dataclass(frozen=True)
class Format:
    extension: str
    label: str
    write: Callable[..., Written]
    takes: str = ""
    """The writer's keywords, after scenario, plan and path: any of the options, and progress."""
    needs_plan: bool = False
    needs_earth: bool = False
    """It cannot hold a plane scenario."""
    paths: Callable[..., list[Path]] | None = None
    """For a format of several files: which they are, from scenario, plan and path."""
    cautions: Callable[[Scenario, Plan], list[Caution]] = lambda scenario, plan: []
    """What the user must hear before it is written, besides the plan's own cautions."""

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


def _write_plan(scenario: Scenario, plan: Plan, path: Path) -> Written:
    save_plan(scenario, plan, path)
    return Written([path])


def _write_scenario(scenario: Scenario, plan: Plan | None, path: Path) -> Written:
    save_scenario(replace(scenario, plan=plan or scenario.plan), path)
    return Written([path])


_flights = partial(Format, needs_plan=True, needs_earth=True)
_FORMATS = (
    Format(".pdf", "PDF briefing", write_pdf, "paper findings appendix progress"),
    _flights(
        ".plan",
        "QGroundControl missions",
        write_missions,
        "firmware progress",
        paths=mission_paths,
        cautions=mission_cautions,
    ),
    _flights(".gpx", "GPX routes", write_gpx),
    Format(".geojson", "GeoJSON", write_geojson, "progress"),
    Format(".kml", "KML for Google Earth", write_kml, "progress", needs_earth=True),
    Format(".csv", "CSV tables", write_csv, "progress", paths=csv_paths),
    Format(".png", "Map as PNG", write_picture),
    Format(".svg", "Map as SVG", write_picture),
    Format(".json", "Plan as JSON", _write_plan, needs_plan=True),
    Format(".opac", "Scenario with its plan", _write_scenario),
)
FORMATS = {each.extension: each for each in _FORMATS}
ALERT_ENDINGS = (".pdf", ".geojson", ".json", ".opac")
"""Of the formats that show an alert tree."""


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
        return why_irreplaceable(path)
    except OSError as fault:
        return fault.strerror


def files_in_the_way(scenario: Scenario, plan: Plan | None, path: Path) -> list[Path]:
    """What an export would replace besides `path`, which the user has named and so knows of."""
    chosen = check_output(scenario, path, plan is not None)
    targets = chosen.paths(scenario, plan, path) if chosen.paths else []
    return [each for each in targets if each != path and os.path.lexists(each)]


def in_the_way_in_words(paths: list[Path]) -> str:
    return (
        f"{listed([path.name for path in paths], 8)} {'exist' if paths[1:] else 'exists'} already"
    )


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
    given = vars(options or ExportOptions()) | {"progress": progress}
    return chosen.write(scenario, plan, path, **{key: given[key] for key in chosen.takes.split()})


def check_alerts_output(scenario: Scenario, path: Path) -> None:
    if path.suffix.lower() not in ALERT_ENDINGS:
        cause = f"its ending picks the format, and must be one of {', '.join(ALERT_ENDINGS)}"
        raise InputError(cause, file=str(path))
    check_output(scenario, path)


def export_alerts(
    scenario: Scenario, plan: Plan | None, path: Path, options: ExportOptions | None = None
) -> Written:
    """`export`, for a scenario that holds an alert tree. A .json file gets that tree alone."""
    check_alerts_output(scenario, path)
    if (network := saved_alert_network(scenario)) is None:
        raise InvalidPlan("the alert tree was not made for this scenario as it stands")
    if path.suffix.lower() != ".json":
        return export(scenario, plan, path, options)
    save_alerts(network.tree, network.groups, path)
    return Written([path])
