"""Unknown fields that look like slips in a file edited by hand. They are kept, but do nothing."""

import difflib
from collections.abc import Sequence
from functools import lru_cache

from opac_gui.model.fields import Field, fields_of
from opac_gui.model.kinds import KINDS
from opac_gui.model.record import Record
from opac_gui.model.scenario import Scenario

_ALIKE = 0.8


def misspellings(scenario: Scenario) -> list[str]:
    """A sentence for each, unless the field that it resembles is set as well."""
    groups: dict[str, Sequence[Record]] = {"the scenario": [scenario]}
    groups |= {f"a {kind.noun}": kind.items(scenario) for kind in KINDS.values()}
    sentences = (
        f'The field "{name}" of {owner} has no effect. Was "{field.name}" meant?'
        for owner, items in groups.items()
        for item in items
        for name in item.unknown or ()
        if (field := _resembled(name, item.__class__))
        and getattr(item, field.name) == field.default
    )
    return list(dict.fromkeys(sentences))


@lru_cache(maxsize=1024)
def _resembled(name: str, record: type[Record]) -> Field | None:
    fields = fields_of(record)
    near = difflib.get_close_matches(name[:40].lower(), fields, 1, _ALIKE)
    return fields[near[0]] if near else None
