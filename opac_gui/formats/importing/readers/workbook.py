"""Excel workbooks: each sheet is a table."""

import re
from typing import Any

from opac_gui.formats.importing.readers.archive import packed
from opac_gui.formats.importing.readers.grid import add_grid
from opac_gui.formats.importing.readers.xml_tree import NO_ENTITIES
from opac_gui.formats.importing.tables import Source
from opac_gui.model.errors import InputError
from opac_gui.model.progress import Cancelled

MOST_CELLS = 20_000_000
"""In the rectangles from A1 to each sheet's last value, which are held in memory whole."""
_CELL = re.compile(rb"<(?:\w+:)?(c|row)(?=[\s>/])([^<>]*)>")
_ADDRESS = re.compile(rb"""\br\s*=\s*["']([A-Za-z]{0,9})(\d{0,12})""")
_ERROR_CELL = re.compile(rb'(<c\b[^<>]*?\bt=")e"')
_UNCOMPUTED = re.compile(rb'<c r="(\w+)"[^<>]*><f[^<>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_SIZE_HINTS = re.compile(rb"<(?:\w+:)?dimension\b[^<>]*/>|(?<=\s)uniqueCount=\"\d*\"")


def recognises(members: dict[str, bytes]) -> bool:
    return "xl/workbook.xml" in members


def read(members: dict[str, bytes], source: Source) -> None:
    parts, cells = {}, 0
    for name, content in members.items():
        if name.endswith((".xml", ".rels")):
            if b"<!DOCTYPE" in content.replace(b"\0", b"").upper():
                raise InputError(NO_ENTITIES, name)
            cells += _extent(content)
            if blank := [found[1].decode() for found in _UNCOMPUTED.finditer(content)]:
                text = "Formulas with no saved result count as empty; open and save the workbook"
                source.to_check(text, *blank)
            # An error such as #REF! must stay visible as text, not pass for an empty cell.
            parts[name] = _ERROR_CELL.sub(rb'\1str"', _SIZE_HINTS.sub(b"", content))
    if cells > MOST_CELLS:
        raise InputError(f"its sheets span more than the limit of {MOST_CELLS:,} cells")
    sheets = _sheets(parts, source)
    for name, rows in sheets.items():
        lines = [(f'sheet "{name}", row {n}', cells) for n, cells in enumerate(rows, 1)]
        add_grid(source, name, lines)


def _extent(sheet: bytes) -> int:
    row = column = last_row = last_column = 0
    for tag, attributes in _CELL.findall(sheet):
        address = _ADDRESS.search(attributes)
        letters, digits = address.groups() if address else (b"", b"")
        if tag == b"row":
            row, column = int(digits or row + 1), 0
            continue
        named = sum((c - 64) * 26**place for place, c in enumerate(letters.upper()[::-1]))
        column = named or column + 1
        if not attributes.endswith(b"/"):
            last_row, last_column = max(last_row, int(digits or row)), max(last_column, column)
    return last_row * last_column


def _sheets(parts: dict[str, bytes], source: Source) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineWorkbook  # Deferred: needed for workbooks alone.

    sheets: dict[str, list[list[Any]]] = {}
    try:
        book = CalamineWorkbook.from_filelike(packed(parts))
        for name in source.steps(book.sheet_names):
            sheet = book.get_sheet_by_name(name)
            sheets[name] = sheet.to_python(skip_empty_area=False) if sheet.height else []
    except (Cancelled, KeyboardInterrupt):
        raise
    except BaseException as fault:  # A panic in the library's Rust is no ordinary Exception.
        raise InputError(f"the workbook is damaged ({fault})") from None
    return sheets
