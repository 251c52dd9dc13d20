"""The causes that lie in a rule, each told with the figures of the way that it stops."""

from collections.abc import Callable, Sequence

from opac_gui.analysis.laps import laps_that_fit
from opac_gui.analysis.naming import demand_label, link_label, listed, repair_label
from opac_gui.analysis.reasons import CauseKind, Reason
from opac_gui.analysis.residual import NEW, ResidualNetwork
from opac_gui.analysis.summary import format_time, told_apart
from opac_gui.analysis.ways import LinkStep, RideStep, Way
from opac_gui.model.scenario import Link, Scenario
from opac_gui.model.units import (
    counted,
    format_duration,
    format_length,
    format_number,
    format_volume,
)

_Words = tuple[str, str]
"""A few in lower case, and a sentence."""


def rule_reason(network: ResidualNetwork, way: Way, kind: CauseKind) -> Reason:
    return Reason(kind, *_WORDS[kind](network, way))


def _ends(scenario: Scenario, ride: RideStep) -> str:
    return " and ".join(scenario.node_by_id[stop].label for stop in (ride.on, ride.to))


def _links(scenario: Scenario, links: Sequence[Link]) -> str:
    return listed([link_label(scenario, link) for link in links])


def _flier(ride: RideStep) -> str:
    return ride.loop.id if ride.loop else ride.drone.id


def _climbing(ride: RideStep) -> str:
    return " with its climbing" * (ride.effort.drain > ride.effort.length)


def _reserve(network: ResidualNetwork, way: Way) -> _Words:
    ride = way.rides["reserve"][0]
    drone = ride.drone
    has, needs = told_apart(drone.usable_range, ride.effort.drain, format_length, "m")
    needs += _climbing(ride)
    return "the loop would use the battery's reserve", (
        f"A loop through {_ends(network.scenario, ride)} takes {needs}, and {drone.id} may fly "
        f"only {has}, as it keeps {format_number(100 * drone.reserve)}% of its range in reserve."
    )


def _range(network: ResidualNetwork, way: Way) -> _Words:
    ride = way.rides["range"][0]
    has, needs = told_apart(ride.drone.usable_range, ride.effort.drain, format_length, "m")
    ends, needs = _ends(network.scenario, ride), needs + _climbing(ride)
    return "out of range", f"A loop through {ends} takes {needs}, and {ride.drone.id} flies {has}."


def _margin(network: ResidualNetwork, way: Way) -> _Words:
    scenario, ride, flights = network.scenario, way.rides["margin"][0], network.flights[NEW]
    margin = f"the margin of {format_length(scenario.zone_margin)}"
    stops = ride.stops or (ride.on, ride.to)
    if inside := [scenario.node_by_id[x].label for x in stops if x not in flights.index]:
        where = f"{listed(inside)} {'are' if inside[1:] else 'is'} within"
        return f"{where} a no-fly zone's margin", f"{where} {margin} round a no-fly zone."
    length, ends = flights.effort(ride.drone, stops).drain, _ends(scenario, ride)
    effect = f"makes the loop through {ends} {format_length(length)}, too long for {ride.drone.id}"
    if length == float("inf"):
        effect = f"closes the way between {ends}"
    return "the zone margin leaves no way", f"Keeping {margin} from no-fly zones {effect}."


def _period(network: ResidualNetwork, way: Way) -> _Words:
    scenario, ride = network.scenario, max(way.rides["period"], key=lambda ride: ride.lap)
    has, needs = told_apart(scenario.period_seconds, ride.lap, format_time, "s")
    lap = f"lap between {_ends(scenario, ride)} needs {needs}"
    return f"the {lap}", f"The {lap}, and the period is {has}."


def _laps(network: ResidualNetwork, way: Way) -> _Words:
    scenario, ride = network.scenario, way.rides["laps"][0]
    allowed, fit = way.allowed_laps(ride), laps_that_fit(scenario, ride.lap)
    limit = "may fly only" if scenario.timed else "flies, without the clock, only"
    effect = "deliver all of it" if way.amount >= way.left * (1 - 1e-9) else "deliver more of it"
    if way.demand.deadline is not None:
        effect += " in time"
    if way.obstacles != {"laps"}:
        effect = "be needed"
    return f"more laps would {effect}", (
        f"{_flier(ride)} {limit} {counted(allowed, 'lap')} a period, but has time for {fit:,}: "
        f"{ride.laps:,.0f} would {effect}."
    )


def _transfer(network: ResidualNetwork, way: Way) -> _Words:
    scenario, ride = network.scenario, way.rides["transfer"][0]
    amount = format_volume(ride.drone.transfer_room, scenario.data_unit)
    return "the stops are too short for the transfer rate", (
        f"{_flier(ride)} has room, but no time to move it between {_ends(scenario, ride)}: at its "
        f"transfer rate, a stop of {format_duration(ride.drone.stop_seconds)} loads and unloads "
        f"only {amount}."
    )


def _deadline(network: ResidualNetwork, way: Way) -> _Words:
    has, needs = told_apart(way.demand.deadline or 0.0, way.seconds, format_time, "s")
    waiting = sum(network.scenario.period_seconds / ride.laps for ride in way.flights)
    wait = f", with up to {format_time(waiting)} of waiting for a drone" if waiting else ""
    which = "the quickest way with room" if way.obstacles == {"deadline"} else "this way"
    sentence = f"Its deadline is {has}, and {which} takes {needs}{wait}."
    return f"it would take {needs}, past its deadline", sentence


def _total_delay(network: ResidualNetwork, way: Way) -> _Words:
    most = network.scenario.max_total_delay or 0.0
    added = format_time(way.seconds * way.amount / way.demand.volume)
    return "the total delay is used up", (
        f"It would add {added} to the total delay, and other data takes "
        f"{format_time(min(most, network.total_delay))} of the {format_time(most)} allowed."
    )


def _secure(network: ResidualNetwork, way: Way) -> _Words:
    links = way.links["secure"]
    names = f"the open link{'s' * bool(links[1:])} {_links(network.scenario, links)}"
    return "secure data may not cross an open link", f"It is secure, so it may not cross {names}."


def _exclusive(network: ResidualNetwork, way: Way) -> _Words:
    scenario, links = network.scenario, way.links["exclusive"]
    users = dict.fromkeys(network.users[link.id] for link in links)
    names = listed([demand_label(scenario, scenario.demand_by_id[x]) for x in users])
    sentence = f"Exclusive links on its way are taken: {_links(scenario, links)}, by {names}."
    return "other data has the exclusive link", sentence


def _whole(network: ResidualNetwork, way: Way) -> _Words:
    scenario, name = network.scenario, way.narrowest
    crossed = (step.link for step in way.steps if isinstance(step, LinkStep))
    name = _links(scenario, [link for link in crossed if link.id == name]) or name
    room, size = (format_volume(x, scenario.data_unit) for x in (way.amount, way.demand.volume))
    sentence = f"It must go whole, and {name} has room for only {room} of its {size}."
    return "it must go whole, and does not fit", sentence


def _crews(network: ResidualNetwork, way: Way) -> _Words:
    scenario, most = network.scenario, network.scenario.max_built or 0
    needs = listed([repair_label(scenario, ref, capital=False) for ref in way.repairs])
    crews = f"can make only {counted(most, 'repair')}" if most else "can make no repair"
    if (used := most - int(network.crews)) > 0:
        crews += f", and the plan makes {used:,} elsewhere"
    return "no crew is left for its repair", f"It needs {needs} repaired. The crews {crews}."


_WORDS: dict[CauseKind, Callable[[ResidualNetwork, Way], _Words]] = {
    "reserve": _reserve,
    "range": _range,
    "margin": _margin,
    "period": _period,
    "laps": _laps,
    "transfer": _transfer,
    "deadline": _deadline,
    "total-delay": _total_delay,
    "secure": _secure,
    "exclusive": _exclusive,
    "whole": _whole,
    "crews": _crews,
}
