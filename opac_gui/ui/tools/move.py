"""Moving nodes and zones, by dragging or with the arrow keys."""

from collections.abc import Callable

from PySide6.QtCore import Qt

from opac_gui.model import edits
from opac_gui.model.geometry import Floats
from opac_gui.model.record import Point
from opac_gui.model.scenario import Ref, Scenario
from opac_gui.ui.canvas.stage import Stage
from opac_gui.ui.tools.gesture import Gesture, Pointer


class Move(Gesture):
    """Drags the selection. Without a drag it is a click."""

    def __init__(
        self, stage: Stage, pointer: Pointer, held: Ref, on_click: Callable[[], object]
    ) -> None:
        super().__init__(stage, pointer)
        self._on_click = on_click
        stage.light_loop(None)
        if held not in stage.document.selection:
            stage.document.select([held])

    def move(self, pointer: Pointer) -> None:
        super().move(pointer)
        if self.dragged:
            self.hint, self.cursor = "Esc puts it back", Qt.CursorShape.ClosedHandCursor
            network, rows = self.stage.network, self.stage.frame.selection.nodes
            step = self.here - self.origin
            zones = _moved_zones(self.stage, step)
            self.stage.show_draft(network.drafted(rows, network.nodes[rows] + step, zones))

    def release(self, pointer: Pointer) -> bool:
        self.stage.show_draft(None)
        if not self.dragged:
            self._on_click()
        elif (step := self.here - self.origin).any():
            nudge(self.stage, step)
        return True


def _moved_zones(stage: Stage, step: Floats) -> dict[str, tuple[Point, ...]]:
    projection, corners = stage.projection, stage.network.zone_corners
    return {
        name: tuple(projection.from_world(projection.to_world(corners[name]) + step))
        for name in stage.frame.selection.zones
    }


def nudge(stage: Stage, step: Floats, run: object = None) -> None:
    """Move the selection by a step in the world. Steps of one `run` are undone together."""
    network, rows = stage.network, stage.frame.selection.nodes
    points = stage.projection.from_world(network.nodes[rows] + step)
    places = {network.scenario.nodes[row].id: p for row, p in zip(rows, points, strict=True)}
    zones = {Ref("zone", name): {"polygon": c} for name, c in _moved_zones(stage, step).items()}

    def change(scenario: Scenario) -> Scenario:
        moved = edits.move_nodes(scenario, places)
        return edits.change_each(moved, zones) if zones else moved

    what = "node" if places else "no-fly zone"
    stage.edit(f"Move {what}{'s' if len(places or zones) > 1 else ''}", change, run)
