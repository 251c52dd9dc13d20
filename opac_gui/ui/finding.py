"""Find or go to: a node by its name, a town, or a position."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QWidget

from opac_gui.model.errors import InputError
from opac_gui.model.fields import Field
from opac_gui.model.scenario import Ref, Scenario
from opac_gui.ui.basemap.places import PlaceCompleter, has_coordinates, x_and_y
from opac_gui.ui.canvas.view import MapView
from opac_gui.ui.forms.editors import name_completer
from opac_gui.ui.forms.form import FormDialog, Values


def ask_place(window: QWidget, view: MapView) -> None:
    document = view.state.document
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
