"""The rest of a plan whose loops are known, as network design: laps, first stops and repairs."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_diag, csr_array

from opac_gui.solver.arrays import Floats, Ints, Matrix, ones_at, positions
from opac_gui.solver.fleet import Design, Setup, Stops, turned
from opac_gui.solver.flow.engine import Flow
from opac_gui.solver.flow.graph import Graph
from opac_gui.solver.flow.paths import Paths
from opac_gui.solver.network.problem import DesignNetwork
from opac_gui.solver.problem import Problem
from opac_gui.solver.rides import design_graph, loop_rides, ride_keys

_MOST_RIDES = 2_000_000


class _Service(NamedTuple):
    """One way to fly a loop."""

    slot: int
    stops: Stops
    laps: int


class Completion:
    """The network whose openings are the repairs and each way to fly each of a design's loops."""

    def __init__(self, problem: Problem, design: Design) -> None:
        """Raises `MemoryError` if there are too many ways."""
        self._problem, self._design, repairs = problem, design, problem.repairs
        self._forced = repairs.at_stops(design)
        self.fixed_cost = problem.flying_cost(design) + repairs.total(self._forced)
        """What a plan costs beside what the network counts."""
        self.can_be_built = len(self._forced) <= repairs.most
        self._repairs = np.setdiff1d(np.arange(len(repairs)), list(self._forced))
        self._services = [x for slot in range(len(design)) for x in self._ways_to_fly(slot)]
        graph, keys, sizes = problem.mesh, [problem.mesh.arc_key], list[int]()
        for slot, stops, laps in self._services:
            kind = problem.drones[slot]
            rides = loop_rides(problem, kind, stops, laps)
            count, ends = len(rides.board), problem.depot_nodes[[rides.board, rides.alight]]
            uses = np.repeat(np.arange(count), rides.use_counts), rides.used
            usage = ones_at(*uses, (count, len(rides.capacity)))
            costs = np.full(count, kind.ride_cost)
            capacity = np.append(graph.capacity, rides.capacity)
            graph = graph.extended(ends[0], ends[1], costs, usage, rides.seconds)
            graph = replace(graph, capacity=capacity)
            keys.append(ride_keys(problem, slot, rides))
            sizes.append(count)
        self._keys: Ints = np.concatenate(keys)
        self.network = self._network(graph, sizes)

    def _ways_to_fly(self, slot: int) -> list[_Service]:
        kind, stops = self._problem.drones[slot], self._design[slot]
        if not stops:
            return []
        most = kind.laps_on(stops)
        fewest = most if kind.cost(stops, most) == kind.cost(stops) else kind.laps
        firsts = len(stops) if kind.has_first_stop and slot >= len(self._problem.pinned) else 1
        if (most - fewest + 1) * firsts * len(stops) ** 2 > _MOST_RIDES:
            raise MemoryError
        return [
            _Service(slot, turned(stops, first), laps)
            for laps in range(fewest, most + 1)
            for first in range(firsts)
        ]

    def _network(self, graph: Graph, sizes: list[int]) -> DesignNetwork:
        problem, services, repairs = self._problem, self._services, self._problem.repairs
        slots = np.array([service.slot for service in services], np.int64)
        self._choices = np.flatnonzero(np.bincount(slots)[slots] > 1)
        """The services that have an opening: a loop that can be flown in one way needs none."""
        service_of = np.repeat(np.arange(len(services)), np.array(sizes, np.int64))
        rides = ones_at(np.arange(len(service_of)), service_of, (len(service_of), len(services)))
        drones = problem.drones
        extra = [drones[x].cost(stops, laps) - drones[x].cost(stops) for x, stops, laps in services]
        loops, loop_of = np.unique(slots[self._choices], return_inverse=True)
        group = np.append(np.zeros(len(self._repairs), np.int64), 1 + loop_of)
        return network_over(
            problem,
            graph,
            needs=block_diag([repairs.needs[:, self._repairs], rides[:, self._choices]], "csr"),
            cost=np.append(repairs.cost[self._repairs], np.array(extra)[self._choices]),
            group=group,
            most=np.append(repairs.most - len(self._forced), np.ones(len(loops), np.int64)),
        )

    def plan(self, routes: Paths) -> tuple[Design, Setup, Flow]:
        """What some routes of the network amount to."""
        problem, routes = self._problem, routes[routes.volume > 0]
        opened = self.network.opened(routes)
        built = self._forced | set(self._repairs[opened[: len(self._repairs)]].tolist())
        loops, laps = list(self._design), [kind.laps for kind in problem.drones]
        chosen = [self._services[x] for x in self._choices[opened[len(self._repairs) :]]]
        for slot, stops, count in (*reversed(self._services), *chosen):
            loops[slot], laps[slot] = stops, count
        design, setup = tuple(loops), Setup(tuple(laps), built)
        graph = design_graph(problem, design, setup)
        places = positions(self._keys, graph.arc_key)[routes.arcs.indices]
        shape = len(routes), len(graph.tail)
        arcs = csr_array((routes.arcs.data, places, routes.arcs.indptr), shape)
        return design, setup, Flow.along(graph, problem.demands, replace(routes, arcs=arcs), 0.0)


def undivided(problem: Problem, flow: Flow) -> Flow:
    """A flow like this one that keeps whole demands whole and exclusive links exclusive."""
    if not problem.is_indivisible:
        return flow
    from opac_gui.solver.network.rounding import rounded  # Deferred: it loads numba.

    graph, none = flow.graph, np.empty(0, np.int64)
    network = network_over(problem, graph, csr_array((len(graph.tail), 0)), np.empty(0), none, none)
    return Flow.along(graph, problem.demands, rounded(network, flow), flow.bound)


def network_over(
    problem: Problem, graph: Graph, needs: Matrix, cost: Floats, group: Ints, most: Ints
) -> DesignNetwork:
    """The problem's demands on a graph of its mesh and some rides, with these openings."""
    exclusive = np.append(problem.exclusive, np.full(len(graph.tail) - len(problem.exclusive), -1))
    return DesignNetwork(graph, problem.demands, exclusive, needs, cost, group, most)
