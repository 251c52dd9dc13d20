"""The row of tools, with Optimise at its end."""

from PySide6.QtCore import QMimeData, QPoint, QSize, Qt
from PySide6.QtGui import QAction, QDrag, QMouseEvent, QResizeEvent
from PySide6.QtWidgets import QApplication, QSizePolicy, QToolBar, QToolButton, QWidget

from opac_gui.ui.icons import icon
from opac_gui.ui.menus import Menus
from opac_gui.ui.tools import TOOL_MIME
from opac_gui.ui.widgets import button

_BESIDE, _ALONE = Qt.ToolButtonStyle.ToolButtonTextBesideIcon, Qt.ToolButtonStyle.ToolButtonIconOnly


class _ToolButton(QToolButton):
    """A node or a depot can also be dragged from here to the map."""

    def __init__(self, name: str, action: QAction) -> None:
        super().__init__()
        self._name, self._pressed_at = name, QPoint()
        self.setDefaultAction(action)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position().toPoint()
        super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        moved = (event.position().toPoint() - self._pressed_at).manhattanLength()
        held = event.buttons() & Qt.MouseButton.LeftButton
        draggable = self._name in ("node", "depot")
        if not (draggable and held and moved >= QApplication.startDragDistance()):
            super().mouseMoveEvent(event)
            return
        drag, content = QDrag(self), QMimeData()
        content.setData(TOOL_MIME, self._name.encode())
        drag.setMimeData(content)
        drag.setPixmap(self.icon().pixmap(24))
        drag.setHotSpot(QPoint(12, 12))
        self.setDown(False)
        drag.exec(Qt.DropAction.CopyAction)


class Toolbar(QToolBar):
    def __init__(self, menus: Menus) -> None:
        super().__init__(movable=False, iconSize=QSize(20, 20))
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self._menus = menus
        self.buttons: dict[str, QToolButton] = {}
        for name, action in menus.tools.items():
            self._add(name, _ToolButton(name, action))
        self._add_menu("prepare", "Prepare", "prepare")
        self.addSeparator()
        for name in ("undo", "redo"):
            self.addAction(menus.actions[name])
        self._add("online", _ToolButton("online", menus.actions["online"]))
        self.addWidget(gap := QWidget())
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.optimise = button("Optimise", self._optimise_or_stop, "primary")
        self.optimise.setMinimumWidth(self.fontMetrics().horizontalAdvance("Optimise") + 72)
        self.addWidget(self.optimise)
        self._add_menu("analyse", "Analyse", "chart")
        self._add_menu("export", "Export", "export")
        menus.refreshed.connect(self._refresh)

    def _add(self, name: str, made: QToolButton) -> None:
        made.setToolButtonStyle(_BESIDE)
        made.setIconSize(self.iconSize())
        made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.buttons[name] = made
        self.addWidget(made)

    def _add_menu(self, name: str, title: str, icon_name: str) -> None:
        made = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        made.setText(f"{title} ▾")
        made.setToolTip(title)
        made.setIcon(icon(icon_name))
        made.setMenu(menu := self._menus.menus[name])
        # Qt does not tell the button that the pointer left it by way of its menu.
        menu.aboutToHide.connect(lambda: made.setAttribute(Qt.WidgetAttribute.WA_UnderMouse, False))
        self._add(name, made)

    def _optimise_or_stop(self) -> None:
        self._menus.run("stop" if self._menus.actions["stop"].isEnabled() else "optimise")

    def _refresh(self) -> None:
        running = self._menus.actions["stop"].isEnabled()
        self.optimise.setText("Stop" if running else "Optimise")
        self.optimise.setIcon(icon("stop" if running else "play", "on_accent"))
        self.optimise.setToolTip("Keep the best plan so far (Shift+F5)" if running else "Plan (F5)")

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Where room is short, the last tools lose their words rather than Optimise its place."""
        tools = [self.buttons[name] for name in (*self._menus.tools, "online")]
        for tool in tools:
            tool.setToolButtonStyle(_BESIDE)
        for tool in reversed(tools):
            if layout := self.layout():
                layout.invalidate()
            if self.sizeHint().width() > self.width():
                tool.setToolButtonStyle(_ALONE)
        super().resizeEvent(event)
