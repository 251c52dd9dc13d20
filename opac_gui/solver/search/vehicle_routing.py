"""The search for hub traffic: PyVRP's ruin and local search, annealed, and then recombined."""

import math
import random
from collections.abc import Iterator

import pyvrp
from pyvrp import search

from opac_gui.solver.fleet import Outline
from opac_gui.solver.search.hub_model import HubModel
from opac_gui.solver.search.recombination import RoutePool
from opac_gui.solver.state import SearchState

_STEP = 25
"""Iterations between pauses, and between changes of the penalties."""
_FIRST_CYCLE, _CYCLE_PER_CLIENT = 100, 40
"""Iterations of an anneal. Each is twice as long as the last, up to so many for each client."""
_RECOMBINE_FROM = 1000
_HOT, _COLD = 0.5, 0.03
"""Temperatures, in the cost of flying for each client."""
_NEIGHBOURS, _MOST_RUINED = 20, 15
_HIGHEST_PENALTY = 1e9
_ANNEAL_SHARE = 0.9
"""Of the time that is left. The rest is for a last recombination."""
_MIP_SHARE = 0.05
"""Of the time limit, for one recombination."""


class VehicleRouting:
    """Anneals a hub model again and again, each time from its best solution."""

    def __init__(self, state: SearchState, model: HubModel) -> None:
        self._state, self._model, self._rng = state, model, random.Random(state.seed)
        data = model.data
        self._improve = search.LocalSearch(
            data,
            pyvrp.RandomNumberGenerator(seed=state.seed % 2**31),
            search.compute_neighbours(data, search.NeighbourhoodParams(num_neighbours=_NEIGHBOURS)),
            search.PerturbationManager(search.PerturbationParams(1, _MOST_RUINED)),
        )
        for operator in search.OPERATORS:
            if operator.supports(data):
                self._improve.add_operator(operator(data))
        self._strict = pyvrp.CostEvaluator([_HIGHEST_PENALTY], _HIGHEST_PENALTY, _HIGHEST_PENALTY)
        self._penalties = [1e3, 1e3]
        """On excess load and on excess length or time."""
        self._best, self._pool = pyvrp.Solution(data, []), RoutePool(model)
        self._routed: set[Outline] = set()
        self.cost = math.inf
        """Of the best plan that this search has led to, or a bound on it once it lags behind."""
        self.cycles = 0

    def steps(self) -> Iterator[None]:
        """Runs for ever, pausing every few hundredths of a second."""
        self._adopt_leader()
        self._keep(self._improve(self._best, self._strict, exhaustive=True))
        length = _FIRST_CYCLE
        while True:
            self._route_best()
            yield
            yield from self._anneal(length)
            if length >= _RECOMBINE_FROM:
                self._route_best()
                self._adopt_leader()
                self._recombine()
            self.cycles += 1
            length = min(2 * length, _CYCLE_PER_CLIENT * len(self._model.clients))

    def _anneal(self, length: int) -> Iterator[None]:
        state, current, done = self._state, self._best, 0.0
        flying = current.distance_cost() + current.fixed_vehicle_cost() / 10
        scale, seconds = flying / max(1, current.num_clients()), state.seconds_left
        for first in range(_STEP, length + 1, _STEP):
            temperature = scale * _HOT * (_COLD / _HOT) ** done
            costs = pyvrp.CostEvaluator(self._penalties[:1], self._penalties[1], self._penalties[1])
            cost, overloaded, too_long = costs.penalised_cost(current), 0, 0
            for _ in range(_STEP):
                trial = self._improve(current, costs, exhaustive=False)
                overloaded += trial.has_excess_load()
                too_long += trial.has_excess_distance() or trial.has_time_warp()
                trial_cost = costs.penalised_cost(trial)
                if trial_cost < cost + temperature * self._rng.expovariate(1):
                    if trial_cost != cost:
                        self._pool.add(trial.routes(), trial_cost)
                    current, cost = trial, trial_cost
                self._keep(trial)
            self._penalties = list(map(_adapted, self._penalties, (overloaded, too_long)))
            yield
            done = first / length
            if not state.options.reproducible and 0.5 < seconds < math.inf:
                done = max(done, (1 - state.seconds_left / seconds) / _ANNEAL_SHARE)
            if done >= 1:
                return

    def _keep(self, solution: pyvrp.Solution) -> None:
        if self._strict.cost(solution) < self._strict.cost(self._best):
            self._best = solution
            self._pool.add(solution.routes(), self._strict.cost(solution))

    def _adopt_leader(self) -> None:
        """Pool the loops of the best plan of any worker, and go on from it if it is better."""
        routes = self._model.routes(*self._state.leader)
        self._pool.add(routes, self._strict.cost(self._best))
        self._keep(pyvrp.Solution(self._model.data, routes))

    def _recombine(self) -> None:
        state = self._state
        share = math.inf if state.options.reproducible else _MIP_SHARE * state.options.time_limit
        found = self._pool.recombined(self._best, min(share, 0.7 * state.seconds_left))
        if found is not None:
            self._keep(found)
            self._keep(self._improve(found, self._strict, exhaustive=True))

    def _route_best(self) -> None:
        state = self._state
        design, setup = found = self._model.outline(self._best, state.leader.setup.built)
        if found not in self._routed:
            self._routed.add(found)
            gap = max(state.tolerance(0), 1e-3 * state.problem.is_large)
            solution = state.route(design, state.best_flow, 1.05 * state.cost, gap, setup=setup)
            self.cost = min(self.cost, solution.cost)


def _adapted(penalty: float, broken: int) -> float:
    """So that about half of the solutions keep the rule."""
    factor = 2.0 if broken == _STEP else 1.15 if 2 * broken > _STEP else 0.88
    return min(_HIGHEST_PENALTY, max(1.0, penalty * factor))
