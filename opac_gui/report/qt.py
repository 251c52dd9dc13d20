"""Starting Qt for drawing, with or without a window."""

import multiprocessing
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

from opac_gui.model.errors import OpacError
from opac_gui.report.system_libraries import QT_LIBRARIES, how_to_install

T = TypeVar("T")


def start_qt() -> bool:
    """Use the window's Qt, or start one that needs no display. Says whether Qt now runs.

    Only a program's main thread can start it; another must then use `in_own_process`.
    """
    try:
        from PySide6 import QtSvg  # noqa: F401
        from PySide6.QtCore import QLibraryInfo, QLoggingCategory, QPluginLoader
        from PySide6.QtWidgets import QApplication
    except ImportError as fault:
        raise _missing(str(fault)) from None
    if QApplication.instance() is not None:
        return True
    if threading.current_thread() is not threading.main_thread():
        return False
    arguments = ["opac"]
    # On Windows and macOS only the native platform knows the fonts, and it is always there.
    if sys.platform not in ("win32", "darwin"):
        plugins = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath))
        loader = QPluginLoader(str(plugins / "platforms" / "libqoffscreen.so"))
        if not loader.load():  # Qt itself would abort the process.
            raise _missing(loader.errorString())
        arguments += ["-platform", "offscreen", "-platformtheme", "offscreen"]
    QLoggingCategory.setFilterRules("qt.text.font.db=false")  # It warns of each font fallback.
    QApplication(arguments)
    return True


def in_own_process(work: Callable[[], T]) -> T:
    """Do the work on the main thread of a new process, where Qt can start."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work).result()


def _missing(cause: str) -> OpacError:
    message = f"PDFs and map pictures are drawn by Qt, which cannot start here ({cause})."
    if sys.platform == "linux" and (advice := how_to_install(QT_LIBRARIES)):
        message += f" It needs {advice}"
    return OpacError(message)
