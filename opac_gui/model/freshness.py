"""Whether a plan still answers a scenario."""

import hashlib
import math

import msgspec

from opac_gui.model.errors import InvalidPlan
from opac_gui.model.plan import Plan
from opac_gui.model.record import replace
from opac_gui.model.scenario import Scenario

UNPROVEN = "unproven"
"""The status of a valid plan of unknown origin."""


def digest(scenario: Scenario) -> str:
    """A hash of all that a plan depends on, which leaves out names, units and timings.

    Saved plans carry it, so its recipe must not change. Adding 0.0 makes 1 and 1.0 hash alike.
    """
    facts = (
        scenario.coordinates,
        scenario.penalty + 0.0,
        [(n.id, n.x + 0.0, n.y + 0.0, n.depot, n.down) for n in scenario.nodes],
        [
            (k.id, k.source, k.target, k.direction, k.down, k.cost + 0.0, _limit(k.capacity))
            for k in scenario.links
        ],
        [(d.id, d.source, d.target, d.volume + 0.0, d.priority + 0.0) for d in scenario.demands],
        [
            (
                (d.id, d.count, d.home, d.depots, d.range + 0.0, d.capacity + 0.0),
                (d.cost + 0.0, d.upload_cost + 0.0, d.download_cost + 0.0, d.cost_per_km + 0.0),
            )
            for d in scenario.fleet
        ],
        [[(x + 0.0, y + 0.0) for x, y in zone.polygon] for zone in scenario.no_fly],
        scenario.corridors,
        [(loop.drone, loop.stops) for loop in scenario.pinned],
    )
    return hashlib.sha256(msgspec.msgpack.encode(facts)).hexdigest()[:32]


def _limit(capacity: float | None) -> float | None:
    return None if capacity is None else capacity + 0.0


def current_plan(scenario: Scenario) -> Plan | None:
    """The saved plan, if it was made for the scenario as it stands and keeps all its rules."""
    try:
        return trusted_plan(scenario)
    except InvalidPlan:
        return None


def trusted_plan(scenario: Scenario) -> Plan | None:
    """The saved plan less any claim that cannot be believed, or `InvalidPlan` with the reason.

    Loops, routes and cost can be verified again. The bound and what the mesh does alone cannot:
    only the digest tells that they were found for this scenario.
    """
    from opac_gui.model.verify import verify  # Deferred: shapely and pyproj are slow to load.

    plan = scenario.plan
    if plan is None:
        return None
    if plan.scenario_digest not in (None, digest(scenario)):
        raise InvalidPlan("the scenario has changed since")
    if plan.scenario_digest is None or not _is_plausible(scenario, plan):
        plan = replace(plan, status=UNPROVEN, bound=0.0, mesh_alone=None)
    elif plan.status == "searching":  # It was saved in the middle of a search that is long over.
        plan = replace(plan, status="cancelled")
    verify(scenario, plan)
    return plan


def _is_plausible(scenario: Scenario, plan: Plan) -> bool:
    if not math.isfinite(plan.bound) or (plan.status == "optimal" and plan.gap >= 1):
        return False
    alone, wanted = plan.mesh_alone, sum(demand.volume for demand in scenario.demands)
    return alone is None or (0 <= alone.cost < math.inf and 0 <= alone.delivered <= wanted * 1.001)
