"""Rows as links and demands, whose ends are named, placed or drawn."""

from collections.abc import Container, Iterator
from contextlib import suppress
from itertools import pairwise

from opac_gui.formats.importing.cells import Cells
from opac_gui.formats.importing.columns import guess
from opac_gui.formats.importing.draft import Draft, NoSuchNode
from opac_gui.formats.importing.headings import ENDS
from opac_gui.formats.importing.reading import Reading
from opac_gui.formats.importing.systems import Positions
from opac_gui.formats.importing.tables import Row, Table, is_blank
from opac_gui.formats.importing.values import names_in
from opac_gui.model.fields import fields_of
from opac_gui.model.geometry import distance
from opac_gui.model.kinds import KINDS
from opac_gui.model.record import Point, replace
from opac_gui.model.scenario import Link
from opac_gui.model.units import format_length

_SAME_SITE_METRES = 100


def add_placed_ends(draft: Draft, positions: list[Positions]) -> None:
    """Make the nodes whose positions a table of links or demands gives, one for each end."""
    for row in draft.rows(positions[0].cells):
        for each in positions:
            cells, point = each.cells, each.checked(each.of_cells(row), row)
            name, point = cells.text(row, "name"), None if point == (0, 0) else point
            if name and not draft.knows(name):
                draft.add_node(name, point, cells.table.source)
                cells.found("Nodes from the ends of its rows", name)
            elif name and point:
                _place_known_end(draft, cells, row, name, point)
    for each in positions:
        each.confirm()


def _place_known_end(draft: Draft, cells: Cells, row: Row, name: str, point: Point) -> None:
    try:
        node = draft.nodes[draft.find(name, cells)]
    except NoSuchNode:
        return  # Its row is listed as left out.
    if not draft.locate(node, point):
        metres = distance(draft.start.coordinates, node.point, point)
        if metres > _SAME_SITE_METRES:
            text = "Nodes that are given a second position, and keep their first"
            cells.to_check(text, f"{row.place}: {node.label}, {format_length(metres)} away")


def add_named_ends(draft: Draft, cells: Cells) -> None:
    """Make a node of each name in a list of links that comes with no nodes at all."""
    for row in draft.rows(cells):
        for name in (cells.text(row, "source"), cells.text(row, "target")):
            if name and not row.shapes and not draft.knows(name):
                draft.add_node(name, None, cells.table.source)
                cells.assumed("No file lists the nodes, so each name is one", name)


def with_circles_as_nodes(
    tables: list[Cells], takes_zones: bool, settled_by_user: Container[str]
) -> list[Cells]:
    """With no other nodes, circles are nodes if lines name them, or if zones are declined."""
    if any(cells.kind == "node" for cells in tables):
        return tables
    lines = (cells for cells in tables if cells.kind in ("link", "demand"))
    ends = {cells.text(row, end) for cells in lines for row in cells.table.rows for end in ENDS}

    def are_nodes(cells: Cells) -> bool:
        if "radius" not in cells.columns or cells.table.label in settled_by_user:
            return False
        named = cells.table.share(cells.columns.get("id", ""), ends.__contains__) >= 0.5
        return named or not takes_zones

    return [c.read_as(guess(c.table, "node")) if are_nodes(c) else c for c in tables]


def links_to_parents(draft: Draft, cells: Cells) -> Cells:
    """The links of a table of nodes that names each one's parent or neighbours."""

    def meant(name: str) -> str:
        with suppress(NoSuchNode):
            return draft.find(name, cells)
        return name

    rows, pairs, capacity = [], set(), cells.columns.get("capacity")
    for row in draft.rows(cells):
        child, text = cells.text(row, "id") or cells.text(row, "name"), cells.text(row, "parent")
        for parent in [text] if draft.knows(text) else names_in(text):
            pair = frozenset(map(meant, (parent, child)))
            if (draft.knows(parent) or not is_blank(parent)) and pair not in pairs:
                pairs.add(pair)
                rows.append(Row(row.place, row.cells | {"from": parent, "to": child}))
    columns = {"source": "from", "target": "to"} | ({"capacity": capacity} if capacity else {})
    table = Table(cells.table.source, cells.table.name, rows, [*columns.values()], "link")
    return cells.read_as(Reading("link", columns, cells.reading.units), table)


def add_links(draft: Draft, cells: Cells, positions: Positions) -> None:
    links = []
    for row, known in _ends(draft, cells, positions):
        down = cells.is_down(row)
        values = draft.values(Link, cells, row, down=down, **known)
        links.append((row, Link(**values), cells.table.ours or "direction" in values))
    ways = {(link.source, link.target) for _, link, stated in links if not stated}
    mirrored = {(source, target) for source, target in ways if (target, source) in ways}
    if not cells.table.by_direction and 2 * len(mirrored) < len(ways):
        mirrored = set()  # A few, among links that are listed once, run beside each other.
    pairs: set[object] = set()
    for row, link, stated in links:
        ends = link.source, link.target
        if ends in mirrored and not stated:
            link = replace(link, direction="one-way")
            cells.assumed("Where a link is listed both ways, each entry is one direction")
        elif mirrored and not stated:
            cells.assumed("Links that are listed only once work both ways", row.place)
        draft.put(link, cells, row)
        if cells.table.ours:
            continue
        if link.capacity is None:
            cells.assumed("Links with no stated capacity are unlimited", row.place)
        if (pair := ends if link.direction == "one-way" else frozenset(ends)) in pairs:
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
    """Each pair of nodes that a row joins, with its id. Names count before drawn lines."""
    if not (cells.table.has_shapes or positions.ends):
        cells.require(*ENDS)
    plural = f"{cells.kind.capitalize()}s"
    found: list[tuple[Row, list[str] | None]] = []
    drawn: list[list[Point]] = []
    for row in draft.rows(cells):
        names = cells.text(row, "source"), cells.text(row, "target")
        try:
            found.append((row, [draft.find(names[0], cells), draft.find(names[1], cells)]))
        except NoSuchNode as why:
            lines = [] if cells.table.ours and all(names) else _lines(row, cells, positions)
            if not (lines or row.fault):
                cells.left_out(f"{plural} that lack a node", f"{row.place}: {why}")
            found += [(row, None)] * len(lines)
            drawn += lines
    snapped: Iterator[list[str]] = iter(())
    if drawn:
        from opac_gui.formats.importing.snapping import Snapping  # Deferred: loads scipy.

        places = [row.place for row, path in found if path is None]
        snapped = iter(Snapping(draft, drawn).paths(cells, places))
    for row, named in found:
        path = named or next(snapped)
        if len(path) > 2:
            cells.assumed("Lines through several nodes are a link from each to the next", row.place)
        if len(set(path)) == 1 and not (cells.table.ours and cells.kind == "link"):
            what = f"{row.place}: {draft.nodes[path[0]].label}"
            cells.left_out(f"{plural} from a node to itself, which carry nothing", what)
            continue
        for source, target in pairwise(path):
            yield row, {"id": cells.text(row, "id"), "source": source, "target": target}


def _lines(row: Row, cells: Cells, positions: Positions) -> list[list[Point]]:
    drawn = [positions.of_shape(line) for line in row.shapes.lines] if row.shapes else []
    if not drawn and positions.ends:
        start, end = (each.of_cells(row) for each in positions.ends)
        drawn = [[start, end]] if start and end else []
    lines: list[list[Point]] = []
    for line in drawn:
        line = line if cells.kind == "link" and len(line) > 1 else [line[0], line[-1]]
        if not all(positions.checked(point, row) for point in line):
            continue
        if positions.coordinates == "wgs84":
            if (0, 0) in (line[0], line[-1]) and not cells.table.ours:
                cells.left_out("Lines that end at 0, 0, which means unknown", row.place)
                continue
            if lines and abs(line[0][0]) == 180 and lines[-1][-1] == (-line[0][0], line[0][1]):
                line = lines.pop()[:-1] + line[1:]  # One line, cut at the antimeridian.
        lines.append(line)
    return lines


def rings_of_links(draft: Draft, cells: Cells, positions: Positions) -> list[Row]:
    """The closed lines among a table's zones that run from node to node, and so are links."""
    rows = [(row, row.shapes.lines) for row in cells.table.rows if row.shapes and not row.kind]
    rings = [(row, positions.of_shape(lines[0])) for row, lines in rows if lines]
    rings = [(row, ring) for row, ring in rings if all(map(positions.is_valid, ring))]
    if not rings:
        return []
    from opac_gui.formats.importing.snapping import Snapping  # Deferred: loads scipy.

    counts = Snapping(draft, [ring for _, ring in rings]).nodes_met()
    return [row for (row, _), count in zip(rings, counts, strict=True) if count >= 3]
