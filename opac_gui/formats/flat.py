"""A scenario and its plan as flat rows: what our CSV and GeoJSON files have in common."""

from typing import Any

import msgspec

from opac_gui.model.freshness import digest
from opac_gui.model.plan import Plan
from opac_gui.model.record import Point, Record
from opac_gui.model.scenario import Coordinates, Scenario

Flat = dict[str, Any]
"""Its values are text, numbers, booleans or None. Anything nested is JSON text."""

EXTRA = "opac_extra"
"""Holds an item's unknown fields, and marks a table as ours. Short enough for a Shapefile."""

_SETTINGS = ("name", "description", "coordinates", "data_unit", "period_hours", "penalty")
_OUTCOME = ("status", "cost", "bound", "mesh_alone", "method", "seconds")


def json_cell(value: Any) -> Any:
    if isinstance(value, tuple | dict | Record):
        return msgspec.json.encode(value).decode()
    return value


def position_cells(coordinates: Coordinates, point: Point) -> Flat:
    x, y = point
    return {"x_m": x, "y_m": y} if coordinates == "plane" else {"latitude": y, "longitude": x}


def _row(kind: str, record: Record, fields: tuple[str, ...] = (), **more: Any) -> Flat:
    names = fields or [name for name in record.__struct_fields__ if name != "unknown"]
    cells = {name: json_cell(getattr(record, name)) for name in names}
    return {"kind": kind, **cells, **more, EXTRA: json_cell(record.unknown)}


def scenario_rows(scenario: Scenario) -> dict[str, list[Flat]]:
    """By kind, each in the scenario's order."""
    node_fields = ("id", "name", "depot", "down", "guessed")
    only_corridors = scenario.corridors is not None
    return {
        "scenario": [
            _row("scenario", scenario, (*_SETTINGS, "basemap"), corridors_only=only_corridors)
        ],
        "node": [
            _row("node", node, node_fields, **position_cells(scenario.coordinates, node.point))
            for node in scenario.nodes
        ],
        "link": [_row("link", link) for link in scenario.links],
        "demand": [_row("demand", demand) for demand in scenario.demands],
        "drone": [_row("drone", drone) for drone in scenario.fleet],
        "zone": [_row("zone", zone) for zone in scenario.no_fly],
        "corridor": [
            {"kind": "corridor", "source": a, "target": b, EXTRA: None}
            for a, b in scenario.corridors or ()
        ],
        "pinned": [_row("pinned", loop) for loop in scenario.pinned],
    }


def plan_rows(scenario: Scenario, plan: Plan | None) -> dict[str, list[Flat]]:
    if plan is None:
        return {"plan": [], "loop": [], "route": [], "undelivered": []}
    return {
        "plan": [_row("plan", plan, _OUTCOME, gap=plan.gap, scenario_digest=digest(scenario))],
        "loop": [_row("loop", loop) for loop in plan.loops],
        "route": [_row("route", route) for route in plan.routes],
        "undelivered": [_row("undelivered", left) for left in plan.undelivered],
    }
