"""CPU time, pages and size of the briefing as the scenario grows: python benchmarks/briefing.py"""

import random
import tempfile
import time
from itertools import product
from pathlib import Path

from pypdf import PdfReader

from opac_gui.model.plan import Hop, Loop, Plan, Route, Undelivered
from opac_gui.model.scenario import Demand, Drone, Link, Node, Scenario
from opac_gui.report.briefing import write_pdf


def solved_grid(side: int, demands: int) -> tuple[Scenario, Plan]:
    """Data runs east along the rows of a grid. A tenth starts at nodes that are cut off."""
    chance = random.Random(0)
    nodes = [
        Node(id=f"{x}/{y}", x=10 + x / 200, y=50 + y / 300, depot=x in (0, side - 1) and y % 9 == 1)
        for x, y in product(range(side), repeat=2)
    ]
    links = [
        Link(id=f"{x}/{y}", source=f"{x}/{y}", target=f"{x + 1}/{y}")
        for x, y in product(range(side - 1), range(1, side))
    ]
    wanted, routes, left = [], [], []
    for name in map(str, range(demands)):
        start, end = sorted(chance.sample(range(side), 2))
        y = 0 if chance.random() < 0.1 else chance.randrange(1, side)
        wanted.append(Demand(id=name, source=f"{start}/{y}", target=f"{end}/{y}", volume=1))
        if y:
            hops = (Hop(link=f"{x}/{y}", to=f"{x + 1}/{y}") for x in range(start, end))
            routes.append(Route(demand=name, volume=1, hops=tuple(hops)))
        else:
            left.append(Undelivered(demand=name, volume=1))
    loops = tuple(
        Loop(id=f"wing-{y}", drone="wing", stops=(f"0/{y}", f"{side - 1}/{y}"), length=side * 700)
        for y in (1, 10, 19)
    )
    scenario = Scenario(
        coordinates="wgs84",
        penalty=1000,
        nodes=tuple(nodes),
        links=tuple(links),
        demands=tuple(wanted),
        fleet=(Drone(id="wing", count=3, range=1e5, capacity=100, cost=1, speed=30),),
    )
    plan = Plan(
        status="fixed-loops",
        cost=sum(len(route.hops) for route in routes) + 1000 * len(left) + len(loops),
        bound=0,
        loops=loops,
        routes=tuple(routes),
        undelivered=tuple(left),
    )
    return scenario, plan


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "briefing.pdf")
        write_pdf(*solved_grid(20, 100), path)  # Loads the libraries.
        for side, demands in ((32, 10_000), (101, 100_000)):
            scenario, plan = solved_grid(side, demands)
            start = time.process_time()
            write_pdf(scenario, plan, path)
            print(
                f"{side**2:,} nodes, {demands:,} demands: {time.process_time() - start:.1f} s, "
                f"{len(PdfReader(path).pages)} pages, {path.stat().st_size / 1e6:.1f} MB"
            )
