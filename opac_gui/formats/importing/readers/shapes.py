"""The shapes of a feature, from GeoJSON geometry, well-known text or well-known binary."""

import math
import re
import struct
from itertools import accumulate
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from opac_gui.formats.importing.tables import Shapes
from opac_gui.model import limits
from opac_gui.model.errors import InputError
from opac_gui.model.record import Point

GEOMETRY_TYPES = (
    *("point", "multipoint", "linestring", "multilinestring", "polygon", "multipolygon"),
    "geometrycollection",
)
_UNREADABLE = "its shape is damaged, or has curves, which are not read"
_TOO_DEEP = f"its shape {limits.TOO_DEEP}"


def shapes_of_geojson(geometry: Any, place: str) -> Shapes | None:
    shapes = Shapes()
    if geometry is not None:
        _gather(geometry, shapes, place)
    return shapes if shapes != Shapes() else None


def _gather(geometry: Any, shapes: Shapes, place: str) -> None:
    if not isinstance(geometry, dict):
        raise InputError("a geometry must be an object", place)
    name = geometry.get("type")
    kind = str(name).lower()
    if kind not in GEOMETRY_TYPES:
        cause = f'"{name}" is not a GeoJSON type' if name else 'a geometry lacks its "type"'
        raise InputError(cause, place)
    member = "geometries" if kind == "geometrycollection" else "coordinates"
    content = geometry.get(member)
    if not isinstance(content, list | tuple):
        raise InputError(f'a {name} needs a list of "{member}"', place)
    try:
        for part in content if kind.startswith(("multi", "geometry")) else [content]:
            if member == "geometries":
                _gather(part, shapes, place)
            elif not _listed(part):
                continue
            elif kind.endswith("point"):
                shapes.points.append(_position(part))
            elif kind.endswith("linestring"):
                shapes.lines.append([_position(each) for each in part])
            else:
                shapes.polygons.append([_position(each) for each in _listed(part[0])])
                shapes.holes += len(part) - 1
    except ValueError:
        cause = f"its coordinates do not make a {name}: each position must be two or more numbers"
        raise InputError(f"{cause}, nested as that type requires", place) from None


def _listed(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        raise ValueError
    return value


def _position(value: Any) -> Point:
    x, y = _listed(value)[:2]
    if not all(type(each) in (int, float) and abs(each) <= limits.AMOUNT for each in (x, y)):
        raise ValueError
    return float(x), float(y)


def shapes_of_wkt(text: str, place: str) -> Shapes | None:
    depths = accumulate(1 if bracket == "(" else -1 for bracket in re.findall("[()]", text))
    if max(depths, default=0) > limits.NESTING:
        raise InputError(_TOO_DEEP, place)
    if not text:
        return None
    try:
        with np.errstate(all="ignore"):
            geometry = shapely.from_wkt(text, on_invalid="fix")
    except (ShapelyError, NotImplementedError):
        geometry = None
    if geometry is None:
        raise InputError(_UNREADABLE, place)
    return shapes_of_wkb(shapely.to_wkb(geometry), place)


def shapes_of_wkb(content: bytes | None, place: str) -> Shapes | None:
    """Read here, since GEOS overflows its stack on deep nesting and takes the program with it."""
    if not content:
        return None
    shapes = Shapes()
    try:
        _read_wkb(content, 0, shapes, depth=1)
    except RecursionError:
        raise InputError(_TOO_DEEP, place) from None
    except (struct.error, ValueError, IndexError):
        raise InputError(_UNREADABLE, place) from None
    return shapes if shapes != Shapes() else None


def _read_wkb(content: bytes, offset: int, shapes: Shapes, depth: int) -> int:
    """Add one geometry, with all its parts, and return where it ends."""
    if depth >= limits.NESTING:
        raise RecursionError
    order = "><"[content[offset]]
    offset += 1

    def take(count: int, code: str) -> tuple[Any, ...]:
        nonlocal offset
        values = struct.unpack_from(f"{order}{count}{code}", content, offset)
        offset += count * struct.calcsize(order + code)
        return values

    (code,) = take(1, "I")
    extras, kind = divmod(code & 0xFFFF, 1000)
    # Height and measure are marked in the thousands or, by older programs, in the top bits.
    width = 2 + extras.bit_count() + (code >> 30).bit_count()

    def path() -> list[Point]:
        values = take(take(1, "I")[0] * width, "d")
        return [_position(pair) for pair in zip(values[::width], values[1::width], strict=True)]

    if kind == 1:
        point = take(width, "d")
        shapes.points += [] if math.isnan(point[0]) else [_position(point)]
    elif kind == 2:
        shapes.lines += filter(None, [path()])
    elif kind == 3:
        rings = [path() for _ in range(take(1, "I")[0])]
        shapes.polygons += rings[:1]
        shapes.holes += len(rings[1:])
    elif 4 <= kind <= 7:
        for _ in range(take(1, "I")[0]):
            offset = _read_wkb(content, offset, shapes, depth + 1)
    else:
        raise ValueError
    return offset
