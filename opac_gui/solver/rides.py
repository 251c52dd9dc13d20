"""The graph of a design: the mesh, plus one arc for each ride from stop to stop of a loop."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array, vstack

from opac_gui.solver.arrays import Floats, Ints, Matrix, runs
from opac_gui.solver.flow.engine import Flow
from opac_gui.solver.flow.graph import Graph
from opac_gui.solver.problem import Design, DroneType, Problem, Stops


@dataclass(frozen=True)
class Solution:
    """A design with a routing over it, and what both cost."""

    design: Design
    flow: Flow
    cost: float


def design_graph(problem: Problem, design: Design) -> Graph:
    """The graph over which data is routed when the design flies.

    A ride's key is its drone and two ends, and a leg's is its drone and the stop it leaves, so
    both outlive a change elsewhere in the loop.
    """
    mesh, depots = problem.mesh, len(problem.depot_nodes)
    tail, head, cost, arc_key = [mesh.tail], [mesh.head], [mesh.cost], [mesh.arc_key]
    capacity, resource_key = [mesh.capacity], [mesh.resource_key]
    used, use_counts = [mesh.usage.indices.astype(np.int64)], [np.diff(mesh.usage.indptr)]
    resources = len(mesh.capacity)
    for slot, (kind, stops) in enumerate(zip(problem.drones, design, strict=True)):
        if not stops:
            continue
        ordered, board, alight, legs, leg_counts = _rides(stops)
        tail.append(problem.depot_nodes[board])
        head.append(problem.depot_nodes[alight])
        cost.append(np.full(len(board), kind.ride_cost))
        arc_key.append(len(mesh.tail) + (slot * depots + board) * depots + alight)
        capacity.append(np.full(len(stops), kind.capacity))
        resource_key.append(len(mesh.capacity) + slot * depots + ordered)
        used.append(resources + legs)
        use_counts.append(leg_counts)
        resources += len(stops)
    indices, starts = np.concatenate(used), np.cumsum(np.concatenate([[0], *use_counts]))
    return Graph(
        node_count=mesh.node_count,
        tail=np.concatenate(tail),
        head=np.concatenate(head),
        cost=np.concatenate(cost),
        arc_key=np.concatenate(arc_key),
        usage=csr_array((np.ones(len(indices)), indices, starts), (len(starts) - 1, resources)),
        capacity=np.concatenate(capacity),
        resource_key=np.concatenate(resource_key),
    )


@lru_cache(maxsize=256)
def _rides(stops: Stops) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """The sorted stops; each ride's two ends; and the legs of all rides, with their counts."""
    position = np.argsort(stops)
    rank = np.argsort(position)
    ordered = np.array(stops)[position]
    first, second = np.nonzero(~np.eye(len(stops), dtype=bool))
    counts = (position[second] - position[first]) % len(stops)
    legs = rank[runs(position[first], counts) % len(stops)]
    return ordered, ordered[first], ordered[second], legs, counts


def with_layer(graph: Graph, problem: Problem, kind: DroneType, leg_usage: Matrix) -> Graph:
    """With a layer of all the type's legs, which data boards and leaves at the depots."""
    landings, (tails, heads) = problem.depot_nodes[kind.depots], kind.leg_ends
    aloft = graph.node_count + np.arange(len(landings))
    return graph.extended(
        tail=np.concatenate([landings, aloft, aloft[tails]]),
        head=np.concatenate([aloft, landings, aloft[heads]]),
        cost=np.repeat([kind.ride_cost, 0.0], [len(aloft), len(aloft) + len(tails)]),
        usage=vstack([csr_array((2 * len(aloft), leg_usage.shape[1])), leg_usage], format="csr"),
    )


def ride_ends(problem: Problem, arc_keys: Ints) -> tuple[Ints, Ints, Ints]:
    """The drone, the boarding depot and the alighting depot of each ride."""
    depots = max(1, len(problem.depot_nodes))
    rest, alight = np.divmod(arc_keys - len(problem.mesh.tail), depots)
    slot, board = np.divmod(rest, depots)
    return slot, board, alight


def leg_starts(problem: Problem, resource_keys: Ints) -> tuple[Ints, Ints]:
    """The drone of each leg, and the depot that it leaves."""
    slot, depot = np.divmod(
        resource_keys - len(problem.mesh.capacity), max(1, len(problem.depot_nodes))
    )
    return slot, depot


def ride_loads(problem: Problem, flow: Flow) -> tuple[Ints, Ints, Ints, Floats]:
    """The drone, both ends and the volume of each ride that carries data."""
    arcs = np.flatnonzero(flow.arc_loads > 0)
    arcs = arcs[arcs >= len(problem.mesh.tail)]
    return *ride_ends(problem, flow.graph.arc_key[arcs]), flow.arc_loads[arcs]
