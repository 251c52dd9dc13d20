"""One scenario from the tables of all the files."""

import dataclasses
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath

from opac_gui.formats.files import collector_paused
from opac_gui.formats.importing import connections, fleet, own_files
from opac_gui.formats.importing.cells import Cells
from opac_gui.formats.importing.choices import Choices
from opac_gui.formats.importing.columns import guess
from opac_gui.formats.importing.draft import Draft
from opac_gui.formats.importing.findings import describe, describe_statuses
from opac_gui.formats.importing.nodes import add_nodes
from opac_gui.formats.importing.readers import read_files
from opac_gui.formats.importing.report import Level, Report
from opac_gui.formats.importing.systems import Positions
from opac_gui.formats.importing.tables import MOST_TABLES, Source
from opac_gui.formats.importing.zones import add_zones
from opac_gui.model import defaults
from opac_gui.model.edits import DEFAULT_DRONE, blank_scenario
from opac_gui.model.errors import InputError, blaming
from opac_gui.model.fields import fields_of
from opac_gui.model.kinds import KINDS, ON_MAP, placed_points
from opac_gui.model.penalty import with_penalty_up_to_date
from opac_gui.model.progress import Progress, silent
from opac_gui.model.record import Point, replace
from opac_gui.model.scenario import Coordinates, Scenario
from opac_gui.model.units import counted, format_length, format_volume, some_of
from opac_gui.model.validation import validate
from opac_gui.terrain.concerns import ground_problems
from opac_gui.terrain.loading import with_elevation

_ADD_TO_MAP = {
    "link": connections.add_links,
    "demand": connections.add_lines,
}
_ADD_TO_FLEET = {
    "drone": fleet.add_drones,
    "corridor": fleet.add_corridors,
    "pinned": fleet.add_pinned,
}
_WHERE = {"wgs84": "latitudes and longitudes", "plane": "metres on a plane"}


@dataclass(frozen=True)
class Imported:
    scenario: Scenario
    report: Report


def import_scenario(
    paths: Iterable[Path],
    choices: Choices | None = None,
    base: Scenario | None = None,
    progress: Progress = silent,
) -> Imported:
    """A scenario from some files or, given a `base`, that scenario with their contents added."""
    choices = choices or Choices()
    return assemble(read_files(paths, choices.encoding, progress), choices, base, progress)


def landmark(base: Scenario | None) -> Point | None:
    """A place in the open scenario, which tells a latitude from a longitude in what is added."""
    nodes = base.nodes if base and base.coordinates == "wgs84" else ()
    return next((node.point for node in nodes if not node.guessed), None)


@collector_paused()
def assemble(
    sources: Sequence[Source], choices: Choices, base: Scenario | None, progress: Progress = silent
) -> Imported:
    """Build the scenario. The sources stay as they are, so other choices can be tried on them."""
    report = Report()
    for source in sources:
        report.add(Level.FOUND, source.name, f"Format: {source.format}")
        report.extend(source.report)
    with blaming(some_of([source.name for source in sources], 3)):
        networks = [source for source in sources if not source.elevation]
        if not networks:
            scenario = base or defaults.new_work(blank_scenario())
        elif base is None and len(networks) == 1 and networks[0].scenario:
            scenario = networks[0].scenario
        else:
            scenario = _joined(networks, choices, base, report, progress)
        if elevation := [source.elevation for source in sources if source.elevation]:
            scenario = with_elevation(scenario, elevation)
            for concern in ground_problems(scenario):
                report.add(Level.WARNING, elevation[0].name, concern.text.removesuffix("."))
        scenario = _with_drone_count(scenario, choices.drones, report)
        scenario = _with_clock(scenario, report)
        validate(scenario)
    if base is not None or choices.drones is not None:
        scenario = with_penalty_up_to_date(scenario)
    return Imported(scenario, report)


def contents(scenario: Scenario, base: Scenario | None = None) -> str:
    """What the scenario holds, or holds beyond `base`: 4 nodes (2 depots), 2 links, 0 demands."""
    base, parts = base or blank_scenario(), []
    depots = sum(node.depot for node in scenario.nodes) - sum(node.depot for node in base.nodes)
    for kind in ON_MAP:
        count = len(kind.items(scenario)) - len(kind.items(base))
        if count or kind.name in ("node", "link", "demand"):
            parts.append(counted(count, kind.noun))
    parts[0] += f" ({counted(depots, 'depot')})" if depots else ""
    had, has = (set(each.terrain.paths if each.terrain else ()) for each in (base, scenario))
    parts += [counted(len(has - had), "elevation file")] if has - had else []
    return ", ".join(parts)


def _joined(
    sources: Sequence[Source],
    choices: Choices,
    base: Scenario | None,
    report: Report,
    progress: Progress,
) -> Scenario:
    plain = [table for source in sources for table in own_files.tables_of(source)]
    if len(plain) > MOST_TABLES:
        raise InputError(f"there are more tables than the limit of {MOST_TABLES:,}")
    near = landmark(base)
    chosen = choices.corrected(plain, near)
    tables = [Cells(t, chosen.get(t.label) or guess(t, near=near), choices, report) for t in plain]
    if not (base and base.nodes):
        tables = connections.with_circles_as_nodes(tables, choices.zones, chosen.keys())
    settings = {c.table.source: own_files.settings_of(c) for c in tables if c.kind == "scenario"}
    first = next(iter(settings.values()), None)
    start = base or (first[0] if first else replace(blank_scenario(), fleet=()))
    in_use = (
        base.coordinates if base and (placed_points(base) or base.basemap or base.terrain) else None
    )
    positions: dict[Cells, Positions] = {}
    for cells in tables:
        describe(cells, chosen=cells.table.label in chosen)
        own = settings.get(cells.table.source, first) if cells.table.ours else None
        if own:
            cells.table = own_files.rescaled(cells, own[0], start)
        if cells.kind in KINDS and KINDS[cells.kind].shape:
            positions[cells] = Positions(cells, choices.system, own[1] if own else None, in_use)
    settled = in_use or (first[0].coordinates if first else None)
    start = replace(start, coordinates=_coordinates(positions, settled, choices), plan=None)
    draft = Draft(start, choices, report, progress)
    _fill(draft, tables, positions, settled_by_user=chosen.keys())
    describe_statuses(report, choices)
    scenario = draft.scenario()
    if base is not None:
        if first:
            report.left_out("Settings and plans, as the open scenario keeps its own")
        return replace(scenario, plan=base.plan)
    if first:
        return own_files.with_plan(scenario, tables)
    if not placed_points(scenario):
        raise InputError(_why_empty(report))
    title = sources[0].title or PurePath(sources[0].name).stem
    return _with_defaults(replace(scenario, name=title), report)


def _fill(
    draft: Draft,
    tables: list[Cells],
    positions: dict[Cells, Positions],
    settled_by_user: Container[str],
) -> None:
    def of(*kinds: str) -> list[Cells]:
        return [cells for kind in kinds for cells in tables if cells.kind == kind]

    def include(cells: Cells) -> None:
        tables.append(cells)
        positions[cells] = Positions(cells, draft.choices.system, None, draft.start.coordinates)

    for cells in tables:
        draft.reserved[cells.kind].update(cells.text(row, "id") for row in cells.table.rows)
    for cells in of("node"):
        add_nodes(draft, cells, positions[cells])
    none_listed = not draft.nodes
    for cells in of("link", "demand"):
        if ends := positions[cells].ends:
            connections.add_placed_ends(draft, ends)
    for cells in of("link", "demand") if none_listed else ():
        connections.add_named_ends(draft, cells)
    for cells in of("node"):
        if "parent" in cells.columns:
            include(connections.links_to_parents(draft, cells))
    for cells in of("zone"):
        unsettled = cells.table.label not in settled_by_user
        if unsettled and (rings := connections.rings_of_links(draft, cells, positions[cells])):
            table, taken = dataclasses.replace(cells.table, rows=rings), set(map(id, rings))
            include(cells.read_as(guess(table, "link"), table))
            rest = [row for row in cells.table.rows if id(row) not in taken]
            cells.table = dataclasses.replace(table, rows=rest)
            text = (
                "Closed lines that run from node to node were taken as links, NOT as no-fly zones"
            )
            cells.warn(text, *(row.place for row in rings), option=f'--table "{table.label}=zones"')
    for cells in of(*_ADD_TO_MAP):
        _ADD_TO_MAP[cells.kind](draft, cells, positions[cells])
    for cells in of(*_ADD_TO_FLEET):
        _ADD_TO_FLEET[cells.kind](draft, cells)
    add_zones(draft, [positions[cells] for cells in of("zone")])
    if draft.unlocated:
        from opac_gui.formats.importing.layout import place_unlocated  # Deferred: loads networkx.

        place_unlocated(draft)


def _coordinates(
    positions: dict[Cells, Positions], settled: Coordinates | None, choices: Choices
) -> Coordinates:
    for cells, each in positions.items():
        if each.any and (choices.zones or cells.kind != "zone"):
            settled = settled or each.coordinates
            if each.coordinates != settled:
                cause = f"its positions are {_WHERE[each.coordinates]}, and cannot join"
                raise cells.fault(f"{cause} others that are {_WHERE[settled]}")
    return settled or "plane"


def _why_empty(report: Report) -> str:
    lost = [note.items[0] for note in report.notes(Level.WARNING) if note.items][:1]
    reasons = [
        note.text + (f" ({note.items[0][:200]})" if note.items else "")
        for note in report.notes(Level.LEFT_OUT)[-3:]
    ]
    cause = "it holds no nodes, links or no-fly zones"
    return f"{cause}. Left out: {'; '.join(lost or reasons)}" if lost or reasons else cause


def _with_defaults(scenario: Scenario, report: Report) -> Scenario:
    """A drone and a penalty, so that Optimise gives a sensible plan at once."""
    report.assumed("All that can be delivered is, and only then is cost saved")
    if not scenario.fleet:
        reach = format_length(DEFAULT_DRONE.range)
        room = format_volume(DEFAULT_DRONE.capacity, scenario.data_unit)
        report.assumed(f"Each drone flies {reach} and holds {room}")
    report.assumed(defaults.IN_WORDS)
    return defaults.new_work(replace(scenario, fleet=scenario.fleet or (DEFAULT_DRONE,)))


def _with_clock(scenario: Scenario, report: Report) -> Scenario:
    """A deadline means something only in a scenario that is timed."""
    for kind in KINDS.values() if not scenario.timed else ():
        for name in (name for name, field in fields_of(kind.record).items() if field.needs_clock):
            if any(getattr(item, name) is not None for item in kind.items(scenario)):
                report.assumed(f"The clock is turned on, since a {kind.noun} has a {name}")
                return replace(scenario, timed=True)
    return scenario


def _with_drone_count(scenario: Scenario, count: int | None, report: Report) -> Scenario:
    if count is None:
        return scenario
    if not scenario.fleet:
        if count:
            report.left_out("The number of drones, as there is no type of drone")
        return scenario
    first, *others = scenario.fleet
    plan = scenario.plan if count == first.count else None
    return replace(scenario, fleet=(replace(first, count=count), *others), plan=plan)
