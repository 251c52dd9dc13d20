"""Compare the methods side by side, on instances from files or on generated ones.

    python benchmarks/solver.py --family paper                  the paper's sizes, by `auto`
    python benchmarks/solver.py --family hubs --methods auto pyvrp --seeds 0 1 --time-limit 10
    python benchmarks/solver.py FOLDER --drones 1 5 --methods auto compact

A folder may hold .opac files and the paper's or flow instances. Run it alone: `auto` uses every
core. Times count from the call to `solve`, so they include starting the workers. Memory is the peak
of this process and its workers together.
"""

import argparse
import math
import statistics
import threading
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import psutil
from hubs import VARIANTS, hubs
from relief import relief
from villages import villages
from vrp_baseline import pyvrp_cost

from opac_gui.formats.importing.assemble import import_scenario
from opac_gui.formats.importing.choices import Choices
from opac_gui.formats.native import load_scenario
from opac_gui.generators.grid import generate
from opac_gui.model.plan import Plan
from opac_gui.solver.options import LOOP_METHODS, Options
from opac_gui.solver.supervisor import solve

FAMILIES = {
    "paper": lambda: (
        generate(side, demands, drones)
        for side in (6, 11, 21)
        for demands in (10, 100, 500)
        for drones in (1, 5, 10)
    ),
    "villages": lambda: (villages(count, 0, range_metres=45_000) for count in (10, 15, 25)),
    "tight": lambda: (villages(*each) for each in ((25, 0), (25, 1), (50, 0))),
    "relief": lambda: (relief(count, 0) for count in (8, 15, 25)),
    "hubs": lambda: (hubs(count, 0, "plain") for count in (50, 100, 200)),
    "hub-variants": lambda: (hubs(60, 0, variant) for variant in VARIANTS[1:]),
    "huge": lambda: (
        hubs(300, 0, drones=40),
        villages(300, 0, 50_000, demands=1500, drones=40, capacity=4000),
    ),
}
SLOW_SECONDS = 10
HEADINGS = "first plan s", "at a tenth", "to gap s", "cost", "gap", "peak MB"


@dataclass
class Run:
    plan: Plan
    first_flight: float | None
    """Seconds until the first plan in which a drone flies."""
    cost_at_a_tenth: float
    """Of the best plan after a tenth of the time limit."""
    proof: float | None
    peak_bytes: int


def measure(scenario, options):
    updates, peak, done = [], 0, threading.Event()

    def watch_memory():
        nonlocal peak
        while not done.wait(0.1):
            with suppress(psutil.Error):
                family = [psutil.Process(), *psutil.Process().children()]
                peak = max(peak, sum(each.memory_info().rss for each in family))

    def note(update):
        plan = update.plan
        updates.append((update.seconds, plan.cost, plan.bound, bool(plan.loops)))

    watcher = threading.Thread(target=watch_memory)
    watcher.start()
    try:
        plan = solve(scenario, options, on_update=note)
    finally:
        done.set()
        watcher.join()
    early = [cost for seconds, cost, *_ in updates if seconds <= options.time_limit / 10]
    return Run(
        plan,
        first_flight=next((seconds for seconds, *_, flies in updates if flies), None),
        cost_at_a_tenth=min(early, default=math.inf),
        proof=next((x[0] for x in updates if options.is_met(x[1], x[2])), None),
        peak_bytes=peak,
    )


def instances(paths, families, drones):
    files = [
        file for path in paths for file in (sorted(path.iterdir()) if path.is_dir() else [path])
    ]
    for file in files:
        if file.suffix == ".opac":
            yield file.stem, load_scenario(file)
            continue
        for count in drones or [None]:
            scenario = import_scenario([file], Choices(drones=count)).scenario
            yield file.stem + (f" p{count}" if count else ""), scenario
    for family in families:
        for scenario in FAMILIES[family]():
            yield f"{scenario.name} p{sum(drone.count for drone in scenario.fleet)}", scenario


def cells(run):
    def seconds(value):
        return "-" if value is None else f"{value:.2f}"

    early = run.cost_at_a_tenth / run.plan.cost - 1 if run.plan.cost else 0.0
    return (
        seconds(run.first_flight),
        f"{early:+.2%}" if math.isfinite(early) else "-",
        seconds(run.proof),
        f"{run.plan.cost:,.1f}",
        f"{run.plan.gap:.4%}",
        f"{run.peak_bytes / 2**20:.0f}",
    )


def print_row(name, method, columns):
    print(f"{name:44}{method:11}" + "".join(f"{cell:>14}" for cell in columns), flush=True)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("paths", nargs="*", type=Path, help="files, or folders of them")
    parser.add_argument("--drones", nargs="+", type=int, help="for the paper's instances")
    parser.add_argument("--family", nargs="+", choices=FAMILIES, default=[])
    parser.add_argument("--methods", nargs="+", choices=[*LOOP_METHODS, "pyvrp"], default=["auto"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[0])
    parser.add_argument("--time-limit", type=float, default=Options.time_limit)
    parser.add_argument("--gap", type=float, default=Options.gap)
    args = parser.parse_args()
    if not args.paths and not args.family:
        parser.error("name some files or a family")

    print_row("instance", "method", HEADINGS)
    speed_ups = []
    for name, scenario in instances(args.paths, args.family, args.drones):
        proofs = {}
        for method, seed in product(args.methods, args.seeds):
            label = f"{method} {seed}" if len(args.seeds) > 1 else method
            if method == "pyvrp":
                cost = pyvrp_cost(scenario, args.time_limit, seed)
                print_row(name, label, ("", "", "", "no hub" if cost is None else f"{cost:,.1f}"))
                continue
            options = Options(time_limit=args.time_limit, gap=args.gap, method=method, seed=seed)
            print_row(name, label, cells(run := measure(scenario, options)))
            proofs[method] = run.proof or math.inf
        compact = min(proofs.get("compact", 0), args.time_limit)
        if "auto" in proofs and compact > SLOW_SECONDS:
            speed_ups.append(compact / proofs["auto"])
    if speed_ups:
        print(
            f"On the {len(speed_ups)} instances that compact needs over {SLOW_SECONDS} s for, auto "
            f"is at least {statistics.median(speed_ups):.1f} times as fast in the median. "
            "Where compact gave no proof, its time limit counts; where auto gave none, zero."
        )


if __name__ == "__main__":
    main()
