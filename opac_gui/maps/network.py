"""A scenario as arrays in world coordinates, built once for each edit."""

import copy
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import compress

import numpy as np

from opac_gui.maps.camera import Projection
from opac_gui.maps.lanes import parallel_lanes
from opac_gui.maps.shapes import grown, headings, inside
from opac_gui.model.geometry import Flags, Floats, Indices
from opac_gui.model.kinds import KINDS, ON_MAP, PLACED
from opac_gui.model.plan import Built
from opac_gui.model.record import Point
from opac_gui.model.repairs import buildable
from opac_gui.model.scenario import Demand, Kind, Link, Ref, Scenario
from opac_gui.model.units import format_volume

_EDGE_METRES = 0.1
_AROUND = np.array([(1, 0.3), (-1, -0.3), (-0.3, 1), (0.3, -1)])
OUTLINED = tuple(kind for kind in PLACED if kind.name != "node")
"""The kinds with a place of their own that are too few to need arrays, as nodes do."""


class NetworkArrays:
    """Each array of nodes, links or demands has a row for each, in the scenario's order."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        nodes, links, demands = scenario.nodes, scenario.links, scenario.demands
        points = np.array([[node.x for node in nodes], [node.y for node in nodes]], float).T
        self.points: dict[Ref, Sequence[Point]] = {
            Ref(kind.name, item.id): kind.points(scenario, item)
            for kind in OUTLINED
            for item in kind.items(scenario)
        }
        """The position or the corners of each item of the `OUTLINED` kinds."""
        xs = np.append(points[:, 0], [each[0][0] for each in self.points.values()])
        self.projection = Projection.around(scenario.coordinates, xs)
        self.nodes = self.projection.to_world(points)
        self._rows: dict[Kind, dict[str, int]] = {}
        self.depot: Flags = np.array([node.depot for node in nodes], bool)
        self.down: Flags = np.array([node.down for node in nodes], bool)
        self.guessed: Flags = np.array([node.guessed for node in nodes], bool)
        self.named: Flags = np.array([bool(node.name) for node in nodes], bool)

        self.ends = {k.name: self._ends(k.items(scenario)) for k in ON_MAP if k.shape == "line"}
        """For each kind of line, the rows of the two nodes of each."""
        self.link_ends, self.demand_ends = self.ends["link"], self.ends["demand"]
        self._broken: Flags = np.array([link.down for link in links], bool)
        self.link_down: Flags = self._broken | self.down[self.link_ends].any(axis=1)
        self.buildable, self.link_buildable = self._flags(buildable(scenario))
        self.built, self.link_built = self._flags(Built())
        self.open_links: Flags = np.array([link.protocol == "open" for link in links], bool)
        self.exclusive_links: Flags = np.array([link.exclusive for link in links], bool)
        self.one_way: Flags = np.array([link.direction == "one-way" for link in links], bool)
        self.link_lanes = parallel_lanes(self.link_ends, len(nodes))

        self.volumes: Floats = np.array([demand.volume for demand in demands], float)
        self.largest_demands: Indices = np.argsort(-self.volumes, kind="stable")

        self.sends_urgent = self._senders([demand.deadline is not None for demand in demands])
        self.sends_secure = self._senders([demand.secure for demand in demands])

        row = self.rows("node")
        pairs = [(row[a], row[b]) for a, b in scenario.corridors or ()]
        self.corridor_ends: Indices = np.array(pairs, np.intp).reshape(-1, 2)
        self.outlines = {ref: self._outline(each) for ref, each in self.points.items()}
        """The same in the world, with rings closed."""
        self.keep_out = self._keep_out(self.outlines)
        """The same, with each zone grown by its margin."""
        self.boxes = _boxes(self.keep_out.values())
        self.shut = self._shut_depots()
        """The depots inside a no-fly zone or its margin."""
        self.spacing = self._spacing()
        """The usual distance between neighbours, from which symbols take their size."""

    def rows(self, kind: Kind) -> dict[str, int]:
        """From the id of an item to its place in the arrays."""
        if kind not in self._rows:
            items = KINDS[kind].items(self.scenario)
            self._rows[kind] = {item.id: row for row, item in enumerate(items)}
        return self._rows[kind]

    def rows_of(self, kind: Kind, refs: Iterable[Ref]) -> Indices:
        return self.rows_named(kind, [ref.id for ref in refs if ref.kind == kind])

    def rows_named(self, kind: Kind, ids: Collection[str]) -> Indices:
        row = self.rows(kind) if ids else {}
        return np.sort(np.array([row[name] for name in ids if name in row], np.intp))

    def amount(self, volume: float) -> str:
        """An amount of data, with its unit."""
        return format_volume(float(volume), self.scenario.data_unit)

    def extent(self, refs: Iterable[Ref]) -> Floats:
        """The world points that a view of these items must show."""
        refs = list(refs)
        ends = [pairs[self.rows_of(kind, refs)].ravel() for kind, pairs in self.ends.items()]
        nodes = self.nodes[np.concatenate([self.rows_of("node", refs), *ends])]
        return np.concatenate([nodes, *(self.outlines[r] for r in refs if r in self.outlines)])

    def whole_extent(self, tracks: Iterable[Floats], margin: float) -> Floats:
        """The nodes, some tracks, and the outlines within `margin` times the span of those.

        A whole country's zones would shrink the network to a dot.
        """
        world = np.concatenate([self.nodes, *(track.reshape(-1, 2) for track in tracks)])
        near = list(self.outlines.values())
        if len(world) > 1:
            reach = np.ptp(world, axis=0).max() * margin
            low, high = world.min(axis=0) - reach, world.max(axis=0) + reach
            near = [each for each in near if ((each >= low) & (each <= high)).all()]
        return np.concatenate([world, *near])

    def drafted(
        self, rows: Indices, world: Floats, points: Mapping[Ref, Sequence[Point]]
    ) -> "NetworkArrays":
        """A copy with some nodes and outlines elsewhere, quick enough for each step of a drag."""
        draft = copy.copy(self)
        draft.nodes = self.nodes.copy()
        draft.nodes[rows] = world
        if points:
            draft.points = {**self.points, **points}
            moved = {ref: self._outline(each) for ref, each in points.items()}
            draft.outlines = self.outlines | moved
            draft.keep_out = self.keep_out | self._keep_out(moved)
            draft.boxes = _boxes(draft.keep_out.values())
        draft.shut = draft._shut_depots()
        return draft

    def in_service(self, built: Built | None) -> "NetworkArrays":
        """A copy in which what a plan builds works, and is marked as built."""
        if built is None:
            return self
        after = copy.copy(self)
        after.built, after.link_built = nodes, links = self._flags(built)
        after.buildable, after.link_buildable = (
            self.buildable & ~nodes,
            self.link_buildable & ~links,
        )
        after.down = self.down & ~nodes
        after.link_down = (self._broken & ~links) | after.down[self.link_ends].any(axis=1)
        return after

    def _flags(self, built: Built) -> tuple[Flags, Flags]:
        nodes, links = np.zeros(len(self.nodes), bool), np.zeros(len(self.link_ends), bool)
        nodes[self.rows_named("node", built.nodes)] = True
        links[self.rows_named("link", built.links)] = True
        return nodes, links

    def _senders(self, chosen: list[bool]) -> Flags:
        """The nodes at which some of the demands start."""
        starts = self.demand_ends[np.array(chosen, bool), 0]
        return np.bincount(starts, minlength=len(self.nodes)) > 0

    def _ends(self, items: Sequence[Link] | Sequence[Demand]) -> Indices:
        row = self.rows("node")
        ends = [[row[item.source] for item in items], [row[item.target] for item in items]]
        return np.ascontiguousarray(np.array(ends, np.intp).T)

    def _outline(self, points: Sequence[Point]) -> Floats:
        return self.projection.line([*points, points[0]] if len(points) > 2 else points)

    def _keep_out(self, outlines: dict[Ref, Floats]) -> dict[Ref, Floats]:
        margin, scale = self.scenario.zone_margin, self.projection.metres_per_unit
        return {
            ref: grown(ring, margin / scale(ring[0, 1])) if margin and ref.kind == "zone" else ring
            for ref, ring in outlines.items()
        }

    def _shut_depots(self) -> Flags:
        shut = np.zeros(len(self.nodes), bool)
        depots = self.nodes[self.depot]
        within: Flags = (depots >= self.boxes[:, :1]) & (depots <= self.boxes[:, 1:])
        near_depots = np.any(np.all(within, axis=2), axis=1).tolist()
        for ref, ring in compress(self.keep_out.items(), near_depots):
            if ref.kind != "zone":
                continue
            # A zone's edge is open, so a depot must be inside with a little room all round.
            room = _AROUND * _EDGE_METRES / self.projection.metres_per_unit(ring[0, 1])
            probes = (depots[:, None] + room).reshape(-1, 2)
            shut[self.depot] |= inside(ring, probes).reshape(-1, len(room)).all(axis=1)
        return shut

    def _spacing(self) -> float:
        if len(self.nodes) < 2:
            return np.inf
        even = float(np.ptp(self.nodes, axis=0).max() / np.sqrt(len(self.nodes)))
        lengths = headings(self.nodes[self.link_ends])[1]
        lengths = lengths[lengths > 0]
        return min(even, float(np.median(lengths))) if len(lengths) else even or np.inf


def _boxes(rings: Iterable[Floats]) -> Floats:
    return np.reshape([(ring.min(axis=0), ring.max(axis=0)) for ring in rings], (-1, 2, 2))
