"""The public Python API: the names in `__all__`. All else may change between releases."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from types import MappingProxyType
from typing import Literal

from opac_gui import exports
from opac_gui.analysis import timetable
from opac_gui.analysis.alerts import alert_network
from opac_gui.formats.native import load_scenario, save_scenario
from opac_gui.model.alerts import Alerts, AlertTree
from opac_gui.model.errors import InputError, InvalidPlan, OpacError
from opac_gui.model.freshness import current_plan
from opac_gui.model.hearing import with_alerts
from opac_gui.model.plan import Built, Hop, Loop, Plan, Route, Undelivered
from opac_gui.model.radios import PRESETS, Radio
from opac_gui.model.record import Point, replace
from opac_gui.model.scenario import (
    Demand,
    Drone,
    Fairness,
    Link,
    Node,
    Overhead,
    PinnedLoop,
    Protocols,
    Scenario,
    Terrain,
    Zone,
)
from opac_gui.model.validation import validate
from opac_gui.model.verification import alerts as alert_checks
from opac_gui.model.verification.alerts import verify_alerts
from opac_gui.model.verify import verify
from opac_gui.solver import supervisor
from opac_gui.solver.alerts import solve as alert_search
from opac_gui.solver.options import AlertOptions, Options
from opac_gui.terrain.sight import Sight, needed_ground, sights

__all__ = [
    "RADIOS",
    "AlertTree",
    "Alerts",
    "Built",
    "Demand",
    "Drone",
    "Fairness",
    "Hop",
    "InputError",
    "InvalidPlan",
    "Link",
    "Loop",
    "Node",
    "OpacError",
    "Overhead",
    "PinnedLoop",
    "Plan",
    "Protocols",
    "Radio",
    "Route",
    "Scenario",
    "Sight",
    "Terrain",
    "Undelivered",
    "Zone",
    "alert_powers",
    "current_alerts",
    "current_plan",
    "export",
    "export_alerts",
    "ground_heights",
    "import_files",
    "link_by_radio",
    "load",
    "replace",
    "route_times",
    "save",
    "sight",
    "solve",
    "solve_alerts",
    "suggest_relays",
    "verify",
    "verify_alerts",
]

FilePath = str | PathLike[str]
RADIOS: Mapping[str, Radio] = MappingProxyType(PRESETS)


def load(path: FilePath) -> Scenario:
    """Read a `.opac` file, with its saved plan if it has one."""
    return load_scenario(Path(path))


def save(scenario: Scenario, path: FilePath) -> None:
    """Write a `.opac` file. A scenario that could not be opened again is refused."""
    validate(scenario)
    save_scenario(scenario, Path(path))


def import_files(
    *paths: FilePath,
    add_to: Scenario | None = None,
    column: Mapping[str, str] | None = None,
    table: Mapping[str, str] | None = None,
    unit: Mapping[str, str] | None = None,
    status: Mapping[str, str] | None = None,
    crs: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> tuple[Scenario, str]:
    """One scenario from other programs' files, and a report of all that was assumed or left out.

    The keywords are options of `opac import`: `--column lat=N` is `column={"lat": "N"}`.
    """
    from opac_gui.formats.importing import assemble, choices  # Deferred: slow to load.

    columns, tables, units, statuses = (
        [f"{key}={value}" for key, value in (each or {}).items()]
        for each in (column, table, unit, status)
    )
    chosen = choices.Choices(
        columns=columns,
        tables=tables,
        units=units,
        statuses=choices.meanings(statuses),
        system=crs and crs.lower(),
        decimal=decimal,
        encoding=encoding,
    )
    imported = assemble.import_scenario(map(Path, paths), chosen, add_to)
    return imported.scenario, str(imported.report)


def solve(
    scenario: Scenario,
    *,
    time_limit: float = Options.time_limit,
    gap: float = Options.gap,
    seed: int = Options.seed,
    method: str = Options.method,
    reproducible: bool = False,
    keep_loops: bool = False,
    on_plan: Callable[[Plan], None] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """The best plan found before the gap is proven, the time is up or `stop` is set.

    The search starts from `scenario.plan`. If that is out of date, `keep_loops` changes its loops
    only where that clearly pays. `on_plan` hears of each better plan or bound.
    """
    options = Options(
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        method=method,
        reproducible=reproducible,
        keep_loops=keep_loops,
    )
    on_update = None if on_plan is None else lambda update: on_plan(update.plan)
    return supervisor.solve(scenario, options, on_update=on_update, stop=stop)


def route_times(scenario: Scenario, plan: Plan) -> list[float]:
    """For each of `plan.routes`, the most seconds that it takes: what a deadline limits."""
    verify(scenario, plan)
    return timetable.route_times(scenario, plan)


def ground_heights(scenario: Scenario, points: Sequence[Point]) -> list[float | None]:
    """Metres above sea level at each (longitude, latitude), or None where that is unknown."""
    heights = needed_ground(scenario).heights(points).tolist()
    return [None if math.isnan(height) else height for height in heights]


def sight(scenario: Scenario) -> list[Sight]:
    """For each link, what the ground does to it: the rows of `opac sight`."""
    validate(scenario)
    return sights(scenario, scenario.links)


def link_by_radio(
    scenario: Scenario,
    radio: Radio,
    *,
    reach: float | None = None,
    neighbours: int | None = 8,
    doubtful: bool = False,
    build_cost: float | None = None,
) -> Scenario:
    """The scenario with the links that the radio can make between working nodes."""
    from opac_gui.analysis import radio_links  # Deferred: it loads scipy.

    validate(replace(scenario, radio=radio))
    return radio_links.link_by_radio(
        scenario,
        [node.id for node in scenario.nodes if not node.down],
        radio,
        reach=reach,
        neighbours=neighbours,
        doubtful=doubtful,
        build_cost=build_cost,
    ).scenario


def suggest_relays(
    scenario: Scenario, radio: Radio, *, relay_cost: float, link_cost: float, mast: float = 10.0
) -> Scenario:
    """The scenario with hilltop relays and their links, which a plan may put up."""
    from opac_gui.analysis import relays  # Deferred: it loads scipy.

    validate(replace(scenario, radio=radio))
    return relays.suggest_relays(
        scenario, radio, mast=mast, relay_cost=relay_cost, link_cost=link_cost
    ).scenario


def export(
    scenario: Scenario,
    plan: Plan | None,
    path: FilePath,
    *,
    paper: exports.Paper = "A4",
    appendix: bool = False,
    firmware: exports.Firmware = "px4",
) -> list[Path]:
    """Write in the format that the path's ending picks, and return the files written.

    The keywords are the options of `opac export`.
    """
    options = exports.ExportOptions(paper=paper, appendix=appendix, firmware=firmware)
    validate(scenario)
    current = current_plan(replace(scenario, plan=plan))
    if plan is not None and current is None:
        raise InvalidPlan("the plan is out of date: it was not made for this scenario as it stands")
    return exports.export(scenario, current, Path(path), options).paths


def solve_alerts(
    scenario: Scenario,
    *,
    time_limit: float = Options.time_limit,
    gap: float = Options.gap,
    seed: int = Options.seed,
    method: str = Options.method,
    on_tree: Callable[[AlertTree], None] | None = None,
    stop: threading.Event | None = None,
) -> AlertTree:
    """The least-power tree for `scenario.alerts`. The keywords work as those of `solve` do."""
    options = AlertOptions(time_limit=time_limit, gap=gap, seed=seed, method=method)
    return alert_search.solve_alerts(scenario, options, on_tree=on_tree, stop=stop)


def current_alerts(scenario: Scenario) -> AlertTree | None:
    """The saved alert tree, or None if there is none or it is out of date."""
    return alert_checks.current_alerts(scenario)


def alert_powers(scenario: Scenario, tree: AlertTree) -> dict[str, float]:
    """By id, the most that each working member and each relay sends with."""
    verify_alerts(scenario, tree)
    return {station.id: station.power for station in alert_network(scenario, tree).stations}


def export_alerts(
    scenario: Scenario,
    tree: AlertTree,
    path: FilePath,
    *,
    paper: exports.Paper = "A4",
    appendix: bool = False,
) -> list[Path]:
    """Write the tree as .json or, with the scenario and its plan, as .opac, .pdf or .geojson."""
    options = exports.ExportOptions(paper=paper, appendix=appendix)
    solved = with_alerts(scenario, tree=tree)
    return exports.export_alerts(solved, current_plan(solved), Path(path), options).paths
