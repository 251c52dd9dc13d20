"""Dantzig-Wolfe decomposition of the multi-commodity flow, priced by Dijkstra (paper, section 4)."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from opac_gui.solver.arrays import Floats, Ints, positions, totals
from opac_gui.solver.flow.graph import Demands, Graph
from opac_gui.solver.flow.master import OVERFLOWING, SLACK, rebalance
from opac_gui.solver.flow.paths import Paths
from opac_gui.solver.lp import LinearProgram

EXACT = 1e-9
_OVERLOAD = 1e-8
"""Relative rounding on a capacity that is let pass; the verifier allows a hundred times this."""
_RETIREMENT_AGE = 3
_CEILING_GROWTH = 2.0
_MOST_IDLE_ROUNDS = 60
FIRST, CHEAP = 1.0, 2000


@dataclass(frozen=True)
class Flow:
    """The state of the column generation after a round."""

    graph: Graph
    demands: Demands
    paths: Paths
    prices: Floats
    """Of each resource."""
    state: Ints
    ceiling: Floats
    bound: float
    """No routing over this graph costs less, whether or not the rounds have ended."""
    finished: bool = False

    @cached_property
    def volumes(self) -> Floats:
        """On each path, cut back wherever the LP overflows, so always a feasible routing."""
        paths, graph = self.paths, self.graph
        volumes = np.where(paths.delivers, paths.volume, 0.0)
        volumes[volumes < 1e-10 * self.demands.volume[paths.owner]] = 0
        too_much = paths.carried(self.demands) / self.demands.volume
        volumes /= np.maximum(too_much, 1)[paths.owner]
        load = (volumes @ paths.arcs) @ graph.usage
        over = np.flatnonzero(load > graph.capacity * (1 + _OVERLOAD))
        if len(over):
            crossings = (paths.arcs @ graph.usage[:, over]).tocoo()
            share = np.ones(len(paths))
            np.minimum.at(share, crossings.row, (graph.capacity[over] / load[over])[crossings.col])
            volumes *= share
        return volumes

    @cached_property
    def shortfall(self) -> Floats:
        wanted = self.demands.volume
        missing = wanted - totals(self.paths.owner, self.volumes, len(wanted))
        return np.where(missing > _OVERLOAD * wanted, missing, 0.0)

    @cached_property
    def arc_loads(self) -> Floats:
        return np.asarray(self.volumes @ self.paths.arcs)

    @cached_property
    def cost(self) -> float:
        return float(self.arc_loads @ self.graph.cost + self.shortfall @ self.demands.penalty)


class FlowEngine:
    def __init__(self, demands: Demands, deadline: float = np.inf) -> None:
        self._demands, self._deadline = demands, deadline
        self._lp = LinearProgram()
        self._dearest = 2 * float(demands.penalty.max(initial=0)) + 1
        """No capacity is worth this much, so at this price nothing overflows."""

    def solve(self, graph: Graph, start: Flow | None = None, gap: float = EXACT) -> Flow:
        for flow in self.rounds(graph, start):
            if flow.cost - flow.bound <= gap * flow.cost:
                break
        return flow

    def rounds(self, graph: Graph, start: Flow | None = None) -> Iterator[Flow]:
        """Ever better flows, until the best. Raises `TimeoutError` at the deadline."""
        flow = self._first(graph, start)
        yield flow
        idle_rounds, best_value = 0, np.inf
        while not flow.finished:
            seconds = self._deadline - time.monotonic()
            if seconds <= 0:
                raise TimeoutError
            paths, prices, state = rebalance(
                self._lp, graph, self._demands, flow.paths, flow.state, flow.ceiling, seconds
            )
            fresh, bound, value = self._price(graph, paths, prices)
            # Paths retire only while the value falls, which rules out cycling.
            if value < best_value - EXACT * abs(value):
                paths, idle_rounds = (
                    paths[(paths.age < _RETIREMENT_AGE) | self._kept(paths, flow)],
                    0,
                )
            best_value, idle_rounds = min(best_value, value), idle_rounds + 1
            pressed = (state == OVERFLOWING) & (flow.ceiling < self._dearest)
            ceiling = flow.ceiling
            if pressed.any():
                ceiling = np.where(pressed, ceiling * _CEILING_GROWTH, ceiling)
                ceiling, best_value = np.minimum(ceiling, self._dearest), np.inf
            settled = not len(fresh) and not pressed.any()
            flow = Flow(
                graph,
                self._demands,
                paths.joined(fresh),
                prices,
                state,
                ceiling,
                max(bound, flow.bound),
                finished=settled or idle_rounds > _MOST_IDLE_ROUNDS,
            )
            yield flow

    def _kept(self, paths: Paths, flow: Flow) -> np.ndarray:
        """Giving up stays an option for the demands whose penalty a price could reach."""
        return ~paths.delivers & (self._demands.penalty[paths.owner] <= flow.ceiling.max(initial=0))

    def _first(self, graph: Graph, start: Flow | None) -> Flow:
        demands, resources = self._demands, len(graph.capacity)
        paths = Paths.undelivered(graph, np.empty(0, np.int64))
        prices, state = np.zeros(resources), np.full(resources, SLACK)
        if start is not None:
            paths = start.paths.moved(start.graph, graph)
            before = positions(graph.resource_key, start.graph.resource_key)
            known = before >= 0
            prices[known], state[known] = start.prices[before[known]], start.state[before[known]]
        fresh, bound, _ = self._price(graph, paths, prices)
        homeless = totals(paths.owner, paths.volume, len(demands))[fresh.owner] == 0
        volume = np.where(homeless, demands.volume[fresh.owner], 0.0)
        paths = paths.joined(replace(fresh, volume=volume, basic=homeless))
        reach = FIRST * max(1.0, float(prices.max(initial=0)))
        if self._dearest < CHEAP * reach:
            reach = self._dearest
            has = np.zeros(len(demands), bool)
            has[paths.owner[~paths.delivers]] = True
            paths = paths.joined(Paths.undelivered(graph, np.flatnonzero(~has)))
        return Flow(graph, demands, paths, prices, state, np.full(resources, reach), bound)

    def _price(self, graph: Graph, paths: Paths, prices: Floats) -> tuple[Paths, float, float]:
        """Paths that beat the pool at these prices, the Lagrangian bound, and the pool's value."""
        demands = self._demands
        weights = graph.weights(prices)
        in_pool = np.full(len(demands), np.inf)
        np.minimum.at(in_pool, paths.owner, paths.unit_costs(weights, demands))
        to_beat = in_pool * (1 - 1e-10) - 1e-12
        distance, owners, arcs = graph.cheapest_paths(
            weights, demands.source, demands.target, np.minimum(to_beat, demands.penalty)
        )
        given_up = np.flatnonzero((demands.penalty <= distance) & (demands.penalty < to_beat))
        fresh = Paths.unused(arcs, owners).joined(Paths.undelivered(graph, given_up))
        rent = float(prices @ graph.capacity)
        bound = float(demands.volume @ np.minimum(distance, demands.penalty)) - rent
        return fresh, bound, float(demands.volume @ in_pool) - rent
