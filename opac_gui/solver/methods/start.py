"""What every method does first, and all that it does where no drone is spare."""

from collections.abc import Iterator

from opac_gui.solver.fleet import Setup
from opac_gui.solver.network.problem import NetworkMethod
from opac_gui.solver.rides import design_graph
from opac_gui.solver.settling import settle
from opac_gui.solver.state import SearchState

_ROUGH = 1e-6


def route_without_spares(state: SearchState) -> float:
    """Route with only the pinned loops flying, and return a bound for that case.

    If the problem is plain and there is nothing to choose, that is the whole solve.
    """
    problem = state.problem
    flying, setup = problem.flying_cost(problem.grounded), state.leader.setup
    if problem.pinned or not problem.is_plain:
        bare = design_graph(problem, ((),) * len(problem.drones), Setup(setup.laps, frozenset()))
        state.post_mesh_alone(state.engine.solve(bare, gap=_ROUGH))
    if not problem.is_plain:
        state.route(problem.grounded, gap=_ROUGH)
        return (
            flying + state.engine.solve(design_graph(problem, problem.grounded), gap=_ROUGH).bound
        )
    for solution in state.routings(problem.grounded, setup):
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


def bounds_without_spares(state: SearchState, method: NetworkMethod) -> Iterator[float]:
    """Rising bounds on the plans in which only the pinned loops fly."""
    yield (floor := route_without_spares(state))
    if not state.problem.is_plain:
        yield from (max(floor, bound) for bound in settle(state, state.problem.grounded, method))


def design_network(state: SearchState, method: NetworkMethod) -> None:
    """The whole solve where there are no loops to choose."""
    for bound in bounds_without_spares(state, method):
        state.raise_bound(bound)
        if state.is_proven():
            return


def route_first_designs(state: SearchState) -> None:
    """A plan to fall back on while a MIP works: no spare drone, or else the last plan's loops."""
    route_without_spares(state)
    design, setup = state.last
    if design != state.problem.grounded and state.best is not None:
        state.route(design, state.best.flow, state.cost, setup=setup)
