"""The lines that a drone flies, leg by leg, and the places along them."""

import math
from itertools import pairwise

from opac_gui.model.geometry import distance, earth
from opac_gui.model.plan import Loop
from opac_gui.model.record import Point
from opac_gui.model.scenario import Coordinates, Scenario

_LANDING_METRES = 0.05


def leg_tracks(scenario: Scenario, loop: Loop) -> list[list[Point]]:
    """For each leg: its first stop, the corners of its detour, and its last stop."""
    landings = [scenario.node_by_id[stop].point for stop in (*loop.stops, loop.stops[0])]
    if loop.track is None:
        return [[a, b] for a, b in pairwise(landings)]
    legs = [[landings[0]]]
    for point in loop.track[1:-1]:
        goal = landings[len(legs)]
        last_leg = len(legs) == len(loop.stops)
        if not last_leg and distance(scenario.coordinates, point, goal) < _LANDING_METRES:
            legs[-1].append(goal)
            legs.append([goal])
        else:
            legs[-1].append(point)
    legs[-1].append(landings[0])
    return legs


def along(coordinates: Coordinates, a: Point, b: Point, fraction: float) -> tuple[Point, float]:
    """A place on the straight flight from a to b, and the heading there in degrees from north."""
    if coordinates == "plane":
        east, north = b[0] - a[0], b[1] - a[1]
        heading = math.degrees(math.atan2(east, north))
        return (a[0] + east * fraction, a[1] + north * fraction), heading % 360
    bearing, _, metres = earth().inv(*a, *b)
    lon, lat, back = earth().fwd(*a, bearing, metres * fraction)
    return (lon, lat), (back + 180) % 360
