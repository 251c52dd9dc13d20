"""The questions before links and relays are sought over the ground."""

import dataclasses
from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QWidget

from opac_gui.analysis import radio_links, relays
from opac_gui.analysis.naming import listed
from opac_gui.model.errors import InputError
from opac_gui.model.fields import Field, fields_of
from opac_gui.model.progress import Progress
from opac_gui.model.radios import PRESET_LABELS, PRESETS, Radio, preset_name
from opac_gui.model.scenario import Node, Ref, Scenario
from opac_gui.model.units import counted
from opac_gui.terrain.ground import NOT_IN_THE_DATA
from opac_gui.ui.canvas.view import MapView
from opac_gui.ui.forms.form import FormDialog, Values
from opac_gui.ui.messages import inform
from opac_gui.ui.tasks import run_with_dialog

AddItems = Callable[[Scenario, Scenario, str], None]
"""Makes the undo step, from the scenario before and after and the words for what was added."""

_OWN = "own"
_OWN_TIP = "For another radio, give its figures under Radio in the scenario's settings."
_LIMITS = (
    Field(
        "reach", "Longest link", "distance", blank="as the radio allows", annotation=float | None
    ),
    Field(
        "neighbours",
        "Neighbours",
        "count",
        "Each node is linked to this many of the nearest that it can hear, and to others only "
        "where that joins two parts.",
        least=1,
        blank="all",
        annotation=int | None,
    ),
)
_DOUBTFUL = "Also link obstructed paths that keep their margin on paper. Many of them will fail."


def _radio_question(scenario: Scenario) -> tuple[Field, str]:
    chosen = preset_name(scenario.radio) or (_OWN if scenario.radio else "aredn")
    choices = ({_OWN: "The scenario's"} if chosen == _OWN else {}) | PRESET_LABELS
    return Field("radio", "Radio", "choice", _OWN_TIP, choices=choices), chosen


def _radio(scenario: Scenario, name: str) -> Radio:
    return scenario.radio if name == _OWN and scenario.radio else PRESETS[name]


def ask_radio_links(
    window: QWidget, before: Scenario, ids: list[str], scope: str, put_up: Field, commit: AddItems
) -> None:
    def run(values: Values) -> None:
        radio = _radio(before, values.pop("radio"))
        if values["reach"] == 0:
            raise InputError("the longest link must be more than 0")

        def work(progress: Progress) -> radio_links.Linking:
            return radio_links.link_by_radio(before, ids, radio, progress=progress, **values)

        run_with_dialog(window, "Looking for links", work, done)

    def done(found: radio_links.Linking) -> None:
        added = counted(len(found.scenario.links) - len(before.links), "link")
        commit(before, found.scenario, added)
        if found.unknown:
            names = listed([node.label for node in found.unknown])
            inform(window, f"Added {added}. Left out, as their ground is unknown: {names}.")

    FormDialog(
        window,
        before,
        title="Link by radio range",
        intro=f"Among {scope}, link those that the radio can join over the ground from their "
        f"masts, with the capacity that it gives. {NOT_IN_THE_DATA}",
        fields=[
            _radio_question(before),
            *zip(_LIMITS, (None, radio_links.USUAL_NEIGHBOURS), strict=True),
            (Field("doubtful", "Doubtful too", "flag", _DOUBTFUL), False),
            (put_up, None),
        ],
        verb="Link",
        run=run,
    ).open()


def ask_relays(
    window: QWidget, view: MapView, ids: list[str], commit: AddItems, optimise: Callable[[], object]
) -> None:
    document = view.state.document
    before = document.scenario

    def run(values: Values) -> None:
        radio = _radio(before, values.pop("radio"))

        def work(progress: Progress) -> relays.Relaying:
            return relays.suggest_relays(before, radio, ids, progress=progress, **values)

        run_with_dialog(window, "Looking for hilltops", work, done)

    def done(found: relays.Relaying) -> None:
        links = found.scenario.links[len(before.links) :]
        added = f"{counted(len(found.nodes), 'relay')} and " * bool(found.nodes)
        added += counted(len(links), "link")
        commit(before, found.scenario, added)
        view.navigator.reveal([Ref("link", link.id) for link in links])
        document.select(Ref("node", node.id) for node in found.nodes)
        outcome = "one" if found.parts_left == 1 else str(found.parts_left)
        text = f"{added} could turn {found.parts} parts into {outcome}."
        if before.max_built is not None:
            text += f" Most repairs is {before.max_built}, and each counts as one."
        view.offer.offer(f"{text} Optimise weighs that against drones.", {"Optimise": optimise})

    def asked(name: str, like: str, value: float, **changes: Any) -> tuple[Field, float]:
        return dataclasses.replace(
            fields_of(Node)[like], name=name, annotation=float, **changes
        ), value

    which = "that the selected nodes are in" if ids else "that are cut off from each other"
    cost = "What it costs to put one up, in the same measure as a drone's cost to fly."
    FormDialog(
        window,
        before,
        title="Suggest relays",
        intro=f"Find hilltops that would join the parts of the mesh {which}. They are added as "
        f"nodes and links that could be put up. {NOT_IN_THE_DATA} Check that a crew can get there.",
        fields=[
            _radio_question(before),
            asked("mast", "mast", fields_of(Node)["mast"].default, tip="Of each relay."),
            asked("relay_cost", "build_cost", relays.RELAY_COST, label="Cost of a relay", tip=cost),
            asked("link_cost", "build_cost", relays.LINK_COST, label="Cost of a link", tip=cost),
        ],
        verb="Find",
        run=run,
    ).open()
