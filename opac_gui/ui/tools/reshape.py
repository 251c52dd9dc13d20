"""The handles of a selected no-fly zone: drag a corner, add one on an edge, remove one."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt

from opac_gui.model import edits
from opac_gui.model.record import Point
from opac_gui.model.scenario import Ref
from opac_gui.ui.canvas.stage import Stage
from opac_gui.ui.tools.gesture import Gesture, Pointer

_GRIP = 8.0


def reshape_hint(stage: Stage) -> str:
    if stage.frame.reshapable_zone is None:
        return ""
    return (
        "Drag a corner to reshape the zone. Drag a + to add a corner; double-click one to remove it"
    )


def grab_handle(stage: Stage, pointer: Pointer) -> Gesture | None:
    zone = stage.frame.reshapable_zone
    if zone is None:
        return None
    for is_new, handles in enumerate(stage.frame.handles(zone)):
        away = np.hypot(*(handles - pointer.xy).T)
        if away.min() <= _GRIP:
            return _Reshape(stage, pointer, zone, int(away.argmin()), bool(is_new))
    return None


class _Reshape(Gesture):
    cursor = Qt.CursorShape.ClosedHandCursor

    def __init__(self, stage: Stage, pointer: Pointer, zone: str, index: int, is_new: bool) -> None:
        super().__init__(stage, pointer)
        corners = stage.network.zone_corners[zone]
        self._zone, self._is_new = zone, is_new
        self._before, self._after = corners[: index + is_new], corners[index + 1 :]
        if index == 0 and not is_new and corners[0] == corners[-1]:
            self._after = self._after[:-1]  # A ring may repeat its first corner at the end.

    def _corners(self) -> tuple[Point, ...]:
        return (*self._before, *self.stage.projection.from_world(self.here), *self._after)

    def move(self, pointer: Pointer) -> None:
        super().move(pointer)
        if self.dragged:
            network, no_rows = self.stage.network, np.zeros(0, np.intp)
            zones = {self._zone: self._corners()}
            self.stage.show_draft(network.drafted(no_rows, network.nodes[no_rows], zones))

    def release(self, pointer: Pointer) -> bool:
        self.stage.show_draft(None)
        if self.dragged or self._is_new:
            self._commit("Reshape the zone", self._corners())
        elif self.first.double:
            self._commit("Remove the corner", (*self._before, *self._after))
        return True

    def _commit(self, text: str, corners: Sequence[Point]) -> None:
        refs = [Ref("zone", self._zone)]
        self.stage.edit(text, lambda scenario: edits.change(scenario, refs, polygon=corners))
