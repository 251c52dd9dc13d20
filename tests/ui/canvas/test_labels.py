from itertools import product

import numpy as np
import shapely
from PySide6.QtCore import QPointF

from opac_gui.maps.layers import LAYERS
from opac_gui.maps.layers.towns import TownLayer
from opac_gui.model.scenario import Demand, Node
from opac_gui.ui.canvas.cards import notice_box
from tests.maps.recording import on_screen, recorded
from tests.ui.user import hamlets, planned


def town_is_written(user, at: QPointF):
    layers = [TownLayer([("Town", np.array(at.toTuple()))]), *LAYERS]
    return "Town" in on_screen(user.view.state.scene, layers)


def test_a_town_gives_way_to_nodes_and_lines(user):
    user.start_with(planned(hamlets(), ("hq", "farm")))
    assert town_is_written(user, user.view.state.screen_point((2000, 3000)))
    assert not town_is_written(user, user.view.state.screen_point((0, 2000)))
    assert not town_is_written(user, user.view.state.screen_point((-1000, 100)))


def test_a_drone_passes_under_a_name(user):
    user.start_with(planned(hamlets(), ("hq", "farm")))
    clock = user.view.playback
    clock.pause()
    with recorded() as written:
        user.view.zoom_by(0.4)
        user.view.grab()
    left, top, right, bottom = map(int, written["HQ"].bounds)

    def lightness(seconds):
        clock.seek(seconds)
        image = user.view.grab().toImage()
        spots = product(range(left, right), range(top, bottom))
        return np.array([image.pixelColor(*spot).lightness() for spot in spots])

    clear = lightness(200)
    passing = np.abs([lightness(seconds) - clear for seconds in range(0, 40, 5)])
    assert 0 < passing.max() < 60


def test_no_name_lies_under_the_notice_of_a_what_if(user):
    user.start_with(hamlets())
    state = user.view.state
    user.view.set_preview(user.scenario, None)
    notice = notice_box(user.view.width(), state.preview.notice)
    step = notice.center() + QPointF(0, 12) - state.screen_point((0, 4000))
    state.look(state.camera.panned(step.x(), step.y()))
    with recorded() as written:
        user.view.zoom_by(1.001)
        user.view.grab()
    assert not written["Farm"].intersects(shapely.box(*notice.getCoords()))


def test_a_crowd_of_depots_has_few_names_and_the_hub_is_one(user):
    nodes = tuple(Node(id=f"n{i}", x=i % 12 * 500, y=i // 12 * 500, depot=True) for i in range(120))
    demands = tuple(Demand(id=f"d{i}", source=f"n{i}", target="n119", volume=1) for i in range(50))
    user.start_with(hamlets(nodes=nodes, links=(), demands=demands))
    with recorded() as written:
        user.view.zoom_by(0.95)
        user.view.grab()
    names = written.keys() & {node.id for node in nodes}
    assert "n119" in names
    assert len(names) <= 30
