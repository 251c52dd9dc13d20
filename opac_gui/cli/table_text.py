"""A table of results as lines for a terminal."""

from collections.abc import Iterator

from opac_gui.analysis.results import ResultTable


def table_lines(table: ResultTable, top: int) -> Iterator[str]:
    """What goes under the title. A ranked table stops after `top` rows, unless that is 0."""
    rows = table.rows[:top] if top and table.ranked else table.rows
    yield table.note if rows else table.if_empty
    lines = [tuple(column.label for column in table.columns), *(row.cells for row in rows)]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    for cells in lines if rows else ():
        yield "  ".join(
            cell.rjust(width) if column.numeric else cell.ljust(width)
            for cell, column, width in zip(cells, table.columns, widths, strict=True)
        ).rstrip()
    if more := len(table.rows) - len(rows):
        yield f"... and {more:,} more; --top 0 lists them all."
    yield from (f"Warning: {warning}" for warning in table.warnings)
