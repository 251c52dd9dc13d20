"""One view of the map in pixels. Painting and picking share it, so they always agree."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
from PySide6.QtCore import QPointF

from opac_gui.analysis.alerts import AlertNetwork
from opac_gui.maps import shapes
from opac_gui.maps.camera import Camera
from opac_gui.maps.network import OUTLINED, NetworkArrays
from opac_gui.maps.overlay import Flows, LoopTrack, PlanOverlay, Spotlight
from opac_gui.maps.past import Past
from opac_gui.model.geometry import Floats, Indices
from opac_gui.model.kinds import KINDS
from opac_gui.model.scenario import Kind, Ref

_MOST_DEMANDS = 80
"""More curves than this hide the map. The largest are drawn, and those of the selection."""
_MOST_UNDELIVERED = 12
_ROOM_FOR_A_DEPOT = 14_000
"""Square pixels. With less, the map leaves out details until the user zooms in."""
_MOST_NEIGHBOURING = 15
_MOST_SELECTED = 500
CLICK_REACH = 5.0
"""Pixels by which a click may miss."""
_LINK_LANE = 8.0
_FEW_LINKS = 300


class Selection:
    """What is selected: nodes, links and demands by row, and any kind by id."""

    def __init__(
        self, network: NetworkArrays, ids: Callable[[Kind], frozenset[str]] = lambda _: frozenset()
    ) -> None:
        self.ids = ids
        kinds: tuple[Kind, ...] = ("node", "link", "demand")
        self.nodes, self.links, self.demands = (network.rows_named(k, ids(k)) for k in kinds)
        refs = (Ref(kind.name, name) for kind in OUTLINED for name in sorted(ids(kind.name)))
        self.outlined = [ref for ref in refs if ref in network.outlines]


@dataclass(frozen=True)
class Scene:
    """A scenario and perhaps its plan, as one camera sees them."""

    camera: Camera
    network: NetworkArrays
    selection: Selection
    overlay: PlanOverlay | None = None
    spotlight: Spotlight | None = None
    printed: bool = False
    """It is for paper, where nothing moves or zooms, and which may be copied in grey."""
    only_tracks: list[LoopTrack] | None = None
    """Loops to show in place of the overlay's."""
    past: Past | None = None
    alerts: AlertNetwork | None = None
    """Shown in place of a plan and its demands."""

    @property
    def tracks(self) -> list[LoopTrack]:
        return self.only_tracks or (self.overlay.tracks if self.overlay else [])

    @property
    def metres_per_pixel(self) -> float:
        """In the middle of the view."""
        return self.network.projection.metres_per_unit(self.camera.y) / self.camera.scale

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
        few = len(self.nodes) <= (120 if self.printed else 20)
        least = 4.0 if few else 2.0 if len(self.nodes) <= 1000 else 1.0
        return round(2 * min(max(self.spacing * 0.13, least), 5.0)) / 2

    @cached_property
    def depot_radius(self) -> float:
        count = np.count_nonzero(self.network.depot)
        least = 7 if count <= 30 else 5 if count <= 150 else 3
        return round(min(max(self.spacing * 0.25, least), 9))

    @cached_property
    def loop_width(self) -> float:
        width = 3.75 if self.only_tracks else 2.0 if len(self.tracks) > 8 else 3.0
        return width * (1.4 if self.printed else 1)

    @cached_property
    def crowded(self) -> bool:
        depots = np.count_nonzero(self.network.depot[self.seen_nodes])
        return bool(depots * _ROOM_FOR_A_DEPOT > self.camera.width * self.camera.height)

    @property
    def has_few_links(self) -> bool:
        """So few that labels can keep off them."""
        return len(self.network.link_ends) <= _FEW_LINKS

    @cached_property
    def radii(self) -> Floats:
        return np.where(self.network.depot, self.depot_radius, self.node_radius)

    @cached_property
    def links(self) -> Floats:
        segments: Floats = self.nodes.take(self.network.link_ends, axis=0)
        parallel = np.flatnonzero(self.network.link_lanes)
        lanes = self.network.link_lanes[parallel] * min(_LINK_LANE, self.spacing / 14)
        segments[parallel] = shapes.shifted(segments[parallel], lanes)
        return segments

    def flow_lines(self, flows: Flows) -> tuple[Floats, Floats]:
        """Each flow from where it leaves to where it arrives, and its width."""
        is_whole_plan = self.overlay and flows is self.overlay.flows
        return self._all_flow_lines if is_whole_plan else self._flow_lines(flows)

    @cached_property
    def _all_flow_lines(self) -> tuple[Floats, Floats]:
        assert self.overlay is not None
        return self._flow_lines(self.overlay.flows)

    def _flow_lines(self, flows: Flows) -> tuple[Floats, Floats]:
        assert self.overlay is not None
        widest = min(max(self.spacing * 0.1, 2.0), 7.0)
        share = flows.volumes / self.overlay.flows.volumes.max(initial=1e-300)
        widths = 1 + np.round((widest - 1) * np.sqrt(share) * 2) / 2
        segments = self.links[flows.links]
        segments[flows.backward] = segments[flows.backward, ::-1]
        return shapes.shifted(segments, flows.two_way * (widths / 2 + 0.3)), widths

    def track_lines(self, track: LoopTrack) -> Floats:
        lane = self.loop_width + (4.5 if self.printed else 2.5)
        return self.camera.to_screen(track.segments) + track.lanes * lane

    def outlines(self, kind: Kind) -> list[tuple[str, Floats]]:
        """Each item of an `OUTLINED` kind that is in view: its id, and its point or its ring."""
        low, high = self.camera.to_world(np.array([(-12, -12), np.add(self.camera.size, 12)]))
        boxes = self.network.boxes
        seen = ((boxes[:, 0] <= high) & (boxes[:, 1] >= low)).all(axis=1)
        found = compress(self.network.outlines.items(), seen)
        return [(ref.id, self.camera.to_screen(world)) for ref, world in found if ref.kind == kind]

    @property
    def reshapable(self) -> Ref | None:
        """The one selected area."""
        areas = [ref for ref in self.selection.outlined if KINDS[ref.kind].shape == "area"]
        return areas[0] if len(areas) == 1 else None

    def handles(self, area: Ref) -> tuple[Floats, Floats]:
        """An area's corners, and the middle of the edge after each."""
        corners = self.camera.to_screen(self.network.projection.to_world(self.network.points[area]))
        return corners, (corners + np.roll(corners, -1, axis=0)) / 2

    @cached_property
    def demands(self) -> Indices:
        """The demands drawn unasked: the largest or, with a plan, the least delivered."""
        if self.overlay:
            return self.overlay.worst_demands[:_MOST_UNDELIVERED]
        return self.network.largest_demands[: 0 if self.alerts else _MOST_DEMANDS]

    @cached_property
    def neighbouring_demands(self) -> Indices:
        """The largest demands of the one selected node."""
        if len(self.selection.nodes) != 1 or self.alerts:
            return np.zeros(0, np.intp)
        order = self.overlay.worst_demands if self.overlay else self.network.largest_demands
        touching = (self.network.demand_ends == self.selection.nodes[0]).any(axis=1)
        return order.compress(touching[order])[:_MOST_NEIGHBOURING]

    @property
    def selected_demands(self) -> Indices:
        return self.selection.demands[:_MOST_SELECTED]

    def arcs(self, demands: Indices) -> Floats:
        """The curves of some demands, each as `shapes.ARC_STEPS` segments."""
        return shapes.segments_of(shapes.arcs(self.nodes[self.network.demand_ends[demands]]))

    def node_at(self, at: QPointF, depots_only: bool = False) -> int | None:
        rows = self.seen_nodes
        rows = rows[self.network.depot[rows]] if depots_only else rows
        if not len(rows):
            return None
        away = np.hypot(*(self.nodes[rows] - (at.x(), at.y())).T) - self.radii[rows]
        best = away.argmin()
        return int(rows[best]) if away[best] <= CLICK_REACH else None
