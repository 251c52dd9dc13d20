"""The kinds of cause for which data goes undelivered."""

from typing import Literal, NamedTuple

CauseKind = Literal[
    "down",
    "no-depot",
    "no-drones",
    "no-fly",
    "home",
    "depots",
    "corridors",
    "pinned",
    "range",
    "restrictions",
    "links-full",
    "drones-full",
    "all-full",
    "busy",
    "penalty",
    "unproven",
]
DOUBT = "The plan is not proven best, so a longer search may carry it."


class Reason(NamedTuple):
    """A cause, before it is tied to a demand."""

    kind: CauseKind
    brief: str
    sentence: str
    shortfall: float | None = None
