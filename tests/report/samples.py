"""Scenarios whose briefings can be worked out on paper, and ways to read a briefing back."""

import re

from pypdf import PdfReader

from opac_gui.model.flights import Flights
from opac_gui.model.record import replace
from opac_gui.model.scenario import Demand, Drone, Link, Node, Scenario, Zone
from opac_gui.solver.routing import route

QUAD = Drone(id="quad", range=50_000, capacity=100, cost=10, speed=10, stop_seconds=60)


def river(**changes):
    """Camp and Base are 6 km apart, and the way round the zone's corner is 2 × 5 km."""
    scenario = Scenario(
        name="River crossing",
        coordinates="plane",
        penalty=100,
        nodes=(
            Node(id="a", name="Base", x=0, y=0, depot=True),
            Node(id="b", name="Camp", x=6000, y=0, depot=True),
            Node(id="c", name="Clinic", x=7000, y=1000),
            Node(id="d", name="Farm", x=-2000, y=3000),
        ),
        links=(Link(id="mast", source="c", target="b", capacity=30),),
        demands=(
            Demand(id="scans", source="c", target="a", volume=30),
            Demand(id="photos", source="d", target="a", volume=10),
        ),
        fleet=(QUAD,),
        no_fly=(Zone(id="range", polygon=((3000, 4000), (2500, -9000), (3500, -9000))),),
    )
    return replace(scenario, **changes)


def strait(west, east, **changes):
    """Two depots on Earth, with data to go from the first to the second."""
    nodes = (
        Node(id="a", name="West", x=west[0], y=west[1], depot=True),
        Node(id="b", name="East", x=east[0], y=east[1], depot=True),
    )
    fields = {
        "coordinates": "wgs84",
        "nodes": nodes,
        "links": (),
        "demands": (Demand(id="mail", source="a", target="b", volume=5),),
        "fleet": (replace(QUAD, range=3e7, speed=30),),
        "no_fly": (),
    }
    return river(**fields | changes)


def renamed(scenario, *names):
    nodes = [replace(node, name=name) for node, name in zip(scenario.nodes, names, strict=False)]
    return replace(scenario, nodes=(*nodes, *scenario.nodes[len(nodes) :]))


def flown(scenario, *loops):
    """The cheapest plan over these loops, each a sequence of depot ids."""
    flights, drone = Flights(scenario), scenario.fleet[0]
    named = [flights.loop(f"{drone.id}-{n}", drone, stops) for n, stops in enumerate(loops, 1)]
    return route(scenario, named).plan


def page_texts(path):
    return [re.sub(r"\s+", " ", page.extract_text()) for page in PdfReader(path).pages]
