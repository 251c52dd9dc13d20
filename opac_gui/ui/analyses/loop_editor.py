"""Choose a loop's stops by hand, and see at once what that costs."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QListWidget, QListWidgetItem, QWidget

from opac_gui.analysis import adjust
from opac_gui.analysis.laps import lap_seconds
from opac_gui.analysis.summary import Summary, summarise
from opac_gui.analysis.timetable_tables import climbing_note, format_reach, reserve_note
from opac_gui.model.errors import OpacError
from opac_gui.model.plan import Plan
from opac_gui.model.progress import Progress
from opac_gui.model.repairs import can_be_built
from opac_gui.model.units import counted, format_duration
from opac_gui.ui.canvas.view import MapView
from opac_gui.ui.forms.editors import Choice
from opac_gui.ui.messages import Dialog, sentence
from opac_gui.ui.tasks import Latest
from opac_gui.ui.widgets import button, column, icon_button, label, named, row, say

_ID = Qt.ItemDataRole.UserRole


class LoopEditor(Dialog):
    """Edits the loop `loop_id`, or with None adds one. The map shows each try."""

    def __init__(
        self,
        parent: QWidget,
        view: MapView,
        plan: Plan,
        loop_id: str | None,
        optimise: Callable[[], object],
    ) -> None:
        super().__init__(parent, f"Stops of {loop_id}" if loop_id else "Add a loop")
        document = view.state.document
        self._document, self._view, self._optimise = document, view, optimise
        self._scenario, self._plan, self._loop_id = document.scenario, plan, loop_id
        self._router = Latest(self)
        self.adjusted: adjust.Adjusted | None = None
        self.stops = named(QListWidget(), "Stops, in order")
        self.stops.setDragDropMode(QAbstractItemView.DragDropMode.InternalMove)
        self.types, self.depots = Choice("Type of drone"), Choice("Add a stop")
        self.outcome = label()
        self.types.addItems([drone.id for drone in self._scenario.fleet])
        self.depots.setPlaceholderText("Add a stop…")
        self.outcome.setMinimumHeight(
            self.fontMetrics().lineSpacing() * (4 + 2 * document.scenario.timed)
        )
        self.outcome.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.remove_button = icon_button("delete", "Remove this stop", self._remove)
        order = row(
            self.depots,
            icon_button("up", "Visit earlier", partial(self._move, -1)),
            icon_button("down", "Visit later", partial(self._move, 1)),
            self.remove_button,
        )
        self.keep_button = button("Pin", self._keep)
        self.keep_button.setDefault(True)
        self.optimise_button = button("Pin and optimise the rest", self._keep_and_optimise)
        answers = row(self.keep_button, self.optimise_button, button("Cancel", self.reject))
        self.setLayout(column(self.types, self.stops, order, self.outcome, answers, margin=12))
        self.types.setVisible(loop_id is None and self.types.count() > 1)
        for stop in next((loop.stops for loop in plan.loops if loop.id == loop_id), ()):
            self._insert(stop)
        self.types.activated.connect(self._try)
        self.depots.activated.connect(self._add)
        self.stops.model().rowsMoved.connect(self._try)
        self.finished.connect(self._router.cancel)
        self.finished.connect(view.state.end_preview)
        self._try()

    def _order(self) -> list[str]:
        return [self.stops.item(index).data(_ID) for index in range(self.stops.count())]

    def _insert(self, stop: str) -> None:
        entry = QListWidgetItem(self._scenario.node_by_id[stop].label)
        entry.setData(_ID, stop)
        self.stops.insertItem(self.stops.currentRow() + 1, entry)
        self.stops.setCurrentItem(entry)

    def _add(self, index: int) -> None:
        self._insert(self.depots.itemData(index))
        self._try()

    def _remove(self) -> None:
        self.stops.takeItem(self.stops.currentRow())
        self._try()

    def _move(self, step: int) -> None:
        here = self.stops.currentRow()
        if here >= 0 and 0 <= here + step < self.stops.count():
            self.stops.insertItem(here + step, self.stops.takeItem(here))
            self.stops.setCurrentRow(here + step)
            self._try()

    def _try(self) -> None:
        scenario, plan, loop_id, stops = self._scenario, self._plan, self._loop_id, self._order()
        drone = self.types.currentText()
        self.depots.clear()
        for node in sorted((n for n in scenario.nodes if n.depot), key=lambda n: n.label):
            if (not node.down or can_be_built(node)) and node.id not in stops:
                self.depots.addItem(node.label, node.id)

        def reroute(_: Progress) -> tuple[adjust.Adjusted, Summary, Summary]:
            if loop_id is None:
                adjusted = adjust.add_loop(scenario, plan, drone, stops)
            else:
                adjusted = adjust.change_stops(scenario, plan, loop_id, stops)
            return adjusted, summarise(scenario, plan), summarise(*adjusted)

        if len(stops) < 2:
            self._router.cancel()
            self._show_outcome(None, "Add two or more stops.", "muted")
        else:
            self._show_outcome(None, "Working out the cost…", "muted")
            self._router.run(reroute, lambda done: self._show(*done), self._refuse)

    def _show(self, adjusted: adjust.Adjusted, before: Summary, after: Summary) -> None:
        loops = adjusted.plan.loops
        loop = next((each for each in loops if each.id == self._loop_id), loops[-1])
        lap, climbing = lap_seconds(self._scenario, loop), climbing_note(self._scenario, loop)
        lines = [f"{'Range' if climbing else 'Length'} {format_reach(self._scenario, loop)}"]
        lines += filter(None, [reserve_note([self._scenario.drone_by_id[loop.drone]]), climbing])
        if self._scenario.timed:
            lines.append(f"{counted(loop.laps, 'lap')} of {format_duration(lap)} each period")
        lines.append(f"Delivered {after.share} (was {before.share})")
        if after.arrival:
            lines.append(
                f"Arrives {after.arrival}" + f" (was {before.arrival})" * bool(before.arrival)
            )
        if after.repairs != before.repairs:
            lines.append(f"{after.repairs} (was {before.repairs})")
        lines.append(f"Cost {after.cost} (was {before.cost})")
        self._show_outcome(adjusted, "\n".join(lines), "")
        self._view.set_preview(adjusted.scenario, adjusted.plan, frozenset())

    def _refuse(self, fault: OpacError) -> None:
        self._show_outcome(None, f"{fault}." if self._loop_id else sentence(fault), "danger")

    def _show_outcome(self, adjusted: adjust.Adjusted | None, text: str, tone: str) -> None:
        self.adjusted = adjusted
        say(self.outcome, text, tone)
        self.keep_button.setEnabled(adjusted is not None)
        self.optimise_button.setEnabled(adjusted is not None)

    def _keep(self) -> None:
        if adjusted := self.adjusted:
            self.accept()
            self._document.edit("Set a loop by hand", adjusted.scenario, plan=adjusted.plan)

    def _keep_and_optimise(self) -> None:
        self._keep()
        self._optimise()
