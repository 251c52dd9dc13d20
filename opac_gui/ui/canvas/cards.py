"""The cards that float on the map."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QFontMetricsF,
    QGuiApplication,
    QPainter,
    QPainterPath,
    QPaintEvent,
)
from PySide6.QtWidgets import QAbstractButton, QWidget

from opac_gui.maps.strokes import faded, pen
from opac_gui.ui.theme import Theme, current_theme
from opac_gui.ui.widgets import Banner, column, icon_button

_WIDEST_OFFER = 600
_NOTICE_FLAGS = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap


def paint_card(painter: QPainter, box: QRectF, theme: Theme) -> None:
    outline = QPainterPath()
    outline.addRoundedRect(box.adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
    painter.fillPath(outline, faded(theme.panel, 0.93))
    painter.strokePath(outline, pen(theme.border, 1))


def notice_box(view_width: int, text: str) -> QRectF:
    """Where a notice lies on the map."""
    room = QRectF(60, 16, view_width - 120, 200)
    words = QFontMetricsF(QGuiApplication.font()).boundingRect(room, _NOTICE_FLAGS, text)
    return words.adjusted(-12, -6, 12, 6)


def paint_notice(painter: QPainter, view_width: int, text: str, theme: Theme) -> None:
    box = notice_box(view_width, text)
    paint_card(painter, box, theme)
    painter.setFont(QGuiApplication.font())
    painter.setPen(QColor(theme.text))
    painter.drawText(box.adjusted(11, 6, -11, -6), _NOTICE_FLAGS, text)


class MapCard(QWidget):
    """A widget that is painted as a card."""

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            paint_card(painter, QRectF(self.rect()), current_theme())


class OfferCard(Banner):
    """What the user may want after an edit. It floats, so that the map holds still under it."""

    def __init__(self, view: QWidget) -> None:
        super().__init__()
        self._view = view
        self.setParent(view)
        self.setProperty("look", "offer")
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.hide()

    def offer(self, text: str, answers: Mapping[str, Callable[[], object]]) -> None:
        self.tell(text, answers)
        for child in self.findChildren(QAbstractButton):
            child.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # The keys stay with the map.
        self.arrange()

    def arrange(self) -> None:
        """Over the legend, where a fitted network has nothing to hide."""
        width = min(self._view.width() - 16, _WIDEST_OFFER)
        height = self.heightForWidth(width)
        self.setGeometry(8, self._view.height() - 17 - height, width, height)


class ZoomButtons(MapCard):
    """For those who have no wheel."""

    def __init__(
        self, parent: QWidget, zoom_by: Callable[[float], None], fit: Callable[[], None]
    ) -> None:
        super().__init__(parent)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        buttons = (
            icon_button("plus", "Zoom in (+)", lambda: zoom_by(2)),
            icon_button("minus", "Zoom out (−)", lambda: zoom_by(0.5)),
            icon_button("fit", "Show the whole network (F)", fit),
        )
        for each in buttons:
            each.setAutoRaise(True)
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setLayout(column(*buttons, margin=2, spacing=0))
        self.adjustSize()
