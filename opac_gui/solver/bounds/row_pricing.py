"""Pricing for the relaxation, where a row may charge only some of the demands."""

import numpy as np
from scipy.sparse import csr_array, vstack

from opac_gui.solver.arrays import Flags, Floats, Ints, Matrix, times
from opac_gui.solver.bounds.linking_rows import LinkingRows
from opac_gui.solver.bounds.ride_network import RideNetwork

_BATCH_CELLS = 3_000_000
"""Demands times arcs in one Dijkstra call."""
_CELLS_WORTH_A_CALL = 20_000


def price_paths(
    network: RideNetwork, rows: LinkingRows, row_duals: Floats, closed: Flags, ceiling: Floats
) -> tuple[Floats, Ints, Matrix]:
    """Each demand's distance, which ones are below their ceiling, and their paths by arcs."""
    graph, demands = network.graph, network.layers.problem.demands
    for_all = rows.members.all(axis=1)
    weights = graph.weights(np.where(closed, np.inf, times(row_duals * for_all, rows.resources)))
    charged = np.flatnonzero(row_duals * ~for_all)
    row, demand = np.nonzero(rows.members[charged])
    is_private = np.bincount(demand, minlength=len(demands)) > 0
    if len(demand) and (~is_private).sum() * len(weights) < _CELLS_WORTH_A_CALL:
        is_private[:] = True
    private, shared = np.flatnonzero(is_private), np.flatnonzero(~is_private)

    distance, owners, paths = np.empty(len(demands)), [], []
    groups = [shared] if len(shared) else []
    if len(private):
        groups += np.array_split(private, -(-len(private) * len(weights) // _BATCH_CELLS))
        owed = csr_array(
            (row_duals[charged[row]], (demand, charged[row])), (len(demands), len(rows))
        )
        own_weights = owed @ rows.resources @ graph.usage.T
    for group in groups:
        ends = demands.source[group], demands.target[group], ceiling[group]
        if group is shared:
            distance[group], found, arcs = graph.cheapest_paths(weights, *ends)
        else:
            own = own_weights if len(group) == len(demands) else own_weights[group]
            distance[group], found, arcs = graph.private_paths(weights + own.toarray(), *ends)
        owners.append(group[found])
        paths.append(arcs)
    return distance, np.concatenate(owners), vstack(paths, "csr") if paths[1:] else paths[0]
