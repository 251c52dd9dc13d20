"""The searches of one worker, which share its time by how well each suits the scenario."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from itertools import product
from typing import TYPE_CHECKING

from opac_gui.solver.annealing import loading, tables
from opac_gui.solver.problem import Problem
from opac_gui.solver.search.hub_traffic import HubTraffic
from opac_gui.solver.search.local_search import LocalSearch
from opac_gui.solver.search.setups import SetupSearch
from opac_gui.solver.search.steady import SteadySearch
from opac_gui.solver.state import SearchState

if TYPE_CHECKING:
    from opac_gui.solver.search.vehicle_routing import VehicleRouting

_LEAST_HUB_SHARE = 0.5
_STEADYING, _REFINING, _TUNING, _SIDELINED = 0.7, 0.3, 0.15, 0.04
"""The weights of searches beside the one that leads, whose weight is 1."""
_TRIAL_CYCLES, _OUTCLASSED = 3, 1.02
"""Vehicle routing leads for its first cycles, and then while it is so near the best plan."""
_HEAD_START_SECONDS, _HEAD_START_STEPS = 0.15, 50
"""Before the annealer is loaded, which small scenarios are proven without."""


@dataclass
class _Search:
    steps: Iterator[None]
    weight: Callable[[], float]
    """Its share of the time now, against the others'."""
    spent: float = 0.0
    """Its time so far, each step divided by the weight that it had then."""


class Portfolio:
    """Vehicle routing for hubs, annealing for the rest, and the local search for every scenario."""

    def __init__(self, state: SearchState) -> None:
        self._state, self._searches = state, list[_Search]()
        self._routings: list[VehicleRouting] = []
        self._is_annealing = False

    def steps(self) -> Iterator[None]:
        """Runs for ever, pausing after each step of a search."""
        state, local = self._state, LocalSearch(self._state).steps()
        yield next(local)
        # Only the local search feels these rules at every step.
        is_felt = state.problem.is_indivisible or state.problem.mesh.delay_resource is not None
        aside = _REFINING if is_felt else _SIDELINED
        self._add(local, lambda: aside if self._is_annealing or self._hubs_lead() else 1.0)
        if state.problem.has_setups:
            self._add(SetupSearch(state).steps(), lambda: _TUNING)
        if state.steadiness:
            self._add(SteadySearch(state, state.steadiness).steps(), lambda: _STEADYING)
        in_open_air = not any(kind.is_confined for kind in state.problem.spare)
        if in_open_air:
            self._add_vehicle_routing()
        annealing = self._add_annealing() if in_open_air and can_anneal(state.problem) else iter(())
        while True:
            search, began = min(self._searches, key=lambda each: each.spent), time.thread_time()
            next(search.steps)
            effort = 1.0 if state.options.reproducible else time.thread_time() - began
            search.spent += effort / search.weight()
            next(annealing, None)
            yield

    def _add(self, steps: Iterator[None], weight: Callable[[], float]) -> None:
        spent = min((each.spent for each in self._searches), default=0.0)
        self._searches.insert(0, _Search(steps, weight, spent))

    def _hubs_lead(self) -> bool:
        return any(map(self._leads, self._routings))

    def _leads(self, routing: "VehicleRouting") -> bool:
        return routing.cycles < _TRIAL_CYCLES or routing.cost <= _OUTCLASSED * self._state.cost

    def _routing_weight(self, routing: "VehicleRouting") -> float:
        return 1.0 if self._leads(routing) else _SIDELINED

    def _add_vehicle_routing(self) -> None:
        state, problem = self._state, self._state.problem
        flow = state.route(problem.grounded, state.best_flow, gap=0.01).flow
        traffic = HubTraffic(problem, flow)
        if traffic.share < _LEAST_HUB_SHARE or find_spec("pyvrp") is None:
            return
        # Deferred: not every machine has PyVRP.
        from opac_gui.solver.search.hub_model import hub_model
        from opac_gui.solver.search.vehicle_routing import VehicleRouting

        for fleet, merged in product(traffic.fleets(), (False, True)):
            model = hub_model(problem, traffic, merged, fleet)
            if model is not None and (not merged or model.has_alternatives):
                self._routings.append(routing := VehicleRouting(state, model))
                self._add(routing.steps(), partial(self._routing_weight, routing))

    def _add_annealing(self) -> Iterator[None]:
        """Pauses until it is time for the annealer, and afterwards keeps it informed."""
        state, began = self._state, time.monotonic()
        if state.options.reproducible:
            yield from [None] * _HEAD_START_STEPS
        else:
            while time.monotonic() < began + _HEAD_START_SECONDS or (
                any(each.cycles < 2 for each in self._routings)
                and time.monotonic() < began + 0.1 * state.options.time_limit
            ):
                yield
            yield from loading.until_compiled(compiles=state.worker == 0)
        from opac_gui.solver.annealing.strategy import Annealing  # Deferred: it loads numba.

        annealing = Annealing(state)

        def weight() -> float:
            refining = max(_SIDELINED, _REFINING * 0.5**annealing.failures)
            return refining if annealing.only_refines else 1.0

        self._add(annealing.steps(), weight)
        self._is_annealing = True
        while True:
            annealing.only_refines = self._hubs_lead()
            yield


def can_anneal(problem: Problem) -> bool:
    """Whether the problem fits the annealer's tables, and something is at stake."""
    drones, depots = len(problem.drones), len(problem.depot_nodes)
    return (
        depots <= tables.DEPOTS
        and drones < tables.DRONES
        and len(set(problem.drones)) <= tables.TYPES
        and len(problem.repairs) <= tables.REPAIRS
        and tables.resources(problem) <= tables.RESOURCES
        and bool(problem.demands.penalty.any())
    )
