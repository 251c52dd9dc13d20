"""What only our own files hold: the settings and the plan."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

from opac_gui.formats.earth_shapes import METRES_PER_DEGREE, Globe
from opac_gui.formats.flat import scenario_rows
from opac_gui.formats.importing.cells import Cells
from opac_gui.formats.importing.report import Level
from opac_gui.formats.importing.tables import Row, Source, Table
from opac_gui.model.edits import DEFAULT_PENALTY, blank_scenario
from opac_gui.model.errors import InputError
from opac_gui.model.freshness import current_plan
from opac_gui.model.plan import Hop, Loop, MeshAlone, Plan, Route, Undelivered
from opac_gui.model.record import Point, replace
from opac_gui.model.scenario import Basemap, Coordinates, Scenario
from opac_gui.model.units import volume_factor

_COORDINATES: dict[str, Coordinates] = {"wgs84": "wgs84", "plane": "plane"}


def tables_of(source: Source, scenario: Scenario) -> Iterator[Table]:
    """A whole scenario as tables, for when it is joined with something else."""
    for kind, flat in scenario_rows(scenario).items():
        rows = [Row(f"{kind} {number}", cells) for number, cells in enumerate(flat, 1)]
        if rows:
            yield Table(source, f"{kind}s", rows, list(flat[0]), kind, fixed=True, ours=True)


def settings_of(cells: Cells) -> tuple[Scenario, Globe]:
    """An empty scenario with the file's settings, and how its GeoJSON put it on Earth."""
    row = cells.table.rows[0]
    coordinates = _COORDINATES.get(cells.text(row, "coordinates").lower())
    if coordinates is None:
        raise cells.fault('coordinates must be "wgs84" or "plane"', row, "coordinates")
    period = cells.amount(row, "period_hours", 1.0)
    if period == 0:
        raise cells.fault("period_hours must be more than 0", row, "period_hours")
    data_unit = cells.optional_text(row, "data_unit")
    scenario = replace(
        blank_scenario(coordinates),
        name=cells.optional_text(row, "name"),
        description=cells.optional_text(row, "description"),
        data_unit="GB" if data_unit is None else data_unit,
        period_hours=period,
        penalty=cells.amount(row, "penalty", DEFAULT_PENALTY),
        basemap=cells.nested(row, "basemap", Basemap),
        corridors=() if cells.flag(row, "corridors_only") else None,
        fleet=(),
        unknown=cells.unknown(row),
    )
    scale = cells.amount(row, "metres_per_degree", 0) or METRES_PER_DEGREE
    return scenario, Globe(coordinates, scale)


def rescaled(cells: Cells, theirs: Scenario, ours: Scenario) -> Table:
    """The table with its amounts of data in our unit and period."""
    role = {"link": "capacity", "demand": "volume", "drone": "capacity"}.get(cells.kind, "")
    same = (theirs.data_unit, theirs.period_hours) == (ours.data_unit, ours.period_hours)
    table = cells.table
    if same or role not in cells.columns:
        return table
    try:
        factor = volume_factor(theirs.data_unit, ours.data_unit, ours.period_hours)
    except InputError as fault:
        cause = f"it counts data in {theirs.data_unit}, and the rest in {ours.data_unit}"
        raise cells.fault(cause) from fault
    if cells.kind != "drone":  # What a drone holds does not depend on the period.
        factor *= ours.period_hours / theirs.period_hours
    rows = []
    for row in table.rows:
        amount = cells.volume(row, role, theirs)
        changed = {cells.columns[role]: None if amount is None else amount * factor}
        rows.append(Row(row.place, row.cells | changed, row.shapes))
    unit = f"{ours.data_unit} every {ours.period_hours:g} h"
    cells.note(Level.REPAIRED, f"Volumes and capacities, but not costs, were converted to {unit}")
    return dataclasses.replace(table, rows=rows)


def with_plan(scenario: Scenario, tables: Sequence[Cells]) -> Scenario:
    """The scenario with the plan that was exported with it, if that still holds."""

    def rows(kind: str) -> list[tuple[Cells, Row]]:
        return [(cells, row) for cells in tables if cells.kind == kind for row in cells.table.rows]

    if not rows("plan"):
        return scenario
    cells, row = rows("plan")[0]
    try:
        plan = Plan(
            status=cells.text(row, "status"),
            cost=cells.amount(row, "cost", 0),
            bound=cells.amount(row, "bound", 0),
            loops=tuple(_loop(*each) for each in rows("loop")),
            routes=tuple(
                Route(hops=c.nested(r, "hops", tuple[Hop, ...]) or (), **_share(c, r))
                for c, r in rows("route")
            ),
            undelivered=tuple(Undelivered(**_share(*each)) for each in rows("undelivered")),
            mesh_alone=cells.nested(row, "mesh_alone", MeshAlone),
            method=cells.optional_text(row, "method"),
            seconds=cells.number(row, "seconds"),
            scenario_digest=cells.text(row, "scenario_digest"),
            unknown=cells.unknown(row),
        )
        if current_plan(solved := replace(scenario, plan=plan)):
            cells.note(Level.FOUND, "The plan, which was verified again")
            return solved
    except InputError:
        pass  # A plan can be made again, so a damaged one need not stop the import.
    cells.note(Level.LEFT_OUT, "The plan, as it no longer fits the scenario; optimise again")
    return scenario


def _loop(cells: Cells, row: Row) -> Loop:
    return Loop(
        id=cells.text(row, "id"),
        drone=cells.text(row, "drone"),
        stops=cells.names(row, "stops") or (),
        length=cells.amount(row, "length", 0),
        track=cells.nested(row, "track", tuple[Point, ...]),
        unknown=cells.unknown(row),
    )


def _share(cells: Cells, row: Row) -> dict[str, Any]:
    volume = cells.amount(row, "volume", 0)
    return {"demand": cells.text(row, "demand"), "volume": volume, "unknown": cells.unknown(row)}
