"""What every method does first."""

from opac_gui.solver.state import SearchState


def route_without_spares(state: SearchState) -> float:
    """Route with only the pinned loops flying, and return the bound for that case.

    If there is nothing to choose, that is the whole solve.
    """
    problem = state.problem
    flying = problem.flying_cost(problem.grounded)
    if problem.pinned:
        state.post_mesh_alone(state.engine.solve(problem.mesh, gap=1e-6))
    for solution in state.routings(problem.grounded):
        floor = flying + solution.flow.bound
        if not problem.has_choices:
            state.raise_bound(floor)
        tolerance = 0.1 * state.options.gap if problem.is_large else 0.0
        done = solution.flow.finished or solution.cost - floor <= tolerance * solution.cost
        if not problem.pinned and (done or not problem.has_choices):
            state.post_mesh_alone(solution.flow)
        if done:
            break
    return floor


def route_first_designs(state: SearchState) -> None:
    """A plan to fall back on while a MIP works: no spare drone, or else the last plan's loops."""
    route_without_spares(state)
    if state.last_design != state.problem.grounded and state.best is not None:
        state.route(state.last_design, state.best.flow, state.cost)
