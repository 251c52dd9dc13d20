"""Turns mouse, trackpad and keys into moves of the camera and into the current tool's gestures."""

import numpy as np
from PySide6.QtCore import QObject, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QInputDevice, QKeyEvent, QMouseEvent, QWheelEvent

from opac_gui.maps.layers import pick
from opac_gui.maps.overlay import LoopTrack
from opac_gui.model.scenario import Ref
from opac_gui.ui.canvas.state import MapState
from opac_gui.ui.tools import TOOLS
from opac_gui.ui.tools.gesture import Gesture, Pan, Pointer, Tool
from opac_gui.ui.tools.move import nudge

Key = Qt.Key
_ARROWS: dict[int, tuple[int, int]] = {
    Key.Key_Left: (-1, 0),
    Key.Key_Right: (1, 0),
    Key.Key_Up: (0, -1),
    Key.Key_Down: (0, 1),
}
_ENTER = (Key.Key_Return, Key.Key_Enter)
_ERASE = (Key.Key_Backspace, Key.Key_Delete)
_CTRL, _SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier
_NOTCH_ZOOM = 1.35
_PAN_PIXELS = 80
_AIM_PIXELS = 16
_NUDGE_PIXELS = 2


class Controls(QObject):
    changed = Signal()
    """The gesture or the crosshair looks different."""
    tool_changed = Signal(str)
    menu_asked = Signal(QPoint)

    def __init__(self, state: MapState, parent: QObject) -> None:
        super().__init__(parent)
        self._state = state
        self.tool: Tool = TOOLS[0]
        self.gesture: Gesture | None = None
        self.crosshair: QPointF | None = None
        """Stands in for the mouse while a drawing tool is used by keyboard."""
        self.pan: Pan | None = None
        """With the middle or the right button, which works in the middle of any gesture."""
        self._nudges = object()
        """Stands for one run of arrow keys, which is one undo step."""
        self._visited = -1
        """The row of the node that Page Up or Page Down last went to."""
        # An undo or an import may take away what a gesture holds.
        state.document.scenario_changed.connect(self.cancel)
        state.document.selection_changed.connect(self._new_nudges)

    def set_tool(self, name: str) -> None:
        tool = {tool.name: tool for tool in TOOLS}[name]
        self.cancel()
        if tool is not self.tool:
            self.tool, self.crosshair = tool, None
            self.tool_changed.emit(name)
            self.changed.emit()

    def cancel(self) -> None:
        gesture, self.gesture = self.gesture, None
        if gesture:
            gesture.cancel()
            self.changed.emit()

    def _new_nudges(self) -> None:
        self._nudges = object()

    def press(self, event: QMouseEvent, double: bool = False) -> None:
        self.crosshair = None
        self._new_nudges()
        pointer = _pointer(event, double)
        if event.button() == Qt.MouseButton.LeftButton:
            self._press(pointer)
        elif event.button() in (Qt.MouseButton.MiddleButton, Qt.MouseButton.RightButton):
            self.pan = Pan(self._state, pointer)
        self.changed.emit()

    def _press(self, pointer: Pointer) -> None:
        if self.gesture:
            self.gesture.press(pointer)
        else:
            self.gesture = self.tool.start(self._state, pointer)

    def move(self, event: QMouseEvent) -> None:
        pointer, self.crosshair = _pointer(event), None
        if self.pan:
            self.pan.move(pointer)
        elif self.gesture:
            self.gesture.move(pointer)
        self.changed.emit()

    def release(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._release(_pointer(event))
        elif pan := self.pan:
            self.pan = None
            if event.button() == Qt.MouseButton.RightButton and not pan.dragged:
                self._right_click(event.position())
        self.changed.emit()

    def _release(self, pointer: Pointer) -> None:
        # Set aside meanwhile, so that its own edit does not cancel it.
        gesture, self.gesture = self.gesture, None
        if gesture:
            gesture.move(pointer)
            if not gesture.release(pointer):
                self.gesture = gesture

    def _right_click(self, at: QPointF) -> None:
        if self.gesture:
            self.cancel()
            return
        hit, document = pick(self._state.scene, at), self._state.document
        if isinstance(hit, Ref) and hit not in document.selection:
            document.select([hit])
        elif isinstance(hit, LoopTrack):
            document.select([])
            self._state.light_loop(hit.id)
        self.menu_asked.emit(at.toPoint())

    def wheel(self, event: QWheelEvent) -> None:
        """A wheel zooms. Two fingers on a trackpad pan, or zoom with Ctrl."""
        fingers = (
            event.phase() != Qt.ScrollPhase.NoScrollPhase
            or event.device().type() == QInputDevice.DeviceType.TouchPad
        )
        turn = event.angleDelta()
        if (fingers or not turn.y()) and not event.modifiers() & _CTRL:
            step = QPointF(turn) / 2 if event.pixelDelta().isNull() else QPointF(event.pixelDelta())
            self._state.look(self._state.camera.panned(round(step.x()), round(step.y())))
        else:
            self._state.zoom(_NOTCH_ZOOM ** (turn.y() / 120), event.position())

    def claims(self, event: QKeyEvent) -> bool:
        """Whether a key must come here even though the window has a shortcut for it."""
        return self.gesture is not None and event.key() in (Key.Key_Escape, *_ENTER, *_ERASE)

    def key(self, event: QKeyEvent) -> bool:
        key, shift = event.key(), bool(event.modifiers() & _SHIFT)
        if key == Key.Key_Escape:
            self._escape()
        elif key in _ARROWS:
            self._arrow(*_ARROWS[key], shift, bool(event.modifiers() & _CTRL))
        elif key in (Key.Key_PageDown, Key.Key_PageUp):
            self._visit(1 if key == Key.Key_PageDown else -1, shift)
        elif key in _ENTER:
            self._enter()
        elif key in _ERASE and self.gesture:
            if not self.gesture.step_back():
                self.cancel()
        else:
            return False
        self.changed.emit()
        return True

    def _escape(self) -> None:
        state = self._state
        if self.gesture:
            self.cancel()
        elif state.preview:
            state.end_preview()
        elif self.tool is not TOOLS[0]:
            self.set_tool(TOOLS[0].name)
        else:
            state.light_loop(None)
            state.document.select([])

    def _arrow(self, dx: int, dy: int, shift: bool, ctrl: bool) -> None:
        state, camera = self._state, self._state.camera
        selection = state.scene.selection
        if self.tool is not TOOLS[0] and not ctrl:
            step = QPointF(dx, dy) * _AIM_PIXELS * (5 if shift else 1)
            self._aim(self._aimed() + step)
        elif (len(selection.nodes) or selection.outlined) and not (ctrl or self.gesture):
            pixels = _NUDGE_PIXELS * (10 if shift else 1)
            nudge(state, np.array([dx, dy]) * pixels / camera.scale, self._nudges)
        else:
            state.look(camera.panned(-dx * _PAN_PIXELS, -dy * _PAN_PIXELS))

    def _aimed(self) -> QPointF:
        camera = self._state.camera
        middle = QPointF(camera.width / 2, camera.height / 2)
        return middle if self.crosshair is None else self.crosshair

    def _aim(self, at: QPointF) -> None:
        self.crosshair = self._brought_into_view(at)
        if self.gesture:
            self.gesture.move(Pointer(self.crosshair))

    def _brought_into_view(self, at: QPointF) -> QPointF:
        camera, edge = self._state.camera, 40
        x = min(max(at.x(), edge), camera.width - edge)
        y = min(max(at.y(), edge), camera.height - edge)
        self._state.look(camera.panned(x - at.x(), y - at.y()))
        return QPointF(x, y)

    def _visit(self, step: int, extend: bool) -> None:
        """Go to the next node: select it, or aim the drawing tool at it."""
        state = self._state
        nodes, selected = state.network.scenario.nodes, state.scene.selection.nodes
        if not nodes:
            return
        if len(selected) == 1 and self.crosshair is None:
            self._visited = int(selected[0])
        self._visited = row = (max(self._visited, 0 if step < 0 else -1) + step) % len(nodes)
        at = QPointF(*state.scene.nodes[row])
        if self.tool is TOOLS[0]:
            self._brought_into_view(at)
            kept = state.document.selection if extend else frozenset()
            state.document.select(kept | {Ref("node", nodes[row].id)})
        else:
            self._aim(at)

    def _enter(self) -> None:
        if self.gesture and self.crosshair is None:
            gesture, self.gesture = self.gesture, None
            if not gesture.finish():
                self.gesture = gesture
        elif self.tool is not TOOLS[0]:
            self._aim(self._aimed())
            self._press(Pointer(self._aimed()))
            self._release(Pointer(self._aimed()))


def _pointer(event: QMouseEvent, double: bool = False) -> Pointer:
    extend = bool(event.modifiers() & (_SHIFT | _CTRL))
    return Pointer(event.position(), extend, double)
