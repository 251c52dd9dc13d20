"""How much of the ground under some loops is known, and so what has been checked."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from opac_gui.model.climbs import loop_track
from opac_gui.model.plan import Loop
from opac_gui.model.scenario import Scenario
from opac_gui.terrain.ground import ground_of

_STEP = 50.0


class GroundCover(NamedTuple):
    is_any_known: bool
    unknown: float
    guessed: float
    """The two are metres of the loop: over no file, and across large voids."""


def ground_cover(scenario: Scenario, loop: Loop) -> GroundCover:
    if (ground := ground_of(scenario)) is None:
        return GroundCover(False, loop.length, 0.0)
    profile = ground.profile(loop_track(scenario, loop), _STEP)
    shares, is_unknown = np.gradient(profile.distances), np.isnan(profile.heights)
    shares[[0, -1]] /= 2
    metres = (float(shares[where].sum()) for where in (is_unknown, profile.voids))
    return GroundCover(not is_unknown.all(), *metres)


def follows_ground(scenario: Scenario, loops: Sequence[Loop]) -> bool:
    """Whether the ground is known anywhere under the loops."""
    return any(ground_cover(scenario, loop).is_any_known for loop in loops)


def height_reference(scenario: Scenario, loop: Loop) -> str:
    """What the altitude of a loop's drone is measured from."""
    return "above the ground" if follows_ground(scenario, [loop]) else "above take-off"
