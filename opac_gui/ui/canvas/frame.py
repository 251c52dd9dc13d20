"""One view of the map in screen pixels. Painting and picking share it, so they always agree."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
from PySide6.QtCore import QPointF

from opac_gui.model.geometry import Floats
from opac_gui.model.scenario import Kind, Ref
from opac_gui.ui.canvas import shapes
from opac_gui.ui.canvas.camera import Camera
from opac_gui.ui.canvas.network import Network
from opac_gui.ui.canvas.overlay import Flows, Overlay, Spotlight, Track
from opac_gui.ui.canvas.shapes import Indices

_MOST_DEMANDS = 80
"""More curves than this hide the map. The largest are drawn, and those of the selection."""
_MOST_UNDELIVERED = 12
_ROOM_FOR_A_DEPOT = 14_000
"""Square pixels. With less, the map leaves out details until the user zooms in."""
_MOST_NEIGHBOURING = 15
_MOST_SELECTED = 500
_REACH = 5.0
"""Pixels by which a click may miss."""
_LINK_LANE = 8.0


@dataclass(frozen=True)
class Selection:
    nodes: Indices
    links: Indices
    demands: Indices
    zones: list[str]

    @classmethod
    def of(cls, network: Network, selected: Callable[[Kind], frozenset[str]]) -> "Selection":
        zones = sorted(name for name in selected("zone") if name in network.zones)
        kinds: tuple[Kind, ...] = ("node", "link", "demand")
        nodes, links, demands = (network.rows_named(kind, selected(kind)) for kind in kinds)
        return cls(nodes, links, demands, zones)


@dataclass(frozen=True)
class Frame:
    camera: Camera
    network: Network
    overlay: Overlay | None
    selection: Selection
    spotlight: Spotlight | None

    @cached_property
    def nodes(self) -> Floats:
        return self.camera.to_screen(self.network.nodes)

    @cached_property
    def seen_nodes(self) -> Indices:
        return np.flatnonzero(self.camera.sees(self.nodes, 12))

    @cached_property
    def lit_nodes(self) -> Indices:
        """In view and not dimmed."""
        lit = self.spotlight
        return np.intersect1d(self.seen_nodes, lit.nodes) if lit else self.seen_nodes

    @cached_property
    def spacing(self) -> float:
        return self.network.spacing * self.camera.scale

    @cached_property
    def node_radius(self) -> float:
        least = 4.0 if len(self.nodes) <= 20 else 2.0 if len(self.nodes) <= 1000 else 1.0
        return round(2 * min(max(self.spacing * 0.13, least), 5.0)) / 2

    @cached_property
    def depot_radius(self) -> float:
        count = np.count_nonzero(self.network.depot)
        least = 7 if count <= 30 else 5 if count <= 150 else 3
        return round(min(max(self.spacing * 0.25, least), 9))

    @cached_property
    def loop_width(self) -> float:
        return 2.0 if self.overlay and len(self.overlay.tracks) > 8 else 3.0

    @cached_property
    def crowded(self) -> bool:
        depots = np.count_nonzero(self.network.depot[self.seen_nodes])
        return bool(depots * _ROOM_FOR_A_DEPOT > self.camera.width * self.camera.height)

    def radius(self, row: int) -> float:
        return self.depot_radius if self.network.depot[row] else self.node_radius

    @cached_property
    def links(self) -> Floats:
        segments: Floats = self.nodes.take(self.network.link_ends, axis=0)
        parallel = np.flatnonzero(self.network.link_lanes)
        lanes = self.network.link_lanes[parallel] * min(_LINK_LANE, self.spacing / 14)
        segments[parallel] = shapes.shifted(segments[parallel], lanes)
        return segments

    def flow_lines(self, flows: Flows) -> tuple[Floats, Floats]:
        """Each flow from where it leaves to where it arrives, and its width."""
        assert self.overlay is not None
        widest = min(max(self.spacing * 0.1, 2.0), 7.0)
        share = flows.volumes / self.overlay.flows.volumes.max(initial=1e-300)
        widths = 1 + np.round((widest - 1) * np.sqrt(share) * 2) / 2
        segments = self.links[flows.links]
        segments[flows.backward] = segments[flows.backward, ::-1]
        return shapes.shifted(segments, flows.two_way * (widths / 2 + 0.3)), widths

    def track_lines(self, track: Track) -> Floats:
        return self.camera.to_screen(track.segments) + track.lanes * (self.loop_width + 2.5)

    @cached_property
    def seen_zones(self) -> list[str]:
        low, high = self.camera.corners
        boxes = self.network.zone_boxes
        seen = ((boxes[:, 0] <= high) & (boxes[:, 1] >= low)).all(axis=1)
        return list(compress(self.network.zones, seen))

    def zone(self, name: str) -> Floats:
        return self.camera.to_screen(self.network.zones[name])

    def corners(self, name: str) -> Floats:
        world = self.network.projection.to_world(self.network.zone_corners[name])
        return self.camera.to_screen(world)

    def handles(self, name: str) -> tuple[Floats, Floats]:
        """A zone's corners, and the middle of the edge after each."""
        corners = self.corners(name)
        return corners, (corners + np.roll(corners, -1, axis=0)) / 2

    @property
    def reshapable_zone(self) -> str | None:
        return self.selection.zones[0] if len(self.selection.zones) == 1 else None

    @cached_property
    def demands(self) -> Indices:
        """The demands drawn unasked: the largest or, with a plan, the least delivered."""
        if self.overlay:
            return self.overlay.worst_demands[:_MOST_UNDELIVERED]
        return self.network.largest_demands[:_MOST_DEMANDS]

    @cached_property
    def neighbouring_demands(self) -> Indices:
        """The largest demands of the one selected node."""
        if len(self.selection.nodes) != 1:
            return np.zeros(0, np.intp)
        order = self.overlay.worst_demands if self.overlay else self.network.largest_demands
        touching = (self.network.demand_ends == self.selection.nodes[0]).any(axis=1)
        return order.compress(touching[order])[:_MOST_NEIGHBOURING]

    @property
    def selected_demands(self) -> Indices:
        return self.selection.demands[:_MOST_SELECTED]

    def arcs(self, demands: Indices) -> Floats:
        return shapes.arcs(self.nodes[self.network.demand_ends[demands]])

    def node_at(self, at: QPointF, depots_only: bool = False) -> int | None:
        rows = self.seen_nodes
        rows = rows[self.network.depot[rows]] if depots_only else rows
        if not len(rows):
            return None
        radii = np.where(self.network.depot[rows], self.depot_radius, self.node_radius)
        away = np.hypot(*(self.nodes[rows] - (at.x(), at.y())).T) - radii
        best = away.argmin()
        return int(rows[best]) if away[best] <= _REACH else None

    def pick(self, at: QPointF) -> Ref | Track | None:
        """What a click means: a node, else the closest line, else the zone underneath."""
        scenario, point = self.network.scenario, (at.x(), at.y())
        if (row := self.node_at(at)) is not None:
            return Ref("node", scenario.nodes[row].id)
        near: list[tuple[float, Ref | Track]] = []
        link, away, _ = shapes.nearest(self.links, point)
        if away <= _REACH:
            near.append((away, Ref("link", scenario.links[link].id)))
        shown = np.concatenate([self.selected_demands, self.neighbouring_demands, self.demands])
        piece, away, _ = shapes.nearest(shapes.segments_of(self.arcs(shown)), point)
        if away <= _REACH:
            demand = scenario.demands[shown[piece // shapes.ARC_STEPS]]
            near.append((away + 0.5, Ref("demand", demand.id)))
        for track in self.overlay.tracks if self.overlay else ():
            if (away := shapes.nearest(self.track_lines(track), point)[1]) <= _REACH:
                near.append((away + 0.1, track))
        return min(near, key=lambda hit: hit[0])[1] if near else self._zone_at(at)

    def _zone_at(self, at: QPointF) -> Ref | None:
        point = np.array([(at.x(), at.y())])
        for name in reversed(self.seen_zones):
            ring = self.zone(name)
            on_edge = shapes.nearest(shapes.segments_of(ring), point[0])[1] <= _REACH
            if on_edge or shapes.inside(ring, point)[0]:
                return Ref("zone", name)
        return None
