"""The default method: a search for plans beside a proof, on a core each or taking turns on one."""

import time
from collections.abc import Iterator

from opac_gui.solver.board import Board
from opac_gui.solver.bounds.free_air import free_air_bounds
from opac_gui.solver.bounds.tree import Tree, can_branch
from opac_gui.solver.methods.start import route_without_spares
from opac_gui.solver.search.local_search import LocalSearch
from opac_gui.solver.search.polish import polish

_PROOF_PATIENCE_SECONDS = 8.0
"""Once the bound has stood still this long, its core spends most of its time searching."""


def search(board: Board) -> None:
    """The lead of two workers."""
    if not board.problem.has_choices:
        route_without_spares(board)
        return
    for _ in LocalSearch(board, board.options.seed).steps():
        if board.is_proven():
            break
    polish(board)


def bound(board: Board) -> None:
    """The second of two workers."""
    if not board.problem.has_choices:
        return
    proof, steps = _proof(board), LocalSearch(board, board.options.seed + 1).steps()
    idle, searched, over = 0.0, 0.0, False
    while not board.is_proven():
        began, before = time.monotonic(), board.bound
        if not over and searched >= 3 * (idle - _PROOF_PATIENCE_SECONDS):
            over = next(proof, True)
            gained = board.bound - before > 1e-4 * (board.cost - before)
            idle, searched = (0.0, 0.0) if gained else (idle + time.monotonic() - began, searched)
        else:
            next(steps, None)
            searched += time.monotonic() - began


def alone(board: Board) -> None:
    """Both jobs, step by step, so that the clock decides nothing but when to give up."""
    proof, steps = _proof(board), LocalSearch(board, board.options.seed).steps()
    if not board.problem.has_choices:
        route_without_spares(board)
        return
    while not board.is_proven():
        next(steps, None)
        next(proof, None)
    polish(board)


def _proof(board: Board) -> Iterator[bool]:
    problem = board.problem
    grounded = route_without_spares(board)
    cheapest_loop, floor = min(kind.cheapest_loop for kind in problem.spare), 0.0
    for floor in free_air_bounds(board):
        board.raise_bound(min(grounded, floor + cheapest_loop))
        yield False
    if can_branch(board):
        for flying in Tree(board, floor).bounds():
            board.raise_bound(min(grounded, flying))
            yield False
