"""GeoJSON, and the features of its relatives: ED-318, ED-269 and Esri's JSON."""

import re
from functools import partial
from typing import Any

from opac_gui.formats.flat import EXTRA
from opac_gui.formats.importing.headings import heading, suggested_roles
from opac_gui.formats.importing.readers.layers import add_layer, feature
from opac_gui.formats.importing.readers.shapes import GEOMETRY_TYPES, shapes_of_geojson
from opac_gui.formats.importing.tables import Row, Source, as_text
from opac_gui.formats.json_text import Json
from opac_gui.model.errors import InputError

_LIMITS = {
    "lower": ("lowerLimit", "lowerVerticalReference", "lowerReference"),
    "upper": ("upperLimit", "upperVerticalReference", "upperReference"),
}


def recognises(top: Json) -> bool:
    kinds = ("featurecollection", "feature", *GEOMETRY_TYPES)
    return "features" in top or str(top.get("type")).lower() in kinds


def read(top: Json, source: Source) -> None:
    whole = "features" in top or str(top.get("type")).lower() == "featurecollection"
    features = top.get("features") if whole else [top]
    if not isinstance(features, list):
        raise InputError('a FeatureCollection needs a list of "features"')
    source.format = dialect(features[0] if features else None) or source.format
    rows = [row_of(each, f"feature {n}") for n, each in enumerate(source.steps(features), 1)]
    add_layer(source, "", rows, _system(top))


def dialect(item: Any) -> str | None:
    """The relative of GeoJSON that a feature belongs to, if any."""
    match item:
        case {"geometry": [{"horizontalProjection": _}, *_]}:
            return "ED-269"
        case {"geometry": {"layer": _} | {"geometries": [{"layer": _}, *_]}}:
            return "ED-318"
        case {"attributes": _, "geometry": _}:
            return "Esri JSON"
    return None


def row_of(item: Any, place: str) -> Row:
    """A feature, a bare geometry, or any other object, which may have a geometry."""
    if not isinstance(item, dict):
        return Row(place, {}, kind="node", fault="a feature must be an object")
    geometry, cells = item.get("geometry"), item.get("properties", item.get("attributes"))
    if str(item.get("type")).lower() in GEOMETRY_TYPES and "geometry" not in item:
        geometry = item if item.keys() & {"coordinates", "geometries"} else None
    wrapped = "geometry" in item and isinstance(cells, dict)
    if geometry is item or wrapped or str(item.get("type")).lower() == "feature":
        own = {"id": item["id"]} if isinstance(item.get("id"), str | int | float) else {}
        cells = own | (cells if isinstance(cells, dict) else {})  # PHP writes an empty one as [].
    else:
        cells = {key: value for key, value in item.items() if key != "geometry"}
    if EXTRA not in cells:
        cells = flattened(cells) | _height_limits(geometry)
    sort = (
        geometry.get("type", "rings" * ("rings" in geometry)) if isinstance(geometry, dict) else ""
    )
    circular = isinstance(geometry, dict) and bool(geometry.keys() & {"extent", "radius"})
    sort = "polygon" if circular or isinstance(geometry, list) else str(sort)
    return feature(place, cells, partial(shapes_of_geojson, geometry), sort)


def flattened(item: Json, path: str = "") -> Json:
    """The values of nested objects as cells, under names like position.latitude."""
    cells: Json = {}
    for key, value in item.items():
        name, first = path + key, value[0] if value and isinstance(value, list) else None
        if isinstance(value, dict) and not value.keys() >= {"type", "coordinates"}:
            cells |= flattened(value, f"{name}.")
        elif isinstance(value, dict):
            cells |= flattened({"coordinates": value["coordinates"]}, f"{name}.")
        elif isinstance(first, dict) and first.keys() == {"text", "lang"}:
            texts = [each for each in value if isinstance(each, dict)]
            english = (each for each in texts if str(each.get("lang")).startswith("en"))
            cells[name] = next(english, first).get("text")
        elif isinstance(first, dict) and "parent" in suggested_roles("node", key):
            known_by = next((k for k in first if heading(k).name.endswith(("id", "name"))), None)
            cells[name] = [each.get(known_by) for each in value if isinstance(each, dict)]
        elif isinstance(first, float) and len(value) in (2, 3):
            lower = key.lower()
            axes = ("latitude", "longitude") if lower.startswith("lat") else ("[0]", "[1]")
            if lower == "coordinates" or lower.startswith(("lon", "lng")):
                axes = ("longitude", "latitude")
            stem = name if axes[0] == "[0]" else path
            cells |= {stem + axis: number for axis, number in zip(axes, value, strict=False)}
        else:
            cells[name] = value
    return cells


def _height_limits(geometry: Any) -> Json:
    """ED-269 has them in each of a zone's volumes, and ED-318 in the layer of each geometry."""
    parts = geometry.get("geometries", [geometry]) if isinstance(geometry, dict) else geometry
    parts = [each for each in parts if isinstance(each, dict)] if isinstance(parts, list) else []
    found: dict[str, dict[str, None]] = {}
    for layer in (part.get("layer", part) for part in parts):
        for role, (other_name, *references) in _LIMITS.items() if isinstance(layer, dict) else ():
            if height := as_text(layer.get(role, layer.get(other_name))):
                unit = as_text(layer.get("uom", layer.get("uomDimensions"))).lower()
                words = (height, unit, *(as_text(layer.get(each)) for each in references))
                found.setdefault(role, {})[" ".join(filter(None, words))] = None
    return {role: " or ".join(heights) for role, heights in found.items()}


def _system(top: Json) -> str | None:
    esri = top.get("spatialReference")
    if isinstance(esri, dict) and isinstance(code := esri.get("latestWkid", esri.get("wkid")), int):
        return f"{'ESRI' if code > 32767 else 'EPSG'}:{code}"
    text = as_text(top.get("crs"))
    if not text or "CRS84" in text.upper():
        return None
    if found := re.search(
        r"(EPSG|ESRI)(?:\W{1,9}[\d.]{1,9}[:/]|\D{1,40})(\d{4,6})\b", text.upper()
    ):
        return f"{found[1]}:{found[2]}"
    raise InputError("it names no EPSG code, so the positions cannot be placed", '"crs"')
