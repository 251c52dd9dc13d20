"""Cut-set inequalities: enough legs must leave a set of depots for the data that has to.

With net demand D across the cut, largest drone capacity q and r = D − q(⌈D/q⌉ − 1):

    Σ capacity × legs out + undelivered ≥ D
    Σ min(capacity, r) × legs out + undelivered ≥ r⌈D/q⌉

The second is the mixed-integer rounding of the first. Without the undelivered data it would be the
rounded capacity inequality of vehicle routing, which is false here.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from opac_gui.solver.arrays import Flags, Floats, Ints

_STARTS, _BUSIEST = 100, 5
_GRAIN = 10_000
"""The maximum flow counts in whole numbers: so many to a leg."""
_BANDS = np.array([1, 2, 4, 8, 16, 32, 64, 128])
_SLIP = 0.01
"""In legs."""


@dataclass(frozen=True)
class CutSets:
    """Rows on sets of depots: each is a weighted sum ≤ `limit`. Cuts are the first axis."""

    inside: Flags
    """Which depots are in the set."""
    across: Floats
    """The weight of each type's legs into or out of the set."""
    anchor: Ints
    at_anchor: Floats
    """The weight of each type's legs into or out of the one depot `anchor`."""
    undelivered: Floats
    """The weight of the data that should leave the set and does not."""
    limit: Floats

    def __len__(self) -> int:
        return len(self.limit)

    def __getitem__(self, chosen: Flags) -> "CutSets":
        return CutSets(*(field[chosen] for field in vars(self).values()))

    def joined(self, other: "CutSets") -> "CutSets":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return CutSets(*map(np.concatenate, pairs))


def capacity_rows(inside: Flags, most: Floats, need: Floats, capacities: Floats) -> CutSets:
    """Σ min(capacity, `most`) × legs out + undelivered ≥ `need`, negated and counted in legs."""
    across = -0.5 * np.minimum(capacities / most[:, None], 1)
    return CutSets(
        inside, across, np.zeros(len(most), np.int64), 0 * across, -1 / most, -need / most
    )


def violated_home_cuts(legs: Floats, kind: int, kinds: int, home: int) -> Iterator[CutSets]:
    """Every loop that stops in a set without its home leaves it. `legs` is one type's, by depots.

    Only the busiest depots are tried: the other cuts join the rest to them.
    """
    visits, own = legs.sum(axis=1), np.eye(kinds)[[kind]]
    network = csr_array(np.round(legs * _GRAIN).astype(np.int32))
    for depot in np.argsort(-visits, kind="stable")[:_BUSIEST].tolist():
        if depot != home:
            room = network.toarray() > maximum_flow(network, depot, home).flow.toarray()
            inside = np.isin(range(len(legs)), breadth_first_order(room, depot)[0])
            if legs[np.ix_(inside, ~inside)].sum() < visits[depot] - _SLIP:
                yield CutSets(inside[None], -own, np.array([depot]), own, np.zeros(1), np.zeros(1))


def violated_cut_sets(
    net: Floats, point: Floats, capacities: Floats, rng: np.random.Generator
) -> CutSets:
    """Some of the most violated cuts, found by growing sets greedily from single depots.

    All tables run from depot to depot. `net` is the demand less the mesh's capacity, and `point`
    has three: the undelivered data, the legs flown (half of each either way), and their capacity.
    """
    capacity = float(capacities.max())
    count, tables = len(net), np.concatenate([net[None], point])
    pairs, totals = tables + tables.mT, np.stack([tables.sum(axis=2), tables.sum(axis=1)])
    chosen = rng.permutation(count)[:_STARTS]
    starts, appetite = np.arange(len(chosen)), rng.random((len(chosen), 1)) / capacity
    # For each start: how each depot is tied to the set, and each table's sum out of and into it.
    ties, across = np.zeros((4, len(chosen), count)), np.zeros((2, 4, len(chosen)))
    rank, history = np.full((len(chosen), count), count), []
    for size in range(count - 1):
        rank[starts, chosen] = size
        across = across + totals[:, :, chosen] - ties[:, starts, chosen]
        history.append(across)
        ties += pairs[:, chosen]
        gain = appetite * (totals[:, 0].max(axis=0) - ties[0]) - (totals[0, 2] - ties[2])
        chosen = np.where(rank < count, -np.inf, gain + (ties[2] > 0)).argmax(axis=1)
    demand, undelivered, flown, offered = np.moveaxis(np.array(history), 2, 0)
    most, need = _rounded(demand, capacity)
    rounded = (need - undelivered - np.minimum(most * flown, offered)) / most
    violation = np.stack([rounded, (demand - undelivered - offered) / capacity])
    # Each start offers its worst cut in each band of sizes, so that small sets get their turn.
    found = []
    for sizes in np.split(np.arange(count - 1), _BANDS[count - 1 > _BANDS]):
        band = violation[:, sizes].reshape(-1, len(starts))
        worst = band.argmax(axis=0)
        is_plain, size, is_inward = np.unravel_index(worst, (2, len(sizes), 2))
        inside = (rank <= sizes[size, None]) ^ is_inward[:, None].astype(bool)
        order = np.argsort(-band[worst, starts], kind="stable")
        covered, kept = np.zeros(count), []
        for start in order[band[worst, starts][order] > _SLIP].tolist():
            members = rank[start] <= sizes[size[start]]
            if covered[members].mean() < 1:
                covered[members] += 1
                kept.append(start)
        found.append(np.column_stack([inside, is_plain > 0])[kept])
    cuts = np.unique(np.concatenate(found), axis=0)
    # The running sums only guide the search. A row's own figures are worked out afresh.
    inside, is_plain = cuts[:, :-1], cuts[:, -1]
    demand = np.array([net[np.ix_(each, ~each)].sum() for each in inside])
    most, need = _rounded(demand, capacity)
    most, need = np.where(is_plain, capacity, most), np.where(is_plain, demand, need)
    return capacity_rows(inside, most, need, capacities)


def _rounded(demand: Floats, capacity: float) -> tuple[Floats, Floats]:
    """r and r⌈D/q⌉. A demand that only just needs one more leg is first lowered to do without."""
    loads = np.ceil(np.maximum(demand, 0) / capacity - 1e-6)
    rest = np.minimum(demand - capacity * (loads - 1), capacity)
    return np.where(loads > 0, rest, capacity), rest * loads
