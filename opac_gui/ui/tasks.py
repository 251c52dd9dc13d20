"""Long work on a background thread, with its news delivered on the GUI thread."""

import threading
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QLabel, QProgressBar, QProgressDialog, QWidget

from opac_gui.model.errors import OpacError
from opac_gui.model.progress import Cancelled, Progress
from opac_gui.ui.messages import show_error, showing_errors
from opac_gui.ui.widgets import delayed

T = TypeVar("T")

_REPORT_SECONDS = 0.05
_DIALOG_DELAY_MS = 300
_TICK_MS = 250
"""A search can find better results faster than anyone could look at them."""
_running: set["Task"] = set()


class Task(QObject):
    """Starts `work` at once. It is cancelled if `owner` is deleted.

    By default an error gets a message. Cancelling also sets `stop`, for work that watches an event
    instead of reporting progress.
    """

    progressed = Signal(float, str)
    ended = Signal()
    """Comes once, before any callback, whether the work succeeded, failed or was cancelled."""
    _posted = Signal(object)

    def __init__(
        self,
        owner: QObject,
        work: Callable[[Progress], T],
        on_result: Callable[[T], object],
        on_error: Callable[[OpacError], object] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        super().__init__()
        self.cancelled, self._stop = threading.Event(), stop or threading.Event()
        on_error = on_error or partial(show_error, owner if isinstance(owner, QWidget) else None)
        self._work, self._on_result, self._on_error = work, on_result, on_error
        self._last_report = 0.0
        self._thread = threading.Thread(target=self._run, name="opac-task")
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)
        owner.destroyed.connect(self.cancel)
        _running.add(self)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self in _running

    def cancel(self) -> None:
        """Stop the work at its next progress report. No callback follows."""
        self.cancelled.set()
        self._stop.set()

    def _post(self, call: Callable[[], object]) -> None:
        """From the work's thread: have `call` run on the GUI thread, unless cancelled by then."""
        self._posted.emit(lambda: self.cancelled.is_set() or call())

    def _call(self, call: Callable[[], object]) -> None:
        call()

    def _report(self, fraction: float, step: str) -> None:
        if self.cancelled.is_set():
            raise Cancelled
        if (now := time.monotonic()) - self._last_report >= _REPORT_SECONDS:
            self._last_report = now
            self._post(partial(self.progressed.emit, fraction, step))

    def _run(self) -> None:
        outcome: Callable[[], object] | None = None
        try:
            outcome = partial(self._on_result, self._work(self._report))
        except Cancelled:
            pass
        except OpacError as fault:
            outcome = partial(self._on_error, fault)
        except BaseException as fault:
            outcome = partial(_raise, fault)  # For the GUI thread's exception hook.
        self._posted.emit(partial(self._end, outcome))

    def _end(self, outcome: Callable[[], object] | None) -> None:
        if not self.running:
            return
        self._thread.join()
        _running.discard(self)
        # Read first: closing a progress dialog on `ended` must not count as cancelling.
        wanted = not self.cancelled.is_set()
        self.ended.emit()
        self.deleteLater()
        if outcome is not None and wanted:
            outcome()


def _raise(fault: BaseException) -> None:
    raise fault


def run_with_dialog(
    parent: QWidget,
    title: str,
    work: Callable[[Progress], T],
    on_result: Callable[[T], object],
    on_error: Callable[[OpacError], object] | None = None,
) -> Task:
    """A `Task` with a progress bar and a Cancel button, which appear unless the work is quick.

    `on_result` may refuse the result with an `OpacError`, which gets a message.
    """
    task = Task(parent, work, showing_errors(parent)(on_result), on_error)
    label = QLabel(f"{title}\n", textFormat=Qt.TextFormat.PlainText, wordWrap=True)
    dialog = QProgressDialog(parent, minimum=0, maximum=0, autoClose=False, autoReset=False)
    dialog.reset()  # Stops its own timer for showing itself.
    dialog.setLabel(label)
    dialog.setWindowTitle("OPAC")
    dialog.setMinimumWidth(380)
    dialog.setWindowModality(Qt.WindowModality.WindowModal)
    dialog.setBar(bar := QProgressBar(maximum=0, textVisible=False))
    delay = delayed(dialog, _DIALOG_DELAY_MS, dialog.show)

    def show_progress(fraction: float, step: str) -> None:
        label.setText(f"{title}\n{step}")
        bar.setRange(0, 100)
        bar.setValue(round(100 * fraction))  # The dialog's own would run a nested event loop.

    def close() -> None:
        delay.stop()
        dialog.hide()
        dialog.deleteLater()

    delay.start()
    dialog.canceled.connect(task.cancel)
    task.progressed.connect(show_progress)
    task.ended.connect(close)
    return task


class Latest(QObject):
    """Runs one `Task` at a time. Of the work that waits, only the latest is ever started."""

    progressed = Signal(float, str)
    ended = Signal()
    """Work that was not cancelled has succeeded or failed. It comes before the callback."""

    def __init__(self, owner: QObject) -> None:
        super().__init__(owner)
        self._owner = owner
        self._task: Task | None = None
        self._next: Callable[[], Task] | None = None

    @property
    def running(self) -> bool:
        """A result is still to come."""
        return bool(self._next or (self._task and not self._task.cancelled.is_set()))

    def run(
        self,
        work: Callable[[Progress], T],
        on_result: Callable[[T], object],
        on_error: Callable[[OpacError], object] | None = None,
    ) -> None:
        """Start the work in place of any that is under way, whose result is dropped."""
        self.cancel()
        self.run_next(work, on_result, on_error)

    def run_next(
        self,
        work: Callable[[Progress], T],
        on_result: Callable[[T], object],
        on_error: Callable[[OpacError], object] | None = None,
    ) -> None:
        """Let work that is under way report first, so that a stream of news cannot starve it."""
        self._next = partial(Task, self._owner, work, on_result, on_error)
        if self._task is None:
            self._start_next()

    def cancel(self) -> None:
        self._next = None
        if self._task is not None:
            self._task.cancel()

    def _start_next(self) -> None:
        finished = self._task and not self._task.cancelled.is_set()
        start, self._next = self._next, None
        self._task = start() if start else None
        if self._task is not None:
            self._task.progressed.connect(self.progressed)
            self._task.ended.connect(self._start_next)
        if finished:
            self.ended.emit()


Solve = Callable[[Callable[[Any], None], threading.Event, Progress], T]
"""A search. It takes a function to report each better result to, and the event that stops it."""


class BackgroundSearch(QObject):
    """Runs one search at a time, and passes on what it has found a few times a second."""

    ticked = Signal()
    """Comes after `on_found` if there was news, and while a search runs also if there was none."""
    progressed = Signal(float, str)
    ended = Signal()
    """Comes before any callback, also when the search is abandoned."""

    def __init__(self, owner: QObject, on_found: Callable[[list[Any]], object]) -> None:
        super().__init__(owner)
        self._on_found = on_found
        self._task: Task | None = None
        self._stop, self._found = threading.Event(), deque[Any]()
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._tick)

    @property
    def running(self) -> bool:
        return self._task is not None

    def start(
        self,
        solve: Solve[T],
        on_result: Callable[[T], object],
        on_error: Callable[[OpacError], object],
    ) -> None:
        self.abandon()
        self._stop, self._found = threading.Event(), deque()
        work = partial(solve, self._found.append, self._stop)
        self._task = Task(self, work, on_result, on_error, self._stop)
        self._task.progressed.connect(self.progressed)
        self._task.ended.connect(self._end)
        self._timer.start()

    def stop(self) -> None:
        """Have the search end soon, with its best result."""
        self._stop.set()

    def abandon(self) -> None:
        """End the search now, and hear no more of it."""
        if self._task is not None:
            self._task.ended.disconnect(self._end)
            self._task.cancel()
            self._found = deque()
            self._end()

    def _pass_on(self) -> None:
        if found := [self._found.popleft() for _ in range(len(self._found))]:
            self._on_found(found)

    def _tick(self) -> None:
        self._pass_on()
        self.ticked.emit()

    def _end(self) -> None:
        self._timer.stop()
        self._pass_on()
        self._task = None
        self.ended.emit()


def finish_all() -> None:
    """Cancel every task and wait for it, so that nothing outlives the program."""
    while _running:
        for task in _running:
            task.cancel()
        next(iter(_running))._end(None)
