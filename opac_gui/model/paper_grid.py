"""The depots, corridors and drones that the OPAC paper puts on its square grids."""

import math
from collections.abc import Sequence

from opac_gui.model.record import replace
from opac_gui.model.scenario import Demand, Drone, Link, Node, Scenario

PENALTY = 1e7
"""So high that all data is delivered, as the paper assumes."""
_DEPOT_SPACING = 5


def paper_grid(
    nodes: Sequence[Node],
    links: Sequence[Link],
    demands: Sequence[Demand],
    drones: int,
    *,
    capacity: float,
    upload_cost: float,
    download_cost: float,
) -> Scenario:
    """`nodes` come row by row. Every fifth of every fifth row is a depot, joined to the next."""
    side = math.isqrt(len(nodes))
    marks = range(0, side, _DEPOT_SPACING)
    depots = {(row, column): nodes[row * side + column].id for row in marks for column in marks}
    corridors = tuple(
        (depot, depots[neighbour])
        for (row, column), depot in depots.items()
        for neighbour in ((row + _DEPOT_SPACING, column), (row, column + _DEPOT_SPACING))
        if neighbour in depots
    )
    pigeon = Drone(
        id="pigeon",
        count=drones,
        range=4000.0,
        capacity=capacity,
        cost=1000.0,
        upload_cost=upload_cost,
        download_cost=download_cost,
    )
    depot_ids = set(depots.values())
    return Scenario(
        coordinates="plane",
        penalty=PENALTY,
        nodes=tuple(replace(node, depot=node.id in depot_ids) for node in nodes),
        links=tuple(links),
        demands=tuple(demands),
        fleet=(pigeon,),
        corridors=corridors,
    )
