"""The restricted master problem: the LP over the paths and linking rows that have been needed."""

import contextlib
import time
from collections import Counter, defaultdict
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from opac_gui.solver.arrays import Flags, Floats, Ints, matrix_of, positions, totals
from opac_gui.solver.flow.paths import Paths
from opac_gui.solver.lp import LinearProgram
from opac_gui.solver.network.finder import Steps
from opac_gui.solver.network.formulation import DualPoint, Formulation, Multipliers, Restriction

TOLERANCE = 1e-9
"""A share below it counts as nothing."""
_INSISTENCE = 10.0
_MOST_INSISTENCE = 8
"""How often the penalty of a demand that must be delivered may be raised by that factor."""
_PIVOTS = 1000
"""Between two pauses."""
_FEW_IDLE = 400
_RETIREMENT_AGE = 40
"""In solves of the LP since a path or a row last mattered."""


class MasterRound(NamedTuple):
    """A solution of the LP, and the pricing of its duals."""

    value: float
    """No bound, as paths may be missing."""
    shares: Floats
    """Of each path."""
    given_up: Floats
    openings: Floats
    multipliers: Multipliers
    dual: DualPoint
    is_linked: bool
    """Whether it keeps all linking rows, also those that the LP lacks."""
    is_last: bool


class PathMaster:
    """Its columns are the openings, each demand's penalty and then the paths. Its rows are the
    demands, the limits, the groups and then the linking rows."""

    def __init__(self, formulation: Formulation, deadline: float) -> None:
        self._formulation, self._deadline = formulation, deadline
        network, demands = formulation.network, len(formulation.demands)
        self._openings, self._demands = len(network.cost), demands
        self._first_path = self._openings + demands
        self._first_group = demands + len(formulation.guard)
        self._first_linking = self._first_group + len(network.most)
        nothing = np.empty(0, np.int64)
        self.steps, self.path = Steps(nothing, nothing), nothing
        """The steps of all paths, and the path of each."""
        self._costs, self._keys, self._path_age = np.empty(0), nothing, nothing
        self._passing, self._passage = nothing, nothing
        """The path and the linking row of each passage through a gate."""
        self._codes, self._row_age = nothing, nothing
        randoms = np.random.default_rng(0).integers(2**63, size=demands + len(formulation.link))
        self._demand_key, self._arc_key = randoms[:demands], randoms[demands:]
        self._penalties = formulation.penalties
        self._lp = LinearProgram()
        self._lp.set_options(dual_feasibility_tolerance=1e-9)
        self._lp.set_options(simplex_strategy=0)  # Primal after new paths, dual after new rows.
        self._load()

    def _load(self) -> None:
        formulation, demands = self._formulation, np.arange(self._demands)
        network, guarded = formulation.network, np.flatnonzero(formulation.guard >= 0)
        columns = matrix_of(
            (self._first_path, self._first_linking),
            (formulation.guard[guarded], self._demands + guarded, -1.0),
            (np.arange(self._openings), self._first_group + formulation.group, 1.0),
            (self._openings + demands, demands, 1.0),
        )
        upper = np.concatenate(
            [np.ones(self._demands), formulation.guard < 0, network.most], dtype=float
        )
        lower = np.where(np.arange(len(upper)) < self._demands, 1.0, -np.inf)
        bounds = np.zeros(self._first_path), np.full(self._first_path, np.inf)
        self._lp.load(columns, np.append(network.cost, self._penalties), bounds, (lower, upper))

    def add_paths(self, steps: Steps) -> int:
        """At most one for each demand. Returns how many of them are new."""
        keys = self._demand_key.copy()
        np.bitwise_xor.at(keys, steps.owner, self._arc_key[steps.arc])
        is_new = ~np.isin(keys, self._keys)[steps.owner]
        if not is_new.any():
            return 0
        formulation, steps = self._formulation, Steps(steps.owner[is_new], steps.arc[is_new])
        owners, path = np.unique(steps.owner, return_inverse=True)
        count, known = len(owners), len(self._costs)
        step, limit, amount = formulation.loads(steps)
        passing, passage = formulation.passages(steps)
        row = self._rows_of(passage)
        columns = matrix_of(
            (count, self._first_linking + len(self._codes)),
            (np.arange(count), owners, 1.0),
            (path[step], self._demands + limit, amount),
            (path[passing[row >= 0]], self._first_linking + row[row >= 0], 1.0),
        )
        costs = totals(path, formulation.step_costs(steps), count)
        self._lp.add_columns(columns, costs, np.full(count, np.inf))
        self.steps = Steps(*map(np.append, self.steps, steps))
        self.path = np.append(self.path, known + path)
        self._passing = np.append(self._passing, known + path[passing])
        self._passage = np.append(self._passage, passage)
        self._costs, self._keys = np.append(self._costs, costs), np.append(self._keys, keys[owners])
        self._path_age = np.append(self._path_age, np.zeros(count, np.int64))
        return count

    def add_routes(self, routes: Paths) -> None:
        """The paths of a solution, of which a demand may have several."""
        ranks, layers = Counter[int](), defaultdict[int, list[tuple[int, int]]](list)
        for owner, arcs in routes.walked_back(self._formulation.graph, self._formulation.demands):
            ranks[owner] += 1
            layers[ranks[owner]] += [(owner, x) for x in arcs]
        for layer in layers.values():
            self.add_paths(Steps(*np.array(layer, np.int64).reshape(-1, 2).T))

    def _rows_of(self, codes: Ints) -> Ints:
        order = np.argsort(self._codes, kind="stable")
        return np.append(order, -1)[positions(codes, self._codes[order])]

    def add_linking_rows(self, codes: Ints) -> None:
        """Some that the LP lacks, in ascending order."""
        row = positions(self._passage, codes)
        rows = matrix_of(
            (len(codes), self._first_path + len(self._costs)),
            (np.arange(len(codes)), self._formulation.opening_of(codes), -1.0),
            (row[row >= 0], self._first_path + self._passing[row >= 0], 1.0),
        )
        self._lp.add_rows(rows, np.zeros(len(codes)))
        self._codes = np.append(self._codes, codes)
        self._row_age = np.append(self._row_age, np.zeros(len(codes), np.int64))

    def _broken_rows(self, shares: Floats, openings: Floats) -> Ints:
        used = shares[self._passing] > 0
        codes, row = np.unique(self._passage[used], return_inverse=True)
        passed = totals(row, shares[self._passing[used]], len(codes))
        codes = codes[passed > openings[self._formulation.opening_of(codes)] + TOLERANCE]
        return codes[self._rows_of(codes) < 0] if len(codes) else codes

    def rounds(self, within: Restriction) -> Iterator[MasterRound | None]:
        """Add paths and rows until the LP is solved. None is a pause within a round. A round's
        paths keep their numbers until the next call. Raises `TimeoutError` at the deadline."""
        formulation, insisted = self._formulation, 0
        self._retire()
        self._restrict(within)
        delivered = np.array(within.delivered, np.int64)
        self._insist(formulation.penalties, delivered)
        while True:
            values, duals = yield from self._solution()
            openings, given_up, shares = np.split(values, [self._openings, self._first_path])
            value = float(values @ np.r_[formulation.network.cost, self._penalties, self._costs])
            prices = np.maximum(-duals, 0)
            limits = prices[self._demands : self._first_group]
            linking = prices[self._first_linking :]
            multipliers = Multipliers(limits, self._codes, linking)
            self._path_age = np.where(shares > 0, 0, self._path_age + 1)
            self._row_age = np.where(linking > 0, 0, self._row_age + 1)
            dual = formulation.dual(multipliers, within, self._penalties)
            worth = duals[: self._demands]
            better = (dual.paid < worth - 1e-12 * np.abs(worth) - 1e-12)[dual.steps.owner]
            if len(broken := self._broken_rows(shares, openings)):
                self.add_linking_rows(broken)
            added = self.add_paths(Steps(dual.steps.owner[better], dual.steps.arc[better]))
            shares, is_last = np.append(shares, np.zeros(added)), not (added or len(broken))
            shirking = delivered[given_up[delivered] > TOLERANCE]
            if is_last and len(shirking) and insisted < _MOST_INSISTENCE:
                insisted, is_last = insisted + 1, False
                self._insist(self._penalties, shirking)
            yield MasterRound(
                value, shares, given_up, openings, multipliers, dual, not len(broken), is_last
            )
            if is_last:
                return

    def _solution(self) -> Generator[None, None, tuple[Floats, Floats]]:
        while (seconds := self._deadline - time.monotonic()) > 0:
            with contextlib.suppress(TimeoutError):
                return self._lp.solve(seconds, _PIVOTS)
            yield None
        raise TimeoutError

    def _insist(self, penalties: Floats, demands: Ints) -> None:
        """A higher penalty stands in for a demand's having to be delivered, which only relaxes."""
        penalties = penalties.copy()
        penalties[demands] = _INSISTENCE * (1 + penalties[demands])
        changed = np.flatnonzero(penalties != self._penalties)
        self._lp.set_costs(self._openings + changed, penalties[changed])
        self._penalties = penalties

    def _restrict(self, within: Restriction) -> None:
        formulation, (owner, arc) = self._formulation, self.steps
        shut = formulation.closed(within)[arc]
        if within.barred:
            shut |= positions(owner * len(formulation.link) + arc, np.sort(within.all_barred)) >= 0
        upper = np.r_[within.upper, np.full(self._demands + len(self._costs), np.inf)]
        upper[self._first_path + self.path[shut]] = 0
        lower = np.r_[within.lower, np.zeros(len(upper) - self._openings)]
        self._lp.set_bounds(np.arange(len(upper)), lower, upper)

    def _retire(self) -> None:
        """Drop the paths and rows that have long been idle, once they are many."""
        paths, rows = self._path_age > _RETIREMENT_AGE, self._row_age > _RETIREMENT_AGE
        if 4 * (paths.sum() + rows.sum()) <= len(paths) + len(rows) + _FEW_IDLE:
            return
        basic_columns, basic_rows = self._lp.basic()
        paths &= ~basic_columns[self._first_path :]
        rows &= basic_rows[self._first_linking :]
        self._lp.remove(
            self._first_path + np.flatnonzero(paths), self._first_linking + np.flatnonzero(rows)
        )
        self._codes, self._row_age = self._codes[~rows], self._row_age[~rows] // 2
        self._keep_paths(~paths)

    def _keep_paths(self, kept: Flags) -> None:
        number, steps, passages = np.cumsum(kept) - 1, kept[self.path], kept[self._passing]
        self.steps = Steps(self.steps.owner[steps], self.steps.arc[steps])
        self.path = number[self.path[steps]]
        self._passing, self._passage = number[self._passing[passages]], self._passage[passages]
        self._costs, self._keys = self._costs[kept], self._keys[kept]
        self._path_age = self._path_age[kept] // 2

    def used(self, shares: Floats) -> tuple[Steps, Ints]:
        """The steps of the paths that have a share, and the path of each."""
        used = shares[self.path] > 0
        return Steps(self.steps.owner[used], self.steps.arc[used]), self.path[used]

    def paths(self, shares: Floats) -> Paths:
        return self._formulation.paths(*self.used(shares), shares)
