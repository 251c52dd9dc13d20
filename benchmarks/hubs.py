"""Seeded scenarios in which villages send to command posts, with the variations that occur."""

import math
import random

from opac_gui.model.scenario import Demand, Drone, Link, Node, PinnedLoop, Scenario, Zone

SPACING_METRES = 2500
VARIANTS = (
    *("plain", "two-way", "two-posts", "two-depots", "no-home", "away-home"),
    *("mixed", "zones", "pinned", "few-drones", "relay"),
)
"""`plain` is vehicle routing: lone depots send to one post. The others have village meshes, and
two-way and side traffic."""


def hubs(count: int, seed: int, variant: str = "two-way", drones: int | None = None) -> Scenario:
    """So many villages, the first of which is a post in the middle."""
    rng, half = random.Random(seed), SPACING_METRES * math.sqrt(count) / 2
    posts = 2 if variant == "two-posts" else 1
    places = [(0.0, 0.0)] if posts == 1 else [(-half / 2, 0.0), (half / 2, 0.0)]
    while len(places) < count:
        x, y = rng.uniform(-half, half), rng.uniform(-half, half)
        if not half / 4 - 1000 < x < half / 3 + 1000:  # Clear of the zone.
            places.append((x, y))
    size, nodes, links, wanted = 1 if variant == "plain" else 3, [], [], []
    for village, (x, y) in enumerate(places):
        for number in range(size):
            name, is_depot = f"v{village}n{number}", number <= (variant == "two-depots")
            nodes.append(Node(id=name, x=x, y=y + 700 * number, depot=is_depot))
            if number:
                ends = {"source": nodes[-2].id, "target": name, "direction": "shared"}
                room = None if village < posts else 100
                links.append(Link(id=f"l{len(links)}", capacity=room, cost=0.1, **ends))
        post = f"v{int(posts == 2 and x > 0)}n0"
        if village >= posts:
            wanted.append((rng.choice(nodes[-size:]).id, post, rng.randint(3, 30)))
        if village >= posts and size > 1:
            wanted.append((post, rng.choice(nodes[-size:]).id, rng.randint(1, 8)))
    for _ in range(count // 8 * (size > 1)):
        wanted.append((*(node.id for node in rng.sample(nodes, 2)), rng.randint(1, 5)))
    inbound = sum(volume for _, target, volume in wanted if target in ("v0n0", "v1n0"))
    capacity = 160 if drones is None else math.ceil(1.15 * inbound / drones)
    fleet = _fleet(variant, drones or math.ceil(1.15 * inbound / capacity), capacity, half)
    wall = tuple((half / a, half / b) for a, b in ((4, -2), (3, -2), (3, 2), (4, 2)))
    return Scenario(
        name=f"hub-{count}-{variant}-{seed}",
        coordinates="plane",
        penalty=200,
        nodes=tuple(nodes),
        links=tuple(links),
        demands=tuple(
            Demand(id=f"d{number}", source=source, target=target, volume=volume)
            for number, (source, target, volume) in enumerate(wanted)
        ),
        fleet=fleet,
        no_fly=(Zone(id="wall", polygon=wall),) * (variant == "zones"),
        pinned=(PinnedLoop(drone="quad", stops=("v0n0", "v1n0", "v2n0")),) * (variant == "pinned"),
    )


def _fleet(variant: str, count: int, capacity: float, half: float) -> tuple[Drone, ...]:
    def drone(name="quad", **fields):
        usual = {"count": count, "capacity": capacity, "range": 6 * half, "home": "v0n0"}
        return Drone(id=name, **{"cost": 100, "cost_per_km": 10, **usual, **fields})

    share = count // 2 + 1
    fleets = {
        "plain": [drone(cost=0)],
        "two-posts": [drone(count=share), drone("east", count=share, home="v1n0")],
        "no-home": [drone(home=None)],
        "away-home": [drone(home="v1n0", range=8 * half)],
        "mixed": [
            drone(count=share),
            drone("wing", count=share, capacity=capacity / 1.2, cost=250, cost_per_km=4),
        ],
        "zones": [drone(range=8 * half)],
        "pinned": [drone(count=count + 1, range=8 * half)],
        "few-drones": [drone(count=share - 1)],
        "relay": [drone(count=2 * count, home=None, range=1.8 * half)],
    }
    return tuple(fleets.get(variant, [drone()]))
