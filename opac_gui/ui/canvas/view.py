"""The map widget."""

import html
from collections.abc import Iterable

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QDragMoveEvent,
    QDropEvent,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QSizePolicy, QToolTip, QWidget

from opac_gui.maps.layers import layer_of, pick, tip
from opac_gui.model.plan import Plan
from opac_gui.model.record import Point
from opac_gui.model.scenario import Ref, Scenario
from opac_gui.ui.basemap.basemaps import Basemaps
from opac_gui.ui.canvas.cards import OfferCard, ZoomButtons, notice_box, paint_notice
from opac_gui.ui.canvas.controls import Controls
from opac_gui.ui.canvas.legend import LegendButton
from opac_gui.ui.canvas.navigator import Navigator
from opac_gui.ui.canvas.playback import Playback
from opac_gui.ui.canvas.renderer import Renderer
from opac_gui.ui.canvas.screen import Screen
from opac_gui.ui.canvas.spread import Spread
from opac_gui.ui.canvas.state import MapState, WhatIfPreview
from opac_gui.ui.canvas.welcome import Welcome
from opac_gui.ui.document import Document
from opac_gui.ui.theme import current_theme
from opac_gui.ui.tools import TOOL_MIME
from opac_gui.ui.tools.place import place_node
from opac_gui.ui.widgets import claimed_key, delayed, left_to_right

_NOTICE_MS = 6000
_CROSSHAIR = np.array(
    [[(x * 5, y * 5), (x * 14, y * 14)] for x, y in ((1, 0), (-1, 0), (0, 1), (0, -1))]
)


class MapView(QWidget):
    """The map of a document, with its tools, legend and animation."""

    tool_changed = Signal(str)
    hint_changed = Signal(str)
    cursor_moved = Signal(str)
    context_menu_requested = Signal(QPoint)
    """Where, in the view's own coordinates."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Map")
        self.setMouseTracking(True)
        self.setAcceptDrops(True)
        self.setMinimumSize(320, 240)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.state = state = MapState(document, self)
        self.playback = Playback(self)
        self.spread = Spread(state)
        self.basemaps = Basemaps(state, self)
        self.hint = ""
        self.navigator = Navigator(state, self.basemaps)
        self._controls = Controls(state, self)
        self.renderer = Renderer(state, self.basemaps, self.playback)
        self.legend, self.welcome = LegendButton(self), Welcome(self, self.basemaps)
        self._buttons = ZoomButtons(self, self.zoom_by, self.navigator.fit)
        self.offer = OfferCard(self)
        self._hovered: Ref | None = None
        self._notice = ""
        self._notice_timer = delayed(self, _NOTICE_MS, self.update)

        state.changed.connect(self._follow_state)
        state.overlay_changed.connect(self._load_clock)
        state.message.connect(self._tell)
        document.scenario_changed.connect(self.offer.hide)
        # Later, since the legend follows a change of the map that is still under way.
        self.legend.arranged.connect(delayed(self, 0, self._keep_clear_of_legend).start)
        self.playback.ticked.connect(self.update)
        self.spread.ticked.connect(self.update)
        self.playback.changed.connect(self.update)
        self.basemaps.changed.connect(self.update)
        self.basemaps.relief.pointed.connect(self.cursor_moved)
        self.renderer.settled.connect(self.update)
        self.welcome.place_chosen.connect(self._go_and_draw)
        self._controls.changed.connect(self._follow_controls)
        self._controls.tool_changed.connect(self.tool_changed)
        self._controls.menu_asked.connect(self.context_menu_requested)
        self.navigator.fit()
        self._load_clock()
        self._follow_state()
        self.setFocus()

    @property
    def tool(self) -> str:
        return self._controls.tool.name

    def set_tool(self, name: str) -> None:
        self._controls.set_tool(name)

    def take_keyboard(self) -> None:
        """Focus the field that asks for a place if it is shown, and else the map."""
        (self.welcome.field if self.welcome.field.isVisibleTo(self) else self).setFocus()

    def zoom_by(self, factor: float) -> None:
        self.state.zoom(factor, QRectF(self.rect()).center())

    def set_preview(self, scenario: Scenario, plan: Plan | None, lost: Iterable[Ref] = ()) -> None:
        """Show a what-if until `state.end_preview`, Escape, or any change to the document."""
        self._controls.cancel()
        self.state.start_preview(WhatIfPreview(scenario, plan, frozenset(lost)))

    def _follow_state(self) -> None:
        self.legend.follow(self.state.scene)
        self.welcome.follow(self.state.is_empty, self.state.is_far_out)
        self._follow_controls()

    def _keep_clear_of_legend(self) -> None:
        self.navigator.keep_clear(self.legend.height() if self.legend.entries else 0)

    def _follow_controls(self) -> None:
        controls = self._controls
        gesture = controls.pan or controls.gesture
        self.setCursor(gesture.cursor if gesture and gesture.cursor else controls.tool.cursor)
        hint = (gesture and gesture.hint) or controls.tool.hint_for(self.state)
        if hint != self.hint:
            self.hint = hint
            self.hint_changed.emit(hint)
        self.update()

    def _load_clock(self) -> None:
        if overlay := self.state.overlay:
            laps = [(each.lap, each.cycle) for each in overlay.timetable.schedules.values()]
            moves = bool(laps) or len(overlay.flows.links) > 0
            start = moves and overlay.plan.status != "searching"
            self.playback.load(overlay.timetable.duration, laps, start)
        else:
            self.playback.load(0, [], start=False)

    def _tell(self, text: str) -> None:
        self._notice = text
        self._notice_timer.start()
        self.update()

    def _go_and_draw(self, point: Point) -> None:
        self.setFocus()
        self.navigator.go_to(point)

    def sizeHint(self) -> QSize:
        return QSize(800, 560)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._buttons.move(self.width() - 10 - self._buttons.width(), 10)
        self.offer.arrange()
        self.navigator.resize(self.width(), self.height())

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, state = current_theme(), self.state
        covered = [QRectF(w.geometry()) for w in (self.legend, self._buttons) if w.isVisible()]
        if state.preview:
            covered.append(notice_box(self.width(), state.preview.notice))
        with Screen.on(self, theme) as screen:
            self.renderer.paint(screen, theme, covered)
            self.spread.paint(screen)
            self._paint_pointer(screen)
            if self._notice_timer.isActive():
                paint_notice(screen.painter, self.width(), self._notice, theme)
            elif state.preview:
                paint_notice(screen.painter, self.width(), state.preview.notice, theme)

    def _paint_pointer(self, screen: Screen) -> None:
        controls, scene = self._controls, self.state.scene
        if controls.gesture:
            controls.gesture.paint(screen)
        elif self._hovered:
            layer_of(self._hovered).highlight(screen, scene, self._hovered.id)
        if (at := controls.crosshair) is not None:
            lines = _CROSSHAIR + np.array([at.x(), at.y()])
            screen.lines(lines, screen.colours.halo, 4)
            screen.lines(lines, screen.colours.selection, 2)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            self._show_tip(event)
            return True
        if key := claimed_key(event):
            event.setAccepted(self._controls.claims(key))
            return True
        if isinstance(event, QNativeGestureEvent):
            if event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
                self.state.zoom(1 + event.value(), event.position())
            return True
        return super().event(event)

    def _show_tip(self, event: QHelpEvent) -> None:
        scene = self.state.scene
        hit = None if self._controls.gesture else pick(scene, QPointF(event.pos()))
        if hit is None:
            QToolTip.hideText()
        else:  # Qt guesses whether a tip is markup, so it is made markup that shows the text.
            text = f"<p style='white-space:pre'>{html.escape(left_to_right(tip(scene, hit)))}</p>"
            QToolTip.showText(event.globalPos(), text, self)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._notice_timer.stop()
        self._controls.press(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._controls.press(event, double=True)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        controls, at = self._controls, event.position()
        controls.move(event)
        busy = controls.gesture or controls.pan
        self._hovered = None if busy else controls.tool.target(self.state.scene, at)
        if not controls.pan:  # The same place stays under the cursor.
            self.basemaps.relief.point_at(self.state.scenario_point(at))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._controls.release(event)

    def leaveEvent(self, event: QEvent) -> None:
        self._hovered = None
        self.basemaps.relief.point_at(None)
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._controls.wheel(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.setAccepted(self._controls.key(event))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """The mouse asks on release instead, since dragging with its right button pans."""
        if event.reason() != QContextMenuEvent.Reason.Mouse:
            self.context_menu_requested.emit(event.pos())

    def dragEnterEvent(self, event: QDragMoveEvent) -> None:
        event.setAccepted(event.mimeData().hasFormat(TOOL_MIME))

    def dropEvent(self, event: QDropEvent) -> None:
        name = bytes(event.mimeData().data(TOOL_MIME).data())
        if name in (b"node", b"depot"):
            place_node(self.state, event.position(), depot=name == b"depot")
            event.acceptProposedAction()
            self.setFocus()
