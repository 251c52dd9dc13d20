"""The select tool: click, Shift-click, rubber band, and dragging what is selected."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from opac_gui.model.geometry import Floats
from opac_gui.model.scenario import Ref
from opac_gui.ui.canvas import shapes, symbols
from opac_gui.ui.canvas.frame import Frame
from opac_gui.ui.canvas.overlay import Track
from opac_gui.ui.canvas.stage import Stage
from opac_gui.ui.canvas.strokes import faded
from opac_gui.ui.theme import Theme
from opac_gui.ui.tools.gesture import Gesture, Pan, Pointer, Tool
from opac_gui.ui.tools.move import Move
from opac_gui.ui.tools.reshape import grab_handle, reshape_hint

_CLICK_ZOOM = 4


def _start(stage: Stage, pointer: Pointer) -> Gesture:
    if stage.is_empty:
        return Pan(stage, pointer, on_click=lambda: _approach(stage, pointer.at))
    if handle := grab_handle(stage, pointer):
        return handle
    hit = stage.frame.pick(pointer.at)
    # A zone must be selected before it moves, so that a band can start inside one.
    if isinstance(hit, Ref) and not pointer.extend:
        selected = hit in stage.document.selection
        if hit.kind == "node" or (hit.kind == "zone" and selected):
            return Move(stage, pointer, hit, on_click=lambda: stage.document.select([hit]))
    return _Band(stage, pointer, hit)


def _approach(stage: Stage, at: QPointF) -> None:
    """Clicks on an empty map lead from the world down to the distances that a drone flies."""
    if stage.is_far_out:
        stage.zoom(_CLICK_ZOOM, at)
        if not stage.is_far_out:
            stage.zoom_to_town(at)


class _Band(Gesture):
    def __init__(self, stage: Stage, pointer: Pointer, hit: Ref | Track | None) -> None:
        super().__init__(stage, pointer)
        self._hit = hit

    def _box(self) -> Floats:
        return np.sort(self.stage.camera.to_screen(np.array([self.origin, self.here])), axis=0)

    def release(self, pointer: Pointer) -> bool:
        stage, hit = self.stage, self._hit
        kept = stage.document.selection if self.first.extend else frozenset()
        stage.light_loop(
            hit.schedule.loop.id if isinstance(hit, Track) and not self.dragged else None
        )
        if self.dragged:
            stage.document.select(kept | _within(stage.frame, *self._box()))
        elif hit is None and self.first.double:
            stage.zoom(2, pointer.at)
        else:
            stage.document.select(kept ^ {hit} if isinstance(hit, Ref) else kept)
        return True

    def paint(self, painter: QPainter, theme: Theme) -> None:
        if self.dragged:
            low, high = self._box()
            painter.setPen(symbols.pen(theme.selection, 1))
            painter.setBrush(faded(theme.selection, 0.1))
            painter.drawRect(QRectF(QPointF(*low), QPointF(*high)))


def _within(frame: Frame, low: Floats, high: Floats) -> set[Ref]:
    """The nodes and whole zones in a box or, if there are none, the links that cross it."""
    scenario = frame.network.scenario

    def holds(points: Floats) -> shapes.Flags:
        return np.asarray(((points >= low) & (points <= high)).all(axis=1))

    found = {Ref("node", scenario.nodes[row].id) for row in np.flatnonzero(holds(frame.nodes))}
    found |= {Ref("zone", name) for name in frame.network.zones if holds(frame.zone(name)).all()}
    crossing = () if found else shapes.clip(frame.links, low, high)[1]
    return found | {Ref("link", scenario.links[row].id) for row in crossing}


def _target(frame: Frame, at: QPointF) -> Ref | None:
    hit = frame.pick(at)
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
