"""The tools that place a node or a depot."""

from functools import partial

from PySide6.QtCore import QPointF

from opac_gui.model import edits
from opac_gui.ui.canvas.state import MapState
from opac_gui.ui.tools.gesture import Gesture, Pan, Pointer, Tool, node_under
from opac_gui.ui.tools.move import Move


def place_node(state: MapState, at: QPointF, depot: bool) -> None:
    """Add a node or a depot at a point of the view. A depot put on a node makes that a depot."""
    if ref := node_under(state.scene, at):
        if depot:
            state.edit("Make a depot", lambda scenario: edits.change(scenario, [ref], depot=True))
        state.document.select([ref])
        return
    lost_in_the_world = state.is_empty and state.is_far_out
    point = state.scenario_point(at)
    state.add("Add a depot" if depot else "Add a node", lambda s: edits.add_node(s, point, depot))
    if lost_in_the_world:  # Else the next one would land further away than any drone flies.
        state.zoom_to_town(at)
        state.message.emit("Zoomed in to the distances that a drone flies.")


def _start(depot: bool, state: MapState, pointer: Pointer) -> Gesture:
    place = partial(place_node, state, pointer.at, depot)
    if ref := node_under(state.scene, pointer.at):
        return Move(state, pointer, ref, on_click=place)
    return Pan(state, pointer, on_click=place)


NODE = Tool(
    name="node",
    label="Node",
    key="N",
    hint="Click to place a node. Drag the map to pan",
    start=partial(_start, False),
)
DEPOT = Tool(
    name="depot",
    label="Depot",
    key="D",
    hint="Click to place a depot, where drones land, or click a node to make it one",
    start=partial(_start, True),
)
