"""The arc-flow MIP in one python-mip model (paper, section 2)."""

from collections.abc import Iterator

import numpy as np

from opac_gui.solver.methods.arc_flow import ArcFlow, LegGraph
from opac_gui.solver.methods.loop_model import LoopModel, prove
from opac_gui.solver.methods.start import design_network, route_first_designs
from opac_gui.solver.mip_model import row_sums, watched
from opac_gui.solver.settling import arc_model
from opac_gui.solver.state import SearchState

_HIGHEST_PRICE = 1e7
"""Times the best plan's cost. Lowering a price only relaxes the model."""


def run(state: SearchState) -> None:
    """The method `compact`."""
    if not state.problem.has_choices:
        design_network(state, arc_model)
        return
    route_first_designs(state)
    prove(state, lambda loops: _bounds(loops, state))


def _bounds(loops: LoopModel, state: SearchState) -> Iterator[float]:
    _add_flows(loops, state)
    while True:
        result = watched(loops.model, len(loops.design), loops.optimise, loops.route)
        yield result.bound
        if not loops.exclude(result):
            return


def _add_flows(loops: LoopModel, state: SearchState) -> None:
    model, legs = loops.model, LegGraph.of(loops.layers)
    flow = ArcFlow.of(legs.graph, state.problem.demands)
    costs = np.minimum(flow.cost, _HIGHEST_PRICE * loops.cost_to_beat) / loops.unit
    amounts = [
        model.add_var(obj=cost, ub=upper)
        for cost, upper in zip(costs.tolist(), flow.upper.tolist(), strict=True)
    ]
    for row, net in row_sums(amounts, flow.balance):
        model.add_constr(net == float(flow.supply[row]))
    rooms = legs.graph.capacity[: legs.first_leg].tolist()
    rooms += [
        hold * loops.design[leg]
        for hold, leg in zip(legs.capacities.tolist(), legs.variables, strict=True)
    ]
    for row, load in row_sums(amounts, flow.load):
        model.add_constr(load <= rooms[row])
