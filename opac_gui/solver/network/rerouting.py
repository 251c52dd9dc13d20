"""Ruin and recreate, compiled: take some demands off the network and route them again.

It is all in one file because numba misses a change in any other file than a function's own.
"""

from typing import NamedTuple, cast

import numpy as np

from opac_gui.solver.arrays import Flags, Floats, Ints
from opac_gui.solver.jit import inner, jitted_in_place

OVERHANG = 1e-13
"""The share that is added to each capacity, so that an exact fit does not fail on rounding."""
_CRUMB = 1e-12
_FEW_RUINED, _MOST_RUINED = 12, 60
"""Beside the users of an opening that is being closed."""
_NOISE = 0.3
_ALL, _ON, _OFF = cast(list[int], list(np.array([0, 1, -1])))
_NO, _YES = cast(list[bool], list(np.array([False, True])))
"""Arguments. For each plain constant numba would compile the function once more."""


class ArcArrays(NamedTuple):
    """The arcs, with `first_use` and `first_need` as the row starts of two sparse matrices."""

    order: Ints
    first: Ints
    tail: Ints
    head: Ints
    weight: Floats
    """By class and arc, like the next two."""
    toll: Floats
    seconds: Floats
    first_use: Ints
    resource: Ints
    first_need: Ints
    opening: Ints
    share: Floats
    link: Ints
    cost: Floats
    """Of each opening."""
    group: Ints
    capacity: Floats
    """The last is the total delay, in seconds of whole demands."""


class DemandArrays(NamedTuple):
    """The demands, with `row` and the next two as in `ToGo`."""

    source: Ints
    target: Ints
    volume: Floats
    size: Floats
    penalty: Floats
    deadline: Floats
    whole: Flags
    kind: Ints
    parent: Ints
    row: Ints
    cost_to_go: Floats
    seconds_to_go: Floats


class Routes(NamedTuple):
    """Each demand's paths in a row of steps, one after the other and from the target back."""

    length: Ints
    arc: Ints
    amount: Floats


class Occupancy(NamedTuple):
    """What the routes use."""

    left: Floats
    """Of each demand."""
    room: Floats
    users: Ints
    """The steps that need each opening."""
    vacancies: Ints
    """In each group."""
    holder: Ints
    holds: Ints
    """The steps on each exclusive link."""


class Hints(NamedTuple):
    """What a relaxation knows."""

    unwanted: Floats
    """How far each opening is left closed."""
    price: Floats
    """For a unit on each arc."""
    exclusive_price: Floats
    """For each arc's exclusive link."""
    noise: Floats
    """Random shares, two for each arc."""


class CostBias(NamedTuple):
    """How one move sees the costs."""

    thrift: float
    """The share of an opening's cost that counts."""
    trust: float
    """In the hints on openings."""
    steering: float
    """The share of the hinted prices that counts."""
    noise: float
    offset: int
    shut: int
    free: int
    """An opening that may not be used, and one that costs nothing; or -1."""
    delay_price: float


class Scratch(NamedTuple):
    """Working memory."""

    quickest: Floats
    marked: Ints
    labels: Floats
    """The cost and the seconds of each."""
    links: Ints
    """The label before each, and its arc."""
    heap: Ints
    keys: Floats
    ruined: Ints


@inner
def _lay(
    net: ArcArrays,
    data: DemandArrays,
    use: Occupancy,
    routes: Routes,
    k: int,
    first: int,
    sign: int,
) -> float:
    """Put a demand's steps from `first` on into use, or out of it. Returns the change in cost."""
    change, kind = 0.0, data.kind[k]
    for step in range(first, routes.length[k]):
        arc, amount = routes.arc[k, step], sign * routes.amount[k, step]
        change += amount * (net.weight[kind, arc] + net.toll[kind, arc] / data.size[k])
        use.room[-1] -= amount * net.seconds[kind, arc] / data.size[k]
        if net.head[arc] == data.target[k]:
            use.left[k] -= amount
            change -= amount * data.penalty[k]
        for entry in range(net.first_use[arc], net.first_use[arc + 1]):
            use.room[net.resource[entry]] -= amount
        for entry in range(net.first_need[arc], net.first_need[arc + 1]):
            opening = net.opening[entry]
            if use.users[opening] == (sign < 0):
                change += sign * net.cost[opening]
                use.vacancies[net.group[opening]] -= sign
            use.users[opening] += sign
        if net.link[arc] >= 0:
            use.holder[net.link[arc]] = data.parent[k]
            use.holds[net.link[arc]] += sign
    return change


@inner
def _cheapest(
    net: ArcArrays,
    data: DemandArrays,
    use: Occupancy,
    hints: Hints,
    work: Scratch,
    bias: CostBias,
    k: int,
    limits: tuple[float, float, bool],
) -> int:
    """The last label of a demand's cheapest path, or -1. The limits are on the cost of a unit and
    on the time, and say if the path may push others aside."""
    limit, deadline, pushes = limits
    kind, row, size = data.kind[k], data.row[k], data.size[k]
    left = data.volume[k] if pushes else use.left[k]
    need = left if data.whole[k] else 1e-6 * left
    for node in range(len(work.quickest)):
        work.quickest[node] = np.inf
    label, count, waiting = 0, 1, 0
    work.labels[0, 0], work.labels[0, 1], work.links[0, 0] = 0.0, 0.0, -1
    while True:
        cost, seconds = work.labels[label, 0], work.labels[label, 1]
        node = net.head[work.links[label, 1]] if label else data.source[k]
        if node == data.target[k]:
            return label
        is_new = seconds < work.quickest[node]
        if is_new:
            work.quickest[node] = seconds if deadline < np.inf else 0.0
        for place in range(net.first[node], net.first[node + 1] if is_new else 0):
            arc = net.order[place]
            head, later = net.head[arc], seconds + net.seconds[kind, arc]
            if later >= work.quickest[head] or later + data.seconds_to_go[row, head] > deadline:
                continue
            room, fixed, link = left, 0.0, net.link[arc]
            for entry in range(net.first_use[arc], net.first_use[arc + 1]):
                room = min(room, (net.capacity if pushes else use.room)[net.resource[entry]])
            if link >= 0 and not (use.holds[link] and use.holder[link] == data.parent[k]):
                is_taken = use.holds[link] > 0 and not pushes
                fixed = np.inf if is_taken else bias.steering * hints.exclusive_price[arc]
            for entry in range(net.first_need[arc], net.first_need[arc + 1]):
                opening = net.opening[entry]
                if use.users[opening]:
                    continue
                if opening == bias.shut or use.vacancies[net.group[opening]] <= 0:
                    fixed = np.inf
                elif opening != bias.free:
                    share = bias.thrift * (1 - bias.trust * (1 - hints.unwanted[opening]))
                    fixed += share * net.share[entry] * net.cost[opening]
            if room < need:
                continue
            unit = net.weight[kind, arc] + bias.steering * hints.price[arc] + fixed / room
            unit += (net.toll[kind, arc] + bias.delay_price * net.seconds[kind, arc]) / size
            dearer = cost + unit * (1 + bias.noise * hints.noise[arc + bias.offset])
            key = dearer + data.cost_to_go[row, head]
            if not key < limit or count == len(work.heap):
                continue
            work.labels[count, 0], work.labels[count, 1] = dearer, later
            work.links[count, 0], work.links[count, 1] = label, arc
            slot = waiting
            while slot and work.keys[(slot - 1) >> 1] > key:
                above = (slot - 1) >> 1
                work.heap[slot], work.keys[slot], slot = work.heap[above], work.keys[above], above
            work.heap[slot], work.keys[slot] = count, key
            count, waiting = count + 1, waiting + 1
        if not waiting:
            return -1
        label, waiting, slot = work.heap[0], waiting - 1, 0
        while 2 * slot + 1 < waiting:
            below = 2 * slot + 1
            below += work.keys[below + 1] < work.keys[below]
            if work.keys[below] >= work.keys[waiting]:
                break
            work.heap[slot], work.keys[slot], slot = work.heap[below], work.keys[below], below
        work.heap[slot], work.keys[slot] = work.heap[waiting], work.keys[waiting]


@inner
def _send(
    net: ArcArrays,
    data: DemandArrays,
    use: Occupancy,
    hints: Hints,
    work: Scratch,
    routes: Routes,
    bias: CostBias,
    k: int,
    limit: float,
) -> float:
    """Route what is left of a demand, path by path. Returns the change in cost."""
    change, deadline = 0.0, data.deadline[k]
    while use.left[k] > _CRUMB * data.volume[k]:
        label = _cheapest(net, data, use, hints, work, bias, k, (limit, deadline, _NO))
        if label < 0:
            break
        first, amount, seconds = routes.length[k], use.left[k], work.labels[label, 1]
        if data.whole[k] and seconds > use.room[-1] and deadline > use.room[-1]:
            deadline = use.room[-1]
            continue
        if seconds > 0 and not data.whole[k]:
            amount = min(amount, use.room[-1] * data.size[k] / seconds)
        last = first
        while label and last < routes.arc.shape[1]:
            routes.arc[k, last] = arc = work.links[label, 1]
            for entry in range(net.first_use[arc], net.first_use[arc + 1]):
                resource = net.resource[entry]
                if use.room[resource] < amount:
                    amount = use.room[resource] - OVERHANG * net.capacity[resource]
            label, last = work.links[label, 0], last + 1
        if label or amount <= _CRUMB * data.volume[k]:
            break
        for step in range(first, last):
            routes.amount[k, step] = amount
        routes.length[k] = last
        change += _lay(net, data, use, routes, k, first, _ON)
        fits = True  # A path may use one resource twice, or two openings of one group.
        for step in range(first, last):
            arc = routes.arc[k, step]
            for entry in range(net.first_use[arc], net.first_use[arc + 1]):
                fits &= use.room[net.resource[entry]] >= 0
            for entry in range(net.first_need[arc], net.first_need[arc + 1]):
                fits &= use.vacancies[net.group[net.opening[entry]]] >= 0
        if not fits:
            change += _lay(net, data, use, routes, k, first, _OFF)
            routes.length[k] = first
            break
    return change


@inner
def _copy(source: Routes, target: Routes, k: int) -> None:
    target.length[k] = source.length[k]
    for step in range(source.length[k]):
        target.arc[k, step], target.amount[k, step] = source.arc[k, step], source.amount[k, step]


@inner
def _below(count: int) -> int:
    return int(np.random.random() * count)


@inner
def _aim(
    net: ArcArrays,
    data: DemandArrays,
    use: Occupancy,
    hints: Hints,
    work: Scratch,
    routes: Routes,
    delay_price: float,
) -> tuple[CostBias, int, int]:
    """Choose a move and mark its nodes. Returns its bias, the demand that goes first or -1, and
    how many ends of a step must be marked for its demand to be ruined."""
    for node in range(len(work.marked)):
        work.marked[node] = 0
    move, k, arc = np.random.random(), _below(len(data.source)), _below(len(net.tail))
    shut, free, leader, ends = -1, -1, -1, 1
    if move < 0.2:  # Open what the hints like.
        for _ in range(30):
            entry = net.first_need[arc] + _below(net.first_need[arc + 1] - net.first_need[arc])
            if entry < net.first_need[arc + 1] and not use.users[net.opening[entry]]:
                free = net.opening[entry]
                if np.random.random() < 1.03 - hints.unwanted[free]:
                    break
            arc = _below(len(net.tail))
    elif routes.length[k]:
        arc = routes.arc[k, _below(routes.length[k])]
    if 0.2 <= move < 0.55 and net.first_need[arc] < net.first_need[arc + 1]:
        for _ in range(2):  # The less an opening is used, the likelier it can go.
            other = _below(len(data.source))
            other = routes.arc[other, _below(routes.length[other])] if routes.length[other] else arc
            mine, theirs = net.first_need[arc], net.first_need[other]
            if theirs < net.first_need[other + 1]:
                is_rarer = use.users[net.opening[theirs]] < use.users[net.opening[mine]]
                arc = other if is_rarer else arc
        entry = net.first_need[arc] + _below(net.first_need[arc + 1] - net.first_need[arc])
        shut, ends = net.opening[entry], 1 + 2 * (np.random.random() < 0.6)
    bias = CostBias(
        min(1.0, 0.2 + 1.3 * np.random.random()),
        np.random.random() * (np.random.random() < 0.5),
        np.random.random() * (np.random.random() < 0.5),
        _NOISE * np.random.random() * (np.random.random() < 0.5),
        _below(len(net.tail)),
        shut,
        free,
        delay_price,
    )
    if shut >= 0 or free >= 0 or np.random.random() < 0.5:
        work.marked[net.tail[arc]] = 1
        work.marked[net.head[arc]] = np.random.random() < 0.7
        return bias, leader, ends
    label = _cheapest(net, data, use, hints, work, bias, k, (np.inf, data.deadline[k], _YES))
    while label > 0:
        arc, label = work.links[label, 1], work.links[label, 0]
        work.marked[net.tail[arc]] = work.marked[net.head[arc]] = 1
    return bias, k, 2


@inner
def _choose(
    net: ArcArrays,
    data: DemandArrays,
    use: Occupancy,
    work: Scratch,
    routes: Routes,
    aim: tuple[CostBias, int, int],
) -> int:
    """List the demands to ruin, in the order of their return. Returns how many."""
    (bias, leader, ends), demands = aim, len(data.source)
    most = _MOST_RUINED if bias.free >= 0 or np.random.random() < 0.1 else _FEW_RUINED
    count, hit, wanting = 0, 2 + _below(most), _below(most // 3)
    for place in range(demands):  # `work.ruined` is shuffled as it is read.
        other = place + _below(demands - place)
        k, work.ruined[other] = work.ruined[other], work.ruined[place]
        work.ruined[place] = k
        must = k == leader
        is_hit = work.marked[data.source[k]] + work.marked[data.target[k]] >= ends
        for step in range(routes.length[k]):
            arc = routes.arc[k, step]
            is_hit |= work.marked[net.tail[arc]] + work.marked[net.head[arc]] >= ends
            for entry in range(net.first_need[arc], net.first_need[arc + 1] * (bias.shut >= 0)):
                must |= net.opening[entry] == bias.shut
        if is_hit and hit and not must:
            must, hit = True, hit - 1
        elif wanting and use.left[k] > _CRUMB * data.volume[k]:
            must, wanting = True, wanting - 1
        if must:
            work.ruined[place], work.ruined[count] = work.ruined[count], k
            if k == leader:
                work.ruined[count], work.ruined[0] = work.ruined[0], k
            count += 1
        if not hit and bias.shut < 0 and (leader < 0 or work.ruined[0] == leader):
            break
    return count


@inner
def _most_gain(data: DemandArrays, k: int) -> float:
    least = data.cost_to_go[data.row[k], data.source[k]]
    return float(data.volume[k] * max(0.0, data.penalty[k] - least))


@jitted_in_place
def anneal(
    net: ArcArrays,
    data: DemandArrays,
    use: Occupancy,
    hints: Hints,
    work: Scratch,
    kept: tuple[Routes, Routes, Routes],
    settings: tuple[int, int, float, float, float],
) -> tuple[float, float]:
    """Move on from some routes, for which `use` must be empty.

    `kept` are those routes, a copy for undoing and the best. `settings` are a seed, the number of
    paths to search for, the temperature, the price of a second of total delay and the best cost.
    Returns the present and the best cost.
    """
    (routes, before, best), (seed, searches, temperature, delay_price, best_cost) = kept, settings
    np.random.seed(seed)
    cost = 0.0
    for k in range(len(data.source)):
        cost += data.volume[k] * data.penalty[k] + _lay(net, data, use, routes, k, _ALL, _ON)
    while searches > 0:
        if cost < best_cost - 1e-11 * abs(cost):
            best_cost = cost
            for k in range(len(data.source)):
                _copy(routes, best, k)
        aim = _aim(net, data, use, hints, work, routes, delay_price)
        count, bias = _choose(net, data, use, work, routes, aim), aim[0]
        allowed = -temperature * np.log(1 - np.random.random()) - delay_price * use.room[-1]
        change, hope, searches = 0.0, 0.0, searches - 1
        for place in range(count):
            k = work.ruined[place]
            _copy(routes, before, k)
            change += _lay(net, data, use, routes, k, _ALL, _OFF)
            hope += _most_gain(data, k)
            routes.length[k], use.left[k] = 0, data.volume[k]
        for place in range(count):
            k, slack = work.ruined[place], allowed + delay_price * use.room[-1] - (change - hope)
            if slack < 0:
                break
            gain = _most_gain(data, k)
            limit = data.penalty[k] + min(0.0, (1 + bias.steering) * slack - gain) / data.volume[k]
            change += _send(net, data, use, hints, work, routes, bias, k, limit * (1 + bias.noise))
            hope, searches = hope - gain, searches - 1
        if change <= allowed + delay_price * use.room[-1]:
            cost += change
            continue
        for place in range(count):
            _lay(net, data, use, routes, work.ruined[place], _ALL, _OFF)
        for place in range(count):
            k = work.ruined[place]
            _copy(before, routes, k)
            use.left[k] = data.volume[k]
            _lay(net, data, use, routes, k, _ALL, _ON)
    return cost, best_cost
