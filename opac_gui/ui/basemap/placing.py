"""The dialog that ties two points of a picture to their places on the map."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QImage, QMouseEvent, QPainter, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QGridLayout, QLabel, QLineEdit, QRadioButton, QSpinBox, QWidget

from opac_gui.maps.camera import Camera, Projection
from opac_gui.maps.layers.loops import paint_number
from opac_gui.model.errors import InputError
from opac_gui.model.record import Point
from opac_gui.model.scenario import Anchor, Basemap, Scenario
from opac_gui.model.units import parse_position
from opac_gui.ui.basemap.places import x_and_y
from opac_gui.ui.canvas.screen import Screen
from opac_gui.ui.messages import Question
from opac_gui.ui.theme import current_theme
from opac_gui.ui.widgets import column, label, named

_ABOUT = (
    "Click two points that you know, far apart, and say where each one is. Scroll to zoom and drag"
    " to pan. Without a click, the points are the picture's top left and bottom right corners."
)
_Use = Callable[[Basemap], object]
_CROSS = np.array([[(-12, 0), (12, 0)], [(0, -12), (0, 12)]], float)


class _PictureView(QWidget):
    clicked = Signal(QPointF)
    """In the picture's pixels."""

    def __init__(self, image: QImage) -> None:
        super().__init__()
        self.setMinimumSize(560, 260)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._image = image
        self._corners = np.array([(0, 0), (image.width(), image.height())], float)
        self.camera = Camera()
        self.points: list[Point] = []
        self._pressed = self._last = QPointF()

    def resizeEvent(self, event: QResizeEvent) -> None:
        resized = replace(self.camera, width=self.width(), height=self.height())
        self.camera = resized.framing(self._corners, 1)

    def wheelEvent(self, event: QWheelEvent) -> None:
        factor = 1.35 ** (event.angleDelta().y() / 120)
        self.camera = self.camera.zoomed(factor, event.position(), Projection("plane"))
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._last = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        step, self._last = event.position() - self._last, event.position()
        self.camera = self.camera.panned(step.x(), step.y())
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        if (at - self._pressed).manhattanLength() < 5:
            self.clicked.emit(QPointF(*self.camera.to_world((at.x(), at.y()))))

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        low, high = self.camera.to_screen(self._corners)
        with Screen.on(self, theme) as screen:
            painter = screen.painter
            painter.fillRect(self.rect(), theme.border)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(QRectF(QPointF(*low), QPointF(*high)), self._image)
            for number, at in enumerate(self.camera.to_screen(np.array(self.points)), 1):
                screen.lines(_CROSS + at, theme.halo, 4)
                screen.lines(_CROSS + at, theme.selection, 2)
                paint_number(screen, str(number), QPointF(*(at + 11)), theme.selection)


class _Row:
    def __init__(self, grid: QGridLayout, number: int, image: QImage, example: str) -> None:
        self.name = f"Point {number}"
        self.chosen = QRadioButton(f"Point &{number}")
        self.x = QSpinBox(prefix="x ", suffix=" px", maximum=image.width())
        self.y = QSpinBox(prefix="y ", suffix=" px", maximum=image.height())
        self.place = named(QLineEdit(placeholderText=example), f"Place of {self.name}")
        for index, widget in enumerate((self.chosen, self.x, self.y, QLabel("is at"), self.place)):
            grid.addWidget(widget, number - 1, index)

    @property
    def pixel(self) -> Point:
        return float(self.x.value()), float(self.y.value())

    def set_pixel(self, x: float, y: float) -> None:
        self.x.setValue(round(x))
        self.y.setValue(round(y))


class PlacePictureDialog(Question):
    def __init__(
        self, parent: QWidget, scenario: Scenario, path: Path, image: QImage, use: _Use
    ) -> None:
        super().__init__(parent, "Place the picture", lambda: use(self._basemap()))
        self.resize(760, 600)
        self._scenario, self._path = scenario, path
        self.picture = _PictureView(image)
        numbers = "Latitude, longitude" if scenario.coordinates == "wgs84" else "x, y in metres"
        grid = QGridLayout()
        self.rows = [_Row(grid, n, image, f"{numbers}, or the name of a node") for n in (1, 2)]
        self.credit = named(QLineEdit(placeholderText="Whose picture it is"), "Credit")
        grid.addWidget(QLabel("Credit"), 2, 0)
        grid.addWidget(self.credit, 2, 1, 1, 4)
        parts = label(_ABOUT), self.picture, grid, self.problem, self.answers()
        self.setLayout(column(*parts, margin=11, grow=self.picture))
        self.picture.clicked.connect(self._pick)
        for row in self.rows:
            row.x.valueChanged.connect(self._show_points)
            row.y.valueChanged.connect(self._show_points)
        self.rows[0].chosen.setChecked(True)
        self.rows[1].set_pixel(image.width(), image.height())
        if scenario.basemap and scenario.basemap.path == str(path):
            self._fill(scenario.basemap)

    def _fill(self, basemap: Basemap) -> None:
        self.credit.setText(basemap.credit or "")
        for row, anchor in zip(self.rows, basemap.anchors, strict=False):
            row.set_pixel(*anchor.pixel)
            x, y = anchor.place
            on_earth = self._scenario.coordinates == "wgs84"
            row.place.setText(f"{y:.7f}, {x:.7f}" if on_earth else f"{x:.2f}, {y:.2f}")

    def _show_points(self) -> None:
        self.picture.points = [row.pixel for row in self.rows]
        self.picture.update()

    def _pick(self, pixel: QPointF) -> None:
        row, other = self.rows if self.rows[0].chosen.isChecked() else self.rows[::-1]
        row.set_pixel(pixel.x(), pixel.y())
        other.chosen.setChecked(True)
        row.place.setFocus()

    def _place(self, row: _Row) -> Point:
        text = row.place.text().strip()
        for node in self._scenario.nodes:
            if text.casefold() in (node.id.casefold(), node.label.casefold()):
                return node.point
        try:
            if not text:
                raise InputError("say where it is")
            if self._scenario.coordinates == "wgs84":
                return parse_position(text)
            return x_and_y(text)
        except InputError as fault:
            raise InputError(fault.cause, row.name) from None

    def _basemap(self) -> Basemap:
        a, b = (Anchor(pixel=row.pixel, place=self._place(row)) for row in self.rows)
        if a.pixel == b.pixel or a.place == b.place:
            raise InputError("The two points must differ, both in the picture and on the map")
        credit = self.credit.text().strip() or None
        return Basemap(path=str(self._path), anchors=(a, b), credit=credit)
