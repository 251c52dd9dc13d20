"""Compare the methods side by side, on instances from files or on generated ones.

    python benchmarks/solver.py                      generated grids and villages, every method
    python benchmarks/solver.py FOLDER --drones 1 5  .opac files, the paper's or flow instances

Run it alone: the automatic method uses two cores. Times count from the call to `solve`, so they
include starting the workers. Memory is the peak of this process and its workers together.
"""

import argparse
import math
import statistics
import threading
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
from villages import villages

from opac_gui.formats.importing.assemble import import_scenario
from opac_gui.formats.importing.choices import Choices
from opac_gui.formats.native import load_scenario
from opac_gui.model.plan import Plan
from opac_gui.solver.generator import generate
from opac_gui.solver.options import METHODS, Options
from opac_gui.solver.supervisor import solve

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


def instances(paths, drones):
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
    if not paths:
        for side, demands in ((6, 100), (11, 100), (21, 100)):
            for count in drones or (1, 5):
                yield f"grid-{side}-{demands} p{count}", generate(side, demands, count)
        for count in (6, 10, 25):
            yield f"villages-{count}", villages(count, seed=0)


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
    print(f"{name:24}{method:11}" + "".join(f"{cell:>17}" for cell in columns), flush=True)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("paths", nargs="*", type=Path, help="files, or folders of them")
    parser.add_argument("--drones", nargs="+", type=int, help="for the paper's instances")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--time-limit", type=float, default=Options.time_limit)
    parser.add_argument("--gap", type=float, default=Options.gap)
    args = parser.parse_args()

    print_row("instance", "method", HEADINGS)
    speed_ups = []
    for name, scenario in instances(args.paths, args.drones):
        proofs = {}
        for method in args.methods:
            run = measure(
                scenario, Options(time_limit=args.time_limit, gap=args.gap, method=method)
            )
            print_row(name, method, cells(run))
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
