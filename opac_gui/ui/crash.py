"""An unexpected exception is logged and shown. The program goes on, so work can be saved."""

import logging
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QMessageBox, QWidget
from shiboken6 import isValid

from opac_gui.model.errors import OpacError
from opac_gui.ui import preferences
from opac_gui.ui.messages import ask, show_error

_log = logging.getLogger(__name__)
_LOG_BYTES = 2**20


def log_path() -> Path:
    return preferences.data_folder() / "opac.log"


class _Reporter(QObject):
    _raised = Signal(object)

    def __init__(self, window: QWidget, save: Callable[[], object]) -> None:
        super().__init__()
        self._window, self._save = window, save
        self._box: QMessageBox | None = None
        self._seen: set[str] = set()
        # Queued, since the fault may come from another thread or from the middle of painting.
        self._raised.connect(self._show, Qt.ConnectionType.QueuedConnection)

    def hook(self, kind: type[BaseException], fault: BaseException | None, _: object) -> None:
        if not isinstance(fault, OpacError):
            _log.error("Unexpected exception", exc_info=fault)
        self._raised.emit(fault or kind())

    def _show(self, fault: BaseException) -> None:
        if isinstance(fault, OpacError):
            show_error(self._window, fault)
            return
        # One that comes with every frame must not bury the window in boxes.
        trace = "".join(traceback.format_tb(fault.__traceback__))
        if trace in self._seen or (self._box and isValid(self._box) and self._box.isVisible()):
            return
        self._seen.add(trace)
        self._box = ask(
            self._window,
            f"Something went wrong inside OPAC ({type(fault).__name__}: {str(fault)[:300]}).\n\n"
            "Your work is still open. It is safest to save it and start OPAC again.\n\n"
            f"The details are in {log_path()}",
            {"Save &as…": self._save, "Continue": None},
        )


@contextmanager
def reporting_faults(window: QWidget, save: Callable[[], object]) -> Iterator[None]:
    reporter, hooks = _Reporter(window, save), (sys.excepthook, threading.excepthook)
    with ExitStack() as undo:
        with suppress(OSError):  # Without a log, faults still reach the terminal and the window.
            log_path().parent.mkdir(parents=True, exist_ok=True)
            handler = RotatingFileHandler(log_path(), "a", _LOG_BYTES, 1, "utf-8")
            handler.setFormatter(logging.Formatter("%(asctime)s %(name)s: %(message)s"))
            logging.getLogger().addHandler(handler)
            undo.callback(handler.close)
            undo.callback(logging.getLogger().removeHandler, handler)
        sys.excepthook = reporter.hook
        threading.excepthook = lambda raised: reporter.hook(*raised[:3])
        try:
            yield
        finally:
            sys.excepthook, threading.excepthook = hooks
