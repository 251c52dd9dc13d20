"""The path formulation of a network, and its Lagrangian: the source of every bound here.

A variable is the share of a demand on a path, or how far an opening is chosen. A *limit* keeps
the load on a resource or an exclusive link within 1, or within the opening that it needs. A
*linking row* keeps one demand's share at one gate within the gate's opening.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from opac_gui.solver.arrays import (
    Flags,
    Floats,
    Ints,
    Matrix,
    entries,
    ones_at,
    times,
    totals,
)
from opac_gui.solver.flow.paths import Paths
from opac_gui.solver.network.finder import PathFinder, Steps, Surcharges
from opac_gui.solver.network.problem import DesignNetwork


class Multipliers(NamedTuple):
    """Dual prices, none below 0. Any at all give a bound."""

    limits: Floats
    codes: Ints
    """Some linking rows, each as its demand times the number of gates, plus its gate."""
    linking: Floats


@dataclass(frozen=True)
class Restriction:
    """The part of a network's solutions that a branch holds."""

    lower: Flags
    """The openings that are paid for."""
    upper: Flags
    """Those that may be."""
    barred: tuple[Ints, ...] = ()
    """Arcs that single demands may not take: the demand times the number of arcs, plus the arc."""
    delivered: tuple[int, ...] = ()
    """Whole demands that may not be given up."""

    @property
    def all_barred(self) -> Ints:
        return np.concatenate([np.empty(0, np.int64), *self.barred])


class DualPoint(NamedTuple):
    """The best answer to some multipliers."""

    bound: float
    paid: Floats
    """By each demand, for its path or as its penalty."""
    steps: Steps
    reduced: Floats
    """What each opening adds to the bound if it is chosen, or takes from it if below 0."""
    chosen: Flags


class Formulation:
    """A network's rows, and the search for its columns."""

    def __init__(self, network: DesignNetwork) -> None:
        self.network, self.graph, self.demands = network, network.graph, network.demands
        graph, count = network.graph, len(network.cost)
        self.finder = PathFinder(graph, network.demands)
        self.penalties = self.demands.penalty * self.demands.volume
        self.group = network.group
        is_roomy = np.bincount(self.group, minlength=len(network.most)) <= network.most
        self.root = Restriction(
            (network.cost == 0) & is_roomy[self.group], network.most[self.group] > 0
        )
        self._find_gates()
        self._find_links()
        self._per_capacity = 1 / np.where(graph.capacity > 0, graph.capacity, np.inf)
        self.resource_count = len(graph.capacity)
        self.guard = np.full(self.resource_count + len(self._link_room), -1)
        """For each limit, an opening without which it carries nothing, or -1."""
        if count:
            self._find_guards()

    def _find_gates(self) -> None:
        """A *gate* is a set of arcs of one opening, of which a path takes at most one: the arcs
        that enter a node, those that leave the node that is to be built, or both ways of a link."""
        graph, needs, nodes = self.graph, self.network.needs, self.graph.node_count
        arc, opening = entries(needs, np.arange(needs.shape[0]))[0], needs.indices.astype(np.int64)
        ends = np.concatenate(
            [opening * nodes + graph.tail[arc], opening * nodes + graph.head[arc]]
        )
        _, place, touching = np.unique(ends, return_inverse=True, return_counts=True)
        from_hub, to_hub = touching[place].reshape(2, -1) == np.bincount(opening)[opening]
        side = np.where(from_hub, nodes, graph.head[arc])
        keys, gate = np.unique(opening * (nodes + 1) + side, return_inverse=True)
        self.gate_opening: Ints = keys // (nodes + 1)
        self.gate_count = max(1, len(keys))
        self._gates = ones_at(arc, gate, (len(graph.tail), self.gate_count))
        self._gate_arcs = ones_at(gate, arc, (self.gate_count, len(graph.tail)))
        self.shares: Matrix = csr_array(
            (np.where(from_hub ^ to_hub, 0.5, 1.0), needs.indices, needs.indptr), needs.shape
        )
        """Arcs by openings: the part of its cost that a path meets there, as an estimate."""

    def _find_links(self) -> None:
        """A parent holds an exclusive link at least as far as it fills it or sends its data."""
        graph, demands, exclusive = self.graph, self.demands, self.network.exclusive
        arcs = np.flatnonzero((exclusive >= 0) & (graph.room > 0))
        links, link = np.unique(exclusive[arcs], return_inverse=True)
        self.link = np.full(len(exclusive), -1)
        """The exclusive link of each arc, counted from 0, or -1."""
        self.link[arcs], self.link_count, self._link_room = link, len(links), np.zeros(len(links))
        np.maximum.at(self._link_room, link, graph.room[arcs])
        if np.isfinite(demands.deadline[~demands.whole]).any():  # Then both ways may be of use.
            self._link_room *= np.bincount(link)
        split = np.flatnonzero(~demands.whole)
        owner, place = np.nonzero(demands.size[split, None] > self._link_room[link])
        excess = 1 / self._link_room[link[place]] - 1 / demands.size[split[owner]]
        self._narrow = Surcharges(split[owner], arcs[place], excess)

    def _find_guards(self) -> None:
        usage = self.graph.usage
        both = (usage.sign().T @ self.network.needs).tocoo()
        by_all = both.data == np.bincount(usage.indices, minlength=usage.shape[1])[both.row]
        order = np.argsort(self.network.cost[both.col[by_all]], kind="stable")
        self.guard[both.row[by_all][order]] = both.col[by_all][order]

    def loads(self, steps: Steps) -> tuple[Ints, Ints, Floats]:
        """The step, the limit and the amount of all that whole demands take along their steps."""
        graph, demands, (owner, arc) = self.graph, self.demands, steps
        step, place = entries(graph.usage, arc)
        volume, resource = demands.volume[owner], graph.usage.indices[place]
        parts = [(step, resource, volume[step] * graph.usage.data[place])]
        if graph.delay_resource is not None:
            seconds = self.finder.seconds[demands.class_index[owner], arc]
            delay = volume * seconds * demands.delay_weight[owner]
            parts.append((np.arange(len(arc)), np.full(len(arc), graph.delay_resource), delay))
        parts = [(x, limit, amount * self._per_capacity[limit]) for x, limit, amount in parts]
        if self.link_count:
            step = np.flatnonzero(self.link[arc] >= 0)
            link = self.link[arc[step]]
            most = np.minimum(demands.size[owner[step]], self._link_room[link])
            parts.append((step, self.resource_count + link, volume[step] / most))
        step, limit, amount = map(np.concatenate, zip(*parts, strict=True))
        return step, limit, amount

    def passages(self, steps: Steps) -> tuple[Ints, Ints]:
        """The step and the linking row of each passage through a gate."""
        step, place = entries(self._gates, steps.arc)
        return step, steps.owner[step] * self.gate_count + self._gates.indices[place]

    def opening_of(self, codes: Ints) -> Ints:
        return self.gate_opening[codes % self.gate_count]

    def step_costs(self, steps: Steps) -> Floats:
        """What each step costs its whole demand."""
        demands, (owner, arc) = self.demands, steps
        toll = self.finder.tolls[demands.class_index[owner], arc] / demands.size[owner]
        return np.asarray(demands.volume[owner] * (self.graph.cost[arc] + toll))

    def closed(self, within: Restriction) -> Flags:
        """The arcs that need an opening which is ruled out."""
        return times(self.network.needs, (~within.upper).astype(float)) > 0

    def resource_prices(self, multipliers: Multipliers) -> Floats:
        """For a unit of volume."""
        return np.asarray(multipliers.limits[: self.resource_count] * self._per_capacity)

    def exclusive_prices(self, multipliers: Multipliers) -> Floats:
        """The price of each arc's exclusive link."""
        return np.asarray(np.append(multipliers.limits[self.resource_count :], 0.0)[self.link])

    def no_multipliers(self) -> Multipliers:
        return Multipliers(np.zeros(len(self.guard)), np.empty(0, np.int64), np.empty(0))

    def dual(
        self, multipliers: Multipliers, within: Restriction, penalties: Floats | None = None
    ) -> DualPoint:
        """The Lagrangian. `penalties` may be raised for the demands that must be delivered."""
        limits, codes, linking = multipliers
        penalties = self.penalties if penalties is None else penalties
        distance, steps = self._cheapest(multipliers, within, penalties / self.demands.volume)
        paid = np.minimum(distance * self.demands.volume, penalties)
        guarded, cost = self.guard >= 0, self.network.cost
        reduced = cost - totals(self.guard[guarded], limits[guarded], len(cost))
        reduced -= totals(self.opening_of(codes), linking, len(cost))
        chosen, group_prices = self._best_openings(reduced, within)
        bound = paid.sum() + reduced[chosen].sum() - limits[~guarded].sum()
        return DualPoint(float(bound), paid, steps, reduced + group_prices[self.group], chosen)

    def _cheapest(
        self, multipliers: Multipliers, within: Restriction, limit: Floats
    ) -> tuple[Floats, Steps]:
        graph, (_, codes, linking) = self.graph, multipliers
        priced = np.flatnonzero(linking)
        owner, gate = np.divmod(codes[priced], self.gate_count)
        row, place = entries(self._gate_arcs, gate)
        amount = linking[priced] / self.demands.volume[owner]
        arc = self._gate_arcs.indices[place].astype(np.int64)
        parts = [Surcharges(owner[row], arc, amount[row])]
        barred = within.all_barred
        parts.append(Surcharges(*np.divmod(barred, len(self.link)), np.full(len(barred), np.inf)))
        charges = self.exclusive_prices(multipliers)
        parts.append(self._narrow._replace(amount=self._narrow.amount * charges[self._narrow.arc]))
        own = Surcharges(*map(np.concatenate, zip(*parts, strict=True)))
        prices = self.resource_prices(multipliers)
        on_arcs = np.where(self.closed(within), np.inf, times(graph.usage, prices))
        return self.finder.for_all(on_arcs, charges, graph.delay_price(prices), own, limit)

    def _best_openings(self, reduced: Floats, within: Restriction) -> tuple[Flags, Floats]:
        """Those that gain most in each group, and the gain of each group's first that is left."""
        group, most = self.group, self.network.most
        left = most - np.bincount(group[within.lower], minlength=len(most))
        wanted = np.flatnonzero(within.upper & ~within.lower & (reduced < 0))
        wanted = wanted[np.lexsort((reduced[wanted], group[wanted]))]
        rank = np.arange(len(wanted)) - np.searchsorted(group[wanted], group[wanted])
        chosen, prices = within.lower.copy(), np.zeros(len(most))
        chosen[wanted[rank < left[group[wanted]]]] = True
        first_left = wanted[rank == left[group[wanted]]]
        prices[group[first_left]] = -reduced[first_left]
        return chosen, prices

    def with_openings(self, within: Restriction, paid: Ints, ruled_out: Ints) -> Restriction:
        """Narrowed so, and with the rest of each group that is now full ruled out too."""
        lower, upper, most = within.lower.copy(), within.upper.copy(), self.network.most
        lower[paid], upper[ruled_out] = True, False
        is_full = np.bincount(self.group[lower], minlength=len(most)) >= most
        return replace(within, lower=lower, upper=upper & (lower | ~is_full[self.group]))

    def barring(self, within: Restriction, demands: Ints, arcs: Ints) -> Restriction:
        """Narrowed so that some demands may not take some arcs."""
        codes = (demands[:, None] * len(self.link) + arcs).ravel()
        return replace(within, barred=(*within.barred, codes))

    def answer(self, dual: DualPoint) -> Paths:
        """Its paths, each with all of its demand."""
        return self.paths(dual.steps, dual.steps.owner, np.ones(len(self.demands)))

    def paths(self, steps: Steps, path: Ints, shares: Floats) -> Paths:
        """Some steps as paths, given the number of each step's path and each number's share."""
        numbers, first, row = np.unique(path, return_index=True, return_inverse=True)
        owner, arcs = steps.owner[first], ones_at(row, steps.arc, (len(first), len(self.link)))
        volume = shares[numbers] * self.demands.volume[owner]
        return Paths.carrying(arcs, owner, volume)
