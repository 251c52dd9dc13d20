"""Cuts that keep a layer's loops in one piece."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from opac_gui.solver.arrays import Floats
from opac_gui.solver.layers import Constraint, VariableBlock

_THRESHOLDS = (1e-6, 0.15, 0.3, 0.45, 0.6)


def subtour_cuts(layer: VariableBlock, values: Floats) -> list[Constraint]:
    """The subtour elimination cuts that the values violate.

    Of z drones, at least visits(i) + visits(j) - z stop at both i and j, and each of those leaves
    any set of depots that holds i but not j. The sets tried are the pieces that the flown legs
    fall into, which finds every cut that whole numbers break.
    """
    (tails, heads), depots = layer.kind.leg_ends, len(layer.visits)
    legs, visits = values[layer.legs], values[layer.visits]
    cuts: dict[bytes, Constraint] = {}
    for threshold in _THRESHOLDS:
        flown = legs > threshold
        joined = csr_array((legs[flown], (tails[flown], heads[flown])), shape=(depots, depots))
        _, piece = connected_components(joined, directed=False)
        for number in np.unique(piece[tails[flown]]):
            inside = piece == number
            if inside.all():
                continue
            leaving = np.flatnonzero(inside[tails] & ~inside[heads])
            i, j = (np.argmax(np.where(side, visits, -1)) for side in (inside, ~inside))
            if visits[i] + visits[j] - values[layer.drones] > legs[leaving].sum() + 1e-3:
                variables = [
                    *layer.visits[[i, j]].tolist(),
                    layer.drones,
                    *layer.legs[leaving].tolist(),
                ]
                cuts[inside.tobytes()] = Constraint(variables, [1, 1, -1] + [-1] * len(leaving))
    return list(cuts.values())
