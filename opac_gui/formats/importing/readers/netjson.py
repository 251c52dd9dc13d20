"""NetJSON: a NetworkGraph, or a NetworkCollection of them."""

from opac_gui.formats.importing.readers.json_lists import Json, inner, objects, position
from opac_gui.formats.importing.report import Level
from opac_gui.formats.importing.tables import DEGREES, Row, Source, as_text


def _type(item: Json) -> str:
    return as_text(item.get("type")).lower()


def recognises(top: Json) -> bool:
    return _type(top) in ("networkgraph", "networkcollection")


def read(top: Json, source: Source) -> None:
    source.title = as_text(top.get("label")) or None
    graphs = [("", top)] if _type(top) == "networkgraph" else objects(top, "collection", source)
    nodes: list[Row] = []
    links: list[Row] = []
    for place, graph in graphs:
        if _type(graph) == "networkgraph":
            _read_graph(graph, source, nodes, links)
        else:
            source.note(Level.LEFT_OUT, "Parts of the collection that are no graph", place)
    source.add_fixed("node", nodes, DEGREES)
    source.add_fixed("link", links)


def _read_graph(graph: Json, source: Source, nodes: list[Row], links: list[Row]) -> None:
    earlier = {as_text(row.cells["id"]) for row in nodes}
    owners: dict[str, str] = {}
    for place, node in objects(graph, "nodes", source):
        name, more = as_text(node.get("id")), inner(node, "properties")
        label = node.get("label") or node.get("name") or more.get("hostname") or more.get("name")
        where = position(inner(node, "location"), inner(more, "location"), more)
        if name not in earlier:
            nodes.append(Row(place, {"id": name, "name": label} | where))
        addresses = node.get("local_addresses")
        for address in addresses if isinstance(addresses, list) else ():
            owners.setdefault(as_text(address), name)
        owners[name] = name
    for place, link in objects(graph, "links", source):
        ends = {end: as_text(link.get(end)) for end in ("source", "target")}
        cells = {end: owners.get(address, address) for end, address in ends.items()}
        if cells != ends:
            source.note(Level.FOUND, "Links that name a node by one of its local addresses", place)
        status = inner(link, "properties").get("status")
        links.append(Row(place, {**cells, "cost": link.get("cost"), "status": status}))
    if links:
        source.note(Level.ASSUMED, "A link's routing metric is its cost for each unit of data")
