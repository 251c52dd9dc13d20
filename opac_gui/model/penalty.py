"""The automatic penalty: just so high that a plan delivers all that it can before it saves cost.

It is what a plan could spend in all, divided by the least amount of data that is worth that.
"""

import math
from collections import defaultdict
from operator import attrgetter

import numpy as np

from opac_gui.model import limits
from opac_gui.model.geometry import Floats
from opac_gui.model.record import replace
from opac_gui.model.repairs import buildable, built_items
from opac_gui.model.scenario import Demand, Drone, Scenario

DEFAULT_PENALTY = 1000.0
_NEGLIGIBLE = 1e-3
"""Of all the data. To chase a smaller remainder would take a penalty so high that it
hides every other cost from the solver."""


def is_automatic(scenario: Scenario) -> bool:
    """It is not once anyone has set another number, in the window, a file or a program."""
    return scenario.auto_penalty == scenario.penalty


def with_automatic_penalty(scenario: Scenario) -> Scenario:
    penalty = needed_penalty(scenario)
    return replace(scenario, penalty=penalty, auto_penalty=penalty)


def with_penalty_up_to_date(scenario: Scenario) -> Scenario:
    """After a change. A penalty that somebody chose is kept, from then on."""
    if is_automatic(scenario):
        return with_automatic_penalty(scenario)
    return scenario if scenario.auto_penalty is None else replace(scenario, auto_penalty=None)


def bears_on_penalty(before: Scenario, after: Scenario) -> bool:
    """False if only positions or zones differ, which spares a large mesh the work at each drag."""
    if replace(before, nodes=after.nodes, no_fly=after.no_fly) != after:
        return True
    state = attrgetter("id", "down", "build_cost")
    return list(map(state, before.nodes)) != list(map(state, after.nodes))


def needed_penalty(scenario: Scenario) -> float:
    """A round number. It does not depend on positions, so moving a node leaves it alone."""
    wanted = [demand for demand in scenario.demands if demand.volume > 0 and demand.priority > 0]
    volumes = np.array([demand.volume for demand in wanted] or [1.0])
    repairs = built_items(scenario, buildable(scenario))
    usable = [k for k in scenario.links if not k.down or k.build_cost is not None]
    hops = min(len(usable), max(len(scenario.nodes) - 1, 0))
    fleet = [drone for drone in scenario.fleet if drone.count]
    most_built = len(scenario.nodes) + hops if scenario.max_built is None else scenario.max_built
    protocol = max(scenario.protocols.open.cost, scenario.protocols.secure.cost)
    part, across = _mesh(scenario)
    load = max((drone.capacity * drone.max_laps for drone in fleet), default=0.0)
    spending = (
        sum(drone.count * _dearest_flight(scenario, drone) for drone in fleet)
        + _dearest([item.build_cost or 0.0 for item in repairs], most_built)
        + protocol * hops * len(wanted)
        # A drone that fetches a little cut-off data no longer saves a full load its way by links.
        + min(float(volumes.sum()), load) * across
    )
    dearest_route = _dearest([link.cost for link in usable], hops)
    dearest_route += sum(d.count * (d.upload_cost + d.download_cost) for d in fleet)
    lowest_priority = min((demand.priority for demand in wanted), default=1.0)
    gain = min(_least_remainder(scenario, volumes), _least_cut_off(scenario, wanted, part))
    needed = (spending / gain + dearest_route) / lowest_priority
    # A script that imports a network and then adds its demands keeps the penalty of the import.
    least = 0.0 if wanted else DEFAULT_PENALTY
    return max(least, _round_above(min(needed, limits.AMOUNT / 2) or 0.5))


def _dearest(costs: list[float], count: int) -> float:
    return float(np.sort(costs)[::-1][:count].sum())


def _dearest_flight(scenario: Scenario, drone: Drone) -> float:
    metres = drone.usable_range
    if scenario.timed:
        metres = min(metres * drone.max_laps, drone.speed * scenario.period_seconds)
    return drone.flight_cost(metres)


def _mesh(scenario: Scenario) -> tuple[dict[str, int], float]:
    """For each node, the part within which data can go both ways; and a cost that is no less than
    that of the cheapest way across any part."""
    index = {node.id: number for number, node in enumerate(scenario.nodes)}
    costs = {}
    # Of parallel links the dearest comes last and counts, since the others may be full.
    for link in sorted(filter(scenario.link_works, scenario.links), key=lambda link: link.cost):
        a, b = index[link.source], index[link.target]
        for way in [(a, b), (b, a)][: 1 if link.direction == "one-way" else 2]:
            if link.capacity != 0:
                costs[way] = link.cost
    if not costs:
        return index, 0.0
    from scipy.sparse import csgraph, csr_array  # Deferred: the first screen does without scipy.

    graph = csr_array((list(costs.values()), np.transpose(list(costs))), shape=(len(index),) * 2)
    joined = csgraph.connected_components(graph, connection="weak")[1]
    roots = np.unique(joined, return_index=True)[1]
    furthest = csgraph.dijkstra(graph, directed=False, indices=roots, min_only=True).max()
    parts = csgraph.connected_components(graph, connection="strong")[1]
    return dict(zip(index, parts.tolist(), strict=True)), 2 * float(furthest)


def _least_remainder(scenario: Scenario, volumes: Floats) -> float:
    """What full links and holds leave is made of volumes and capacities, so of their divisor."""
    rooms = [link.capacity or 0.0 for link in scenario.links]
    for drone in scenario.fleet:
        rooms += [drone.capacity, (drone.transfer_rate or 0.0) * drone.stop_seconds]
    amounts, total = np.append(volumes, rooms), float(volumes.sum())
    step = 10.0 ** max(math.floor(math.log10(total)) - 6, -300)
    divisor = step * np.gcd.reduce(np.round(amounts[amounts <= total] / step).astype(np.int64))
    return max(float(divisor), total * _NEGLIGIBLE)


def _least_cut_off(scenario: Scenario, wanted: list[Demand], part: dict[str, int]) -> float:
    """The least that is lost by leaving out a part of the mesh, or a demand with its own rules."""
    lost: dict[object, float] = defaultdict(float)
    exclusive = any(link.exclusive for link in scenario.links)
    for demand in wanted:
        if exclusive or demand.secure or demand.whole or demand.deadline is not None:
            lost[demand.id] = demand.volume
        elif part[demand.source] != part[demand.target]:
            lost["from", part[demand.source]] += demand.volume
            lost["to", part[demand.target]] += demand.volume
    return min(lost.values(), default=math.inf)


def _round_above(value: float) -> float:
    """The least 1, 2 or 5 times a power of ten that is more than `value`."""
    power = math.floor(math.log10(value))
    return next(x for step in (1, 2, 5, 10, 20) if (x := float(f"{step}e{power}")) > value)
