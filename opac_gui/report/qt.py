"""Starting Qt for drawing, with or without a window. Import this before any module that draws."""

import sys
import threading
from pathlib import Path

from opac_gui.model.errors import OpacError

_PACKAGES = (
    "libegl1 libgl1 libx11-6 libdbus-1-3 libfontconfig1 libfreetype6 libglib2.0-0 libxkbcommon0"
)
_starting = threading.Lock()


def start_qt() -> None:
    """Use the window's Qt if it runs, and otherwise start one that needs no display."""
    try:
        from PySide6 import QtSvg  # noqa: F401
        from PySide6.QtCore import QLibraryInfo, QPluginLoader
        from PySide6.QtWidgets import QApplication
    except ImportError as fault:
        raise _missing(str(fault)) from None
    with _starting:
        if QApplication.instance() is not None:
            return
        arguments = ["opac"]
        # On Windows and macOS only the native platform knows the fonts, and it is always there.
        if sys.platform not in ("win32", "darwin"):
            plugins = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath))
            loader = QPluginLoader(str(plugins / "platforms" / "libqoffscreen.so"))
            if not loader.load():  # Qt itself would abort the process.
                raise _missing(loader.errorString())
            arguments += ["-platform", "offscreen", "-platformtheme", "offscreen"]
        QApplication(arguments)


def _missing(cause: str) -> OpacError:
    message = f"PDFs and map pictures are drawn by Qt, which cannot start here ({cause})."
    if sys.platform == "linux":
        message += f" On Debian or Ubuntu, run: sudo apt install {_PACKAGES}"
    return OpacError(message)
