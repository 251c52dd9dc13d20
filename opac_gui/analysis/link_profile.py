"""One link seen from the side: its ground, its Fresnel zone, and what it would take to clear."""

import math
from dataclasses import dataclass

import numpy as np

from opac_gui.model.geometry import Floats
from opac_gui.model.radios import Radio
from opac_gui.model.scenario import Link, Node, Scenario
from opac_gui.model.units import format_length, format_number
from opac_gui.terrain.ground import NOT_IN_THE_DATA
from opac_gui.terrain.paths import Antennas
from opac_gui.terrain.sight import Sight, needed_ground, radio_of, sights

_TALLEST_MAST = 100


@dataclass(frozen=True, eq=False)
class LinkProfile:
    ends: tuple[Node, Node]
    radio: Radio | None
    sight: Sight
    distances: Floats
    """Empty if the ground at either end is unknown."""
    ground: Floats
    """Above sea level, and raised by the curve of the Earth so that the line is straight."""
    line: Floats
    fresnel_radii: Floats

    @property
    def clearing_masts(self) -> tuple[int, int, int]:
        """Whole metres: at the first end alone, at the second alone, and at both."""
        needed = self.fresnel_radii * (self.radio.clearance if self.radio else 0)
        lacking = (self.ground + needed - self.line)[1:-1]
        shares, (a, b) = self.distances[1:-1] / self.distances[-1], self.ends
        return (
            math.ceil(a.mast + (lacking / (1 - shares)).max()),
            math.ceil(b.mast + (lacking / shares).max()),
            math.ceil((lacking + a.mast * (1 - shares) + b.mast * shares).max()),
        )

    @property
    def headline(self) -> str:
        return f"{self.sight.verdict.capitalize()}, {format_length(self.sight.length)}"

    def sentences(self) -> list[str]:
        sight, radio = self.sight, self.radio
        if sight.headroom is None:
            guessed = any(end.guessed for end in self.ends)
            return [
                "An end's position is a guess." if guessed else "No elevation covers all of it."
            ]
        said = []
        if not sight.visible:
            said.append(f"The ground rises {format_length(-sight.headroom)} above the line.")
        elif sight.fresnel is not None:
            said.append(f"{math.floor(100 * min(sight.fresnel, 1))}% of the Fresnel zone is clear.")
        else:
            said.append(f"The line clears the ground by {format_length(sight.headroom)}.")
        if radio and sight.margin is not None:
            said.append(_budget(radio, sight.margin, sight.visible))
        if not sight.visible or (radio and (sight.fresnel or 0) < radio.clearance):
            said.append(self._remedy())
        if sight.over_void:
            said.append("It crosses a large void in the elevation, where heights are a guess.")
        if radio is None:
            said.append("Choose its radio to see the Fresnel zone and the margin.")
        return [*said, NOT_IN_THE_DATA]

    def _remedy(self) -> str:
        places = [*(end.label for end in self.ends), "both ends"]
        ways = [
            f"{metres} m at {place}"
            for metres, place in zip(self.clearing_masts, places, strict=True)
            if metres <= _TALLEST_MAST
        ]
        if not ways:
            return f"No mast up to {_TALLEST_MAST} m would clear it; it takes a relay."
        return f"A mast of {', or '.join(ways)} would clear it."


def _budget(radio: Radio, margin: float, visible: bool | None) -> str:
    if margin < 0:
        return f"The signal is {math.ceil(-margin)} dB too weak."
    wanted = f"{math.floor(margin)} dB, and {radio.fade_margin:g} are wanted"
    if not visible:
        return f"On paper the margin is {wanted}, but behind a ridge the loss is often far higher."
    megabits = radio.throughput(radio.budget - margin)
    amount, unit = (megabits, "Mbit/s") if megabits >= 1 else (1000 * megabits, "kbit/s")
    return f"The margin is {wanted}. It should carry {format_number(amount, 2)} {unit}."


def link_profile(scenario: Scenario, link: Link) -> LinkProfile:
    ends = scenario.node_by_id[link.source], scenario.node_by_id[link.target]
    radio, (sight,) = radio_of(scenario, link), sights(scenario, [link])
    for _, cut in Antennas.on(needed_ground(scenario), ends).sections(np.array([[0, 1]])):
        line = cut.start + (cut.end - cut.start) * cut.shares
        radii = cut.fresnel_radii(radio)[0] if radio else np.zeros_like(line)
        ground = line + cut.above_sight()[0]
        return LinkProfile(ends, radio, sight, cut.shares * cut.lengths, ground, line, radii)
    return LinkProfile(ends, radio, sight, *np.empty((4, 0)))
