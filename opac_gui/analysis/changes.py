"""What changed against an earlier plan, drone by drone: for the map, and as the pilots' sheet."""

import math
from collections.abc import Container, Iterator
from typing import Literal, NamedTuple

from opac_gui.analysis.laps import headway, lap_seconds
from opac_gui.analysis.naming import built_refs, listed, repair_label
from opac_gui.analysis.results import AnalysisRequest, ResultColumn, ResultRow, ResultTable, Variant
from opac_gui.analysis.summary import format_cost, hides_penalty, summarise
from opac_gui.model import edits
from opac_gui.model.freshness import answers, current_plan
from opac_gui.model.plan import Loop, Plan
from opac_gui.model.record import replace
from opac_gui.model.scenario import Ref, Scenario
from opac_gui.model.succession import with_forerunners
from opac_gui.model.units import counted, format_duration, format_length

_SAME_METRES = 1.0


class LoopChange(NamedTuple):
    """One drone's loop in the two plans. It flies in at least one."""

    before: Loop | None
    after: Loop | None

    @property
    def id(self) -> str:
        return next(loop.id for loop in (self.after, self.before) if loop)

    @property
    def same_flight(self) -> bool:
        """It flies the same track in the same direction, so a map has nothing to show."""
        old, new = self
        return bool(
            old
            and new
            and (old.stops, old.track) == (new.stops, new.track)
            and math.isclose(old.length, new.length, abs_tol=_SAME_METRES)
        )

    @property
    def kind(self) -> Literal["grounded", "new", "changed", "same"]:
        old, new = self
        if not old or not new:
            return "grounded" if old else "new"
        return (
            "same" if self.same_flight and (old.id, old.laps) == (new.id, new.laps) else "changed"
        )


def loop_changes(before: Plan, after: Plan, lost: Container[str] = ()) -> list[LoopChange]:
    """Every drone of either plan: those that fly now in their order, and then the grounded."""
    flying = [LoopChange(was, now) for now, was in with_forerunners(before, after, lost)]
    followed = {change.before.id for change in flying if change.before}
    return flying + [LoopChange(loop, None) for loop in before.loops if loop.id not in followed]


def repair_changes(scenario: Scenario, before: Plan, after: Plan) -> list[tuple[Ref, bool]]:
    """Each repair that only one of two plans makes, and whether that is the later one."""
    old, new = built_refs(before), built_refs(after)
    changed = [(x, True) for x in new if x not in old] + [(x, False) for x in old if x not in new]
    # What works again has been repaired, and is no news to the crews.
    return [
        (x, is_new) for x, is_new in changed if scenario.holds(x) and edits.item(scenario, x).down
    ]


def changes_table(request: AnalysisRequest) -> ResultTable:
    """A row for each drone, those with news first, and for each repair that came or went."""
    rows, note = [], ""
    if request.earlier:
        comparison = _Comparison(request.earlier, request)
        rows, note = comparison.rows(), comparison.totals()
    return ResultTable(
        title="What changed",
        note=note,
        if_empty=f"No drone flies in either plan. {note}" if note else "There is no earlier plan.",
        columns=[ResultColumn("Who", strong=True), *map(ResultColumn, ("Change", "Now", "Before"))],
        rows=rows,
        ranked=False,
    )


class _Comparison:
    def __init__(self, earlier: Variant, now: Variant) -> None:
        self._old, self._new = earlier, now
        # A plan that was saved out of date comes without the scenario that it was made for.
        made_for = answers(earlier.plan, earlier.scenario)
        self._old_is_known = made_for and bool(
            current_plan(replace(earlier.scenario, plan=earlier.plan))
        )

    def totals(self) -> str:
        now, old = summarise(self._new.scenario, self._new.plan), self._old
        share = cost = ""
        if self._old_is_known:
            was = summarise(old.scenario, old.plan)
            share, cost = f" (was {was.share})", f" (was {was.cost})"
        elif not hides_penalty(old.scenario, old.plan):
            cost = f" (was {format_cost(old.plan.cost)})"
        return f"Delivered {now.share}{share}; cost {now.cost}{cost}."

    def rows(self) -> list[ResultRow]:
        news, same = list[ResultRow](), list[ResultRow]()
        for change in loop_changes(self._old.plan, self._new.plan, self._new.scenario.lost):
            told = " ".join(self._told(change))
            now = "" if change.id in self._new.scenario.lost else self._stops(change.after)
            cells = (change.id, told or "No change.", now)
            before = self._stops(change.before) if told else ""
            loop = change.id if change.after else None
            row = ResultRow((*cells, before), loop=loop, detail=f"{change.id}: {cells[1]}")
            (news if told else same).append(row)
        return [*news, *self._repairs(), *same]

    def _label(self, stop: str) -> str:
        node = self._new.scenario.node_by_id.get(stop) or self._old.scenario.node_by_id.get(stop)
        return node.label if node else stop

    def _stops(self, loop: Loop | None) -> str:
        if loop is None:
            return "On the ground"
        laps = f", {loop.laps} laps" if loop.laps > 1 else ""
        return f"{' → '.join(map(self._label, loop.stops))} ({format_length(loop.length)}{laps})"

    def _told(self, change: LoopChange) -> Iterator[str]:
        old, new = change
        if not old or not new:
            fate = "Lost." if change.id in self._new.scenario.lost else "No longer flies."
            yield fate if old else "Now flies."
            return
        if old.id != new.id:
            yield f"Was called {old.id}."
        yield from self._other_stops(old, new)
        here, there = self._new.scenario.node_by_id, self._old.scenario.node_by_id
        kept = [stop for stop in new.stops if stop in old.stops and stop in there]
        if moved := [here[stop].label for stop in kept if here[stop].point != there[stop].point]:
            yield f"New position for {listed(moved, len(moved))}."
        elif old.stops == new.stops and not change.same_flight:
            yield "The same stops, by a different track."
        yield from self._other_times(change, old, new)
        if not change.same_flight or moved:
            yield "Load the new mission."

    def _other_stops(self, old: Loop, new: Loop) -> Iterator[str]:
        for verb, ours, theirs in (("Adds", new, old), ("Drops", old, new)):
            if names := [self._label(stop) for stop in ours.stops if stop not in theirs.stops]:
                yield f"{verb} {listed(names, len(names))}."
        if old.stops[0] != new.stops[0]:
            yield f"Starts from {self._label(new.stops[0])}."
        was = [stop for stop in old.stops if stop in new.stops]
        now = [stop for stop in new.stops if stop in old.stops]
        if was:
            now = now[now.index(was[0]) :] + now[: now.index(was[0])]
        if now != was:
            yield "Flies the other way round." if now[:0:-1] == was[1:] else "New order of stops."

    def _other_times(self, change: LoopChange, old: Loop, new: Loop) -> Iterator[str]:
        before, now = self._old.scenario, self._new.scenario
        if old.laps != new.laps:
            yield f"{counted(new.laps, 'lap')} a period, not {old.laps}."
        if self._old_is_known:
            for opening, seconds in (("Takes off every", headway), ("A lap takes", lap_seconds)):
                was, is_now = map(format_duration, (seconds(before, old), seconds(now, new)))
                if was != is_now and (seconds is headway or change.same_flight):
                    yield f"{opening} {is_now}, not {was}."

    def _repairs(self) -> Iterator[ResultRow]:
        scenario = self._new.scenario
        for ref, is_new in repair_changes(scenario, self._old.plan, self._new.plan):
            told = "To be repaired" if is_new else "No longer to be repaired"
            yield ResultRow(("Crews", f"{told}: {repair_label(scenario, ref)}.", "", ""), (ref,))
