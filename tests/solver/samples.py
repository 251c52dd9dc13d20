"""Scenarios for the solver's tests, and a way to run a method in the test's own process."""

import time
from queue import SimpleQueue

from hypothesis import strategies as st

from opac_gui.model.record import replace
from opac_gui.model.scenario import Demand, Drone, Link, Node, PinnedLoop, Scenario
from opac_gui.model.verify import verify
from opac_gui.solver.messages import Bound
from opac_gui.solver.options import Options
from opac_gui.solver.problem import Problem
from opac_gui.solver.state import SearchState
from opac_gui.solver.worker import work
from tests.solver.brute_force import flyable


def plane(depots, demands, fleet, links=(), others=None, **fields):
    """Nodes are {id: (x, y)}, and demands (source, target, volume)."""
    nodes = [Node(id=name, x=x, y=y, depot=True) for name, (x, y) in depots.items()]
    nodes += [Node(id=name, x=x, y=y) for name, (x, y) in (others or {}).items()]
    wanted = [
        Demand(id=f"d{i}", source=a, target=b, volume=v) for i, (a, b, v) in enumerate(demands)
    ]
    fields = {"coordinates": "plane", "penalty": 1000} | fields
    return Scenario(
        nodes=tuple(nodes), links=tuple(links), demands=tuple(wanted), fleet=tuple(fleet), **fields
    )


def quad(**fields):
    usual = {"id": "quad", "range": 10_000, "capacity": 100, "cost": 50, "upload_cost": 1}
    return Drone(**usual | fields)


def run_here(scenario, method="auto", start=(), seconds=60, **options):
    """The last plan, and every bound that was reported. Every plan on the way is verified."""
    plans, bounds = [], [0.0]

    def take_plan(build):
        plans.append(build())
        verify(scenario, plans[-1])

    options = Options(**{"gap": 1e-7, "reproducible": True} | options)
    state = SearchState(Problem(scenario), options, time.monotonic() + seconds, start)
    state.connect(
        lambda report: bounds.append(report.value) if isinstance(report, Bound) else None,
        take_plan,
        SimpleQueue(),
    )
    work(state, method)
    return plans[-1], bounds


def counted_in(scenario, factor):
    """The same problem with `factor` times as many, smaller units of data."""
    return replace(
        scenario,
        penalty=scenario.penalty / factor,
        links=tuple(
            replace(k, cost=k.cost / factor, capacity=k.capacity and k.capacity * factor)
            for k in scenario.links
        ),
        demands=tuple(replace(d, volume=d.volume * factor) for d in scenario.demands),
        fleet=tuple(
            replace(
                d,
                capacity=d.capacity * factor,
                upload_cost=d.upload_cost / factor,
                download_cost=d.download_cost / factor,
            )
            for d in scenario.fleet
        ),
    )


def tiny(rng):
    """Small enough for brute force, with every rule but no-fly zones and many zero costs."""
    drones = rng.choice([(1,), (2,), (2,), (1, 1), (1, 1), (3,), (2, 1)])
    depots = list("abcde"[: {1: 5, 2: 4, 3: 3}[sum(drones)]])
    names = depots + list("xy")
    nodes = [
        Node(
            id=name,
            x=rng.randint(0, 4) * 500,
            y=rng.randint(0, 3) * 500,
            depot=name in depots,
            down=rng.random() < 0.04,
        )
        for name in names
    ]
    links = [
        Link(
            id=f"l{number}",
            source=rng.choice(names),
            target=rng.choice(names),
            capacity=rng.choice([None, 0, 3, 10, 25]),
            cost=rng.choice([0, 1, 2, 7]),
            direction=rng.choice(["both", "shared", "one-way"]),
            down=rng.random() < 0.1,
        )
        for number in range(rng.randint(0, 7))
    ]
    demands = [
        Demand(
            id=f"d{number}",
            **dict(zip(("source", "target"), rng.sample(names, 2), strict=True)),
            volume=rng.choice([0, 0.5, 4, 9, 17, 30]),
            priority=rng.choice([0, 1, 1, 1, 3, 100]),
        )
        for number in range(rng.randint(3, 7))
    ]
    fleet = [
        Drone(
            id=f"type{number}",
            count=count,
            range=rng.choice([2100, 3300, 4700, 9000]),
            capacity=rng.choice([5, 12, 20, 200]),
            cost=rng.choice([0, 5, 60]),
            upload_cost=rng.choice([0, 1]),
            download_cost=rng.choice([0, 0, 2]),
            cost_per_km=rng.choice([0, 4]),
            home=rng.choice([None, None, rng.choice(depots)]),
            depots=rng.choice([None, None, None, tuple(rng.sample(depots, len(depots) - 1))]),
        )
        for number, count in enumerate(drones)
    ]
    corridors = tuple(tuple(rng.sample(depots, 2)) for _ in range(6))
    scenario = Scenario(
        coordinates="plane",
        penalty=rng.choice([0, 6, 40, 40, 40, 1000, 1000, 1e7]),
        nodes=tuple(nodes),
        links=tuple(links),
        demands=tuple(demands),
        fleet=tuple(fleet),
        corridors=rng.choice([None, None, corridors]),
    )
    loops = list(flyable(scenario, fleet[0]))
    if loops and rng.random() < 0.15:
        return replace(scenario, pinned=(PinnedLoop(drone="type0", stops=rng.choice(loops)),))
    return scenario


tiny_scenarios = st.randoms(use_true_random=True).map(tiny)
