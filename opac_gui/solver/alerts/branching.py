"""Branch and bound on the edges of one part, with the star relaxation as the bound."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array, csgraph

from opac_gui.model.alert_parts import Part
from opac_gui.solver.alerts.stars import StarRelaxation
from opac_gui.solver.alerts.state import PartSearch, Steps
from opac_gui.solver.arrays import Flags, Floats, Ints

_MOST_PRICES = 1e7
_LANDMARKS = 6
_ROUND = 50
"""Price updates between two looks at which edges can go, and at the tree that they suggest."""
_ROUNDS_TO_STALL, _AT_THE_ROOT, _STALLED = 2, 8, 0.04
"""A branch is split once so many rounds have closed less than this share of its gap."""
_ROUNDING_PER_NODE = 1e-13


@dataclass
class EdgeBranch:
    """The trees that keep within some edges and use those that are `taken`."""

    bound: float
    edges: Ints
    taken: Flags
    prices: Floats
    use: Floats
    """Of each edge, on average over the latest stars."""

    def __lt__(self, other: "EdgeBranch") -> bool:
        return self.bound < other.bound

    def keep(self, kept: Flags) -> None:
        self.edges, self.taken = self.edges[kept], self.taken[kept]
        self.prices, self.use = self.prices[kept], self.use[kept]


def farthest_member_bound(part: Part) -> float:
    """An alert costs at least the cheapest path to any one member, such as a few far apart."""
    graph = csgraph.csgraph_from_dense(part.power, null_value=np.inf)
    paths, landmark = np.empty((0, len(part.members))), 0
    for _ in range(_LANDMARKS):
        found = csgraph.dijkstra(graph, indices=[part.members[landmark]])[:, part.members]
        paths = np.vstack([paths, found])
        landmark = int(paths.min(axis=0).argmax())
    return float(paths.max(axis=0).sum())


def whole_branch(search: PartSearch) -> EdgeBranch | None:
    """All trees that could be better than the best, or None if there are too many edges."""
    count = len(search.part.members)
    # Every alert crosses every edge, so one that is dear enough is in no better tree.
    size = len(edges := np.argwhere(np.triu(search.part.power * count <= search.cost)))
    if size * count > _MOST_PRICES:
        return None
    return EdgeBranch(0.0, edges, np.zeros(size, bool), np.zeros((size, count + 1)), np.zeros(size))


def branch_and_bound(search: PartSearch) -> Steps:
    """Raise the bound until the tree is proven, and offer the trees that turn up on the way."""
    search.raise_bound(farthest_member_bound(search.part))
    yield
    if (root := whole_branch(search)) is None:
        return
    waiting, unit = [root], search.cost
    while waiting and waiting[0].bound < search.good_enough:
        branch = heapq.heappop(waiting)
        for _ in ascend(search, branch, unit):
            search.raise_bound(min(search.good_enough, min([branch, *waiting[:1]]).bound))
            yield
        for half in _halves(search, branch) if branch.bound < search.good_enough else ():
            heapq.heappush(waiting, half)
    search.raise_bound(search.good_enough)


def _halves(search: PartSearch, branch: EdgeBranch) -> Iterator[EdgeBranch]:
    """With and without the edge that is most in doubt. Nothing, if all are decided."""
    if branch.taken.all():
        search.offer(map(tuple, branch.edges.tolist()))
        return
    power = search.part.power[branch.edges[:, 0], branch.edges[:, 1]]
    doubt = (np.minimum(branch.use, 1 - branch.use) + 1e-3) * np.sqrt(power)
    chosen = np.arange(len(power)) == np.where(branch.taken, -1, doubt).argmax()
    yield replace(branch, taken=branch.taken | chosen)
    branch.keep(~chosen)
    yield branch


def ascend(search: PartSearch, branch: EdgeBranch, unit: float) -> Steps:
    """The volume algorithm: step from the best prices along a running average of subgradients."""
    part, bounds = search.part, list[float]()
    is_root = not branch.prices.any()
    patience = _AT_THE_ROOT if is_root else _ROUNDS_TO_STALL
    step, blend, failures = 0.1, 0.05 if is_root else 0.03, 0
    stars = StarRelaxation(part, branch.edges, branch.taken, unit)
    best, direction, _, _ = stars.solve(branch.prices)
    while True:
        for _ in range(_ROUND):
            sure = best - _ROUNDING_PER_NODE * len(part.ids)
            branch.bound = max(branch.bound, sure * unit)
            if branch.bound >= search.good_enough:
                return
            to_go = 1.001 * search.cost / unit - best
            length = step * to_go / max(float(np.vdot(direction, direction)), 1e-3)
            prices = branch.prices + length * direction
            bound, slope, use, _ = stars.solve(prices)
            if bound > best:
                best, branch.prices, failures = bound, prices, 0
                step = min(step * 1.1, 2) if np.vdot(slope, direction) > 0 else step
            elif (failures := failures + 1) % 20 == 0:
                step *= 0.67
                if step < 0.01:
                    step, blend = step * 4, blend / 2
            direction *= 1 - blend
            direction += blend * slope
            branch.use = branch.use + blend * (use - branch.use)
            if direction.size > 1e5:
                yield

        search.offer(_suggested_tree(part, branch))
        margin = search.good_enough / unit - best + _ROUNDING_PER_NODE * len(part.ids)
        if margin > 0:
            kept = stars.solve(branch.prices, 2 * margin)[3] < margin
            if (branch.taken & ~kept).any():
                branch.bound = math.inf
                return
            branch.keep(kept)
            direction = direction[kept]
            stars = StarRelaxation(part, branch.edges, branch.taken, unit)
        yield
        bounds.append(best)
        if len(bounds) > patience and best - bounds[-1 - patience] < _STALLED * margin:
            return


def _suggested_tree(part: Part, branch: EdgeBranch) -> list[tuple[int, int]]:
    """The spanning tree of the edges that the stars use most."""
    a, b = branch.edges.T.astype(np.int32)  # scipy 1.15 takes no wider ones.
    power = part.power[a, b]
    weights = 2 - branch.use + 0.01 * power / (power.max(initial=0) or 1)
    tree = csgraph.minimum_spanning_tree(coo_array((weights, (a, b)), part.power.shape)).tocoo()
    return list(zip(tree.row.tolist(), tree.col.tolist(), strict=True))
