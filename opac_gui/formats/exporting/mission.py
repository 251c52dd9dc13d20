"""QGroundControl missions (.plan) for the drones that fly: the files, and notes for pilots."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from opac_gui.analysis.cautions import Caution, ground_cautions
from opac_gui.analysis.ground_cover import follows_ground
from opac_gui.analysis.laps import headway
from opac_gui.analysis.naming import listed
from opac_gui.formats.exporting.mission_items import Firmware
from opac_gui.formats.files import Written, write_together
from opac_gui.model.errors import blaming
from opac_gui.model.plan import Plan
from opac_gui.model.progress import Progress, silent
from opac_gui.model.scenario import Scenario
from opac_gui.model.units import format_duration, format_height, format_number
from opac_gui.terrain.ground import NOT_IN_THE_DATA

PILOT_WARNING = (
    "Terrain, obstacles and airspace rules are not checked, and heights are above the take-off "
    "point. The pilot must review every mission before flying it."
)
_OVER_GROUND = (
    f"Heights follow the ground where it is known. {NOT_IN_THE_DATA} Weather and airspace rules "
    "are not checked. The pilot must review every mission before flying it."
)
NO_FLIGHTS = "This plan flies no drone, so there is no mission."
_ARDUPILOT_FENCES = (
    "ArduPilot ignores the fences until FENCE_ENABLE is 1. Set FENCE_TYPE to 4 as well, or Copter "
    "adds a 300 m circle and a 100 m ceiling."
)
_LEGS = "A drone that lands at its stops has a mission for each leg, to be started at that stop."
_RUNWAY = "A fixed wing takes off and lands along its track: turn both to suit the ground and wind."
_SLOPES = "A fixed wing takes off and lands where the ground is low: check both against the wind."
_NAME_LENGTH = 40


def pilot_warning(scenario: Scenario, plan: Plan) -> str:
    """What has and has not been checked."""
    return _OVER_GROUND if follows_ground(scenario, plan.loops) else PILOT_WARNING


def mission_cautions(scenario: Scenario, plan: Plan) -> list[Caution]:
    """Where the missions will differ from the plan, for either firmware. It writes nothing."""
    from opac_gui.formats.exporting.mission_flights import loop_missions  # Deferred, as below.

    return [
        Caution("mission", f"The mission of {x.loop.id}", " ".join(x.warnings), (x.loop.id,))
        for x in loop_missions(scenario, plan, "px4")
        if x.warnings
    ]


def write_missions(
    scenario: Scenario, plan: Plan, path: Path, firmware: Firmware, progress: Progress = silent
) -> Written:
    # Deferred: it loads scipy and shapely.
    from opac_gui.formats.exporting.mission_flights import loop_missions

    missions = []
    with blaming(path):
        for each in loop_missions(scenario, plan, firmware):
            missions.append(each)
            progress(len(missions) / len(plan.loops), f"Writing {path.name}")
    paths = mission_paths(scenario, plan, path)
    write_together(zip(paths, (file for each in missions for file in each.files), strict=True))
    notes = [" ".join(each.warnings) for each in missions if each.warnings]
    notes += [caution.text for caution in ground_cautions(scenario, plan.loops)]
    highest = max((each.highest for each in missions), default=0.0)
    notes += _instructions(scenario, plan, highest) if paths else [NO_FLIGHTS]
    if firmware == "ardupilot" and any(each.is_fenced for each in missions):
        notes.append(_ARDUPILOT_FENCES)
    if others := _left_over(path, paths):
        notes.append(f"Not part of this plan, but still in the folder: {listed(others, 6)}.")
    return Written(paths, notes)


def _instructions(scenario: Scenario, plan: Plan, highest: float) -> Iterator[str]:
    yield (warning := pilot_warning(scenario, plan))
    fleet = [scenario.drone_by_id[loop.drone] for loop in plan.loops]
    if over_ground := warning == _OVER_GROUND:
        rates = listed([*dict.fromkeys(f"{format_number(x.climb_rate)} m/s" for x in fleet)])
        yield (
            f"The missions rise up to {format_height(highest)} above the ground. Take off exactly "
            f"at the stop, and let the autopilot climb and sink at {rates}."
        )
    if any(drone.at_stops == "land" for drone in fleet):
        yield _LEGS
    if any(drone.airframe == "fixed-wing" for drone in fleet):
        yield _SLOPES if over_ground else _RUNWAY
    repeated = (loop for loop in plan.loops if loop.laps > 1)
    if times := [f"{x.id} every {format_duration(headway(scenario, x))}" for x in repeated]:
        yield f"The missions are for one lap. Start {listed(times, 6)}."


def mission_paths(scenario: Scenario, plan: Plan, path: Path) -> list[Path]:
    """A lone mission goes to `path`. Several go beside it, as NAME-quad-1.plan and so on.

    Every system takes these names, and they differ also where letter case does not count.
    """
    names: dict[str, str] = {}
    for loop in plan.loops:
        lands = scenario.drone_by_id[loop.drone].at_stops == "land"
        for leg in [f"-leg-{n + 1}" for n in range(len(loop.stops))] if lands else [""]:
            name = safe = re.sub(r"[^\w-]+", "_", loop.id)[-_NAME_LENGTH:]
            copies = 1
            while (name + leg).casefold() in names:
                copies += 1
                name = f"{safe}_{copies}"
            names[(name + leg).casefold()] = name + leg
    if len(names) == 1:
        return [path]
    return [path.with_name(f"{path.stem}-{name}{path.suffix}") for name in names.values()]


def _left_over(path: Path, written: list[Path]) -> list[str]:
    """An earlier export's missions could be flown by mistake, but are not ours to delete."""
    ours = re.compile(rf"{re.escape(path.stem)}(-.+)?{re.escape(path.suffix)}")
    with suppress(OSError):
        found = {each.name for each in path.parent.iterdir() if ours.fullmatch(each.name)}
        return sorted(found - {each.name for each in written})
    return []
