"""Moving nodes, zones and other placed items, by dragging or with the arrow keys."""

from collections.abc import Callable

from PySide6.QtCore import Qt

from opac_gui.model import edits
from opac_gui.model.geometry import Floats
from opac_gui.model.kinds import KINDS
from opac_gui.model.record import Point
from opac_gui.model.scenario import Ref, Scenario
from opac_gui.ui.canvas.state import MapState
from opac_gui.ui.tools.gesture import Gesture, Pointer


class Move(Gesture):
    """Drags the selection. Without a drag it is a click."""

    def __init__(
        self, state: MapState, pointer: Pointer, held: Ref, on_click: Callable[[], object]
    ) -> None:
        super().__init__(state, pointer)
        self._on_click = on_click
        state.light_loop(None)
        if held not in state.document.selection:
            state.document.select([held])

    def move(self, pointer: Pointer) -> None:
        super().move(pointer)
        if self.dragged:
            self.hint, self.cursor = "Esc puts it back", Qt.CursorShape.ClosedHandCursor
            network, rows = self.state.network, self.state.scene.selection.nodes
            step = self.here - self.origin
            points = _moved_outlines(self.state, step)
            self.state.show_draft(network.drafted(rows, network.nodes[rows] + step, points))

    def release(self, pointer: Pointer) -> bool:
        self.state.show_draft(None)
        if not self.dragged:
            self._on_click()
        elif (step := self.here - self.origin).any():
            nudge(self.state, step)
        return True


def _moved_outlines(state: MapState, step: Floats) -> dict[Ref, list[Point]]:
    projection, points = state.projection, state.network.points
    return {
        ref: projection.from_world(projection.to_world(points[ref]) + step)
        for ref in state.scene.selection.outlined
    }


def _fields(ref: Ref, points: list[Point]) -> dict[str, object]:
    if KINDS[ref.kind].shape == "area":
        return {"polygon": tuple(points)}
    return dict(zip("xy", points[0], strict=True))


def nudge(state: MapState, step: Floats, run: object = None) -> None:
    """Move the selection by a step in the world. Steps of one `run` are undone together."""
    network, rows = state.network, state.scene.selection.nodes
    points = state.projection.from_world(network.nodes[rows] + step)
    places = {network.scenario.nodes[row].id: p for row, p in zip(rows, points, strict=True)}
    others = {ref: _fields(ref, moved) for ref, moved in _moved_outlines(state, step).items()}

    def change(scenario: Scenario) -> Scenario:
        moved = edits.move_nodes(scenario, places)
        return edits.change_each(moved, others) if others else moved

    what = "node" if places else KINDS[next(iter(others)).kind].noun
    state.edit(f"Move {what}{'s' if len(places or others) > 1 else ''}", change, run)
