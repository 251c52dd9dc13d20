"""The first screen: an example, a new map, or a recent file."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from opac_gui.bundled import EXAMPLES
from opac_gui.ui import preferences
from opac_gui.ui.icons import icon
from opac_gui.ui.widgets import Card, button, clear, column, holding, label, row, scrolling

_RECENT_SHOWN = 4


def examples() -> list[tuple[Path, str, str]]:
    """Each example's file, its name, and what it shows."""
    found = []
    for path in sorted(EXAMPLES.glob("*.opac")):
        fields = json.loads(path.read_bytes())
        story = fields.get("description", "").partition(". ")[0].rstrip(".")
        found.append((path, fields.get("name", path.stem), f"{story}."))
    return found


class StartScreen(QWidget):
    file_chosen = Signal(object)

    def __init__(self, run: Callable[[str], object]) -> None:
        """`run` takes the name of a command."""
        super().__init__()
        self.new_button = button("New map", partial(run, "new"), "primary")
        others = [button("Open…", partial(run, "open")), button("Import…", partial(run, "import"))]
        for each, name in zip(others, ("open", "import"), strict=True):
            each.setIcon(icon(name))
            each.setMinimumHeight(self.new_button.sizeHint().height())
        for each in (self.new_button, *others):
            each.setAutoDefault(True)
        self.example_cards = self._cards(grid := QGridLayout(), examples())
        self._recent, self._recent_heading = QGridLayout(), label("Recent", "heading")
        purpose = "Plan how drones ferry data over a damaged mesh network."
        drop = label(
            "or drop a file here: CSV, Excel, GeoJSON, KML and more", tone="muted", wrap=False
        )
        page = column(
            column(label("OPAC", "title"), label(purpose, tone="muted"), spacing=2),
            row(self.new_button, *others, drop, None, spacing=10),
            column(self._recent_heading, self._recent),
            column(label("Try an example", "heading"), grid),
            spacing=22,
        )
        middle = row(None, holding(page), None)
        middle.setStretch(1, 4)
        self.setLayout(column(scrolling(column(None, middle, None, margin=16))))
        self.setFocusProxy(self.new_button)

    def showEvent(self, event: QShowEvent) -> None:
        clear(self._recent)
        recent = preferences.recent_files()[:_RECENT_SHOWN]
        self._cards(self._recent, [(p, p.stem, str(p.parent)) for p in recent])
        self._recent_heading.setVisible(bool(recent))

    def _cards(self, grid: QGridLayout, files: list[tuple[Path, str, str]]) -> list[Card]:
        cards = [Card(name, text, partial(self.file_chosen.emit, p)) for p, name, text in files]
        for index, card in enumerate(cards):
            grid.addWidget(card, *divmod(index, 2))
        grid.setSpacing(10)
        grid.setColumnStretch(0, 1)
        grid.setColumnStretch(1, 1)
        return cards
