"""A QGroundControl mission (.plan) for each drone that flies."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from opac_gui.analysis.naming import listed
from opac_gui.analysis.timetable import leg_tracks
from opac_gui.formats.files import Written, write_together
from opac_gui.model.errors import InputError
from opac_gui.model.geometry import centre, straightened
from opac_gui.model.plan import Loop, Plan
from opac_gui.model.record import Point
from opac_gui.model.scenario import Scenario, Zone

Firmware = Literal["px4", "ardupilot"]
Json = dict[str, Any]

PILOT_WARNING = (
    "Terrain, obstacles and airspace rules are not checked, and heights are above the take-off "
    "point. The pilot must review every mission before flying it."
)
NO_FLIGHTS = "This plan flies no drone, so there is no mission."
_SET_UP = (
    "A mission is one lap for a multirotor, at the autopilot's own cruise speed. Set that to the "
    "drone's planned speed to keep the timetable."
)
_FENCE_NOTE = (
    "Detours touch the corners of the no-fly zones, which an autopilot may take for a breach of "
    "its fence. Draw the zones with a margin, and shrink the fences before flying."
)

_AUTOPILOT: dict[Firmware, int] = {"px4": 12, "ardupilot": 3}
_QUADROTOR = 2
_WAYPOINT, _HOLD, _RETURN, _TAKE_OFF = 16, 19, 20, 22
_NO_POSITION_FRAME, _ABOVE_HOME_FRAME = 2, 3
_RELATIVE_ALTITUDE = 1
_NAME_LENGTH = 40


def write_missions(scenario: Scenario, plan: Plan, path: Path, firmware: Firmware) -> Written:
    """One drone's mission goes to `path`. Several go beside it, as NAME-quad-1.plan and so on."""
    for drone in (scenario.drone_by_id[loop.drone] for loop in plan.loops):
        if drone.altitude <= 0:
            place = f'drone "{drone.id}"'
            raise InputError("a mission needs an altitude above 0", place, str(path))
    paths = [path] if len(plan.loops) == 1 else list(_paths(plan, path))
    missions = (_plan_file(scenario, loop, firmware) for loop in plan.loops)
    write_together(zip(paths, missions, strict=True))
    notes = [PILOT_WARNING, _SET_UP] if paths else [NO_FLIGHTS]
    if any(loop.track for loop in plan.loops):
        notes.append(_FENCE_NOTE)
    notes += guessed_stops(scenario, plan)
    if others := _left_over(path, paths):
        notes.append(f"Not part of this plan, but still in the folder: {listed(others, 6)}.")
    return Written(paths, notes)


def guessed_stops(scenario: Scenario, plan: Plan) -> list[str]:
    """A note, if a drone would be sent to a position that an import made up."""
    stops = {stop: scenario.node_by_id[stop] for loop in plan.loops for stop in loop.stops}
    if guessed := [node.label for node in stops.values() if node.guessed]:
        return [f"Do not fly yet: an import only guessed the position of {listed(guessed, 6)}."]
    return []


def _paths(plan: Plan, path: Path) -> Iterator[Path]:
    """Names that every system takes, and that differ also where letter case does not count."""
    taken: set[str] = set()
    for loop in plan.loops:
        name = safe = re.sub(r"[^\w-]+", "_", loop.id)[-_NAME_LENGTH:]
        copies = 1
        while name.casefold() in taken:
            copies += 1
            name = f"{safe}_{copies}"
        taken.add(name.casefold())
        yield path.with_name(f"{path.stem}-{name}{path.suffix}")


def _left_over(path: Path, written: list[Path]) -> list[str]:
    """An earlier export's missions could be flown by mistake, but are not ours to delete."""
    ours = re.compile(rf"{re.escape(path.stem)}(-.+)?{re.escape(path.suffix)}")
    with suppress(OSError):
        found = {each.name for each in path.parent.iterdir() if ours.fullmatch(each.name)}
        return sorted(found - {each.name for each in written})
    return []


def _plan_file(scenario: Scenario, loop: Loop, firmware: Firmware) -> bytes:
    content = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "OPAC",
        "mission": _mission(scenario, loop, firmware),
        "geoFence": {"version": 2, "circles": [], "polygons": list(map(_fence, scenario.no_fly))},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(content, indent=2).encode() + b"\n"


def _mission(scenario: Scenario, loop: Loop, firmware: Firmware) -> Json:
    drone, tracks = scenario.drone_by_id[loop.drone], leg_tracks(scenario, loop)
    home = tracks[0][0]
    # To PX4 a null yaw means "as you like", but it has failed uploads to ArduPilot.
    yaw = None if firmware == "px4" else 0

    def item(command: int, point: Point, seconds: float = 0) -> Json:
        return {
            "command": command,
            "frame": _ABOVE_HOME_FRAME,
            "params": [seconds, 0, 0, yaw, point[1], point[0], drone.altitude],
            "Altitude": drone.altitude,
            "AltitudeMode": _RELATIVE_ALTITUDE,
            "AMSLAltAboveTerrain": None,
        }

    items = [item(_TAKE_OFF, home)]
    for track in tracks:  # The last leg too, since the return command flies straight.
        items += [item(_WAYPOINT, corner) for corner in track[1:-1]]
        items.append(item(_HOLD, track[-1], drone.stop_seconds))
    items.append({"command": _RETURN, "frame": _NO_POSITION_FRAME, "params": [0] * 7})
    return {
        "version": 2,
        "firmwareType": _AUTOPILOT[firmware],
        "vehicleType": _QUADROTOR,
        "cruiseSpeed": drone.speed,
        "hoverSpeed": drone.speed,
        "globalPlanAltitudeMode": _RELATIVE_ALTITUDE,
        "plannedHomePosition": [home[1], home[0], 0],
        "items": [
            {"type": "SimpleItem", "doJumpId": number, "autoContinue": True, **fields}
            for number, fields in enumerate(items, 1)
        ],
    }


def _fence(zone: Zone) -> Json:
    """Clockwise, with no corner given twice. The loader takes only version 1."""
    ring = [corner for i, corner in enumerate(zone.polygon) if corner != zone.polygon[i - 1]]
    flat = straightened("wgs84", centre("wgs84", ring), ring).tolist()
    if sum(flat[i - 1][0] * y - x * flat[i - 1][1] for i, (x, y) in enumerate(flat)) > 0:
        ring.reverse()
    return {"version": 1, "inclusion": False, "polygon": [[lat, lon] for lon, lat in ring]}
