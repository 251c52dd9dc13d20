"""Unknown fields that look as if they did something. They are kept, but do nothing."""

import difflib
from collections.abc import Iterator, Sequence
from functools import lru_cache

from opac_gui.model.fields import Field, fields_of
from opac_gui.model.kinds import KINDS
from opac_gui.model.record import OWN_PREFIX, Record
from opac_gui.model.scenario import Scenario

_ALIKE = 0.8


def misspellings(scenario: Scenario) -> list[str]:
    """A sentence for each slip of the hand, and each namesake of a later version's field."""
    groups: dict[str, Sequence[Record]] = {"the scenario": [scenario]}
    groups |= {f"a {kind.noun}": kind.items(scenario) for kind in KINDS.values()}
    groups |= dict(_nested(scenario))
    sentences = (
        f'The field "{name}" of {owner} has no effect{remark}'
        for owner, items in groups.items()
        for item in items
        for name in item.unknown or ()
        if (remark := _remark(name, item))
    )
    return list(dict.fromkeys(sentences))


def _nested(record: Record, path: str = "") -> Iterator[tuple[str, Sequence[Record]]]:
    for name, field in fields_of(record.__class__).items():
        if field.holds == "record" and (inner := getattr(record, name)) is not None:
            yield f'"{path}{name}"', [inner]
            yield from _nested(inner, f"{path}{name}.")


def _remark(name: str, item: Record) -> str | None:
    field = None if name.startswith(OWN_PREFIX) else _resembled(name, item.__class__)
    if field is None:
        return None
    if field.name == name and field.version > 1:
        return (
            f' in a version 1 file. Its value is kept, as "{OWN_PREFIX}{name}" if the file becomes '
            f'version {field.version}. For OPAC\'s rule of that name, write "version": '
            f"{field.version} in the file."
        )
    if field.name == name:
        allowed = f"none of {', '.join(field.choices)}" if field.choices else "not a valid value"
        return f", as it is {allowed}."
    return f'. Was "{field.name}" meant?' if getattr(item, field.name) == field.default else None


@lru_cache(maxsize=1024)
def _resembled(name: str, record: type[Record]) -> Field | None:
    fields = fields_of(record)
    near = difflib.get_close_matches(name[:40].lower(), fields, 1, _ALIKE)
    return fields[near[0]] if near else None
