"""Designs worth trying next."""

import random
from collections.abc import Callable

import numpy as np

from opac_gui.solver.problem import Design, Problem, Stops
from opac_gui.solver.rides import Solution
from opac_gui.solver.search.appraisal import Appraisal, Ground
from opac_gui.solver.search.moves import Moves

_NEW_LOOP_CHANCE, _CLIMB_CHANCE = 0.1, 0.4
_SAMPLE_SIZES = (16, 48)
_CLIMB_PATIENCE = 30
_SHAKES = {"ground": 4, "serve": 4, "scramble": 2, "share": 1, "swap": 1}


class Proposals:
    current: Solution

    def __init__(self, problem: Problem, rng: random.Random) -> None:
        self._problem, self._rng = problem, rng
        moves = {kind: Moves(kind, rng) for kind in problem.spare}
        slots = range(len(problem.pinned), len(problem.drones))
        self._moves = {slot: moves[problem.drones[slot]] for slot in slots}
        self._ground: Ground | None = None
        self.held: tuple[int, int] | None = None
        """A drone and a depot that it must not give up."""

    def move_to(self, solution: Solution) -> None:
        self.current = solution
        self._appraisals: dict[int, Appraisal] = {}
        if self._ground is not None and not self._ground.suits(solution.flow):
            self._ground = None

    def grounded_slots(self) -> list[int]:
        slots = [slot for slot in self._moves if not self.current.design[slot]]
        self._rng.shuffle(slots)
        return slots

    def new_loop(self, slot: int) -> Design:
        moves, saving = self._moves[slot], self._saving(slot)
        start = max(
            (moves.shuttle(self._held_depot(slot)) for _ in range(self._rng.choice((3, 10, 30)))),
            key=saving,
        )
        return self._with({slot: self._climbed(slot, start)})

    def turn_order(self) -> list[int]:
        slots = self._flying() + self.grounded_slots()[:1]
        self._rng.shuffle(slots)
        return slots

    def changed(self, slot: int, is_open: Callable[[Design], bool]) -> Design:
        """A promising design that differs in this drone's loop, if possible an untried one."""
        stops, moves, luck = self.current.design[slot], self._moves[slot], self._rng.random()
        if not stops or luck < _NEW_LOOP_CHANCE:
            design = self.new_loop(slot)
        elif luck < _NEW_LOOP_CHANCE + _CLIMB_CHANCE:
            design = self._with({slot: self._climbed(slot, moves.neighbour(stops))})
        elif self._held_depot(slot) is None and self._saving(slot)(stops) < self._problem.drones[
            slot
        ].cost(stops):
            design = self._with({slot: ()})
        else:
            design = self.current.design
        if not stops or is_open(design):
            return design
        options = {moves.neighbour(stops) for _ in range(self._rng.choice(_SAMPLE_SIZES))}
        options = {loop for loop in options if self._held_depot(slot) in (None, *loop)}
        untried = [loop for loop in sorted(options) if is_open(self._with({slot: loop}))]
        return self._with({slot: max(untried, key=self._saving(slot), default=stops)})

    def shaken(self) -> Design:
        """A jump out of a local optimum, whatever it costs."""
        flying, rng = self._flying(), self._rng
        slot = rng.choice(flying or list(self._moves))
        way = rng.choices(list(_SHAKES), list(_SHAKES.values()))[0]
        if not flying:
            return self._with({slot: self._climbed(slot, self._moves[slot].shuttle())})
        if way == "serve" and (served := self._serving(slot)):
            return served
        if way == "share" and len(flying) > 1:
            return self._shared(slot, rng.choice([x for x in flying if x != slot]))
        if way == "swap" and len(self._problem.spare) > 1:
            return self._swapped(slot)
        related = self._nearest(slot, flying)[: rng.choice((1, 2, 2, 3))]
        if way == "ground":
            return self._with(dict.fromkeys(related, ()))
        # Loops that only pay together, as in a relay, are out of reach of adding one at a time.
        loops = {
            each: self._moves[each].shuttle() for each in self.grounded_slots()[: rng.randint(0, 2)]
        }
        for each in related:
            loops[each] = self.current.design[each]
            for _ in range(rng.randint(2, 6)):
                loops[each] = self._moves[each].neighbour(loops[each])
        return self._with(loops)

    def _serving(self, slot: int) -> Design | None:
        """Send the drone to a depot whose data is badly served, and hold it to that for now."""
        depots = self._problem.drones[slot].depots
        need = self._appraisal(slot).need[depots]
        need[np.isin(depots, [stop for stops in self.current.design for stop in stops])] *= 0.1
        if not need.sum() > 0:
            return None
        depot = self._rng.choices(depots.tolist(), need.tolist())[0]
        self.held = slot, depot
        return self.new_loop(slot)

    def _nearest(self, slot: int, flying: list[int]) -> list[int]:
        """The drone, and then the others, roughly by how near their loops come to its own."""
        design, nearest = self.current.design, self._problem.drones[slot].nearest

        def remoteness(other: int) -> float:
            gaps = nearest[np.ix_(design[slot], design[other])].min(axis=0)
            return float(np.median(gaps)) * self._rng.random() + self._rng.random()

        return [slot, *sorted((x for x in flying if x != slot), key=remoteness)]

    def _flying(self) -> list[int]:
        return [slot for slot in self._moves if self.current.design[slot]]

    def _with(self, loops: dict[int, Stops]) -> Design:
        return tuple(loops.get(slot, stops) for slot, stops in enumerate(self.current.design))

    def _appraisal(self, slot: int) -> Appraisal:
        if self._ground is None:
            self._ground = Ground(self._problem, self.current.flow)
        if slot not in self._appraisals:
            self._appraisals[slot] = Appraisal(self._ground, self.current.flow, slot)
        return self._appraisals[slot]

    def _held_depot(self, slot: int) -> int | None:
        return self.held[1] if self.held and self.held[0] == slot else None

    def _saving(self, slot: int) -> Callable[[Stops], float]:
        saving, depot = self._appraisal(slot).saving, self._held_depot(slot)
        return (
            saving if depot is None else lambda stops: saving(stops) if depot in stops else -np.inf
        )

    def _climbed(self, slot: int, stops: Stops) -> Stops:
        moves, saving, failures = self._moves[slot], self._saving(slot), 0
        while failures < _CLIMB_PATIENCE + 3 * len(stops) * moves.sparse:
            other = moves.neighbour(stops)
            failures = 0 if saving(other) > saving(stops) + 1e-9 else failures + 1
            if saving(other) >= saving(stops):
                stops = other
        return stops

    def _shared(self, giver: int, taker: int) -> Design:
        """One loop hands a stop to another, and may get one back."""
        given, taken = self.current.design[giver], self.current.design[taker]
        for _ in range(10):
            stop, back = self._rng.choice(given), self._rng.choice(taken)
            if stop in taken:
                continue
            rest, grown = tuple(x for x in given if x != stop), taken
            if back not in given and self._rng.random() < 0.5:
                rest = self._moves[giver].inserted(rest, back)
                grown = tuple(x for x in taken if x != back)
            rest = self._moves[giver].fitted(rest)
            grown = self._moves[taker].fitted(self._moves[taker].inserted(grown, stop))
            if grown and (rest or len(given) == 2):
                return self._with({giver: rest, taker: grown})
        return self.current.design

    def _swapped(self, slot: int) -> Design:
        """Two drones of different types exchange their loops, as far as they can fly them."""
        drones, design = self._problem.drones, self.current.design
        other = self._rng.choice([x for x in self._moves if drones[x] is not drones[slot]])
        return self._with(
            {
                slot: self._moves[slot].adopted(design[other]),
                other: self._moves[other].adopted(design[slot]),
            }
        )
