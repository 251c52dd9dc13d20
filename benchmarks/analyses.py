"""Time the analyses on some scenarios, and what no-fly zones add to a solve.

python benchmarks/analyses.py [SCENARIO.opac ...]
"""

import argparse
import math
import random
import statistics
import threading
import time
from functools import partial
from pathlib import Path

from opac_gui.analysis.bottlenecks import bottlenecks
from opac_gui.analysis.causes import undelivered_causes
from opac_gui.analysis.failures import failure_run
from opac_gui.analysis.loads import link_loads
from opac_gui.analysis.timetable import timetable
from opac_gui.formats.native import load_scenario
from opac_gui.model.airspace import Airspace
from opac_gui.model.flights import Flights
from opac_gui.model.freshness import current_plan
from opac_gui.model.plan import Plan, Undelivered
from opac_gui.model.progress import Cancelled
from opac_gui.model.record import replace
from opac_gui.model.scenario import Demand, Drone, Link, Node, Scenario, Zone
from opac_gui.solver.options import Options
from opac_gui.solver.supervisor import solve

DEPOTS, ZONES, CORNERS = 60, 50, 12
REPEATS = 3


def timed(work):
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def show(what, seconds, note=""):
    print(f"  {what:34}{seconds:8.2f} s  {note}".rstrip(), flush=True)


def time_analyses(path, seconds):
    scenario = load_scenario(path)
    plan = current_plan(scenario) or solve(scenario, Options(time_limit=seconds))
    print(f"{path.name}: {len(plan.loops)} loops, {len(plan.routes):,} routes")
    for what, work in [
        ("link loads", link_loads),
        ("timetable and delivery times", lambda *solved: timetable(*solved).delivery_times),
        ("causes", undelivered_causes),
        ("bottlenecks", bottlenecks),
        ("failure run", failure_run),
    ]:
        took, rows = timed(partial(work, scenario, plan))
        show(what, took, f"{len(rows):,} rows")
    time_cancel(scenario, plan)


def time_cancel(scenario, plan):
    asked = []

    def cancel_once_under_way(fraction, step):
        if fraction > 0:
            asked.append(time.perf_counter())
            raise Cancelled

    try:
        failure_run(scenario, plan, progress=cancel_once_under_way)
    except Cancelled:
        show("cancelling a failure run", time.perf_counter() - asked[0])


def zoned_scenario():
    """Depots among jagged zones, some of which overlap, in a square of 40 km."""
    chance = random.Random(0)

    def place():
        return chance.uniform(10, 10.36), chance.uniform(0, 0.36)

    def outline(x, y):
        turns = [2 * math.pi * corner / CORNERS for corner in range(CORNERS)]
        radii = [chance.uniform(0.006, 0.018) for _ in turns]
        corners = zip(radii, turns, strict=True)
        return tuple((x + r * math.cos(turn), y + r * math.sin(turn)) for r, turn in corners)

    zones = tuple(Zone(id=f"z{n}", polygon=outline(*place())) for n in range(ZONES))
    places = [place() for _ in range(3 * DEPOTS)]
    covered = Airspace("wgs84", zones).covers(places)
    free = [point for point, shut in zip(places, covered, strict=True) if not shut][:DEPOTS]
    nodes = tuple(Node(id=f"n{n}", x=x, y=y, depot=True) for n, (x, y) in enumerate(free))
    return Scenario(
        coordinates="wgs84",
        penalty=200,
        nodes=nodes,
        links=(),
        demands=tuple(Demand(id=n.id, source=n.id, target="n0", volume=10) for n in nodes[1:]),
        fleet=(Drone(id="quad", count=8, range=70_000, capacity=200, cost=400, cost_per_km=8),),
        no_fly=zones,
    )


def until_drones_fly(scenario):
    stop = threading.Event()
    return solve(scenario, on_update=lambda update: update.plan.loops and stop.set(), stop=stop)


def time_zones():
    zoned = zoned_scenario()
    print(f"{DEPOTS} depots and {ZONES} zones of {CORNERS} corners")
    without, within = (
        statistics.median(timed(partial(until_drones_fly, each))[0] for _ in range(REPEATS))
        for each in (replace(zoned, no_fly=()), zoned)
    )
    show("first flying plan, no zones", without)
    show("first flying plan, with zones", within, f"{within - without:+.2f} s")
    show("finding the detours alone", timed(partial(Flights, zoned))[0])


def time_scattered_causes(side=101, demands=3000):
    """Every demand has ends of its own, and the links across the middle of the grid are full."""
    chance = random.Random(0)
    nodes = tuple(Node(id=str(n), x=n % side, y=n // side) for n in range(side**2))
    pairs = [(n, n + 1) for n in range(side**2) if (n + 1) % side]
    pairs += [(n, n + side) for n in range(side**2 - side)]
    half = side * (side // 2)
    links = tuple(
        Link(id=f"{a}-{b}", source=str(a), target=str(b), capacity=0 if a < half <= b else None)
        for a, b in pairs
    )
    ends = zip(*(chance.sample(range(n, n + half), demands) for n in (0, half)), strict=True)
    wanted = tuple(Demand(id=str(a), source=str(a), target=str(b), volume=1) for a, b in ends)
    grid = Scenario(coordinates="plane", penalty=1000, nodes=nodes, links=links, demands=wanted)
    left = tuple(Undelivered(demand=each.id, volume=1) for each in wanted)
    cost = grid.penalty * demands
    plan = Plan(status="optimal", cost=cost, bound=cost, loops=(), routes=(), undelivered=left)
    print(f"{demands:,} undelivered demands scattered over {side**2:,} nodes")
    show("causes", timed(partial(undelivered_causes, grid, plan))[0])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", type=Path)
    parser.add_argument("--time-limit", type=float, default=10, help="to solve one with no plan")
    args = parser.parse_args()
    for path in args.scenarios:
        time_analyses(path, args.time_limit)
    time_zones()
    time_scattered_causes()


if __name__ == "__main__":
    main()
