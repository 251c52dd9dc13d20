"""GeoJSON: points are nodes, lines are links and polygons are no-fly zones."""

import re
from typing import Any

from opac_gui.formats.importing.readers.shapes import GEOMETRY_TYPES, shapes_of_geojson
from opac_gui.formats.importing.tables import Row, Source, as_text
from opac_gui.model.errors import InputError


def recognises(top: dict[str, Any]) -> bool:
    return bool(top.keys() & {"type", "features", "geometry", "coordinates"})


def read(top: dict[str, Any], source: Source) -> None:
    kind = str(top.get("type")).lower()
    features = top.get("features") if kind == "featurecollection" else [top]
    if kind not in ("featurecollection", "feature", *GEOMETRY_TYPES):
        given = top.get("type")
        raise InputError(f'"{given}" is not a GeoJSON type' if given else 'it lacks its "type"')
    if not isinstance(features, list):
        raise InputError('a FeatureCollection needs a list of "features"')
    rows = [_row(each, f"feature {n}") for n, each in enumerate(source.steps(features), 1)]
    source.add_layer("", rows, _legacy_system(top.get("crs")))


def _row(feature: Any, place: str) -> Row:
    if not isinstance(feature, dict):
        raise InputError("a feature must be an object", place)
    if str(feature.get("type")).lower() in GEOMETRY_TYPES:
        return Row(place, {}, shapes_of_geojson(feature, place))
    if "geometry" not in feature:
        raise InputError('it lacks its "geometry"', place)
    cells = feature.get("properties") or {}  # PHP writes an empty object as [].
    if not isinstance(cells, dict):
        raise InputError('its "properties" must be an object', place)
    if isinstance(feature.get("id"), str | int | float) and "id" not in cells:
        cells = cells | {"id": feature["id"]}
    return Row(place, cells, shapes_of_geojson(feature["geometry"], place))


def _legacy_system(crs: Any) -> str | None:
    text = as_text(crs)
    if not text or "CRS84" in text.upper():
        return None
    if code := re.search(r"(EPSG|ESRI)(?:\W{1,9}[\d.]{1,9}[:/]|\D{1,40})(\d{4,6})\b", text.upper()):
        return f"{code[1]}:{code[2]}"
    raise InputError("it names no EPSG code, so the positions cannot be placed", '"crs"')
