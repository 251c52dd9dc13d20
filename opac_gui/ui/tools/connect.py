"""The tools that join two nodes: by dragging from one to the other, or with a click on each."""

from collections.abc import Callable
from functools import partial

import numpy as np

from opac_gui.maps.layers.nodes import paint_rings
from opac_gui.maps.surface import Surface
from opac_gui.model import edits
from opac_gui.model.geometry import distance
from opac_gui.model.units import format_length
from opac_gui.ui.canvas.state import MapState
from opac_gui.ui.tools.gesture import Gesture, Pan, Pointer, Tool, node_under

Join = Callable[[MapState, str, str], None]


class _Connect(Gesture):
    def __init__(
        self, state: MapState, pointer: Pointer, source: int, join: Join, end: str
    ) -> None:
        super().__init__(state, pointer)
        self._source = self._target = source
        self._join, self._end = join, end
        self._clicked = False

    def move(self, pointer: Pointer) -> None:
        super().move(pointer)
        state, scenario = self.state, self.state.network.scenario
        row = state.scene.node_at(pointer.at, depots_only=self._end == "depot")
        self._target = self._source if row is None else row
        point = state.scenario_point(pointer.at) if row is None else scenario.nodes[row].point
        metres = distance(scenario.coordinates, scenario.nodes[self._source].point, point)
        self.hint = f"Now the other {self._end}. Esc cancels · {format_length(metres)}"

    def release(self, pointer: Pointer) -> bool:
        nodes = self.state.network.scenario.nodes
        if self._target != self._source:
            self._join(self.state, nodes[self._source].id, nodes[self._target].id)
        elif not (self.dragged or self._clicked):
            self._clicked = True
            return False
        else:
            self.state.message.emit(f"Nothing was added: it must end on another {self._end}.")
        return True

    def paint(self, surface: Surface) -> None:
        scene = self.state.scene
        ends = scene.nodes[[self._source, self._target]]
        if self._target == self._source:
            ends[1] = scene.camera.to_screen(self.here)
        surface.lines(ends[None], surface.colours.selection, 2, (6, 4))
        paint_rings(surface, scene, np.unique([self._source, self._target]))


def _start(join: Join, end: str, state: MapState, pointer: Pointer) -> Gesture:
    row = state.scene.node_at(pointer.at, depots_only=end == "depot")
    if row is None:
        advice = f"Start on a {end}, and drag to another."
        return Pan(state, pointer, on_click=lambda: state.message.emit(advice))
    return _Connect(state, pointer, row, join, end)


def _link(state: MapState, a: str, b: str) -> None:
    state.add("Add a link", lambda scenario: edits.add_link(scenario, a, b))


def _demand(state: MapState, a: str, b: str) -> None:
    state.add("Add a demand", lambda scenario: edits.add_demand(scenario, a, b))


def _corridor(state: MapState, a: str, b: str) -> None:
    before = state.document.scenario.corridors
    text = "Close a corridor" if {a, b} in map(set, before or ()) else "Open a corridor"
    if state.edit(text, lambda scenario: edits.toggle_corridor(scenario, a, b)):
        if before is None:
            state.message.emit("Drones now fly only along the corridors that you draw.")
        elif state.document.scenario.corridors is None:
            state.message.emit("With no corridors, drones may fly between any two depots.")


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
