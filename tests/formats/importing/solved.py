"""A scenario that uses every field, astride the antimeridian, with a plan worked out by hand."""

from opac_gui.model.flights import Flights
from opac_gui.model.freshness import current_plan, digest
from opac_gui.model.plan import Hop, MeshAlone, Plan, Route, Undelivered
from opac_gui.model.record import replace
from opac_gui.model.scenario import (
    Anchor,
    Basemap,
    Demand,
    Drone,
    Link,
    Node,
    PinnedLoop,
    Scenario,
    Zone,
)


def solved_scenario(coordinates="wgs84"):
    extra = {"crew": ["Ana", 2], "=x": None}
    ring = ((179.98, -16.02), (179.98, -15.99), (-179.98, -15.99), (-179.98, -16.02))
    if coordinates == "plane":
        ring = ((-10.0, -30.0), (-10.0, 0.0), (10.0, 0.0), (10.0, -30.0))
    scenario = Scenario(
        name="=Reef",
        description="Two lines,\nwith a comma",
        coordinates=coordinates,
        data_unit="MB",
        period_hours=2,
        penalty=50,
        nodes=(
            Node(
                id="007", x=179.9123456789012, y=-16.0, name="+Hôpital", depot=True, unknown=extra
            ),
            Node(id="b", x=-179.9, y=-16.0, name="a;@b", depot=True),
            Node(id="c", x=-179.8, y=-16.1, guessed=True),
            Node(id="1e5", x=0.0, y=0.0, down=True),
        ),
        links=(
            Link(id="l", source="b", target="c", capacity=4, cost=2, direction="shared"),
            Link(id="m", source="c", target="c", down=True, direction="one-way", unknown=extra),
        ),
        demands=(
            Demand(id="d", source="007", target="c", volume=5.125, priority=2, unknown=extra),
        ),
        fleet=(
            Drone(id="q", range=1e5, capacity=9, cost=7, count=2, home="007", depots=("007", "b")),
            Drone(
                id="r",
                range=1,
                capacity=1,
                cost=0,
                depots=(),
                unknown=extra,
                upload_cost=1,
                download_cost=2,
                cost_per_km=3,
                speed=4,
                stop_seconds=0,
                altitude=0,
            ),
        ),
        no_fly=(Zone(id="z", polygon=ring, unknown=extra),),
        corridors=(("007", "b"),),
        pinned=(PinnedLoop(drone="q", stops=("007", "b"), unknown=extra),),
        basemap=Basemap(
            path="reef.png", anchors=(Anchor(pixel=(1, 2), place=(3, 4)),), credit="Us"
        ),
        unknown=extra,
    )
    plan = Plan(
        status="time-limit",
        cost=7 + 4 * 2 + 1.125 * 50 * 2,
        bound=100,
        loops=(Flights(scenario).loop("q-1", scenario.fleet[0], ("007", "b")),),
        routes=(
            Route(demand="d", volume=4, hops=(Hop(loop="q-1", to="b"), Hop(link="l", to="c"))),
        ),
        undelivered=(Undelivered(demand="d", volume=1.125),),
        mesh_alone=MeshAlone(cost=512.5, delivered=0),
        method="auto",
        seconds=0.5,
        scenario_digest=digest(scenario),
    )
    solved = replace(scenario, plan=plan)
    assert current_plan(solved)
    return solved
