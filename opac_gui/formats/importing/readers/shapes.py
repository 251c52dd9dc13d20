"""The shapes of a feature, from GeoJSON geometry, well-known text or well-known binary."""

import re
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
_TOO_DEEP = f"its shape is nested deeper than the limit of {limits.NESTING} levels"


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
    return _parsed(shapely.from_wkt, text, place) if text else None


def shapes_of_wkb(content: bytes | None, place: str) -> Shapes | None:
    return _parsed(shapely.from_wkb, content, place) if content else None


def _parsed(parse: Any, content: str | bytes, place: str) -> Shapes | None:
    try:
        with np.errstate(all="ignore"):
            geometry = parse(content, on_invalid="fix")
        if geometry is None:
            raise InputError("its shape is damaged", place)
        return shapes_of_geojson(geometry.__geo_interface__, place)
    except (ShapelyError, NotImplementedError, AttributeError):
        raise InputError("its shape is damaged, or has curves, which are not read", place) from None
    except RecursionError:
        raise InputError(_TOO_DEEP, place) from None
