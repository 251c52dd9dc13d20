"""The loops of the plan, each in its colour on the map."""

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from opac_gui.analysis import adjust
from opac_gui.analysis.timetable_tables import climbing_note, format_reach, reserve_note
from opac_gui.model.palette import loop_colour
from opac_gui.model.units import format_length
from opac_gui.ui.document import Document
from opac_gui.ui.icons import icon
from opac_gui.ui.tables.grid import RIGHT
from opac_gui.ui.widgets import (
    button,
    claimed_key,
    column,
    holding,
    is_deleting,
    label,
    named,
    row,
    say,
    tooltip,
)

_MOST_ROWS = 8


def _swatch(index: int) -> QIcon:
    pixmap = QPixmap(12, 12)
    pixmap.fill(QColor(loop_colour(index)))
    swatch = QIcon(pixmap)
    swatch.addPixmap(pixmap, QIcon.Mode.Selected)
    return swatch


class LoopsPanel(QWidget):
    chosen_changed = Signal(object)
    """A loop's id, or None."""
    edit_requested = Signal(str)
    loss_requested = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.tree = named(QTreeWidget(columnCount=2), "Loops")
        self.tree.setHeaderHidden(True)
        self.tree.setRootIsDecorated(False)
        self.tree.header().setStretchLastSection(False)
        self.tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.tree.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.tree.setMinimumWidth(1)
        self.tree.itemSelectionChanged.connect(self._show_choice)
        self.tree.itemActivated.connect(self._edit)
        self.pin_button = button("Pin", self._toggle_pin)
        self.pin_button.setToolTip("Optimise keeps a pinned loop, and plans the rest around it.")
        self.edit_button = button("Edit stops…", self._edit)
        show_all = button("Show all", self.tree.clearSelection)
        lost = button("Lost…", self.loss_requested.emit)
        rows = row(self.pin_button, self.edit_button, spacing=4), row(lost, show_all, spacing=4)
        self._buttons = holding(column(*rows, spacing=4))
        self.reserve = label(tone="muted")
        self.setLayout(column(self.tree, self.reserve, self._buttons, spacing=4))
        document.plan_changed.connect(self._refresh)
        document.scenario_changed.connect(self._refresh)
        document.selection_changed.connect(self.tree.clearSelection)
        document.replaced.connect(self.tree.clearSelection)
        self._refresh()

    def event(self, event: QEvent) -> bool:
        if (key := claimed_key(event)) and is_deleting(key):
            event.accept()
            return True
        return super().event(event)

    @property
    def chosen(self) -> str | None:
        return next((each.text(0) for each in self.tree.selectedItems()), None)

    def choose(self, loop_id: str | None) -> None:
        if loop_id != self.chosen:
            if matches := self.tree.findItems(loop_id or "", Qt.MatchFlag.MatchExactly):
                self.tree.setCurrentItem(matches[0])
            else:
                self.tree.clearSelection()

    def _refresh(self) -> None:
        scenario, plan, chosen = self._document.scenario, self._document.plan, self.chosen
        if plan is None and not self.tree.topLevelItemCount():
            self.hide()
            return
        loops = plan.loops if plan else ()
        self.tree.blockSignals(True)
        self.tree.clear()
        for index, loop in zip(plan.colours, plan.loops, strict=True) if plan else ():
            drone = scenario.drone_by_id[loop.drone]
            length = f"{loop.laps} × " * (loop.laps > 1) + format_reach(scenario, loop)
            entry = QTreeWidgetItem(self.tree, [loop.id, length])
            entry.setTextAlignment(1, RIGHT)
            entry.setIcon(0, _swatch(index))
            stops = " → ".join(scenario.node_by_id[stop].label for stop in loop.stops)
            laps = f", {loop.laps} laps a period" * (loop.laps > 1)
            reserve = f". {format_length(drone.range - drone.usable_range)} is kept in reserve."
            entry.setToolTip(0, tooltip(stops + laps + reserve * (drone.reserve > 0)))
            if climbing := climbing_note(scenario, loop):
                entry.setToolTip(1, tooltip(climbing))
            if plan and scenario.pinned and adjust.is_pinned(scenario, plan, loop.id):
                entry.setIcon(1, icon("pin"))
                entry.setToolTip(1, "Pinned")
            if loop.id == chosen:
                self.tree.setCurrentItem(entry)
        self.tree.blockSignals(False)
        say(self.reserve, reserve_note(scenario.drone_by_id[x.drone] for x in loops))
        rows = min(self.tree.topLevelItemCount(), _MOST_ROWS)
        self.tree.setFixedHeight(max(0, rows * self.tree.sizeHintForRow(0)) + 4)
        self.setVisible(rows > 0)
        self._show_choice()

    def _show_choice(self) -> None:
        scenario, plan, chosen = self._document.scenario, self._document.plan, self.chosen
        self._buttons.setVisible(chosen is not None)
        if plan and chosen:
            self.pin_button.setText("Unpin" if adjust.is_pinned(scenario, plan, chosen) else "Pin")
        self.chosen_changed.emit(chosen)

    def _toggle_pin(self) -> None:
        scenario, plan, chosen = self._document.scenario, self._document.plan, self.chosen
        if plan and chosen:
            change = adjust.unpin if adjust.is_pinned(scenario, plan, chosen) else adjust.pin
            after = change(scenario, plan, chosen)
            text = f"{self.pin_button.text()} {chosen}"
            self._document.edit(text, after.scenario, plan=after.plan)

    def _edit(self) -> None:
        if self.chosen:
            self.edit_requested.emit(self.chosen)
