"""The key to the map. It lists only what is on the map, and folds away with a click."""

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QAbstractButton, QWidget

from opac_gui.maps.layers import legend_entries
from opac_gui.maps.legend import Legend, LegendEntry
from opac_gui.maps.scene import Scene
from opac_gui.maps.surface import Lettering
from opac_gui.ui.canvas.cards import paint_card
from opac_gui.ui.canvas.screen import Screen, blank, measure
from opac_gui.ui.theme import Theme, current_theme

_SCALE_BAR_ROOM = 175
_CREDIT_ROOM = 17
_PAD = 5
_MOST_OF_THE_MAP, _ALWAYS_OPEN = 0.14, 36
"""The height up to which it stays unfolded: a share of the map's, or so many pixels."""
_LETTERING = Lettering(halo=False, longest=1000)


class LegendButton(QAbstractButton):
    """The legend on a card in the bottom left corner of its parent.

    Until the user has clicked it, it folds by itself where it would take too much of the map.
    """

    arranged = Signal()

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setCheckable(True)
        self.setChecked(True)
        self.setAccessibleName("Legend")
        self.setToolTip("Show or hide the legend")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.entries: dict[str, LegendEntry] = {}
        self._picture: tuple[object, QPixmap] | None = None
        self._view = (0, 0)
        self._legend = Legend([], 0, _LETTERING, measure)
        self._chosen = False
        self.clicked.connect(self._choose)
        self.hide()

    def follow(self, scene: Scene) -> None:
        entries, view = {entry.text: entry for entry in legend_entries(scene)}, scene.camera.size
        if list(entries) != list(self.entries) or view != self._view:
            self.entries, self._view = entries, view
            self.setVisible(bool(entries))
            self._arrange()

    def _choose(self) -> None:
        self._chosen = True
        self._arrange()

    def _arrange(self) -> None:
        """In rows along the bottom of the map, where it hides the least."""
        entries, room = list(self.entries.values()), self._view[0] - _SCALE_BAR_ROOM
        self._legend = legend = Legend([entries], room, _LETTERING, measure)
        if not self._chosen:
            self.setChecked(legend.height <= max(self._view[1] * _MOST_OF_THE_MAP, _ALWAYS_OPEN))
        size = (legend.width, legend.height) if self.isChecked() else measure("Legend", _LETTERING)
        self.resize(round(size[0]) + 2 * _PAD + 2, round(size[1]) + 2 * _PAD - 2)
        self.move(8, self._view[1] - _CREDIT_ROOM - self.height())
        self.update()
        self.arranged.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, ratio = current_theme(), self.devicePixelRatioF()
        key = (theme, ratio, self._legend, self.hasFocus())
        if self._picture is None or self._picture[0] != key:
            self._picture = key, blank(self.width(), self.height(), ratio)
            with Screen.on(self._picture[1], theme) as screen:
                self._paint(screen, theme)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture[1])

    def _paint(self, screen: Screen, theme: Theme) -> None:
        painter, box = screen.painter, QRectF(self.rect())
        paint_card(painter, box, theme)
        if self.hasFocus():
            painter.setPen(QColor(theme.accent))
            painter.drawRoundedRect(box.adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
        if self.isChecked():
            painter.translate(_PAD + 2, _PAD - 1)
            self._legend.paint(screen)
        else:
            screen.write("Legend", box, _LETTERING, theme.text)
