"""What python-mip's recombination gains: the vehicle routing search alone, with it and without.

python benchmarks/recombination.py [SECONDS]
"""

import contextlib
import math
import statistics
import sys
import time

from hubs import hubs

from opac_gui.solver.options import Options
from opac_gui.solver.problem import Problem
from opac_gui.solver.search import vehicle_routing
from opac_gui.solver.search.hub_model import hub_model
from opac_gui.solver.search.hub_traffic import HubTraffic
from opac_gui.solver.state import SearchState

SEEDS = range(3)


def cost_after(seconds, problem, seed):
    state = SearchState(problem, Options(time_limit=seconds, seed=seed), time.monotonic() + seconds)
    model = hub_model(problem, HubTraffic(problem, state.route(problem.grounded).flow), False)
    with contextlib.suppress(TimeoutError):
        for _ in vehicle_routing.VehicleRouting(state, model).steps():
            state.is_proven()
    return state.cost * problem.cost_unit


def main():
    seconds, usual = float(sys.argv[1]) if sys.argv[1:] else 10.0, vehicle_routing._RECOMBINE_FROM
    problem = Problem(hubs(200, 0, "plain"))
    for label, threshold in (("with", usual), ("without", math.inf)):
        vehicle_routing._RECOMBINE_FROM = threshold
        costs = [cost_after(seconds, problem, seed) for seed in SEEDS]
        print(f"{label:8}", *(f"{x:,.1f}" for x in costs), f" mean {statistics.mean(costs):,.1f}")


if __name__ == "__main__":
    main()
