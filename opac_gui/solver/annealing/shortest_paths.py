"""Compiled pricing: every demand's cheapest path, from a table of all pairs of depots.

Each class of traffic has its own table. Where there are deadlines two more count time.
"""

from opac_gui.solver.annealing.compiler import compiled
from opac_gui.solver.annealing.tables import (
    BY_BOTH,
    BY_PRICE,
    BY_TIME,
    FAR,
    HOPS,
    Assignment,
    Loops,
    Network,
)
from opac_gui.solver.annealing.timing import ride_code, ride_seconds, time_loops

_DETOUR = 1.00001
"""A direct hop wins a tie, so that free rides do not lead in circles."""
_A_HOP = 0.01
"""Seconds, so that links with no delay do not either."""


@compiled
def price_segments(network: Network, loops: Loops, flow: Assignment) -> float:
    """Choose each connection's cheapest segment. Returns the dual value of the links' capacity."""
    ground, soft, found = network.ground, network.soft, network.found
    prices, cheapest, value = found.segment_price, found.connection_price, 0.0
    for connection in range(ground.connections):
        cheapest[connection] = FAR
    for segment in range(ground.segments):
        prices[segment] = ground.cost[segment]
    for link in range(soft.first_leg):
        over = flow.load[link] - soft.knee[link]
        price = soft.slope[link] * max(0.0, over)
        value += price * (soft.knee[link] + 0.5 * over)
        if link >= soft.first_repair and not loops.built[link - soft.first_repair]:
            price = FAR
        for entry in range(ground.first_user[link], ground.first_user[link + 1] if price else 0):
            prices[ground.users[entry]] += price
    for segment in range(ground.segments):
        connection = ground.connection[segment]
        if prices[segment] < cheapest[connection]:
            cheapest[connection], found.best_segment[connection] = prices[segment], segment
    return value


@compiled
def _price_loop(network: Network, loops: Loops, flow: Assignment, slot: int) -> float:
    """Note the fares of one drone, and return the dual value of its capacity."""
    soft, found, stops = network.soft, network.found, loops.stops[slot]
    lap = value = 0.0
    for place in range(loops.count[slot]):
        found.fare[slot, stops[place]], found.place[slot, stops[place]] = lap, place
        leg = soft.first_leg + slot * network.fleet.depots + stops[place]
        over = max(0.0, flow.load[leg] - soft.knee[leg])
        lap += soft.slope[leg] * over
        value += soft.slope[leg] * over * (soft.knee[leg] + 0.5 * over)
        if soft.to_stop:
            stop = leg + soft.to_stop
            over = max(0.0, flow.load[stop] - soft.knee[stop])
            found.stop_fare[slot, stops[place]] = soft.slope[stop] * over
            value += soft.slope[stop] * over * (soft.knee[stop] + 0.5 * over)
    found.lap_fare[slot] = lap
    return float(value * loops.laps[slot] / soft.laps[slot])


@compiled
def ride_price(network: Network, slot: int, a: int, b: int) -> float:
    """At the last pricing."""
    found = network.found
    price = network.fleet.ride_cost[slot] + found.fare[slot, b] - found.fare[slot, a]
    price += found.lap_fare[slot] * (found.place[slot, b] <= found.place[slot, a])
    return float(price + found.stop_fare[slot, a] + found.stop_fare[slot, b])


@compiled
def _fill_hops(network: Network, loops: Loops, view: int) -> None:
    ground, found, depots = network.ground, network.found, network.fleet.depots
    hop_price, hop, way = found.hop_price[view], found.hop[view], view // ground.classes
    money, time = 1.0 * (way != BY_TIME), ground.second_price if way == BY_BOTH else 1.0
    for a in range(depots):
        for b in range(depots):
            hop_price[a, b] = FAR
    for row in range(ground.transfers):
        connection = ground.transfer[row, 0] + view % ground.classes * ground.transfers
        a, b = ground.transfer[row, 1], ground.transfer[row, 2]
        price = found.connection_price[connection]
        hop[a, b] = segment = found.best_segment[connection]
        if way != BY_PRICE and price < FAR:
            price = money * price + time * (ground.seconds[segment] + _A_HOP)
        hop_price[a, b] = price
    for slot in range(network.fleet.drones):
        stops = loops.stops[slot]
        for on in range(loops.count[slot]):
            for off in range(loops.count[slot]):
                a, b = stops[on], stops[off]
                price = ride_price(network, slot, a, b)
                if way != BY_PRICE:
                    price = money * price + time * ride_seconds(network, slot, a, b)
                if price < hop_price[a, b]:
                    hop_price[a, b], hop[a, b] = price, ride_code(slot, a, b)


@compiled
def _close(network: Network, view: int) -> None:
    """Floyd-Warshall."""
    found, depots = network.found, network.fleet.depots
    price = found.price[view]
    for a in range(depots):
        for b in range(depots):
            price[a, b] = found.hop_price[view, a, b]
        price[a, a] = 0.0
    for each in range(found.junctions):
        # Only with a copy of the row, and a whole number of vectors, is the inner loop vectorised.
        middle, onward = found.junction[each], found.onward
        for b in range(depots):
            onward[b] = price[middle, b]
        for a in range(depots):
            first, row = price[a, middle], price[a]
            for b in range(depots + 7 & ~7 if first < FAR / 2 else 0):
                row[b] = min(row[b], first + onward[b])


@compiled
def price_depots(network: Network, loops: Loops, flow: Assignment) -> float:
    """Fill the tables of all pairs of depots. Returns the dual value of the drones' capacity."""
    fleet, ground, found = network.fleet, network.ground, network.found
    value, junction, found.junctions = 0.0, found.junction, 0
    for a in range(fleet.depots):
        junction[a] = loops.visits[a]
    for row in range(ground.transfers):
        junction[ground.transfer[row, 1]] = junction[ground.transfer[row, 2]] = 2
    for a in range(fleet.depots):
        if junction[a] > 1:
            junction[found.junctions] = a
            found.junctions += 1
    for slot in range(fleet.drones):
        value += _price_loop(network, loops, flow, slot)
    time_loops(network, loops)
    for view in range(ground.classes * (1 + BY_TIME * fleet.minds_time)):
        _fill_hops(network, loops, view)
        _close(network, view)
    return value


@compiled
def cheapest(network: Network, demand: int) -> tuple[float, int, int]:
    """The price of a demand's cheapest path, and its first and last connection or -1.

    With a deadline only those two are chosen to be in time. The price between them may be too low.
    """
    ground, found, traffic = network.ground, network.found, network.ground.traffic[demand]
    ways, prices, segment = ground.ways[demand], found.connection_price, found.best_segment
    between, quickest = found.price[traffic], found.price[BY_TIME * ground.classes + traffic]
    best, first, last, deadline = prices[ways[4]], -1, -1, ground.deadline[demand]
    if deadline < FAR and best < FAR and ground.seconds[segment[ways[4]]] > deadline:
        best = FAR
    for up in range(ways[0], ways[1]):
        for down in range(ways[2], ways[3]):
            a, b = ground.depot[up], ground.depot[down]
            price = prices[up] + between[a, b] + prices[down]
            if price < best and deadline < FAR:
                seconds = (
                    ground.seconds[segment[up]] + quickest[a, b] + ground.seconds[segment[down]]
                )
                price = FAR if seconds > deadline * _DETOUR + HOPS * _A_HOP else price
            if price < best:
                best, first, last = price, up, down
    return best, first, last


@compiled
def trace(
    network: Network, flow: Assignment, demand: int, number: int, view: int, first: int, last: int
) -> bool:
    """Write the path that was found in a view as one of the demand's, unless it is too long."""
    ground, found, path = network.ground, network.found, flow.hops[demand, number]
    if first < 0:
        path[0], path[1] = 1, found.best_segment[ground.ways[demand, 4]]
        return True
    here, end, count = ground.depot[first], ground.depot[last], 1
    hop_price, between = found.hop_price[view], found.price[view]
    path[1] = found.best_segment[first]
    while here != end:
        count += 1
        best, onward, found.passed[count] = hop_price[here, end], end, here
        for each in range(found.junctions if best > between[here, end] * _DETOUR else 0):
            middle = found.junction[each]
            price = (hop_price[here, middle] + between[middle, end]) * _DETOUR
            if price < best:
                is_new = True
                for step in range(2, count + 1):
                    is_new &= found.passed[step] != middle
                if is_new:
                    best, onward = price, middle
        if count + 2 >= HOPS or best > FAR / 2:
            return False
        path[count], here = found.hop[view, here, onward], onward
    path[0], path[count + 1] = count + 1, found.best_segment[last]
    return True


@compiled
def lagrangian(network: Network, loops: Loops, flow: Assignment) -> float:
    """Less the links' dual value, this bounds the soft cost of any routing over these loops.

    The segments must have been priced. The prices are those of a flow over any other loops.
    """
    ground, value = network.ground, -price_depots(network, loops, flow)
    price = FAR
    for demand in range(ground.demands):
        price = price if ground.is_rest[demand] else cheapest(network, demand)[0]
        value += ground.volume[demand] * min(price, ground.penalty[demand])
    return float(value)
