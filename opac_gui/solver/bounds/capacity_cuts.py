"""Capacity cuts: the rides in a layer must fit on its legs.

Put the depots in ranks. A ride to a lower rank must fly a leg to a lower rank, so such rides
together carry at most the capacity times the number of such legs. With two ranks this is the
cut-set inequality. With a rank for each stop of a loop it is that loop's own limit on one leg, so
a whole-number solution that breaks no cut can really be flown.
"""

import numpy as np

from opac_gui.solver.arrays import Floats, Ints

_SLIP = 1e-6
_MOST_OF_A_KIND = 6


def overloaded_rankings(rides: Floats, room: Floats) -> list[Ints]:
    """Rankings whose downward rides exceed the room on their downward legs, given both as
    matrices from depot to depot."""
    excess = rides - room
    found = []
    for rankings in (_two_ranks(excess), _along_the_legs(room)):
        distinct = np.array(list({ranks.tobytes(): ranks for ranks in rankings}.values()))
        overload = np.array([excess[ranks[:, None] > ranks].sum() for ranks in distinct])
        worst = np.argsort(-overload, kind="stable")[:_MOST_OF_A_KIND]
        found += list(distinct[worst[overload[worst] > _SLIP]])
    return found


def _two_ranks(excess: Floats) -> Ints:
    """From each single depot and its complement, move depots across while the overload grows."""
    single = np.eye(len(excess))
    high = np.concatenate([single, 1 - single])
    starts = np.arange(len(high))
    for _ in range(len(excess)):
        gain = (1 - 2 * high) * ((1 - high) @ excess.T - high @ excess)
        best = gain.argmax(axis=1)
        moving = starts[gain[starts, best] > _SLIP]
        if not len(moving):
            break
        high[moving, best[moving]] = 1 - high[moving, best[moving]]
    return np.concatenate([high, single, 1 - single]).astype(np.int64)


def _along_the_legs(room: Floats) -> Ints:
    """From each depot, the order in which the widest legs lead through the others."""
    count = len(room)
    starts, here = np.arange(count), np.arange(count)
    ranks = np.full((count, count), count)
    pull = room + 1e-9 * room.sum(axis=0)
    for rank in range(count):
        ranks[starts, here] = rank
        here = np.where(ranks == count, pull[here], -1).argmax(axis=1)
    return ranks
