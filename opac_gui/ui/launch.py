"""Starts the window."""

import contextlib
import signal
import sys
from pathlib import Path

from opac_gui import __version__
from opac_gui.ui.system_check import check_system

_SIGNALLED = 128
_COMPILE_AFTER_MS = 1500


def launch(file: Path | None) -> int:
    check_system()

    # Deferred: where a system library is missing, importing Qt fails.
    from PySide6.QtCore import QSettings, QTimer
    from PySide6.QtWidgets import QApplication

    from opac_gui.ui import tasks
    from opac_gui.ui.crash import reporting_faults
    from opac_gui.ui.icons import icon
    from opac_gui.ui.theme import apply_chosen_theme
    from opac_gui.ui.window import MainWindow

    # Each call into Qt lets a busy background thread keep the interpreter for this long.
    sys.setswitchinterval(0.0005)
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    application = QApplication(["opac"])
    application.setOrganizationName("OPAC")
    application.setApplicationName("OPAC")
    application.setApplicationVersion(__version__)
    application.setWindowIcon(icon("drone", "accent"))
    apply_chosen_theme()
    application.styleHints().colorSchemeChanged.connect(lambda: apply_chosen_theme())
    window = MainWindow()
    compilers: list[object] = []  # Kept, as the process ends when its handle is dropped.

    def begin() -> None:
        if file is not None:
            window.storage.open([file])
        QTimer.singleShot(_COMPILE_AFTER_MS, window, compile_ahead)
        window.autosave.offer_recovery()

    def compile_ahead() -> None:
        from opac_gui.solver.annealing.loading import start_compiling

        with contextlib.suppress(OSError):  # Then the first search compiles it.
            compilers.append(start_compiling())

    for name in ("SIGINT", "SIGTERM", "SIGHUP"):  # Ctrl+C, shutting down, a closed terminal.
        if (ending := getattr(signal, name, None)) and signal.getsignal(ending) != signal.SIG_IGN:
            signal.signal(ending, lambda number, _: application.exit(_SIGNALLED + number))
    with reporting_faults(window, window.storage.save_as):
        window.show()
        QTimer.singleShot(0, window, begin)
        try:
            return application.exec()
        finally:
            tasks.finish_all()
            window.autosave.keep_now()
