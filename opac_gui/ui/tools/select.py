"""The select tool: click, Shift-click, rubber band, and dragging what is selected."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt

from opac_gui.maps import shapes
from opac_gui.maps.layers import pick
from opac_gui.maps.layers.layer import Hit
from opac_gui.maps.overlay import LoopTrack
from opac_gui.maps.scene import Scene
from opac_gui.maps.strokes import faded, pen
from opac_gui.maps.surface import Surface
from opac_gui.model.geometry import Flags, Floats
from opac_gui.model.kinds import KINDS
from opac_gui.model.scenario import Ref
from opac_gui.ui.canvas.state import MapState
from opac_gui.ui.tools.gesture import Gesture, Pan, Pointer, Tool
from opac_gui.ui.tools.move import Move
from opac_gui.ui.tools.reshape import grab_handle, reshape_hint

_CLICK_ZOOM = 4


def _start(state: MapState, pointer: Pointer) -> Gesture:
    if state.is_empty:
        return Pan(state, pointer, on_click=lambda: _approach(state, pointer.at))
    if handle := grab_handle(state, pointer):
        return handle
    hit = pick(state.scene, pointer.at)
    # An area must be selected before it moves, so that a band can start inside one.
    if isinstance(hit, Ref) and not pointer.extend:
        shape = KINDS[hit.kind].shape
        if shape == "point" or (shape == "area" and hit in state.document.selection):
            return Move(state, pointer, hit, on_click=lambda: state.document.select([hit]))
    return _Band(state, pointer, hit)


def _approach(state: MapState, at: QPointF) -> None:
    """Clicks on an empty map lead from the world down to the distances that a drone flies."""
    if state.is_far_out:
        state.zoom(_CLICK_ZOOM, at)
        if not state.is_far_out:
            state.zoom_to_town(at)


class _Band(Gesture):
    def __init__(self, state: MapState, pointer: Pointer, hit: Hit | None) -> None:
        super().__init__(state, pointer)
        self._hit = hit

    def _box(self) -> Floats:
        return np.sort(self.state.camera.to_screen(np.array([self.origin, self.here])), axis=0)

    def release(self, pointer: Pointer) -> bool:
        state, hit = self.state, self._hit
        kept = state.document.selection if self.first.extend else frozenset()
        state.light_loop(hit.id if isinstance(hit, LoopTrack) and not self.dragged else None)
        if self.dragged:
            state.document.select(kept | _within(state.scene, *self._box()))
        elif hit is None and self.first.double:
            state.zoom(2, pointer.at)
        else:
            state.document.select(kept ^ {hit} if isinstance(hit, Ref) else kept)
        return True

    def paint(self, surface: Surface) -> None:
        if self.dragged:
            low, high = self._box()
            surface.painter.setPen(pen(surface.colours.selection, 1))
            surface.painter.setBrush(faded(surface.colours.selection, 0.1))
            surface.painter.drawRect(QRectF(QPointF(*low), QPointF(*high)))


def _within(scene: Scene, low: Floats, high: Floats) -> set[Ref]:
    """The points and whole areas in a box or, if there are none, the links that cross it."""
    scenario = scene.network.scenario

    def holds(points: Floats) -> Flags:
        return np.asarray(((points >= low) & (points <= high)).all(axis=1))

    found = {Ref("node", scenario.nodes[row].id) for row in np.flatnonzero(holds(scene.nodes))}
    outlines = scene.network.outlines.items()
    found |= {ref for ref, world in outlines if holds(scene.camera.to_screen(world)).all()}
    crossing = () if found else shapes.clip(scene.links, low, high)[1]
    return found | {Ref("link", scenario.links[row].id) for row in crossing}


def _target(scene: Scene, at: QPointF) -> Ref | None:
    hit = pick(scene, at)
    return hit if isinstance(hit, Ref) else None


SELECT = Tool(
    name="select",
    label="Select",
    key="S",
    hint="Click or drag a box to select. Drag a node to move it. Drag with the right button to pan",
    cursor=Qt.CursorShape.ArrowCursor,
    start=_start,
    target=_target,
    special_hint=reshape_hint,
)
