"""Recombination: python-mip picks the best set of routes from all that the search has seen."""

from typing import Any, NamedTuple

import pyvrp

from opac_gui.solver.lp import SolverFault
from opac_gui.solver.search.hub_model import HubModel, visits

_MOST_ROUTES = 1500
_MOST_NODES = 200


class _Column(NamedTuple):
    seen_at: float
    """The cost of the best solution that had these clients on one route."""
    cost: int
    route: pyvrp.Route


class RoutePool:
    """The cheapest order in which each set of clients has been served."""

    def __init__(self, model: HubModel) -> None:
        self._model = model
        self._columns: dict[tuple[int, frozenset[int]], _Column] = {}

    def add(self, routes: list[pyvrp.Route], solution_cost: float) -> None:
        """Keep those of a solution's routes that keep the rules."""
        for route in filter(pyvrp.Route.is_feasible, routes):
            key = route.vehicle_type(), frozenset(visits(route))
            new = _Column(solution_cost, route.distance_cost() + route.fixed_vehicle_cost(), route)
            old = self._columns.get(key, new)
            seen_at = min(old.seen_at, solution_cost)
            self._columns[key] = (new if new.cost < old.cost else old)._replace(seen_at=seen_at)

    def recombined(self, best: pyvrp.Solution, seconds: float) -> pyvrp.Solution | None:
        """A solution that is better than `best`, by set packing, if one is found in time."""
        # Deferred: python-mip is slow to load, and the first plans do without it.
        from opac_gui.solver import mip_model

        data, clients = self._model.data, self._model.clients
        kept = sorted(self._columns.items(), key=lambda item: item[1].seen_at)[:_MOST_ROUTES]
        self._columns = dict(kept)
        prizes = [client.prize for client in data.clients()]
        top: dict[int, int] = {}
        for client, prize in zip(clients, prizes, strict=True):
            top[client.job] = max(prize, top.get(client.job, 0))
        unit = max(1, best.distance_cost() + best.fixed_vehicle_cost()) / 1000
        model = mip_model.new_model(seed=0, gap=1e-4)
        by_job = {job: [model.add_var(obj=prize / unit)] for job, prize in top.items()}
        by_type: dict[int, list[Any]] = {}
        chosen = []
        for (vehicle, members), column in kept:
            forgone = sum(top[clients[each].job] - prizes[each] for each in members)
            chosen.append(model.add_var(obj=(column.cost + forgone) / unit, var_type="B"))
            by_type.setdefault(vehicle, []).append(chosen[-1])
            for each in members:
                by_job[clients[each].job].append(chosen[-1])
        for served in by_job.values():
            model.add_constr(mip_model.weighted(served, [1] * len(served)) == 1)
        for vehicle, flown in by_type.items():
            count = data.vehicle_type(vehicle).num_available
            model.add_constr(mip_model.weighted(flown, [1] * len(flown)) <= count)
        to_beat = (
            best.distance_cost() + best.fixed_vehicle_cost() + sum(top.values()) - best.prizes()
        )
        mip_model.set_options(
            model, mip_max_nodes=_MOST_NODES, objective_bound=to_beat / unit - 1e-3
        )
        try:
            values = mip_model.minimise(model, chosen, seconds).values
        except SolverFault:  # The search goes on without it.
            return None
        if values is None:
            return None
        routes = [column.route for (_, column), x in zip(kept, values, strict=True) if x > 0.5]
        return pyvrp.Solution(data, routes)
