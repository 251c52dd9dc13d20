"""The marks of repairs, protocols, deadlines and margins."""

import numpy as np
import pytest
import shapely
from PySide6.QtCore import QPointF

from opac_gui.maps import symbols
from opac_gui.maps.layers import legend_entries, tip
from opac_gui.model import edits
from opac_gui.model.plan import Built
from opac_gui.model.record import replace
from opac_gui.model.scenario import Demand, Node, Ref, Zone
from opac_gui.report.map.atlas import Atlas
from opac_gui.report.text import Typesetter
from tests.maps.recording import on_paper, on_screen, scene_of, stamped
from tests.report.samples import flown, river, strait

pytestmark = pytest.mark.usefixtures("qapp")
MAST, CLINIC, SCANS = Ref("link", "mast"), Ref("node", "c"), Ref("demand", "scans")


def legend(scene):
    return {entry.text for entry in legend_entries(scene)}


@pytest.mark.parametrize(
    ("ref", "fields", "entry", "symbol"),
    [
        (MAST, {"protocol": "open"}, "Open link", symbols.open_link),
        (MAST, {"exclusive": True}, "Exclusive link", symbols.exclusive_link),
        (MAST, {"down": True, "build_cost": 5}, "Could be repaired", symbols.possible_repair),
        (CLINIC, {"down": True, "build_cost": 5}, "Could be repaired", symbols.possible_repair),
        (SCANS, {"deadline": 60}, "Sends with a deadline", symbols.deadline),
        (SCANS, {"secure": True}, "Sends secure data", symbols.secure),
    ],
)
def test_a_rule_is_marked_and_explained_only_once_it_is_used(ref, fields, entry, symbol):
    plain = river(timed=True)
    for scenario, count in ((plain, 0), (edits.change(plain, [ref], **fields), 1)):
        scene, atlas = scene_of(scenario), Atlas(scenario, None, Typesetter())
        assert sum(text.startswith(entry) for text in legend(scene)) == count
        with stamped() as screen:
            on_screen(scene)
        with stamped() as paper:
            on_paper(atlas.overview(500, 400))
        assert len(screen[symbol]) == len(paper[symbol]) == count
        assert all(np.hypot(*(at - scene.nodes[2])) < 60 for at in screen[symbol])


def test_what_is_built_works_and_is_marked():
    damaged = edits.change(river(), [MAST, CLINIC], down=True, build_cost=5.0)
    half = scene_of(damaged, built=Built(links=("mast",)))
    assert half.network.link_down.all()
    built = Built(nodes=("c",), links=("mast",))
    scene = scene_of(damaged, built=built)
    assert legend(scene) - legend(scene_of(river())) == {"To repair or put up"}
    assert "To repair or put up, at a cost of 5" in tip(scene, MAST)
    assert "Down" not in tip(scene, CLINIC)
    atlas = Atlas(damaged, replace(flown(river(), "ab"), built=built), Typesetter())
    with stamped() as paper:
        on_paper(atlas.overview(500, 400))
    assert (len(paper[symbols.repair]), paper[symbols.down_node]) == (2, [])


def test_the_margin_is_drawn_to_scale_and_shuts_a_depot():
    zone = Zone(id="z", polygon=((10.01, 59.99), (10.03, 59.99), (10.03, 60.01), (10.01, 60.01)))
    scenario = strait((10, 60), (10.1, 60), no_fly=(zone,))  # The first is 558 m from the zone.
    assert not any("Margin" in text for text in legend(scene_of(scenario)))
    for metres, shut in ((550, False), (565, True)):
        scene = scene_of(replace(scenario, zone_margin=metres))
        assert scene.network.shut.tolist() == [shut, False]
        assert f"Margin of {metres} m" in legend(scene)


def test_a_zone_that_is_narrower_than_its_name_is_named():
    zone = Zone(id="Lal-lo airport", polygon=((3000, 0), (3400, 0), (3400, 900), (3000, 900)))
    scene = scene_of(river(no_fly=(zone,)))
    at = QPointF(*scene.camera.to_screen(np.array([3200, -450])))
    assert on_screen(scene)["Lal-lo airport"].distance(shapely.Point(at.toTuple())) < 45


def test_on_a_crowded_map_unnamed_depots_get_their_ids_and_no_warning_covers_one():
    spots = [(x * 1000, y * 1000) for x in range(10) for y in range(6)]
    nodes = [Node(id=f"v{i}", x=x, y=y, depot=True) for i, (x, y) in enumerate(spots)]
    nodes += [Node(id=f"n{i}", x=x + 90, y=y - 90) for i, (x, y) in enumerate(spots)]
    demands = tuple(Demand(id=f"d{i}", source=f"n{i}", target="v0", volume=1) for i in range(60))
    scenario = river(nodes=tuple(nodes), links=(), demands=demands, no_fly=())
    scene = scene_of(scenario, flown(scenario))
    with stamped() as screen:
        names = on_screen(scene)
    assert scene.crowded
    assert len(names) >= 20
    apart = np.abs(np.array(screen[symbols.undelivered])[:, None] - scene.nodes[:60]).max(axis=2)
    assert apart.min() >= scene.depot_radius + 3
