"""A map in a window of its own, worked with real mouse and key events."""

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from opac_gui.model.freshness import digest
from opac_gui.model.plan import Hop, Loop, Plan, Route, Undelivered
from opac_gui.model.record import replace
from opac_gui.model.scenario import Demand, Drone, Link, Node, Scenario
from opac_gui.model.verify import verify
from opac_gui.ui.canvas.view import MapView
from opac_gui.ui.document import Document

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
NONE, SHIFT = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ShiftModifier
Key = Qt.Key


def village(**changes):
    """School – a, a gap of 3 km, then b – clinic. The farm is cut off."""
    scenario = Scenario(
        coordinates="plane",
        penalty=100,
        nodes=(
            Node(id="school", x=0, y=1000),
            Node(id="a", x=0, y=0, depot=True),
            Node(id="b", x=3000, y=0, depot=True),
            Node(id="clinic", x=3000, y=1000),
            Node(id="farm", x=1500, y=2000),
        ),
        links=(
            Link(id="west", source="a", target="school", capacity=40),
            Link(id="east", source="b", target="clinic"),
        ),
        demands=(
            Demand(id="scans", source="school", target="clinic", volume=40),
            Demand(id="post", source="farm", target="clinic", volume=5),
        ),
        fleet=(Drone(id="quad", range=7000, capacity=80, cost=10, speed=10, stop_seconds=60),),
    )
    return replace(scenario, **changes)


def planned_village():
    scenario = village()
    hops = (Hop(link="west", to="a"), Hop(loop="quad-1", to="b"), Hop(link="east", to="clinic"))
    plan = Plan(
        status="optimal",
        cost=590,
        bound=590,
        loops=(Loop(id="quad-1", drone="quad", stops=("a", "b"), length=6000),),
        routes=(Route(demand="scans", volume=40, hops=hops),),
        undelivered=(Undelivered(demand="post", volume=5),),
        scenario_digest=digest(scenario),
    )
    verify(scenario, plan)
    return replace(scenario, plan=plan)


class Map:
    """A place is a node's id, a point of the scenario, or a QPointF on the screen."""

    def __init__(self, qtbot, scenario):
        self.document = Document(scenario)
        self.view = MapView(self.document)
        self.messages = []
        self.view.state.message.connect(self.messages.append)
        qtbot.addWidget(self.view, before_close_func=lambda view: view.playback.pause())
        self.view.resize(800, 600)
        self.view.show()
        qtbot.waitExposed(self.view)

    @property
    def scenario(self):
        return self.document.scenario

    @property
    def selected(self):
        return {ref.id for ref in self.document.selection}

    @property
    def steps(self):
        return self.document.undo_stack.count()

    def at(self, place):
        if isinstance(place, str):
            place = self.scenario.node_by_id[place].point
        return place if isinstance(place, QPointF) else self.view.state.screen_point(place)

    def _mouse(self, kind, place, button, held, modifiers=NONE):
        at = self.at(place)
        event = QMouseEvent(kind, at, self.view.mapToGlobal(at), button, held, modifiers)
        QApplication.sendEvent(self.view, event)

    def press(self, place, button=LEFT, modifiers=NONE):
        self._mouse(QMouseEvent.Type.MouseButtonPress, place, button, button, modifiers)

    def move(self, place, held=Qt.MouseButton.NoButton):
        self._mouse(QMouseEvent.Type.MouseMove, place, Qt.MouseButton.NoButton, held)

    def release(self, place, button=LEFT):
        self._mouse(QMouseEvent.Type.MouseButtonRelease, place, button, Qt.MouseButton.NoButton)

    def click(self, *places, button=LEFT, modifiers=NONE):
        for at in map(self.at, places):
            self.move(at)
            self.press(at, button, modifiers)
            self.release(at, button)

    def double_click(self, place):
        at = self.at(place)
        self.click(at)
        self._mouse(QMouseEvent.Type.MouseButtonDblClick, at, LEFT, LEFT)
        self.release(at)

    def drag(self, *places, button=LEFT, modifiers=NONE, release=True):
        first, *rest = [self.at(place) for place in places]
        self.press(first, button, modifiers)
        for start, end in zip([first, *rest], rest, strict=False):
            for step in range(1, 6):
                self.move(start + (end - start) * step / 5, button)
        if release:
            self.release(rest[-1], button)

    def keys(self, *keys, modifiers=NONE):
        for key in keys:
            QTest.keyClick(self.view, key, modifiers)

    def scroll(self, place, notches=0, fingers=None):
        at = self.at(place)
        phase = Qt.ScrollPhase.ScrollUpdate if fingers else Qt.ScrollPhase.NoScrollPhase
        pixels, turn = QPoint(*fingers or (0, 0)), QPoint(0, 120 * notches)
        event = QWheelEvent(at, at, pixels, turn, Qt.MouseButton.NoButton, NONE, phase, False)
        QApplication.sendEvent(self.view, event)

    def colour(self, place):
        return self.view.grab().toImage().pixelColor(self.at(place).toPoint())

    def shows(self, colour, place, within=6):
        """Whether a pixel near the place has about this colour."""
        image, at, wanted = self.view.grab().toImage(), self.at(place).toPoint(), QColor(colour)
        steps = range(-within, within + 1)
        near = (image.pixelColor(at + QPoint(x, y)).getRgb() for x in steps for y in steps)
        return any(
            all(abs(a - b) < 20 for a, b in zip(rgb, wanted.getRgb(), strict=True)) for rgb in near
        )


def apart(a, b):
    return (a - b).manhattanLength()
