"""SNDlib networks, in the native text format and in XML."""

import re

from opac_gui.formats.importing.readers.text import lines_of
from opac_gui.formats.importing.readers.xml_tree import Element
from opac_gui.formats.importing.tables import DEGREES, PLANE, Row, Source
from opac_gui.model.errors import InputError
from opac_gui.model.units import parse_number

_UNITS = {"KBITPERSEC": "kbit/s", "MBITPERSEC": "Mbit/s", "GBITPERSEC": "Gbit/s"}
_SECTION = re.compile(r"([A-Z_]+) \(", re.IGNORECASE)
_NODE = re.compile(r"(?P<id>\S+)(?: \( (?P<x>\S+) (?P<y>\S+) \))?(?: \( \))*")
_ENDS = r"(?P<id>\S+) \( (?P<source>\S+) (?P<target>\S+) \)"
_LINK = re.compile(rf"{_ENDS} (\S+) \S+ (\S+) \S+ \(((?: \S+ \S+)*) \)")
_DEMAND = re.compile(rf"{_ENDS} (\S+) (\S+) \S+")
_NO_PATHS = "Admissible paths, as data may take any route"


class _Network:
    """The rows of either format, as they are met."""

    def __init__(self, source: Source) -> None:
        self.source, self.unit = source, ""
        self.rows: dict[str, list[Row]] = {"node": [], "link": [], "demand": []}

    def add_link(self, row: Row, installed: str, cost: str, modules: list[str]) -> None:
        name, capacity = row.cells["id"], _number(installed or "0", row)
        if capacity == 0 and modules:
            capacity = min(_number(module, row) for module in modules)
            text = "Links with no installed capacity have that of their smallest module"
            self.source.assumed(text, name)
        if not (price := _number(cost or "0", row)):
            self.source.assumed("Links with no routing cost have cost 1", name)
        row.cells |= {"capacity": self._amount(capacity), "cost": price or None}
        self.rows["link"].append(row)

    def add_demand(self, row: Row, routing_unit: str, value: str) -> None:
        row.cells["volume"] = self._amount(_number(routing_unit or "1", row) * _number(value, row))
        self.rows["demand"].append(row)

    def _amount(self, value: float) -> float | str:
        return f"{value:.12e} {self.unit}" if self.unit else value

    def finish(self, system: str | None) -> None:
        for kind, rows in self.rows.items():
            self.source.add(kind, rows, system)
        self.source.assumed("Each link has its capacity in each direction")
        if system == PLANE:
            self.source.assumed("Positions are pixels, and each counts as a metre")


def _number(text: str, row: Row) -> float:
    try:
        return parse_number(text)
    except InputError as fault:
        raise InputError(fault.cause, row.place) from None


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
            _read_line(network, section, line, place)
        depth += line.count("(") - line.count(")")
    if depth:
        raise InputError("the file is cut short", f"section {section}")
    network.finish(None)


def _read_line(network: _Network, section: str, line: str, place: str) -> None:
    if section == "NODES" and (found := _NODE.fullmatch(line)):
        network.rows["node"].append(Row(place, found.groupdict()))
    elif section == "LINKS" and (found := _LINK.fullmatch(line)):
        network.add_link(Row(place, found.groupdict()), found[4], found[5], found[6].split()[::2])
    elif section == "DEMANDS" and (found := _DEMAND.fullmatch(line)):
        network.add_demand(Row(place, found.groupdict()), found[4], found[5])
    elif section in ("NODES", "LINKS", "DEMANDS"):
        raise InputError(f"this is not how a line of the {section} section is laid out", place)
    elif section == "META" and line.lower().startswith("unit"):
        network.unit = _UNITS.get(line.partition("=")[2].strip().upper(), "")
    elif section == "ADMISSIBLE_PATHS":
        network.source.left_out(_NO_PATHS)


def read_xml(root: Element, source: Source) -> None:
    network = _Network(source)
    network.unit = _UNITS.get(root.text_of("unit").upper(), "")
    for item in source.steps(list(root.within("node", "link", "demand"))):
        tags = ("x", "y") if item.tag == "node" else ("source", "target")
        cells = {tag: item.text_of(tag) for tag in tags}
        row = Row(item.place, {"id": item.attributes.get("id", "")} | cells)
        if item.tag == "node":
            network.rows["node"].append(row)
        elif item.tag == "link":
            installed = item.child("preInstalledModule")
            modules = [module.text_of("capacity") for module in item.within("addModule")]
            capacity = installed.text_of("capacity") if installed else ""
            network.add_link(row, capacity, item.text_of("routingCost"), modules)
        else:
            network.add_demand(row, item.text_of("routingUnit"), item.text_of("demandValue"))
            if item.child("admissiblePaths"):
                source.left_out(_NO_PATHS)
    stated = next((nodes.attributes.get("coordinatesType") for nodes in root.within("nodes")), None)
    network.finish({"pixel": PLANE, "geographical": DEGREES}.get(stated or ""))
