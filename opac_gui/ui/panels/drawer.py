"""The space under the map, folded away until one of its tabs is pressed."""

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QStackedWidget, QTableView, QToolButton, QWidget

from opac_gui.ui.icons import icon
from opac_gui.ui.widgets import holding, row, toggle_button


def focus_table(page: QWidget) -> None:
    table = page.findChild(QTableView)
    (table if table and table.isVisible() else page).setFocus()


class Drawer(QStackedWidget):
    """A page for each table or analysis. Its `tab_bar` stands in the status bar."""

    def __init__(self) -> None:
        super().__init__()
        self.tabs: dict[str, QToolButton] = {}
        self.pages: dict[str, QWidget] = {}
        self._tab_row = row(spacing=2)
        self._analyses: set[str] = set()
        self.tab_bar = holding(self._tab_row)
        self.setMinimumHeight(150)
        self.hide()

    def add(self, name: str, title: str, page: QWidget, is_analysis: bool = False) -> None:
        """The pages of analyses share one place for a tab, which the one last opened takes."""
        tab = self.tabs[name] = toggle_button(title)
        tab.setIconSize(QSize(12, 12))
        tab.setIcon(icon("up", "muted"))
        tab.toggled.connect(lambda is_open: tab.setIcon(icon("down" if is_open else "up", "muted")))
        tab.clicked.connect(lambda: self.toggle(name))
        self._tab_row.addWidget(tab)
        self.pages[name] = page
        self.addWidget(page)
        if is_analysis:
            self._analyses.add(name)
            tab.hide()

    def open(self, name: str) -> None:
        for other, tab in self.tabs.items():
            tab.setChecked(other == name)
            if {name, other} <= self._analyses:
                tab.setVisible(other == name)
        self.setCurrentWidget(self.pages[name])
        self.show()
        focus_table(self.pages[name])

    def fold(self) -> None:
        for tab in self.tabs.values():
            tab.setChecked(False)
        self.hide()

    def drop_analyses(self) -> None:
        """Take away the tab of the analyses, and fold if one of them is open."""
        if any(self.tabs[name].isChecked() for name in self._analyses):
            self.fold()
        for name in self._analyses:
            self.tabs[name].hide()

    def toggle(self, name: str) -> None:
        if not self.isHidden() and self.currentWidget() is self.pages[name]:
            self.fold()
        else:
            self.open(name)
