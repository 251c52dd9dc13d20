"""The demands as arrays, in classes by the paths that they may take."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from opac_gui.model.scenario import Demand, Link
from opac_gui.solver.arrays import Floats, Ints


class PathRule(NamedTuple):
    """Keeps the demands that it `binds` off the links that it `bars`."""

    binds: Callable[[Demand], bool]
    bars: Callable[[Link], bool]


PATH_RULES: list[PathRule] = []
"""Every method and analysis keeps the rules that are listed here."""


@dataclass(frozen=True)
class TrafficClass:
    """What is common to the demands that are bound by the same rules."""

    barred: Ints
    """The arcs of the mesh that they may not cross."""

    def weights(self, weights: Floats) -> Floats:
        """What the arcs cost this class, given what they cost anyone. Arcs are the last axis."""
        if not len(self.barred):
            return weights
        weights = weights.copy()
        weights[..., self.barred] = np.inf
        return weights


@dataclass(frozen=True)
class Demands:
    """One entry of each array for each demand."""

    source: Ints
    target: Ints
    volume: Floats
    penalty: Floats
    """For each unit that is left undelivered."""
    class_index: Ints
    classes: tuple[TrafficClass, ...]

    def __len__(self) -> int:
        return len(self.volume)

    def __getitem__(self, chosen: Ints | slice) -> "Demands":
        ends = self.source[chosen], self.target[chosen]
        amounts = self.volume[chosen], self.penalty[chosen]
        return Demands(*ends, *amounts, self.class_index[chosen], self.classes)

    def sample(self, count: int) -> "Demands":
        """At most so many, evenly spread, with the volume of all."""
        few = self[np.unique(np.linspace(0, len(self) - 1, count).astype(np.int64))]
        return replace(few, volume=few.volume * self.volume.sum() / few.volume.sum())

    def by_class(self) -> Iterator[tuple[TrafficClass, Ints]]:
        """Each class that has demands, with their positions."""
        for index in np.unique(self.class_index).tolist():
            yield self.classes[index], np.flatnonzero(self.class_index == index)


def classify(
    demands: Sequence[Demand], links: Sequence[Link], arc_link: Ints
) -> tuple[Ints, tuple[TrafficClass, ...]]:
    """The index of each demand's class, and the classes. `arc_link` is each mesh arc's link."""
    known: dict[tuple[PathRule, ...], int] = {}
    bound_by = (tuple(rule for rule in PATH_RULES if rule.binds(each)) for each in demands)
    index = np.array([known.setdefault(rules, len(known)) for rules in bound_by], np.int64)
    barred = ([any(rule.bars(link) for rule in rules) for link in links] for rules in known)
    return index, tuple(TrafficClass(np.flatnonzero(np.array(x, bool)[arc_link])) for x in barred)
