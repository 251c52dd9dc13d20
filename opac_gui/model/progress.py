"""How long work reports its progress and learns that it should stop."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the fraction done and a few words. It raises `Cancelled` to stop the work."""


class Cancelled(Exception):
    """The user stopped the work."""


def silent(fraction: float, step: str) -> None:
    """The progress report of a caller who wants none."""
