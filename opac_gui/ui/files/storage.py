"""New, open, save and import, with a question before any work would be lost."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path

from PySide6.QtCore import QMimeData, QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from opac_gui.bundled import EXAMPLES
from opac_gui.formats.native import load_scenario, save_scenario
from opac_gui.model import defaults, edits
from opac_gui.model.errors import OpacError
from opac_gui.model.plan import Plan
from opac_gui.model.progress import Progress
from opac_gui.model.scenario import Coordinates, Scenario
from opac_gui.terrain.loading import ELEVATION_SUFFIXES, is_elevation
from opac_gui.ui import preferences
from opac_gui.ui.basemap.dialogs import BASEMAP_SUFFIXES, use_basemap_file
from opac_gui.ui.document import Document, checked_plan
from opac_gui.ui.files.pickers import pick_files, pick_target
from opac_gui.ui.forms.form import commit_typing
from opac_gui.ui.messages import Answers, ask, show_error
from opac_gui.ui.tasks import Task, run_with_dialog
from opac_gui.ui.terrain.files import add_elevation
from opac_gui.ui.widgets import Banner

Done = Callable[[bool], object]
"""Is told whether the work is safe to leave: saved, or given up."""
Stamp = tuple[int, int] | None
"""A file's time and size, or None if it is missing."""
_SCENARIOS = "OPAC scenarios (*.opac)"
_WATCH_MS = 2000


def _stamp(path: Path) -> Stamp:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def read_scenario(path: Path, progress: Progress) -> tuple[Scenario, Plan | None]:
    scenario = load_scenario(path)
    progress(0.5, "Checking its plan")
    return scenario, checked_plan(scenario)


def local_files(content: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in content.urls() if url.isLocalFile()]


def _load_readers(progress: Progress) -> None:
    """Their libraries take long enough to load that the window would stall."""
    for name in ("readers", "assemble"):
        import_module(f"opac_gui.formats.importing.{name}")


def _ignore(succeeded: bool) -> None:
    """For a caller that does not wait for the outcome."""


class Storage(QObject):
    """Reads and writes the document's file in the background, and watches it for changes."""

    saved = Signal(object)
    imported = Signal()

    def __init__(self, window: QWidget, document: Document) -> None:
        super().__init__(window)
        self._window, self._document = window, document
        self.banner = Banner()
        self._known: Stamp = None
        """The file on disk as it was when we last read or wrote it."""
        self._announced: Stamp = None
        self._saving: Task | None = None
        self._opening: Task | None = None
        self._generation = 0
        """Counts the scenarios opened, so that a slow save is not credited to the next one."""
        self.watch = QTimer(self, interval=_WATCH_MS)
        self.watch.timeout.connect(self.check_disk)
        self.watch.start()
        document.replaced.connect(self._start_afresh)

    @property
    def title(self) -> str:
        document = self._document
        return document.path.stem if document.path else document.scenario.name or "Untitled"

    def suggested_path(self, ending: str) -> Path:
        if path := self._document.path:
            return path.with_suffix(ending)
        return Path(re.sub(r'[\s<>:"/\\|?*\x00-\x1f]+', " ", self.title).strip()[:80] + ending)

    def confirm_discard(self, done: Done) -> None:
        """Tell `done` whether the open scenario may go, after offering to save it."""
        commit_typing()
        if not self._document.modified:
            done(True)
            return
        answers: Answers = {
            "&Save": partial(self.save, done),
            "&Don't save": partial(done, True),
            "Cancel": partial(done, False),
        }
        ask(self._window, f"Save the changes to {self.title}?", answers)

    def after_confirming(self, go_on: Callable[[], object]) -> None:
        self.confirm_discard(lambda agreed: agreed and go_on())

    def new(self, coordinates: Coordinates = "wgs84") -> None:
        blank = defaults.new_work(edits.blank_scenario(coordinates))
        self.after_confirming(lambda: self._document.load(blank, None, None))

    def make(self, title: str, work: Callable[[Progress], Scenario]) -> None:
        """Open a scenario that takes a while to make."""

        def made(scenario: Scenario) -> None:
            self.after_confirming(partial(self._document.reset, scenario))

        run_with_dialog(self._window, title, work, made)

    def choose_and_open(self) -> None:
        pick_files(self._window, "Open", f"{_SCENARIOS};;All files (*)", self.open)

    def choose_and_import(self) -> None:
        pick_files(self._window, "Import", "All files (*)", self.start_import)

    def open(self, paths: Sequence[Path]) -> None:
        """Open one scenario, put elevation or a map under this one, or import anything else."""

        def sort_out(elevation: list[Path]) -> None:
            rest = [path for path in paths if path not in elevation]
            is_map = len(rest) == 1 and rest[0].suffix.lower() in BASEMAP_SUFFIXES
            if elevation and (is_map or not rest):
                then = partial(self._open, rest) if rest else None
                add_elevation(self._window, self._document, elevation, then)
            else:
                self._open(paths)

        if any(path.suffix.lower() in ELEVATION_SUFFIXES for path in paths):
            title = f"Reading {paths[0].name}"
            run_with_dialog(self._window, title, lambda _: [*filter(is_elevation, paths)], sort_out)
        else:
            self._open(paths)

    def _open(self, paths: Sequence[Path]) -> None:
        ending = paths[0].suffix.lower() if len(paths) == 1 else ""
        if ending == ".opac":
            self.after_confirming(partial(self._read, paths[0].absolute()))
        elif ending in BASEMAP_SUFFIXES:
            use_basemap_file(self._window, self._document, paths[0])
        else:
            self.start_import(paths)

    def start_import(self, source: Sequence[Path] | str) -> None:
        """Preview some files, or pasted text."""

        def show(_: object) -> None:
            from opac_gui.ui.importing.preview import ImportPreview  # Deferred: slow to load.

            preview = ImportPreview(self._window, self._document, source, self.after_confirming)
            preview.open()
            preview.accepted.connect(self.imported)

        run_with_dialog(self._window, "Getting ready to import", _load_readers, show)

    def _read(self, path: Path) -> None:
        stamp, agreed_to_lose = _stamp(path), self._document.scenario

        def show(scenario: Scenario, plan: Plan | None) -> None:
            is_example = path.parent == EXAMPLES.absolute()
            self._document.load(scenario, None if is_example else path, plan)
            self._known = self._announced = stamp
            if not is_example:
                preferences.note_recent(path)

        def opened(found: tuple[Scenario, Plan | None]) -> None:
            if self._document.scenario is agreed_to_lose:
                show(*found)
            else:
                self.after_confirming(partial(show, *found))

        def failed(fault: OpacError) -> None:
            if stamp is None:
                preferences.forget_recent(path)
            show_error(self._window, fault)

        if self._opening:
            self._opening.cancel()
        title, work = f"Opening {path.name}", partial(read_scenario, path)
        self._opening = run_with_dialog(self._window, title, work, opened, failed)

    def save(self, done: Done = _ignore) -> None:
        path = self._document.path
        if self._saving and self._saving.running:
            self._saving.ended.connect(lambda: QTimer.singleShot(0, self, partial(self.save, done)))
        elif path is None:
            self.save_as(done)
        elif _stamp(path) in (self._known, None):
            self._write(path, done)
        else:
            answers: Answers = {
                "Save &as…": partial(self.save_as, done),
                "&Overwrite": partial(self._write, path, done),
                "Cancel": partial(done, False),
            }
            ask(self._window, f"{path.name} has changed on disk since you opened it.", answers)

    def save_as(self, done: Done = _ignore) -> None:
        suggestion, write = self.suggested_path(".opac"), partial(self._write, done=done)
        pick_target(self._window, "Save as", _SCENARIOS, suggestion, write, partial(done, False))

    def _write(self, path: Path, done: Done) -> None:
        document, generation = self._document, self._generation
        scenario, plan, whole = document.scenario, document.last_plan, document.for_saving()

        def write(_: Progress) -> Stamp:
            save_scenario(whole, path)
            return _stamp(path)

        def written(stamp: Stamp) -> None:
            preferences.note_recent(path)
            if generation == self._generation:
                self._known = self._announced = stamp
                self.banner.hide()
                document.mark_saved(path)
                if document.scenario is not scenario or document.last_plan is not plan:
                    document.mark_unsaved()
                self.saved.emit(path)
            if document.scenario is scenario or done is _ignore:
                done(True)
            else:
                self.confirm_discard(done)

        def failed(fault: OpacError) -> None:
            show_error(self._window, f"{fault}. Your work is still open; save it somewhere else")
            done(False)

        self._saving = Task(self, write, written, failed)

    def note_read_at(self, nanoseconds: int) -> None:
        """Record when the open work was read, so that saving asks before replacing a newer file."""
        if self._known and self._known[0] > nanoseconds:
            self._known = None

    def check_disk(self) -> None:
        path = self._document.path
        if path is None or (self._saving and self._saving.running):
            return
        if (stamp := _stamp(path)) != self._announced:
            self._announced, had_work = stamp, self._document.modified
            self._document.mark_unsaved()
            if stamp is None:
                self.banner.tell(f"{path.name} is no longer on disk.", {"Save again": self.save})
            else:
                reload = partial(self._reload, path, had_work, self._document.last_plan)
                news = f"{path.name} was changed by another program."
                self.banner.tell(news, {"Reload": reload, "Keep mine": self.banner.hide})

    def _reload(self, path: Path, had_work: bool, plan_then: Plan | None) -> None:
        commit_typing()
        document = self._document
        if had_work or document.undo_stack.canUndo() or document.last_plan is not plan_then:
            answers = {"&Reload": partial(self._read, path), "Cancel": None}
            ask(self._window, "Reloading drops the work done here.", answers)
        else:
            self._read(path)

    def _start_afresh(self) -> None:
        self._generation += 1
        self.banner.hide()
        path = self._document.path
        self._known = self._announced = _stamp(path) if path else None
