"""The scenario as a vehicle routing problem for PyVRP, in which all data travels by way of a hub.

That is only one way to carry it, so the loops are then routed like any others and often do better.
"""

from math import ceil
from typing import Any

import numpy as np
import pyvrp

from opac_gui.solver.arrays import Floats, Ints
from opac_gui.solver.fleet import Design, DroneType, Outline, Setup, turned
from opac_gui.solver.outline import within_crews
from opac_gui.solver.problem import Problem
from opac_gui.solver.search.hub_traffic import Client, HubTraffic, Vehicle

_MOST_CLIENTS = 3000
_GRAIN = 10_000
"""PyVRP counts in whole numbers: so many for the longest leg, and for the largest capacity."""
_FOR_EVER = 2**62
_HIGHEST_PRIZE = 1e4
"""In typical flights. A higher one changes no choice, and could overflow."""


class HubModel:
    """PyVRP's data for some clients and vehicles, and the way from its solutions to designs."""

    def __init__(self, problem: Problem, clients: list[Client], vehicles: list[Vehicle]) -> None:
        self._problem, self.clients, self._vehicles = problem, clients, vehicles
        bases = sorted(
            {depot for each in vehicles for depot in (each.start, each.end, *each.reloads)}
        )
        self._bases = bases
        places = np.array(bases + [client.depot for client in clients])
        tables = [self._table(x.kind.drain, x, places) for x in vehicles]
        metre = max(float(x[np.isfinite(x)].max()) for x in tables) / _GRAIN or 1.0
        load = max(each.kind.capacity for each in vehicles) / _GRAIN
        flight = max(_drain_cost(each.kind) for each in vehicles) * metre * _GRAIN
        flight = max(flight, max(each.kind.fixed_cost for each in vehicles) / 100)
        cheapest, dearest = np.percentile([client.prize for client in clients], [10, 100])
        flight = flight or float(cheapest) / _GRAIN
        money, prize_scale = flight / _GRAIN / 100, min(1.0, _HIGHEST_PRIZE * flight / dearest)
        barred = _GRAIN * (len(places) + 1)

        def vehicle_type(profile: int, each: Vehicle) -> pyvrp.VehicleType:
            kind = each.kind
            back, air, drain = (
                0.0 if each.start == each.end else float(metres[each.end, each.start])
                for metres in (kind.lengths, kind.air, kind.drain)
            )
            in_time = kind.clock_range - (air + kind.stop_metres if air else 0.0)
            return pyvrp.VehicleType(
                each.count,
                [round(kind.capacity / load)],
                bases.index(each.start),
                bases.index(each.end),
                fixed_cost=round((kind.fixed_cost + kind.metre_cost * back) / money),
                max_distance=int(min((kind.range - drain) / metre, barred - 1)),
                shift_duration=int(np.clip(in_time / metre, 0, _FOR_EVER)),
                unit_distance_cost=max(1, round(_drain_cost(kind) * metre / money)),
                profile=profile,
                reload_depots=[bases.index(depot) for depot in each.reloads],
                max_reloads=min(1, len(each.reloads)),
            )

        members: dict[int, list[int]] = {}
        self._clients_at: dict[tuple[int, int], list[int]] = {}
        for index, client in enumerate(clients):
            members.setdefault(client.job, []).append(index)
            self._clients_at.setdefault((client.hub, client.depot), []).append(index)
        groups = {job: n for n, job in enumerate(j for j in members if len(members[j]) > 1)}
        self.has_alternatives = bool(groups)

        def whole(metres: Floats) -> Any:
            return np.minimum(np.ceil(metres / metre), barred).astype(np.int64)

        distances = list(map(whole, tables))
        # A drone's time is counted in the metres that it could fly in it.
        is_move = places[:, None] != places
        durations = [
            whole(self._table(x.kind.air, x, places)) + ceil(x.kind.stop_metres / metre) * is_move
            if x.kind.period < np.inf
            else np.zeros(is_move.shape, np.int64)
            for x in vehicles
        ]
        self.data = pyvrp.ProblemData(
            [pyvrp.Location(0, 0) for _ in places],
            [
                pyvrp.Client(
                    len(bases) + index,
                    delivery=[int(client.delivery / load + 1e-6)],
                    pickup=[int(client.pickup / load + 1e-6)],
                    prize=round(prize_scale * client.prize / money),
                    required=False,
                    group=groups.get(client.job),
                )
                for index, client in enumerate(clients)
            ],
            [pyvrp.Depot(location) for location in range(len(bases))],
            [vehicle_type(*each) for each in enumerate(vehicles)],
            distances,
            durations,
            [pyvrp.ClientGroup(members[job], required=False) for job in groups],
        )

    def outline(self, solution: pyvrp.Solution, built: frozenset[int]) -> Outline:
        """The loops of a solution and their laps. With too few drones, the best of them."""
        problem, loops, laps = self._problem, [], {}
        for route in sorted(solution.routes(), key=lambda each: -each.prizes()):
            vehicle = self._vehicles[route.vehicle_type()]
            stops = dict.fromkeys(
                self.clients[each.idx].depot if each.is_client() else self._bases[each.idx]
                for each in route
            )
            loops.append((vehicle.kind, tuple(stops)))
            laps[frozenset(stops)] = vehicle.kind.laps
        design, built = within_crews(problem, problem.design_of(loops), built)
        fitting = zip(design, problem.most_laps(design), strict=True)
        flown = tuple(min(most, laps.get(frozenset(stops), most)) for stops, most in fitting)
        return Outline(design, Setup(flown, built))

    def routes(self, design: Design, setup: Setup) -> list[pyvrp.Route]:
        """Routes that follow the loops of a design as far as the model can. They may not fit."""
        routes, served = [], set[int]()
        free = [each.count for each in self._vehicles]
        for slot in range(len(self._problem.pinned), len(design)):
            drone, stops, laps = self._problem.drones[slot].drone, design[slot], setup.laps[slot]
            for number, vehicle in sorted(
                enumerate(self._vehicles), key=lambda x: abs(x[1].kind.laps - laps)
            ):
                if vehicle.kind.drone is drone and vehicle.start in stops and free[number]:
                    first, chosen = stops.index(vehicle.start), []
                    for stop in turned(stops, first):
                        for index in self._clients_at.get((vehicle.hub, stop), ()):
                            if self.clients[index].job not in served:
                                served.add(self.clients[index].job)
                                chosen.append(index)
                    if chosen:
                        free[number] -= 1
                        routes.append(pyvrp.Route(self.data, chosen, number))
                    break
        return routes

    def _table(self, legs: Floats, vehicle: Vehicle, places: Ints) -> Floats:
        metres = legs[np.ix_(places, places)]
        metres[places[:, None] == places] = 0
        foreign = len(self._bases) + np.flatnonzero([x.hub != vehicle.hub for x in self.clients])
        metres[foreign] = metres[:, foreign] = np.inf
        np.fill_diagonal(metres, 0)
        return metres


def _drain_cost(kind: DroneType) -> float:
    """PyVRP limits and prices one distance, so the drain pays for the usual length behind it."""
    length, drain = (float(metres[kind.legs].sum()) for metres in (kind.lengths, kind.drain))
    return kind.metre_cost * (length / drain if drain else 1.0)


def hub_model(
    problem: Problem, traffic: HubTraffic, merged: bool, fleet: dict[DroneType, int] | None = None
) -> HubModel | None:
    """None if no drone can work for a hub, or the clients are too few or too many."""
    if not traffic.share or not (vehicles := traffic.vehicles(fleet or traffic.fleets()[0])):
        return None
    fewest = min(each.kind.laps for each in vehicles)
    clients = traffic.clients(max(each.kind.carries(fewest) for each in vehicles), merged)
    fits = 3 <= len(clients) <= _MOST_CLIENTS
    return HubModel(problem, clients, vehicles) if fits else None


def visits(route: pyvrp.Route) -> list[int]:
    """The clients of a route, in order."""
    return [activity.idx for activity in route if activity.is_client()]
