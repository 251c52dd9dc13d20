"""Rows as links and demands, whose ends are named or drawn."""

from collections import Counter
from collections.abc import Iterator

from opac_gui.formats.importing.cells import Cells
from opac_gui.formats.importing.draft import Draft, NoSuchNode
from opac_gui.formats.importing.nodes import check_on_earth
from opac_gui.formats.importing.report import Level
from opac_gui.formats.importing.systems import Positions
from opac_gui.formats.importing.tables import Row
from opac_gui.model.record import Point, replace
from opac_gui.model.scenario import Demand, Direction, Link

_DIRECTIONS: dict[Direction, tuple[str, ...]] = {
    "both": ("", "both", "bothways", "twoway", "bidirectional", "duplex", "fullduplex", "<>"),
    "shared": ("shared", "halfduplex"),
    "one-way": ("oneway", "directed", "unidirectional", "simplex", "forward", ">"),
}

Ends = tuple[Row, str, str]


def add_named_ends(draft: Draft, cells: Cells) -> None:
    """Make a node of each name in a list of links that comes with no nodes at all."""
    for row in draft.rows(cells):
        for name in (cells.text(row, "source"), cells.text(row, "target")):
            if name and not row.shapes and not draft.knows(name):
                draft.add_node(name, None, cells.table.source)
                cells.note(Level.ASSUMED, "No file lists the nodes, so each name is one", name)


def add_links(draft: Draft, cells: Cells, positions: Positions) -> None:
    links = [
        (row, _link(draft, cells, row, source, target))
        for row, source, target in _ends(draft, cells, positions)
    ]
    ways = Counter((link.source, link.target) for _, link in links)
    mirrored = all(ways[target, source] == count for (source, target), count in ways.items())
    one_way = mirrored and "direction" not in cells.columns
    for row, link in links:
        draft.put(
            draft.links, replace(link, direction="one-way") if one_way else link, "l", cells, row
        )
    if cells.table.ours or not links:
        return
    if one_way:
        cells.note(Level.ASSUMED, "Every link is listed both ways, so each entry is one direction")
    if unlimited := [row.place for row, link in links if link.capacity is None]:
        cells.note(Level.ASSUMED, "Links with no stated capacity are unlimited", *unlimited)
    pairs: set[object] = set()
    for row, link in links:
        ends = link.source, link.target
        pair = ends if one_way or link.direction == "one-way" else frozenset(ends)
        if pair in pairs:
            cells.note(Level.FOUND, "Links that run beside an earlier one, all kept", row.place)
        pairs.add(pair)


def _link(draft: Draft, cells: Cells, row: Row, source: str, target: str) -> Link:
    return Link(
        id=cells.text(row, "id"),
        source=source,
        target=target,
        capacity=cells.volume(row, "capacity", draft.start),
        cost=cells.amount(row, "cost", 1.0),
        direction=_direction(cells, row),
        down=cells.is_down(row, row.place),
        unknown=cells.unknown(row),
    )


def _direction(cells: Cells, row: Row) -> Direction:
    text = cells.text(row, "direction")
    word = "".join(c for c in text.lower() if c not in " -_")
    for direction, words in _DIRECTIONS.items():
        if word in words:
            return direction
    raise cells.fault(f'"{text[:40]}" is not both, shared or one-way', row, "direction")


def add_demands(draft: Draft, cells: Cells, positions: Positions) -> None:
    cells.require("volume")
    for row, source, target in _ends(draft, cells, positions):
        volume = cells.volume(row, "volume", draft.start)
        if volume is None:
            cells.note(Level.LEFT_OUT, "Demands with no volume", row.place)
            continue
        demand = Demand(
            id=cells.text(row, "id"),
            source=source,
            target=target,
            volume=volume,
            priority=cells.amount(row, "priority", 1.0),
            unknown=cells.unknown(row),
        )
        draft.put(draft.demands, demand, "d", cells, row)


def _ends(draft: Draft, cells: Cells, positions: Positions) -> Iterator[Ends]:
    """Each row that joins two nodes, with their ids. Names count before drawn lines."""
    if not cells.table.has_shapes:
        cells.require("source", "target")
    plural = f"{cells.kind.capitalize()}s"
    found: list[Ends | Row] = []
    drawn: list[tuple[str, Point, Point]] = []
    for row in draft.rows(cells):
        names = cells.text(row, "source"), cells.text(row, "target")
        try:
            found.append((row, draft.find(names[0], cells), draft.find(names[1], cells)))
        except NoSuchNode as why:
            if not (row.shapes and row.shapes.lines) or (cells.table.ours and all(names)):
                cells.note(Level.LEFT_OUT, f"{plural} that lack a node", f"{row.place}: {why}")
                continue
            for start, end in _line_ends(row, cells, positions):
                found.append(row)
                drawn.append((row.place, start, end))
    snapped: Iterator[tuple[str, str]] = iter(())
    if drawn:
        from opac_gui.formats.importing.snapping import snap  # Deferred: loads scipy.

        snapped = iter(snap(draft, cells, drawn))
    for each in found:
        row, source, target = (each, *next(snapped)) if isinstance(each, Row) else each
        if source != target or (cells.table.ours and cells.kind == "link"):
            yield row, source, target
        else:
            what = f"{row.place}: {draft.nodes[source].label}"
            cells.note(Level.LEFT_OUT, f"{plural} from a node to itself, which carry nothing", what)


def _line_ends(row: Row, cells: Cells, positions: Positions) -> list[tuple[Point, Point]]:
    pairs: list[tuple[Point, Point]] = []
    for line in row.shapes.lines if row.shapes else ():
        start, end = positions.of_shape([line[0], line[-1]], row)
        if len(line) > 2:
            cells.note(Level.ASSUMED, "A bent line is one link between its two ends", row.place)
        if positions.coordinates == "wgs84":
            check_on_earth(start, cells, row)
            check_on_earth(end, cells, row)
            if (0, 0) in (start, end) and not cells.table.ours:
                cells.note(Level.LEFT_OUT, "Lines that end at 0, 0, which means unknown", row.place)
                continue
            if pairs and abs(start[0]) == 180 and pairs[-1][1] == (-start[0], start[1]):
                start = pairs.pop()[0]  # One line, cut at the antimeridian.
        pairs.append((start, end))
    return pairs
