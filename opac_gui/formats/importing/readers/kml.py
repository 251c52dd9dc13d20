"""KML: each placemark is a feature, whichever folder it is in."""

import html
import re
from collections.abc import Iterator
from functools import partial

from opac_gui.formats.importing.readers.layers import add_layer, feature
from opac_gui.formats.importing.readers.xml_tree import Element
from opac_gui.formats.importing.tables import DEGREES, FOLDER, Row, Shapes, Source
from opac_gui.model.errors import InputError
from opac_gui.model.record import Point
from opac_gui.model.units import parse_number

_NOT_READ = ("NetworkLink", "GroundOverlay", "Track", "Model")
_SHAPES = ("Point", "LineString", "LinearRing", "Polygon")
_CODE = re.compile(r"(?is)<(script|style|head)\b.*?(</\1>|\Z)")
_LINE_END = re.compile(r"(?i)</?(br|tr|p|div|li|table|h\d)\b[^<>]*>")
_CELL_END = re.compile(r"(?i)</t[dh]>")
_ATTRIBUTE = re.compile(r"([^\W\d][^:=]{0,40}?) ?[:=] ?(?!//)(.*)")


def read(root: Element, source: Source) -> None:
    rows = [_row(*each) for each in source.steps(list(_placemarks(root, "")))]
    for element in root.within(*_NOT_READ):
        what = f"{element.place}: {element.tag} {element.text_of('name')}".strip()
        source.pass_over("Pictures, tracks, models and links to other files", what)
    add_layer(source, "", rows, DEGREES)


def _placemarks(parent: Element, folder: str) -> Iterator[tuple[Element, str]]:
    for element in parent.within("Placemark", "Folder"):
        if element.tag == "Placemark":
            yield element, folder
        else:
            yield from _placemarks(
                element, name.text if (name := element.child("name")) else folder
            )


def _row(placemark: Element, folder: str) -> Row:
    cells = {
        data.attributes.get("name", "data"): data.text_of("value") or data.text
        for data in placemark.within("Data", "SimpleData")
    }
    if description := placemark.child("description"):
        stated = {name.lower() for name in cells}
        cells |= {k: v for k, v in _attributes(description.text).items() if k.lower() not in stated}
    if (name := placemark.child("name")) and name.text:
        cells = {"name": name.text} | cells
    if folder:
        cells.setdefault(FOLDER, folder)
    parts = list(placemark.within(*_SHAPES))
    sort = " ".join(part.tag.replace("LineString", "Line") for part in parts)
    return feature(placemark.place, cells, partial(_shapes, parts), sort)


def _attributes(description: str) -> dict[str, str]:
    """From a table, or from lines like "Status: down", as GIS programs write them."""
    marked = _CODE.sub("", description)
    if "</t" in marked.lower():
        marked = " ".join(marked.split())
    plain = re.sub("<[^<>]*>", "", _CELL_END.sub("\0", _LINE_END.sub("\n", marked)))
    lines = [
        [" ".join(cell.split()) for cell in line.strip().removesuffix("\0").split("\0")]
        for line in html.unescape(plain).splitlines()
        if line.strip(" \0")
    ]
    wide = [cells for cells in lines if len(cells) > 2]
    found = dict(zip(*wide, strict=False)) if len(wide) == 2 else {}  # A header and one row.
    for cells in lines:
        if len(cells) == 2:
            found[cells[0].rstrip(": ")] = cells[1]
        elif len(cells) == 1 and (pair := _ATTRIBUTE.fullmatch(cells[0])):
            found[pair[1]] = pair[2]
    text = " ".join(cell for cells in lines for cell in cells)
    values = {name: "" if value == "<Null>" else value for name, value in found.items() if name}
    return values or ({"description": text} if text else {})


def _shapes(parts: list[Element]) -> Shapes | None:
    shapes = Shapes()
    for element in parts:
        points = _positions(element.child("outerBoundaryIs") or element)
        if not points:
            continue
        if element.tag == "Point":
            shapes.points.append(points[0])
        elif element.tag == "LineString":
            shapes.lines.append(points)
        else:
            shapes.polygons.append(points)
            shapes.holes += len(list(element.within("innerBoundaryIs")))
    return shapes or None


def _positions(element: Element) -> list[Point]:
    points = []
    text = " ".join(element.text_of("coordinates").split())
    for position in re.sub(" ?, ?", ",", text).split():
        try:
            numbers = [parse_number(part) for part in position.rstrip(",").split(",")]
        except InputError:
            numbers = []
        if len(numbers) not in (2, 3):
            raise InputError(f'"{position[:40]}" is not longitude,latitude')
        points.append((numbers[0], numbers[1]))
    return points
