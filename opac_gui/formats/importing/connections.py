"""Rows as links and demands, whose ends are named or drawn."""

from collections import Counter
from collections.abc import Iterator

from opac_gui.formats.importing.cells import Cells
from opac_gui.formats.importing.draft import Draft, NoSuchNode
from opac_gui.formats.importing.nodes import check_on_earth
from opac_gui.formats.importing.systems import Positions
from opac_gui.formats.importing.tables import Row
from opac_gui.model.fields import fields_of
from opac_gui.model.kinds import KINDS
from opac_gui.model.record import Point, replace
from opac_gui.model.scenario import Link


def add_named_ends(draft: Draft, cells: Cells) -> None:
    """Make a node of each name in a list of links that comes with no nodes at all."""
    for row in draft.rows(cells):
        for name in (cells.text(row, "source"), cells.text(row, "target")):
            if name and not row.shapes and not draft.knows(name):
                draft.add_node(name, None, cells.table.source)
                cells.assumed("No file lists the nodes, so each name is one", name)


def add_links(draft: Draft, cells: Cells, positions: Positions) -> None:
    links = []
    for row, known in _ends(draft, cells, positions):
        down = cells.is_down(row, row.place)
        links.append((row, Link(**draft.values(Link, cells, row, down=down, **known))))
    ways = Counter((link.source, link.target) for _, link in links)
    mirrored = all(ways[target, source] == count for (source, target), count in ways.items())
    one_way = mirrored and "direction" not in cells.columns
    for row, link in links:
        draft.put(replace(link, direction="one-way") if one_way else link, cells, row)
    if cells.table.ours or not links:
        return
    if one_way:
        cells.assumed("Every link is listed both ways, so each entry is one direction")
    if unlimited := [row.place for row, link in links if link.capacity is None]:
        cells.assumed("Links with no stated capacity are unlimited", *unlimited)
    pairs: set[object] = set()
    for row, link in links:
        ends = link.source, link.target
        pair = ends if one_way or link.direction == "one-way" else frozenset(ends)
        if pair in pairs:
            cells.found("Links that run beside an earlier one, all kept", row.place)
        pairs.add(pair)


def add_lines(draft: Draft, cells: Cells, positions: Positions) -> None:
    """Demands, or any other kind of item that joins two nodes and has no rules of its own."""
    record = KINDS[cells.kind].record
    needed = [name for name, field in fields_of(record).items() if field.required and field.numeric]
    cells.require(*needed)
    for row, known in _ends(draft, cells, positions):
        values = draft.values(record, cells, row, **known)
        if missing := next((name for name in needed if name not in values), None):
            cells.left_out(f"{cells.kind.capitalize()}s with no {missing}", row.place)
        else:
            draft.put(record(**values), cells, row)


def _ends(draft: Draft, cells: Cells, positions: Positions) -> Iterator[tuple[Row, dict[str, str]]]:
    """Each row that joins two nodes, with its id and ends. Names count before drawn lines."""
    if not cells.table.has_shapes:
        cells.require("source", "target")
    plural = f"{cells.kind.capitalize()}s"
    found: list[tuple[Row, str, str] | Row] = []
    drawn: list[tuple[str, Point, Point]] = []
    for row in draft.rows(cells):
        names = cells.text(row, "source"), cells.text(row, "target")
        try:
            found.append((row, draft.find(names[0], cells), draft.find(names[1], cells)))
        except NoSuchNode as why:
            if not (row.shapes and row.shapes.lines) or (cells.table.ours and all(names)):
                cells.left_out(f"{plural} that lack a node", f"{row.place}: {why}")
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
            yield row, {"id": cells.text(row, "id"), "source": source, "target": target}
        else:
            what = f"{row.place}: {draft.nodes[source].label}"
            cells.left_out(f"{plural} from a node to itself, which carry nothing", what)


def _line_ends(row: Row, cells: Cells, positions: Positions) -> list[tuple[Point, Point]]:
    pairs: list[tuple[Point, Point]] = []
    for line in row.shapes.lines if row.shapes else ():
        start, end = positions.of_shape([line[0], line[-1]], row)
        if len(line) > 2:
            cells.assumed("A bent line is one link between its two ends", row.place)
        if positions.coordinates == "wgs84":
            check_on_earth(start, cells, row)
            check_on_earth(end, cells, row)
            if (0, 0) in (start, end) and not cells.table.ours:
                cells.left_out("Lines that end at 0, 0, which means unknown", row.place)
                continue
            if pairs and abs(start[0]) == 180 and pairs[-1][1] == (-start[0], start[1]):
                start = pairs.pop()[0]  # One line, cut at the antimeridian.
        pairs.append((start, end))
    return pairs
