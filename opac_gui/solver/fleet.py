"""Types of drone in solver units, and what a plan decides about them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from opac_gui.model.flights import RANGE_SLACK, Legs
from opac_gui.model.scenario import Drone
from opac_gui.solver.arrays import Flags, Floats, Ints

Stops = tuple[int, ...]
"""One loop, as indices of depots. It is empty when the drone stays on the ground."""
Design = tuple[Stops, ...]
"""A loop for each of `Problem.drones`."""

_MOST_BANDS = 4
_T = TypeVar("_T")
_Metres = TypeVar("_Metres", float, Floats)


class Setup(NamedTuple):
    """What a plan decides beside its loops and its routes."""

    laps: tuple[int, ...]
    """For each of `Problem.drones`."""
    built: frozenset[int]
    """Positions in `Problem.repairs`."""


class Outline(NamedTuple):
    """A plan without its routes."""

    design: Design
    setup: Setup


class LoopLimit(NamedTuple):
    """A measure of legs, and the most of it that they may add up to round a loop."""

    metres: Floats
    nearest: Floats
    """The least from depot to depot, by way of other depots if need be."""
    most: float


@dataclass(frozen=True, eq=False)
class DroneType:
    """One type of drone that flies from `laps` to `most_laps` laps, and the loops that it may fly.

    Its range and costs are those of the fewest laps, and its capacity and headway those of the
    most, so what a bound assumes of it holds for any number between.

    A loop is paid for by its length, takes time by its air distance, and uses range by its drain.
    """

    drone: Drone
    hold: float
    """What a leg carries in one lap."""
    handling: float
    """What a stop loads and unloads in one lap."""
    all_data: float
    fixed_cost: float
    lap_metre_cost: float
    ride_cost: float
    home: int | None
    all_legs: Legs
    period: float
    """In seconds. It is infinite without the clock."""
    has_first_stop: bool
    """Whether it matters where a loop starts, since data that rides past there waits."""
    laps: int = 1
    most_laps: int = 1

    @property
    def capacity(self) -> float:
        return self.carries(self.most_laps)

    @property
    def metre_cost(self) -> float:
        return self.lap_metre_cost * self.laps

    @property
    def stop_metres(self) -> float:
        """How far it could fly in the time of one stop."""
        return self.drone.stop_seconds * self.drone.speed

    @cached_property
    def battery_range(self) -> float:
        return self.drone.usable_range * RANGE_SLACK

    @cached_property
    def clock_range(self) -> float:
        """How far it could fly in a lap's share of the period, if stops took no time."""
        lap = self.period * RANGE_SLACK / self.laps
        return (lap - self.drone.turnaround_seconds) * self.drone.speed

    def most_air(self, stop_count: int) -> float:
        """The air distance that a lap of so many stops has time for."""
        return self.clock_range - stop_count * self.stop_metres

    @cached_property
    def range(self) -> float:
        """No loop drains more."""
        level = math.inf if self.all_legs.climbs else self.most_air(2)
        return min(self.battery_range, level)

    def limits(self, stop_count: int) -> list[LoopLimit]:
        """Of the battery and the clock, on a loop of so many stops. On the level they are one."""
        legs, in_time = self.all_legs, self.most_air(stop_count)
        if not legs.climbs:
            return [LoopLimit(legs.drain, legs.least_drain, min(self.battery_range, in_time))]
        battery = LoopLimit(legs.drain, legs.least_drain, self.battery_range)
        if math.isinf(self.period):
            return [battery]
        return [battery, LoopLimit(legs.air, legs.least_air, in_time)]

    def carries(self, laps: int) -> float:
        """What a leg carries in so many laps."""
        return min(self.hold * laps, self.all_data)

    def flying(self, laps: int, most_laps: int | None = None) -> "DroneType":
        """The same drone, held to a number of laps or to a band of them."""
        return replace(self, laps=laps, most_laps=most_laps or laps)

    @cached_property
    def bands(self) -> list["DroneType"]:
        """The type split by its laps, as finely as a bound can afford."""
        if self.laps == self.most_laps:
            return [self]
        edges = list(range(self.laps, self.most_laps + 2))[: _MOST_BANDS + 2]
        if len(edges) > _MOST_BANDS + 1:
            spread = np.geomspace(self.laps, self.most_laps + 1, _MOST_BANDS + 1)
            edges = sorted(set(np.round(spread).astype(int).tolist()))
        bands = (self.flying(first, after - 1) for first, after in pairwise(edges))
        return [band for band in bands if len(band.depots)]

    @cached_property
    def wide_bands(self) -> list["DroneType"]:
        """`bands`, with those as one in which the battery limits a loop before the clock does."""
        free = [band for band in self.bands if band.most_air(2) >= self.battery_range]
        if len(free) < 2:
            return self.bands
        return [self.flying(self.laps, free[-1].most_laps), *self.bands[len(free) :]]

    def laps_on(self, stops: Stops) -> int:
        """The most laps of a loop that fit the period."""
        if self.laps == self.most_laps:
            return self.laps
        lap = self.drone.lap_seconds(_total(self.all_legs.air, stops), len(stops))
        room = self.period * RANGE_SLACK
        return self.most_laps if lap * self.most_laps <= room else max(self.laps, int(room / lap))

    def ride_seconds(
        self, stops: Stops, laps: int, on: Ints, off: Ints, any_first: bool = False
    ) -> Floats:
        """The time of rides between places in a loop, with the longest wait for the drone.

        With `any_first`, each is timed as if the loop started where it does.
        """
        legs, stop = self.all_legs.air[stops, stops[1:] + stops[:1]], self.drone.stop_seconds
        leaves = np.cumsum(np.append(0, legs / self.drone.speed + stop))
        arrives = leaves[np.where(off == 0, len(stops), off)] - stop
        next_lap = leaves[-1] if any_first else self.headway(laps)
        passes_first = (off > 0) & (off < on)
        return np.asarray(self.headway(laps) + passes_first * next_lap + arrives - leaves[on])

    def headway(self, laps: int) -> float:
        """The seconds between two laps. Without the clock nothing counts them, and it is 0."""
        return 0.0 if math.isinf(self.period) else self.period / laps

    def quickest_ride(self, metres: _Metres) -> _Metres:
        """No ride over such an air distance takes fewer seconds."""
        return self.headway(self.most_laps) + metres / self.drone.speed

    def _can_close(self, outward: Floats, limit: LoopLimit) -> Flags:
        """Whether a flight of so much from one depot to another leaves enough to end the loop."""
        rest = limit.nearest
        if self.home is not None:
            rest = limit.nearest[self.home][:, None] + limit.nearest[:, self.home]
        return outward + rest <= limit.most

    @cached_property
    def is_open(self) -> Flags:
        """Which legs can be part of a loop within the range and the period."""
        is_open = np.all([self._can_close(x.metres, x) for x in self.limits(2)], axis=0)
        takes_off = self.drone.home is None or (self.home is not None and is_open[self.home].any())
        return np.asarray(is_open & takes_off)

    @cached_property
    def lengths(self) -> Floats:
        """Of the open legs; the rest are infinite."""
        return np.where(self.is_open, self.all_legs.length, np.inf)

    @cached_property
    def air(self) -> Floats:
        """As `lengths`."""
        return np.where(self.is_open, self.all_legs.air, np.inf)

    @cached_property
    def drain(self) -> Floats:
        """As `lengths`."""
        return np.where(self.is_open, self.all_legs.drain, np.inf)

    @cached_property
    def legs(self) -> tuple[Ints, Ints]:
        """The depots at the start and at the end of each leg that can be flown."""
        tails, heads = np.nonzero(self.is_open)
        return tails, heads

    @cached_property
    def depots(self) -> Ints:
        """The depots that some loop can stop at."""
        return np.unique(self.legs[0])

    @cached_property
    def leg_ends(self) -> tuple[Ints, Ints]:
        """`legs`, as positions in `depots`."""
        tails, heads = np.searchsorted(self.depots, self.legs)
        return tails, heads

    @cached_property
    def companions(self) -> Flags:
        """For each two of `depots`, whether one loop might stop at both."""
        near = np.all([self._can_close(x.nearest, x) for x in self.limits(2)], axis=0)
        np.fill_diagonal(near, False)
        return np.asarray(near[np.ix_(self.depots, self.depots)])

    @cached_property
    def is_confined(self) -> bool:
        """Whether corridors forbid most legs, so that stops cannot be moved one at a time."""
        return bool(len(self.legs[0]) < 0.5 * self.companions.sum())

    @cached_property
    def cheapest_loop(self) -> float:
        """No loop of this type costs less."""
        first_legs = self.lengths if self.home is None else self.lengths[self.home]
        return self.fixed_cost + self.metre_cost * 2 * float(first_legs.min())

    def length(self, stops: Stops) -> float:
        return _total(self.all_legs.length, stops)

    def cost(self, stops: Stops, laps: int = 0) -> float:
        """Of a loop, by default for the fewest laps."""
        metres = (laps or self.laps) * self.length(stops)
        return self.fixed_cost + self.lap_metre_cost * metres if stops else 0.0

    def fits(self, stops: Stops) -> bool:
        """Whether a loop is within the range and the period."""
        drain = air = _total(self.all_legs.drain, stops)
        if self.all_legs.climbs:
            air = _total(self.all_legs.air, stops)
        return drain <= self.battery_range and air <= self.most_air(len(stops))

    def is_no_longer(self, stops: Stops, other: Stops) -> bool:
        """Whether a loop takes no more money, time or range than another."""
        legs = self.all_legs
        measures = (legs.length, legs.air, legs.drain) if legs.climbs else (legs.length,)
        return all(_total(x, stops) <= _total(x, other) * (1 + 1e-12) for x in measures)

    def can_fly(self, stops: Stops) -> bool:
        at_home = self.drone.home is None or self.home in stops
        return len(set(stops)) == len(stops) >= 2 and at_home and self.fits(stops)

    def shortened(self, stops: Stops) -> Stops:
        """The loop without the stops that take it furthest out of range."""
        while len(stops) > 2 and not self.fits(stops):
            fewer = [
                stops[:i] + stops[i + 1 :] for i, stop in enumerate(stops) if stop != self.home
            ]
            stops = min(fewer, key=partial(_total, self.all_legs.drain))
        return stops

    def rotated(self, stops: Stops, like: Stops = ()) -> Stops:
        """The one way to write this loop: from its home, or else from its lowest depot. Where the
        first stop matters it stays, or is the earliest that the loop shares with `like`."""
        if not stops:
            return stops
        if self.has_first_stop:
            return turned(stops, stops.index(next((x for x in like if x in stops), stops[0])))
        return turned(stops, stops.index(min(stops) if self.home is None else self.home))


def turned(stops: Stops, first: int) -> Stops:
    """The same loop, written from another of its places."""
    return stops[first:] + stops[:first]


def with_slot(values: tuple[_T, ...], slot: int, value: _T) -> tuple[_T, ...]:
    """A design, or a setup's laps, with one drone's entry replaced."""
    return (*values[:slot], value, *values[slot + 1 :])


def _total(metres: Floats, stops: Stops) -> float:
    return float(metres[stops, stops[1:] + stops[:1]].sum()) if stops else 0.0
