"""A plan's results in plain words. Rounding never makes them look better than they are."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from opac_gui.analysis.overruns import as_flown
from opac_gui.analysis.timetable import has_delays, timetable
from opac_gui.model.penalty import is_automatic
from opac_gui.model.plan import Plan
from opac_gui.model.repairs import built_items, has_repairs
from opac_gui.model.scenario import Scenario
from opac_gui.model.units import counted, format_duration, format_number, format_volume, rounded_up

PROVEN = 1e-9
"""A gap this small is rounding in the sums."""

WIDE_GAP = 0.1
"""A gap is a share of the plan's own cost, so "within 50% of the best" would flatter it."""

_ENDINGS = {
    "searching": "Still searching.",
    "optimal": "The search is complete.",
    "loops-kept": "The last plan's loops stay where a change would save little; "
    "optimise again for the cheapest plan.",
    "time-limit": "The time limit ended the search; more time may find a cheaper plan.",
    "cancelled": "The search was stopped early; more time may find a cheaper plan.",
    "stalled": "The search could make no more progress.",
    "solver-error": "The search failed; this is the best plan it had found.",
    "too-large": "The scenario is too large for this method; try the automatic one.",
    "unproven": "The plan is valid, but its proof is not in the file; optimise to check it.",
    "fixed-loops": "The loops were set by hand; optimise to look for better ones.",
}


@dataclass(frozen=True)
class Summary:
    """What is delivered is what the laps really carry, even if the plan counts on more."""

    wanted: float
    delivered: float
    mesh_delivered: float | None
    """What the links would deliver with no drone, if that is known."""
    drones_flown: int
    drones_available: int
    share: str
    """96%"""
    mesh_share: str | None
    """41%"""
    arrival: str
    """within 1 h 17 min. It is empty unless the scenario counts time."""
    delivery: str
    """Delivered 96% within 1 h 17 min (mesh alone: 41%)"""
    volumes: str
    """288 GB of 300 GB each period; 12 GB undelivered"""
    drones: str
    """3 of 4 drones"""
    repairs: str
    """2 repairs. It is empty unless something could be repaired."""
    cost: str
    """8,410. It leaves out a penalty that OPAC chose, which nobody pays."""
    mesh_cost: str
    """That of the mesh alone. It is empty if unknown, or if it holds such a penalty."""
    quality: str
    """Proven within 0.4% of the best possible cost."""
    ending: str
    """Why the search ended, as a sentence."""
    falls_short: bool
    """It delivers nothing, or less than it counts on, so a proof is no good news."""

    @property
    def effort(self) -> str:
        """3 of 4 drones · 2 repairs · cost 8,410"""
        return " · ".join(filter(None, [self.drones, self.repairs, f"cost {self.cost}"]))

    @property
    def lines(self) -> list[str]:
        return [self.delivery, self.volumes, self.effort, self.quality, self.ending]


def summarise(scenario: Scenario, plan: Plan) -> Summary:
    flown = as_flown(scenario, plan)
    wanted, delivered = wanted_volume(scenario), _routed_volume(scenario, flown)
    missing, unit = sum(rest.volume for rest in flown.undelivered), scenario.data_unit
    share = format_share(delivered, wanted, complete=not flown.undelivered)
    arrival, nothing = _arrival(scenario, plan), wanted > 0 and not plan.routes
    by_mesh = None if plan.mesh_alone is None else plan.mesh_alone.delivered
    if by_mesh is not None and by_mesh < PROVEN * wanted:
        by_mesh = 0.0
    mesh_share = None if by_mesh is None else format_share(by_mesh, wanted)
    delivery = f"Delivered {share} {arrival}".strip()
    delivery += f" (mesh alone: {mesh_share})" if mesh_share else ""
    volumes = f"{format_volume(delivered, unit)} of {format_volume(wanted, unit)} each period"
    available = sum(drone.count for drone in scenario.fleet)
    drones = f"{len(plan.loops)} of {counted(available, 'drone')}"
    priced = mesh_share == "100%" or not is_automatic(scenario)
    return Summary(
        wanted=wanted,
        delivered=delivered,
        mesh_delivered=by_mesh,
        drones_flown=len(plan.loops),
        drones_available=available,
        share=share,
        mesh_share=mesh_share,
        arrival=arrival,
        delivery=delivery if wanted else "No data to deliver",
        volumes=volumes + (f"; {format_volume(missing, unit)} undelivered" if missing else ""),
        drones=drones if available else "No drones",
        repairs=_repairs(scenario, plan),
        cost=format_cost(outlay(scenario, plan)),
        mesh_cost=format_cost(plan.mesh_alone.cost) if plan.mesh_alone and priced else "",
        quality=_quality(scenario, plan, nothing, cut=flown is not plan),
        ending=_ENDINGS.get(plan.status, f"The search ended: {plan.status}."),
        falls_short=nothing or flown is not plan,
    )


def hides_penalty(scenario: Scenario, plan: Plan) -> bool:
    """Whether the plan's cost holds an automatic penalty, which only steers the search."""
    return bool(plan.undelivered) and is_automatic(scenario)


def penalty_paid(scenario: Scenario, plan: Plan) -> float:
    demands, left = scenario.demand_by_id, left_by_demand(plan).items()
    return math.fsum(scenario.shortfall_cost(demands[name], volume) for name, volume in left)


def outlay(scenario: Scenario, plan: Plan) -> float:
    """The cost that a planner is shown."""
    if not hides_penalty(scenario, plan):
        return plan.cost
    rest = plan.cost - penalty_paid(scenario, plan)
    return rest if rest > 1e-12 * plan.cost else 0.0


def _arrival(scenario: Scenario, plan: Plan) -> str:
    if not plan.routes or not (scenario.timed or has_delays(scenario)):
        return ""
    slowest = max(timetable(scenario, plan).route_times)
    return f"within {format_time(slowest)}" if slowest else "at once"


def _repairs(scenario: Scenario, plan: Plan) -> str:
    if not has_repairs(scenario):
        return ""
    count, most = len(built_items(scenario, plan.built)), scenario.max_built
    return counted(count, "repair") if most is None else f"{count} of {counted(most, 'repair')}"


def wanted_volume(scenario: Scenario) -> float:
    return math.fsum(demand.volume for demand in scenario.demands)


def delivered_volume(scenario: Scenario, plan: Plan) -> float:
    """What really arrives in a period."""
    return _routed_volume(scenario, as_flown(scenario, plan))


def _routed_volume(scenario: Scenario, plan: Plan) -> float:
    if not plan.routes:
        return 0.0
    return max(0.0, wanted_volume(scenario) - math.fsum(rest.volume for rest in plan.undelivered))


def left_by_demand(plan: Plan) -> dict[str, float]:
    left: dict[str, float] = defaultdict(float)
    for rest in plan.undelivered:
        left[rest.demand] += rest.volume
    return dict(left)


def rounded_time(seconds: float) -> float:
    """Up to the next time that `format_time` shows exactly."""
    if seconds < 60:
        return rounded_up(seconds)
    step = 1 if seconds <= 3600 else 60 if seconds < 48 * 3600 else 3600
    return float(math.ceil(seconds / step * (1 - PROVEN)) * step)


def format_time(seconds: float) -> str:
    """A time that data takes, rounded up. A link's may be a part of a second."""
    rounded = rounded_time(seconds)
    return f"{format_number(rounded, 3)} s" if rounded < 60 else format_duration(rounded)


def told_apart(
    less: float, more: float, show: Callable[[float], str], unit: str
) -> tuple[str, str]:
    """Two figures as `show` has them or, if they would then read alike, in whole units."""
    if show(less) != show(more):
        return show(less), show(more)
    return f"{math.floor(less):,} {unit}", f"{math.ceil(more):,} {unit}"


def format_cost(cost: float) -> str:
    return f"{cost:,.0f}" if abs(cost) >= 1000 else format_number(float(f"{cost:.5g}"))


def format_share(part: float, whole: float, complete: bool | None = None) -> str:
    """A percentage, rounded down. Only everything is 100%, and only nothing is 0%."""
    if part >= whole * (1 - PROVEN) if complete is None else complete:
        return "100%"
    percent = 100 * part / whole * (1 + PROVEN)
    if 0 < percent < 0.1:
        return "under 0.1%"
    if percent < 1 or percent >= 99:
        return f"{min(math.floor(percent * 10), 999) / 10:g}%"
    return f"{math.floor(percent)}%"


def format_gap(gap: float) -> str:
    """A percentage, rounded up."""
    percent = 100 * gap * (1 - PROVEN)
    scale = 1 if percent >= 10 else 10 if percent >= 1 else 100
    return f"{math.ceil(percent * scale) / scale:g}%"


def _quality(scenario: Scenario, plan: Plan, nothing: bool, cut: bool) -> str:
    scope = " for the pinned problem" if scenario.pinned else ""
    end = ", if every lap fitted the period." if cut else "."
    if nothing and (plan.gap <= PROVEN or plan.status == "optimal"):
        return "Nothing is delivered: as things stand, no delivery is possible or worth its cost."
    if plan.gap <= PROVEN:
        return f"Proven to be the best possible plan{scope}{end}"
    if plan.bound <= 0:
        return "Not compared with the best possible plan."
    counting = ", counting a penalty for undelivered data" * hides_penalty(scenario, plan)
    if plan.gap > WIDE_GAP:
        return (
            f"The best possible plan{scope} may cost up to {format_gap(plan.gap)} less{counting}."
        )
    return f"Proven within {format_gap(plan.gap)} of the best possible cost{scope}{counting}{end}"
