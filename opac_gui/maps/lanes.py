"""Lanes that keep lines from hiding each other: parallel links, and loops that share a leg."""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from opac_gui.maps.shapes import headings, right_of
from opac_gui.model.geometry import Floats, Indices

_MOST_LANES = 16
"""More loops than this on one road overlap, or they would cover the map."""


def parallel_lanes(ends: Indices, node_count: int) -> Floats:
    """How many lanes to its own right each link lies, so that parallel links lie side by side."""
    pairs = ends.min(axis=1) * node_count + ends.max(axis=1)
    _, group, sizes = np.unique(pairs, return_inverse=True, return_counts=True)
    rank = np.empty(len(ends))
    rank[np.argsort(group, kind="stable")] = np.arange(len(ends))
    lanes = rank - (np.cumsum(sizes) - sizes)[group] - (sizes[group] - 1) / 2
    return np.where(ends[:, 0] < ends[:, 1], lanes, -lanes)


def side_by_side(chords: Floats) -> Floats:
    """How many lanes to its own right each chord must lie, so that none hides another.

    Chords on one straight line share the road even if their ends differ, as on a grid.
    """
    lanes = np.zeros(len(chords))
    if not len(chords):
        return lanes
    corner = chords.min(axis=(0, 1))
    chords = (chords - corner) / (np.ptp(chords - corner) or 1)
    directions = headings(chords)[0]
    signs = np.where(directions @ (1, math.pi * 1e-3) < 0, -1, 1)
    directions = directions * signs[:, None]
    spans = np.sort((chords * directions[:, None]).sum(axis=2), axis=1)
    offsets = (chords[:, 0] * right_of(directions)).sum(axis=1)
    roads = defaultdict(list)
    for index, key in enumerate(np.round(np.column_stack([directions, offsets]), 4).tolist()):
        roads[tuple(key)].append(index)
    for road in roads.values():
        for taken in _overlapping(sorted(road, key=lambda i: (spans[i, 0], signs[i])), spans):
            last = max(taken.values())
            squeeze = min(1, _MOST_LANES / (last + 1))
            lanes[list(taken)] = (np.array(list(taken.values())) - last / 2) * squeeze
    return lanes * signs


def _overlapping(road: list[int], spans: Floats) -> Iterable[dict[int, int]]:
    """Each run of overlapping spans, with the first free lane for each span."""
    taken: dict[int, int] = {}
    busy_until: list[float] = []
    for index in road:
        start, end = spans[index]
        free = [lane for lane, until in enumerate(busy_until) if until <= start + 1e-6]
        if taken and len(free) == len(busy_until):
            yield taken
            taken, busy_until, free = {}, [], []
        taken[index] = lane = free[0] if free else len(busy_until)
        busy_until[lane : lane + 1] = [end]
    yield taken
