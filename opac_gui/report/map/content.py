"""What a map shows, as arrays that are worked out once for all the maps of a briefing."""

import numpy as np

from opac_gui.analysis.loads import link_loads
from opac_gui.analysis.tracks import leg_tracks
from opac_gui.model.geometry import Floats, densified
from opac_gui.model.plan import Plan
from opac_gui.model.scenario import Scenario

_CURVE_METRES = 50e3
"""A geodesic is a curve on this map, drawn in straight steps of this length."""


class Content:
    def __init__(self, scenario: Scenario, plan: Plan | None) -> None:
        self.scenario = scenario
        nodes, links, coordinates = scenario.nodes, scenario.links, scenario.coordinates
        index = {node.id: position for position, node in enumerate(nodes)}
        self.places = np.array([node.point for node in nodes], float).reshape(-1, 2)
        self.depot = np.array([node.depot for node in nodes], bool)
        self.down = np.array([node.down for node in nodes], bool)
        self.stranded = np.zeros(len(nodes))
        """The undelivered data that starts at each node."""
        for rest in plan.undelivered if plan else ():
            self.stranded[index[scenario.demand_by_id[rest.demand].source]] += rest.volume

        loads = link_loads(scenario, plan) if plan else {}
        self.ends = np.array([(index[k.source], index[k.target]) for k in links], int).reshape(
            -1, 2
        )
        self.link_down = np.array([not scenario.link_works(link) for link in links], bool)
        self.load = np.array([loads[k.id].total if k.id in loads else 0 for k in links], float)
        self.full = np.array([k.id in loads and loads[k.id].full for k in links], bool)

        self.loops = plan.loops if plan else ()
        self.legs: list[list[Floats]] = [
            [
                np.array(densified(coordinates, leg, _CURVE_METRES))
                for leg in leg_tracks(scenario, loop)
            ]
            for loop in self.loops
        ]
        """For each loop, the line of each leg."""
        self.zones = [
            np.array(densified(coordinates, [*zone.polygon, zone.polygon[0]], _CURVE_METRES), float)
            for zone in scenario.no_fly
        ]

    @property
    def extent(self) -> Floats:
        """The places that a map of everything must hold. A zone may run off it."""
        lines = [leg for legs in self.legs for leg in legs] if len(self.places) else self.zones
        return np.concatenate([self.places, *lines])
