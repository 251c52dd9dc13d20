"""The few clicks from a bare network to a scenario that can be planned."""

import dataclasses
from collections.abc import Callable

from PySide6.QtWidgets import QLineEdit, QWidget

from opac_gui.analysis import prepare
from opac_gui.analysis.fleet_sizing import FleetSuggestion, suggest_fleet
from opac_gui.analysis.naming import listed
from opac_gui.model import defaults, edits, limits
from opac_gui.model.errors import InputError
from opac_gui.model.fields import Field, fields_of
from opac_gui.model.renaming import new_ids
from opac_gui.model.scenario import Demand, Drone, Kind, Link, Node, Ref, Scenario
from opac_gui.model.units import counted
from opac_gui.terrain.ground import ground_of
from opac_gui.ui.canvas.state import WhatIfPreview
from opac_gui.ui.canvas.view import MapView
from opac_gui.ui.forms.form import FormDialog, Values
from opac_gui.ui.messages import inform, open_aside
from opac_gui.ui.tasks import run_with_dialog

_PATTERNS = {
    "to": "From each node to the hub",
    "from": "From the hub to each node",
    "both": "To and from the hub",
    "among": "From each node to every other",
}
_ABOUT_ELEVATION = " To use the ground, first drop an elevation file on the window."
_RADIO_METRES = 2000.0
_USUAL_DEPOTS = 12
_PUT_UP = dataclasses.replace(
    fields_of(Node)["build_cost"],
    label="Cost to put up",
    tip="With a cost the links do not exist yet, and the plan chooses which to put up.",
    blank="they work already",
)


class Preparer:
    """The commands of the Prepare menu. Each asks a question and makes one undo step."""

    def __init__(self, window: QWidget, view: MapView, tell: Callable[[str], object]) -> None:
        self._window, self._view, self._tell = window, view, tell
        self._document = view.state.document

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
        if ground_of(scenario):
            from opac_gui.ui.terrain.radio import ask_radio_links  # Deferred: it loads scipy.

            ask_radio_links(self._window, scenario, ids, scope, _PUT_UP, self._commit)
            return
        capacity = scenario.links[-1].capacity if scenario.links else None
        guesses = " Nodes whose position is a guess are left out." * any(n.guessed for n in nodes)

        def run(v: Values) -> None:
            figures = v["reach"], v["capacity"], v["build_cost"]
            self._grow("link", lambda s: prepare.link_within(s, ids, *figures))

        FormDialog(
            self._window,
            scenario,
            title="Link by radio range",
            intro=f"Among {scope}, link each two that are within range. Hills and buildings are "
            f"not considered.{guesses}" + _ABOUT_ELEVATION * (scenario.coordinates == "wgs84"),
            fields=[
                (Field("reach", "Radio range", "distance", "Type 800 m or 2 km."), _RADIO_METRES),
                (fields_of(Link)["capacity"], capacity),
                (_PUT_UP, None),
            ],
            verb="Link",
            run=run,
        ).open()

    def suggest_relays(self, optimise: Callable[[], object]) -> None:
        from opac_gui.ui.terrain.radio import ask_relays  # Deferred: it loads scipy.

        ids = [node.id for node in self._scope()[0]]
        ask_relays(self._window, self._view, ids if len(ids) > 1 else [], self._commit, optimise)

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
                self._offer_depots(before, [Ref("node", name) for name in ids])
            else:
                inform(self._window, "No part of the mesh that could use a depot lacks one.")

        run_with_dialog(
            self._window, "Choosing depots", lambda _: prepare.suggest_depots(before), done
        )

    def _offer_depots(self, before: Scenario, refs: list[Ref]) -> None:
        state, usual = self._view.state, min(len(refs), _USUAL_DEPOTS)

        def show(count: int) -> None:
            after = edits.change(before, refs[:count], depot=True)
            notice = f"Preview of {counted(len(refs[:count]), 'new depot')}"
            state.start_preview(WhatIfPreview(after, None, frozenset(), notice))
            self._document.select(refs[:count])

        def follow(text: str) -> None:
            if text.strip().isdecimal():
                show(min(int(text), limits.DEPOTS - sum(node.depot for node in before.nodes)))

        def run(values: Values) -> None:
            if not 1 <= values["count"] <= len(refs):
                raise InputError(f"the number must be from 1 to {len(refs):,}")
            after = edits.change(before, refs[: values["count"]], depot=True)
            self._commit(before, after, counted(values["count"], "depot"))

        show(usual)
        self._view.navigator.reveal(refs[:usual])
        dialog = FormDialog(
            self._window,
            before,
            title="Suggest depots",
            intro=f"No drone can land in {counted(len(refs), 'part')} of the mesh. The map shows "
            "a depot for each of those that matter most: within a flight of each other, and with "
            "the most data or nodes. Each needs a place to land and someone to look after it.",
            fields=[(Field("count", "Depots to add", "count"), usual)],
            verb="Add",
            run=run,
        )
        editor = dialog.form.editors["count"]
        assert isinstance(editor, QLineEdit)
        editor.textChanged.connect(follow)
        dialog.finished.connect(state.end_preview)
        dialog.finished.connect(lambda: self._document.select([]))
        open_aside(dialog, self._window)

    def suggest_fleet(self, chosen: Drone | None) -> None:
        if chosen is None:
            raise InputError("there is no type of drone yet; add one under Fleet")
        before, ref = self._document.scenario, Ref("drone", chosen.id)
        scenario = defaults.with_margins(defaults.with_clock(before))
        drone, field = scenario.drone_by_id[chosen.id], fields_of(Drone) | fields_of(Scenario)

        def adopt(values: Values) -> None:
            hours = values.pop("period_hours", scenario.period_hours)
            airframe, unnamed = values["airframe"], drone.id == edits.DEFAULT_DRONE.id
            if unnamed and airframe != "multirotor" and airframe not in scenario.drone_by_id:
                values["id"] = airframe  # It is no quad.
            after = edits.configure(edits.change(scenario, [ref], **values), period_hours=hours)
            self._document.edit("Size the fleet", after, ids=new_ids({ref: values}))

        def offer(fleet: FleetSuggestion) -> None:
            values: Values = {"count": fleet.count, "range": fleet.range}
            values["speed"] = fleet.aircraft.speed
            values["airframe"] = (
                fleet.aircraft.airframe if drone.airframe == "multirotor" else drone.airframe
            )
            words = [
                "As a rough guess, this many drones of this kind could join the depots. "
                "Change the figures to what you really have before anyone flies."
            ]
            if far := fleet.too_far:
                names = listed([node.label for node in far])
                words.append(f"The area is too large for {counted(len(far), 'depot')}: {names}.")
            if fleet.period_hours != scenario.period_hours:
                values["period_hours"] = fleet.period_hours
                words.append("Their laps need a longer period.")
            if scenario != before:
                words.append(f"Unless you have set other figures: {defaults.IN_WORDS}.")
            FormDialog(
                self._window,
                scenario,
                title="Suggest a fleet",
                intro="\n\n".join(words),
                fields=[(field[name], value) for name, value in values.items()],
                verb="Use",
                run=adopt,
            ).open()

        run_with_dialog(self._window, "Measuring", lambda _: suggest_fleet(scenario, drone), offer)

    def _commit(self, before: Scenario, after: Scenario, added: str) -> None:
        self._document.require_unedited(before)
        self._document.edit(f"Add {added}", after)
        self._tell(f"Added {added}.")
