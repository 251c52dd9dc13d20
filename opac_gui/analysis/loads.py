"""How much data each link and each leg of a plan carries in a period."""

from collections import defaultdict
from dataclasses import dataclass

from opac_gui.model.plan import Plan
from opac_gui.model.scenario import Link, Scenario

_FULL = 1 - 1e-6


@dataclass(frozen=True, slots=True)
class LinkLoad:
    link: Link
    forward: float
    """From the link's source to its target."""
    backward: float

    @property
    def total(self) -> float:
        return self.forward + self.backward

    @property
    def peak(self) -> float:
        """The load that counts against the capacity."""
        return self.total if self.link.direction == "shared" else max(self.forward, self.backward)

    @property
    def use(self) -> float | None:
        """The fraction of the capacity that is taken, or None if there is no limit."""
        return self.peak / self.link.capacity if self.link.capacity else None

    @property
    def full(self) -> bool:
        return fills(self.peak, self.link.capacity)


@dataclass(frozen=True, slots=True)
class LegLoad:
    source: str
    target: str
    load: float
    capacity: float
    loaded: float
    """What comes aboard at the source."""
    unloaded: float
    """What leaves at the target."""

    @property
    def full(self) -> bool:
        return fills(self.load, self.capacity)


def fills(load: float, capacity: float | None) -> bool:
    return capacity is not None and load >= capacity * _FULL


def link_loads(scenario: Scenario, plan: Plan) -> dict[str, LinkLoad]:
    """By link id, in the scenario's order. A link that carries nothing is left out."""
    towards: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for route in plan.routes:
        volume = route.volume
        for hop in route.hops:
            if hop.link is not None:
                towards[hop.link][hop.to] += volume
    return {
        link.id: LinkLoad(link, ends.pop(link.target, 0.0), ends.pop(link.source, 0.0))
        for link in scenario.links
        if (ends := towards.get(link.id))
    }


def leg_loads(scenario: Scenario, plan: Plan) -> dict[str, list[LegLoad]]:
    """By loop id. Leg i leaves stop i, and the last leg returns to the first stop."""
    rides: dict[str, dict[tuple[str, str], float]] = defaultdict(lambda: defaultdict(float))
    demands = scenario.demand_by_id
    for route in plan.routes if plan.loops else ():
        here = demands[route.demand].source
        for hop in route.hops:
            if hop.loop is not None:
                rides[hop.loop][here, hop.to] += route.volume
            here = hop.to
    return {
        loop.id: _legs(loop.stops, rides[loop.id], scenario.drone_by_id[loop.drone].capacity)
        for loop in plan.loops
    }


def _legs(
    stops: tuple[str, ...], rides: dict[tuple[str, str], float], capacity: float
) -> list[LegLoad]:
    count = len(stops)
    position = {stop: index for index, stop in enumerate(stops)}
    load, loaded, unloaded = [0.0] * count, [0.0] * count, [0.0] * count
    for (start, end), volume in rides.items():
        first = position[start]
        legs = [(first + step) % count for step in range((position[end] - first) % count)]
        loaded[legs[0]] += volume
        unloaded[legs[-1]] += volume
        for leg in legs:
            load[leg] += volume
    return [
        LegLoad(stop, stops[(leg + 1) % count], load[leg], capacity, loaded[leg], unloaded[leg])
        for leg, stop in enumerate(stops)
    ]
