"""Simulated annealing over designs. Appraisals propose; the flow LP decides."""

import math
import random
from collections.abc import Iterator

from opac_gui.solver.board import Board
from opac_gui.solver.problem import Design, Stops
from opac_gui.solver.rides import Solution
from opac_gui.solver.search.appraisal import Appraisal, Ground
from opac_gui.solver.search.moves import Moves


class Annealing:
    def __init__(self, board: Board, start: Solution) -> None:
        self._board, self._problem = board, board.problem
        self._rng = random.Random(board.options.seed)
        self._moves = {kind: Moves(kind, self._rng) for kind in self._problem.spare}
        self._slots = range(len(self._problem.pinned), len(self._problem.drones))
        self._floor: dict[object, float] = {}
        """A lower bound on the cost of each design that has been routed."""
        self._move_to(start)

    def steps(self) -> Iterator[None]:
        yield from self._fill()
        while True:
            self._step()
            yield

    def _move_to(self, solution: Solution) -> None:
        self._current = solution
        self._ground: Ground | None = None
        self._appraisals: dict[int, Appraisal] = {}

    def _appraisal(self, slot: int) -> Appraisal:
        if self._ground is None:
            self._ground = Ground(self._problem, self._current.flow)
        if slot not in self._appraisals:
            self._appraisals[slot] = Appraisal(self._ground, self._current.flow, slot)
        return self._appraisals[slot]

    def _with(self, slot: int, stops: Stops) -> Design:
        design = self._current.design
        return (*design[:slot], stops, *design[slot + 1 :])

    def _try(self, design: Design, threshold: float) -> bool:
        if self._floor.get(design, 0) >= threshold:
            return False
        solution = self._board.route(design, self._current.flow, threshold)
        self._floor[design] = self._problem.flying_cost(design) + solution.flow.bound
        if solution.cost < threshold:
            self._move_to(solution)
            return True
        return False

    def _climb(self, slot: int, stops: Stops, patience: int) -> Stops:
        moves, saving = self._moves[self._problem.drones[slot]], self._appraisal(slot).saving
        stops = stops or max((moves.shuttle() for _ in range(patience // 2 + 1)), key=saving)
        failures = 0
        while failures < patience:
            other = moves.neighbour(stops)
            failures = 0 if saving(other) > saving(stops) + 1e-9 else failures + 1
            if saving(other) >= saving(stops):
                stops = other
        return stops

    def _fill(self) -> Iterator[None]:
        for slot in self._slots:
            if not self._current.design[slot]:
                self._try(self._with(slot, self._climb(slot, (), 60)), self._current.cost)
                yield

    def _step(self) -> None:
        slot = self._rng.choice(self._slots)
        stops = self._current.design[slot]
        moves = self._moves[self._problem.drones[slot]]
        threshold = self._current.cost * (1 + 0.003 * self._rng.expovariate(1))
        if not stops or self._rng.random() < 0.1:
            new = self._climb(slot, (), 30)
        else:
            new = max((moves.neighbour(stops) for _ in range(10)), key=self._appraisal(slot).saving)
        self._try(self._with(slot, new), threshold)
