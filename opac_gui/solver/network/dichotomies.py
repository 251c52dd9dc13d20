"""The ways to cut a branch in two so that neither half holds the LP's solution."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from opac_gui.solver.arrays import Floats, Ints, totals
from opac_gui.solver.network.finder import Steps
from opac_gui.solver.network.formulation import Formulation, Restriction
from opac_gui.solver.network.master import TOLERANCE, MasterRound, PathMaster

_CLEAR = 1e-3
"""While another choice is this far from whole, no demand's paths are branched on."""


class Dichotomy(NamedTuple):
    """A choice that the LP has left between no and yes."""

    kind: str
    subject: int
    value: float
    halves: Callable[[Restriction], tuple[Restriction, Restriction]]


def dichotomies(
    formulation: Formulation, master: PathMaster, solved: MasterRound
) -> list[Dichotomy]:
    """There are none if the solution keeps every rule, given that it keeps the linking rows."""
    steps, path = master.used(solved.shares)
    whole = formulation.demands.whole
    found = [
        *_each("opening", solved.openings, partial(_by_opening, formulation)),
        *_each("delivery", whole * (1 - solved.given_up), partial(_by_delivery, formulation)),
        *_holders(formulation, steps, solved.shares[path]),
    ]
    if not any(_CLEAR < each.value < 1 - _CLEAR for each in found):
        found += _forks(formulation, steps, path, solved.shares)
    return found


def _each(
    kind: str, values: Floats, halves: Callable[[int, Restriction], tuple[Restriction, Restriction]]
) -> Iterator[Dichotomy]:
    for subject in np.flatnonzero((values > TOLERANCE) & (values < 1 - TOLERANCE)).tolist():
        yield Dichotomy(kind, subject, float(values[subject]), partial(halves, subject))


def _by_opening(
    formulation: Formulation, opening: int, within: Restriction
) -> tuple[Restriction, Restriction]:
    one, none = np.array([opening]), np.empty(0, np.int64)
    closed = formulation.with_openings(within, none, one)
    return closed, formulation.with_openings(within, one, none)


def _by_delivery(
    formulation: Formulation, demand: int, within: Restriction
) -> tuple[Restriction, Restriction]:
    leaving = np.flatnonzero(formulation.graph.tail == formulation.demands.source[demand])
    given_up = formulation.barring(within, np.array([demand]), leaving)
    return given_up, replace(within, delivered=(*within.delivered, demand))


def _holders(formulation: Formulation, steps: Steps, shares: Floats) -> Iterator[Dichotomy]:
    """For each exclusive link that several parents use: whether the largest user holds it."""
    if not formulation.link_count:
        return
    parents, (step, limit, amount) = formulation.demands.parent, formulation.loads(steps)
    held = np.flatnonzero(limit >= formulation.resource_count)
    step, link = step[held], limit[held] - formulation.resource_count
    pairs, pair = np.unique(link * len(parents) + parents[steps.owner[step]], return_inverse=True)
    claim = totals(pair, amount[held] * shares[step], len(pairs))
    order = np.lexsort((-claim, pairs // len(parents)))
    order = order[claim[order] > TOLERANCE]
    links, first, users = np.unique(pairs[order] // len(parents), True, return_counts=True)
    total = totals(pairs // len(parents), claim, formulation.link_count)
    for link, largest in zip(links[users > 1].tolist(), order[first[users > 1]], strict=True):
        halves = partial(_by_holder, formulation, link, int(pairs[largest] % len(parents)))
        yield Dichotomy("holder", link, float(claim[largest] / total[link]), halves)


def _by_holder(
    formulation: Formulation, link: int, parent: int, within: Restriction
) -> tuple[Restriction, Restriction]:
    arcs, own = np.flatnonzero(formulation.link == link), formulation.demands.parent == parent
    lost, held = (formulation.barring(within, np.flatnonzero(x), arcs) for x in (own, ~own))
    return lost, held


def _forks(
    formulation: Formulation, steps: Steps, path: Ints, shares: Floats
) -> Iterator[Dichotomy]:
    """For each whole demand in pieces: which way it goes where its two fullest paths part."""
    demands, owner = formulation.demands, np.zeros(len(shares), np.int64)
    owner[path] = steps.owner
    used = np.flatnonzero((shares > TOLERANCE) & demands.whole[owner])
    used = used[np.lexsort((-shares[used], owner[used]))]
    split, first, counts = np.unique(owner[used], return_index=True, return_counts=True)
    for demand, place in zip(split[counts > 1].tolist(), first[counts > 1], strict=True):
        fullest, second = (steps.arc[path == each][::-1].tolist() for each in used[place:][:2])
        ways = next((a, b) for a, b in zip(fullest, second, strict=False) if a != b)
        halves = partial(_by_fork, formulation, demand, *ways)
        yield Dichotomy("fork", demand, float(shares[used[place]]), halves)


def _by_fork(
    formulation: Formulation, demand: int, way: int, other: int, within: Restriction
) -> tuple[Restriction, Restriction]:
    """A path leaves a node by at most one arc, so barring either of two sets loses none."""
    tail, who = formulation.graph.tail, np.array([demand])
    leaving = np.flatnonzero(tail == tail[way])
    rest = leaving[(leaving != way) & (leaving != other)]
    sets = np.append(rest[::2], way), np.append(rest[1::2], other)
    away, along = (formulation.barring(within, who, arcs) for arcs in sets)
    return away, along
