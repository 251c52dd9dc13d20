"""The models of Haugland and Ivanova for one part, in python-mip. Numbers cite their equations."""

from collections.abc import Iterable
from itertools import combinations, permutations

import mip
import numpy as np
from scipy.sparse import coo_array, csgraph

from opac_gui.model.alert_parts import Edge, Part
from opac_gui.solver.arrays import Floats
from opac_gui.solver.mip_model import SCALED_COST, new_model, weighted

_MOST_TERMS = 5e6
_WHOLE_FLOW, _SHORT = 10**6, 1e-3
"""Flows are checked in whole numbers, and count as violated if they fall short by this share."""


class SmtModel:
    """Model (1). Arc e runs along edge e, and arc e + len(edges) back."""

    def __init__(self, part: Part, cost_to_beat: float, seed: int = 0, gap: float = 0.0) -> None:
        self.part, self.unit = part, cost_to_beat / SCALED_COST
        self.edges = np.argwhere(np.triu(np.isfinite(part.power)))
        self.tail, self.head = self.edges.T.ravel(), self.edges[:, ::-1].T.ravel()
        count, power = len(self.edges), part.power[self.tail, self.head]
        if len(part.members) * (np.bincount(self.tail) ** 2).sum() > _MOST_TERMS:
            raise MemoryError
        self.back = [*range(count, 2 * count), *range(count)]
        by_power = np.argsort(power, kind="stable")
        self.out = [by_power[self.tail[by_power] == i].tolist() for i in range(len(part.ids))]
        """Each node's arcs, the cheapest first."""
        self.into = [[self.back[arc] for arc in arcs] for arcs in self.out]
        self.dearer = [
            [other for other in self.out[i] if power[other] >= power[arc]]
            for arc, i in enumerate(self.tail)
        ]
        """For each arc, those from the same node that take at least its power."""

        self.model = model = new_model(seed, gap)
        # A cap only lowers costs, and keeps them within what the tolerances of HiGHS can bear.
        costs = (np.minimum(power, 2 * cost_to_beat) / self.unit).tolist()
        self.z = [model.add_var(var_type=mip.BINARY) for _ in range(count)]
        # A whole z leaves each x one value, and the cheapest y whole. Branching on them is slow.
        self.x = {s: [model.add_var(ub=1) for _ in costs] for s in part.members}
        self.y = {s: [model.add_var(obj=c, ub=1) for c in costs] for s in self.x}
        model.add_constr(mip.xsum(self.z) <= len(part.ids) - 1)  # (1b)
        for source in part.members:
            self._add_source(source)

    def _add_source(self, source: int) -> None:
        add, x, y = self.model.add_constr, self.x[source], self.y[source]
        for node, (out, into) in enumerate(zip(self.out, self.into, strict=True)):
            if self.part.is_member[node]:
                add(_total(x, into) == int(node != source))  # (1c), (1h)
                continue
            add(_total(x, into) <= 1)  # (1d)
            for arc in out:
                add(x[arc] <= _total(x, (way for way in into if way != self.back[arc])))  # (1e)
            add(_total(x, into) <= _total(x, out))  # (1f)
        for edge, used in enumerate(self.z):
            add(x[edge] + x[self.back[edge]] == used)  # (1g)
        for arc, dearer in enumerate(self.dearer):
            add(x[arc] <= _total(y, dearer))  # (1i)

    def chosen(self, z: Floats) -> list[Edge]:
        """The edges of a solution. Besides the tree they may hold a ring of relays."""
        return [(a, b) for a, b in self.edges[z > 0.5].tolist()]


class SmtFlowModel(SmtModel):
    """Model (2) with the inequalities (3), whose pairs of members are added one by one."""

    def __init__(self, part: Part, cost_to_beat: float, seed: int = 0, gap: float = 0.0) -> None:
        super().__init__(part, cost_to_beat, seed, gap)
        self.f: dict[tuple[int, int], list[mip.Var]] = {}
        for source, y in self.y.items():
            self.model.add_constr(_total(y, self.out[source]) == 1)  # (3b)
            for relay in np.flatnonzero(~part.is_member):
                entered = _total(self.x[source], self.into[relay])
                self.model.add_constr(_total(y, self.out[relay]) >= entered)  # (3d)

    def add_pair(self, s: int, t: int) -> None:
        """The flows both ways, which by (2e) are one set of variables."""
        add, flow = self.model.add_constr, [self.model.add_var(ub=1) for _ in self.back]
        self.f[s, t], self.f[t, s] = flow, [flow[arc] for arc in self.back]
        for node, (out, into) in enumerate(zip(self.out, self.into, strict=True)):
            if node != s:
                add(_total(flow, into) - _total(flow, out) == int(node == t))  # (2b), (2c)
        for source, target in ((s, t), (t, s)):
            f, x, y = self.f[source, target], self.x[source], self.y[source]
            for arc, dearer in enumerate(self.dearer):
                add(f[arc] <= x[arc])  # (2d)
                add(_total(f, dearer) <= _total(y, dearer))  # (3e)
            flows = [self.f.get((source, other)) for other in self.x if other != source]
            if all(flows):  # With a pair missing, (3a) would rule out good trees.
                for arc, used in enumerate(x):
                    add(used <= mip.xsum(each[arc] for each in flows if each))  # (3a)

    def add_triangle(self, s: int, t1: int, t2: int, arc: int) -> None:
        """(3c), for three members whose pairs are all there."""
        f = self.f
        self.model.add_constr(f[s, t1][arc] - f[s, t2][arc] + f[t1, t2][arc] >= 0)

    def add_violated(self) -> bool:
        """Section 3.1: add what the last LP's solution violates, and say if there was any."""
        x, y = ({s: _values(each) for s, each in kind.items()} for kind in (self.x, self.y))
        f = {pair: _values(flow) for pair, flow in self.f.items()}
        triangles = [
            (s, t1, t2, int(arc))
            for s, t1, t2 in permutations(x, 3)
            if (s, t1) in f and (s, t2) in f and (t1, t2) in f and s < t2
            for arc in np.flatnonzero(f[s, t1] - f[s, t2] + f[t1, t2] < -_SHORT)
        ]
        flows = {
            (s, t): self._most_flow(s, t, x, y) for s, t in combinations(x, 2) if (s, t) not in f
        }
        short = sorted((p for p in flows if flows[p] < 1 - _SHORT), key=flows.__getitem__)
        # Each member's worst pair often mends its others too, and every pair slows the LP.
        busy: set[int] = set()
        for pair in short:
            if busy.isdisjoint(pair):
                self.add_pair(*pair)
                busy.update(pair)
        for triangle in triangles:
            self.add_triangle(*triangle)
        return bool(short or triangles)

    def _most_flow(self, s: int, t: int, x: dict[int, Floats], y: dict[int, Floats]) -> float:
        """From s to t, within (2d), (2e) and (3e) of both.

        The paper checks only x. Here a flow also climbs a chain of its tail's powers, as s pays for
        them, and comes down one of its head's, as t does.
        """
        nodes, arcs = len(self.out), len(self.back)
        ways = []
        for node, out in enumerate(self.out):
            lower = node, node
            for arc in out:
                up, down = nodes + arc, nodes + arcs + arc
                ways.append((lower[0], up, y[s][self.dearer[arc]].sum()))
                ways.append((down, lower[1], y[t][self.dearer[arc]].sum()))
                ways.append(
                    (up, nodes + arcs + self.back[arc], min(x[s][arc], x[t][self.back[arc]]))
                )
                lower = up, down
        tails, heads, room = np.array(ways).T
        capacities = np.ceil(room.clip(0, 1) * _WHOLE_FLOW).astype(np.int32)
        ends = tails.astype(np.int32), heads.astype(np.int32)
        graph = coo_array((capacities, ends), (nodes + 2 * arcs,) * 2).tocsr()
        return float(csgraph.maximum_flow(graph, s, t).flow_value / _WHOLE_FLOW)


def _total(variables: list[mip.Var], arcs: Iterable[int]) -> mip.LinExpr:
    chosen = [variables[arc] for arc in arcs]
    return weighted(chosen, [1.0] * len(chosen))


def _values(variables: list[mip.Var]) -> Floats:
    return np.array([variable.x for variable in variables], float)
