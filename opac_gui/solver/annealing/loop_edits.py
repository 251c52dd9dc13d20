"""Compiled edits of one loop, from which the moves are made."""

import math
import random

from opac_gui.solver.annealing.compiler import compiled
from opac_gui.solver.annealing.tables import AIR, DRAIN, FAR, LENGTH, Fleet, Loops


@compiled
def below(count: int) -> int:
    """A random whole number from 0 up to `count`."""
    return int(random.random() * count)


@compiled
def length(fleet: Fleet, loops: Loops, slot: int, measure: int) -> float:
    """Of one drone's loop."""
    lengths = fleet.metres[measure if fleet.climbs else DRAIN, fleet.kind[slot]]
    stops, size, total = loops.stops[slot], loops.count[slot], 0.0
    for place in range(size):
        total += lengths[stops[place - 1 if place else size - 1], stops[place]]
    return total


@compiled
def drain_and_reach(fleet: Fleet, loops: Loops, slot: int) -> tuple[float, float]:
    """A loop's drain, and how much that may be for its battery and for its laps."""
    drain = length(fleet, loops, slot, DRAIN)
    in_time = fleet.period_metres[slot] / loops.laps[slot] - fleet.turnaround_metres[slot]
    in_time -= loops.count[slot] * fleet.stop_metres[slot]
    if fleet.climbs and in_time < fleet.range[slot]:  # Lifting the drone drains, but takes no time.
        in_time += drain - length(fleet, loops, slot, AIR)
    return drain, float(min(fleet.range[slot], in_time))


@compiled
def room(fleet: Fleet, loops: Loops, slot: int) -> float:
    """How much longer a loop may get; below 0 if it is too long."""
    drain, reach = drain_and_reach(fleet, loops, slot)
    return reach - drain


@compiled
def flying_cost(fleet: Fleet, loops: Loops) -> tuple[float, float]:
    """What the repairs and the drones that are not pinned cost, and by what shares the loops are
    too long."""
    cost, overrun = 0.0, 0.0
    for slot in range(fleet.pinned, fleet.drones):
        if loops.count[slot]:
            drain, reach = drain_and_reach(fleet, loops, slot)
            metres = length(fleet, loops, slot, LENGTH) if fleet.climbs else drain
            cost += fleet.fixed_cost[slot] + fleet.metre_cost[slot] * loops.laps[slot] * metres
            overrun += max(0.0, drain - reach) / max(reach, 1e-9)
    for repair in range(fleet.repairs):
        cost += loops.built[repair] * fleet.build_cost[repair]
    return cost, overrun


@compiled
def copy_loops(fleet: Fleet, source: Loops, target: Loops) -> None:
    for slot in range(fleet.drones):
        target.count[slot], target.laps[slot] = source.count[slot], source.laps[slot]
        target.first[slot] = source.first[slot]
        for place in range(source.count[slot]):
            target.stops[slot, place] = source.stops[slot, place]
    for depot in range(fleet.depots):
        target.visits[depot] = source.visits[depot]
    for repair in range(fleet.repairs):
        target.built[repair] = source.built[repair]


@compiled
def place_of(loops: Loops, slot: int, depot: int) -> int:
    """Where a loop stops at a depot, or -1."""
    for place in range(loops.count[slot]):
        if loops.stops[slot, place] == depot:
            return place
    return -1


@compiled
def same_repairs(fleet: Fleet, one: Loops, other: Loops) -> bool:
    differences = 0
    for repair in range(fleet.repairs):
        differences += one.built[repair] != other.built[repair]
    return differences == 0


@compiled
def same_loops(fleet: Fleet, one: Loops, other: Loops) -> bool:
    """Whether two designs differ at most in the stops that their loops are written from."""
    for slot in range(fleet.drones):
        size, turn = one.count[slot], place_of(other, slot, one.stops[slot, 0])
        if size != other.count[slot] or (size and turn < 0):
            return False
        if size and (one.laps[slot], one.first[slot]) != (other.laps[slot], other.first[slot]):
            return False
        for place in range(size):
            if one.stops[slot, place] != other.stops[slot, (place + turn) % size]:
                return False
    return same_repairs(fleet, one, other)


@compiled
def near(fleet: Fleet, slot: int, depot: int) -> int:
    """A random depot one leg away, mostly a close one; the same depot if there is none."""
    count = fleet.reachable[fleet.kind[slot], depot]
    rank = int(-4.0 * math.log(1.0 - random.random())) if random.random() < 0.85 else below(count)
    return int(fleet.nearest[fleet.kind[slot], depot, rank % count]) if count else depot


@compiled
def remove(loops: Loops, slot: int, place: int) -> int:
    """Take out the stop at a place, and return it."""
    stops, depot = loops.stops[slot], loops.stops[slot, place]
    loops.count[slot] -= 1
    loops.visits[depot] -= 1
    for later in range(place, loops.count[slot]):
        stops[later] = stops[later + 1]
    return int(depot)


@compiled
def put(loops: Loops, slot: int, place: int, depot: int) -> None:
    """Add a stop at a place, unless the loop has it."""
    if place_of(loops, slot, depot) < 0:
        stops = loops.stops[slot]
        for later in range(loops.count[slot], place, -1):
            stops[later] = stops[later - 1]
        stops[place] = depot
        loops.count[slot] += 1
        loops.visits[depot] += 1


@compiled
def best_place(fleet: Fleet, loops: Loops, slot: int, depot: int) -> tuple[int, float]:
    """Where a new stop adds least length, now and then overlooking a place, and how much."""
    lengths = fleet.metres[DRAIN, fleet.kind[slot]]
    stops, size = loops.stops[slot], loops.count[slot]
    best, least = 0, FAR if size else 0.0
    for place in range(size):
        a, b = stops[place - 1 if place else size - 1], stops[place]
        added = lengths[a, depot] + lengths[depot, b] - lengths[a, b]
        added *= 1 + 1e-6 * random.random()  # Both ways round a loop of two are as long.
        if added < least and (least == FAR or random.random() > 0.05):
            best, least = place, added
    return best, least


@compiled
def insert(fleet: Fleet, loops: Loops, slot: int, depot: int) -> None:
    """Add a stop at about its best place."""
    put(loops, slot, best_place(fleet, loops, slot, depot)[0], depot)


@compiled
def reverse(loops: Loops, slot: int, first: int, last: int) -> None:
    """Turn round the stops from one place to another, both included."""
    stops = loops.stops[slot]
    while first < last:
        stops[first], stops[last] = stops[last], stops[first]
        first, last = first + 1, last - 1


@compiled
def uncross(fleet: Fleet, loops: Loops, slot: int) -> None:
    """One pass of 2-opt."""
    lengths = fleet.metres[DRAIN, fleet.kind[slot]]
    stops, size = loops.stops[slot], loops.count[slot]
    for first in range(1, size - 1):
        for last in range(first + 1, size):
            a, b, c, d = stops[first - 1], stops[first], stops[last], stops[(last + 1) % size]
            if lengths[a, c] + lengths[b, d] < (lengths[a, b] + lengths[c, d]) * (1 - 1e-9):
                reverse(loops, slot, first, last)


@compiled
def fit(fleet: Fleet, loops: Loops, slot: int, keep: int, also: int, stretch: float) -> None:
    """Make a loop one that can be flown: add its home, and eject stops until it is short enough.

    Stops that save much length go first, as do those that another loop serves; `keep` and `also`
    go last. The loop may stay `stretch` times as long as its reach. At times it flies fewer laps
    instead.
    """
    lengths = fleet.metres[DRAIN, fleet.kind[slot]]
    stops, home = loops.stops[slot], fleet.home[slot]
    if home >= 0 and loops.count[slot]:
        insert(fleet, loops, slot, home)
    if room(fleet, loops, slot) < 0 and random.random() < 0.7:
        uncross(fleet, loops, slot)
    while loops.laps[slot] > 1 and room(fleet, loops, slot) < 0 and random.random() < 0.25:
        loops.laps[slot] -= 1
    while loops.count[slot]:
        size, worst, highest = loops.count[slot], 0, -FAR
        drain, reach = drain_and_reach(fleet, loops, slot)
        if size > 1 and drain <= reach * stretch:
            break
        for place in range(size):
            a, c = stops[place - 1 if place else size - 1], stops[(place + 1) % size]
            b = stops[place]
            score = max(0.0, lengths[a, b] + lengths[b, c] - lengths[a, c])
            score += 0.02 * fleet.range[slot]
            score *= random.random() * (2.0 if loops.visits[b] > 1 else 1.0)
            score = -2.0 if b == home else -1.0 if b in (keep, also) else score
            if score > highest:
                worst, highest = place, score
        remove(loops, slot, worst)
