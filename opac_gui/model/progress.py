"""How long work reports its progress and learns that it should stop."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")

Progress = Callable[[float, str], None]
"""Called with the fraction done and a few words. It raises `Cancelled` to stop the work."""


class Cancelled(Exception):
    """The user stopped the work."""


def silent(fraction: float, step: str) -> None:
    """The progress report of a caller who wants none."""


def paced(items: Sequence[T], progress: Progress, step: str) -> Iterator[T]:
    """The items, with a report of progress, and so a chance to cancel, now and then."""
    return Pacer(progress, step, len(items)).over(items)


class Pacer:
    """One report of progress over several runs of items, which come to `total` together."""

    def __init__(self, progress: Progress, step: str, total: int) -> None:
        self._progress, self._step, self._total, self._done = progress, step, max(total, 1), 0

    def over(self, items: Iterable[T]) -> Iterator[T]:
        for item in items:
            if not self._done % 1024:
                self._progress(min(1.0, self._done / self._total), self._step)
            self._done += 1
            yield item
