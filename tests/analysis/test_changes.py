import pytest

from opac_gui.analysis.adjust import Adjusted
from opac_gui.analysis.changes import changes_table, loop_changes
from opac_gui.analysis.results import AnalysisRequest
from opac_gui.model.plan import Built
from opac_gui.model.record import replace
from tests.analysis.paper import box, changed, demand, depot, drone, flown, link, scenario

NODES = [depot("a", 0), depot("b", 3000), depot("c", 3000, 4000), depot("d", 0, 4000, name="Hut")]
MADE = scenario(NODES, [demand("ab")], fleet=[drone(count=3)])


def sheet(old, new, now=MADE, before=MADE):
    return changes_table(AnalysisRequest(now, new, earlier=Adjusted(before, old)))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("abc", "abd", "Adds Hut. Drops c."),
        ("abc", "acb", "Flies the other way round."),
        ("abc", "bca", "Starts from b."),
        ("abcd", "acbd", "New order of stops."),
        ("ab", "cd", "Adds c and Hut. Drops a and b. Starts from c."),
    ],
)
def test_a_pilot_is_told_how_the_stops_differ(old, new, words):
    (row,) = sheet(flown(MADE, old), flown(MADE, new)).rows
    assert row.cells[:2] == ("quad-1", f"{words} Load the new mission.")


def test_news_comes_first_and_every_drone_has_a_row():
    old, new = flown(MADE, "ab", "bc"), flown(MADE, "ab")
    assert [row.cells for row in sheet(old, new).rows] == [
        ("quad-2", "No longer flies.", "On the ground", "b → c (8 km)"),
        ("quad-1", "No change.", "a → b (6 km)", ""),
    ]
    assert [each.kind for each in loop_changes(new, old)] == ["same", "new"]
    assert sheet(old, flown(MADE)).note == "Delivered 0% (was 100%); cost 1,000 (was 100)."


@pytest.mark.parametrize(
    ("now", "words"),
    [
        (replace(MADE, no_fly=(box(900, -50, 1000, 90),)), "by a different track. Load the new"),
        (replace(MADE, nodes=(NODES[0], depot("b", 0, 3000))), "New position for b. Load the new"),
        (replace(MADE, period_hours=2), "Takes off every 2 h, not 1 h."),
        (changed(MADE, "fleet", speed=20), "A lap takes 7 min, not 12 min."),
    ],
)
def test_the_same_stops_may_still_be_a_new_flight(now, words):
    assert words in sheet(flown(MADE, "ab"), flown(now, "ab"), now).rows[0].cells[1]


def test_a_renamed_drone_is_known_by_its_stops():
    new = flown(MADE, "ab")
    old = replace(new, loops=(replace(new.loops[0], id="hexa-1"),), scenario_digest=None)
    assert [row.cells[1] for row in sheet(old, new).rows] == ["Was called hexa-1."]


def test_a_plan_whose_scenario_is_gone_can_still_be_compared():
    now = replace(MADE, nodes=tuple(NODES[:2]))
    table = sheet(flown(MADE, "abd"), flown(now, "ab"), now, before=now)
    assert table.rows[0].cells[1].startswith("Drops d.")
    assert table.note.startswith("Delivered 100%; cost")


def test_the_crews_hear_of_repairs_that_came_or_went_but_not_of_those_done():
    links = (link("ab", down=True), link("bc", down=True), link("cd"))
    now, plan = replace(MADE, links=links), flown(MADE)
    old = replace(plan, built=Built(links=("bc", "cd")), scenario_digest=None)
    rows = sheet(old, replace(plan, built=Built(links=("ab",))), now).rows
    assert [row.cells[1] for row in rows] == [
        "To be repaired: Link a – b.",
        "No longer to be repaired: Link b – c.",
    ]
