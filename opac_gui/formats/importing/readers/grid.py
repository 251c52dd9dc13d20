"""Rows of cells as a table: where its header is, and which rows are not data."""

from collections.abc import Sequence
from typing import Any

from opac_gui.formats.flat import EXTRA
from opac_gui.formats.importing.columns import is_angle, known_columns, name_and_unit
from opac_gui.formats.importing.readers.shapes import shapes_of_wkt
from opac_gui.formats.importing.tables import Row, Source, as_text
from opac_gui.formats.spreadsheet_text import unguarded
from opac_gui.model.errors import InputError

Line = tuple[str, Sequence[Any]]
"""A row's place and its cells."""

TITLE_ROWS = 30
MOST_COLUMNS = 1000
_TOTALS = ("total", "totals", "sum", "grand total", "subtotal")
_OUR_COLUMNS = {"kind": "kind", "opacextra": EXTRA}
_WKT_COLUMNS = ("wkt", "geometry", "geom", "thegeom", "wktgeom")


def filled(cells: Sequence[Any]) -> list[str]:
    return [text for cell in cells if (text := as_text(cell))]


def find_header(lines: Sequence[Line]) -> tuple[int, int]:
    """The index of the likeliest header among the first lines, and how many names it knows."""
    scores = [known_columns(filled(cells[:MOST_COLUMNS])) for _, cells in lines[:TITLE_ROWS]]
    best = max(scores, default=0)
    return (scores.index(best) if scores else 0), best


def add_grid(source: Source, name: str, lines: Sequence[Line]) -> None:
    lines = [line for line in source.steps(lines) if any(map(as_text, line[1]))]
    if not lines:
        return
    if (width := max(len(cells) for _, cells in lines)) > MOST_COLUMNS:
        raise InputError(f"it has more columns than the limit of {MOST_COLUMNS:,}", name)
    start, has_header = _start(lines)
    for place, cells in lines[:start]:
        source.assumed("Rows above the table are titles", _quoted(place, cells))
    header = [as_text(cell) for cell in lines[start][1]] if has_header else [""] * width
    if not has_header:
        source.to_check("There is no header row, so the columns were guessed from what they hold")
    columns = _distinct(header)
    wkt = next((each for each in columns if name_and_unit(each)[0] in _WKT_COLUMNS), None)
    rows = []
    for place, cells in source.steps(lines[start + has_header :]):
        if _is_no_data(cells, header, last=cells is lines[-1][1]):
            text = "Rows that are comments, totals or the header again"
            source.left_out(text, _quoted(place, cells))
            continue
        if filled(cells[len(columns) :]):
            cause = f"it has {len(cells)} cells, but the header has {len(columns)}"
            raise InputError(f"{cause}; put quotes round a cell that holds the separator", place)
        if has_header and any(header[len(cells) :]):
            source.to_check("Rows with fewer cells than the header", place)
        row = Row(place, dict(zip(columns, cells, strict=False)))
        if EXTRA in row.cells:
            row.cells = {column: _exact(cell) for column, cell in row.cells.items()}
        if wkt:
            row.shapes = shapes_of_wkt(as_text(row.cells.pop(wkt, None)), place)
        rows.append(row)
    source.add_layer(name, rows)


def _exact(cell: Any) -> Any:
    """A cell of our own tables, as it was before it was made safe for spreadsheets."""
    if not isinstance(cell, str):
        return cell
    return unguarded(cell) if cell.strip() else None


def _start(lines: Sequence[Line]) -> tuple[int, bool]:
    """Where the table starts, and whether with a header."""
    index, known = find_header(lines)
    if known >= 2 and not _has_numbers(lines[index][1]):
        return index, True
    widths = [len(filled(cells)) for _, cells in lines[:TITLE_ROWS]]
    first = next(index for index, width in enumerate(widths) if width > max(widths) / 2)
    cells = lines[first][1]
    numbers_follow = any(_has_numbers(later) for _, later in lines[first + 1 : TITLE_ROWS])
    named = any(len(text) > 1 and known_columns([text]) for text in filled(cells))
    return first, named or (numbers_follow and not _has_numbers(cells))


def _has_numbers(cells: Sequence[Any]) -> bool:
    texts = filled(cells)
    return 2 * sum(map(is_angle, texts)) >= min(len(texts), 3) and known_columns(texts) < 3


def _distinct(header: list[str]) -> list[str]:
    columns: dict[str, None] = {}
    for number, name in enumerate(header, 1):
        column = _OUR_COLUMNS.get(name_and_unit(name)[0], name or f"column {number}")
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
