"""Make loops look sensible without touching the routes: no idle drone, stop, crossing or lap."""

from bisect import bisect_left
from collections.abc import Container, Iterator
from dataclasses import replace

import numpy as np

from opac_gui.solver.arrays import Floats, Ints
from opac_gui.solver.fleet import Design, DroneType, Setup, Stops, turned, with_slot
from opac_gui.solver.flow.engine import Flow
from opac_gui.solver.problem import Problem
from opac_gui.solver.rides import design_graph, ride_loads

_SLACK = 1 + 1e-7
"""Above the rounding of a flow, and within what the verifier allows."""


def tidied(
    problem: Problem, design: Design, setup: Setup, flow: Flow, held: Container[Stops] = ()
) -> tuple[Design, Setup]:
    """A design and a setup that are no dearer, and still carry every route of the flow.

    The loops that are `held` stay as they are, unless they carry nothing.
    """
    slots, board, alight, volume = ride_loads(problem, flow)
    for slot in range(len(problem.pinned), len(design)):
        kind, stops, aboard, shorter = problem.drones[slot], design[slot], slots == slot, Stops()
        if aboard.any():
            if stops in held:
                continue
            rides = board[aboard], alight[aboard], volume[aboard]
            room = kind.carries(setup.laps[slot])
            shorter = kind.rotated(_shortest(kind, stops, room, *rides), like=stops)
        changed = with_slot(design, slot, shorter)
        is_safe = not (shorter and shorter != stops and problem.demands.mind_time)
        if is_safe or _carries(problem, changed, setup, flow):
            design = changed
    return design, trimmed(problem, design, setup, flow)


def trimmed(problem: Problem, design: Design, setup: Setup, flow: Flow) -> Setup:
    """Without the laps and the repairs that the flow does not need."""
    if not problem.has_setups:
        return setup
    repairs, laps = problem.repairs, list(setup.laps)
    built = repairs.on_arcs(flow.arc_loads) | repairs.at_stops(design)
    slots, board, alight, volume = ride_loads(problem, flow)
    for slot, kind in enumerate(problem.drones):
        aboard, most = slots == slot, laps[slot]
        if most == kind.laps or not aboard.any():
            laps[slot] = kind.laps
            continue
        peak = _peak_load(design[slot], board[aboard], alight[aboard], volume[aboard])
        fewest = min(most, max(kind.laps, int(np.ceil(peak / kind.hold / _SLACK))))

        def will_do(count: int, slot: int = slot) -> bool:
            fewer = Setup(with_slot(tuple(laps), slot, count), built)
            return _carries(problem, design, fewer, flow)

        may_need_more = problem.demands.mind_time or kind.handling < np.inf
        laps[slot] = fewest + (may_need_more and bisect_left(range(fewest, most), 1, key=will_do))
    return Setup(tuple(laps), built)


def _carries(problem: Problem, design: Design, setup: Setup, flow: Flow) -> bool:
    graph, demands = design_graph(problem, design, setup), problem.demands
    used = replace(flow.paths, volume=flow.volumes)[flow.volumes > 0]
    paths = used.moved(flow.graph, graph, demands)
    loads = demands.loads(graph, paths.arcs, paths.owner, paths.volume)
    return len(paths) == len(used) and bool((loads <= graph.capacity * _SLACK).all())


def _shortest(
    kind: DroneType, stops: Stops, room: float, board: Ints, alight: Ints, volume: Floats
) -> Stops:
    needed = {*board.tolist(), *alight.tolist(), kind.home}
    room = max(room, _peak_load(stops, board, alight, volume))
    while True:
        options = shorter_loops(kind, stops, [stop not in needed for stop in stops])
        better = next((o for o in options if _peak_load(o, board, alight, volume) <= room), None)
        if better is None:
            return stops
        stops = better


def shorter_loops(
    kind: DroneType, stops: Stops, spare: list[bool], longest_run: int = 8
) -> Iterator[Stops]:
    """The loop without a run of spare stops, or with a crossing undone, where that is no longer."""
    count = len(stops)
    for first in range(count):
        for dropped in range(1, min(count - 2, longest_run) + 1):
            if not spare[(first + dropped - 1) % count]:
                break
            rest = turned(stops, first)[dropped:]
            if kind.is_no_longer(rest, stops) and kind.can_fly(rest):
                yield rest
    here, ahead = np.array(stops), np.roll(stops, -1)
    drain = kind.all_legs.drain
    legs = drain[here, ahead]
    swapped = drain[np.ix_(here, here)] + drain[np.ix_(ahead, ahead)]
    shorter = np.triu(legs[:, None] + legs - swapped > 1e-9 * legs.sum(), 2)
    for i, j in zip(*np.nonzero(shorter), strict=True):
        uncrossed = stops[: i + 1] + stops[i + 1 : j + 1][::-1] + stops[j + 1 :]
        if kind.is_no_longer(uncrossed, stops):
            yield uncrossed
            yield uncrossed[::-1]


def _peak_load(stops: Stops, board: Ints, alight: Ints, volume: Floats) -> float:
    position = np.zeros(max(stops) + 1, np.int64)
    position[list(stops)] = np.arange(len(stops))
    on, off = position[board], position[alight]
    change = np.bincount(on, volume, len(stops)) - np.bincount(off, volume, len(stops))
    return float(np.cumsum(change).max() + volume[off < on].sum())
