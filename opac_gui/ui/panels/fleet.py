"""The drones: how many, how far and how much, for each type."""

import math
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QSlider, QWidget

from opac_gui.model import edits
from opac_gui.model.fields import Field
from opac_gui.model.kinds import KINDS
from opac_gui.model.scenario import Drone, Ref
from opac_gui.ui.document import Document
from opac_gui.ui.forms.editors import Choice
from opac_gui.ui.forms.form import Form, common_values
from opac_gui.ui.messages import showing_errors
from opac_gui.ui.widgets import column, icon_button, label, named, row, say

_SHORTEST, _LONGEST, _STEPS = 500.0, 500e3, 120
"""The slider's ends in metres. Each step is the same factor, and the field takes any range."""


class _RangeSlider(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # Scrolling the panel must not change the fleet.


class FleetPanel(QWidget):
    """The fields of one type of drone, with a list of the types."""

    drone_changed = Signal(object)
    """The id of the type that is shown, or None."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._shown: object = None
        self._drag: object = None
        self.types = Choice("Type of drone")
        self.add_button = icon_button("plus", "Add a type of drone", self.add_type)
        self.remove_button = icon_button("delete", "Remove this type of drone", self._remove_type)
        self.form = Form(KINDS["drone"].form_fields(document.scenario.coordinates), self._apply)
        self.slider = named(_RangeSlider(Qt.Orientation.Horizontal), "Range")
        self.slider.setMaximum(_STEPS)
        self.form.add_below("range", self.slider)
        heading = row(
            label("Fleet", "heading", wrap=False), self.types, spacing=10, grow=self.types
        )
        self.others = label(tone="muted")
        top = row(heading, self.add_button, self.remove_button, spacing=2)
        self.setLayout(column(top, self.others, self.form))
        self.types.activated.connect(self._refresh)
        self.slider.valueChanged.connect(self._slide)
        self.slider.sliderReleased.connect(self._end_drag)
        document.scenario_changed.connect(self._refresh)
        document.selection_changed.connect(self._follow_selection)
        self._refresh()

    @property
    def drone(self) -> Drone | None:
        fleet = self._document.scenario.fleet
        return fleet[min(max(self.types.currentIndex(), 0), len(fleet) - 1)] if fleet else None

    def add_type(self) -> None:
        with showing_errors(self):
            scenario, _ = edits.add_drone(self._document.scenario)
            self._document.edit("Add a type of drone", scenario)
            self.types.setCurrentIndex(len(scenario.fleet) - 1)
            self._refresh()

    def _remove_type(self) -> None:
        if drone := self.drone:
            remaining = edits.remove(self._document.scenario, [Ref("drone", drone.id)])
            self._document.edit(f"Remove {drone.id}", remaining)

    def _apply(self, field: Field, value: Any) -> None:
        if drone := self.drone:
            text = f"Change {field.label.lower()}"
            self._document.change(text, [Ref("drone", drone.id)], **{field.name: value})

    def _slide(self, step: int) -> None:
        if drone := self.drone:
            # A press on the groove moves the handle before the drag begins, and belongs to it.
            self._drag = self._drag or object()
            metres = float(f"{_SHORTEST * (_LONGEST / _SHORTEST) ** (step / _STEPS):.2g}")
            changed = edits.change(self._document.scenario, [Ref("drone", drone.id)], range=metres)
            self._document.edit("Change range", changed, self._drag)

    def _end_drag(self) -> None:
        self._drag = None

    def _follow_selection(self) -> None:
        for index, drone in enumerate(self._document.scenario.fleet):
            if Ref("drone", drone.id) in self._document.selection:
                self.types.setCurrentIndex(index)
                self._refresh()
                return

    def _refresh(self) -> None:
        scenario, drone = self._document.scenario, self.drone
        depots = [(node.id, node.name) for node in scenario.nodes if node.depot]
        shown = (scenario.fleet, drone, scenario.data_unit, scenario.period_hours, depots)
        if shown == self._shown:
            return
        self._shown = shown
        self.types.clear()
        self.types.addItems([each.id for each in scenario.fleet])
        self.types.setPlaceholderText("No drones")
        others = [f"{each.count} {each.id}" for each in scenario.fleet if each is not drone]
        say(self.others, f"Also in the fleet: {', '.join(others)}" if others else "")
        self.form.setVisible(drone is not None)
        self.remove_button.setEnabled(drone is not None)
        if drone is not None:
            self.types.setCurrentIndex(scenario.fleet.index(drone))
            self.form.present(scenario, common_values(self.form.fields, [drone]))
            share = math.log(max(drone.range, _SHORTEST) / _SHORTEST, _LONGEST / _SHORTEST)
            if not self.slider.isSliderDown():
                with QSignalBlocker(self.slider):
                    self.slider.setValue(round(_STEPS * share))
        self.drone_changed.emit(drone and drone.id)
