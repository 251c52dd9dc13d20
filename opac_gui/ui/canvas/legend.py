"""The key to the map. It lists only what is on the map, and folds away with a click."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from PySide6.QtCore import QPoint, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QAbstractButton, QWidget

from opac_gui.model.palette import UNDELIVERED
from opac_gui.ui.canvas import shapes, symbols
from opac_gui.ui.canvas.frame import Frame
from opac_gui.ui.canvas.network_layer import DEMAND_DASHES, DOWN_DASHES, stamp
from opac_gui.ui.canvas.plan_layer import paint_full_marks
from opac_gui.ui.canvas.strokes import blank, draw_lines, faded, smooth_painter
from opac_gui.ui.theme import Theme, current_theme

_SAMPLE = 20
_SCALE_BAR_ROOM = 165
_CREDIT_ROOM = 17
_PAD = 7
_LINE = np.array([[[0.0, 0.0], [_SAMPLE, 0.0]]])
_MIDDLE = _LINE.mean(axis=1)

Sample = Callable[[QPainter, Theme], None]


def _symbol(kind: symbols.Symbol, radius: float, painter: QPainter, theme: Theme) -> None:
    stamp(painter, kind, radius, theme, _MIDDLE)


def _line(
    tone: str, width: float, dashes: tuple[int, ...], arrow: bool, painter: QPainter, theme: Theme
) -> None:
    colour = getattr(theme, tone, tone)
    draw_lines(painter, _LINE, colour, width, dashes)
    if arrow:
        draw_lines(painter, shapes.chevrons(_MIDDLE, np.array([[1.0, 0.0]]), 5), colour, 1.8)


def _full(painter: QPainter, theme: Theme) -> None:
    draw_lines(painter, _LINE, faded(theme.flow, 0.62), 3)
    paint_full_marks(painter, 2 * _LINE - _MIDDLE, theme)


def _undelivered(painter: QPainter, theme: Theme) -> None:
    draw_lines(painter, _LINE, UNDELIVERED, 1.5, (4, 2))
    stamp(painter, "undelivered", 6, theme, _MIDDLE)


def _zone(painter: QPainter, theme: Theme) -> None:
    painter.setPen(symbols.pen(theme.zone, 1))
    painter.setBrush(symbols.hatching(theme.zone, painter.device().devicePixelRatioF()))
    painter.drawRect(QRectF(1.5, -4.5, _SAMPLE - 3, 9))


def _entries(frame: Frame) -> Iterator[tuple[str, Sample]]:
    network, overlay = frame.network, frame.overlay
    if not network.depot.all():
        yield "Node", partial(_symbol, "node", 3.5)
    if network.depot.any():
        yield "Depot", partial(_symbol, "depot", 6)
    if network.guessed.any():
        yield "Position guessed", partial(_symbol, "guessed", 4)
    if network.down.any():
        yield "Node down", partial(_symbol, "down", 4)
    if not network.link_down.all():
        yield "Link", partial(_line, "link", 1.5, (), False)
    if network.one_way.any():
        yield "One-way link", partial(_line, "link", 1.5, (), True)
    if network.link_down.any():
        yield "Link down", partial(_line, "down", 1.5, DOWN_DASHES, False)
    if network.zones:
        yield "No-fly zone", _zone
    if len(network.corridor_ends):
        yield "Corridor", lambda p, theme: draw_lines(p, _LINE, faded(theme.good, 0.2), 9)
    if overlay is None:
        if len(network.volumes):
            text = _counted("Demand", len(frame.demands), len(network.volumes))
            yield text, partial(_line, "demand", 1.5, DEMAND_DASHES, True)
        return
    if overlay.tracks:
        yield "Drone loop", partial(_line, overlay.tracks[0].colour, 2.5, (), True)
    if len(overlay.flows.links):
        yield "Data, wider for more", lambda p, t: draw_lines(p, _LINE, faded(t.flow, 0.62), 4)
    if len(overlay.full_links):
        yield "Full link", _full
    if len(frame.demands):
        yield _counted("Undelivered", len(frame.demands), len(overlay.worst_demands)), _undelivered


def _counted(text: str, shown: int, total: int) -> str:
    return text if shown == total else f"{text} (largest {shown} of {total:,})"


class Legend(QAbstractButton):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setCheckable(True)
        self.setChecked(True)
        self.setAccessibleName("Legend")
        self.setToolTip("Show or hide the legend")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFont(symbols.font())
        self.entries: dict[str, Sample] = {}
        self._picture: tuple[object, QPixmap] | None = None
        self._view = QSize()
        self._places: list[QPoint] = []
        self.toggled.connect(self._arrange)
        self.hide()

    def follow(self, frame: Frame) -> None:
        entries, view = dict(_entries(frame)), QSize(frame.camera.width, frame.camera.height)
        if list(entries) != list(self.entries) or view != self._view:
            self.entries, self._view = entries, view
            self.setVisible(bool(entries))
            self._arrange()

    def _arrange(self) -> None:
        """In rows along the bottom of the map, where it hides the least."""
        metrics, room = self.fontMetrics(), self._view.width() - _SCALE_BAR_ROOM
        step = metrics.height() + 2
        x, y, right = _PAD, _PAD - 3, 0
        self._places = []
        for text in self.entries if self.isChecked() else ():
            width = _SAMPLE + 5 + metrics.horizontalAdvance(text)
            if x > _PAD and x + width + _PAD > room:
                x, y = _PAD, y + step
            self._places.append(QPoint(x, y + step // 2))
            right, x = max(right, x + width), x + width + 2 * _PAD
        self.resize(
            (right or _PAD + metrics.horizontalAdvance("Legend")) + _PAD, y + step + _PAD - 3
        )
        self.move(8, self._view.height() - _CREDIT_ROOM - self.height())
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, ratio = current_theme(), self.devicePixelRatioF()
        key = (theme, ratio, list(self.entries), self._places, self.hasFocus())
        if self._picture is None or self._picture[0] != key:
            self._picture = key, blank(self.width(), self.height(), ratio)
            with smooth_painter(self._picture[1]) as painter:
                self._paint(painter, theme)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture[1])

    def _paint(self, painter: QPainter, theme: Theme) -> None:
        box = QRectF(self.rect())
        symbols.paint_card(painter, box, theme)
        painter.setFont(self.font())
        if self.hasFocus():
            painter.setPen(QColor(theme.accent))
            painter.drawRoundedRect(box.adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
        if not self.isChecked():
            painter.setPen(QColor(theme.text))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, "Legend")
            return
        for (text, sample), place in zip(self.entries.items(), self._places, strict=True):
            painter.translate(place)
            sample(painter, theme)
            painter.setPen(QColor(theme.text))
            painter.drawText(QPointF(_SAMPLE + 5, self.fontMetrics().capHeight() / 2), text)
            painter.translate(-place)
