"""The small questions: advanced options, a generated grid, a lost drone, and a place to go."""

from collections.abc import Callable
from textwrap import shorten

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QWidget

from opac_gui.model import edits
from opac_gui.model.errors import InputError
from opac_gui.model.fields import Field
from opac_gui.model.plan import Loop
from opac_gui.model.progress import Progress
from opac_gui.model.scenario import Ref, Scenario
from opac_gui.model.succession import can_be_lost, lose_drone
from opac_gui.solver.options import METHODS, Options
from opac_gui.ui.basemap.places import PlaceCompleter, has_coordinates, x_and_y
from opac_gui.ui.canvas.view import MapView
from opac_gui.ui.document import Document
from opac_gui.ui.files.storage import Storage
from opac_gui.ui.forms.editors import name_completer
from opac_gui.ui.forms.form import FormDialog, Values
from opac_gui.ui.optimiser import Optimiser

_METHOD_NAMES = {
    "auto": "Automatic (recommended)",
    "compact": "Compact MIP",
    "benders-cg": "Benders with column generation",
}
_METHODS = {each: _METHOD_NAMES.get(each, each.replace("-", " ").capitalize()) for each in METHODS}
_SEED = Field("seed", "Seed", "count", "Another seed makes other random choices.")
_GAP = "Stop once the plan is proven to be this close to the best possible."
_KEEP_LOOPS = "After an edit, change the last plan's loops only where that clearly pays."
_REPRODUCIBLE = "One worker and a cold start: a search that ends by proof gives the same plan."


def ask_options(window: QWidget, optimiser: Optimiser) -> None:
    def keep(values: Values) -> None:
        if not 0 <= values["gap"] <= 100:
            raise InputError("the gap must be from 0 to 100%")
        optimiser.options = Options(**values | {"gap": values["gap"] / 100})

    now = optimiser.options
    FormDialog(
        window,
        edits.blank_scenario(),
        title="Advanced",
        intro="Optimise stops at the time limit or at the gap, whichever comes first.",
        fields=[
            (Field("time_limit", "Time limit", "number", unit="s"), now.time_limit),
            (Field("gap", "Gap", "number", _GAP, unit="%"), now.gap * 100),
            (Field("method", "Method", "choice", choices=_METHODS), now.method),
            (Field("keep_loops", "Keep loops", "flag", _KEEP_LOOPS), now.keep_loops),
            (_SEED, now.seed),
            (Field("reproducible", "Reproducible", "flag", _REPRODUCIBLE), now.reproducible),
        ],
        verb="OK",
        run=keep,
    ).open()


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
            (_SEED, 0),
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


def ask_place(window: QWidget, document: Document, view: MapView) -> None:
    scenario = document.scenario
    on_earth = scenario.coordinates == "wgs84"

    def go(values: Values) -> None:
        text = values["place"] or ""
        if refs := _nodes_called(scenario, text):
            document.select(refs)
            view.navigator.reveal(refs)
            if len(refs) == 1:
                view.navigator.go_to(scenario.node_by_id[refs[0].id].point)
        elif on_earth:
            view.navigator.go_to(places.place(text))
        elif has_coordinates(text):
            view.navigator.go_to(x_and_y(text))
        else:
            raise InputError(f'no node has "{text}" in its name' if text else "type a name first")
        view.setFocus()

    towns = "a town, or latitude and longitude, such as 18.54, -72.34"
    others = towns if on_earth else "or x and y, such as 2 km, 500"
    dialog = FormDialog(
        window,
        scenario,
        title="Find or go to",
        intro=f"Type part of a node's name, {others}.",
        fields=[(Field("place", "Place", "text"), None)],
        verb="Go",
        run=go,
    )
    edit = dialog.form.editors["place"]
    assert isinstance(edit, QLineEdit)
    if on_earth:
        places = PlaceCompleter(edit, view.basemaps, [node.label for node in scenario.nodes])
    else:
        edit.setCompleter(name_completer(edit, scenario))
    if completer := edit.completer():
        completer.activated.connect(dialog.accept, Qt.ConnectionType.QueuedConnection)
    dialog.open()


def _nodes_called(scenario: Scenario, text: str) -> list[Ref]:
    wanted = text.casefold()
    names = [(node.id, (node.label.casefold(), node.id.casefold())) for node in scenario.nodes]
    exact = [name for name, known in names if wanted in known]
    partly = [name for name, known in names if wanted and wanted in known[0]]
    return [Ref("node", name) for name in exact or partly]
