"""SNDlib networks, in the native text format and in XML."""

import re

from opac_gui.formats.importing.readers.text import lines_of
from opac_gui.formats.importing.readers.xml_tree import Element
from opac_gui.formats.importing.report import Level
from opac_gui.formats.importing.tables import DEGREES, PLANE, Row, Source
from opac_gui.model.errors import InputError
from opac_gui.model.units import parse_number

_UNITS = {"KBITPERSEC": "kbit/s", "MBITPERSEC": "Mbit/s", "GBITPERSEC": "Gbit/s"}
_SECTION = re.compile(r"([A-Z_]+) \(", re.IGNORECASE)
_NODE = re.compile(r"(\S+)(?: \( (\S+) (\S+) \))?(?: \( \))*")
_LINK = re.compile(r"(\S+) \( (\S+) (\S+) \) (\S+) \S+ (\S+) \S+ \(((?: \S+ \S+)*) \)")
_DEMAND = re.compile(r"(\S+) \( (\S+) (\S+) \) (\S+) (\S+) \S+")


class _Network:
    def __init__(self, source: Source) -> None:
        self._source = source
        self.unit = ""
        self._rows: dict[str, list[Row]] = {"node": [], "link": [], "demand": []}

    def add_node(self, place: str, name: str, x: str, y: str) -> None:
        self._rows["node"].append(Row(place, {"id": name, "x": x, "y": y}))

    def add_link(
        self, place: str, names: list[str], installed: str, cost: str, modules: list[str]
    ) -> None:
        capacity = _number(installed or "0", place)
        if capacity == 0 and modules:
            capacity = min(_number(module, place) for module in modules)
            text = "Links with no installed capacity have that of their smallest module"
            self._source.note(Level.ASSUMED, text, names[0])
        price = _number(cost or "0", place)
        if price == 0:
            self._source.note(Level.ASSUMED, "Links with no routing cost have cost 1", names[0])
        self._add("link", place, names, capacity=self._amount(capacity), cost=price or None)

    def add_demand(self, place: str, names: list[str], routing_unit: str, value: str) -> None:
        volume = _number(routing_unit or "1", place) * _number(value, place)
        self._add("demand", place, names, volume=self._amount(volume))

    def _amount(self, value: float) -> float | str:
        return f"{value:.12e} {self.unit}" if self.unit else value

    def _add(self, kind: str, place: str, names: list[str], **cells: object) -> None:
        ends = dict(zip(("id", "source", "target"), names, strict=True))
        self._rows[kind].append(Row(place, {**ends, **cells}))

    def finish(self, system: str | None) -> None:
        for kind, rows in self._rows.items():
            self._source.add_fixed(kind, rows, system)
        self._source.note(Level.ASSUMED, "Each link has its capacity in each direction")
        if system == PLANE:
            self._source.note(Level.ASSUMED, "Positions are pixels, and each counts as a metre")


def _number(text: str, place: str) -> float:
    try:
        return parse_number(text)
    except InputError as fault:
        raise InputError(fault.cause, place) from None


def recognises_native(text: str) -> bool:
    return text.lstrip()[:7].lower() == "?sndlib" or bool(re.search(r"(?m)^NODES \(", text))


def read_native(text: str, source: Source) -> None:
    network, section, depth = _Network(source), "", 0
    for number, raw in enumerate(source.steps(lines_of(text)), 1):
        place = f"line {number}"
        line = " ".join(re.sub(r"[()]", r" \g<0> ", raw.partition("#")[0]).split())
        if not line or line.startswith("?"):
            continue
        if depth == 0:
            if not (opening := _SECTION.match(line)):
                raise InputError("a section such as NODES ( should start here", place)
            section = opening[1].upper()
        elif line != ")":
            _read_line(network, section, line, place, source)
        depth += line.count("(") - line.count(")")
    if depth:
        raise InputError("the file is cut short", f"section {section}")
    network.finish(None)


def _read_line(network: _Network, section: str, line: str, place: str, source: Source) -> None:
    if section == "NODES" and (found := _NODE.fullmatch(line)):
        network.add_node(place, found[1], found[2], found[3])
    elif section == "LINKS" and (found := _LINK.fullmatch(line)):
        network.add_link(place, list(found.groups()[:3]), found[4], found[5], found[6].split()[::2])
    elif section == "DEMANDS" and (found := _DEMAND.fullmatch(line)):
        network.add_demand(place, list(found.groups()[:3]), found[4], found[5])
    elif section in ("NODES", "LINKS", "DEMANDS"):
        raise InputError(f"this is not how a line of the {section} section is laid out", place)
    elif section == "META" and line.lower().startswith("unit"):
        network.unit = _UNITS.get(line.partition("=")[2].strip().upper(), "")
    elif section == "ADMISSIBLE_PATHS":
        _note_paths(source)


def _note_paths(source: Source) -> None:
    source.note(Level.LEFT_OUT, "Admissible paths, as data may take any route")


def read_xml(root: Element, source: Source) -> None:
    network = _Network(source)
    network.unit = _UNITS.get(root.text_of("unit").upper(), "")
    for item in source.steps(list(root.within("node", "link", "demand"))):
        names = [item.attributes.get("id", ""), item.text_of("source"), item.text_of("target")]
        if item.tag == "node":
            network.add_node(item.place, names[0], item.text_of("x"), item.text_of("y"))
        elif item.tag == "link":
            installed = item.child("preInstalledModule")
            modules = [module.text_of("capacity") for module in item.within("addModule")]
            capacity = installed.text_of("capacity") if installed else ""
            network.add_link(item.place, names, capacity, item.text_of("routingCost"), modules)
        else:
            amounts = item.text_of("routingUnit"), item.text_of("demandValue")
            network.add_demand(item.place, names, *amounts)
            if item.child("admissiblePaths"):
                _note_paths(source)
    stated = next((nodes.attributes.get("coordinatesType") for nodes in root.within("nodes")), None)
    network.finish({"pixel": PLANE, "geographical": DEGREES}.get(stated or ""))
