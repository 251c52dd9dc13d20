"""A copy of unsaved work, kept fresh in the background and offered back after a crash.

Each window has its own copy and holds a lock beside it. A copy whose lock is free was left behind.
"""

import uuid
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, Signal
from PySide6.QtWidgets import QWidget

from opac_gui.formats.native import save_scenario
from opac_gui.model.errors import OpacError
from opac_gui.model.plan import Plan
from opac_gui.model.record import replace
from opac_gui.model.scenario import Scenario
from opac_gui.ui import preferences
from opac_gui.ui.document import Document
from opac_gui.ui.files.storage import Storage, read_scenario
from opac_gui.ui.messages import ask, inform, show_error
from opac_gui.ui.tasks import Latest, run_with_dialog
from opac_gui.ui.widgets import delayed

_DELAY_MS = 3000
_ORIGIN = "autosave_of"
"""The field of the copy that names the file which it stands for."""


def _lock(copy: Path) -> QLockFile:
    lock = QLockFile(str(copy.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # Only the death of its owner frees it, not its age.
    return lock


def _left_behind(lock: QLockFile) -> bool:
    """On a full disk no lock can be made, and the copy must be offered all the same."""
    return lock.tryLock(0) or lock.error() != QLockFile.LockError.LockFailedError


def _delete(copy: Path) -> None:
    with suppress(OSError):
        copy.unlink()


class Autosave(QObject):
    failed = Signal(str)

    def __init__(self, window: QWidget, document: Document, storage: Storage) -> None:
        super().__init__(window)
        self._window, self._document, self._storage = window, document, storage
        self.copy = preferences.data_folder() / "autosave" / f"{uuid.uuid4().hex}.opac"
        self._lock = _lock(self.copy)
        self._writer = Latest(self)
        self._has_failed = self._closed = False
        self.timer = delayed(self, _DELAY_MS, self._write)
        document.scenario_changed.connect(self._schedule)
        document.saved_state_changed.connect(self._schedule)
        storage.saved.connect(self._tidy)
        # Both of these take the warning off the screen.
        storage.saved.connect(self._warn_again)
        document.replaced.connect(self._warn_again)

    def close(self) -> None:
        """Delete the copy. Call this when the work is saved or given up and no task is running."""
        self._closed = True
        _delete(self.copy)
        self._lock.unlock()

    def keep_now(self) -> None:
        """Write the copy at once, if the program ends with unsaved work in an open window."""
        if self._document.modified and not self._closed:
            with suppress(OpacError):
                save_scenario(self._prepare(), self.copy)

    def _schedule(self) -> None:
        if not self.timer.isActive():  # Restarting it would let steady editing put it off forever.
            self.timer.start()

    def _tidy(self, _: object = None) -> None:
        if not self._document.modified:
            _delete(self.copy)

    def _write(self) -> None:
        if self._writer.running:
            self.timer.start()
            return
        if self._closed or not self._document.modified:
            _delete(self.copy)
            return
        marked = self._prepare()
        self._writer.run(lambda _: save_scenario(marked, self.copy), self._tidy, self._report)

    def _prepare(self) -> Scenario:
        scenario, path = self._document.for_saving(), self._document.path
        with suppress(OSError):  # Writing the copy will say what is wrong.
            self.copy.parent.mkdir(parents=True, exist_ok=True)
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        return replace(scenario, unknown=(scenario.unknown or {}) | {_ORIGIN: path and str(path)})

    def _warn_again(self) -> None:
        self._has_failed = False

    def _report(self, fault: OpacError) -> None:
        self._schedule()  # There may be room by then.
        if not self._has_failed:
            self._has_failed = True
            self.failed.emit(f"Autosave does not work, so save often. {fault}")

    def offer_recovery(self, quietly: bool = True) -> None:
        """Offer the newest copy that was left behind. `quietly`: say nothing if there is none."""
        dated = []
        for copy in self.copy.parent.glob("*.opac"):
            with suppress(OSError):  # Another window may just have removed it.
                dated.append((copy.stat().st_mtime, copy))
        for seconds, copy in sorted(dated, reverse=True):
            if copy != self.copy and _left_behind(lock := _lock(copy)):
                when = datetime.fromtimestamp(seconds).strftime("%d %b at %H:%M")
                offer = partial(self._offer, copy, lock, when)
                damaged = partial(self._set_aside, copy, lock)
                work = partial(read_scenario, copy)
                run_with_dialog(self._window, "Reading unsaved work", work, offer, damaged)
                return
        if not quietly:
            inform(self._window, "There is no unsaved work to recover.")

    def _set_aside(self, copy: Path, lock: QLockFile, fault: OpacError) -> None:
        with suppress(OSError):
            copy = copy.rename(copy.with_suffix(".damaged"))
        lock.unlock()
        news = f"Unsaved work could not be recovered. {fault}.\n\nThe copy is kept as {copy}"
        box = show_error(self._window, news)
        if not copy.match("*.opac"):  # Or the same one would be tried for ever.
            box.finished.connect(lambda: self.offer_recovery())

    def _offer(
        self, copy: Path, lock: QLockFile, when: str, found: tuple[Scenario, Plan | None]
    ) -> None:
        scenario, plan = found
        unknown = dict(scenario.unknown or {})
        path = Path(origin) if isinstance(origin := unknown.pop(_ORIGIN, None), str) else None

        def recover(agreed: bool) -> None:
            if agreed:
                self._document.load(replace(scenario, unknown=unknown or None), path, plan)
                self._document.mark_unsaved()
                with suppress(OSError):
                    self._storage.note_read_at(copy.stat().st_mtime_ns)
                    self._lock.tryLock(0)
                    copy.replace(self.copy)
            lock.unlock()

        def discard() -> None:
            _delete(copy)
            lock.unlock()
            self.offer_recovery()

        name = path.name if path else scenario.name or "an untitled map"
        news = f"OPAC closed before your work on {name} was saved. A copy was kept on {when}."
        confirm = partial(self._storage.confirm_discard, recover)
        ask(self._window, news, {"&Recover": confirm, "&Discard": discard, "Later": lock.unlock})
