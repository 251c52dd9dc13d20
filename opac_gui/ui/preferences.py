"""What the program remembers between runs."""

from pathlib import Path

from PySide6.QtCore import QSettings

_MOST_RECENT = 8


def data_folder() -> Path:
    """Where the settings, the log and the autosaves are."""
    return Path(QSettings().fileName()).parent


def recall(key: str, default: str = "") -> str:
    value = QSettings().value(key, default)
    return value if isinstance(value, str) else default


def remember(key: str, value: str) -> None:
    QSettings().setValue(key, value)


def recent_files() -> list[Path]:
    return [Path(name) for name in recall("files/recent").split("\n") if name]


def note_recent(path: Path) -> None:
    _keep_recent([path.absolute(), *(p for p in recent_files() if p != path.absolute())])


def forget_recent(path: Path) -> None:
    _keep_recent([each for each in recent_files() if each != path.absolute()])


def _keep_recent(paths: list[Path]) -> None:
    remember("files/recent", "\n".join(map(str, paths[:_MOST_RECENT])))
