"""A network as one MIP with a flow on each arc for each demand (Chwatal et al., model 3).

One row bounds a demand's time, so a demand with a deadline must be whole. HiGHS can prove a bound
that is false within its tolerances, so a proof counts only once a model without presolve has
repeated it, or has used up the time without finding anything cheaper.
"""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import mip
import numpy as np

from opac_gui.solver.arrays import Entries, Floats, Matrix, matrix_of
from opac_gui.solver.mip_model import (
    NOISE,
    SCALED_COST,
    MipResult,
    believed,
    confirmed,
    minimise,
    new_model,
    prepare_for_proof,
    row_sums,
    watched,
)
from opac_gui.solver.network.finder import Steps
from opac_gui.solver.network.formulation import Formulation
from opac_gui.solver.network.problem import DesignNetwork, Requester
from opac_gui.solver.network.rounding import repaired
from opac_gui.solver.network.tree import NetworkTree

_MOST_VARIABLES = 2_000_000
_SHARE_OF_TIME = 0.95
_HIGHEST_COST = 1e4
"""Of a variable, in best plans. Lowering a cost only relaxes the model."""


def bounds(network: DesignNetwork, requester: Requester) -> Iterator[float]:
    """The method `compact`. What the MIP's tolerances leave open, branch and price closes."""
    formulation = Formulation(network)
    free = formulation.dual(formulation.no_multipliers(), formulation.root)
    nothing = np.zeros(formulation.resource_count)
    requester.offer(repaired(formulation, formulation.answer(free), nothing))
    yield free.bound
    model = ArcModel(formulation, requester)
    result = model.solve(presolve=True)
    if result.bound >= requester.good_enough:
        first = result.bound
        with contextlib.suppress(TimeoutError):
            result = model.solve(presolve=False)
        result = replace(result, bound=confirmed(first, result, requester.cost))
    if result.bound <= requester.cost * (1 + NOISE):
        yield result.bound
    if result.is_finished:
        yield from NetworkTree(formulation, requester).bounds()


class ArcModel:
    """Its variables are the openings, the holding of exclusive links, the shares of demands on
    arcs, and the shares that are given up."""

    def __init__(self, formulation: Formulation, requester: Requester) -> None:
        self._formulation, self._requester = formulation, requester
        self._graph, self._demands = formulation.graph, formulation.demands
        demands, link = formulation.demands, formulation.link
        if len(demands) * len(link) > _MOST_VARIABLES:
            raise MemoryError
        self._steps = owner, arc = self._usable_steps()
        self._on_links = np.flatnonzero(link[arc] >= 0)
        pairs = (link[arc] * len(demands) + demands.parent[owner])[self._on_links]
        self._holdings, holding = np.unique(pairs, return_inverse=True)
        self._holding = len(formulation.network.cost) + holding
        self._first_flow = len(formulation.network.cost) + len(self._holdings)
        self._flow = self._first_flow + np.arange(len(arc))
        self._size = self._first_flow + len(arc) + len(demands)
        self._tree = NetworkTree(formulation, requester)

    def _usable_steps(self) -> Steps:
        formulation, graph, demands = self._formulation, self._graph, self._demands
        finder, kind = formulation.finder, demands.class_index
        usable = np.isfinite(finder.weights)[kind] & ~formulation.closed(formulation.root)
        usable &= graph.room >= finder.need[:, None]
        usable &= (graph.head != demands.source[:, None]) & (graph.tail != demands.target[:, None])
        time_left = finder.to_go.seconds[finder.to_go.row][:, graph.head]
        usable &= finder.seconds[kind] + time_left <= demands.deadline[:, None]
        return Steps(*np.nonzero(usable))

    def _balances(self) -> tuple[Matrix, Floats]:
        """(3b) to (3d), with what is given up going straight to the target."""
        (owner, arc), graph, demands = self._steps, self._graph, self._demands
        nodes, each = graph.node_count, np.arange(len(demands))
        sources, targets = each * nodes + demands.source, each * nodes + demands.target
        given_up, supply = self._size - len(demands) + each, np.zeros(len(demands) * nodes)
        supply[sources], supply[targets] = 1, -1
        return matrix_of(
            (len(supply), self._size),
            (owner * nodes + graph.tail[arc], self._flow, 1.0),
            (owner * nodes + graph.head[arc], self._flow, -1.0),
            (sources, given_up, 1.0),
            (targets, given_up, -1.0),
        ), supply

    def _limits(self) -> Iterator[tuple[Floats, list[Entries]]]:
        """Groups of rows, each with its upper limits."""
        (owner, arc), formulation, demands = self._steps, self._formulation, self._demands
        flow, guard, network = self._flow, formulation.guard, formulation.network
        step, limit, amount = formulation.loads(self._steps)  # (3e) and (3g)
        guarded = np.flatnonzero(guard >= 0)
        yield (
            np.where(guard < 0, 1.0, 0.0),
            [(limit, flow[step], amount), (guarded, guard[guarded], -1.0)],
        )

        due = np.flatnonzero(np.isfinite(demands.deadline[owner]) & (demands.deadline[owner] > 0))
        seconds = formulation.finder.seconds[demands.class_index[owner], arc]  # (3f)
        shares = seconds[due] / demands.deadline[owner[due]]
        yield np.ones(len(demands)), [(owner[due], flow[due], shares)]

        passing, passage = formulation.passages(self._steps)  # (3h)
        codes, row = np.unique(passage, return_inverse=True)
        opening = np.arange(len(codes)), formulation.opening_of(codes), -1.0
        yield np.zeros(len(codes)), [(row, flow[passing], 1.0), opening]
        yield network.most.astype(float), [(formulation.group, np.arange(len(network.cost)), 1.0)]

        crossing, filled = self._on_links, amount[limit >= formulation.resource_count]
        pairs = self._holding * len(demands) + owner[crossing]
        _, first, row = np.unique(pairs, return_index=True, return_inverse=True)
        held = np.arange(len(first)), self._holding[first], -1.0
        yield np.zeros(len(first)), [(row, flow[crossing], np.maximum(filled, 1)), held]
        holders = self._holdings // len(demands), len(network.cost) + np.arange(len(self._holdings))
        yield np.ones(formulation.link_count), [(*holders, 1.0)]

    def solve(self, presolve: bool) -> MipResult:
        """Offers each solution, and returns a bound in the network's costs."""
        formulation, requester = self._formulation, self._requester
        whole = formulation.demands.whole
        best, unit = requester.cost, requester.cost / SCALED_COST
        model = new_model(requester.seed, (1 - requester.good_enough / best) / 2)
        prepare_for_proof(model, presolve)
        fixed = np.append(formulation.network.cost, np.zeros(len(self._holdings)))
        costs = np.r_[fixed, formulation.step_costs(self._steps), formulation.penalties]
        integral = np.r_[fixed >= 0, whole[self._steps.owner], whole].tolist()
        variables = [
            model.add_var(obj=cost, ub=1, var_type=mip.INTEGER if is_integral else mip.CONTINUOUS)
            for cost, is_integral in zip(
                (np.minimum(costs, _HIGHEST_COST * best) / unit).tolist(), integral, strict=True
            )
        ]
        balances, supply = self._balances()
        for row, net in row_sums(variables, balances):
            model.add_constr(net == float(supply[row]))
        for limits, parts in self._limits():
            for row, load in row_sums(variables, matrix_of((len(limits), self._size), *parts)):
                model.add_constr(load <= float(limits[row]))
        seconds = (requester.deadline - time.monotonic()) * _SHARE_OF_TIME
        run = partial(minimise, model, variables, seconds, relax=not any(integral))
        result = watched(model, self._size, run, self._route)
        return replace(result, bound=believed(result.bound * unit, best))

    def _route(self, values: Floats) -> None:
        """Offer the best routes that agree with a solution's whole numbers. The path LP finds them
        free of the MIP's tolerances and of any cycles."""
        formulation, (owner, arc) = self._formulation, self._steps
        is_on = values > 0.5
        is_barred = formulation.demands.whole[owner] & ~is_on[self._flow]
        is_barred[self._on_links] |= ~is_on[self._holding]
        is_open = is_on[: len(formulation.network.cost)]
        barred = (owner * len(formulation.link) + arc)[is_barred]
        within = replace(formulation.root, lower=is_open, upper=is_open, barred=(barred,))
        with contextlib.suppress(TimeoutError):  # The model's bound is still worth handing in.
            for _ in self._tree.bounds(within):
                pass
