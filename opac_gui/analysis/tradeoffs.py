"""The causes that lie in the plan or its rules: data that finds no room, breaks a rule on every
way that has room, or is not worth its cost."""

from collections.abc import Iterator
from typing import NamedTuple

from opac_gui.analysis.naming import link_label, listed, repair_label
from opac_gui.analysis.reasons import DOUBT, NO_ROOM, RAISE, SAFEGUARDS, SEVERITY, Reason
from opac_gui.analysis.residual import PathQuery, ResidualNetwork
from opac_gui.analysis.rule_causes import rule_reason
from opac_gui.analysis.summary import format_cost
from opac_gui.analysis.ways import Way
from opac_gui.model.penalty import is_automatic
from opac_gui.model.scenario import Demand

_LINKS_FULL = Reason("links-full", "links are full", "Links on its way are full")
_ALL_FULL = Reason("all-full", "drones and links are full", "Drones and links on its way are full")
_DRONES_FULL = Reason(
    "drones-full", "every drone on its way is full", "Every drone that could take it is full"
)
_BUSY = Reason(
    "busy",
    "the drones are busy elsewhere",
    "The drones that could carry it are busy on other loops.",
)
_NOT_WORTH_IT = "which is too much for this amount at its priority"
_SHARED_OUT = {"whole", "exclusive", "crews", "total-delay", "transfer", "laps"}
"""Rules that stop one demand or another, as the plan chooses."""


class Blocked(NamedTuple):
    """A way, and why the plan does not take it."""

    way: Way
    reason: Reason


class Tradeoffs:
    """Finds why a plan leaves a demand. Asking for those that share an end in a row is quickest."""

    def __init__(self, network: ResidualNetwork) -> None:
        self._network, self._scenario, status = network, network.scenario, network.plan.status
        self._proven, by_hand = status == "optimal", status == "fixed-loops"
        self._tells_penalty = not is_automatic(self._scenario)
        """An automatic one only steers the search, and its amounts mean nothing to a planner."""
        self._doubt = "Optimising may find loops that carry it." if by_hand else DOUBT

    def reason(self, demand: Demand, left: float) -> Reason:
        (way, first), *others = blocked = self.blocked_ways(demand, left)
        for other_way, other in others:
            # On one way, data that must go whole and the lack of room for it are the same thing.
            if "whole" not in way.obstacles | other_way.obstacles:
                briefs = f"{first.brief}; {other.brief}"
                joint = " " if other.kind in ("laps", "busy") else " Another way fails too. "
                first = Reason(first.kind, briefs, first.sentence + joint + other.sentence)
        changeable = any(
            x.obstacles & _SHARED_OUT or (x.keeps_the_rules and (x.flights or x.repairs))
            for x, _ in blocked
        )
        if changeable and not self._proven and self._doubt not in first.sentence:
            return first._replace(sentence=f"{first.sentence} {self._doubt}")
        return first

    def blocked_ways(self, demand: Demand, left: float) -> list[Blocked]:
        """The way on which least would have to give, and the next one that differs in what."""
        ways = self._ways(demand, left, *self._queries(demand))
        options = []
        if lawful := [way for way in ways if way.keeps_the_rules]:
            if min(lawful, key=_rank).saving <= 0:
                cheapest = PathQuery("nothing", least="cost"), PathQuery("no room", False, "cost")
                lawful += [x for x in self._ways(demand, left, *cheapest) if x.keeps_the_rules]
            options.append(self._within_the_rules(lawful))
            if options[0].reason.kind == "unproven":
                return options
        unlawful = sorted((way for way in ways if not way.keeps_the_rules), key=_rank)
        if not ways:  # It may lack even this, if a barrier stops it.
            unlawful = self._ways(demand, left, PathQuery("anything"))
        for way in unlawful:
            is_other = all(way.obstacles.isdisjoint(each.way.obstacles) for each in options)
            if not options or (is_other and len(way.obstacles) == 1):
                options.append(Blocked(way, self._all_obstacles(way)))
        options.sort(key=lambda each: each.way.severity or SEVERITY["links-full"])
        if options and all(each.way.obstacles & SAFEGUARDS for each in options[:2]):
            queries = (PathQuery("all but safeguards", least=x) for x in ("obstacles", "time"))
            safe = [
                x for x in ways + self._ways(demand, left, *queries) if not x.obstacles & SAFEGUARDS
            ]
            if safe and (best := min(safe, key=_rank)).obstacles:
                options.insert(1, Blocked(best, self._all_obstacles(best)))
        return options[:2]

    def _queries(self, demand: Demand) -> Iterator[PathQuery]:
        network = self._network
        minds_time = network.minds_time(demand)
        has_rules = network.has_rules or demand.secure or demand.whole or minds_time
        for additions in (False, True) if network.has_additions else (False,):
            yield PathQuery("no room", additions)
            if has_rules:
                yield PathQuery("rules", additions)
        if minds_time:
            yield from (PathQuery(x, least="time") for x in ("nothing", "no room", "rules"))

    def _ways(self, demand: Demand, left: float, *queries: PathQuery) -> list[Way]:
        found = {}
        for query in queries:
            if (arcs := self._network.path(demand, query)) is not None:
                found[arcs[["kind", "item", "head"]].tobytes(), query.bends_rules] = arcs
        return [Way(self._network, demand, left, arcs, key[1]) for key, arcs in found.items()]

    def _all_obstacles(self, way: Way) -> Reason:
        kinds = sorted(way.obstacles - NO_ROOM, key=lambda kind: (-SEVERITY[kind], kind))
        reasons = [rule_reason(self._network, way, kind) for kind in kinds]
        reasons += [self._no_room(way)] if way.obstacles & NO_ROOM else []
        return reasons[0]._replace(sentence=" ".join(each.sentence for each in reasons))

    def _within_the_rules(self, ways: list[Way]) -> Blocked:
        ways = sorted(ways, key=_rank)
        clear = [way for way in ways if not way.obstacles]
        flown = [way for way in ways if not (way.adds_loops or way.repairs)]
        if overlooked := [way for way in clear if way.saving > way.outlay]:
            return Blocked(overlooked[0], self._unused(overlooked[0], 0))
        paying = next((way for way in flown if way.saving > 0), None)
        if paying is None or not paying.obstacles:
            best = paying or ways[0]
            if best.obstacles:
                return Blocked(best, self._no_room(best))
            return Blocked(best, self._unused(best, min(way.unit_cost for way in clear)))
        if dear := [way for way in clear if way in flown]:
            opening = "Its cheap routes are full, and the next one costs"
            return Blocked(dear[0], self._too_dear(opening, dear[0].unit_cost, dear[0]))
        reason, spare = self._no_room(paying), next((x for x in clear if x.saving > 0), None)
        addition = ""
        if spare and spare.repairs:
            repair = self._unused(spare, 0)
            return Blocked(spare, repair._replace(sentence=f"{reason.sentence} {repair.sentence}"))
        if not self._proven:
            addition = f" {self._doubt}" if spare else ""
        elif any(ride.loop and ride.added_laps for ride in paying.flights):
            addition = " Another lap would cost more than it saves."
        elif spare:
            addition = " Another drone would cost more than it saves."
        return Blocked(paying, reason._replace(sentence=reason.sentence + addition))

    def _no_room(self, way: Way) -> Reason:
        links = [link_label(self._scenario, link) for link in way.links.get("links-full", ())]
        loops = list(dict.fromkeys(x.loop.id for x in way.rides.get("drones-full", ()) if x.loop))
        reason = _BUSY
        if links or loops:
            reason = _LINKS_FULL if not loops else _ALL_FULL if links else _DRONES_FULL
            sentence = f"{reason.sentence}: {listed(loops + links, 4)}."
            sentence += " It would also need a new loop." * way.adds_loops
            reason = reason._replace(
                sentence=sentence + " It would also need a repair." * bool(way.repairs)
            )
        if way.saving <= 0:
            costs = self._costs(way.unit_cost, way)
            return reason._replace(
                sentence=f"{reason.sentence} Even with room, carrying it costs {costs}"
            )
        return reason

    def _unused(self, way: Way, least_cost: float) -> Reason:
        """Why the plan does not take a way that is open and has room."""
        if way.saving <= 0:
            return self._too_dear(
                "Where there is room, carrying it costs at least", least_cost, way
            )
        saves = f"and would save at most {format_cost(way.saving)}"
        amounts = f"{format_cost(way.outlay)}, {saves if self._tells_penalty else _NOT_WORTH_IT}"
        if way.saving <= way.outlay and way.repairs:
            names = listed(
                [repair_label(self._scenario, ref, capital=False) for ref in way.repairs]
            )
            flight = ", with the flight," if way.outlay > way.repair_cost else ""
            sentence = f"Repairing {names}{flight} costs {amounts}. {RAISE}"
            return Reason("repair-cost", "the repair costs more than it saves", sentence)
        if way.saving <= way.outlay:
            what = "A flight just for it costs" if way.adds_loops else "The laps that it needs cost"
            sentence = f"{what} at least {amounts}. {RAISE}"
            return Reason("penalty", "a flight costs more than it saves", sentence)
        if self._proven and not all(ride.stops for ride in way.flights):
            sentence = "No loop along the corridors carries it for less than it saves."
            return Reason("corridors", "no loop along the corridors is worth it", sentence)
        if self._proven:
            sentence = f"Carrying it saves too little for the search to tell. {RAISE}"
            return Reason("penalty", "it saves too little to count", sentence)
        if way.adds_loops:
            sentence = "A drone is free, but this plan gives it no loop there."
            return Reason("unproven", "no loop was found for it yet", sentence)
        room = "A repair would make room" if way.repairs else "There is room"
        sentence = f"{room} for it, but the search ended before it was routed."
        return Reason("unproven", "the search ended early", sentence)

    def _too_dear(self, opening: str, cost: float, way: Way) -> Reason:
        sentence = f"{opening} {self._costs(cost, way)} {RAISE}"
        return Reason("penalty", "costs more to carry than to leave", sentence)

    def _costs(self, cost: float, way: Way) -> str:
        leaving = f"and leaving it costs {format_cost(way.unit_penalty)}"
        against = leaving if self._tells_penalty else _NOT_WORTH_IT
        return f"{format_cost(cost)} per {self._scenario.data_unit}, {against}."


def _rank(way: Way) -> tuple[float, ...]:
    lateness = way.seconds if way.obstacles & {"deadline", "total-delay"} else 0
    return way.severity, lateness, way.saving <= 0, way.outlay - way.saving
