import json

import pytest
import shapely

from opac_gui.exports import export
from opac_gui.formats.exporting.mission import NO_FLIGHTS, PILOT_WARNING, write_missions
from opac_gui.model.errors import OpacError
from opac_gui.model.record import replace
from tests.analysis.paper import changed, flown, on_earth

MADE = on_earth()
PLAN = flown(MADE, "ab")


def mission(tmp_path, made=MADE, firmware="px4"):
    (path,) = write_missions(made, PLAN, tmp_path / "m.plan", firmware).paths
    return json.loads(path.read_text())


def test_it_takes_off_detours_holds_and_detours_home_before_returning(tmp_path):
    items = mission(tmp_path)["mission"]["items"]
    assert [(item["command"], item["params"][0], *item["params"][4:]) for item in items] == [
        (22, 0, 47.0, 8.0, 80),
        (16, 0, 46.99, 8.05, 80),
        (16, 0, 46.99, 8.1, 80),
        (19, 45, 47.0, 8.15, 80),
        (16, 0, 46.99, 8.1, 80),
        (16, 0, 46.99, 8.05, 80),
        (19, 45, 47.0, 8.0, 80),
        (20, 0, 0, 0, 0),
    ]
    assert [item["frame"] for item in items] == [3] * 7 + [2]
    assert [item["doJumpId"] for item in items] == list(range(1, 9))
    heights = {"Altitude", "AltitudeMode", "AMSLAltAboveTerrain"}
    assert [len(heights & item.keys()) for item in items] == [3] * 7 + [0]


def test_it_has_all_that_the_loader_requires(tmp_path):
    content = mission(tmp_path, replace(MADE, no_fly=()))
    assert (content["fileType"], content["version"]) == ("Plan", 1)
    assert content["geoFence"] == {"version": 2, "circles": [], "polygons": []}
    assert content["rallyPoints"] == {"version": 2, "points": []}
    assert content["mission"]["plannedHomePosition"] == [47.0, 8.0, 0]
    assert content["mission"]["firmwareType"] == 12


def test_ardupilot_gets_no_null_yaw(tmp_path):
    content = mission(tmp_path, firmware="ardupilot")["mission"]
    assert content["firmwareType"] == 3
    assert all(None not in item["params"] for item in content["items"])


@pytest.mark.parametrize("step", [1, -1])
def test_a_zone_is_a_clockwise_exclusion_fence_however_it_was_drawn(tmp_path, step):
    ring = MADE.no_fly[0].polygon[::step]
    made = changed(MADE, "no_fly", polygon=(*ring, ring[0]))
    (fence,) = mission(tmp_path, made)["geoFence"]["polygons"]
    assert (fence["version"], fence["inclusion"], len(fence["polygon"])) == (1, False, 4)
    assert not shapely.LinearRing([(lon, lat) for lat, lon in fence["polygon"]]).is_ccw


def test_each_drone_gets_a_safe_file_name_of_its_own(tmp_path):
    loops = tuple(replace(PLAN.loops[0], id=name) for name in ["../a:b", "_A/B", "鳩-1"])
    written = write_missions(MADE, replace(PLAN, loops=loops), tmp_path / "m.plan", "px4")
    assert [path.name for path in written.paths] == ["m-_a_b.plan", "m-_A_B_2.plan", "m-鳩-1.plan"]
    assert sorted(tmp_path.iterdir()) == sorted(written.paths)
    assert PILOT_WARNING in written.notes


def test_missions_of_an_earlier_plan_are_pointed_out(tmp_path):
    write_missions(MADE, flown(MADE, "ab", "ba"), tmp_path / "m.plan", "px4")
    notes = write_missions(MADE, PLAN, tmp_path / "m.plan", "px4").notes
    assert "m-quad-1.plan and m-quad-2.plan" in notes[-1]


def test_no_mission_is_replaced_unless_all_can_be(tmp_path):
    (tmp_path / "m-quad-1.plan").write_text("old")
    (tmp_path / "m-quad-2.plan").mkdir()
    with pytest.raises(OpacError, match="m-quad-2"):
        write_missions(MADE, flown(MADE, "ab", "ba"), tmp_path / "m.plan", "px4")
    assert (tmp_path / "m-quad-1.plan").read_text() == "old"


def test_a_plan_without_drones_says_that_there_is_no_mission(tmp_path):
    written = write_missions(MADE, flown(MADE), tmp_path / "m.plan", "px4")
    assert (written.paths, written.notes) == ([], [NO_FLIGHTS])


def test_a_flight_at_ground_level_is_refused(tmp_path):
    with pytest.raises(OpacError, match="altitude above 0"):
        mission(tmp_path, changed(MADE, "fleet", altitude=0))


@pytest.mark.parametrize("name", ["m.plan", "m.gpx"])
@pytest.mark.parametrize("guessed", [True, False])
def test_a_stop_whose_position_is_a_guess_is_pointed_out(tmp_path, name, guessed):
    notes = export(changed(MADE, "nodes", guessed=guessed), PLAN, tmp_path / name).notes
    assert any("guessed the position of Clinic and Hut" in note for note in notes) == guessed
