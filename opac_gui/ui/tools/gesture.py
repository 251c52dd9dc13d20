"""What all tools and gestures have in common."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, Qt

from opac_gui.maps.scene import Scene
from opac_gui.maps.surface import Surface
from opac_gui.model.geometry import Floats
from opac_gui.model.scenario import Ref
from opac_gui.ui.canvas.state import MapState

_DRAG_PIXELS = 5


@dataclass(frozen=True)
class Pointer:
    """Where the mouse or the keyboard's crosshair is in the view."""

    at: QPointF
    extend: bool = False
    """Shift or Ctrl is down."""
    double: bool = False

    @property
    def xy(self) -> Floats:
        return np.array([self.at.x(), self.at.y()])


class Gesture:
    """What a tool does from a press on. It keeps world points, so the map may move under it."""

    hint = ""
    cursor: Qt.CursorShape | None = None

    def __init__(self, state: MapState, pointer: Pointer) -> None:
        self.state, self.first = state, pointer
        self.origin = self.here = state.camera.to_world(pointer.xy)
        self.dragged = False
        """It has gone too far to be a click."""

    def press(self, pointer: Pointer) -> None:
        """A further press, in a gesture that went on after a release."""

    def move(self, pointer: Pointer) -> None:
        self.dragged |= (pointer.at - self.first.at).manhattanLength() >= _DRAG_PIXELS
        self.here = self.state.camera.to_world(pointer.xy)

    def release(self, pointer: Pointer) -> bool:
        """True if the gesture is over."""
        return True

    def finish(self) -> bool:
        """Enter was pressed. True if the gesture is over."""
        return False

    def step_back(self) -> bool:
        """Backspace was pressed. False if nothing is left of the gesture."""
        return False

    def cancel(self) -> None:
        self.state.show_draft(None)

    def paint(self, surface: Surface) -> None:
        pass


class Pan(Gesture):
    """Drags the map. Without a drag it is a click."""

    def __init__(
        self, state: MapState, pointer: Pointer, on_click: Callable[[], object] | None = None
    ) -> None:
        super().__init__(state, pointer)
        self._last, self._on_click = pointer.at, on_click

    def move(self, pointer: Pointer) -> None:
        super().move(pointer)
        if self.dragged:
            self.cursor = Qt.CursorShape.ClosedHandCursor
            step = (pointer.at - self._last).toPoint()
            self._last = self._last + QPointF(step)
            self.state.look(self.state.camera.panned(step.x(), step.y()))

    def release(self, pointer: Pointer) -> bool:
        if self._on_click and not self.dragged:
            self._on_click()
        return True


def node_under(scene: Scene, at: QPointF, depots_only: bool = False) -> Ref | None:
    row = scene.node_at(at, depots_only)
    return None if row is None else Ref("node", scene.network.scenario.nodes[row].id)


@dataclass(frozen=True, kw_only=True)
class Tool:
    """A button of the toolbar, and the gesture that a press on the map then starts."""

    name: str
    """Also that of its icon."""
    label: str
    key: str
    hint: str
    start: Callable[[MapState, Pointer], Gesture]
    cursor: Qt.CursorShape = Qt.CursorShape.CrossCursor
    target: Callable[[Scene, QPointF], Ref | None] = node_under
    """What a press would take hold of."""
    special_hint: Callable[[MapState], str] | None = None

    def hint_for(self, state: MapState) -> str:
        return (self.special_hint and self.special_hint(state)) or self.hint
