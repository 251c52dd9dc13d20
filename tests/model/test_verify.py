import math

import pytest

from opac_gui.model.errors import InvalidPlan
from opac_gui.model.freshness import current_plan, digest
from opac_gui.model.plan import Hop, Loop, MeshAlone, Plan, Route, Undelivered
from opac_gui.model.record import replace
from opac_gui.model.scenario import Link, PinnedLoop, Zone
from opac_gui.model.verify import verify
from tests.analysis.paper import flown, on_earth
from tests.solver.samples import plane, quad

LINK = Link(id="l", source="b", target="c", capacity=30, cost=2, direction="one-way")
SCENARIO = plane(
    {"a": (0, 0), "b": (1000, 0)}, [("a", "c", 35)], [quad()], [LINK], others={"c": (1000, 50)}
)
LOOP = Loop(id="quad-1", drone="quad", stops=("a", "b"), length=2000)
ROUTE = Route(demand="d0", volume=30, hops=(Hop(loop="quad-1", to="b"), Hop(link="l", to="c")))
PLAN = Plan(
    status="optimal",
    cost=5140,
    bound=5140,
    loops=(LOOP,),
    routes=(ROUTE,),
    undelivered=(Undelivered(demand="d0", volume=5),),
)
ZONE = Zone(id="z", polygon=((400, -50), (600, -50), (500, 50)))


def test_a_valid_plan_gives_its_cost():
    assert verify(SCENARIO, PLAN) == 50 + 30 + 60 + 5000


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"fleet": (quad(range=1999),)}, "past its range"),
        ({"fleet": (quad(capacity=29),)}, "loop quad-1 carries"),
        ({"fleet": (quad(count=0),)}, "more quad drones"),
        ({"fleet": (quad(home="b"),)}, "does not start at home"),
        ({"fleet": (quad(depots=("a",)),)}, "may not stop at b"),
        ({"corridors": ()}, "leaves the corridors"),
        ({"no_fly": (ZONE,)}, "enters a no-fly zone"),
        ({"pinned": (PinnedLoop(drone="quad", stops=("b", "a")),)}, "pinned loop is not flown"),
        ({"links": (replace(LINK, capacity=29),)}, "link l carries"),
        ({"links": (replace(LINK, down=True),)}, "link l is down"),
        ({"links": (replace(LINK, source="c", target="b"),)}, "does not lead from b to c"),
        ({"links": ()}, "not in the scenario"),
    ],
)
def test_a_plan_fails_when_the_scenario_forbids_it(changes, fault):
    with pytest.raises(InvalidPlan, match=fault):
        verify(replace(SCENARIO, **changes), PLAN)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"cost": 5139}, "says that it costs"),
        ({"bound": 5141}, "bound"),
        ({"undelivered": ()}, "accounted for"),
        ({"loops": (replace(LOOP, stops=("a", "b", "a")),)}, "not one simple cycle"),
        ({"loops": (replace(LOOP, length=1900),)}, "says 1900"),
        ({"loops": (replace(LOOP, track=((0, 0), (500, 0), (0, 0))),)}, "does not follow"),
        ({"routes": (replace(ROUTE, hops=ROUTE.hops[:1]),)}, "ends at b"),
    ],
)
def test_a_plan_fails_when_it_is_wrong_in_itself(changes, fault):
    with pytest.raises(InvalidPlan, match=fault):
        verify(SCENARIO, replace(PLAN, **changes))


def test_a_plan_goes_out_of_date_with_the_problem_but_not_with_names():
    solved = replace(SCENARIO, plan=replace(PLAN, scenario_digest=digest(SCENARIO)))
    assert current_plan(replace(solved, name="new", fleet=(quad(speed=3),))) is not None
    assert current_plan(replace(solved, fleet=(quad(count=2),))) is None


@pytest.mark.parametrize(
    "edit",
    [
        {"scenario_digest": None},
        {"bound": -math.inf},
        {"bound": 0},
        {"mesh_alone": MeshAlone(cost=1, delivered=36)},
        {"mesh_alone": MeshAlone(cost=1, delivered=-1)},
    ],
)
def test_a_saved_plan_keeps_its_routes_but_no_claim_that_cannot_be_believed(edit):
    saved = replace(PLAN, **{"scenario_digest": digest(SCENARIO)} | edit)
    plan = current_plan(replace(SCENARIO, plan=saved))
    assert (plan.status, plan.bound, plan.mesh_alone) == ("unproven", 0, None)
    assert plan.routes == PLAN.routes


def test_a_plan_saved_during_a_search_is_no_longer_searching():
    saved = replace(PLAN, status="searching", bound=7, scenario_digest=digest(SCENARIO))
    assert current_plan(replace(SCENARIO, plan=saved)) == replace(saved, status="cancelled")


def test_a_track_beyond_the_pole_is_invalid_and_no_crash():
    made = on_earth()
    plan = flown(made, "ab")
    start, *rest = plan.loops[0].track
    loop = replace(plan.loops[0], track=(start, (8.0, 95.0), *rest))
    with pytest.raises(InvalidPlan, match="leaves the map"):
        verify(made, replace(plan, loops=(loop,)))
