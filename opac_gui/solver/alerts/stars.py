"""The Lagrangian bound in which each node chooses its own star.

A star is a node's neighbours in the tree, and for each member the neighbour by which its alerts
come in. It fixes what the node pays. The stars form a tree exactly if both ends of an edge agree
on using it, and each member's alerts then come in at one end of it. Those two conditions are priced
instead of kept, so at any prices the cheapest stars add up to a lower bound.
"""

import numpy as np

from opac_gui.model.alert_parts import Part
from opac_gui.solver.arrays import Flags, Floats, Ints
from opac_gui.solver.jit import jitted

_NEVER = 1e30
_AGREEMENT = 3.0
"""The weight of an edge's one price for agreeing, against its many for the members."""


class StarRelaxation:
    """The trees that keep within some edges and use those that are `taken`.

    Prices have a row for each edge, a column for each member and a last one for agreeing. Costs
    are in `unit`, which is at least the best tree's.
    """

    def __init__(self, part: Part, edges: Ints, taken: Flags, unit: float) -> None:
        tails, power = edges.T.ravel(), np.tile(part.power[edges[:, 0], edges[:, 1]], 2) / unit
        self._order = np.lexsort((power, tails))
        self._edge, self._power = self._order % max(len(edges), 1), power[self._order]
        self._starts = np.searchsorted(tails[self._order], np.arange(len(part.ids) + 1))
        self._own = np.where(part.is_member, np.cumsum(part.is_member) - 1, -1)
        self._taken = taken

    def solve(self, prices: Floats, margin: float = 0.0) -> tuple[float, Floats, Floats, Floats]:
        """The bound and its subgradient; and for each edge the share of its ends that use it, and
        how much higher the bound is for the trees with it, exactly so up to `margin`."""
        refund, sides = prices[:, :-1].sum(axis=1) / 2, _AGREEMENT * prices[:, -1]
        refund += self._taken  # Each end that leaves out an edge that is taken loses a whole unit.
        refunds = np.concatenate([refund + sides, refund - sides])[self._order]
        slope, by_arc = np.zeros(prices.shape), np.zeros((2, len(refunds)))
        arcs = self._starts, self._edge, self._power, refunds
        bound = _cheapest_stars(*arcs, self._own, prices, margin, slope, by_arc[0], by_arc[1])
        by_end = np.empty(by_arc.shape)
        by_end[:, self._order] = by_arc
        used, extra = by_end.reshape(2, 2, -1)
        share = (used[0] + used[1]) / 2
        slope -= share[:, None]
        slope[:, -1] = _AGREEMENT * (used[1] - used[0])
        return bound + 2 * int(self._taken.sum()), slope, share, extra[0] + extra[1]


def _choose_stars(
    starts: Ints,
    edge: Ints,
    power: Floats,
    refund: Floats,
    own: Ints,
    prices: Floats,
    margin: float,
    came_in: Floats,
    used: Floats,
    extra: Floats,
) -> float:
    """Each node's arcs are in order of power. A star is tried for each dearest and next dearest.

    Any cheaper arc is in it if that earns a refund, and an alert may come in by it even if not,
    which only lowers the bound.
    """
    members, total = prices.shape[1] - 1, 0.0
    lowest, lowest_yet = np.empty(members), np.empty(members)
    as_second = np.empty(len(edge))
    for node in range(len(own)):
        begin, end, me = starts[node], starts[node + 1], own[node]
        best, best_first, best_second = _NEVER if me >= 0 else 0.0, -1, -1
        most_refund, least_prices = -_NEVER, 0.0
        for member in range(members):
            lowest[member] = lowest_yet[member] = _NEVER
        for arc in range(begin, end):
            row, value = edge[arc], 0.0
            for member in range(members):
                lowest[member] = min(lowest[member], prices[row, member])
                value += prices[row, member]
            most_refund = max(most_refund, refund[arc])
            extra[arc] = as_second[arc] = _NEVER
            if me >= 0:  # Only a member may be a leaf.
                extra[arc] = value = value - prices[row, me] + power[arc] - refund[arc]
                if value < best:
                    best, best_first = value, arc
        for member in range(members):
            least_prices += lowest[member] if member != me else 0.0

        cheaper_refunds = 0.0
        for second in range(begin, end):
            row = edge[second]
            for member in range(members):
                lowest_yet[member] = min(lowest_yet[member], prices[row, member])
            base = members * power[second] - cheaper_refunds - refund[second]
            cheaper_refunds += max(refund[second], 0.0)
            if base + least_prices - most_refund >= best + margin:
                continue
            for first in range(second + 1, end):
                value = base - refund[first]
                if value + least_prices >= best + margin:
                    continue
                row, more = edge[first], power[first] - power[second]
                for member in range(members):
                    value += min(prices[row, member], lowest_yet[member] + more)
                if me >= 0:
                    value += more - min(prices[row, me], lowest_yet[me] + more)
                extra[first] = min(extra[first], value)
                as_second[second] = min(as_second[second], value)
                if value < best:
                    best, best_first, best_second = value, first, second
        total += best

        with_dearer_two = _NEVER
        for arc in range(end - 1, begin - 1, -1):
            value = min(min(extra[arc], as_second[arc]), with_dearer_two - min(refund[arc], 0.0))
            extra[arc] = min(value - best, margin)
            with_dearer_two = min(with_dearer_two, as_second[arc])
            if arc in (best_first, best_second) or (arc < best_second and refund[arc] > 0):
                used[arc] = 1.0
        for member in range(members if best_first >= 0 else 0):
            way = best_first
            for arc in range(begin, best_second + 1):
                more = power[way] - power[best_second] if way == best_first else 0.0
                if prices[edge[arc], member] + more < prices[edge[way], member]:
                    way = arc
            if member != me:
                came_in[edge[way], member] += 1.0
    return total


# Fast arithmetic is safe: it meets no infinity, and may add in any order.
_cheapest_stars = jitted(_choose_stars, fastmath=True)
