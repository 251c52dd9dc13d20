"""Compiled pricing: every demand's cheapest path, from a table of all pairs of depots."""

from opac_gui.solver.annealing.compiler import compiled
from opac_gui.solver.annealing.tables import FAR, HOPS, Assignment, Loops, Network

_BITS = 10
_MASK = (1 << _BITS) - 1
_DETOUR = 1.00001
"""A direct hop wins a tie, so that free rides do not lead in circles."""


@compiled
def ride_of(code: int) -> tuple[int, int, int]:
    """The drone, the boarding depot and the alighting depot of a ride."""
    return ~code >> 2 * _BITS, ~code >> _BITS & _MASK, ~code & _MASK


@compiled
def price_segments(network: Network, flow: Assignment) -> float:
    """Choose each connection's cheapest segment. Returns the dual value of the links' capacity."""
    ground, soft, found = network.ground, network.soft, network.found
    prices, cheapest, value = found.segment_price, found.connection_price, 0.0
    for connection in range(ground.connections):
        cheapest[connection] = FAR
    for segment in range(ground.segments):
        prices[segment] = ground.cost[segment]
    for link in range(soft.first_leg):
        over = flow.load[link] - soft.knee[link]
        if over > 0:
            price = soft.slope[link] * over
            value += price * (soft.knee[link] + 0.5 * over)
            for entry in range(ground.first_user[link], ground.first_user[link + 1]):
                prices[ground.users[entry]] += price
    for segment in range(ground.segments):
        connection = ground.connection[segment]
        if prices[segment] < cheapest[connection]:
            cheapest[connection], found.best_segment[connection] = prices[segment], segment
    return value


@compiled
def _price_rides(network: Network, loops: Loops, flow: Assignment, slot: int) -> float:
    fleet, soft, found = network.fleet, network.soft, network.found
    stops, size, fare = loops.stops[slot], loops.count[slot], found.fare[slot]
    lap = value = 0.0
    for place in range(size):
        fare[stops[place]], found.place[slot, stops[place]] = lap, place
        leg = soft.first_leg + slot * fleet.depots + stops[place]
        over = max(0.0, flow.load[leg] - soft.knee[leg])
        lap += soft.slope[leg] * over
        value += soft.slope[leg] * over * (soft.knee[leg] + 0.5 * over)
    found.lap_fare[slot] = lap
    for on in range(size):
        for off in range(size):
            a, b = stops[on], stops[off]
            price = fleet.ride_cost[slot] + fare[b] - fare[a] + (lap if off <= on else 0.0)
            if price < found.hop_price[a, b]:
                found.hop_price[a, b], found.hop[a, b] = price, ~((slot << _BITS | a) << _BITS | b)
    return value


@compiled
def price_depots(network: Network, loops: Loops, flow: Assignment) -> float:
    """Fill the table of all pairs of depots. Returns the dual value of the legs' capacity."""
    ground, found, depots = network.ground, network.found, network.fleet.depots
    hop_price, price, junction = found.hop_price, found.price, found.junction
    for a in range(depots):
        junction[a] = loops.visits[a]
        for b in range(depots):
            hop_price[a, b] = FAR
    for row in range(ground.transfers):
        connection, a, b = ground.transfer[row, 0], ground.transfer[row, 1], ground.transfer[row, 2]
        hop_price[a, b] = found.connection_price[connection]
        found.hop[a, b] = found.best_segment[connection]
        junction[a] = junction[b] = 2
    value, found.junctions = 0.0, 0
    for slot in range(network.fleet.drones):
        value += _price_rides(network, loops, flow, slot)
    for a in range(depots):
        if junction[a] > 1:
            junction[found.junctions] = a
            found.junctions += 1
        for b in range(depots):
            price[a, b] = hop_price[a, b]
        price[a, a] = 0.0
    for each in range(found.junctions):  # Floyd-Warshall
        # Only with a copy of the row, and a whole number of vectors, is the inner loop vectorised.
        middle, onward = junction[each], found.onward
        for b in range(depots):
            onward[b] = price[middle, b]
        for a in range(depots):
            first, row = price[a, middle], price[a]
            for b in range(depots + 7 & ~7 if first < FAR / 2 else 0):
                row[b] = min(row[b], first + onward[b])
    return value


@compiled
def cheapest(network: Network, demand: int) -> tuple[float, int, int]:
    """The price of a demand's cheapest path, and its first and last connection or -1."""
    ground, found = network.ground, network.found
    ways, prices = ground.ways[demand], found.connection_price
    best, first, last = prices[ways[4]], -1, -1
    for up in range(ways[0], ways[1]):
        for down in range(ways[2], ways[3]):
            price = prices[up] + found.price[ground.depot[up], ground.depot[down]] + prices[down]
            if price < best:
                best, first, last = price, up, down
    return best, first, last


@compiled
def trace(network: Network, demand: int, first: int, last: int) -> bool:
    """Write the path that `cheapest` found to `found.path`, unless it has too many hops."""
    ground, found, path = network.ground, network.found, network.found.path
    if first < 0:
        path[0], path[1] = 1, found.best_segment[ground.ways[demand, 4]]
        return True
    here, end, count = ground.depot[first], ground.depot[last], 1
    path[1] = found.best_segment[first]
    while here != end:
        count += 1
        best, onward, found.passed[count] = found.hop_price[here, end], end, here
        for each in range(found.junctions if best > found.price[here, end] * _DETOUR else 0):
            middle = found.junction[each]
            price = (found.hop_price[here, middle] + found.price[middle, end]) * _DETOUR
            if price < best:
                is_new = True
                for step in range(2, count + 1):
                    is_new &= found.passed[step] != middle
                if is_new:
                    best, onward = price, middle
        if count + 2 >= HOPS or best > FAR / 2:
            return False
        path[count], here = found.hop[here, onward], onward
    path[0], path[count + 1] = count + 1, found.best_segment[last]
    return True


@compiled
def lagrangian(network: Network, loops: Loops, flow: Assignment) -> float:
    """Less the links' dual value, this bounds the soft cost of any routing over these loops.

    The segments must have been priced. The prices are those of a flow over any other loops.
    """
    ground, value = network.ground, -price_depots(network, loops, flow)
    for demand in range(ground.demands):
        value += ground.volume[demand] * min(cheapest(network, demand)[0], ground.penalty[demand])
    return float(value)
