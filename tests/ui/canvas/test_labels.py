import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QImage, QPainter

from opac_gui.model.scenario import Demand, Node
from opac_gui.ui.canvas import labels, symbols
from opac_gui.ui.theme import LIGHT
from tests.ui.user import hamlets, planned


def town_is_written(user, at: QPointF):
    image = QImage(user.view.size(), QImage.Format.Format_ARGB32)
    image.fill(0)
    frame = user.view.stage.frame
    with QPainter(image) as painter:
        room = labels.paint_labels(painter, frame, LIGHT, [])
    without = image.copy()
    with QPainter(image) as painter:
        labels.paint_towns(painter, frame, LIGHT, room, [("Town", np.array(at.toTuple()))])
    return image != without


def test_a_town_gives_way_to_nodes_and_lines(user):
    user.start_with(planned(hamlets(), ("hq", "farm")))
    assert town_is_written(user, user.view.screen_point((2000, 3000)))
    assert not town_is_written(user, user.view.screen_point((0, 2000)))
    assert not town_is_written(user, user.view.screen_point((-1000, 100)))


def test_a_crowd_of_depots_has_few_names_and_the_hub_is_one(user, monkeypatch):
    nodes = tuple(Node(id=f"n{i}", x=i % 12 * 500, y=i // 12 * 500, depot=True) for i in range(120))
    demands = tuple(Demand(id=f"d{i}", source=f"n{i}", target="n119", volume=1) for i in range(50))
    user.start_with(hamlets(nodes=nodes, links=(), demands=demands))
    written, label = set(), symbols.label
    monkeypatch.setattr(symbols, "label", lambda text, *a: written.add(text) or label(text, *a))
    user.view.zoom_by(0.95)
    user.view.grab()
    names = written & {node.id for node in nodes}
    assert "n119" in names
    assert len(names) <= 30
