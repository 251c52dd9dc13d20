"""One anneal from end to end: its cooling, and the way from designs to the chain and back."""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from opac_gui.model.flights import RANGE_SLACK
from opac_gui.solver.annealing.chain import Chain, walk
from opac_gui.solver.annealing.compiler import load, zeroed
from opac_gui.solver.annealing.segments import SegmentPool, fill
from opac_gui.solver.annealing.tables import (
    AIR,
    DEMANDS,
    DRAIN,
    FAR,
    LENGTH,
    Loops,
    Network,
    resources,
)
from opac_gui.solver.fleet import DroneType, Outline, Setup, Stops, with_slot
from opac_gui.solver.outline import within_crews
from opac_gui.solver.problem import Problem

_STEP_SECONDS, _STEPS_PER_PRICING = 0.02, 10
_STAGES, _FINALISTS = 10, 5
_TOURNAMENTS = 3, 24
_DRONES_TRIED = 4
"""For being the one that is redeployed."""
_SWEEPS_PER_DEPOT = 400
"""The work of a thorough anneal."""
_SOFT_SHARE, _HELD_SHARE = 0.85, 0.6
"""Of an anneal: in which loops may be too long, and in which a drone is held to its loop."""
_FIRST_OVERRUN_PRICE = 3.0
"""Of a loop of twice its range, as a multiple of all penalties for each depot."""
_LEAST_GAIN = 0.1
"""That is worth a shift, as a share of the temperature or of the usual penalty."""


@dataclass(frozen=True)
class Cooling:
    """The settings at the start and at the end of an anneal. They change geometrically."""

    temperature: tuple[float, float]
    """As shares of the cost for each depot."""
    softness: tuple[float, float]
    """The overload, as a share of a capacity, at which its price reaches the usual penalty."""
    headroom: float = 0.0
    """The share of that overload by which prices begin below a capacity."""
    stretch: float = 0.0
    """By what share of its range a loop may be too long, at a rising price."""


class Annealer:
    """The chain for one problem. Its routing and its segments carry over between anneals.

    It has one drone more than the problem, to find out what another loop would be best used for.
    """

    def __init__(self, problem: Problem, seed: int) -> None:
        load()
        self._problem, self._rng = problem, random.Random(seed)
        self._network, self._chain = zeroed(Network), zeroed(Chain)
        self._depots = depots = len(problem.depot_nodes)
        self._free = list(range(len(problem.pinned), len(problem.drones)))
        demands = problem.demands.sample(DEMANDS)
        self._segments = SegmentPool(problem, demands, self._network.ground)
        self._capacity = np.zeros(resources(problem))
        self._capacity[: len(problem.mesh.capacity)] = problem.mesh.capacity
        self._describe_fleet()
        self._penalty = float(np.median(demands.penalty[demands.penalty > 0]))
        self._at_stake = float(demands.volume @ demands.penalty)
        self._cost = self._at_stake
        """The lowest that has been seen, which sets how exactly a design is first routed."""
        views = len(demands.classes) * (1 + 2 * self._network.fleet.minds_time)
        tables = views * (1e-8 * depots**2 + 5e-11 * depots**3)
        self._sweep_seconds = 1e-5 + 4e-7 * len(demands) + tables
        self.thorough_seconds = _SWEEPS_PER_DEPOT * depots * self._sweep_seconds
        """Roughly how long an anneal from nothing should take."""

    def anneal(
        self,
        start: Outline,
        cooling: Cooling,
        seconds: float,
        progress: Callable[[float], float],
        ceiling: float = FAR,
        held: int | None = None,
    ) -> Iterator[tuple[float, Outline] | None]:
        """Pauses after each step, at times with a design and its rough cost. The last is the best.

        `seconds` is about what it may take. `progress` is told roughly how many a step took, and
        answers how far along the anneal should be, from 0 to 1. The temperature follows the cost,
        but only up to `ceiling`.
        The drone `held` keeps its loop at first, so that the others must adapt to it.
        """
        self._cost = min(self._cost, ceiling)
        # In a hurry, many easy gains beat a few well-chosen ones.
        self._chain.tournament = int(np.clip(100 * seconds / self.thorough_seconds, *_TOURNAMENTS))
        cost, steps, done = self._settle(start, cooling), 0, 0.0
        # Costs rise as the capacities harden, so each stage has its own best until the end.
        stages: dict[int, tuple[float, Outline]] = {}
        sweeps = max(3, min(_STEP_SECONDS, self.thorough_seconds / 20) / self._sweep_seconds)
        while done < 1:
            self._adjust(cooling, done, min(cost, ceiling))
            movers = [slot for slot in self._free if slot != held or done > _HELD_SHARE]
            cost, lowest = self._walk(movers or self._free, sweeps)
            if (steps := steps + 1) % _STEPS_PER_PRICING == 3:
                soft, links = self._network.soft, slice(self._network.soft.first_repair)
                over = np.maximum(self._chain.flow.load[links] - soft.knee[links], 0)
                self._segments.extend(soft.slope[links] * over, self._built(self._chain.loops))
            stage = int(done * _STAGES)
            if lowest < stages.get(stage, (FAR,))[0]:
                stages[stage] = lowest, self._best()
            done = progress(sweeps * self._sweep_seconds)
            yield stages.get(stage) if int(done * _STAGES) > stage and done < 1 else None
        finalists = [design for _, design in stages.values()] or [start]
        costed = ((self._settle(each, cooling, 1), each) for each in finalists[::-1][:_FINALISTS])
        yield min(costed)

    def redeployed(self, start: Outline, cooling: Cooling) -> tuple[Outline, int]:
        """The design with one drone sent where another would help most, and that drone.

        A second loop across a crowded cut may need all the others to shift, which single moves
        rarely bring about.
        """
        (design, setup), drones = start, self._problem.drones
        extra = len(design)
        kind = drones[self._rng.choice(self._free)]
        self._describe_drone(extra, kind)
        self._chain.tournament = _TOURNAMENTS[1]
        self._adjust(cooling, 1, self._settle(start, cooling))
        self._walk([extra], self._rng.uniform(0.5, 4.0) * self._depots)
        loop, laps, options = self._loop(extra, kind), int(self._chain.best.laps[extra]), []
        alike = [slot for slot in self._free if drones[slot] is kind]
        for slot in self._rng.sample(alike, min(len(alike), _DRONES_TRIED)):
            loops = with_slot(design, slot, loop)
            loops, built = within_crews(self._problem, loops, setup.built)
            changed = Outline(loops, Setup(with_slot(setup.laps, slot, laps), built))
            options.append((self._settle(changed, cooling), changed, slot))
        return min(options)[1:]

    def _walk(self, movers: list[int], sweeps: float) -> tuple[float, float]:
        self._network.fleet.movable = len(movers)
        fill(self._network.fleet.mover, movers)
        cost, lowest = walk(self._network, self._chain, self._rng.getrandbits(31), sweeps)
        self._cost = min(self._cost, lowest)
        return cost, lowest

    def _settle(self, outline: Outline, cooling: Cooling, done: float = 0) -> float:
        """Move the chain to a design, and return its cost."""
        loops, (design, setup) = self._chain.loops, outline
        loops.visits[:], loops.built[:] = 0, 0
        loops.built[list(setup.built)] = 1
        fill(loops.laps, [*setup.laps, 1])
        if self._network.fleet.minds_time:
            fill(loops.first, [stops[0] if stops else 0 for stops in design])
        for slot, stops in enumerate((*design, ())):
            loops.count[slot], loops.stops[slot, : len(stops)] = len(stops), stops
            loops.visits[list(stops)] += 1
        self._adjust(cooling, done, 0.1 * self._cost)
        return self._walk(self._free, 0)[0]

    def _adjust(self, cooling: Cooling, done: float, cost: float) -> None:
        chain, soft = self._chain, self._network.soft
        chain.temperature = _between(cooling.temperature, done) * cost / self._depots
        chain.least_gain = _LEAST_GAIN * min(chain.temperature, self._penalty) + 1e-12
        chain.guide.stretch = cooling.stretch * (done < _SOFT_SHARE)
        overrun = _FIRST_OVERRUN_PRICE / max(1e-3, 1 - done / _SOFT_SHARE) ** 2.5
        chain.overrun_price = overrun * self._at_stake / self._depots
        width = _between(cooling.softness, done) * np.maximum(self._capacity, 1e-3)
        fill(soft.knee, self._capacity - cooling.headroom * width)
        fill(soft.slope, self._penalty / width)
        soft.slope[soft.first_repair : soft.first_leg], soft.laps[:] = 0, 1

    def _best(self) -> Outline:
        problem, best = self._problem, self._chain.best
        design = (*problem.pinned, *(self._loop(x, problem.drones[x]) for x in self._free))
        return Outline(design, Setup(tuple(best.laps[: len(design)].tolist()), self._built(best)))

    def _loop(self, slot: int, kind: DroneType) -> Stops:
        best = self._chain.best
        stops = tuple(best.stops[slot, : best.count[slot]].tolist())
        return kind.rotated(stops, like=(int(best.first[slot]),))

    def _built(self, loops: Loops) -> frozenset[int]:
        return frozenset(np.flatnonzero(loops.built).tolist())

    def _describe_fleet(self) -> None:
        problem, fleet, soft = self._problem, self._network.fleet, self._network.soft
        fleet.depots, fleet.drones = self._depots, len(problem.drones) + 1
        fleet.pinned = len(problem.pinned)
        repairs, spare = problem.repairs, problem.spare
        soft.first_repair, soft.resources = len(problem.mesh.capacity), len(self._capacity)
        soft.first_leg, legs = soft.first_repair + len(repairs), fleet.drones * self._depots
        soft.to_stop = soft.resources - soft.first_leg - legs
        fleet.minds_time = bool(np.isfinite(problem.demands.deadline).any())
        fleet.has_setups = fleet.minds_time or any(kind.most_laps > 1 for kind in spare)
        fleet.repairs, fleet.most_built = len(repairs), repairs.most
        fill(fleet.build_cost, repairs.cost)
        fill(fleet.repair_at, repairs.at_depot)
        self._kinds = list(dict.fromkeys(problem.drones))
        fleet.climbs = any(kind.all_legs.climbs for kind in self._kinds)
        for number, kind in enumerate(self._kinds):
            fill(fleet.nearest[number], np.argsort(kind.drain, axis=1, kind="stable"))
            fill(fleet.reachable[number], kind.is_open.sum(axis=1))
            measures = {AIR: kind.air, LENGTH: kind.lengths} if fleet.climbs else {}
            for measure, table in {DRAIN: kind.drain, **measures}.items():
                metres = np.where(kind.is_open, table, 3 * _range(kind))
                np.fill_diagonal(metres, 0)
                fill(fleet.metres[measure, number], metres)
        for slot, kind in enumerate([*problem.drones, problem.drones[-1]]):
            self._describe_drone(slot, kind)

    def _describe_drone(self, slot: int, kind: DroneType) -> None:
        fleet, first_leg = self._network.fleet, self._network.soft.first_leg + slot * self._depots
        fleet.kind[slot], fleet.range[slot] = self._kinds.index(kind), _range(kind)
        fleet.home[slot] = -1 if kind.home is None else kind.home
        fleet.fixed_cost[slot], fleet.metre_cost[slot] = kind.fixed_cost, kind.lap_metre_cost
        fleet.ride_cost[slot] = kind.ride_cost
        speed = fleet.speed[slot] = kind.drone.speed
        fleet.period_metres[slot] = min(FAR, kind.period * RANGE_SLACK * speed)
        fleet.most_laps[slot] = kind.most_laps
        fleet.turnaround_metres[slot] = kind.drone.turnaround_seconds * speed
        fleet.stop_metres[slot] = kind.stop_metres * np.isfinite(kind.period)
        self._capacity[first_leg : first_leg + self._depots] = kind.carries(1)
        if first_stop := self._network.soft.to_stop:
            stops = slice(first_leg + first_stop, first_leg + first_stop + self._depots)
            self._capacity[stops] = min(kind.handling, 2 * kind.all_data)


def _range(kind: DroneType) -> float:
    """Neither 0 nor so far beyond any loop that adding it would drown a leg's length."""
    longest_leg = float(kind.drain[kind.legs].max(initial=0))
    return max(1e-9, min(kind.battery_range, 2 * len(kind.lengths) * longest_leg))


def _between(ends: tuple[float, float], share: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** share)
