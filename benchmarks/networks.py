"""Compare the methods of network design on generated instances of their papers' sizes.

    python benchmarks/networks.py                          the tables of docs/network-design.md
    python benchmarks/networks.py --kinds circuits --seeds 0 1 2 --time-scale 5

Each method runs by itself on one core, with its kernels compiled and without the first plan that
`opac solve` gives them all. The best plan is verified. Limits are CPU time. HiGHS holds
`compact` to the wall clock, and it gets three times as long.
"""

import argparse
import contextlib
import math
import statistics
import time
from itertools import product
from queue import SimpleQueue

from opac_gui.generators.networks import circuits, messages
from opac_gui.model.scenario import Scenario
from opac_gui.model.verify import verify
from opac_gui.solver.methods import auction, column_generation, lagrangean
from opac_gui.solver.network import arc_model, auto
from opac_gui.solver.network.problem import NetworkMethod
from opac_gui.solver.network.warm_up import warm_up
from opac_gui.solver.options import Options
from opac_gui.solver.problem import Problem
from opac_gui.solver.settling import settle
from opac_gui.solver.state import SearchState

EXACT = {"auto": auto.prove, "compact": arc_model.bounds}
KINDS = {
    "messages": (
        messages,
        EXACT | {"lagrangean": lagrangean.bounds, "column-generation": column_generation.bounds},
        # Nodes, links, demands and seconds.
        [
            (25, 75, 100, 4),
            (30, 90, 200, 4),
            (50, 150, 100, 5),
            (50, 150, 200, 5),
            (100, 300, 100, 6),
            (100, 300, 200, 8),
            (500, 1500, 100, 16),
            (500, 1500, 200, 24),
        ],
    ),
    "circuits": (
        circuits,
        EXACT | {"auction": auction.bounds},
        [(12, 24, 6, 4), (18, 36, 9, 4), (200, 400, 100, 15)],
    ),
}
COMPACT_TIMES = 3
MOST_COMPACT_CELLS = 100_000
"""Links times demands. Building a larger model takes longer than its time limit."""


def measure(scenario: Scenario, method: NetworkMethod, seconds: float) -> tuple[float, ...]:
    """The cost, the gap and the CPU seconds."""
    problem, builders, bound, began = Problem(scenario), [], 0.0, time.process_time()
    deadline = math.inf
    if method is arc_model.bounds:
        deadline, seconds = time.monotonic() + COMPACT_TIMES * seconds, math.inf
    state = SearchState(problem, Options(), deadline)
    state.connect(lambda report: None, builders.append, SimpleQueue())
    with contextlib.suppress(TimeoutError):
        for found in settle(state, problem.grounded, method):
            bound = found
            if time.process_time() - began > seconds:
                break
    used, plan = time.process_time() - began, builders[-1]()
    verify(scenario, plan)
    return plan.cost, max(0.0, 1 - bound / state.cost), used


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[0], help="figures are their mean")
    parser.add_argument("--time-scale", type=float, default=1.0, help="times each limit")
    args = parser.parse_args()
    warm_up()
    for generator, methods, rows in map(KINDS.get, args.kinds):
        print("\n| Nodes, links, demands | Limit | " + " | ".join(f"`{x}`" for x in methods) + " |")
        print("|---" * (2 + len(methods)) + "|")
        for *sizes, seconds in rows:
            limit, runs = seconds * args.time_scale, {name: [] for name in methods}
            for seed, name in product(args.seeds, methods):
                if name != "compact" or sizes[1] * sizes[2] <= MOST_COMPACT_CELLS:
                    runs[name].append(measure(generator(*sizes, seed), methods[name], limit))
            cells = [
                "{:,.0f}, {:.2%}, {:.1f} s".format(*map(statistics.mean, zip(*x, strict=True)))
                if x
                else "not run"
                for x in runs.values()
            ]
            print(
                "|",
                " | ".join([", ".join(map(str, sizes)), f"{limit:g} s", *cells]),
                "|",
                flush=True,
            )


if __name__ == "__main__":
    main()
