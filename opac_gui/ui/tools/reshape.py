"""The handles of a selected area: drag a corner, add one on an edge, remove one."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt

from opac_gui.model import edits
from opac_gui.model.record import Point
from opac_gui.model.scenario import Ref
from opac_gui.ui.canvas.state import MapState
from opac_gui.ui.tools.gesture import Gesture, Pointer

_GRIP = 8.0


def reshape_hint(state: MapState) -> str:
    if (area := state.scene.reshapable) is None:
        return ""
    return (
        f"Drag a corner to reshape the {area.kind}. "
        "Drag a + to add a corner; double-click one to remove it"
    )


def grab_handle(state: MapState, pointer: Pointer) -> Gesture | None:
    """The gesture that drags the handle under the pointer, if there is one."""
    area = state.scene.reshapable
    if area is None:
        return None
    for is_new, handles in enumerate(state.scene.handles(area)):
        away = np.hypot(*(handles - pointer.xy).T)
        if away.min() <= _GRIP:
            return _Reshape(state, pointer, area, int(away.argmin()), bool(is_new))
    return None


class _Reshape(Gesture):
    cursor = Qt.CursorShape.ClosedHandCursor

    def __init__(
        self, state: MapState, pointer: Pointer, area: Ref, index: int, is_new: bool
    ) -> None:
        super().__init__(state, pointer)
        corners = state.network.points[area]
        self._area, self._is_new = area, is_new
        self._before, self._after = corners[: index + is_new], corners[index + 1 :]
        if index == 0 and not is_new and corners[0] == corners[-1]:
            self._after = self._after[:-1]  # A ring may repeat its first corner at the end.

    def _corners(self) -> tuple[Point, ...]:
        return (*self._before, *self.state.projection.from_world(self.here), *self._after)

    def move(self, pointer: Pointer) -> None:
        super().move(pointer)
        if self.dragged:
            network, no_rows = self.state.network, np.zeros(0, np.intp)
            points = {self._area: self._corners()}
            self.state.show_draft(network.drafted(no_rows, network.nodes[no_rows], points))

    def release(self, pointer: Pointer) -> bool:
        self.state.show_draft(None)
        if self.dragged or self._is_new:
            self._commit(f"Reshape the {self._area.kind}", self._corners())
        elif self.first.double:
            self._commit("Remove the corner", (*self._before, *self._after))
        return True

    def _commit(self, text: str, corners: Sequence[Point]) -> None:
        refs = [self._area]
        self.state.edit(text, lambda scenario: edits.change(scenario, refs, polygon=corners))
