"""Simulated annealing over a network's routes, guided by what a relaxation chooses."""

import math
from collections.abc import Iterator

import numpy as np

from opac_gui.solver.arrays import Floats, ones_at, times
from opac_gui.solver.flow.paths import Paths
from opac_gui.solver.network import rerouting
from opac_gui.solver.network.formulation import Formulation, Multipliers
from opac_gui.solver.network.residual import Residual

_BATCH = 3000
"""Searches for a path between two pauses."""
_MOST_STEPS, _ALL_STEPS = 400, 10_000_000
"""Room for one demand's paths, and for those of all."""
_LABELS = 50_000
_COOLING = 0.15
"""The last temperature of a run, as a share of its first."""
_ENDLESS = 1e300


class RouteAnnealer:
    """Its routes always keep every rule."""

    def __init__(
        self,
        formulation: Formulation,
        multipliers: Multipliers,
        openings: Floats,
        rng: np.random.Generator,
    ) -> None:
        """With a relaxation's prices, and how far it chooses each opening."""
        self._formulation, self._rng = formulation, rng
        graph, demands, finder = formulation.graph, formulation.demands, formulation.finder
        self._net, nodes = _arc_arrays(formulation), graph.node_count
        ends = demands.source, demands.target, demands.volume, demands.size, demands.penalty
        rules = demands.deadline, demands.whole, demands.class_index, demands.parent
        self._data = rerouting.DemandArrays(*ends, *rules, *finder.to_go)
        labels = _LABELS + len(graph.tail)
        self._work = rerouting.Scratch(
            np.zeros(nodes),
            np.zeros(nodes, np.int64),
            np.zeros((labels, 2)),
            np.zeros((labels, 2), np.int64),
            np.zeros(labels, np.int64),
            np.zeros(labels),
            np.arange(len(demands)),
        )
        prices = formulation.resource_prices(multipliers)
        self._hints = rerouting.Hints(
            np.clip(1 - openings, 0, 1),
            times(graph.usage, prices),
            formulation.exclusive_prices(multipliers),
            self._rng.random(2 * len(graph.tail)),
        )
        self._delay_price = graph.delay_price(prices) * formulation.finder.delay_weight

    def run(self, start: Paths, searches: int, heat: float) -> Iterator[Paths | None]:
        """Cool down once from some routes, pausing often: now and then with good routes, and at
        the end with the best of its second half. `heat` is in `_typical_cost`."""
        kept = self._stored(start), self._stored(), self._stored()
        temperature, price = heat * self._typical_cost(start), self._delay_price
        batches, best, told = max(2, searches // _BATCH), math.inf, math.inf
        for batch in range(batches):
            if batch == batches // 2:  # The start must not hide where this run has got to.
                best = told = math.inf
            cooled, use = temperature * _COOLING ** (batch / (batches - 1)), self._empty()
            settings = int(self._rng.integers(2**31)), min(searches, _BATCH), cooled, price, best
            state = self._net, self._data, use, self._hints, self._work
            _, best = rerouting.anneal(*state, kept, settings)
            if self._formulation.graph.delay_resource is not None:
                price = self._adjusted(price, use.room[-1], temperature)
            is_news = best < told and (batch % 10 == 9 or batch == batches - 1)
            told = best if is_news else told
            yield self._paths(kept[2]) if is_news else None

    def _adjusted(self, price: float, spare: float, temperature: float) -> float:
        """The price of the total delay keeps a little of it in hand, for moves that need some."""
        usual = self._net.capacity[-1] / len(self._data.source)
        return float(
            max(1.1 * price, 0.01 * temperature / usual) if spare < usual / 3 else price / 1.1
        )

    def _typical_cost(self, routes: Paths) -> float:
        network = self._formulation.network
        opened = network.cost[network.opened(routes)]
        carrying = routes.volume @ routes.unit_costs(network.graph, network.demands)
        return float(carrying + opened.sum()) / max(1, len(np.unique(routes.owner)) + len(opened))

    def _empty(self) -> rerouting.Occupancy:
        network, links = self._formulation.network, self._formulation.link_count
        users, holder, holds = (np.zeros(x, np.int64) for x in (len(network.cost), links, links))
        amounts = self._data.volume.copy(), self._net.capacity.copy()
        return rerouting.Occupancy(*amounts, users, network.most.astype(np.int64), holder, holds)

    def _stored(self, paths: Paths | None = None) -> rerouting.Routes:
        graph, source = self._formulation.graph, self._data.source
        shape = len(source), min(_MOST_STEPS, 10 * graph.node_count, _ALL_STEPS // len(source))
        length = np.zeros(len(source), np.int64)
        stored = rerouting.Routes(length, np.zeros(shape, np.int64), np.zeros(shape))
        if paths is not None:
            walks = paths.walked_back(graph, self._formulation.demands)
            for (owner, arcs), volume in zip(walks, paths.volume, strict=True):
                if (last := length[owner] + len(arcs)) <= shape[1]:
                    place = owner, slice(length[owner], last)
                    stored.arc[place], stored.amount[place], length[owner] = arcs, volume, last
        return stored

    def _paths(self, stored: rerouting.Routes) -> Paths:
        """Laid afresh, so that no drift in the annealer's sums can overfill a resource."""
        graph = self._formulation.graph
        owner, step = np.nonzero(np.arange(stored.length.max()) < stored.length[:, None])
        arc = stored.arc[owner, step]
        begins = graph.head[arc] == self._data.target[owner]
        arcs = ones_at(np.cumsum(begins) - 1, arc, (int(begins.sum()), len(graph.tail)))
        residual, volume = Residual(self._formulation), stored.amount[owner, step][begins]
        residual.take_all(Paths.carrying(arcs, owner[begins], volume))
        return residual.routes()


def _arc_arrays(formulation: Formulation) -> rerouting.ArcArrays:
    graph, finder, shares = formulation.graph, formulation.finder, formulation.shares
    delay = _ENDLESS
    if graph.delay_resource is not None:
        delay = graph.capacity[graph.delay_resource] / finder.delay_weight
    usage, needs = (
        (matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64))
        for matrix in (graph.usage, shares)
    )
    return rerouting.ArcArrays(
        *graph.out_arcs,
        graph.tail,
        graph.head,
        finder.weights,
        finder.tolls,
        finder.seconds,
        *usage,
        *needs,
        shares.data,
        formulation.link,
        formulation.network.cost,
        formulation.group,
        np.append(graph.capacity, delay) * (1 + rerouting.OVERHANG),
    )
