"""Seeded scenarios like those that planners bring: village meshes, few of them still joined."""

import math
import random
from itertools import combinations

from opac_gui.model.scenario import Demand, Drone, Link, Node, Scenario

SPACING_METRES = 4500
RADIO_METRES = 3800


def villages(
    count: int,
    seed: int,
    range_metres: float = 30_000,
    demands: int | None = None,
    drones: int | None = None,
    capacity: float | None = None,
) -> Scenario:
    """Everyone sends to everyone. From 25 villages up, the usual range barely reaches them all."""
    rng = random.Random(seed)
    width, size = SPACING_METRES * math.sqrt(count), min(8, 2 + count // 4)
    nodes, pairs = [], []
    for village in range(count):
        x, y = rng.uniform(0, width), rng.uniform(0, width)
        names = [f"v{village}n{number}" for number in range(size)]
        nodes += [
            Node(id=name, x=rng.gauss(x, 300), y=rng.gauss(y, 300), depot=name == names[0])
            for name in names
        ]
        pairs += [(name, rng.choice(names[:i])) for i, name in enumerate(names) if i]
        pairs += [tuple(rng.sample(names, 2)) for _ in range(size // 2)]
    for a, b in combinations(nodes[1::size], 2):
        if math.dist(a.point, b.point) < RADIO_METRES and rng.random() < 0.6:
            pairs.append((a.id, b.id))
    links = [
        Link(
            id=f"l{number}",
            source=a,
            target=b,
            capacity=rng.choice([100, 200, 400]),
            cost=rng.randint(1, 3),
            direction="shared",
        )
        for number, (a, b) in enumerate(pairs)
    ]
    wanted = []
    for number in range(demands or max(3 * count, count * count // 2)):
        source, target = rng.sample(nodes, 2)
        if rng.random() < 0.25 and source not in nodes[:size]:
            target = rng.choice(nodes[:size])
        wanted.append(
            Demand(
                id=f"d{number}",
                source=source.id,
                target=target.id,
                volume=rng.randint(2, 20),
                priority=rng.choice([1, 1, 1, 3]),
            )
        )
    drones = drones or max(2, round(count / 5))
    share = 0.7 * sum(demand.volume for demand in wanted) / drones
    capacity = capacity or 50 * math.ceil(share / 50)
    shared = {"upload_cost": 1, "download_cost": 1, "range": range_metres, "capacity": capacity}
    fleet = [Drone(id="quad", count=drones - seed % 2, cost=400, cost_per_km=8, **shared)]
    if seed % 2:
        shared |= {"range": 1.5 * range_metres, "capacity": capacity / 2, "home": nodes[0].id}
        fleet.append(Drone(id="wing", cost=900, cost_per_km=3, **shared))
    return Scenario(
        name=f"villages-{count}-{seed}",
        coordinates="plane",
        penalty=200,
        nodes=tuple(nodes),
        links=tuple(links),
        demands=tuple(wanted),
        fleet=tuple(fleet),
    )
