"""KML: each placemark is a feature, whichever folder it is in."""

import re

from opac_gui.formats.importing.readers.xml_tree import Element
from opac_gui.formats.importing.tables import DEGREES, Row, Shapes, Source
from opac_gui.model.errors import InputError
from opac_gui.model.record import Point
from opac_gui.model.units import parse_number

_NOT_READ = ("NetworkLink", "GroundOverlay", "Track", "Model")


def read(root: Element, source: Source) -> None:
    rows = [_row(placemark) for placemark in source.steps(list(root.within("Placemark")))]
    for element in root.within(*_NOT_READ):
        text = "Pictures, tracks, models and links to other files"
        source.left_out(text, f"{element.place}: {element.tag}")
    source.add_layer("", rows, DEGREES)


def _row(placemark: Element) -> Row:
    cells = {
        data.attributes.get("name", "data"): data.text_of("value") or data.text
        for data in placemark.within("Data", "SimpleData")
    }
    if (name := placemark.child("name")) and name.text:
        cells = {"name": name.text} | cells
    shapes = Shapes()
    for element in placemark.within("Point", "LineString", "LinearRing", "Polygon"):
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
    return Row(placemark.place, cells, shapes if shapes != Shapes() else None)


def _positions(element: Element) -> list[Point]:
    points = []
    text = " ".join(element.text_of("coordinates").split())
    for position in re.sub(" ?, ?", ",", text).split():
        try:
            numbers = [parse_number(part) for part in position.rstrip(",").split(",")]
        except InputError:
            numbers = []
        if len(numbers) not in (2, 3):
            raise InputError(f'"{position[:40]}" is not longitude,latitude', element.place)
        points.append((numbers[0], numbers[1]))
    return points
