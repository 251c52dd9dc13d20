"""Seeded instances of the two papers on network design. In each, all data can be delivered."""

from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from opac_gui.model.errors import InputError
from opac_gui.model.scenario import Demand, Link, Node, Overhead, Protocols, Scenario

_MOST_NODES, _MOST_LINKS, _MOST_DEMANDS = 5_000, 50_000, 5_000
_SPACING_METRES = 100
_PROTOCOLS = Protocols(open=Overhead(cost=4, delay=1), secure=Overhead(cost=9, delay=3))
_SECURE_SHARE, _URGENT_SHARE = 0.3, 0.5
_DELAY_SLACK = 1.05

_Pair = tuple[int, int]


def messages(nodes: int, links: int, demands: int, seed: int = 0) -> Scenario:
    """The problem of Chwatal, Musil and Raidl: links to build for whole messages.

    Each message is first sent some fairly quick way. The capacities, the deadlines and the total
    delay then get a little more than those ways need.
    """
    rng = _random(nodes, links, demands, seed, fewest_links=nodes - 1)
    tree = [(int(rng.integers(node)), node) for node in range(1, nodes)]
    pairs = _filled_up(tree, nodes, links, rng)
    protocols = rng.choice(["either", "secure", "open"], links, p=[0.6, 0.15, 0.25])
    protocols[: nodes - 1][protocols[: nodes - 1] == "open"] = "either"
    delays, load, total, wanted = rng.integers(1, 11, links), np.zeros(links), 0.0, []
    link_at = {ends: link for link, pair in enumerate(pairs) for ends in (pair, pair[::-1])}
    for number in range(1, demands + 1):
        source, target = rng.choice(nodes, 2, replace=False).tolist()
        volume, secure = int(rng.integers(1, 21)), bool(rng.random() < _SECURE_SHARE)
        is_slow = (protocols == "secure") | secure
        seconds = delays + np.where(is_slow, _PROTOCOLS.secure.delay, _PROTOCOLS.open.delay)
        lengths = np.where(
            secure & (protocols == "open"), np.inf, seconds * rng.uniform(1, 3, links)
        )
        graph = csr_array((lengths, tuple(np.transpose(pairs))), (nodes, nodes))
        before, stops = dijkstra(graph, False, source, return_predecessors=True)[1], [target]
        while stops[-1] != source:
            stops.append(int(before[stops[-1]]))
        way = [link_at[ends] for ends in pairwise(stops)]
        load[way] += volume
        total += (time := float(seconds[way].sum()))
        deadline = float(np.ceil(time * rng.uniform(1, 1.6)))
        wanted.append(
            Demand(
                id=f"d{number}",
                source=str(source + 1),
                target=str(target + 1),
                volume=float(volume),
                whole=True,
                secure=secure,
                deadline=deadline if rng.random() < _URGENT_SHARE else None,
            )
        )
    rooms = np.ceil(np.maximum(load, load.mean()) * rng.uniform(1, 3, links)).tolist()
    figures = zip(pairs, rooms, delays.tolist(), protocols.tolist(), strict=True)
    return Scenario(
        name=f"Messages: {nodes:,} nodes, {demands:,} demands, seed {seed}",
        coordinates="plane",
        penalty=1000.0,
        timed=True,
        protocols=_PROTOCOLS,
        max_total_delay=float(np.ceil(total * _DELAY_SLACK)),
        nodes=_scattered(nodes, rng),
        links=tuple(
            Link(
                id=f"l{number}",
                source=str(a + 1),
                target=str(b + 1),
                capacity=room,
                cost=0.0,
                direction="shared",
                down=True,
                build_cost=float(rng.integers(5, 61)),
                delay=float(delay),
                protocol=protocol,
            )
            for number, ((a, b), room, delay, protocol) in enumerate(figures, 1)
        ),
        demands=tuple(wanted),
    )


def circuits(nodes: int, links: int, demands: int, seed: int = 0) -> Scenario:
    """The problem of Smit (chapter 6): every link is exclusive.

    Each demand first gets a path of its own. Further links take the capacity of a neighbour.
    """
    rng = _random(nodes, links, demands, seed, fewest_links=demands)
    longest, rooms, wanted = min(links // max(1, demands), nodes - 1, 6), dict[_Pair, float](), []
    for number in range(1, demands + 1):
        hops = int(rng.integers((longest + 1) // 2, longest + 1))
        while True:
            stops = rng.choice(nodes, hops + 1, replace=False).tolist()
            way = [(min(ends), max(ends)) for ends in pairwise(stops)]
            if not any(pair in rooms for pair in way):
                break
            hops = max(1, hops - (rng.random() < 0.1))  # Only short ways may be left.
        volume = float(rng.integers(2, 11))
        rooms |= {pair: volume + int(rng.integers(3)) for pair in way}
        source, target = str(stops[0] + 1), str(stops[-1] + 1)
        wanted.append(Demand(id=f"d{number}", source=source, target=target, volume=volume))
    at_node: list[list[float]] = [[] for _ in range(nodes)]
    for pair in _filled_up(list(rooms), nodes, links, rng):
        if pair not in rooms:
            rooms[pair] = float(rng.choice(at_node[pair[0]] + at_node[pair[1]] or [10]))
        for node in pair:
            at_node[node].append(rooms[pair])
    return Scenario(
        name=f"Circuits: {nodes:,} nodes, {demands:,} demands, seed {seed}",
        coordinates="plane",
        penalty=200.0,
        nodes=_scattered(nodes, rng),
        links=tuple(
            Link(
                id=f"l{number}",
                source=str(a + 1),
                target=str(b + 1),
                capacity=room,
                cost=float(rng.integers(1, 11)),
                direction="shared",
                exclusive=True,
            )
            for number, ((a, b), room) in enumerate(sorted(rooms.items()), 1)
        ),
        demands=tuple(wanted),
    )


def _random(
    nodes: int, links: int, demands: int, seed: int, fewest_links: int
) -> np.random.Generator:
    """The source of chance for an instance, if its sizes are possible."""
    if not 2 <= nodes <= _MOST_NODES:
        raise InputError(f"the number of nodes must be from 2 to {_MOST_NODES:,}, not {nodes:,}")
    if not 0 <= demands <= _MOST_DEMANDS:
        raise InputError(f"there can be 0 to {_MOST_DEMANDS:,} demands, not {demands:,}")
    most = min(nodes * (nodes - 1) // 2, _MOST_LINKS)
    if links > most:
        raise InputError(f"{nodes:,} nodes take at most {most:,} links, not {links:,}")
    if links < fewest_links:
        raise InputError(f"the data needs at least {fewest_links:,} links, not {links:,}")
    return np.random.default_rng(seed % 2**64)


def _filled_up(pairs: list[_Pair], nodes: int, count: int, rng: np.random.Generator) -> list[_Pair]:
    """Some pairs of nodes, the lower first, and after them other pairs at random."""
    found = dict.fromkeys(pairs)
    while len(found) < count:
        a, b = sorted(rng.choice(nodes, 2, replace=False).tolist())
        found[a, b] = None
    return list(found)


def _scattered(count: int, rng: np.random.Generator) -> tuple[Node, ...]:
    """Where a node stands means nothing in either problem."""
    places = np.round(rng.random((count, 2)) * _SPACING_METRES * np.sqrt(count)).tolist()
    return tuple(Node(id=str(number), x=x, y=y) for number, (x, y) in enumerate(places, 1))
