"""The search over laps, first stops and repairs, with the best plan's loops as they are."""

import random
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from opac_gui.solver.arrays import times
from opac_gui.solver.fleet import Design, Setup, turned, with_slot
from opac_gui.solver.flow.engine import Flow
from opac_gui.solver.state import SearchState

_PRECISION = 0.002
_REPAIRS_TRIED = 6
"""Of those that the data would use most, in one pass."""


class SetupSearch:
    """Tries each single change to the best plan, again whenever there is a new one."""

    def __init__(self, state: SearchState) -> None:
        self._state, self._problem = state, state.problem
        self._rng = random.Random(state.seed)
        self._tried: set[tuple[Design, Setup]] = set()

    def steps(self) -> Iterator[None]:
        """Runs for ever, pausing after each routing."""
        state = self._state
        while True:
            leader, gap = state.leader, state.tolerance(_PRECISION)
            flow = state.route(leader.design, state.best_flow, gap=gap, setup=leader.setup).flow
            yield
            for change in self._changes(*leader, flow):
                if leader != state.leader:
                    break
                if change not in self._tried:
                    self._tried.add(change)
                    state.route(change[0], flow, state.cost, gap, setup=change[1])
                    yield
            while leader == state.leader:
                yield

    def _changes(self, design: Design, setup: Setup, flow: Flow) -> list[tuple[Design, Setup]]:
        problem, laps = self._problem, setup.laps
        changes = [(design, Setup(laps, x)) for x in self._other_repairs(design, setup, flow)]
        for slot, (kind, stops) in enumerate(zip(problem.drones, design, strict=True)):
            most = kind.laps_on(stops) if stops else 0
            for count in sorted({2 * laps[slot] // 3, laps[slot] - 1, laps[slot] + 1, most}):
                if kind.laps <= count <= most and count != laps[slot]:
                    other = with_slot(laps, slot, count)
                    changes.append((design, Setup(other, setup.built)))
            if kind.has_first_stop and slot >= len(problem.pinned):
                loops = (turned(stops, first) for first in range(1, len(stops)))
                changes += [(with_slot(design, slot, x), setup) for x in loops]
        self._rng.shuffle(changes)
        return changes

    def _other_repairs(self, design: Design, setup: Setup, flow: Flow) -> list[frozenset[int]]:
        """One dropped, or all that one path needs added, for others if the crews are short."""
        problem, repairs, built = self._problem, self._problem.repairs, setup.built
        if not len(repairs):
            return []
        optional = sorted(built - repairs.at_stops(design))
        options = [built - {each} for each in optional]
        for needed in self._wanted(setup, flow)[:_REPAIRS_TRIED]:
            more = built | needed
            options += [more, *(more - {each} for each in optional if each not in needed)]
            options.append(problem.repairs.at_stops(design) | needed)
        return [each for each in options if len(each) <= repairs.most]

    def _wanted(self, setup: Setup, flow: Flow) -> list[frozenset[int]]:
        """The repairs that cheaper paths would need, by what those save less what they cost."""
        problem, repairs, pricing = self._problem, self._problem.repairs, self._state.engine.pricing
        graph = replace(flow.graph, closed=problem.mesh.closed)
        now, missing = pricing.at(flow.graph, flow.prices).unit_cost, np.ones(len(repairs))
        missing[list(setup.built)] = 0
        savings: dict[frozenset[int], float] = {}
        needs, typical = repairs.needs, float(np.median(now))
        # A fee for each repair favours paths that need few, as the crews may make no more.
        for fee in (0.01 * typical, 0.3 * typical * self._rng.random()):
            weights = graph.weights(flow.prices)
            weights[: needs.shape[0]] += fee * times(needs, missing)
            found = pricing.cheapest(graph, weights, now * (1 - 1e-6))
            needed = (found.arcs[:, : needs.shape[0]] @ needs).toarray() * missing > 0
            gains = ((now - found.distance) * problem.demands.volume)[found.owner]
            for flags, gain in zip(needed, gains.tolist(), strict=True):
                wanted = frozenset(np.flatnonzero(flags).tolist())
                savings[wanted] = savings.get(wanted, -repairs.total(wanted)) + gain
        savings.pop(frozenset(), None)
        return sorted(savings, key=savings.__getitem__, reverse=True)
