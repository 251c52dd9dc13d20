"""Rows of cells as a table: where its header is, and which rows are not data."""

import re
from collections.abc import Container, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from opac_gui.formats.flat import EXTRA
from opac_gui.formats.importing.headings import heading, is_unit, known_columns, speaks_of_zones
from opac_gui.formats.importing.notations import is_angle
from opac_gui.formats.importing.readers.layers import add_layer
from opac_gui.formats.importing.tables import Row, Source, as_text
from opac_gui.formats.spreadsheet_text import unguarded
from opac_gui.model.errors import InputError

Line = tuple[str, Sequence[Any]]
"""A row's place and its cells."""

TITLE_ROWS = 30
MOST_COLUMNS = 1000
_TOTALS = ("total", "totals", "sum", "grand total", "subtotal")
_OUR_COLUMNS = {"kind": "kind", "opacextra": EXTRA}
_HXL_TAG = re.compile(r"#[a-z]\w*( ?\+\w+)*", re.IGNORECASE)
_NOTE = re.compile(
    r"(?i)[*†‡©]|\(?\d\) |.*:( |$)|(\S+ ){6}|(notes?|nb|n\.b|(data )?sources?|legend|quelle|fuente"
    r"|(last )?updated?|as of|(prepared|compiled|generated|exported) \w+|page \d|end of)\b"
    r"|.*\b(district|region|province|sites|nodes|towers|stations)$"
)


class Header(NamedTuple):
    start: int
    names: list[str]
    known: float
    """How many of the names are."""
    rows: int = 1


def filled(cells: Sequence[Any]) -> list[str]:
    return [text for cell in cells if (text := as_text(cell))]


def find_header(lines: Sequence[Line]) -> Header:
    """The likeliest among the first lines. It may take up several."""
    rows = [[as_text(cell) for cell in cells[:MOST_COLUMNS]] for _, cells in lines[:TITLE_ROWS]]
    best = Header(0, [], 0, 0)
    for start, names in enumerate(rows):
        if start and _are_tags(names) and best.start + best.rows == start and best.known:
            continue
        count = 1
        while start + count < len(rows) and (joined := _stacked(names, rows[start + count])):
            names, count = joined, count + 1
        if (known := known_columns(filled(names))) > best.known and not _has_numbers(names):
            best = Header(start, names, known, count)
    return best


def _are_tags(cells: Sequence[Any]) -> bool:
    texts = filled(cells)
    return sum(bool(_HXL_TAG.fullmatch(text)) for text in texts) > max(1, len(texts) / 2)


def _stacked(upper: list[str], lower: list[str]) -> list[str] | None:
    """The names of a header in two rows: groups above their columns, or names above their units."""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    below = [low for high, low in pairs if low and low != high]
    if len(filled(upper)) < 2 or not below or any(map(is_angle, below)) or _are_tags(lower):
        return None
    grouped = any(
        low and not high and pairs[at - 1][1] for at, (high, low) in enumerate(pairs) if at
    )
    units = [text.strip("()[]") for text in below]
    if len(below) < len(filled(upper)) and all(is_unit(unit) for unit in units) and not grouped:
        return [f"{high} ({low.strip('()[]')})" if low else high for high, low in pairs]
    names, group = [], ""
    for high, low in pairs:
        group = high or (group if low else "")
        names.append(group if low in ("", high) else f"{group} {low}".strip())
    # A title above a whole header would only spoil its names.
    spans = any(high and low in ("", high) for high, low in pairs)
    better = known_columns(filled(names)) - max(
        known_columns(filled(row)) for row in (upper, lower)
    )
    return names if grouped and (better > 0 or (spans and better == 0)) else None


def add_grid(source: Source, name: str, lines: Sequence[Line], merged: Container[str] = ()) -> None:
    """`merged` has the places of rows that are one cell across several columns."""
    kept, after_gap = [], set()
    for at, line in enumerate(source.steps(lines)):
        if any(map(as_text, line[1])):
            kept.append(line)
        elif at + 1 < len(lines):
            after_gap.add(lines[at + 1][0])
    if not (lines := kept):
        return
    if (width := max(len(cells) for _, cells in lines)) > MOST_COLUMNS:
        raise InputError(f"it has more columns than the limit of {MOST_COLUMNS:,}", name)
    found = _header(lines, width)
    for place, cells in lines[: found.start]:
        source.assumed("Rows above the table are titles", _quoted(place, cells))
    if not found.rows:
        source.to_check("There is no header row, so the columns were guessed from what they hold")
    header, body, columns = found.names, lines[found.start + found.rows :], _distinct(found.names)
    tags = {}
    if found.rows and body and _are_tags(body[0][1]):
        tags = {
            c: tag for c, cell in zip(columns, body[0][1], strict=False) if (tag := as_text(cell))
        }
        body = body[1:]
    if 2 * sum(place in after_gap for place, _ in body[1:]) >= len(body) > 2:
        after_gap = set()  # It is double-spaced.
    rows, apart, ours, wide = [], False, EXTRA in columns, len(filled(header)) > 2
    for place, cells in source.steps(body):
        texts = [cell for cell in cells if cell != ""]
        few = not ours and wide and len(texts) <= 2 and len(texts := filled(texts)) <= 2
        apart = few and len(texts) == 1 and (apart or place in after_gap or place in merged)
        if apart or (few and _is_a_note(texts)) or _is_no_data(cells, header, cells is body[-1][1]):
            text = "Rows that are notes, labels, totals or the header again"
            source.left_out(text, _quoted(place, cells))
            apart = apart and place not in merged
            continue
        if len(cells) > len(columns) and filled(cells[len(columns) :]):
            _leave_out_long_row(source, place, cells, columns, name)
            continue
        if found.rows and len(cells) < len(header) and any(header[len(cells) :]):
            source.to_check("Rows with fewer cells than the header", place)
        row = Row(place, dict(zip(columns, cells, strict=False)))
        if ours:
            row.cells = {column: _exact(cell) for column, cell in row.cells.items()}
        rows.append(row)
    titles = [text for _, cells in lines[: found.start] for text in filled(cells)]
    add_layer(source, name or next(filter(speaks_of_zones, titles), "")[:60], rows, tags=tags)


def _is_a_note(texts: list[str]) -> bool:
    return bool(_NOTE.match(texts[0])) if len(texts) == 1 else bool(re.search(":( |$)", texts[0]))


def _leave_out_long_row(
    source: Source, place: str, cells: Sequence[Any], columns: list[str], name: str
) -> None:
    cause = f"it has {len(cells)} cells, but the header has {len(columns)}"
    if EXTRA in columns:
        raise InputError(f"{cause}; put quotes round a cell that holds the separator", place)
    what = f"{_quoted(place, cells)}: {cause}"
    zone = speaks_of_zones(f"{source.name} {name}") or any("radius" in c.lower() for c in columns)
    text = "Rows with too many cells; put quotes round one that holds the separator"
    source.pass_over(text, what, zone)


def _exact(cell: Any) -> Any:
    """A cell of our own tables, as it was before it was made safe for spreadsheets."""
    if not isinstance(cell, str):
        return cell
    return unguarded(cell) if cell.strip() else None


def _header(lines: Sequence[Line], width: int) -> Header:
    """If few names are known, the first wide row is the header, unless it looks like the rest."""
    if (found := find_header(lines)).known >= 2:
        return found
    widths = [len(filled(cells)) for _, cells in lines[:TITLE_ROWS]]
    first = next(index for index, width in enumerate(widths) if width > max(widths) / 2)
    names = [as_text(cell) for cell in lines[first][1]]
    numbers_follow = any(_has_numbers(later) for _, later in lines[first + 1 : TITLE_ROWS])
    named = any(len(text) > 1 and known_columns([text]) >= 1 for text in names)
    tagged = first + 1 < len(lines) and _are_tags(lines[first + 1][1])
    if tagged or ((named or numbers_follow) and not _has_numbers(names)):
        return Header(first, names, 0)
    return Header(first, [""] * width, 0, rows=0)


def _has_numbers(cells: Sequence[Any]) -> bool:
    texts = filled(cells)
    numbers = sum(is_angle(text) or bool(re.search(r"\d\.\d{3}", text)) for text in texts)
    return 2 * numbers >= min(len(texts), 3) and known_columns(texts) < 3


def _distinct(header: list[str]) -> list[str]:
    columns: dict[str, None] = {}
    for number, name in enumerate(header, 1):
        column = _OUR_COLUMNS.get(heading(name).name, " ".join(name.split()) or f"column {number}")
        while column in columns:
            column += f" #{number}"
        columns[column] = None
    return list(columns)


def _is_no_data(cells: Sequence[Any], header: list[str], last: bool) -> bool:
    first = as_text(cells[0])
    if first.startswith("#"):
        return first.startswith("# ") or len(filled(cells)) == 1
    if first.lower().rstrip(":") in _TOTALS:
        return last or len(filled(cells)) < len(filled(header))
    return first == header[0] and filled(cells) == filled(header)


def _quoted(place: str, cells: Sequence[Any]) -> str:
    return f'{place}: "{" ".join(filled(cells))[:60]}"'
