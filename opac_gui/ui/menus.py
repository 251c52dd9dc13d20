"""Turns the commands into actions and menus, and keeps them in step with the window."""

from functools import partial

from PySide6.QtCore import QObject, QPoint, Qt, Signal
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu

from opac_gui.ui import preferences
from opac_gui.ui.commands import COMMANDS, CONTEXT_MENU, MENU_BAR, MENUS, Command
from opac_gui.ui.forms.form import commit_typing
from opac_gui.ui.icons import icon
from opac_gui.ui.messages import showing_errors
from opac_gui.ui.panels.start_screen import examples
from opac_gui.ui.tools import TOOLS
from opac_gui.ui.widgets import tooltip, without_mnemonic
from opac_gui.ui.workbench import Workbench


class Menus(QObject):
    """An action for each command and tool, the menus, and the context menu of the map."""

    refreshed = Signal()

    def __init__(self, window: Workbench) -> None:
        super().__init__(window)
        self._window = window
        self.actions = {name: self._action(name, command) for name, command in COMMANDS.items()}
        self.tools = self._tool_actions()
        self.menus = {name: QMenu(title, window) for name, (title, _) in MENUS.items()}
        for name, (_, entries) in MENUS.items():
            self._fill(self.menus[name], entries)
        for name in MENU_BAR:
            window.menuBar().addMenu(self.menus[name])
        self.menus["tools"].addActions(list(self.tools.values()))
        self.menus["file"].aboutToShow.connect(self._list_files)
        self.actions["online"].setIconText("Online")
        self.actions["online"].setToolTip("Load a street map from the internet")
        # Elsewhere, Space presses the button that has the focus.
        self.actions["play"].setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        window.view.addAction(self.actions["play"])
        window.view.context_menu_requested.connect(self._show_context_menu)

    def run(self, name: str) -> None:
        commit_typing()
        with showing_errors(self._window):
            if COMMANDS[name].when(self._window):
                COMMANDS[name].run(self._window)
        self.refresh()

    def refresh(self) -> None:
        window, history = self._window, self._window.document.undo_stack
        for name, command in COMMANDS.items():
            self.actions[name].setVisible(bool(command.listed(window)))
            self.actions[name].setEnabled(bool(command.when(window)))
            if command.checked:
                self.actions[name].setChecked(bool(command.checked(window)))
        for name, step in (("undo", history.undoText()), ("redo", history.redoText())):
            words = step[:1].lower() + step[1:]
            self.actions[name].setText(f"{COMMANDS[name].label} {without_mnemonic(words)}".strip())
            self.actions[name].setToolTip(tooltip(f"{name.capitalize()} {words}"))
        for name, action in self.tools.items():
            action.setEnabled(window.is_working)
            action.setChecked(name == window.view.tool)
        self.refreshed.emit()

    def _action(self, name: str, command: Command) -> QAction:
        action = QAction(command.label, self._window, checkable=command.checked is not None)
        action.setIconText(command.label.replace("&", "").rstrip("…"))
        if isinstance(command.keys, str):
            action.setShortcuts([QKeySequence(keys) for keys in command.keys.split()])
        else:
            action.setShortcuts(command.keys)
        if command.icon:
            action.setIcon(icon(command.icon))
            action.setIconVisibleInMenu(False)
        action.triggered.connect(lambda: self.run(name))
        self._window.addAction(action)
        return action

    def _tool_actions(self) -> dict[str, QAction]:
        group = QActionGroup(self)
        for tool in TOOLS:
            action = QAction(icon(tool.name), tool.label, group, checkable=True)
            action.setShortcut(QKeySequence(tool.key))
            action.setToolTip(tooltip(f"{tool.hint}. Key: {tool.key}"))
            action.triggered.connect(lambda _=False, name=tool.name: self._pick_tool(name))
        self._window.addActions(group.actions())
        return {tool.name: action for tool, action in zip(TOOLS, group.actions(), strict=True)}

    def _pick_tool(self, name: str) -> None:
        self._window.view.setFocus()
        self._window.view.set_tool(name)

    def _fill(self, menu: QMenu, entries: str, usable_only: bool = False) -> None:
        for name in entries.split():
            if name == "|":
                menu.addSeparator()
            elif name in MENUS:
                menu.addMenu(self.menus[name])
            elif self.actions[name].isEnabled() or not usable_only:
                menu.addAction(self.actions[name])

    def _list_files(self) -> None:
        recent = [(path, str(path)) for path in preferences.recent_files()]
        for name, files in (("recent", recent), ("examples", [e[:2] for e in examples()])):
            menu = self.menus[name]
            menu.clear()
            menu.setEnabled(bool(files))
            for path, title in files:
                menu.addAction(without_mnemonic(title), partial(self._window.storage.open, [path]))

    def _show_context_menu(self, at: QPoint) -> None:
        window = self._window
        menu = QMenu(window)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._fill(menu, CONTEXT_MENU[bool(window.document.selection)], usable_only=True)
        window.editing.menu_point = at
        menu.destroyed.connect(partial(setattr, window.editing, "menu_point", None))
        menu.popup(window.view.mapToGlobal(at))
