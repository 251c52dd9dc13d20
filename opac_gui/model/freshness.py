"""Whether a plan still answers a scenario."""

import hashlib

import msgspec

from opac_gui.model.errors import InvalidPlan
from opac_gui.model.plan import Plan
from opac_gui.model.scenario import Scenario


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
    from opac_gui.model.verify import verify  # Deferred: shapely and pyproj are slow to load.

    plan = scenario.plan
    if plan is None or plan.scenario_digest not in (None, digest(scenario)):
        return None
    try:
        verify(scenario, plan)
    except InvalidPlan:
        return None
    return plan
