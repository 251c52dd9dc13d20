"""The small questions: a grid to generate, and a drone that is lost."""

from collections.abc import Callable
from textwrap import shorten

from PySide6.QtWidgets import QWidget

from opac_gui.model import edits
from opac_gui.model.fields import Field
from opac_gui.model.plan import Loop
from opac_gui.model.progress import Progress
from opac_gui.model.scenario import Scenario
from opac_gui.model.succession import can_be_lost, lose_drone
from opac_gui.ui.canvas.view import MapView
from opac_gui.ui.document import Document
from opac_gui.ui.files.storage import Storage
from opac_gui.ui.forms.form import FormDialog, Values
from opac_gui.ui.search_settings import SEED


def ask_grid(window: QWidget, storage: Storage) -> None:
    def make(values: Values) -> None:
        def work(_: Progress) -> Scenario:
            from opac_gui.generators.grid import generate  # Deferred: not for the first screen.

            return generate(**values)

        storage.make("Making the grid", work)

    FormDialog(
        window,
        edits.blank_scenario(),
        title="Generate a grid",
        intro="A square grid with random demands, as in section 5 of the OPAC paper.",
        fields=[
            (Field("side", "Nodes on a side", "count"), 11),
            (Field("demands", "Demands", "count"), 100),
            (Field("drones", "Drones", "count"), 1),
            (SEED, 0),
        ],
        verb="Generate",
        run=make,
    ).open()


def flying_drones(document: Document) -> list[Loop]:
    """Those of the last plan that are still in the fleet."""
    loops = document.last_plan.loops if document.last_plan else ()
    return [loop for loop in loops if can_be_lost(document.scenario, loop)]


def ask_lost_drone(window: QWidget, view: MapView, optimise: Callable[[], object]) -> None:
    document = view.state.document
    loops, nodes = {loop.id: loop for loop in flying_drones(document)}, document.scenario.node_by_id

    def described(loop: Loop) -> str:
        stops = " → ".join(nodes[stop].label for stop in loop.stops if stop in nodes)
        return shorten(f"{loop.id}: {stops}", 60, placeholder=" …")

    def lose(values: Values) -> None:
        name = values["drone"]
        document.edit(f"Lose {name}", lose_drone(document.scenario, loops[name]))
        text = f"{name} is lost. Change whatever else is new, and then plan again."
        view.offer.offer(text, {"Optimise": optimise})

    choices = {name: described(loop) for name, loop in loops.items()}
    lit = view.state.lit_loop
    FormDialog(
        window,
        document.scenario,
        title="A drone is lost",
        intro="It leaves the fleet. In the next plan the others keep their names and colours, and "
        "their loops too unless a change clearly pays.",
        fields=[
            (
                Field("drone", "Drone", "choice", choices=choices),
                lit if lit in loops else next(iter(loops)),
            )
        ],
        verb="Mark as lost",
        run=lose,
    ).open()
