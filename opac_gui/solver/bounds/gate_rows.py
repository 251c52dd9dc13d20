"""Rows that tie data to the design. There are too many to state, so each is added once broken."""

from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array, vstack

from opac_gui.solver.arrays import Flags, Floats, Ints, Matrix, totals
from opac_gui.solver.bounds.air import Air, Rides
from opac_gui.solver.bounds.holds import overloaded_rankings
from opac_gui.solver.layers import Rule, rule_matrix

_CAPACITY_SLIP = 1e-7
_SHARE_SLIP = 0.01
_MOST_DEMANDS_APART = 400


@dataclass(frozen=True)
class Row:
    """The members' data through the gates + the rule's left side ≤ its upper limit."""

    rule: Rule
    gates: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    members: Ints | slice = field(default_factory=lambda: slice(None))


@dataclass(frozen=True)
class GateRows:
    gates: Matrix
    members: Flags
    design: Matrix
    limit: Floats

    @staticmethod
    def of(rows: list[Row], air: Air) -> "GateRows":
        members = np.zeros((len(rows), len(air.layers.problem.demands)), bool)
        for flags, row in zip(members, rows, strict=True):
            flags[row.members] = True
        starts = np.cumsum([0, *(len(row.gates) for row in rows)])
        gates = np.concatenate([starts[:0], *(row.gates for row in rows)])
        return GateRows(
            csr_array((np.ones(len(gates)), gates, starts), (len(rows), len(air.visit))),
            members,
            rule_matrix([row.rule for row in rows], air.layers.size),
            np.array([row.rule.upper for row in rows], float),
        )

    def __len__(self) -> int:
        return len(self.limit)

    def __getitem__(self, rows: Ints) -> "GateRows":
        return GateRows(self.gates[rows], self.members[rows], self.design[rows], self.limit[rows])

    def joined(self, other: "GateRows") -> "GateRows":
        return GateRows(
            vstack([self.gates, other.gates], format="csr"),
            np.concatenate([self.members, other.members]),
            vstack([self.design, other.design], format="csr"),
            np.concatenate([self.limit, other.limit]),
        )

    def entries(self, crossings: Matrix, owner: Ints) -> tuple[Ints, Ints, Floats]:
        """Path, row and coefficient, for paths given by the gates that they cross."""
        meetings = crossings @ self.gates.T
        path = np.repeat(np.arange(len(owner)), np.diff(meetings.indptr))
        counts = self.members[meetings.indices, owner[path]]
        return path[counts], meetings.indices[counts].astype(np.int64), meetings.data[counts]


def broken_rows(
    air: Air, design: Floats, crossings: Matrix, owner: Ints, volume: Floats
) -> list[Row]:
    amount = crossings.data * np.repeat(volume, np.diff(crossings.indptr))
    used = amount > 0
    gate, amount = crossings.indices[used].astype(np.int64), amount[used]
    demand = np.repeat(owner, np.diff(crossings.indptr))[used]
    load, capacity = totals(gate, amount, len(air.visit)), air.graph.capacity
    full = np.flatnonzero(load > capacity + _CAPACITY_SLIP)
    rows = [Row(Rule([], [], upper=capacity[each]), np.array([each])) for each in full]
    for rides in air.rides:
        rows += _hold_rows(rides, design, load)
    at_stop = air.visit[gate] >= 0
    return rows + _stop_rows(air, design, gate[at_stop], demand[at_stop], amount[at_stop])


def _hold_rows(rides: Rides, design: Floats, load: Floats) -> list[Row]:
    layer, (tails, heads) = rides.layer, rides.layer.kind.leg_ends
    carried, room = np.zeros((2, len(layer.visits), len(layer.visits)))
    carried[rides.board, rides.alight] = load[rides.gates]
    room[tails, heads] = layer.kind.capacity * design[layer.legs]
    rows = []
    for ranks in overloaded_rankings(carried, room) if carried.any() else ():
        legs = layer.legs[ranks[tails] > ranks[heads]].tolist()
        downward = rides.gates[ranks[rides.board] > ranks[rides.alight]]
        rows.append(Row(Rule(legs, [-layer.kind.capacity] * len(legs)), downward))
    return rows


def _stop_rows(air: Air, design: Floats, gate: Ints, demand: Ints, amount: Floats) -> list[Row]:
    """No more of a demand gets on or off at a stop than its volume for each visit there.

    A row for each demand converges fastest. With many demands, those of a stop share one row.
    """
    volume = air.layers.problem.demands.volume
    pairs, pair = np.unique(gate * len(volume) + demand, return_inverse=True)
    gate, demand = np.divmod(pairs, len(volume))
    share = totals(pair, amount, len(pairs)) / volume[demand]
    greedy = share > design[air.visit[gate]] + _SHARE_SLIP
    gate, demand = gate[greedy], demand[greedy]
    group = pairs[greedy] if len(volume) <= _MOST_DEMANDS_APART else gate
    order = np.argsort(group, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(group[order])) + 1) if len(order) else []
    return [
        Row(Rule([air.visit[gate[x[0]]]], [-volume[demand[x]].sum()]), gate[x[:1]], demand[x])
        for x in parts
    ]
