"""The network design problem, and how a method for it reports."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from opac_gui.solver.arrays import Flags, Floats, Ints, Matrix, times
from opac_gui.solver.flow.engine import Flow
from opac_gui.solver.flow.graph import Graph
from opac_gui.solver.flow.paths import Paths
from opac_gui.solver.flow.traffic import Demands


@dataclass(frozen=True)
class DesignNetwork:
    """Route the demands at least cost over a graph in which some arcs must first be opened.

    An *opening* is a repair, or one way to fly a loop. It is paid for if data crosses an arc that
    needs it, so the routes say which are chosen.
    """

    graph: Graph
    demands: Demands
    exclusive: Ints
    """For each arc, a number for its link if only one parent may use that, or else -1."""
    needs: Matrix
    """Arcs by openings. A path through a node's opening crosses two arcs that need it."""
    cost: Floats
    """Of each opening."""
    group: Ints
    """Of each opening."""
    most: Ints
    """How many of each group may be chosen."""

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to route, or nothing to route it over."""
        return not (len(self.demands) and len(self.graph.tail))

    def no_routes(self) -> Paths:
        return Paths.undelivered(self.graph, np.empty(0, np.int64))

    def opened(self, routes: Paths) -> Flags:
        """The openings that some routes use."""
        return times(times(routes.volume, routes.arcs), self.needs) > 0

    def total(self, routes: Paths) -> float:
        """What some routes cost, with their openings and the data that they leave."""
        flow = Flow.along(self.graph, self.demands, routes, 0.0)
        return flow.cost + float(self.cost[self.opened(routes)].sum())


class Requester(Protocol):
    """Whoever asks for a network. Its costs are the network's, in solver units."""

    @property
    def deadline(self) -> float:
        """By `time.monotonic`."""

    @property
    def seed(self) -> int: ...

    @property
    def is_reproducible(self) -> bool:
        """Whether the clock may decide nothing but when to give up."""

    @property
    def cost(self) -> float:
        """Of the best plan, which another worker may have found. It may be infinite or below 0."""

    @property
    def good_enough(self) -> float:
        """A bound this high ends the search."""

    def offer(self, routes: Paths) -> None:
        """Take routes that keep every rule. What they leave of a demand is undelivered."""


NetworkMethod = Callable[[DesignNetwork, Requester], Iterator[float]]
"""Offers routes over a network that is not empty, and pauses often with a proven bound. It may
raise `TimeoutError`."""
