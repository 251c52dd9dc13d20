"""Zoom buttons on the map, for those who have no wheel."""

from collections.abc import Callable

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QToolButton, QVBoxLayout, QWidget

from opac_gui.ui.canvas.cards import paint_card
from opac_gui.ui.icons import icon
from opac_gui.ui.theme import current_theme


class ZoomButtons(QWidget):
    def __init__(
        self, parent: QWidget, zoom_by: Callable[[float], None], fit: Callable[[], None]
    ) -> None:
        super().__init__(parent)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        column = QVBoxLayout(self)
        column.setContentsMargins(2, 2, 2, 2)
        column.setSpacing(0)
        for name, text, action in (
            ("plus", "Zoom in (+)", lambda: zoom_by(2)),
            ("minus", "Zoom out (−)", lambda: zoom_by(0.5)),
            ("fit", "Show the whole network (F)", fit),
        ):
            button = QToolButton(autoRaise=True)
            button.setIcon(icon(name))
            button.setText(text)
            button.setToolTip(text)
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.clicked.connect(action)
            column.addWidget(button)
        self.adjustSize()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            paint_card(painter, QRectF(self.rect()), current_theme())
