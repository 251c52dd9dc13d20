"""The meshviewer.json that Freifunk communities publish."""

from opac_gui.formats.importing.readers.json_lists import Json, inner, objects, position
from opac_gui.formats.importing.report import Level
from opac_gui.formats.importing.tables import DEGREES, Row, Source, as_text


def recognises(top: Json) -> bool:
    nodes = top.get("nodes")
    return isinstance(nodes, list) and any(isinstance(n, dict) and "node_id" in n for n in nodes)


def read(top: Json, source: Source) -> None:
    nodes, links = [], []
    for place, node in objects(top, "nodes", source):
        cells = {"id": node.get("node_id"), "name": node.get("hostname")}
        cells |= {"is_online": node.get("is_online")} | position(inner(node, "location"))
        nodes.append(Row(place, cells))
        if node.get("is_gateway") is True:
            source.note(Level.FOUND, "Internet gateways", as_text(cells["name"] or cells["id"]))
    for place, link in objects(top, "links", source):
        tunnel = as_text(link.get("type")).lower() in ("vpn", "tunnel")
        cells = {"source": link.get("source"), "target": link.get("target"), "down": tunnel}
        links.append(Row(place, cells))
        if tunnel:
            source.note(Level.ASSUMED, "VPN links are down, as they need the internet", place)
    source.add_fixed("node", nodes, DEGREES)
    source.add_fixed("link", links)
