"""Compiled random moves. Each leaves loops that can be flown, or are only a little too long."""

import random

from opac_gui.solver.annealing.compiler import compiled
from opac_gui.solver.annealing.loop_edits import (
    below,
    best_place,
    fit,
    insert,
    length,
    near,
    place_of,
    put,
    remove,
    reverse,
    room,
)
from opac_gui.solver.annealing.tables import AIR, FAR, Fleet, Guidance, Loops

INSERT, DROP, REPLACE, REORDER, REVERSE, HAND_OVER, EXCHANGE, COVER, REBUILD, RUIN, SWAP = range(11)
_OFTEN = (INSERT, REPLACE, COVER, RUIN) * 6 + (HAND_OVER, EXCHANGE, REBUILD) * 4
MOVES = _OFTEN + (DROP, REORDER) * 2 + (REVERSE, SWAP)
"""Each as often as it should be drawn."""
LAPS, TURN, CONNECT = 11, 12, 13
"""Drawn only where there are laps or first stops to choose, or deadlines to meet."""
_EJECTION_ROUNDS = 3


@compiled
def _any_drone(fleet: Fleet) -> int:
    return int(fleet.mover[below(fleet.movable)])


@compiled
def _passing(fleet: Fleet, loops: Loops, depot: int, other: int) -> int:
    """A drone but `other` whose loop passes near a depot, or -1."""
    best, least = -1, FAR
    for each in range(fleet.movable):
        slot = fleet.mover[each]
        if slot != other and loops.count[slot] and place_of(loops, slot, depot) < 0:
            added = best_place(fleet, loops, slot, depot)[1]
            over = max(0.0, added + fleet.stop_metres[slot] - room(fleet, loops, slot))
            score = (added + 3 * over) * (0.3 + random.random())
            if score < least and fleet.reachable[fleet.kind[slot], depot]:
                best, least = slot, score
    return best


@compiled
def _partner(fleet: Fleet, guide: Guidance, slot: int, depot: int) -> int:
    """A depot near another, often the one of a few that data finds dearest to reach from it."""
    best, dearest = depot, -1.0
    for _ in range(1 + (below(8) if random.random() < 0.6 else 0)):
        rival = near(fleet, slot, depot)
        price = guide.price[depot, rival] + guide.price[rival, depot]
        if price > dearest:
            best, dearest = rival, price
    return best


@compiled
def _cover(fleet: Fleet, loops: Loops, depot: int, other: int, stretch: float) -> None:
    """Have a drone but `other` stop at a depot, at the price of other stops if need be."""
    slot = _passing(fleet, loops, depot, other)
    if slot >= 0:
        insert(fleet, loops, slot, depot)
        fit(fleet, loops, slot, depot, -1, stretch)


@compiled
def _grow(fleet: Fleet, loops: Loops, slot: int) -> None:
    """Add nearby stops while the range lasts: unserved ones, and others with some chance."""
    chance, spare = 0.6 * random.random(), room(fleet, loops, slot)
    for _ in range(2 + below(30)):
        depot = near(fleet, slot, loops.stops[slot, below(loops.count[slot])])
        is_wanted = not loops.visits[depot] or random.random() < chance
        if is_wanted and place_of(loops, slot, depot) < 0:
            place, added = best_place(fleet, loops, slot, depot)
            if added <= spare:
                put(loops, slot, place, depot)
                spare = room(fleet, loops, slot)
                if spare < 0:  # The time of the stop was too much.
                    remove(loops, slot, place)
                    spare = room(fleet, loops, slot)


@compiled
def _exchange(fleet: Fleet, guide: Guidance, loops: Loops, slot: int, other: int) -> None:
    """Two loops exchange runs of stops."""
    count, most = 0, 1 + below(loops.count[slot])
    for side in range(2):
        giver = other if side else slot
        place = below(loops.count[giver])
        for _ in range(min(loops.count[giver], 1 + below(most))):
            place = place % loops.count[giver]
            guide.spare[count], count = remove(loops, giver, place) * 2 + side, count + 1
    for each in range(count):
        insert(fleet, loops, slot if guide.spare[each] & 1 else other, guide.spare[each] >> 1)


@compiled
def _swap(loops: Loops, slot: int, other: int) -> None:
    """Two drones exchange their loops."""
    one, two = loops.stops[slot], loops.stops[other]
    for place in range(max(loops.count[slot], loops.count[other])):
        one[place], two[place] = two[place], one[place]
    loops.count[slot], loops.count[other] = loops.count[other], loops.count[slot]


@compiled
def _connect(fleet: Fleet, loops: Loops, slot: int, source: int, target: int) -> int:
    """Have a drone stop at both depots, often one straight after the other. Returns the drone."""
    least = FAR
    for each in range(fleet.movable):
        rival, added = fleet.mover[each], 0.1 * fleet.range[fleet.mover[each]]
        for depot in (source, target):
            added += best_place(fleet, loops, rival, depot)[1] * (place_of(loops, rival, depot) < 0)
        added *= 0.2 + random.random()
        slot, least = (rival, added) if added < least else (slot, least)
    insert(fleet, loops, slot, target)
    if source != target and random.random() < 0.4:
        if place_of(loops, slot, source) >= 0:
            remove(loops, slot, place_of(loops, slot, source))
        put(loops, slot, place_of(loops, slot, target), source)
    insert(fleet, loops, slot, source)
    return slot


@compiled
def _any_laps(fleet: Fleet, slot: int) -> int:
    """Of very many, mostly a few."""
    most = fleet.most_laps[slot]
    return 1 + int(most * random.random() ** (1 if most < 8 else 3))


@compiled
def _change_laps(fleet: Fleet, loops: Loops, slot: int) -> None:
    """One more or one fewer, as many as fit, or any number."""
    laps, most, luck = loops.laps[slot], fleet.most_laps[slot], random.random()
    if luck < 0.6:
        loops.laps[slot] = min(most, max(1, laps + (1 if luck < 0.3 else -1)))
    elif luck < 0.85:
        flight = fleet.turnaround_metres[slot] + loops.count[slot] * fleet.stop_metres[slot]
        flight += length(fleet, loops, slot, AIR) + 1e-9
        loops.laps[slot] = int(min(most, max(1, fleet.period_metres[slot] / flight)))
    else:
        loops.laps[slot] = _any_laps(fleet, slot)


@compiled
def keep_to_crews(fleet: Fleet, loops: Loops, keep: int) -> bool:
    """Repair the depots that are stopped at, and give up other repairs but `keep` if need be."""
    for depot in range(fleet.depots if fleet.repairs else 0):
        if loops.visits[depot] and fleet.repair_at[depot] >= 0:
            loops.built[fleet.repair_at[depot]] = 2
    over, optional = -fleet.most_built, 0
    for repair in range(fleet.repairs):
        over += loops.built[repair] > 0
        optional += loops.built[repair] == 1 and repair != keep
    for repair in range(fleet.repairs):
        if loops.built[repair] == 1 and repair != keep:
            if over > 0 and below(optional) < over:
                loops.built[repair], over = 0, over - 1
            optional -= 1
        loops.built[repair] = min(1, loops.built[repair])
    return over <= 0


@compiled
def change_repairs(fleet: Fleet, loops: Loops) -> int:
    """Give up a repair, or make one and return it."""
    repair, luck = below(fleet.repairs), random.random()
    for _ in range(fleet.repairs if luck < 0.25 else 0):
        repair = repair if loops.built[repair] else (repair + 1) % fleet.repairs
    loops.built[repair] = 1 - loops.built[repair]
    return repair


@compiled
def change(fleet: Fleet, guide: Guidance, before: Loops, loops: Loops, move: int) -> None:
    """Make one move on `loops`, which is a copy of `before`."""
    slot, depots, new, other = _any_drone(fleet), fleet.depots, -1, -1
    wants_idle = move == REBUILD and random.random() < 0.5
    for _ in range(8 if wants_idle else 3):
        slot = slot if (loops.count[slot] == 0) == wants_idle else _any_drone(fleet)
    size, stretch = loops.count[slot], 1 + guide.stretch * max(0.0, 1.5 * random.random() - 0.5)
    needy = below(depots)
    for _ in range(below(min(depots, 60))):
        rival = below(depots)
        needy = rival if guide.need[rival] * random.random() > guide.need[needy] else needy
    served = slot if size else _any_drone(fleet)
    stop = loops.stops[served, below(loops.count[served])] if loops.count[served] else needy
    place, luck = place_of(loops, slot, stop), random.random()
    also = -1
    if move == CONNECT:
        pair = below(guide.urgent)
        also, new = guide.ends[pair, 0], guide.ends[pair, 1]
        slot = _connect(fleet, loops, slot, also, new)
    elif move == REBUILD or not size:
        while loops.count[slot]:
            remove(loops, slot, 0)
        if luck > 0.1 or not size:
            new = needy if luck < 0.4 else stop if luck < 0.8 else below(depots)
            put(loops, slot, 0, new)
            if fleet.most_laps[slot] > 1:
                loops.laps[slot] = _any_laps(fleet, slot)
            home = fleet.home[slot]
            put(loops, slot, 0, home if home >= 0 else _partner(fleet, guide, slot, new))
            _grow(fleet, loops, slot)
    elif move in (INSERT, REPLACE):
        if move == REPLACE:
            remove(loops, slot, place)
        new = _partner(fleet, guide, slot, stop)
        put(loops, slot, below(size) if luck < 0.1 else best_place(fleet, loops, slot, new)[0], new)
    elif move == LAPS:
        _change_laps(fleet, loops, slot)
        if luck < 0.5 and loops.laps[slot] < before.laps[slot]:
            _grow(fleet, loops, slot)
    elif move == TURN:
        loops.first[slot] = stop if fleet.home[slot] < 0 else fleet.home[slot]
        if luck < 0.3:
            reverse(loops, slot, 0, size - 1)
    elif move == DROP:
        remove(loops, slot, place)
    elif move == REORDER and luck < 0.5:
        put(loops, slot, below(size), remove(loops, slot, place))
    elif move == REORDER:
        reverse(loops, slot, place, place + below(size - place))
    elif move == REVERSE:
        reverse(loops, slot, 0, size - 1)
    elif move == HAND_OVER:
        _cover(fleet, loops, remove(loops, slot, place), slot, stretch)
    elif move == COVER:
        _cover(fleet, loops, needy, -1, stretch)
    elif move == EXCHANGE:
        other = _passing(fleet, loops, stop, slot)
        if other >= 0:
            _exchange(fleet, guide, loops, slot, other)
    elif move == RUIN:
        for _ in range(1 + below(size - 1)):
            remove(loops, slot, place % loops.count[slot])
        if luck < 0.5:
            new = _partner(fleet, guide, slot, loops.stops[slot, below(loops.count[slot])])
            insert(fleet, loops, slot, new)
        _grow(fleet, loops, slot)
    else:
        other = _any_drone(fleet)
        _swap(loops, slot, other if fleet.kind[other] != fleet.kind[slot] else slot)
    if fleet.most_laps[slot] > 1 and random.random() < 0.15:
        _change_laps(fleet, loops, slot)
    fit(fleet, loops, slot, new, also, stretch)
    if other >= 0:
        fit(fleet, loops, other, -1, -1, stretch)
    # Stops that lost their last visit look for another loop, which may eject others in turn.
    first = below(depots)
    for each in range(_EJECTION_ROUNDS * depots if random.random() < 0.8 else 0):
        depot = (first + each) % depots
        if before.visits[depot] and not loops.visits[depot]:
            _cover(fleet, loops, depot, slot if random.random() < 0.8 else -1, stretch)
    for each in range(fleet.pinned, fleet.drones if fleet.minds_time else 0):
        if loops.count[each] and place_of(loops, each, loops.first[each]) < 0:
            home = fleet.home[each]
            loops.first[each] = home if home >= 0 else loops.stops[each, below(loops.count[each])]
