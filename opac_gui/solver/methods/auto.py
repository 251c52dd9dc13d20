from opac_gui.solver.board import Board
from opac_gui.solver.bounds.free_air import free_air_bounds
from opac_gui.solver.search.annealing import Annealing


def alone(board: Board) -> None:
    problem = board.problem
    start = board.route(problem.grounded)
    board.post_mesh_alone(board.engine.solve(problem.mesh, start.flow))
    floor = problem.flying_cost(start.design) + start.flow.bound
    if not problem.spare or not len(problem.demands):
        board.raise_bound(floor)
        return
    for bound in free_air_bounds(board):
        board.raise_bound(min(floor, bound))
    for step, _ in enumerate(Annealing(board, start).steps()):
        if board.is_proven() or step > 300:
            return


search = alone


def bound(board: Board) -> None:
    return
