"""Whether this system can show a window. Qt aborts where it cannot, so ask before loading Qt."""

import ctypes
import importlib.util
import os
import sys
from pathlib import Path

from opac_gui.model.errors import OpacError

# Each library, with its package on Debian and Ubuntu, and on Fedora.
_QT = {
    "libEGL.so.1": ("libegl1", "libglvnd-egl"),
    "libGL.so.1": ("libgl1", "libglvnd-glx"),
    "libX11.so.6": ("libx11-6", "libX11"),
    "libbrotlidec.so.1": ("libbrotli1", "libbrotli"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libfreetype.so.6": ("libfreetype6", "freetype"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libgssapi_krb5.so.2": ("libgssapi-krb5-2", "krb5-libs"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
}
_X11 = {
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
        _check_libraries("offscreen", _QT)
        return
    _check_libraries("xcb", _QT | _X11)
    if not _x_server_answers():
        name = os.environ.get("DISPLAY")
        cause = f'the display "{name}" does not answer' if name else "there is no display"
        raise OpacError(
            f"cannot open the window: {cause}. Start it from a desktop, or over `ssh -X`.\n"
            + _WITHOUT_A_WINDOW
        )


def _check_libraries(plugin: str, libraries: dict[str, tuple[str, str]]) -> None:
    # Qt's own files say what this version needs; the table only says where to get it.
    if all(_loads(str(file)) for file in _qt_files(plugin)):
        return
    missing = [name for name in libraries if not _loads(name)]
    if missing:
        debian, fedora = (
            " ".join(sorted({libraries[name][system] for name in missing})) for system in (0, 1)
        )
        raise OpacError(
            f"the window needs system libraries that are not installed: {', '.join(missing)}\n"
            f"  Debian, Ubuntu:  sudo apt install {debian}\n"
            f"  Fedora:          sudo dnf install {fedora}\n" + _WITHOUT_A_WINDOW
        )


def _qt_files(plugin: str) -> list[Path]:
    package = importlib.util.find_spec("PySide6")
    qt = Path(package.origin or "").parent / "Qt" if package else Path()
    return [qt / "plugins" / "platforms" / f"libq{plugin}.so", qt / "lib" / "libQt6Network.so.6"]


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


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
