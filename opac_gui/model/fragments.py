"""Copying a piece of a scenario, and pasting it into the same one or another."""

from collections.abc import Iterable, Sequence

from opac_gui.model import edits
from opac_gui.model.errors import InputError
from opac_gui.model.geometry import centre
from opac_gui.model.record import Point, replace
from opac_gui.model.scenario import Ref, Scenario
from opac_gui.model.units import volume_factor


def extract(scenario: Scenario, refs: Iterable[Ref]) -> Scenario:
    """The items, with the ends of their links and demands, and all that lies between the nodes."""
    chosen = set(refs)
    ids = {ref.id for ref in chosen if ref.kind == "node"}
    links = [k for k in scenario.links if {k.source, k.target} <= ids or ("link", k.id) in chosen]
    demands = [
        d for d in scenario.demands if {d.source, d.target} <= ids or ("demand", d.id) in chosen
    ]
    ids.update(end for k in links for end in (k.source, k.target))
    ids.update(end for d in demands for end in (d.source, d.target))
    return replace(
        edits.blank_scenario(scenario.coordinates),
        data_unit=scenario.data_unit,
        nodes=tuple(node for node in scenario.nodes if node.id in ids),
        links=tuple(links),
        demands=tuple(demands),
        no_fly=tuple(zone for zone in scenario.no_fly if ("zone", zone.id) in chosen),
    )


def middle(fragment: Scenario) -> Point:
    corners = [corner for zone in fragment.no_fly for corner in zone.polygon]
    return centre(fragment.coordinates, [node.point for node in fragment.nodes] + corners)


def insert(scenario: Scenario, fragment: Scenario, at: Point) -> tuple[Scenario, list[Ref]]:
    """Add a fragment with its middle at a point, under new ids where its own are taken."""
    if fragment.coordinates != scenario.coordinates:
        raise InputError("items cannot be pasted between a map of the Earth and a plane")
    factor = volume_factor(fragment.data_unit, scenario.data_unit, scenario.period_hours)
    x, y = middle(fragment)

    def shifted(point: Point) -> Point:
        return edits.on_the_map(scenario.coordinates, (point[0] - x + at[0], point[1] - y + at[1]))

    node = _new_ids([each.id for each in fragment.nodes], scenario.node_by_id)
    link = _new_ids([each.id for each in fragment.links], scenario.link_by_id)
    demand = _new_ids([each.id for each in fragment.demands], scenario.demand_by_id)
    zone = _new_ids([each.id for each in fragment.no_fly], scenario.zone_by_id)
    places = {n.id: shifted(n.point) for n in fragment.nodes}
    nodes = [
        replace(
            n,
            id=node[n.id],
            name=n.name and n.name + node[n.id].removeprefix(n.id),
            x=places[n.id][0],
            y=places[n.id][1],
        )
        for n in fragment.nodes
    ]
    links = [
        replace(
            k,
            id=link[k.id],
            source=node[k.source],
            target=node[k.target],
            capacity=k.capacity and k.capacity * factor,
        )
        for k in fragment.links
    ]
    demands = [
        replace(
            d,
            id=demand[d.id],
            source=node[d.source],
            target=node[d.target],
            volume=d.volume * factor,
        )
        for d in fragment.demands
    ]
    zones = [
        replace(z, id=zone[z.id], polygon=tuple(map(shifted, z.polygon))) for z in fragment.no_fly
    ]
    grown = edits.configure(
        scenario,
        nodes=(*scenario.nodes, *nodes),
        links=(*scenario.links, *links),
        demands=(*scenario.demands, *demands),
        no_fly=(*scenario.no_fly, *zones),
    )
    return grown, [*(Ref("node", n.id) for n in nodes), *(Ref("zone", z.id) for z in zones)]


def _new_ids(names: Sequence[str], taken: Iterable[str]) -> dict[str, str]:
    there = set(taken)
    used, renamed = there | set(names), {}
    for name in names:
        renamed[name] = next(edits.free_ids(f"{name}-", used, 2)) if name in there else name
        used.add(renamed[name])
    return renamed
