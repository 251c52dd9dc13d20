"""Routes that keep every rule, laid one after the other in the room that is left."""

from dataclasses import replace

import numpy as np

from opac_gui.solver.arrays import Flags, Floats, Ints, entries, ones_at, times, totals
from opac_gui.solver.flow.paths import Paths
from opac_gui.solver.network.finder import NO_SURCHARGES, Steps
from opac_gui.solver.network.formulation import Formulation

_OVERHANG = 4e-13
"""Of a capacity: sums that fill it exactly must not fail on rounding."""
_CRUMB = 1e-13
_MOST_PIECES = 50
_FEW = 5


class Residual:
    """Some routes, and what they leave for the others."""

    def __init__(self, formulation: Formulation) -> None:
        self._formulation, self._network = formulation, formulation.network
        self._graph, self._demands = formulation.graph, formulation.demands
        self._room, self._margin = self._graph.capacity.copy(), _OVERHANG * self._graph.capacity
        self._holder = np.full(formulation.link_count + 1, -1)
        """The parent on each exclusive link. The last entry stands for all other arcs."""
        self._opened = formulation.root.lower.copy()
        self.left = self._demands.volume.copy()
        """Of each demand."""
        self._reserved = np.zeros(len(self.left))
        """Of the total delay, for each whole demand that is still to come."""
        self._batches: list[Paths] = []
        self._singles: list[tuple[int, Ints, float]] = []

    def reserve_delay(self, owners: Ints) -> None:
        """Keep enough of the total delay for some whole demands to go their quickest ways, so that
        the first do not use it all. If there is not enough for that, keep none."""
        if (delay := self._graph.delay_resource) is None:
            return
        demands, finder = self._demands, self._formulation.finder
        quickest = finder.to_go.seconds[finder.to_go.row[owners], demands.source[owners]]
        self._reserved[owners] = demands.whole[owners] * quickest * finder.delay_weight
        if self._reserved.sum() > self._room[delay]:
            self._reserved[:] = 0
        self._room[delay] -= self._reserved.sum()

    def _release(self, owners: Ints | int) -> None:
        if (delay := self._graph.delay_resource) is not None:
            self._room[delay] += self._reserved[owners].sum()
            self._reserved[owners] = 0

    def worth_routing(self) -> list[int]:
        """The demands with data left and some way with room, the highest penalty first."""
        demands, finder = self._demands, self._formulation.finder
        wanting = self.left > 10 * _OVERHANG * demands.volume
        if wanting.sum() > _FEW:  # One search for all weeds out the hopeless far more quickly.
            nothing = np.zeros(len(self._graph.tail))
            room = self._graph.room_within(self._room)
            prices = np.where(room > _CRUMB * demands.volume.min(), 0.0, np.inf)
            limit = np.where(wanting, demands.penalty, -np.inf)
            wanting = np.isfinite(finder.for_all(prices, nothing, 0.0, NO_SURCHARGES, limit)[0])
        found = np.flatnonzero(wanting)
        return list(found[np.lexsort((-demands.volume[found], -demands.penalty[found]))])

    def routes(self) -> Paths:
        owner = np.array([owner for owner, _, _ in self._singles], np.int64)
        steps = [np.empty(0, np.int64), *(arcs for _, arcs, _ in self._singles)]
        row = np.repeat(np.arange(-1, len(owner)), list(map(len, steps)))
        arcs = ones_at(row, np.concatenate(steps), (len(owner), len(self._graph.tail)))
        volume = np.array([volume for _, _, volume in self._singles], float)
        return Paths.carrying(arcs, owner, volume).joined(*self._batches)

    def take_all(self, paths: Paths) -> None:
        """As much of each path as still fits, in their order. Whole demands go in one piece."""
        demands, whole = self._demands, self._demands.whole[paths.owner]
        paths = replace(paths, volume=np.where(whole, demands.volume[paths.owner], paths.volume))
        troubled = self._troubled(paths)
        sound = paths[~troubled]
        self._batches.append(sound)
        self._release(sound.owner)
        self._room -= demands.loads(self._graph, sound.arcs, sound.owner, sound.volume)
        self.left -= totals(sound.owner, sound.volume, len(demands))
        parents = np.repeat(demands.parent[sound.owner], np.diff(sound.arcs.indptr))
        self._hold(sound.arcs.indices.astype(np.int64), parents)
        starts, arcs = paths.arcs.indptr, paths.arcs.indices.astype(np.int64)
        for row in np.flatnonzero(troubled).tolist():
            self._take(paths.owner[row], arcs[starts[row] : starts[row + 1]], paths.volume[row])

    def _troubled(self, paths: Paths) -> Flags:
        """The paths that have a part in any broken rule, if all are taken."""
        demands, network, formulation = self._demands, self._network, self._formulation
        too_much = paths.carried(demands) > self.left + _OVERHANG * demands.volume
        crossings = demands.crossings(self._graph, paths.arcs, paths.owner)
        load = times(paths.volume, crossings)
        if (delay := self._graph.delay_resource) is not None:
            load[delay] -= self._reserved[paths.owner].sum()
        over = load > self._room + self._margin
        troubled = too_much[paths.owner] | (times(crossings, over.astype(float)) > 0)
        row, arc = np.repeat(np.arange(len(paths)), np.diff(paths.arcs.indptr)), paths.arcs.indices
        link, parent, holder = formulation.link[arc], demands.parent[paths.owner[row]], self._holder
        claims = holder.copy()
        claims[link] = np.where(holder[link] < 0, parent, holder[link])
        troubled[row[(link >= 0) & np.isin(link, link[claims[link] != parent])]] = True
        step, place = entries(network.needs, arc.astype(np.int64))
        opened = self._opened.copy()
        opened[network.needs.indices[place]] = True
        overfull = (self._counts(opened) > network.most)[formulation.group] & ~self._opened
        troubled[row[step[overfull[network.needs.indices[place]]]]] = True
        return troubled

    def _counts(self, opened: Flags) -> Ints:
        return np.bincount(self._formulation.group[opened], minlength=len(self._network.most))

    def _openings(self, arcs: Ints) -> Flags:
        """Those that are chosen once these arcs are used."""
        opened, needs = self._opened.copy(), self._network.needs
        if len(opened):
            opened[needs.indices[entries(needs, arcs)[1]]] = True
        return opened

    def _hold(self, arcs: Ints, parents: Ints) -> None:
        self._opened = self._openings(arcs)
        self._holder[self._formulation.link[arcs]] = parents
        self._holder[-1] = -1

    def _take(self, demand: int, arcs: Ints, volume: float, gain: float = np.inf) -> bool:
        """As much of one path as fits, if the `gain` of each unit pays for its openings. Says if
        any was taken."""
        demands, graph, formulation = self._demands, self._graph, self._formulation
        holders = self._holder[formulation.link[arcs]]
        if ((holders >= 0) & (holders != demands.parent[demand])).any():
            return False
        opened = self._openings(arcs)
        if (self._counts(opened) > self._network.most).any():
            return False
        place = entries(graph.usage, arcs)[1]
        use = totals(graph.usage.indices[place], graph.usage.data[place], len(self._room))
        room = self._room.copy()
        if graph.delay_resource is not None:
            room[graph.delay_resource] += self._reserved[demand]
            seconds = formulation.finder.seconds[demands.class_index[demand], arcs].sum()
            use[graph.delay_resource] = seconds * demands.delay_weight[demand]
        used, volume = np.flatnonzero(use), min(volume, self.left[demand])
        if (volume * use[used] > room[used] + self._margin[used]).any():
            volume = 0.0 if demands.whole[demand] else (room[used] / use[used]).min()
        if volume <= _CRUMB * demands.volume[demand]:
            return False
        if volume * gain <= self._network.cost[opened & ~self._opened].sum():
            return False
        self._room, self._reserved[demand] = room - volume * use, 0
        self.left[demand] -= volume
        self._hold(arcs, demands.parent[demand])
        self._singles.append((demand, arcs, volume))
        return True

    def route(self, demand: int, prices: Floats | None = None) -> None:
        """Send what is left of a demand the cheapest ways that have room and are worth it.

        `prices` of the resources steer it round those that others need.
        """
        demands, graph, formulation = self._demands, self._graph, self._formulation
        finder, network, volume = formulation.finder, self._network, demands.volume[demand]
        prices = np.zeros(len(self._room)) if prices is None else prices
        delay = graph.delay_price(prices) * finder.delay_weight
        waiting = delay * finder.seconds[demands.class_index[demand]]
        self._release(demand)
        for _ in range(_MOST_PIECES):
            left, deadline = self.left[demand], demands.deadline[demand]
            if left <= 10 * _OVERHANG * volume:
                return
            if graph.delay_resource is not None and demands.whole[demand]:
                deadline = min(deadline, self._room[graph.delay_resource] / finder.delay_weight)
            may_open = (self._counts(self._opened) < network.most)[formulation.group]
            costs = np.where(self._opened, 0.0, np.where(may_open, network.cost, np.inf))
            charges = waiting + times(formulation.shares, costs) * (demands.size[demand] / left)
            holder = self._holder[formulation.link]
            is_free = (holder < 0) | (holder == demands.parent[demand])
            room = np.where(is_free, graph.room_within(self._room), 0)
            arcs = finder.for_one(demand, times(graph.usage, prices), charges, room, deadline)
            steps = Steps(np.full(len(arcs), demand), arcs)
            gain = demands.penalty[demand] - formulation.step_costs(steps).sum() / volume
            if not (len(arcs) and self._take(demand, arcs, left, gain)):
                return
