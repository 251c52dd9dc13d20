"""What every method does first."""

from opac_gui.solver.board import Board


def route_without_spares(board: Board) -> float:
    """Route with only the pinned loops flying, and return the bound for that case.

    If there is nothing to choose, that is the whole solve.
    """
    problem = board.problem
    flying = problem.flying_cost(problem.grounded)
    if problem.pinned:
        board.post_mesh_alone(board.engine.solve(problem.mesh, gap=1e-6))
    for solution in board.routings(problem.grounded):
        floor = flying + solution.flow.bound
        if not problem.has_choices:
            board.raise_bound(floor)
        tolerance = 0.1 * board.options.gap if problem.is_large else 0.0
        done = solution.flow.finished or solution.cost - floor <= tolerance * solution.cost
        if not problem.pinned and (done or not problem.has_choices):
            board.post_mesh_alone(solution.flow)
        if done:
            break
    return floor


def route_first_designs(board: Board) -> None:
    """A plan to fall back on while a MIP works: no spare drone, or else the last plan's loops."""
    route_without_spares(board)
    if board.suggestion is not None and board.best is not None:
        board.route(board.suggestion, board.best.flow, board.cost)
