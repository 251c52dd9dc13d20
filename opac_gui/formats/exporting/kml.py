"""A scenario and its plan as KML, in folders that Google Earth can switch on and off."""

import html
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

from opac_gui.analysis.loads import link_loads
from opac_gui.analysis.naming import demand_label, link_label
from opac_gui.analysis.summary import summarise
from opac_gui.analysis.timetable import timetable
from opac_gui.formats.collector import collector_paused
from opac_gui.formats.earth_shapes import Globe
from opac_gui.formats.exporting.xml_tree import child, degrees, write_xml
from opac_gui.formats.written import Written
from opac_gui.model.palette import UNDELIVERED, loop_colour
from opac_gui.model.plan import Plan
from opac_gui.model.progress import Pacer, Progress, silent
from opac_gui.model.record import Point
from opac_gui.model.scenario import Scenario
from opac_gui.model.units import format_duration, format_length

_STYLES = {
    "node": ("#ffffff", 0.6),
    "depot": ("#56b4e9", 1.2),
    "down": ("#808080", 0.6),
    "link": ("#d0d4da", 1.5),
    "loaded": ("#ffffff", 3.0),
    "full": ("#f0e442", 4.0),
    "corridor": ("#56b4e9", 1.0),
    "undelivered": (UNDELIVERED, 2.5),
    "zone": ("#c0392b", 1.5),
}
"""A colour that shows on aerial pictures, and the size of an icon or the width of a line."""
_GLOBE = Globe("wgs84")


@collector_paused()
def write_kml(
    scenario: Scenario, plan: Plan | None, path: Path, progress: Progress = silent
) -> Written:
    items = len(scenario.nodes) + len(scenario.links) + (len(plan.undelivered) if plan else 0)
    pacer = Pacer(lambda done, step: progress(done / 2, step), f"Writing {path.name}", items)
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = child(root, "Document")
    child(document, "name", scenario.name or path.stem)
    if plan is not None:
        _describe(document, summarise(scenario, plan).lines)
    loops = {f"loop-{i}": (loop_colour(i), 4.0) for i in range(len(plan.loops) if plan else 0)}
    for name, (colour, size) in (_STYLES | loops).items():
        _style(child(document, "Style", id=name), colour, size)
    if plan is not None:
        _loops(_folder(document, "Drone loops"), scenario, plan)
        _undelivered(_folder(document, "Undelivered data"), scenario, plan, pacer)
    _nodes(_folder(document, "Depots"), _folder(document, "Nodes"), scenario, pacer)
    _links(_folder(document, "Links"), scenario, plan, pacer)
    _airspace(_folder(document, "No-fly zones"), _folder(document, "Corridors"), scenario)
    for folder in document.findall("Folder"):
        if folder.find("Placemark") is None:
            document.remove(folder)
    write_xml(root, path, lambda done, step: progress((1 + done) / 2, step))
    return Written([path])


def _loops(folder: Element, scenario: Scenario, plan: Plan) -> None:
    for index, schedule in enumerate(timetable(scenario, plan).schedules.values()):
        loop, stops = schedule.loop, [stop.node for stop in schedule.stops]
        lines = [
            " → ".join(node.label for node in stops),
            f"{format_length(loop.length)}, {format_duration(schedule.lap)} a lap",
        ]
        facts = {"kind": "loop", "id": loop.id, "drone": loop.drone, "length_m": loop.length}
        mark = _placemark(folder, loop.id, f"loop-{index}", facts, lines)
        _line(mark, loop.track or [node.point for node in stops])


def _undelivered(folder: Element, scenario: Scenario, plan: Plan, pacer: Pacer) -> None:
    for rest in pacer.over(plan.undelivered):
        demand = scenario.demand_by_id[rest.demand]
        facts = {"kind": "undelivered", "demand": demand.id, "volume": rest.volume}
        mark = _placemark(folder, demand_label(scenario, demand), "undelivered", facts)
        _line(mark, _ends(scenario, demand.source, demand.target))


def _nodes(depots: Element, others: Element, scenario: Scenario, pacer: Pacer) -> None:
    for node in pacer.over(scenario.nodes):
        style = "down" if node.down else "depot" if node.depot else "node"
        facts = {"kind": "node", "id": node.id, "depot": node.depot, "down": node.down}
        mark = _placemark(depots if node.depot else others, node.label, style, facts)
        _coordinates(child(mark, "Point"), [node.point])


def _links(folder: Element, scenario: Scenario, plan: Plan | None, pacer: Pacer) -> None:
    loads = link_loads(scenario, plan) if plan else {}
    for link in pacer.over(scenario.links):
        fields = ("id", "source", "target", "capacity", "cost", "direction", "down")
        facts = {"kind": "link"} | {name: getattr(link, name) for name in fields}
        style = "link" if scenario.link_works(link) else "down"
        if load := loads.get(link.id):
            style = "full" if load.full else "loaded"
            facts |= {"load_forward": load.forward, "load_backward": load.backward}
        mark = _placemark(folder, link_label(scenario, link), style, facts)
        _line(mark, _ends(scenario, link.source, link.target))


def _airspace(zones: Element, corridors: Element, scenario: Scenario) -> None:
    for zone in scenario.no_fly:
        mark = _placemark(zones, zone.id, "zone", {"kind": "zone", "id": zone.id})
        rings = _GLOBE.rings(zone.polygon)
        parent = child(mark, "MultiGeometry") if len(rings) > 1 else mark
        for ring in rings:
            boundary = child(child(parent, "Polygon"), "outerBoundaryIs")
            _coordinates(child(boundary, "LinearRing"), ring)
    for a, b in scenario.corridors or ():
        name = f"{scenario.node_by_id[a].label} – {scenario.node_by_id[b].label}"
        mark = _placemark(corridors, name, "corridor", {"kind": "corridor"})
        _line(mark, _ends(scenario, a, b))


def _ends(scenario: Scenario, source: str, target: str) -> list[Point]:
    return [scenario.node_by_id[source].point, scenario.node_by_id[target].point]


def _folder(document: Element, name: str) -> Element:
    folder = child(document, "Folder")
    child(folder, "name", name)
    return folder


def _describe(feature: Element, lines: Sequence[str]) -> None:
    """A description is shown as HTML."""
    child(feature, "description", "<br>".join(map(html.escape, lines)))


def _placemark(
    folder: Element, name: str, style: str, facts: Mapping[str, object], lines: Sequence[str] = ()
) -> Element:
    mark = child(folder, "Placemark")
    child(mark, "name", name)
    if lines:
        _describe(mark, lines)
    child(mark, "styleUrl", f"#{style}")
    data = child(mark, "ExtendedData")
    for key, value in facts.items():
        if value is not None:
            text = str(value).lower() if isinstance(value, bool) else value
            child(child(data, "Data", name=key), "value", text)
    return mark


def _line(mark: Element, track: Sequence[Point]) -> None:
    parts = _GLOBE.lines(track)
    parent = child(mark, "MultiGeometry") if len(parts) > 1 else mark
    for part in parts:
        line = child(parent, "LineString")
        child(line, "tessellate", 1)
        _coordinates(line, part)


def _coordinates(shape: Element, points: Sequence[Point]) -> None:
    child(shape, "coordinates", " ".join(f"{degrees(x)},{degrees(y)}" for x, y in points))


def _style(style: Element, colour: str, size: float) -> None:
    blue_green_red = colour[5:7] + colour[3:5] + colour[1:3]
    for tag, measure in (("IconStyle", "scale"), ("LineStyle", "width")):
        part = child(style, tag)
        child(part, "color", f"ff{blue_green_red}")
        child(part, measure, size)
    child(child(style, "PolyStyle"), "color", f"55{blue_green_red}")
