"""A scenario as arrays in world coordinates, built once for each edit."""

import copy
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from opac_gui.model.geometry import Floats
from opac_gui.model.record import Point
from opac_gui.model.scenario import Demand, Kind, Link, Ref, Scenario
from opac_gui.ui.canvas.camera import Projection
from opac_gui.ui.canvas.shapes import Flags, Indices, headings, inside

_EDGE_METRES = 0.1
_AROUND = np.array([(1, 0.3), (-1, -0.3), (-0.3, 1), (0.3, -1)])


class Network:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        nodes, links, demands = scenario.nodes, scenario.links, scenario.demands
        points = np.array([[node.x for node in nodes], [node.y for node in nodes]], float).T
        zone_xs = [zone.polygon[0][0] for zone in scenario.no_fly]
        self.projection = Projection.around(scenario.coordinates, np.append(points[:, 0], zone_xs))
        self.nodes = self.projection.to_world(points)
        self._rows: dict[Kind, dict[str, int]] = {}
        self.depot: Flags = np.array([node.depot for node in nodes], bool)
        self.down: Flags = np.array([node.down for node in nodes], bool)
        self.guessed: Flags = np.array([node.guessed for node in nodes], bool)
        self.named: Flags = np.array([bool(node.name) for node in nodes], bool)

        self.link_ends = self._ends(links)
        self.link_down: Flags = np.array([link.down for link in links], bool)
        self.link_down |= self.down[self.link_ends].any(axis=1)
        self.one_way: Flags = np.array([link.direction == "one-way" for link in links], bool)
        self.link_lanes = _parallel_lanes(self.link_ends, len(nodes))

        self.demand_ends = self._ends(demands)
        self.volumes: Floats = np.array([demand.volume for demand in demands], float)
        self.largest_demands: Indices = np.argsort(-self.volumes, kind="stable")

        row = self.rows("node")
        pairs = [(row[a], row[b]) for a, b in scenario.corridors or ()]
        self.corridor_ends: Indices = np.array(pairs, np.intp).reshape(-1, 2)
        self.zone_corners = {zone.id: zone.polygon for zone in scenario.no_fly}
        self.zones = {name: self._ring(corners) for name, corners in self.zone_corners.items()}
        self.zone_boxes = _boxes(self.zones.values())
        self.shut = self._shut_depots()
        """The depots inside a no-fly zone."""
        self.spacing = self._spacing()
        """The usual distance between neighbours, from which symbols take their size."""

    def rows(self, kind: Kind) -> dict[str, int]:
        """From the id of a node, link or demand to its place in the arrays."""
        if kind not in self._rows:
            items = getattr(self.scenario, f"{kind}s")
            self._rows[kind] = {item.id: row for row, item in enumerate(items)}
        return self._rows[kind]

    def rows_of(self, kind: Kind, refs: Iterable[Ref]) -> Indices:
        return self.rows_named(kind, [ref.id for ref in refs if ref.kind == kind])

    def rows_named(self, kind: Kind, ids: Collection[str]) -> Indices:
        row = self.rows(kind) if ids else {}
        return np.sort(np.array([row[name] for name in ids if name in row], np.intp))

    def extent(self, refs: Iterable[Ref]) -> Floats:
        """The world points that a view of these items must show."""
        refs = list(refs)
        ends = (
            self.rows_of("node", refs),
            self.link_ends[self.rows_of("link", refs)].ravel(),
            self.demand_ends[self.rows_of("demand", refs)].ravel(),
        )
        rings = [self.zones[r.id] for r in refs if r.kind == "zone" and r.id in self.zones]
        return np.concatenate([self.nodes[np.concatenate(ends)], *rings])

    def drafted(
        self, rows: Indices, world: Floats, zones: Mapping[str, tuple[Point, ...]]
    ) -> "Network":
        """A copy with some nodes and zones elsewhere, quick enough for each step of a drag."""
        draft = copy.copy(self)
        draft.nodes = self.nodes.copy()
        draft.nodes[rows] = world
        draft.zone_corners = {**self.zone_corners, **zones}
        draft.zones = self.zones | {name: self._ring(corners) for name, corners in zones.items()}
        if zones:
            draft.zone_boxes = _boxes(draft.zones.values())
        draft.shut = draft._shut_depots()
        return draft

    def _ends(self, items: Sequence[Link] | Sequence[Demand]) -> Indices:
        row = self.rows("node")
        ends = [[row[item.source] for item in items], [row[item.target] for item in items]]
        return np.ascontiguousarray(np.array(ends, np.intp).T)

    def _ring(self, corners: Sequence[Point]) -> Floats:
        return self.projection.line([*corners, corners[0]])

    def _shut_depots(self) -> Flags:
        shut = np.zeros(len(self.nodes), bool)
        depots = self.nodes[self.depot]
        for ring in self.zones.values():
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


def _parallel_lanes(ends: Indices, node_count: int) -> Floats:
    """How many lanes to its own right each link lies, so that parallel links lie side by side."""
    pairs = ends.min(axis=1) * node_count + ends.max(axis=1)
    _, group, sizes = np.unique(pairs, return_inverse=True, return_counts=True)
    rank = np.empty(len(ends))
    rank[np.argsort(group, kind="stable")] = np.arange(len(ends))
    lanes = rank - (np.cumsum(sizes) - sizes)[group] - (sizes[group] - 1) / 2
    return np.where(ends[:, 0] < ends[:, 1], lanes, -lanes)
