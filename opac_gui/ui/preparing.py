"""The few clicks from a bare network to a scenario that can be planned."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from opac_gui.analysis import prepare
from opac_gui.model import edits
from opac_gui.model.errors import InputError
from opac_gui.model.fields import Field, fields_of
from opac_gui.model.scenario import Demand, Drone, Kind, Link, Node, Ref, Scenario
from opac_gui.model.units import counted
from opac_gui.ui.document import Document
from opac_gui.ui.forms.form import FormDialog, Values
from opac_gui.ui.messages import inform, show_error
from opac_gui.ui.tasks import run_with_dialog

_PATTERNS = {
    "to": "From each node to the hub",
    "from": "From the hub to each node",
    "both": "To and from the hub",
    "among": "From each node to every other",
}
_RADIO_METRES = 2000.0


class Preparer:
    def __init__(self, window: QWidget, document: Document, tell: Callable[[str], object]) -> None:
        self._window, self._document, self._tell = window, document, tell

    def _scope(self) -> tuple[list[Node], list[Node], str]:
        """The selected nodes, those to work on, and the latter in words."""
        nodes, selection = self._document.scenario.nodes, self._document.selected("node")
        if len(nodes) < 2:
            raise InputError("that takes two or more nodes; place another first")
        # The Damage tool leaves what it marked selected.
        selected = [node for node in nodes if node.id in selection and not node.down]
        if len(selected) > 1:
            return selected, selected, f"the {len(selected):,} selected nodes"
        working = [node for node in nodes if not node.down] or list(nodes)
        return selected, working, f"all {counted(len(working), 'working node')}"

    def add_demands(self) -> None:
        scenario, (selected, nodes, scope) = self._document.scenario, self._scope()
        hub = prepare.suggest_hub(scenario, selected or nodes)
        ids = [node.id for node in nodes]

        def run(v: Values) -> None:
            if not v["volume"] > 0:
                raise InputError("the amount of data must be more than 0")
            self._grow(
                "demand", lambda s: prepare.add_demands(s, ids, v["pattern"], v["hub"], v["volume"])
            )

        FormDialog(
            self._window,
            scenario,
            title="Add demands",
            intro=f"Add demands for {scope}. The hub is the place that gathers or hands "
            "out data, such as a command post.",
            fields=[
                (Field("pattern", "Direction", "choice", choices=_PATTERNS), "to"),
                (Field("hub", "Hub", "node", "Type a node's name."), hub.id),
                (fields_of(Demand)["volume"], prepare.suggest_volume(scenario, len(nodes))),
            ],
            verb="Add",
            run=run,
        ).open()

    def link_nodes(self) -> None:
        scenario, (_, nodes, scope) = self._document.scenario, self._scope()
        ids = [node.id for node in nodes]
        capacity = scenario.links[-1].capacity if scenario.links else None
        guesses = " Nodes whose position is a guess are left out." * any(n.guessed for n in nodes)

        def run(v: Values) -> None:
            self._grow("link", lambda s: prepare.link_within(s, ids, v["reach"], v["capacity"]))

        FormDialog(
            self._window,
            scenario,
            title="Link by radio range",
            intro=f"Among {scope}, link each two that are within range. Hills and buildings are "
            f"not considered.{guesses}",
            fields=[
                (Field("reach", "Radio range", "distance", "Type 800 m or 2 km."), _RADIO_METRES),
                (fields_of(Link)["capacity"], capacity),
            ],
            verb="Link",
            run=run,
        ).open()

    def _grow(self, kind: Kind, change: Callable[[Scenario], Scenario]) -> None:
        before = self._document.scenario

        def done(after: Scenario) -> None:
            added = counted(len(edits.items(after, kind)) - len(edits.items(before, kind)), kind)
            self._commit(before, after, added)

        run_with_dialog(self._window, f"Adding {kind}s", lambda _: change(before), done)

    def suggest_depots(self) -> None:
        before = self._document.scenario

        def done(ids: list[str]) -> None:
            if ids:
                after = edits.change(before, [Ref("node", name) for name in ids], depot=True)
                self._commit(before, after, counted(len(ids), "depot"))
            else:
                inform(self._window, "No part of the mesh that could use a depot lacks one.")

        run_with_dialog(
            self._window, "Choosing depots", lambda _: prepare.suggest_depots(before), done
        )

    def suggest_fleet(self, drone: Drone | None) -> None:
        scenario = self._document.scenario
        if drone is None:
            raise InputError("there is no type of drone yet; add one under Fleet")
        field = fields_of(Drone)

        def adopt(values: Values) -> None:
            self._document.change("Size the fleet", [Ref("drone", drone.id)], **values)

        def offer(suggestion: tuple[int, float]) -> None:
            FormDialog(
                self._window,
                scenario,
                title="Suggest a fleet",
                intro=f"As a rough guess, this many {drone.id} drones of this range could visit "
                "every depot. Change the figures to what you really have before anyone flies.",
                fields=list(zip((field["count"], field["range"]), suggestion, strict=True)),
                verb="Use",
                run=adopt,
            ).open()

        run_with_dialog(self._window, "Measuring", lambda _: prepare.suggest_fleet(scenario), offer)

    def _commit(self, before: Scenario, after: Scenario, added: str) -> None:
        if self._document.scenario is not before:
            show_error(self._window, "The scenario was edited meanwhile, so nothing was added")
            return
        self._document.edit(f"Add {added}", after)
        self._tell(f"Added {added}.")
