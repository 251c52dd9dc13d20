"""From a flow that splits as it likes to routes that are whole and exclusive where they must be."""

from dataclasses import replace
from functools import partial

import numpy as np

from opac_gui.solver.arrays import Flags, Floats, Ints, times
from opac_gui.solver.flow.engine import Flow
from opac_gui.solver.flow.paths import Paths
from opac_gui.solver.network.formulation import Formulation
from opac_gui.solver.network.problem import DesignNetwork
from opac_gui.solver.network.residual import Residual

_ENTIRE = 1 - 1e-9
_STEERING = 0.5
"""At its full price a resource would look no better than giving up, to those who only just fit."""


def rounded(network: DesignNetwork, flow: Flow) -> Paths:
    """Routes that keep every rule of a network with no openings, whose graph is the flow's."""
    return repaired(Formulation(network), replace(flow.paths, volume=flow.volumes), flow.prices)


def repaired(
    formulation: Formulation, paths: Paths, prices: Floats, doubtful: Flags | None = None
) -> Paths:
    """Keep what some paths have right, and send the rest through the room that is left.

    Paths through `doubtful` openings are sought again. A whole demand in pieces may find no room
    beside the data that can split. Then it is also tried ahead of that data.
    """
    network, demands = formulation.network, formulation.demands
    paths = paths[paths.delivers & (paths.volume > 0)]
    filled = partial(_filled, formulation, prices, paths.owner)
    if doubtful is not None and doubtful.any():
        paths = paths[times(paths.arcs, times(network.needs, doubtful.astype(float))) == 0]
    gain = demands.penalty[paths.owner] - paths.unit_costs(network.graph, demands)
    order = np.argsort(-gain * paths.volume, kind="stable")
    paths = Paths.carrying(paths.arcs[order], paths.owner[order], paths.volume[order])
    whole = demands.whole[paths.owner]
    in_pieces = whole & (paths.volume < _ENTIRE * demands.volume[paths.owner])
    routes, left = filled(paths[~in_pieces], paths[in_pieces])
    if whole.all() or not left[paths.owner[in_pieces]].any():
        return routes
    other, _ = filled(paths[whole & ~in_pieces], paths[in_pieces], paths[~whole])
    return min(routes, other, key=network.total)


def _filled(
    formulation: Formulation, prices: Floats, expected: Ints, *batches: Paths
) -> tuple[Paths, Floats]:
    """The routes, and what they leave of each demand."""
    residual = Residual(formulation)
    residual.reserve_delay(expected)
    for batch in filter(len, batches):
        residual.take_all(batch)
    for steering in (_STEERING * prices, None) if prices.any() else (None,):
        for demand in residual.worth_routing():
            residual.route(demand, steering)
    return residual.routes(), residual.left
