"""Whether this system can show a window. Qt aborts where it cannot, so ask before loading Qt."""

import ctypes
import importlib.util
import os
import sys
from pathlib import Path

from opac_gui.model.errors import OpacError
from opac_gui.report import system_libraries
from opac_gui.report.system_libraries import QT_LIBRARIES, Libraries

_X11: Libraries = {
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    **{
        f"libxcb-{part}.so.{version}": (f"libxcb-{part}{version}", "libxcb")
        for part, version in (
            *(("randr", 0), ("render", 0), ("shape", 0), ("shm", 0)),
            *(("sync", 1), ("xfixes", 0), ("xkb", 1)),
        )
    },
}
_WITHOUT_A_WINDOW = "`opac solve`, `opac import` and `opac export` work without a window."


def check_system() -> None:
    """Raise `OpacError`, saying what to do, if Qt could not open a window here."""
    if not sys.platform.startswith("linux"):
        return
    platform = os.environ.get("QT_QPA_PLATFORM", "").partition(":")[0]
    if platform != "xcb" and (platform or _wayland_is_running()):
        _check_libraries("offscreen", QT_LIBRARIES)
        return
    _check_libraries("xcb", QT_LIBRARIES | _X11)
    if not _x_server_answers():
        name = os.environ.get("DISPLAY")
        cause = f'the display "{name}" does not answer' if name else "there is no display"
        raise OpacError(
            f"cannot open the window: {cause}. Start it from a desktop, or over `ssh -X`.\n"
            + _WITHOUT_A_WINDOW
        )


def _check_libraries(plugin: str, libraries: Libraries) -> None:
    # Qt's own files say what this version needs; the table only says where to get it.
    if all(system_libraries.loads(str(file)) for file in _qt_files(plugin)):
        return
    if advice := system_libraries.how_to_install(libraries):
        raise OpacError(f"the window needs {advice}\n{_WITHOUT_A_WINDOW}")


def _qt_files(plugin: str) -> list[Path]:
    package = importlib.util.find_spec("PySide6")
    qt = Path(package.origin or "").parent / "Qt" if package else Path()
    return [qt / "plugins" / "platforms" / f"libq{plugin}.so", qt / "lib" / "libQt6Network.so.6"]


def _wayland_is_running() -> bool:
    name = os.environ.get("WAYLAND_DISPLAY")
    return name is not None and Path(os.environ.get("XDG_RUNTIME_DIR", ""), name).is_socket()


def _x_server_answers() -> bool:
    if not os.environ.get("DISPLAY"):
        return False
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    failed = xcb.xcb_connection_has_error(connection)
    xcb.xcb_disconnect(connection)
    return not failed
