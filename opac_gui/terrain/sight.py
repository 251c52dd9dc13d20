"""What the ground does to each link of a scenario."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from opac_gui.model.errors import InputError
from opac_gui.model.progress import Progress, silent
from opac_gui.model.radios import PRESETS, Radio
from opac_gui.model.scenario import Link, Scenario
from opac_gui.terrain.ground import NOT_ON_A_PLANE, Elevation, ground_of
from opac_gui.terrain.paths import Antennas

Verdict = Literal["clear", "doubtful", "blocked", "too far", "unknown", "cable"]


@dataclass(frozen=True, slots=True)
class Sight:
    """A link's path. A figure is None where the ground is unknown, or if it needs a radio."""

    link: str
    visible: bool | None
    verdict: Verdict
    length: float
    headroom: float | None
    """The least metres from the ground up to the line of sight."""
    fresnel: float | None
    """The least share of the first Fresnel zone's radius that is clear."""
    loss: float | None
    margin: float | None
    """The dB by which the signal exceeds the radio's sensitivity."""
    over_void: bool


def radio_of(scenario: Scenario, link: Link) -> Radio | None:
    return scenario.radio if link.radio_preset == "scenario" else PRESETS.get(link.radio_preset)


def needed_ground(scenario: Scenario) -> Elevation:
    """The ground, for work that makes no sense without it."""
    if scenario.coordinates == "plane":
        raise InputError(NOT_ON_A_PLANE)
    if (ground := ground_of(scenario)) is None:
        raise InputError("the scenario has no elevation; add an elevation file first")
    return ground


def sights(scenario: Scenario, links: Sequence[Link], progress: Progress = silent) -> list[Sight]:
    """One for each of the links, in their order."""
    ends = list(dict.fromkeys(end for link in links for end in (link.source, link.target)))
    antennas = Antennas.on(needed_ground(scenario), [scenario.node_by_id[end] for end in ends])
    index = {end: number for number, end in enumerate(ends)}
    alike: dict[str, list[Link]] = defaultdict(list)
    for link in links:
        alike[link.radio_preset].append(link)
    found = {}
    for group in alike.values():
        radio = radio_of(scenario, group[0])
        pairs = np.array([(index[link.source], index[link.target]) for link in group])
        columns = (column.tolist() for column in antennas.survey(pairs, radio, progress))
        for link, *figures in zip(group, *columns, strict=True):
            found[link.id] = _sight(link, radio, *figures)
    return [found[link.id] for link in links]


def _sight(
    link: Link,
    radio: Radio | None,
    length: float,
    headroom: float,
    fresnel: float,
    loss: float,
    over_void: bool,
) -> Sight:
    is_cable = link.radio_preset == "cable"
    if math.isnan(headroom):
        verdict: Verdict = "cable" if is_cable else "unknown"
        return Sight(link.id, None, verdict, length, None, None, None, None, over_void)
    visible = headroom >= 0
    if radio is None:
        verdict = "cable" if is_cable else "clear" if visible else "blocked"
        return Sight(link.id, visible, verdict, length, headroom, None, None, None, over_void)
    is_open, margin = fresnel >= radio.clearance, radio.budget - loss
    if margin < 0:
        verdict = "too far" if is_open else "blocked"
    else:
        verdict = "clear" if is_open and margin >= radio.fade_margin else "doubtful"
    return Sight(link.id, visible, verdict, length, headroom, fresnel, loss, margin, over_void)
