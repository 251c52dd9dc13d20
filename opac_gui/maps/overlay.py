"""A plan as arrays in world coordinates: the loops in their lanes, the flows, what is left over."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from opac_gui.analysis.loads import LinkLoad, leg_loads, link_loads
from opac_gui.analysis.overruns import as_flown
from opac_gui.analysis.timetable import Schedule, leg_tracks, timetable
from opac_gui.maps.lanes import side_by_side
from opac_gui.maps.network import NetworkArrays
from opac_gui.maps.shapes import headings, right_of, segments_of
from opac_gui.model.geometry import Flags, Floats, Indices
from opac_gui.model.palette import loop_colour
from opac_gui.model.plan import Plan, Route
from opac_gui.model.record import replace


@dataclass(frozen=True)
class Flows:
    """One row for each direction of each link that carries data."""

    links: Indices
    backward: Flags
    volumes: Floats
    two_way: Flags


@dataclass(frozen=True)
class LoopTrack:
    """One loop, as straight segments."""

    schedule: Schedule
    index: int
    """The number of its colour and letter."""
    stops: Indices
    segments: Floats
    lanes: Floats
    """For each end of each segment, the sideways step that keeps it off other loops, in lanes."""
    legs: Indices
    """The leg that each segment belongs to."""

    @property
    def id(self) -> str:
        return self.schedule.loop.id

    @property
    def colour(self) -> str:
        return loop_colour(self.index)


@dataclass(frozen=True)
class Spotlight:
    """What stays lit while the rest of the map is dimmed."""

    flows: Flows
    legs: dict[str, list[int]]
    """By loop id."""
    nodes: Indices


class PlanOverlay:
    """What the map shows of a plan. It is slow to build, and may be built off the GUI thread."""

    def __init__(self, network: NetworkArrays, plan: Plan) -> None:
        scenario = network.scenario
        self._network, self.plan = network, plan
        self.timetable = timetable(scenario, plan)
        self.loads = link_loads(scenario, plan)
        self.flows = _flows(network, self.loads)
        link_row = network.rows("link")
        full = [link_row[name] for name, load in self.loads.items() if load.full]
        self.full_links: Indices = np.array(full, np.intp)
        self.tracks = loop_tracks(network, list(self.timetable.schedules.values()), plan.colours)
        self.undelivered: Floats = np.zeros(len(scenario.demands))
        """By demand."""
        for left in as_flown(scenario, plan).undelivered:
            self.undelivered[network.rows("demand")[left.demand]] += left.volume
        self.stranded = np.bincount(network.demand_ends[:, 0], self.undelivered, len(network.nodes))
        """The undelivered data that starts at each node."""
        worst = np.argsort(-self.undelivered, kind="stable")
        self.worst_demands: Indices = worst[: np.count_nonzero(self.undelivered)]
        self._routes: dict[str, list[Route]] = defaultdict(list)
        for route in plan.routes:
            self._routes[route.demand].append(route)

    def on_demands(self, rows: Indices) -> Spotlight:
        network, scenario = self._network, self._network.scenario
        routes = tuple(r for row in rows for r in self._routes.get(scenario.demands[row].id, ()))
        part = replace(self.plan, routes=routes)
        legs = {
            loop: [index for index, leg in enumerate(loads) if leg.load > 0]
            for loop, loads in leg_loads(scenario, part).items()
        }
        passed = [network.rows("node")[hop.to] for route in routes for hop in route.hops]
        for track in self.tracks:
            passed += track.stops[legs[track.id]].tolist()
        nodes = np.union1d(np.array(passed, np.intp), network.demand_ends[rows])
        return Spotlight(_flows(network, link_loads(scenario, part)), legs, nodes)

    def on_loop(self, name: str) -> Spotlight | None:
        for track in self.tracks:
            if track.id == name:
                legs = {name: list(range(len(track.stops)))}
                return Spotlight(_flows(self._network, {}), legs, track.stops)
        return None


def _flows(network: NetworkArrays, loads: dict[str, LinkLoad]) -> Flows:
    rows = np.array([network.rows("link")[name] for name in loads], np.intp)
    volumes = np.array([(load.forward, load.backward) for load in loads.values()]).reshape(-1, 2)
    used, way = np.nonzero(volumes > 0)
    return Flows(rows[used], way == 1, volumes[used, way], volumes[used, 1 - way] > 0)


def loop_tracks(
    network: NetworkArrays, schedules: list[Schedule], colours: list[int]
) -> list[LoopTrack]:
    """Some loops in lanes that keep them off each other."""
    pieces = [
        (number, leg, network.projection.line(ends))
        for number, schedule in enumerate(schedules)
        for leg, track in enumerate(leg_tracks(network.scenario, schedule.loop))
        for ends in pairwise(track)
    ]
    chords = np.array([line[[0, -1]] for _, _, line in pieces]).reshape(-1, 2, 2)
    by_loop = defaultdict(list)
    for (number, leg, line), lane in zip(pieces, side_by_side(chords), strict=True):
        by_loop[number].append((segments_of(line), [leg] * (len(line) - 1), lane))
    tracks = []
    for number, schedule in enumerate(schedules):
        segments = np.concatenate([part for part, _, _ in by_loop[number]])
        legs = np.concatenate([leg for _, leg, _ in by_loop[number]])
        counts = np.concatenate([[lane] * len(leg) for _, leg, lane in by_loop[number]])
        steps = right_of(headings(segments)[0]) * counts[:, None]
        lanes = np.stack([steps, steps], axis=1)
        bends = np.flatnonzero(legs[1:] == legs[:-1])
        lanes[bends, 1] = lanes[bends + 1, 0] = (steps[bends] + steps[bends + 1]) / 2
        stops = np.array([network.rows("node")[stop] for stop in schedule.loop.stops], np.intp)
        tracks.append(LoopTrack(schedule, colours[number], stops, segments, lanes, legs))
    return tracks
