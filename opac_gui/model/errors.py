"""Errors whose text is meant for the planner."""

from collections.abc import Iterator
from contextlib import contextmanager


class OpacError(Exception):
    """Something the user can put right. The text is one clear message."""


class InputError(OpacError):
    """Bad input, told as file, place and cause."""

    def __init__(self, cause: str, place: str = "", file: str = "") -> None:
        super().__init__(cause, place, file)
        self.cause, self.place, self.file = cause, place, file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.cause) if part)

    def in_file(self, file: object) -> "InputError":
        return InputError(self.cause, self.place, self.file or str(file))


class InvalidPlan(OpacError):
    """A plan breaks a rule of its scenario."""


@contextmanager
def blaming(file: object) -> Iterator[None]:
    """Name this file in any `InputError` that names none yet."""
    try:
        yield
    except InputError as fault:
        raise fault.in_file(file) from None
