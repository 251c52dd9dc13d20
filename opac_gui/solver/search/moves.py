"""Random changes to one loop, for open air and for sparse corridors alike."""

import math
import random
from itertools import pairwise

import numpy as np

from opac_gui.solver.fleet import DroneType, Stops, turned

_LONGEST_DETOUR = 7
"""Stops that one move may add along corridors."""
_DETOUR_STEPS = 60
_STAYS = 0.8
"""The chance that a changed loop keeps its first stop, where that matters."""


class Moves:
    """The neighbourhood of a loop for one type of drone."""

    def __init__(self, kind: DroneType, rng: random.Random) -> None:
        self.kind, self._rng = kind, rng
        self._drain: list[list[float]] = kind.drain.tolist()
        self._depots: list[int] = kind.depots.tolist()
        self._beside = {
            depot: sorted(
                np.flatnonzero(kind.is_open[depot]).tolist(),
                key=self._drain[depot].__getitem__,
            )
            for depot in self._depots
        }
        along_corridors = [self._reroute] * 6 + [self._bulge] * 3 + [self._reverse_part] * 2
        in_open_air = [self._insert, self._replace] * 3 + [self._relocate, self._drop] * 2
        in_open_air += [self._reverse_part, self._swap, self._reroute]
        self._moves = [*(along_corridors if self.kind.is_confined else in_open_air), self._reverse]

    def drain(self, stops: Stops) -> float:
        drain = self._drain
        return sum(drain[a][b] for a, b in pairwise((*stops, stops[0])))

    def _fits(self, stops: Stops, drain: float) -> bool:
        """`DroneType.fits`, but quicker: no loop's air distance is more than its drain."""
        kind = self.kind
        if drain > kind.battery_range:
            return False
        return drain <= kind.most_air(len(stops)) or (kind.all_legs.climbs and kind.fits(stops))

    def shuttle(self, by_way_of: int | None = None) -> Stops:
        """Any loop of two stops, if possible with a given one. Over terrain it may find none."""
        first = self.kind.home
        if first is None:
            first = self._rng.choice(self._depots) if by_way_of is None else by_way_of
        near = [d for d in self._beside[first] if self._fits((first, d), self.drain((first, d)))]
        if not near:
            return ()
        second = by_way_of if by_way_of in near else self._rng.choice(near)
        return self.kind.rotated((first, second))

    def neighbour(self, stops: Stops) -> Stops:
        """A flyable loop like this one; the same loop if a few tries find none."""
        for _ in range(12):
            first = self._rng.randrange(len(stops))
            changed = self._rng.choice(self._moves)(turned(stops, first))
            like = stops if not self.kind.has_first_stop or self._rng.random() < _STAYS else ()
            fitted = self.kind.rotated(self.fitted(changed), like) if changed else ()
            if fitted not in ((), stops):
                return fitted
        return stops

    def fitted(self, stops: Stops) -> Stops:
        """The loop, less a stop or two if it is too long; empty if it cannot be flown."""
        home = self.kind.home
        if home is not None and home not in stops:
            return ()
        for _ in range(3):
            drain = self.drain(stops) if len(stops) >= 2 else math.inf
            if self._fits(stops, drain):
                return self.kind.rotated(stops)
            if math.isinf(drain) or self._rng.random() < 0.3:
                break
            others = [i for i, stop in enumerate(stops) if stop != home]
            tried = self._rng.sample(others, min(3, len(others)))
            stops = min((stops[:i] + stops[i + 1 :] for i in tried), key=self.drain)
        return ()

    def serving(self, stops: Stops, depot: int, spare: set[int]) -> Stops:
        """With the depot, at the price of as many stops as it takes, by preference spare ones."""
        stops = self.inserted(stops, depot)
        while len(stops) > 2 and not self._fits(stops, drain := self.drain(stops)):
            if math.isinf(drain) and self.kind.is_confined:
                return ()
            options = []
            for place, stop in enumerate(stops):
                if stop not in (depot, self.kind.home):
                    rest = stops[:place] + stops[place + 1 :]
                    saved = min(drain, 2 * self.kind.range) - self.drain(rest)
                    bias = (1.0 if stop in spare else 0.15) * (0.2 + self._rng.random())
                    options.append((max(saved, 0) * bias, self._rng.random(), rest))
            stops = max(options)[-1]
        return self.fitted(stops)

    def adopted(self, stops: Stops) -> Stops:
        """As much of another type's loop as this type can fly."""
        home, stops = self.kind.home, tuple(stop for stop in stops if stop in self._beside)
        if stops and home is not None and home not in stops:
            stops = self.inserted(stops, home)
        return self.fitted(self.kind.shortened(stops))

    def inserted(self, stops: Stops, depot: int) -> Stops:
        """With the depot where it adds least drain, or at times second or third least."""
        drain = self._drain
        added = [
            (drain[a][depot] + drain[depot][b] - min(drain[a][b], self.kind.range), place)
            for place, (a, b) in enumerate(pairwise((*stops, stops[0])), 1)
        ]
        added.sort()
        place = added[min(len(added) - 1, int(self._rng.expovariate(0.9)))][1]
        return (*stops[:place], depot, *stops[place:])

    def _near(self, depot: int, stops: Stops) -> int | None:
        free = [other for other in self._beside[depot] if other not in stops]
        return free[int(len(free) * self._rng.random() ** 2.5)] if free else None

    def _insert(self, stops: Stops) -> Stops:
        depot = self._near(stops[0], stops)
        return () if depot is None else self.inserted(stops, depot)

    def _replace(self, stops: Stops) -> Stops:
        depot = self._near(stops[0], stops)
        if depot is None:
            return ()
        return (depot, *stops[1:]) if self._rng.random() < 0.6 else self.inserted(stops[1:], depot)

    def _drop(self, stops: Stops) -> Stops:
        return stops[1:]

    def _relocate(self, stops: Stops) -> Stops:
        return self.inserted(stops[1:], stops[0])

    def _swap(self, stops: Stops) -> Stops:
        other = self._rng.randrange(1, len(stops))
        return (stops[other], *stops[1:other], stops[0], *stops[other + 1 :])

    def _reverse(self, stops: Stops) -> Stops:
        return stops[::-1]

    def _reverse_part(self, stops: Stops) -> Stops:
        drain = self._drain
        ends = [
            end
            for end in range(2, len(stops) - 1)
            if drain[stops[0]][stops[end]] + drain[stops[1]][stops[end + 1]] < math.inf
        ]
        if not ends:
            return ()
        end = self._rng.choice(ends)
        changed = (stops[0], *stops[end:0:-1], *stops[end + 1 :])
        return changed if self._rng.random() < 0.5 else changed[::-1]

    def _reroute(self, stops: Stops) -> Stops:
        """Drop a run of stops and close the gap by another way through unvisited depots."""
        kept = stops[min(len(stops) - 1, int(self._rng.expovariate(0.4))) :]
        way = self._way(kept[-1], kept[0], set(kept))
        return () if way is None else kept + way

    def _bulge(self, stops: Stops) -> Stops:
        """Reroute twice. On a grid, this is how a gap in a full loop wanders."""
        once = self._reroute(stops)
        if len(once) < 2:
            return ()
        first = self._rng.randrange(len(once))
        return self._reroute(turned(once, first))

    def _way(self, start: int, end: int, taken: set[int]) -> Stops | None:
        """The stops of a random way from start to end, by a short depth-first search."""
        longest = self._rng.randint(0, _LONGEST_DETOUR if self.kind.is_confined else 3)
        found: Stops | None = None
        stack: list[Stops] = [()]
        for _ in range(_DETOUR_STEPS):
            if not stack:
                break
            way = stack.pop()
            here = way[-1] if way else start
            if self._drain[here][end] < math.inf and (found is None or len(way) > len(found)):
                found = way
                if len(way) >= longest - self.kind.is_confined:
                    break
            if len(way) < longest:
                onward = [d for d in self._beside[here][:12] if d not in taken and d not in way]
                self._rng.shuffle(onward)
                stack += [(*way, depot) for depot in onward]
        return found
