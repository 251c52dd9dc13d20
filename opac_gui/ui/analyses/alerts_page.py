"""The page of the alert network. While it is open, the map shows the tree in place of the plan."""

import dataclasses
import threading
from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from opac_gui.analysis.alerts import AlertNetwork, alert_network, saved_alert_network
from opac_gui.analysis.results import ResultRow
from opac_gui.model.alerts import Alerts, AlertTree
from opac_gui.model.errors import OpacError
from opac_gui.model.fields import fields_of
from opac_gui.model.hearing import alerts_digest, alerts_of, is_in_watts, with_alerts
from opac_gui.model.progress import Progress
from opac_gui.model.scenario import Ref, Scenario
from opac_gui.model.units import counted
from opac_gui.solver.options import AlertOptions
from opac_gui.ui.canvas.view import MapView
from opac_gui.ui.forms.form import FormDialog, Values
from opac_gui.ui.messages import sentence
from opac_gui.ui.search_settings import search_fields
from opac_gui.ui.tables.results import ResultGrid
from opac_gui.ui.tasks import BackgroundSearch, Latest
from opac_gui.ui.widgets import button, column, label, row, say, tooltip

_HOW_TO_START = (
    "Select the nodes that must be able to warn each other: drag a box, or Shift-click them. "
    "Any other node may relay."
)


class AlertsPage(QWidget):
    """The members and the tree are part of the scenario, so they are undone and saved with it."""

    def __init__(self, view: MapView) -> None:
        super().__init__()
        self._view, self._document = view, view.state.document
        self.options = AlertOptions(time_limit=20)
        self.network: AlertNetwork | None = None
        self._describing, self._search = Latest(self), BackgroundSearch(self, self._show_newest)
        self._search.progressed.connect(self._show_progress)
        self._search.ended.connect(self._describing.cancel)
        self._searched_for = _problem(self._document.scenario)
        self.status, self.warning = label(), label(tone="danger")
        self.take_button = button("", self.take_selection)
        self.run_button = button("Plan", self._run_or_stop)
        self.more_button, menu = QPushButton("More"), QMenu(self)
        self.more_button.setMenu(menu)
        menu.addAction("Select the members", self._select_members)
        menu.addAction("Settings…", self._ask_settings)
        menu.addAction("Remove the alert network", self._remove)
        self.table = ResultGrid("Alert network")
        self.table.chosen.connect(self._pick)
        words = column(self.status, self.warning, spacing=2)
        top = row(words, self.take_button, self.run_button, self.more_button, margin=6, grow=words)
        self.setLayout(layout := column(top, self.table, spacing=0, grow=self.table))
        layout.addStretch(0)
        self._document.scenario_changed.connect(self._follow)
        self._document.replaced.connect(self._abandon)
        self._document.selection_changed.connect(self._refresh)
        self._refresh()

    @property
    def running(self) -> bool:
        return self._search.running

    def ask(self) -> None:
        """Plan for the selected nodes or else the members, unless that is done or under way."""
        scenario = self._document.scenario
        if self._other_members():
            self.take_selection()
        elif (alerts := scenario.alerts) and alerts.members and not self.running:
            made_for = alerts.tree.scenario_digest if alerts.tree else ""
            if made_for not in (None, alerts_digest(scenario)):
                self.run()

    def take_selection(self) -> None:
        scenario, chosen = self._document.scenario, self._document.selected("node")
        members = tuple(node.id for node in scenario.nodes if node.id in chosen)
        self._document.edit("Choose the alert members", with_alerts(scenario, members=members))
        self._document.select([])
        self.run()

    def run(self) -> None:
        scenario, options = self._document.scenario, self.options

        def search(
            found: Callable[[AlertTree], None], stop: threading.Event, progress: Progress
        ) -> AlertTree:
            from opac_gui.solver.alerts.solve import solve_alerts  # Deferred: slow to load.

            return solve_alerts(scenario, options, on_tree=found, stop=stop, progress=progress)

        self._describing.cancel()
        self._searched_for = _problem(scenario)
        self._search.start(search, self._finish, self._fail)
        self._refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self._view.set_tool("select")
        self._view.state.show_alerts(self.network)
        self._follow()

    def hideEvent(self, event: QHideEvent) -> None:
        self._view.state.show_alerts(None)

    def _run_or_stop(self) -> None:
        if not self.running:
            self.run()
        elif self.network or self._describing.running:
            self._search.stop()
        else:  # It is still working out who hears whom.
            self._abandon()

    def _abandon(self) -> None:
        if self.running:
            self._search.abandon()
            self._follow()

    def _finish(self, tree: AlertTree) -> None:
        self._document.edit("Plan the alerts", with_alerts(self._document.scenario, tree=tree))
        self._follow()

    def _fail(self, fault: OpacError) -> None:
        self._present(None)
        say(self.warning, sentence(fault))

    def _show_progress(self, fraction: float, step: str) -> None:
        say(self.status, f"{step}… {fraction:.0%}", "muted")

    def _show_newest(self, trees: list[AlertTree]) -> None:
        scenario = self._document.scenario
        self._describing.run_next(lambda _: alert_network(scenario, trees[-1]), self._present)

    def _follow(self) -> None:
        scenario = self._document.scenario
        problem = _problem(scenario)
        if self.network and _problem(self.network.scenario) != problem:
            self._present(None)
        if self.running:
            if problem != self._searched_for:
                self._abandon()
        elif scenario.alerts and scenario.alerts.tree and self.isVisible():
            self._describing.run(partial(saved_alert_network, scenario), self._present, self._fail)
            self._refresh()
        else:
            self._describing.cancel()
            self._present(None)

    def _present(self, network: AlertNetwork | None) -> None:
        before, self.network = self.network, network
        if network and not (before and before.table.rows == network.table.rows):
            self.table.set_table(network.table)
            self.table.horizontalHeader().setToolTip(tooltip(network.table.note))
        if self.isVisible():
            self._view.state.show_alerts(network)
        self._refresh()

    def _other_members(self) -> int:
        """How many nodes are selected, if they could be the members but are not."""
        alerts, chosen = self._document.scenario.alerts, self._document.selected("node")
        is_new = len(chosen) > 1 and not (alerts and chosen == set(alerts.members))
        return len(chosen) if is_new else 0

    def _refresh(self) -> None:
        alerts, network, count = self._document.scenario.alerts, self.network, self._other_members()
        self.take_button.setText(f"Plan for these {count:,}")
        self.take_button.setVisible(count > 0)
        self.run_button.setText("Stop" if self.running else "Plan again" if network else "Plan")
        self.run_button.setVisible(bool(alerts and alerts.members))
        self.more_button.setVisible(alerts is not None)
        self.table.setVisible(network is not None)
        say(self.status, self._status(), "" if network else "muted")
        say(self.warning, " ".join(network.warnings) if network else "")

    def _status(self) -> str:
        alerts = self._document.scenario.alerts
        if network := self.network:
            return f"{network.headline} {network.quality} Click a member to see its alert spread."
        if self.running or self._describing.running:
            return "Working…"
        if not (alerts and alerts.members):
            return _HOW_TO_START
        lead = "The alert tree is out of date" if alerts.tree else "There is no alert tree yet"
        return (
            f"{lead}. Plan it for the {counted(len(alerts.members), 'member')}, or select others."
        )

    def _pick(self, picked: ResultRow) -> None:
        scenario = self._document.scenario
        self._document.select(filter(scenario.holds, picked.refs))

    def _select_members(self) -> None:
        members = alerts_of(self._document.scenario).members
        self._document.select(Ref("node", name) for name in members)

    def _remove(self) -> None:
        self._document.configure("Remove the alert network", alerts=None)

    def _ask_settings(self) -> None:
        scenario, options = self._document.scenario, self.options
        names = ("reach",) if is_in_watts(scenario) else ("exponent", "reach")

        def apply(values: Values) -> None:
            rules = {name: values.pop(name) for name in names}
            self.options = dataclasses.replace(options, **values)
            self._document.edit("Change the alerts", with_alerts(self._document.scenario, **rules))
            self.run()

        FormDialog(
            self.window(),
            scenario,
            title="Alert network",
            intro="With elevation loaded and a radio chosen, the power is what the ground between "
            "two nodes takes, in watts. Otherwise it grows with their distance.",
            fields=[
                *((fields_of(Alerts)[name], getattr(scenario.alerts, name)) for name in names),
                *search_fields(options),
            ],
            verb="Plan",
            run=apply,
        ).open()


def _problem(scenario: Scenario) -> object:
    """What a tree depends on: the digest, and the nodes' ids, which the digest leaves out."""
    return scenario.alerts and (
        alerts_digest(scenario),
        [x.id for x in scenario.nodes if not x.down],
    )
