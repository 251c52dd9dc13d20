"""The optimum of a tiny plane scenario, from every set of loops. It uses none of the solver."""

import math
from itertools import combinations_with_replacement, pairwise, permutations, product

import numpy as np
from scipy.optimize import linprog


def optimum(scenario, bars=lambda demand, link: False):
    fleet = scenario.drone_by_id
    pinned = [(fleet[pin.drone], pin.stops) for pin in scenario.pinned]
    choices = []
    for drone in scenario.fleet:
        spare = drone.count - sum(pin.drone == drone.id for pin in scenario.pinned)
        loops = [None, *((drone, stops) for stops in flyable(scenario, drone))]
        choices.append(combinations_with_replacement(loops, spare))
    designs = [pinned + [x for part in parts for x in part if x] for parts in product(*choices)]
    best = math.inf
    for flying, loops in sorted(((_flying(scenario, x), x) for x in designs), key=lambda x: x[0]):
        if flying < best:
            best = min(best, flying + routing_cost(scenario, loops, bars))
    return best


def flyable(scenario, drone):
    depots = [n.id for n in scenario.nodes if n.depot and not n.down]
    depots = [depot for depot in depots if drone.depots is None or depot in drone.depots]
    corridors = scenario.corridors and {frozenset(pair) for pair in scenario.corridors}
    for count in range(2, len(depots) + 1):
        for stops in permutations(depots, count):
            legs = {frozenset(leg) for leg in pairwise((*stops, stops[0]))}
            if (
                stops[0] == (drone.home or min(stops))
                and (scenario.corridors is None or legs <= set(corridors))
                and _length(scenario, stops) <= drone.range
            ):
                yield stops


def _length(scenario, stops):
    points = [scenario.node_by_id[stop].point for stop in (*stops, stops[0])]
    return sum(math.dist(a, b) for a, b in pairwise(points))


def _flying(scenario, loops):
    return sum(d.cost + d.cost_per_km * _length(scenario, stops) / 1000 for d, stops in loops)


def routing_cost(scenario, loops, bars=lambda demand, link: False):
    """An arc-flow LP with one commodity for each demand."""
    arcs, room = [], {}
    for link in filter(scenario.link_works, scenario.links):
        ways = [(link.source, link.target), (link.target, link.source)]
        for a, b in ways[: 1 if link.direction == "one-way" else 2]:
            channel = link.id, link.direction == "shared" or a
            arcs.append((a, b, link.cost, channel))
            if link.capacity is not None:
                room[channel] = link.capacity
    for number, (drone, stops) in enumerate(loops):
        for a, b in pairwise((*stops, stops[0])):
            room[number, a] = drone.capacity
            arcs.append(((number, a), (number, b), 0, (number, a)))
            arcs.append((a, (number, a), drone.upload_cost, None))
            arcs.append(((number, a), a, drone.download_cost, None))
    places = list(dict.fromkeys([*scenario.node_by_id, *(arc[0] for arc in arcs)]))
    demands = scenario.demands
    if not demands:
        return 0.0
    balance = np.zeros((len(demands), len(places), len(demands), len(arcs) + 1))
    supply = np.zeros((len(demands), len(places)))
    load = np.zeros((len(room) + 1, len(demands), len(arcs) + 1))
    cost = np.zeros((len(demands), len(arcs) + 1))
    for k, demand in enumerate(demands):
        give_up = (demand.source, demand.target, scenario.penalty * demand.priority, None)
        for column, (a, b, price, channel) in enumerate([*arcs, give_up]):
            link = channel and scenario.link_by_id.get(channel[0])
            if link and bars(demand, link):
                continue
            balance[k, places.index(a), k, column] += 1
            balance[k, places.index(b), k, column] -= 1
            cost[k, column] = price
            if channel in room:
                load[list(room).index(channel), k, column] = 1
        supply[k, places.index(demand.source)] = demand.volume
        supply[k, places.index(demand.target)] = -demand.volume
    return linprog(
        cost.ravel(),
        A_ub=load.reshape(len(load), -1),
        b_ub=[*room.values(), 0],
        A_eq=balance.reshape(supply.size, -1),
        b_eq=supply.ravel(),
    ).fun
