"""Benders decomposition: loops in a python-mip master, data in the subproblem (sections 3 and 4).

Data may go undelivered, so the subproblem is always feasible and every cut is an optimality cut.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import vstack

from opac_gui.solver.arrays import Floats
from opac_gui.solver.flow.engine import Flow
from opac_gui.solver.flow.graph import Graph
from opac_gui.solver.lp import LinearProgram
from opac_gui.solver.methods.arc_flow import ArcFlow, LegGraph
from opac_gui.solver.methods.loop_model import LoopModel
from opac_gui.solver.methods.start import route_first_designs
from opac_gui.solver.mip_model import weighted
from opac_gui.solver.search.polish import polish
from opac_gui.solver.state import SearchState

_FIRST_CORE_POINT = 0.001
_CORE_POINT_INERTIA = 0.5
_LARGEST_COEFFICIENT = 1e4
"""Of a cut, roughly. With 1e9 beside 1 in a row, HiGHS proves bounds that are false."""
_RELAXED_PATIENCE = 5
"""Rounds on the master's LP with no gain in the bound, before it turns to whole numbers."""

Subproblem = Callable[[Graph], Floats]
"""The price of each resource at the cheapest routing."""


def run_with_lp(state: SearchState) -> None:
    _run(state, _ArcSubproblem)


def run_with_columns(state: SearchState) -> None:
    _run(state, _PathSubproblem)


class _ArcSubproblem:
    """One LP over all arcs, in which only the capacities change."""

    def __init__(self, state: SearchState, graph: Graph) -> None:
        self._state, self._lp = state, LinearProgram()
        flow = ArcFlow.of(graph, state.problem.demands)
        self._resources = np.arange(len(graph.capacity))
        self._lp.load(
            vstack([flow.load, flow.balance]).T.tocsr(),
            flow.cost,
            (np.zeros(len(flow.cost)), flow.upper),
            (
                np.concatenate([np.full(len(graph.capacity), -np.inf), flow.supply]),
                np.concatenate([graph.capacity, flow.supply]),
            ),
        )

    def __call__(self, graph: Graph) -> Floats:
        self._lp.set_row_limits(self._resources, graph.capacity)
        return np.maximum(-self._lp.solve(self._state.seconds_left)[1][self._resources], 0)


class _PathSubproblem:
    """Column generation, which keeps its paths from one call to the next."""

    def __init__(self, state: SearchState, graph: Graph) -> None:
        self._engine = state.engine
        self._flow: Flow | None = None

    def __call__(self, graph: Graph) -> Floats:
        self._flow = deque(self._engine.rounds(graph, self._flow), maxlen=1).pop()
        return self._flow.prices


class _Master:
    def __init__(
        self, state: SearchState, subproblem: Callable[[SearchState, Graph], Subproblem]
    ) -> None:
        self.loops, self._pricing = LoopModel(state), state.engine.pricing
        self._legs = LegGraph.of(self.loops.layers)
        self._subproblem = subproblem(state, self._legs.graph)
        constant, worth = self._cut(np.ones(len(self._legs.capacities)))
        self._floor = max(0.0, constant - float(worth.sum()))
        """What the data costs with every leg open."""
        self._unit = max(1.0, state.cost / _LARGEST_COEFFICIENT)
        self._data_cost = self.loops.model.add_var(obj=self._unit, lb=self._floor / self._unit)
        self._core = np.full(len(self._legs.capacities), _FIRST_CORE_POINT)
        self._add_cut(self._core)

    def learn(self, values: Floats) -> None:
        """Cut at the master's solution, and at the core point once it has moved towards it."""
        flown = np.clip(values[self._legs.variables], 0, 1)
        self._core = _CORE_POINT_INERTIA * self._core + (1 - _CORE_POINT_INERTIA) * flown
        self._add_cut(self._core)
        self._add_cut(flown)

    def _cut(self, flown: Floats) -> tuple[float, Floats]:
        """The data costs at least the constant less each flown leg's worth: (7).

        The constant is the Lagrangian of the prices, so the cut holds however exact they are.
        """
        legs = self._legs
        fixed = legs.graph.capacity[: legs.first_leg]
        graph = replace(legs.graph, capacity=np.concatenate([fixed, legs.capacities * flown]))
        prices = self._subproblem(graph)
        carried = self._pricing.cheapest(graph, graph.weights(prices)).total
        return float(carried - prices[: legs.first_leg] @ fixed), prices[
            legs.first_leg :
        ] * legs.capacities

    def _add_cut(self, flown: Floats) -> None:
        constant, worth = self._cut(flown)
        if constant > self._floor:
            # Legs are whole, so none need be worth more than brings the cut down to the floor.
            worth = np.minimum(worth, constant - self._floor) / self._unit
            slight = worth < 1e-7
            legs = [self.loops.design[each] for each in self._legs.variables[~slight]]
            left = weighted([self._data_cost, *legs], [1.0, *worth[~slight].tolist()])
            self.loops.model.add_constr(left >= constant / self._unit - float(worth[slight].sum()))


def _run(state: SearchState, subproblem: Callable[[SearchState, Graph], Subproblem]) -> None:
    route_first_designs(state)
    if not state.problem.has_choices:
        return
    master, relaxed_bound, idle = _Master(state, subproblem), 0.0, 0
    while idle < _RELAXED_PATIENCE and not state.is_proven():
        bound, values = master.loops.optimise(relax=True)
        if values is None:
            return
        state.raise_bound(bound)
        idle = 0 if bound > relaxed_bound * 1.001 else idle + 1
        relaxed_bound = max(relaxed_bound, bound)
        master.learn(values)
    tried: set[bytes] = set()
    while not state.is_proven():
        bound, values = master.loops.optimise()
        state.raise_bound(bound)
        # A design that comes back in spite of its cut shows that rounding has the last word.
        if values is None or (key := np.round(values).astype(int).tobytes()) in tried:
            break
        tried.add(key)
        if (design := master.loops.layers.design(values)) is not None:
            state.route(design, state.best.flow if state.best else None, state.cost)
        master.learn(np.round(values))
    polish(state)
