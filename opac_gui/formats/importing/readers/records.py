"""Any other JSON: each list of objects in it is a table, however deep it lies."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

from opac_gui.formats.importing.headings import axis_of
from opac_gui.formats.importing.readers.geojson import dialect, row_of
from opac_gui.formats.importing.readers.layers import add_layer, feature
from opac_gui.formats.importing.readers.shapes import shapes_of_geojson
from opac_gui.formats.importing.tables import Row, Shapes, Source
from opac_gui.formats.json_text import Json
from opac_gui.model.errors import InputError

_CHILDREN = re.compile("(?i)child|node|site|link|edge|area|zone")
_OUTLINE = re.compile("(?i)poly|outline|bound|vertices|corners|coord")


def read(top: Any, source: Source) -> None:
    tables: dict[str, list[Row]] = defaultdict(list)
    for name, records in _lists(top, ""):
        source.format = dialect(next(iter(records.values()))) or source.format
        for key, record in source.steps(list(records.items())):
            row = row_of(record, f"{name or 'item'} {len(tables[name]) + 1}")
            if isinstance(key, str):
                row.cells.setdefault("key", key)
            for column in [] if row.shapes else list(filter(_OUTLINE.search, row.cells)):
                if isinstance(corners := row.cells[column], list) and any(
                    isinstance(c, list | dict) for c in corners
                ):
                    row = feature(
                        row.place, row.cells, partial(_outline, corners, row.cells), "polygon"
                    )
                    del row.cells[column]
            tables[name].append(row)
    if not tables:
        raise InputError("it is JSON, but holds no list of nodes, links or no-fly zones")
    for name, rows in tables.items():
        add_layer(source, name, rows)


def _lists(
    value: Any, name: str, within_record: bool = False
) -> Iterator[tuple[str, dict[Any, Json]]]:
    """Each list of records, or object of them by key, with its name. Keys of a list are numbers."""
    if not isinstance(value, dict | list):
        return
    members = value if isinstance(value, dict) else dict(enumerate(value))
    records = {key: each for key, each in members.items() if isinstance(each, dict)}
    if isinstance(value, dict) and not (within_record or _is_an_index(value)):
        if len(value) > 1 and _is_placed(value) and not any(map(_holds_records, value.values())):
            yield name, {0: value}
            return
        records = {}
    # Within a record, only places and links count, and not its photographs or authorities.
    if within_record and not (isinstance(value, list) and any(map(_is_placed, records.values()))):
        records = {} if name not in ("links", "edges") else records
    if records:
        yield name, records
    for key, member in members.items():
        # What a place holds, such as its radios, is part of it, unless it is said to be a node.
        part = within_record and isinstance(value, dict) and _is_placed(value)
        if key not in ("geometry", "geometries") and (not part or _CHILDREN.search(str(key))):
            inner = name if key in records or isinstance(key, int) else key
            yield from _lists(member, inner, within_record or key in records)


def _holds_records(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(v, dict) and _is_placed(v) for v in value)


def _is_an_index(value: Json) -> bool:
    """Whether its keys are ids, and not the names of fields."""
    records = [each for each in value.values() if isinstance(each, dict)]
    if not records or len(records) < 0.9 * len(value):
        return False
    if len(records) == 1:
        return _is_placed(records[0])
    return any(records[0].keys() & other.keys() for other in records[1:50])


def _is_placed(record: Json, depth: int = 2) -> bool:
    """Whether it has a name or a shape and, in it or in an object in it, a position."""
    if record.keys() & {"geometry", "coordinates"}:
        return True
    axes = {found[0] for key in record if (found := axis_of(key))}
    if len(axes) == 2:
        return depth < 2 or len(record) > 3 or any(isinstance(v, str) for v in record.values())
    inner = (value for key, value in record.items() if key in ("position", "location", "gps"))
    return depth > 0 and any(isinstance(v, dict) and _is_placed(v, depth - 1) for v in inner)


def _outline(corners: list[Any], cells: Json) -> Shapes | None:
    """Bare pairs are taken only if the record's own position shows that longitude is first."""
    while isinstance(corners[0], list) and corners[0] and isinstance(corners[0][0], list | dict):
        corners = corners[0] if len(corners) == 1 else [None]
    parts = [
        shapes_of_geojson(c if isinstance(c, dict) else {"type": "Point", "coordinates": c})
        for c in corners
    ]
    ring = [point for part in parts if part for point in part.points]
    own = {
        found[0]: value
        for key, value in cells.items()
        if (found := axis_of(key)) and isinstance(value, float)
    }
    if isinstance(corners[0], list) and not (
        ring and len(own) == 2 and math.dist(ring[0], (own["x"], own["y"])) < 1
    ):
        raise InputError("nothing says whether its corners have the latitude first")
    return Shapes(polygons=[ring])
