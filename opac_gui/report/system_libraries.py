"""The libraries that Qt needs on Linux, and how to get those that are missing. Loads no Qt."""

import ctypes

Libraries = dict[str, tuple[str, str]]
"""Each library, with its package on Debian and Ubuntu, and on Fedora."""

QT_LIBRARIES: Libraries = {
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


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def how_to_install(libraries: Libraries) -> str | None:
    """The ones that are missing and the commands that install them, or None if all are there."""
    missing = [name for name in libraries if not loads(name)]
    if not missing:
        return None
    debian, fedora = (
        " ".join(sorted({libraries[name][system] for name in missing})) for system in (0, 1)
    )
    return (
        f"system libraries that are not installed: {', '.join(missing)}\n"
        f"  Debian, Ubuntu:  sudo apt install {debian}\n"
        f"  Fedora:          sudo dnf install {fedora}"
    )
