"""The lists of objects that JSON network formats are made of."""

from collections.abc import Iterator
from typing import Any

from opac_gui.formats.importing.tables import Source
from opac_gui.model.errors import InputError

Json = dict[str, Any]


def objects(top: Json, key: str, source: Source) -> Iterator[tuple[str, Json]]:
    """Each object of the list, with its place."""
    items = top.get(key) or []
    if not isinstance(items, list):
        raise InputError("it must be a list", f'"{key}"')
    for number, item in enumerate(source.steps(items), 1):
        place = f"{key.removesuffix('s')} {number}"
        if not isinstance(item, dict):
            raise InputError("it must be an object", place)
        yield place, item


def inner(item: Json, key: str) -> Json:
    value = item.get(key)
    return value if isinstance(value, dict) else {}


def position(*holders: Json) -> Json:
    """The cells of the first position among some objects."""
    for holder in holders:
        x, y = (
            next((holder[key] for key in keys if key in holder), None)
            for keys in (("longitude", "lng", "lon"), ("latitude", "lat"))
        )
        if x is not None or y is not None:
            return {"longitude": x, "latitude": y}
    return {}
