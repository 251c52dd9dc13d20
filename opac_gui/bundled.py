"""Where the resources and examples are: inside an installed package, or beside a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def _folder(name: str) -> Path:
    installed = _PACKAGE / name
    return installed if installed.is_dir() else _PACKAGE.parent / name


RESOURCES = _folder("resources")
EXAMPLES = _folder("scenarios")
