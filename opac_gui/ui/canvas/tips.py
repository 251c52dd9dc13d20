"""What the map says about the thing under the cursor, as plain text."""

import numpy as np

from opac_gui.model.geometry import distance
from opac_gui.model.scenario import Ref
from opac_gui.model.units import format_duration, format_length, format_volume
from opac_gui.ui.canvas.frame import Frame
from opac_gui.ui.canvas.overlay import Track
from opac_gui.ui.widgets import left_to_right

_MOST_STOPS = 12


def tip(frame: Frame, hit: Ref | Track) -> str:
    if isinstance(hit, Track):
        lines = _loop(frame, hit)
    elif hit.kind == "zone":
        lines = [f"No-fly zone: {hit.id}"]
    else:
        describe = {"node": _node, "link": _link, "demand": _demand}[hit.kind]
        lines = describe(frame, frame.network.rows(hit.kind)[hit.id])
    return left_to_right("\n".join(line if len(line) < 200 else f"{line[:200]}…" for line in lines))


def _amount(frame: Frame, volume: float) -> str:
    return format_volume(float(volume), frame.network.scenario.data_unit)


def _node(frame: Frame, row: int) -> list[str]:
    network = frame.network
    node = network.scenario.nodes[row]
    lines = [f"{node.label} (depot)" if node.depot else node.label]
    for applies, words in (
        (node.down, "Down"),
        (node.guessed, "Position guessed: drag it to its true place"),
        (network.shut[row], "Inside a no-fly zone: no drone can land here"),
    ):
        lines += [words] if applies else []
    if others := np.count_nonzero(np.hypot(*(frame.nodes - frame.nodes[row]).T) < 2) - 1:
        lines.append(f"{others:,} more at this spot: zoom in, or drag a box round them")
    sent, received = (network.demand_ends == row).T
    for verb, demands in (("Sends", sent), ("Receives", received)):
        if demands.any():
            lines.append(f"{verb} {_amount(frame, network.volumes[demands].sum())}")
    if frame.overlay and (left := frame.overlay.undelivered[sent].sum()):
        lines.append(f"{_amount(frame, left)} from here is undelivered")
    return lines


def _link(frame: Frame, row: int) -> list[str]:
    scenario = frame.network.scenario
    link = scenario.links[row]
    a, b = scenario.node_by_id[link.source], scenario.node_by_id[link.target]
    way = {"both": "each way", "shared": "both ways together", "one-way": "one way"}[link.direction]
    limit = "No limit" if link.capacity is None else f"Holds {_amount(frame, link.capacity)} {way}"
    lines = [
        f"Link {a.label} {'→' if link.direction == 'one-way' else '↔'} {b.label}",
        f"{format_length(distance(scenario.coordinates, a.point, b.point))} · {limit}",
    ]
    if frame.network.link_down[row]:
        lines.append("Down")
    elif frame.overlay and (load := frame.overlay.loads.get(link.id)):
        for volume, end in ((load.forward, b), (load.backward, a)):
            lines += [f"Carries {_amount(frame, volume)} to {end.label}"] if volume else []
        lines += ["Full"] if load.full else []
    return lines


def _demand(frame: Frame, row: int) -> list[str]:
    scenario = frame.network.scenario
    demand, nodes = scenario.demands[row], scenario.node_by_id
    lines = [
        f"Demand {nodes[demand.source].label} → {nodes[demand.target].label}",
        _amount(frame, demand.volume),
    ]
    if frame.overlay:
        left = frame.overlay.undelivered[row]
        lines.append(f"{_amount(frame, left)} undelivered" if left else "All delivered")
    return lines


def _loop(frame: Frame, track: Track) -> list[str]:
    schedule = track.schedule
    loop, drone = schedule.loop, schedule.drone
    stops = [stop.node.label for stop in schedule.stops]
    if len(stops) > _MOST_STOPS:
        stops[_MOST_STOPS - 2 : -1] = ["…"]
    fullest = max(leg.load for leg in schedule.legs)
    return [
        f"Drone {loop.id}",
        " → ".join(stops),
        f"{format_length(loop.length)} of {format_length(drone.range)}"
        f" · {format_duration(schedule.lap)} a lap",
        f"Carries up to {_amount(frame, fullest)} of {_amount(frame, drone.capacity)}",
    ]
