"""The relaxation's network: the mesh, and in each layer a direct ride between any two depots.

Rides, not legs, because free legs give a huge number of equal paths, on which the simplex method
stalls. The legs' capacities come in through `capacity_cuts`.
"""

from dataclasses import dataclass

import numpy as np

from opac_gui.solver.arrays import Flags, Floats, Ints, ones_at
from opac_gui.solver.layers import Layers, VariableBlock
from opac_gui.solver.rides import design_graph


@dataclass(frozen=True)
class Rides:
    """The rides of one layer, and the resource of each."""

    layer: VariableBlock
    board: Ints
    """As positions in the layer's depots."""
    alight: Ints
    resources: Ints


class RideNetwork:
    """The graph of a relaxation. Its resources are links, rides, and stops in a layer."""

    def __init__(self, layers: Layers) -> None:
        problem = layers.problem
        self.layers = layers
        self.graph = design_graph(problem, problem.grounded)
        self.rides: list[Rides] = []
        visits = [np.full(len(self.graph.capacity), -1)]
        for layer in layers.layers:
            landings = problem.depot_nodes[layer.kind.depots]
            board, alight = np.nonzero(layer.kind.companions)
            arcs, stops = np.arange(len(board)), len(landings)
            self.rides.append(Rides(layer, board, alight, len(self.graph.capacity) + stops + arcs))
            resources = np.concatenate([board, alight, stops + arcs])
            self.graph = self.graph.extended(
                tail=landings[board],
                head=landings[alight],
                cost=np.full(len(arcs), layer.kind.ride_cost),
                usage=ones_at(np.tile(arcs, 3), resources, (len(arcs), stops + len(arcs))),
            )
            visits += [layer.visits, np.full(len(arcs), -1)]
        self.visit: Ints = np.concatenate(visits)
        """The variable that opens each resource that is a stop; -1 for the other resources."""

    def closed(self, upper: Floats) -> Flags:
        """The resources that these upper bounds on the variables shut."""
        return np.asarray((self.visit >= 0) & (upper[self.visit] == 0))
