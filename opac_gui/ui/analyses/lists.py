"""The analyses whose answer is a table: the timetable, causes, bottlenecks and failures."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QHideEvent, QShowEvent

from opac_gui.analysis.bottlenecks import Bottleneck, bottlenecks
from opac_gui.analysis.causes import Cause, undelivered_causes
from opac_gui.analysis.naming import demand_label
from opac_gui.analysis.summary import format_cost
from opac_gui.analysis.timetable import Timetable, timetable
from opac_gui.model.plan import Plan
from opac_gui.model.progress import Progress
from opac_gui.model.scenario import Ref, Scenario
from opac_gui.model.units import counted, format_clock, format_duration, format_volume
from opac_gui.ui.analyses.page import Page, T
from opac_gui.ui.canvas.view import MapView
from opac_gui.ui.document import Document
from opac_gui.ui.panels.tables import Column, ListTable
from opac_gui.ui.widgets import column

if TYPE_CHECKING:
    from opac_gui.analysis.failures import Failure


class _TablePage(Page[T]):
    def __init__(self, document: Document, view: MapView, *columns: Column) -> None:
        self.table, self.view = ListTable(self.title, columns), view
        super().__init__(document, column(self.table))

    def volume(self, value: float) -> str:
        return format_volume(value, self.subject.data_unit) if value else ""

    def demand(self, name: str) -> str:
        return demand_label(self.subject, self.subject.demand_by_id[name])

    def point_at(self, ref: Ref) -> None:
        self.document.select([ref])
        self.view.reveal([ref])


class TimetablePage(_TablePage[Timetable]):
    title, quick = "Timetable", True

    def __init__(self, document: Document, view: MapView) -> None:
        super().__init__(
            document,
            view,
            Column("Drone", lambda row: row[0]),
            Column("Stop", lambda row: row[1].node.label),
            Column("Arrives", lambda row: format_clock(row[1].arrival), True),
            Column("Leaves", lambda row: format_clock(row[1].departure), True),
            Column("Unloads", lambda row: self.volume(row[1].unloaded), True),
            Column("Loads", lambda row: self.volume(row[1].loaded), True),
            Column("Then aboard", lambda row: self.volume(row[1].aboard)),
        )
        self.table.chosen.connect(lambda row: view.highlight_loop(row[0]))

    def work(self, scenario: Scenario, plan: Plan) -> Callable[[Progress], Timetable]:
        return lambda _: timetable(scenario, plan)

    def present(self, result: Timetable) -> str:
        schedules = result.schedules.items()
        self.table.set_rows([(name, stop) for name, each in schedules for stop in each.stops])
        usual = "Times are from take-off." if schedules else "No drone flies in this plan."
        return " ".join(result.warnings[:2]) or usual

    def hideEvent(self, event: QHideEvent) -> None:
        self.view.highlight_loop(None)


class DeliveryPage(_TablePage[list[tuple[str, float]]]):
    title, quick = "Delivery times", True

    def __init__(self, document: Document, view: MapView) -> None:
        super().__init__(
            document,
            view,
            Column("Demand", lambda row: self.demand(row[0])),
            Column(
                "At worst", lambda row: format_duration(row[1]) if row[1] else "at once, by link"
            ),
        )
        self.table.chosen.connect(lambda row: self.point_at(Ref("demand", row[0])))

    def work(self, scenario: Scenario, plan: Plan) -> Callable[[Progress], list[tuple[str, float]]]:
        return lambda _: sorted(
            timetable(scenario, plan).delivery_times.items(), key=lambda r: -r[1]
        )

    def present(self, result: list[tuple[str, float]]) -> str:
        self.table.set_rows(result)
        return "How long delivered data takes if it has just missed its drone, the slowest first."


class CausesPage(_TablePage[list[Cause]]):
    title, quick = "Why not delivered", True

    def __init__(self, document: Document, view: MapView) -> None:
        super().__init__(
            document,
            view,
            Column("Demand", lambda cause: self.demand(cause.demand)),
            Column("Left", lambda cause: self.volume(cause.volume), True),
            Column("Why", lambda cause: cause.sentence),
        )
        self.table.chosen.connect(self._explain)

    def work(self, scenario: Scenario, plan: Plan) -> Callable[[Progress], list[Cause]]:
        return partial(undelivered_causes, scenario, plan)

    def present(self, result: list[Cause]) -> str:
        self.table.set_rows(result)
        if not result:
            return "All data is delivered."
        return f"Not delivered in full: {counted(len(result), 'demand')}. Pick one to see it."

    def _explain(self, cause: Cause) -> None:
        self.status.setText(cause.sentence)
        self.point_at(Ref("demand", cause.demand))


class BottlenecksPage(_TablePage[list[Bottleneck]]):
    title = "Bottlenecks"

    def __init__(self, document: Document, view: MapView) -> None:
        super().__init__(
            document,
            view,
            Column("Where", lambda each: each.label),
            Column("With more", lambda each: self.volume(each.extra), True),
            Column("Cost falls by", lambda each: format_cost(each.saving), True),
            Column("More delivered", lambda each: self.volume(each.more_delivered)),
        )
        self.table.chosen.connect(self._explain)

    def work(self, scenario: Scenario, plan: Plan) -> Callable[[Progress], list[Bottleneck]]:
        return lambda progress: bottlenecks(scenario, plan, progress=progress)

    def present(self, result: list[Bottleneck]) -> str:
        self.table.set_rows(result)
        if not result:
            return "With these loops, more capacity would save nothing."
        return "Where more capacity would help, the best first. Pick one to see it."

    def _explain(self, bottleneck: Bottleneck) -> None:
        self.status.setText(bottleneck.sentence)
        if bottleneck.link is not None:
            self.point_at(Ref("link", bottleneck.link))
        self.view.highlight_loop(bottleneck.loop)

    def hideEvent(self, event: QHideEvent) -> None:
        self.view.highlight_loop(None)


class FailuresPage(_TablePage["list[Failure]"]):
    title = "Failures"

    def __init__(self, document: Document, view: MapView) -> None:
        super().__init__(
            document,
            view,
            Column("If this is lost", lambda failure: failure.label),
            Column("Data lost", lambda failure: self.volume(failure.lost) or "none", True),
            Column("Extra cost", lambda failure: format_cost(failure.extra_cost), True),
            Column("Grounded", lambda failure: ", ".join(failure.grounded)),
        )
        self.table.chosen.connect(self._preview)

    def work(self, scenario: Scenario, plan: Plan) -> "Callable[[Progress], list[Failure]]":
        def run(progress: Progress) -> "list[Failure]":
            from opac_gui.analysis.failures import failure_run  # Deferred: it loads the pool.

            return failure_run(scenario, plan, progress=progress)

        return run

    def present(self, result: "list[Failure]") -> str:
        self.table.set_rows(result)
        self.table.selectRow(0)
        return self.status.text() if result else "The plan uses nothing that could fail."

    def _preview(self, failure: "Failure") -> None:
        self.status.setText(f"{failure.label} is lost: {failure.sentence}")
        if self.isVisible():
            self.view.set_preview(failure.scenario, failure.plan, failure.refs)

    def forget(self, reason: str) -> None:
        self.view.clear_preview()
        super().forget(reason)

    def showEvent(self, event: QShowEvent) -> None:
        if self.result:
            self._preview(self.result[next(iter(self.table.selected()[0]), 0)])

    def hideEvent(self, event: QHideEvent) -> None:
        self.view.clear_preview()
