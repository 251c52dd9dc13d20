"""What an alert tree means: who pays what, what that saves, and how an alert spreads."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from opac_gui.analysis.naming import listed
from opac_gui.analysis.results import ResultColumn, ResultRow, ResultTable, numbers
from opac_gui.analysis.summary import PROVEN, WIDE_GAP, format_gap
from opac_gui.model.alert_parts import Part, parts_of
from opac_gui.model.alerts import AlertTree
from opac_gui.model.geometry import distance
from opac_gui.model.hearing import alerts_of, full_power, hearing, is_in_watts
from opac_gui.model.progress import Progress, silent
from opac_gui.model.scenario import Ref, Scenario
from opac_gui.model.units import counted, format_length, format_number
from opac_gui.model.verification.alerts import current_alerts
from opac_gui.terrain.ground import NOT_IN_THE_DATA

_ENDINGS = {
    "searching": "Still searching.",
    "time-limit": "The time limit ended the search.",
    "cancelled": "The search was stopped early.",
    "stalled": "The search could make no more progress.",
    "solver-error": "The search failed; this is the best tree it had found.",
    "too-large": "There are too many nodes for this method; try the automatic one.",
}
_MOST_GROUPS, _MOST_NAMES = 6, 5


class Station(NamedTuple):
    """A working member, or a relay of the tree."""

    id: str
    role: str
    reach: float
    """Metres to its farthest neighbour in the tree."""
    power: float
    """The most that it sends with: the setting of its radio."""
    total: float
    """What it pays when each member sends once. The next two are the same, planned otherwise."""
    in_spanning_tree: float
    at_full_power: float


class Transmission(NamedTuple):
    """One node passing on one alert."""

    hop: int
    sender: str
    listeners: list[str]
    power: float


@dataclass(frozen=True, eq=False)
class AlertNetwork:
    """A verified tree with its scenario, for the window, the terminal, the PDF and the map."""

    scenario: Scenario
    tree: AlertTree
    parts: list[Part]
    stations: list[Station]
    """Those that pay the most come first."""
    spanning_cost: float
    unknown_pairs: int
    """How many have ground between them that no elevation file covers."""

    @cached_property
    def groups(self) -> list[list[str]]:
        """The members that can warn each other, the largest group first."""
        return [[part.ids[member] for member in part.members] for part in self.parts]

    @cached_property
    def in_watts(self) -> bool:
        return is_in_watts(self.scenario)

    @property
    def full_power_cost(self) -> float:
        return math.fsum(station.at_full_power for station in self.stations)

    def share(self, power: float) -> float:
        return power / self.tree.cost if self.tree.cost else 0.0

    def power_in_words(self, power: float) -> str:
        if not self.in_watts:
            return format_number(power)
        steps = min(max(-math.floor(math.log10(power) / 3), 0), 4) if power > 0 else 0
        return f"{format_number(power * 1000**steps, 3)} {('', 'm', 'µ', 'n', 'p')[steps]}W"

    def spread(self, member: str) -> list[Transmission]:
        """How a member's alert travels, in order. Nothing for any other node."""
        found = (x for x, group in zip(self.parts, self.groups, strict=True) if member in group)
        if (part := next(found, None)) is None:
            return []
        source = part.ids.index(member)
        hops, listeners = {source: 0}, dict[int, list[int]]()
        for sender, listener in part.hanging(part.numbered(self.tree.edges), source):
            hops[listener] = hops[sender] + 1
            listeners.setdefault(sender, []).append(listener)
        return [
            Transmission(hops[i], part.ids[i], [part.ids[j] for j in to], part.power[i, to].max())
            for i, to in listeners.items()
        ]

    def spread_in_words(self, member: str) -> str:
        name, sent = self.scenario.node_by_id[member].label, self.spread(member)
        if not sent:
            return f"An alert from {name} reaches no other member."
        others = next(len(group) - 1 for group in self.groups if member in group)
        return (
            f"An alert from {name} reaches {counted(others, 'member')} in "
            f"{counted(sent[-1].hop + 1, 'hop')}. It takes {counted(len(sent), 'transmission')} "
            f"and a power of {self.power_in_words(sum(each.power for each in sent))}."
        )

    @property
    def member_count(self) -> int:
        return sum(map(len, self.groups))

    @property
    def headline(self) -> str:
        relays, cost = len(self.stations) - self.member_count, self.tree.cost
        words = self.power_in_words
        return (
            f"{counted(self.member_count, 'member')} and {counted(relays, 'relay')}: one alert "
            f"from each member takes a power of {words(cost)} in all. The minimum spanning tree "
            f"would take {words(self.spanning_cost)}, and full power {words(self.full_power_cost)}."
        )

    @property
    def quality(self) -> str:
        tree = self.tree
        proof = f"Proven within {format_gap(tree.gap)} of the least possible."
        if tree.gap <= PROVEN:
            proof = "Proven to be the least possible."
        elif tree.bound <= 0:
            proof = "Not compared with the least possible."
        elif tree.gap > WIDE_GAP:
            proof = f"The least possible may be up to {format_gap(tree.gap)} less."
        return f"{proof} {_ENDINGS.get(tree.status, '')}".strip()

    @property
    def warnings(self) -> list[str]:
        """Who is cut off from whom, and what else the tree leaves out."""
        nodes, found = self.scenario.node_by_id, []

        def named(ids: list[str]) -> str:
            return listed([nodes[name].label for name in ids], _MOST_NAMES)

        if len(groups := self.groups) == 2:
            verb = "are" if groups[1][1:] else "is"
            found.append(f"{named(groups[1])} {verb} cut off from {named(groups[0])}.")
        elif len(groups) > 2:
            told = "; ".join(map(named, groups[:_MOST_GROUPS]))
            more = "; the table has the rest." if len(groups) > _MOST_GROUPS else "."
            found.append(f"{len(groups):,} groups are cut off from each other: {told}{more}")
        members = dict.fromkeys(alerts_of(self.scenario).members)
        if down := [name for name in members if nodes[name].down]:
            found.append(f"Down, and so left out: {named(down)}.")
        if self.unknown_pairs:
            pairs = counted(self.unknown_pairs, "pair")
            found.append(f"The ground is unknown between {pairs} of nodes, taken as out of reach.")
        return found

    @cached_property
    def table(self) -> ResultTable:
        words, several = self.power_in_words, len(self.groups) > 1
        group_of = {name: str(n) for n, part in enumerate(self.parts, 1) for name in part.ids}

        def row(name: str, group: str, *cells: str, costs: tuple[float, ...]) -> tuple[str, ...]:
            total, *others = costs
            paid = words(total), f"{self.share(total):.1%}", *map(words, others)
            return name, *[group] * several, *cells, *paid

        totals = self.tree.cost, self.spanning_cost, self.full_power_cost
        rows = [ResultRow(row("All nodes", "", "", "", "", costs=totals))]
        for each in self.stations:
            label, reach = self.scenario.node_by_id[each.id].label, format_length(each.reach)
            costs = each.total, each.in_spanning_tree, each.at_full_power
            cells = row(label, group_of[each.id], each.role, reach, words(each.power), costs=costs)
            rows.append(ResultRow(cells, (Ref("node", each.id),)))
        elsewhere = self.spanning_cost - math.fsum(x.in_spanning_tree for x in self.stations)
        if elsewhere > PROVEN * self.spanning_cost:
            rows.append(ResultRow(row("Other nodes", "", "", "", "", costs=(0, elsewhere, 0))))
        exponent = alerts_of(self.scenario).exponent
        unit = f"Reaching d km takes a power of d to the {exponent:g}."
        if self.in_watts:
            unit = f"Powers keep the radio's fade margin. {NOT_IN_THE_DATA}"
        return ResultTable(
            title="Alert network",
            note="Power is the most that a node sends with. Total is what it pays when each member "
            "sends once; the last two columns are the same for the minimum spanning tree, and for "
            f"this tree with no radio turned down. {unit}",
            if_empty="No member is working.",
            columns=[
                ResultColumn("Node", strong=True),
                *numbers("Group") * several,
                ResultColumn("Role"),
                *numbers("Reach", "Power", "Total", "Share", "Spanning tree", "Full power"),
            ],
            rows=rows if self.stations else [],
        )


def alert_network(scenario: Scenario, tree: AlertTree, progress: Progress = silent) -> AlertNetwork:
    parts, stations, spanning_cost = parts_of(scenario, progress), [], 0.0
    for part in parts:
        edges, points = part.numbered(tree.edges), [scenario.node_by_id[x].point for x in part.ids]
        reach, power = np.zeros((2, len(part.ids)))
        for a, b in edges:
            metres = distance(scenario.coordinates, points[a], points[b])
            reach[[a, b]] = np.maximum(reach[[a, b]], metres)
            power[[a, b]] = np.maximum(power[[a, b]], part.power[a, b])
        if (full := full_power(scenario)) is None:  # Then any member must reach any other.
            among = part.power[np.ix_(part.members, part.members)]
            full = among[np.isfinite(among)].max(initial=power.max())
        spanning = part.paid(part.spanning_tree)
        spanning_cost += float(spanning.sum())
        figures = np.column_stack(
            [reach, power, part.paid(edges), spanning, part.paid(edges, full)]
        )
        stations += [
            Station(part.ids[n], "member" if part.is_member[n] else "relay", *figures[n].tolist())
            for n in sorted({*part.members, *(end for edge in edges for end in edge)})
        ]
    stations.sort(key=lambda station: -station.total)
    unknown = hearing(scenario).unknown_pairs
    return AlertNetwork(scenario, tree, parts, stations, spanning_cost, unknown)


def saved_alert_network(scenario: Scenario, progress: Progress = silent) -> AlertNetwork | None:
    """That of the scenario's own tree, unless it has none or that is out of date."""
    tree = current_alerts(scenario, progress)
    return alert_network(scenario, tree) if tree else None


def left_out_of_export(scenario: Scenario, network: AlertNetwork | None) -> list[str]:
    """The note for an export that would have shown the tree."""
    is_stale = network is None and scenario.alerts and scenario.alerts.tree
    return ["The alert network is out of date, so it is not shown."] if is_stale else []
