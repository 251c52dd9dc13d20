"""Make loops look sensible without touching the routes: no idle drone, stop or crossing."""

from collections.abc import Iterator

import numpy as np

from opac_gui.solver.arrays import Floats, Ints
from opac_gui.solver.flow.engine import Flow
from opac_gui.solver.problem import Design, DroneType, Problem, Stops
from opac_gui.solver.rides import ride_loads


def tidied(problem: Problem, design: Design, flow: Flow) -> Design:
    """A design that is no dearer and still has room for every ride of the flow."""
    slots, board, alight, volume = ride_loads(problem, flow)
    loops = list(design)
    for slot in range(len(problem.pinned), len(design)):
        if design[slot]:
            aboard = slots == slot
            rides = board[aboard], alight[aboard], volume[aboard]
            kind = problem.drones[slot]
            loops[slot] = (
                kind.rotated(_shortest(kind, design[slot], *rides)) if aboard.any() else ()
            )
    return tuple(loops)


def _shortest(kind: DroneType, stops: Stops, board: Ints, alight: Ints, volume: Floats) -> Stops:
    needed = {*board.tolist(), *alight.tolist(), kind.home}
    room = max(kind.capacity, _peak_load(stops, board, alight, volume))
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
    count, length = len(stops), kind.length(stops)
    for first in range(count):
        turned = stops[first:] + stops[:first]
        for dropped in range(1, min(count - 2, longest_run) + 1):
            if not spare[(first + dropped - 1) % count]:
                break
            if kind.length(turned[dropped:]) <= length * (1 + 1e-12) and kind.can_fly(
                turned[dropped:]
            ):
                yield turned[dropped:]
    here, ahead = np.array(stops), np.roll(stops, -1)
    legs = kind.all_lengths[here, ahead]
    swapped = kind.all_lengths[np.ix_(here, here)] + kind.all_lengths[np.ix_(ahead, ahead)]
    shorter = np.triu(legs[:, None] + legs - swapped > 1e-9 * length, 2)
    for i, j in zip(*np.nonzero(shorter), strict=True):
        uncrossed = stops[: i + 1] + stops[i + 1 : j + 1][::-1] + stops[j + 1 :]
        yield uncrossed
        yield uncrossed[::-1]


def _peak_load(stops: Stops, board: Ints, alight: Ints, volume: Floats) -> float:
    position = np.zeros(max(stops) + 1, np.int64)
    position[list(stops)] = np.arange(len(stops))
    on, off = position[board], position[alight]
    change = np.bincount(on, volume, len(stops)) - np.bincount(off, volume, len(stops))
    return float(np.cumsum(change).max() + volume[off < on].sum())
