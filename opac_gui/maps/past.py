"""What the map shows of a plan that is no longer the current one."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from opac_gui.analysis.changes import loop_changes
from opac_gui.analysis.results import Variant
from opac_gui.model.palette import loop_colour
from opac_gui.model.plan import Plan
from opac_gui.model.record import Point
from opac_gui.model.scenario import Scenario

_NEWS = {"new": "new", "changed": "changed", "same": "no change"}


class PastLoop(NamedTuple):
    """A loop as it was flown."""

    track: Sequence[Point]
    colour: str
    news: str
    """What has become of its drone, if that no longer flies."""


class Past(NamedTuple):
    """An earlier plan's loops, with their entry in the legend as the title."""

    title: str
    loops: list[PastLoop]
    news: Mapping[str, str]
    """By id, a tag for each loop of the current plan."""


def out_of_date(last: Variant, scenario: Scenario) -> Past:
    """All the loops of the last plan, while the scenario is being edited."""
    news = {x.id: f"{x.id}: lost" if x.id in scenario.lost else "" for x in last.plan.loops}
    return Past("Last plan, out of date", list(_loops(last, news)), {})


def compared(earlier: Variant, scenario: Scenario, plan: Plan) -> Past:
    """The loops that are no longer flown as they were, and the news for every drone."""
    old, new = {}, {}
    for change in loop_changes(earlier.plan, plan, scenario.lost):
        if change.after:
            new[change.id] = f"{change.id}: {_NEWS[change.kind]}"
        if change.before and not change.same_flight:
            fate = "lost" if change.id in scenario.lost else "no longer flies"
            old[change.before.id] = "" if change.after else f"{change.id}: {fate}"
    return Past("Loop as it was", list(_loops(earlier, old)), new)


def _loops(earlier: Variant, news: Mapping[str, str]) -> Iterator[PastLoop]:
    """A plan that was saved out of date may stop at nodes that are gone."""
    nodes, plan = earlier.scenario.node_by_id, earlier.plan
    for loop, colour in zip(plan.loops, plan.colours, strict=True):
        stops = [nodes[stop].point for stop in loop.stops if stop in nodes]
        track = loop.track or [*stops, *stops[:1]]
        if loop.id in news and len(track) > 2:
            yield PastLoop(track, loop_colour(colour), news[loop.id])
