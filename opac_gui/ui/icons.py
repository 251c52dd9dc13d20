"""Vector icons in the theme's colour, from resources/icons/NAME.svg."""

from functools import cache

from PySide6.QtCore import QPoint, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QIcon, QIconEngine, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from opac_gui.bundled import RESOURCES
from opac_gui.ui.theme import current_theme


@cache
def icon(name: str, tone: str = "text") -> QIcon:
    """`tone` names a colour of the theme. The icon follows a change of theme by itself."""
    return QIcon(_Engine((RESOURCES / "icons" / f"{name}.svg").read_text("utf-8"), tone))


class _Engine(QIconEngine):
    def __init__(self, svg: str, tone: str) -> None:
        super().__init__()
        self._svg, self._tone = svg, tone

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        tone = "down" if mode == QIcon.Mode.Disabled else self._tone
        svg = self._svg.replace("currentColor", getattr(current_theme(), tone))
        QSvgRenderer(svg.encode()).render(painter, QRectF(rect))

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        pixmap = QPixmap(size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            self.paint(painter, QRect(QPoint(), size), mode, state)
        return pixmap

    def clone(self) -> QIconEngine:
        return _Engine(self._svg, self._tone)
