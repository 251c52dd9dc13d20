"""Iterated local search over designs. Appraisals propose, and the flow LP decides."""

import math
import random
from collections.abc import Iterator
from functools import partial

from opac_gui.solver.board import Board
from opac_gui.solver.flow.engine import EXACT
from opac_gui.solver.options import ROUNDING
from opac_gui.solver.problem import Design
from opac_gui.solver.rides import Solution
from opac_gui.solver.search.proposals import Proposals

_GLANCE, _THOROUGH = 1, 5
"""Rounds of the drones with no gain that end a descent."""
_PROMISING, _HEAT = 0.3, 0.05
"""How much dearer a design may be to earn a thorough descent, and on average to be moved to, as
shares of the gap: much of a cost may be beyond any plan's reach."""


class LocalSearch:
    def __init__(self, board: Board, seed: int) -> None:
        self._board, self._problem = board, board.problem
        self._rng = random.Random(seed)
        self._proposals = Proposals(board.problem, self._rng)
        self._floors: dict[Design, float] = {}
        """A lower bound on the cost of each design that has been routed."""

    def steps(self) -> Iterator[None]:
        """Runs for ever, pausing after each design that it tries."""
        board, proposals = self._board, self._proposals
        start, board.suggestion = board.suggestion or self._problem.grounded, None
        proposals.move_to(self._route(start, None, math.inf))
        yield
        yield from self._fill()
        yield from self._descend(_THOROUGH)
        base = proposals.current
        while True:
            base = self._overtaken(base)
            proposals.move_to(base)
            self._try(proposals.shaken(), math.inf)
            yield
            yield from self._fill()
            yield from self._descend(_GLANCE)
            proposals.held = None
            scale = max(board.cost - board.bound, 0.01 * board.cost)
            if (
                proposals.current.cost < base.cost + _PROMISING * scale
                and proposals.current.design != base.design
            ):
                yield from self._descend(_THOROUGH)
            if proposals.current.cost < base.cost + _HEAT * scale * self._rng.expovariate(1):
                base = proposals.current

    def _overtaken(self, base: Solution) -> Solution:
        """The other worker's plan if it is the best of all; now and then our own best."""
        board = self._board
        design, board.suggestion = board.suggestion, None
        if design is not None and board.best is not None and board.cost < board.best.cost:
            return self._route(design, base, math.inf)
        if board.best is not None and board.best.cost < base.cost and self._rng.random() < 0.1:
            return self._route(board.best.design, board.best, math.inf)
        return base

    def _route(self, design: Design, start: Solution | None, cutoff: float) -> Solution:
        board, gap = self._board, EXACT
        if self._problem.is_large:
            gap = max(0.1 * board.options.gap, 0.01 * (1 - board.bound / (board.cost or 1)))
        solution = board.route(design, start.flow if start else None, cutoff, gap)
        self._floors[design] = self._problem.flying_cost(design) + solution.flow.bound
        return solution

    def _try(self, design: Design, threshold: float) -> bool:
        """Move to the design if it costs less than the threshold."""
        current = self._proposals.current
        if not self._is_open(design, threshold):
            return False
        solution = self._route(design, current, threshold)
        if solution.cost < threshold:
            self._proposals.move_to(solution)
        return solution.cost < threshold

    def _is_open(self, design: Design, threshold: float) -> bool:
        is_new = design != self._proposals.current.design
        return is_new and self._floors.get(design, -math.inf) < threshold

    def _fill(self) -> Iterator[None]:
        """Give the grounded drones a loop each, for as long as that pays."""
        proposals, failures = self._proposals, dict.fromkeys(self._problem.spare, 0)
        for slot in proposals.grounded_slots():
            kind = self._problem.drones[slot]
            while failures[kind] < 2 and not proposals.current.design[slot]:
                failures[kind] += not self._try(proposals.new_loop(slot), proposals.current.cost)
                yield

    def _descend(self, patience: int) -> Iterator[None]:
        """Go round the drones until each has had `patience` tries that brought nothing."""
        proposals, failures = self._proposals, 0
        while failures < patience:
            before = proposals.current.cost
            for slot in proposals.turn_order():
                threshold = proposals.current.cost * (1 + ROUNDING)
                self._try(
                    proposals.changed(slot, partial(self._is_open, threshold=threshold)), threshold
                )
                yield
            failures = 0 if proposals.current.cost < before * (1 - ROUNDING) else failures + 1
