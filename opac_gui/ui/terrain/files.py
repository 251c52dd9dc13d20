"""Adds, orders and removes a scenario's elevation files."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from opac_gui.model.plan import Plan
from opac_gui.model.record import replace
from opac_gui.model.scenario import Scenario
from opac_gui.model.units import format_length
from opac_gui.terrain.concerns import ground_problems
from opac_gui.terrain.files import elevation_file
from opac_gui.terrain.loading import ELEVATION_SUFFIXES, with_elevation, with_paths
from opac_gui.ui.document import Document, as_stopped, checked_plan
from opac_gui.ui.files.pickers import pick_files
from opac_gui.ui.messages import Dialog, inform
from opac_gui.ui.tasks import run_with_dialog
from opac_gui.ui.widgets import button, column, label, named, row, tooltip

_Then = Callable[[], object] | None
_FILTER = f"Elevation ({' '.join(f'*{suffix}' for suffix in ELEVATION_SUFFIXES)});;All files (*)"


def _change(
    window: QWidget,
    document: Document,
    text: str,
    change: Callable[[Scenario], Scenario],
    then: _Then = None,
) -> None:
    before, last = document.scenario, as_stopped(document.last_plan)

    def work(_: object) -> tuple[Scenario, Plan | None, list[str]]:
        after = change(before)
        # The plan stays if this is the ground that it was made for, found in another folder.
        plan = checked_plan(replace(after, plan=last))
        return after, plan, [concern.text for concern in ground_problems(after)]

    def done(found: tuple[Scenario, Plan | None, list[str]]) -> None:
        after, plan, problems = found
        document.require_unedited(before)
        document.edit(text, after, plan=plan)
        if problems and not isinstance(window, ElevationDialog):
            inform(window, "\n\n".join(problems))
        if then:
            then()

    run_with_dialog(window, "Reading the elevation", work, done)


def add_elevation(
    window: QWidget, document: Document, paths: Sequence[Path], then: _Then = None
) -> None:
    _change(window, document, "Add elevation", lambda before: with_elevation(before, paths), then)


def ask_elevation(window: QWidget, document: Document) -> None:
    if document.scenario.terrain:
        ElevationDialog(window, document).open()
    else:
        _pick(window, document)


def _pick(window: QWidget, document: Document) -> None:
    pick_files(window, "Elevation", _FILTER, partial(add_elevation, window, document))


class ElevationDialog(Dialog):
    """Each change is an undo step at once."""

    def __init__(self, window: QWidget, document: Document) -> None:
        super().__init__(window, "Elevation")
        self._document = document
        self.listing = named(QListWidget(), "Elevation files")
        self._first = button("Move to the &top", partial(self._move, to_top=True))
        self._remove = button("&Remove", partial(self._move, to_top=False))
        add, close = button("&Add…", partial(_pick, self, document)), button("Close", self.accept)
        intro = label(
            "The first file that covers a point gives its height, so put the finest first."
        )
        buttons = row(add, self._first, self._remove, None, close)
        self.setLayout(column(intro, self.listing, buttons, margin=16, spacing=12))
        self.resize(560, 280)
        self.listing.currentRowChanged.connect(self._enable)
        document.scenario_changed.connect(self._refresh)
        self._refresh()

    @property
    def _paths(self) -> list[Path]:
        terrain = self._document.scenario.terrain
        return [Path(name) for name in terrain.paths] if terrain else []

    def _refresh(self) -> None:
        self.listing.clear()
        for file in map(elevation_file, self._paths):
            if file.fault:
                state = file.fault.cause
            else:
                state = f"a height every {format_length(round(file.rasters[0].spacing, 1))}"
            entry = QListWidgetItem(f"{file.path.name}: {state}", self.listing)
            entry.setToolTip(tooltip(str(file.path)))
        self.listing.setCurrentRow(0)
        self._enable()

    def _enable(self) -> None:
        self._first.setEnabled(self.listing.currentRow() > 0)
        self._remove.setEnabled(self.listing.currentRow() >= 0)

    def _move(self, to_top: bool) -> None:
        paths = self._paths
        chosen = paths.pop(self.listing.currentRow())
        paths = [chosen, *paths] if to_top else paths
        text = "Reorder the elevation" if to_top else "Remove elevation"
        _change(self, self._document, text, lambda before: with_paths(before, paths))
