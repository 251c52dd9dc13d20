from itertools import combinations, product

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from opac_gui.bundled import EXAMPLES
from opac_gui.formats.native import load_scenario
from opac_gui.model.record import replace
from opac_gui.model.scenario import Demand, Link, Node, Scenario, Zone
from opac_gui.report.map.atlas import Atlas
from opac_gui.report.text import Typesetter
from tests.maps.recording import on_paper, on_screen, scene_of
from tests.report.samples import QUAD, flown, river

pytestmark = pytest.mark.usefixtures("qapp")


def screen_labels(scenario, size=(800, 560), plan=None, selected=()):
    scene = scene_of(scenario, plan, size, selected)
    return scene, on_screen(scene)


def paper_labels(scenario, size=(800, 560), plan=None):
    atlas, points = Atlas(scenario, plan, Typesetter()), (size[0] * 0.6, size[1] * 0.6)
    return atlas.overview_scene(*points), on_paper(atlas.overview(*points))


def checked_names(scene, written):
    """The names that were written, after holding each to the rules."""
    nodes, points = scene.network.scenario.nodes, shapely.points(scene.nodes)
    named = {row: written[n.label] for row, n in enumerate(nodes) if n.label in written}
    for row, box in named.items():
        assert shapely.box(0, 0, *scene.camera.size).covers(box)
        if is_tag(scene, row, box) or has_leader(scene, row, written):
            continue
        away = box.distance(points)
        for measure in (away, away - scene.radii, box.centroid.distance(points)):
            assert measure[row] <= measure.min() + 1e-5, nodes[row].label
    assert all(a.intersection(b).area == 0 for a, b in combinations(named.values(), 2))
    return {nodes[row].label for row in named}


def has_leader(scene, row, written):
    """A line that touches no node and no other name joins the two, and the name is well clear."""
    nodes, points = scene.network.scenario.nodes, shapely.points(scene.nodes)
    line, box = written.get((nodes[row].label, "line")), written[nodes[row].label]
    if not (
        line and line.distance(points[row]) < scene.radii[row] + 1.5 and line.distance(box) < 1
    ):
        return False
    others = [written[n.label] for n in nodes if n.label in written and n is not nodes[row]]
    assert not any(line.intersects(other.buffer(-2)) for other in others)
    assert (line.distance(points) > scene.radii).all()
    assert (box.distance(points) > scene.radii + 11).all()
    return True


def is_tag(scene, row, box):
    """A tag is level with its node and tall enough for its outline to go round that too."""
    _, top, _, bottom = box.bounds
    reach = 1.25 * scene.radii[row] + 2
    holds = top - 1 <= scene.nodes[row, 1] - reach and bottom + 1 >= scene.nodes[row, 1] + reach
    touches = box.distance(shapely.Point(scene.nodes[row])) < reach + 1
    return holds and touches and (scene.network.depot[row] or row in scene.selection.nodes)


@st.composite
def hamlets(draw):
    spot = st.tuples(st.integers(0, 60), st.integers(0, 40), st.integers(0, 14), st.booleans())
    spots = draw(st.lists(spot, min_size=8, max_size=45))
    nodes = [
        Node(id=f"n{i}", name=f"n{i}{'o' * letters}", x=x * 100, y=y * 100, depot=depot and i < 12)
        for i, (x, y, letters, depot) in enumerate(spots)
    ]
    nodes += [Node(id="sw", x=-1500, y=-1500), Node(id="ne", x=7500, y=5500)]
    links = [Link(id=f"k{i}", source=f"n{i}", target=f"n{i + 1}") for i in range(0, 7, 2)]
    return Scenario(
        coordinates="plane", penalty=1, nodes=tuple(nodes), links=tuple(links), demands=()
    )


@pytest.mark.parametrize("labels", [screen_labels, paper_labels])
@settings(max_examples=40)
@given(scenario=hamlets())
def test_a_label_is_nearest_to_its_own_node_or_joined_to_it_and_clear_of_the_others(
    labels, scenario
):
    assert checked_names(*labels(scenario))


@pytest.mark.parametrize("labels", [screen_labels, paper_labels])
@pytest.mark.parametrize("size", [(738, 520), (760, 560), (900, 735), (1300, 800)])
def test_gattaran_is_named_and_not_under_lasam(labels, size):
    valley = load_scenario(EXAMPLES / "flooded-valley.opac")
    names = checked_names(*labels(valley, size))
    assert {"Gattaran", "Lasam"} <= names
    assert len(names) >= len(valley.nodes) - 3


@pytest.mark.parametrize("labels", [screen_labels, paper_labels])
def test_a_node_that_a_depot_hides_lends_it_no_name(labels):
    nodes = (*river().nodes, Node(id="e", name="Shed", x=-45, y=-45))
    assert checked_names(*labels(river(nodes=nodes))) == {"Base", "Camp", "Clinic", "Farm"}


@pytest.mark.parametrize("labels", [screen_labels, paper_labels])
def test_a_name_keeps_off_the_edge_of_a_zone(labels):
    zone = Zone(id="z", polygon=((300, -900), (2000, -900), (2000, 900), (300, 900)))
    scene, written = labels(river(no_fly=(zone,), demands=()))
    assert not written["Base"].intersects(shapely.Polygon(scene.outlines("zone")[0][1]))


def test_no_leader_takes_the_command_posts_name_into_the_airport():
    valley = load_scenario(EXAMPLES / "flooded-valley.opac")
    ids = {node.label: node.id for node in valley.nodes}
    loops = ["Allacapan Flora Ballesteros Aparri", "Gonzaga Buguey", "Bitag_Grande Lasam"]
    stops = [[ids[x.replace("_", " ")] for x in f"Lal-lo {loop}".split()] for loop in loops]
    plan = flown(valley, *map(tuple, stops))
    for height in range(450, 600, 20):
        scene, written = screen_labels(valley, (824, height), plan)
        assert not shapely.Polygon(scene.outlines("zone")[0][1]).covers(written["Lal-lo"].centroid)


def test_on_paper_no_label_hides_a_node_or_names_one_past_the_edge():
    spots = product(range(-3000, 9001, 420), range(-4000, 4001, 2000))
    houses = tuple(Node(id=f"h{i}", x=x, y=y + 300) for i, (x, y) in enumerate(spots))
    scenario = river(nodes=river().nodes + houses, no_fly=())
    atlas = Atlas(scenario, flown(scenario, "ab"), Typesetter())
    scene, written = atlas.flight_scene(0, 500, 300), on_paper(atlas.flight(0, 500, 300))
    grid = [box for text, box in written.items() if text[0] in ("x", "y")]
    assert len(grid) >= 3
    assert not shapely.multipoints(scene.nodes).intersects(shapely.union_all(grid))
    outside = np.flatnonzero(~scene.camera.sees(scene.nodes))
    assert np.isin(outside, scene.seen_nodes).any()
    assert not any(scenario.nodes[row].label in written for row in outside)


def test_a_name_keeps_off_the_ring_round_its_selected_node():
    scene, written = screen_labels(river(), selected=["b"])
    assert written["Camp"].distance(shapely.Point(scene.nodes[1])) > scene.depot_radius + 6


def dense(**changes):
    """So many nodes that every place beside the depot is nearer to another."""
    nodes = [Node(id=f"{x}/{y}", x=x * 10, y=y * 10) for x in range(70) for y in range(50)]
    nodes.append(Node(id="a", name="Base", x=345, y=245, depot=True))
    nodes.append(Node(id="b", name="Camp", x=545, y=145, depot=True))
    return river(nodes=tuple(nodes), links=(), demands=(), no_fly=(), **changes)


def test_in_a_dense_mesh_depots_on_paper_and_the_selected_node_get_a_tag():
    assert checked_names(*paper_labels(dense())) == {"Base", "Camp"}
    assert checked_names(*screen_labels(dense())) == set()
    assert checked_names(*screen_labels(dense(), selected=["30/30"])) == {"30/30"}


def villages(seed):
    """24 depots that two houses hem in, the first in the middle, and four loops from there."""
    dice = np.random.default_rng(seed)
    places = sorted(dice.uniform(-10_000, 10_000, (23, 2)).tolist(), key=lambda p: np.arctan2(*p))
    nodes = [
        Node(id=f"v{i}n{j}", x=x + dx, y=y + dy, depot=not j)
        for i, (x, y) in enumerate([(0, 0), *places])
        for j, (dx, dy) in enumerate([(0, 0), *dice.uniform(-450, 450, (2, 2)).tolist()])
    ]
    stops = [node.id for node in nodes if node.depot]
    demands = tuple(Demand(id=stop, source=stop, target="v0n0", volume=1) for stop in stops[1:])
    fleet = (replace(QUAD, count=4, range=1e6),)
    scenario = river(nodes=tuple(nodes), links=(), demands=demands, no_fly=(), fleet=fleet)
    return scenario, flown(scenario, *(["v0n0", *stops[at : at + 6]] for at in range(1, 24, 6)))


@pytest.mark.parametrize("labels", [screen_labels, paper_labels])
@pytest.mark.parametrize("seed", range(4))
def test_the_home_and_every_stop_are_named_however_their_houses_crowd_them(labels, seed):
    scenario, plan = villages(seed)
    stops = {stop for loop in plan.loops for stop in loop.stops}
    assert len(stops) == 24
    assert stops <= checked_names(*labels(scenario, (738, 593), plan))


def test_in_a_crowd_on_the_screen_the_home_is_named_though_other_depots_are_busier():
    nodes = tuple(Node(id=f"n{i}", x=i % 12 * 500, y=i // 12 * 500, depot=True) for i in range(120))
    demands = tuple(Demand(id=f"d{i}", source=f"n{i}", target="n60", volume=1) for i in range(50))
    scenario = river(nodes=nodes, links=(), demands=demands, no_fly=())
    scene, written = screen_labels(scenario, plan=flown(scenario, ["n100", "n101", "n113"]))
    assert scene.crowded
    assert {"n100", "n101", "n113", "n60"} <= checked_names(scene, written)


@pytest.mark.parametrize("labels", [screen_labels, paper_labels])
def test_no_name_in_the_valley_touches_a_loop_or_a_working_link(labels):
    valley = load_scenario(EXAMPLES / "flooded-valley.opac")
    valley = replace(valley, fleet=(replace(valley.fleet[0], count=3),))
    named = {node.label: node.id for node in valley.nodes}
    loops = ("Allacapan,Flora,Ballesteros,Aparri", "Gonzaga,Buguey", "Bitag Grande,Lasam")
    plan = flown(valley, *([named[name] for name in f"Lal-lo,{x}".split(",")] for x in loops))
    scene, written = labels(valley, (900, 735), plan)
    lines = [*map(scene.track_lines, scene.tracks), scene.links[~scene.network.link_down]]
    drawn = shapely.multilinestrings(np.concatenate(lines)).buffer(1)
    assert checked_names(scene, written) == set(named)
    assert [name for name in named if written[name].intersects(drawn)] == []


def test_a_pilot_finds_every_stop_named_even_in_a_dense_mesh():
    atlas = Atlas(dense(), flown(dense(), "ab"), Typesetter())
    written = on_paper(atlas.flight(0, 500, 300))
    for name, own, other in (("Base", "1", "2"), ("Camp", "2", "1")):
        away = np.array([written[name].distance(written[stop].centroid) for stop in (own, other)])
        assert away[0] < 30 < away[1]
