"""Drives the main window with mouse and keys, as a planner would."""

from pypdf import PdfReader
from PySide6.QtCore import QEvent, QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QDialog,
    QFileDialog,
    QLineEdit,
    QMessageBox,
)

from opac_gui.formats.native import save_scenario
from opac_gui.model import edits
from opac_gui.model.flights import Flights
from opac_gui.model.record import replace
from opac_gui.model.scenario import Demand, Drone, Link, Node
from opac_gui.solver.routing import route
from opac_gui.ui.forms.form import FormDialog
from opac_gui.ui.window import MainWindow

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
PATIENCE_MS = 60_000


def hamlets(**changes):
    """HQ has a school next to it. The clinic, 3 km east, and the farm, 4 km north, are cut off."""
    scenario = replace(
        edits.blank_scenario("plane"),
        penalty=100.0,
        nodes=(
            Node(id="hq", name="HQ", x=0, y=0, depot=True),
            Node(id="school", name="School", x=-1000, y=0),
            Node(id="clinic", name="Clinic", x=3000, y=0, depot=True),
            Node(id="farm", name="Farm", x=0, y=4000, depot=True),
        ),
        links=(Link(id="l1", source="school", target="hq", capacity=4.0),),
        demands=(
            Demand(id="d1", source="clinic", target="hq", volume=30.0),
            Demand(id="d2", source="farm", target="hq", volume=10.0),
            Demand(id="d3", source="school", target="hq", volume=10.0),
        ),
        fleet=(Drone(id="quad", range=12_000.0, capacity=100.0, cost=50.0),),
    )
    return replace(scenario, **changes)


def planned(scenario, stops=("hq", "clinic")):
    loop = Flights(scenario).loop("quad-1", scenario.fleet[0], stops)
    return replace(scenario, plan=route(scenario, [loop]).plan)


def pdf_text(path):
    return " ".join(word for page in PdfReader(path).pages for word in page.extract_text().split())


class User:
    def __init__(self, qtbot):
        self.qtbot, self.window = qtbot, MainWindow()
        self.document, self.view = self.window.document, self.window.view
        self.window.setWindowState(Qt.WindowState.WindowNoState)
        self.window.resize(1280, 690)
        self.window.show()
        self.come_back()

    @property
    def scenario(self):
        return self.document.scenario

    def leave(self):
        for dialog in self.window.findChildren(QDialog):
            dialog.hide()
        self.window.close_without_asking()
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def come_back(self):
        self.focus(self.window)

    def focus(self, window):
        window.activateWindow()
        self.wait(lambda: QApplication.activeWindow() is window)

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def start_with(self, scenario):
        self.document.load(scenario, None, scenario.plan)
        QApplication.processEvents()

    def press(self, keys):
        self.come_back()
        QTest.keySequence(self.window.focusWidget() or self.window, QKeySequence(keys))

    def click(self, widget):
        assert widget.isVisible()
        assert widget.isEnabled()
        QTest.mouseClick(widget, LEFT)

    def click_button(self, text, within=None):
        buttons = (within or self.window).findChildren(QAbstractButton)
        self.click(next(b for b in buttons if b.isVisible() and b.text().replace("&", "") == text))

    def pick(self, button, text):
        """Choose an entry from the menu that a button drops down."""
        menu = button.menu()

        def click_entry():
            entry = next(action for action in menu.actions() if action.text() == text)
            QTest.mouseClick(menu, LEFT, PLAIN, menu.actionGeometry(entry).center())

        QTimer.singleShot(0, click_entry)  # The click may not return until the menu closes.
        self.click(button)
        self.wait(lambda: not menu.isVisible())

    def choose(self, command):
        action = self.window.menus.actions[command]
        assert action.isEnabled()
        action.trigger()

    def type(self, field, text, enter=True):
        field.setFocus()
        field.selectAll()
        QTest.keyClick(field, Qt.Key.Key_Backspace)
        QTest.keyClicks(field, text)
        if enter:
            QTest.keyClick(field, Qt.Key.Key_Return)

    def rename(self, name="Storm", enter=True):
        """Type a name for the scenario: the least edit that leaves unsaved work."""
        self.come_back()
        self.type(self.window.inspector.form.editors["name"], name, enter)

    def spot(self, place):
        if isinstance(place, str):
            return self.view.state.screen_point(self.scenario.node_by_id[place].point).toPoint()
        return QPoint(*place)

    def click_map(self, place, modifier=PLAIN, button=LEFT):
        QTest.mouseClick(self.view, button, modifier, self.spot(place))

    def drag(self, start, end):
        a, b = self.spot(start), self.spot(end)
        QTest.mousePress(self.view, LEFT, PLAIN, a)
        for at in ((a + b) / 2, b):
            QTest.mouseMove(self.view, at)
        QTest.mouseRelease(self.view, LEFT, PLAIN, b)

    def drop(self, path):
        content = QMimeData()
        content.setUrls([QUrl.fromLocalFile(path)])
        at, copy = QPointF(640, 300), Qt.DropAction.CopyAction
        handle = self.window.windowHandle()
        QApplication.sendEvent(handle, QDragEnterEvent(at.toPoint(), copy, content, LEFT, PLAIN))
        QApplication.sendEvent(handle, QDropEvent(at, copy, content, LEFT, PLAIN))

    def open_saved(self, scenario, path):
        save_scenario(scenario, path)
        self.drop(path)
        self.wait(lambda: self.document.path == path)
        return path

    def showing(self, kind):
        return [each for each in self.window.findChildren(kind) if each.isVisible()]

    def dialog(self, kind=FormDialog):
        self.wait(lambda: self.showing(kind))
        return self.showing(kind)[-1]

    def answer(self, text):
        """Press a message box's button, and return what it said."""
        box = self.dialog(QMessageBox)
        said = box.text()
        self.click_button(text, box)
        return said

    def fill(self, verb, **texts):
        dialog = self.dialog()
        for name, text in texts.items():
            self.type(dialog.form.editors[name], text, enter=False)
        self.click_button(verb, dialog)
        return dialog

    def name_file(self, path):
        dialog = self.dialog(QFileDialog)
        self.focus(dialog)
        field = dialog.findChild(QLineEdit, "fileNameEdit")
        field.setText(str(path))  # Typing it would open a list of completions.
        QTest.keyClick(field, Qt.Key.Key_Return)

    def optimise(self):
        self.click(self.window.toolbar.optimise)
        assert self.window.optimiser.running
        self.wait(lambda: not self.window.optimiser.running)
        return self.document.plan

    def export(self, path):
        self.choose(path.suffix)
        self.name_file(path)
        self.wait(lambda: path.name in self.window.exporter.banner.text.text())
