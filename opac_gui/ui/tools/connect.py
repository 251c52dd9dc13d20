"""The tools that join two nodes: by dragging from one to the other, or with a click on each."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtGui import QPainter

from opac_gui.model import edits
from opac_gui.model.geometry import distance
from opac_gui.model.units import format_length
from opac_gui.ui.canvas.network_layer import paint_rings
from opac_gui.ui.canvas.stage import Stage
from opac_gui.ui.canvas.strokes import draw_lines
from opac_gui.ui.theme import Theme
from opac_gui.ui.tools.gesture import Gesture, Pan, Pointer, Tool, node_under

Join = Callable[[Stage, str, str], None]


class _Connect(Gesture):
    def __init__(self, stage: Stage, pointer: Pointer, source: int, join: Join, end: str) -> None:
        super().__init__(stage, pointer)
        self._source = self._target = source
        self._join, self._end = join, end
        self._clicked = False

    def move(self, pointer: Pointer) -> None:
        super().move(pointer)
        stage, scenario = self.stage, self.stage.network.scenario
        row = stage.frame.node_at(pointer.at, depots_only=self._end == "depot")
        self._target = self._source if row is None else row
        point = stage.scenario_point(pointer.at) if row is None else scenario.nodes[row].point
        metres = distance(scenario.coordinates, scenario.nodes[self._source].point, point)
        self.hint = f"Now the other {self._end}. Esc cancels · {format_length(metres)}"

    def release(self, pointer: Pointer) -> bool:
        nodes = self.stage.network.scenario.nodes
        if self._target != self._source:
            self._join(self.stage, nodes[self._source].id, nodes[self._target].id)
        elif not (self.dragged or self._clicked):
            self._clicked = True
            return False
        else:
            self.stage.message.emit(f"Nothing was added: it must end on another {self._end}.")
        return True

    def paint(self, painter: QPainter, theme: Theme) -> None:
        frame = self.stage.frame
        ends = frame.nodes[[self._source, self._target]]
        if self._target == self._source:
            ends[1] = frame.camera.to_screen(self.here)
        draw_lines(painter, ends[None], theme.selection, 2, (6, 4))
        paint_rings(painter, frame, theme, np.unique([self._source, self._target]))


def _start(join: Join, end: str, stage: Stage, pointer: Pointer) -> Gesture:
    row = stage.frame.node_at(pointer.at, depots_only=end == "depot")
    if row is None:
        advice = f"Start on a {end}, and drag to another."
        return Pan(stage, pointer, on_click=lambda: stage.message.emit(advice))
    return _Connect(stage, pointer, row, join, end)


def _link(stage: Stage, a: str, b: str) -> None:
    stage.add("Add a link", lambda scenario: edits.add_link(scenario, a, b))


def _demand(stage: Stage, a: str, b: str) -> None:
    stage.add("Add a demand", lambda scenario: edits.add_demand(scenario, a, b))


def _corridor(stage: Stage, a: str, b: str) -> None:
    before = stage.document.scenario.corridors
    text = "Close a corridor" if {a, b} in map(set, before or ()) else "Open a corridor"
    if stage.edit(text, lambda scenario: edits.toggle_corridor(scenario, a, b)):
        if before is None:
            stage.message.emit("Drones now fly only along the corridors that you draw.")
        elif stage.document.scenario.corridors is None:
            stage.message.emit("With no corridors, drones may fly between any two depots.")


LINK = Tool(
    name="link",
    label="Link",
    key="L",
    hint="Drag from one node to another to link them",
    start=partial(_start, _link, "node"),
)
DEMAND = Tool(
    name="demand",
    label="Demand",
    key="M",
    hint="Drag from the node that has data to the node that needs it, then type the amount",
    start=partial(_start, _demand, "node"),
)
CORRIDOR = Tool(
    name="corridor",
    label="Corridor",
    key="C",
    hint="Drag from depot to depot to open a flight corridor, or again to close it",
    start=partial(_start, _corridor, "depot"),
    target=partial(node_under, depots_only=True),
)
