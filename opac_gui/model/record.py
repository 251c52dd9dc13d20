"""The base of everything that is saved."""

from typing import Any

import msgspec

Point = tuple[float, float]


class Record(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """Immutable, so undo, threads and caches can share one copy. Change it with `replace`."""

    unknown: dict[str, Any] | None = None
    """Fields of the file that this version does not know, kept so that saving loses none."""


replace = msgspec.structs.replace
