"""Branch, price and cut: lowest bound first, from fleet sizes down to single legs."""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from opac_gui.solver.arrays import Floats
from opac_gui.solver.bounds.branching import WHOLE, Branching, Split
from opac_gui.solver.bounds.enumeration import LoopEnumeration, enumerate_loops
from opac_gui.solver.bounds.relaxation import Relaxation, Round
from opac_gui.solver.bounds.screening import can_screen, screening_bounds
from opac_gui.solver.fleet import Design, DroneType, Setup
from opac_gui.solver.layers import FLEET, Layers
from opac_gui.solver.outline import within_crews
from opac_gui.solver.settling import design_bounds
from opac_gui.solver.state import SearchState

_MOST_LISTED_PATHS = 1_000_000
_MOST_PRICING_CELLS = 30_000_000
"""Demands times arcs beyond which the relaxation would not get anywhere."""
_MOST_DEMANDS = 5_000
_MOST_DRONES_APART = 3
"""Up to this many drones get a layer each at once; more only when sharing has no more to give."""
_TAIL = 0.02
"""Branch once further rounds promise less than this share of what the bound still lacks."""
_SOLVED = 1 - 1e-6
"""A bound so near its LP's value cannot be raised by more rounds."""
_FEW_DESIGNS = 150
_MOST_ROUNDS = 150


@dataclass(frozen=True)
class _Model:
    layers: Layers
    relaxation: Relaxation
    branching: Branching
    exact: bool
    """Each drone has its own layer, so whole numbers are a design."""


@dataclass
class _Node:
    """The plans whose design variables lie within these bounds."""

    bound: float
    model: _Model
    lower: Floats
    upper: Floats
    split: Split | None = None
    screening: Iterator[float] | None = None
    solved: tuple[Floats, Round] | None = None
    """Its parent's whole-number solution and best round, if that solution lies within it."""


def can_branch(state: SearchState) -> bool:
    """Whether the problem is small enough for the tree."""
    problem = state.problem
    arcs = len(problem.mesh.tail) + sum(int(kind.companions.sum()) for kind in problem.bands)
    demands = len(problem.demands)
    return demands <= _MOST_DEMANDS and max(demands, 500) * arcs <= _MOST_PRICING_CELLS


class BranchAndPrice:
    """The tree over the plans in which a spare drone flies.

    `floor` is a bound on what they cost apart from their spare drones. It is exact with any
    `bands`: wider ones make its LP smaller and its bounds weaker.
    """

    def __init__(self, state: SearchState, floor: float, bands: dict[DroneType, int]) -> None:
        self._state, self._problem, self._floor = state, state.problem, floor
        self._bands = bands
        self._lists: dict[DroneType, LoopEnumeration | None] = {}
        self._models: dict[tuple[int, ...] | None, _Model] = {}
        self._waiting: list[tuple[float, int, _Node]] = []
        self._settled: dict[Design, float] = {}
        self._tried: set[tuple[Design, Setup]] = set()
        self._order = itertools.count()
        self._closed = np.inf
        """The lowest bound of all that has been ruled out."""

    def bounds(self) -> Iterator[float]:
        """A bound after each small step, until nothing is left that could beat the best plan."""
        self._lists = {kind: enumerate_loops(kind, _MOST_LISTED_PATHS) for kind in self._bands}
        if (designs := self._few_designs()) is not None:
            yield from self._settle_each(designs)
            return
        self._plant()
        while self._waiting:
            node = heapq.heappop(self._waiting)[2]
            for _ in self._explore(node):
                yield min(node.bound, self._rest())
            yield self._rest()

    def _rest(self) -> float:
        return min(self._closed, self._waiting[0][0] if self._waiting else np.inf)

    def _few_designs(self) -> list[Design] | None:
        """All designs, if they are few and the relaxation would overlook much of what they cost."""
        problem, choices, count = self._problem, [], 1
        if not (problem.is_indivisible or problem.demands.mind_time):
            return None
        for kind, drones in problem.spare.items():
            widest = next(band for band in self._bands if band.drone is kind.drone)
            if (listed := self._lists[widest]) is None:
                return None
            if (count := count * math.comb(listed.count + drones, drones)) > _FEW_DESIGNS:
                return None
            stops = (x for legs in listed.by_length() for x in widest.legs[0][legs].tolist())
            loops = [(kind, each) for each in ((), *map(tuple, stops))]
            choices.append(itertools.combinations_with_replacement(loops, drones))
        fleets = itertools.product(*choices)
        return [problem.design_of([*itertools.chain(*parts)]) for parts in fleets][1:]

    def _settle_each(self, designs: list[Design]) -> Iterator[float]:
        problem, closed = self._problem, np.inf
        for design in sorted(designs, key=problem.flying_cost):
            flying = problem.flying_cost(design) - problem.flying_cost(problem.grounded)
            bound = self._floor + flying
            rest = design_bounds(self._state, design) if bound < self._state.good_enough else ()
            for found in rest:
                bound = max(bound, found)
                yield min(closed, self._floor + flying)
            closed = min(closed, bound)
        yield closed

    def _plant(self) -> None:
        """One node for each type flying alone, and one for two or more drones."""
        model = self._model(None)
        layers = model.layers
        least = np.zeros(layers.size)
        least[layers.repairs[list(self._problem.repairs.at_stops(self._problem.pinned))]] = 1
        for total in layers.totals:
            lower, upper = least.copy(), layers.upper.copy()
            upper[layers.totals[0].drones :] = 0
            lower[[FLEET, total.drones]] = upper[FLEET] = upper[total.drones : total.end] = 1
            node, loops = _Node(-np.inf, model, lower, upper), self._lists[total.kind]
            if loops is not None and can_screen(self._state, total.kind, loops):
                node.screening = screening_bounds(self._state, total.kind, loops)
            self._add(node)
        least[FLEET] = 2
        self._add(_Node(-np.inf, model, least, layers.upper.copy()))

    def _model(self, counts: tuple[int, ...] | None) -> _Model:
        if counts not in self._models:
            bands = self._bands if counts is None else dict(zip(self._bands, counts, strict=True))
            layers, state = Layers(self._problem, bands, counts is not None), self._state
            relaxation = Relaxation(layers, self._lists, 100 * state.cost + 1, state.deadline)
            self._models[counts] = _Model(layers, relaxation, Branching(layers), counts is not None)
        return self._models[counts]

    def _add(self, node: _Node) -> None:
        totals = node.model.layers.totals
        least, most = (sum(side[x.drones] for x in totals) for side in (node.lower, node.upper))
        if (node.lower > node.upper).any() or least > node.upper[FLEET] or most < node.lower[FLEET]:
            return
        if not node.model.layers.is_within_counts(node.lower):
            return
        flying = sum(node.lower[x.drones] * x.kind.cheapest_loop for x in totals)
        flying += max(0, node.lower[FLEET] - least) * min(x.kind.cheapest_loop for x in totals)
        node.bound = max(node.bound, self._floor + flying)
        heapq.heappush(self._waiting, (node.bound, next(self._order), node))

    def _rules_out(self, bound: float) -> bool:
        if bound >= self._state.good_enough:
            self._closed = min(self._closed, bound)
        return bound >= self._state.good_enough

    def _explore(self, node: _Node) -> Iterator[None]:
        if self._rules_out(node.bound):
            return
        if (design := self._only_design(node)) is not None:
            yield from self._settle(node, design)
            return
        if node.solved is not None:
            self._branch(node, *node.solved)
            return
        if node.screening is None:
            yield from self._relax(node)
            return
        for bound in node.screening:
            node.bound = max(node.bound, bound)
            yield
            if self._waiting and node.bound > self._waiting[0][0]:
                self._add(node)
                return
        self._closed = min(self._closed, node.bound)

    def _relax(self, node: _Node) -> Iterator[None]:
        inherited, history = node.bound, list[Round]()
        for last in itertools.islice(
            node.model.relaxation.rounds(node.lower, node.upper), _MOST_ROUNDS
        ):
            history.append(max([last, *history[-1:]], key=lambda each: each.bound))
            node.bound = max(node.bound, last.bound)
            yield
            lack = self._state.good_enough - node.bound
            promise = np.inf
            if len(history) > 2 and not _is_whole(last.design):
                promise = max(last.value - history[-1].bound, history[-1].bound - history[-3].bound)
            if lack <= 0 or promise < _TAIL * lack:
                break
        if node.split is not None:
            node.model.branching.learn(node.split, min(node.bound, self._state.cost) - inherited)
        if _is_whole(last.design) and node.bound < self._state.good_enough:
            self._try(node, last.design)
        if not self._rules_out(node.bound):
            self._branch(node, last.design, history[-1])

    def _try(self, node: _Node, values: Floats) -> None:
        state, layers = self._state, node.model.layers
        if (design := layers.design(values)) is not None:
            wanted = frozenset(np.flatnonzero(values[layers.repairs] > 0.5).tolist())
            design, built = within_crews(self._problem, design, wanted)
            setup = Setup(self._problem.most_laps(design), built)
            if (design, setup) not in self._tried:
                self._tried.add((design, setup))
                state.route(design, state.best_flow, state.cost, setup=setup)

    def _branch(self, node: _Node, values: Floats, proof: Round) -> None:
        self._tighten(node, proof)
        model, lower, upper = node.model, node.lower, node.upper
        counts = [total.drones for total in model.layers.totals]
        if unsettled := [each for each in counts if lower[each] < upper[each]]:
            unsettled += [x for x in model.layers.repairs.tolist() if not _is_whole(values[[x]])]
            count = unsettled[np.argmax(np.abs(values - np.round(values))[unsettled])]
            self._split(node, count, values, proof)
            return
        variable = model.branching.choose(values)
        is_shared = not model.exact and lower[counts].max() > 1
        if is_shared and (variable is None or lower[counts].sum() <= _MOST_DRONES_APART):
            self._add(self._taken_apart(node, tuple(int(each) for each in lower[counts])))
            return
        if variable is None:
            # Whole numbers that the bound does not confirm: pin the legs down one at a time.
            legs = np.concatenate([layer.legs for layer in model.layers.layers])
            free = legs[lower[legs] < upper[legs]]
            if not len(free):  # That leaves one design or none.
                if self._only_design(node) is not None:
                    self._add(node)
                return
            variable = int(free[np.argmax(values[free])])
        self._split(node, variable, values, proof)

    def _split(self, node: _Node, variable: int, values: Floats, proof: Round) -> None:
        value = values[variable]
        if node.lower[variable] >= node.upper[variable]:  # Tightening has settled it meanwhile.
            self._add(_Node(node.bound, node.model, node.lower, node.upper))
            return
        below = np.clip(np.floor(value + WHOLE), node.lower[variable], node.upper[variable] - 1)
        lower, upper = node.lower.copy(), node.upper.copy()
        lower[variable] = below + 1
        upper[node.model.branching.twins(variable, node.lower, node.upper)] = below
        down, up = Split(variable, False, value - below), Split(variable, True, below + 1 - value)
        for box, split in (((lower, node.upper.copy()), up), ((node.lower.copy(), upper), down)):
            holds = _is_whole(values) and (np.clip(values.round(), *box) == values.round()).all()
            solved = (values, proof) if holds and proof.bound >= proof.value * _SOLVED else None
            self._add(_Node(node.bound, node.model, *box, split, solved=solved))

    def _tighten(self, node: _Node, proof: Round) -> None:
        """Rule out the values that their reduced cost alone makes too dear."""
        cutoff = self._state.good_enough
        with np.errstate(divide="ignore", over="ignore"):
            slack = np.floor((cutoff - proof.bound) / np.abs(proof.design_costs))
        slack[node.model.layers.totals[-1].end :] = np.inf  # It would hide the drones' symmetry.
        lower = np.where(
            proof.design_costs < 0, np.maximum(node.lower, node.upper - slack), node.lower
        )
        upper = np.where(
            proof.design_costs > 0, np.minimum(node.upper, node.lower + slack), node.upper
        )
        if (lower > node.lower).any() or (upper < node.upper).any():
            self._closed = min(self._closed, cutoff)
        for total in node.model.layers.totals:
            block = upper[total.drones : total.end]
            np.minimum(block, upper[total.drones], out=block)
        node.lower, node.upper = lower, upper

    def _taken_apart(self, node: _Node, counts: tuple[int, ...]) -> _Node:
        model = self._model(counts)
        lower, upper = np.zeros(model.layers.size), model.layers.upper.copy()
        shared = len(node.lower)
        lower[:shared], upper[:shared] = node.lower, np.minimum(upper[:shared], node.upper)
        for layer in model.layers.layers:
            lower[layer.drones] = 1
        return _Node(node.bound, model, lower, upper)

    def _only_design(self, node: _Node) -> Design | None:
        """The node's one design, if the legs that it must fly are a loop for each of its drones."""
        layers = node.model.layers
        if any(node.lower[x.drones] < node.upper[x.drones] for x in layers.totals):
            return None
        design = layers.design(node.lower)
        flying = sum(map(bool, (design or ())[len(self._problem.pinned) :]))
        return design if flying == sum(node.lower[x.drones] for x in layers.totals) else None

    def _settle(self, node: _Node, design: Design) -> Iterator[None]:
        if design not in self._settled:
            for bound in design_bounds(self._state, design):
                node.bound, self._settled[design] = max(node.bound, bound), bound
                yield
        self._closed = min(self._closed, max(node.bound, self._settled[design]))


def _is_whole(values: Floats) -> bool:
    return bool((np.abs(values - np.round(values)) <= WHOLE).all())
