"""GeoPackage, read as the SQLite database that it is: pyogrio refuses some valid layers."""

import sqlite3
import tempfile
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from opac_gui.formats.importing.readers.layers import add_layer, feature
from opac_gui.formats.importing.readers.shapes import shapes_of_wkb
from opac_gui.formats.importing.tables import DEGREES, MOST_ROWS, PLANE, Row, Shapes, Source
from opac_gui.model.errors import InputError

SIGNATURE = b"SQLite format 3\0"
_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)
_EMPTY = 0x10
_CATALOGUE = ("gpkg_contents", "gpkg_spatial_ref_sys")


def read(content: bytes, log: bytes | None, source: Source) -> None:
    """`log` is the -wal file, in which a program that has it open keeps the latest edits."""
    try:
        if log:
            content = _with_log(content, log)
            source.found("Its -wal file, with the edits of a program that has it open")
        with closing(sqlite3.connect(":memory:")) as database:
            # A database in memory cannot have the write-ahead log that QGIS turns on.
            database.deserialize(content[:18] + b"\1\1" + content[20:])
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, len(content))
            _read_layers(database, source)
    except (sqlite3.Error, UnicodeDecodeError, MemoryError) as fault:
        raise InputError(f"the GeoPackage is damaged or cut short ({fault})") from None


def _with_log(content: bytes, log: bytes) -> bytes:
    """SQLite applies the log to a copy, so the other program's files are never touched."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "copy").write_bytes(content)
            Path(folder, "copy-wal").write_bytes(log)
            with closing(sqlite3.connect(Path(folder, "copy"))) as database:
                return database.serialize()
    except OSError as fault:
        cause = f"its -wal file cannot be applied ({fault.strerror}); close it in QGIS first"
        raise InputError(cause) from None


def _read_layers(database: sqlite3.Connection, source: Source) -> None:
    # Stored tables only: a view is a program, and might never end.
    stored = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
    tables = {name for (name,) in database.execute(stored)}
    if not tables.issuperset(_CATALOGUE):
        raise InputError("it is a database but no GeoPackage; MBTiles can only be a basemap")
    shaped = {}
    if "gpkg_geometry_columns" in tables:
        query = (
            "SELECT table_name, column_name, srs_id, geometry_type_name FROM gpkg_geometry_columns"
        )
        shaped = {name: rest for name, *rest in database.execute(query)}
    layers = database.execute("SELECT table_name, data_type FROM gpkg_contents").fetchall()
    for name, content in dict(layers).items():
        if content not in ("features", "attributes") or name not in tables:
            outlines = "POLYGON" in str(shaped.get(name))
            source.pass_over("Layers that are pictures or views", str(name), outlines)
            continue
        column, system, sort = shaped.get(name, (None, None, ""))
        rows = _rows(database, str(name), column, str(sort), source)
        add_layer(
            source, str(name), rows, _system(database, system, name, source) if column else None
        )


def _rows(
    database: sqlite3.Connection, layer: str, shape: str | None, sort: str, source: Source
) -> list[Row]:
    table = '"{}"'.format(layer.replace('"', '""'))
    keys = [each[1] for each in database.execute(f"PRAGMA table_info({table})") if each[5]]
    cursor = database.execute(f"SELECT * FROM {table} LIMIT {MOST_ROWS + 1}")
    columns = [description[0] for description in cursor.description]
    rows = []
    for number, values in enumerate(source.steps(cursor.fetchall()), 1):
        place = f'layer "{layer}", feature {number}'
        record = dict(zip(columns, values, strict=True))
        cells = {
            column: value
            for column, value in record.items()
            if not isinstance(value, bytes) and (column not in keys or column == "id")
        }
        rows.append(feature(place, cells, partial(_shapes, record.get(shape or "")), sort))
    return rows


def _shapes(blob: Any) -> Shapes | None:
    if blob is None:
        return None
    if not isinstance(blob, bytes) or len(blob) < 8 or not blob.startswith(b"GP"):
        raise InputError("its shape is damaged")
    flags = blob[3]
    start = 8 + _ENVELOPE_BYTES[flags >> 1 & 7]
    return None if flags & _EMPTY else shapes_of_wkb(blob[start:])


def _system(database: sqlite3.Connection, code: Any, layer: str, source: Source) -> str | None:
    query = "SELECT organization, organization_coordsys_id, definition FROM gpkg_spatial_ref_sys"
    found = database.execute(f"{query} WHERE srs_id = ?", (code,)).fetchone()
    if found and str(found[0]).upper() == "EPSG":
        return DEGREES if found[1] == 4326 else f"EPSG:{found[1]}"
    if code == -1:
        return PLANE
    if not found or "undefined" in str(found[2]).lower()[:30]:
        source.to_check("Layers that do not say which coordinate system they use", layer)
        return None
    return str(found[2])
