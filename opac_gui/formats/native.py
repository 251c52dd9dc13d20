"""Our own files: a scenario (.opac), and a plan or an alert tree (.json)."""

import re
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import repeat
from pathlib import Path
from typing import Any, NamedTuple, get_args, get_type_hints

import msgspec

from opac_gui.formats.files import collector_paused, read_bytes, write_bytes
from opac_gui.formats.json_text import Json, parse_json
from opac_gui.model.alerts import AlertTree
from opac_gui.model.errors import InputError
from opac_gui.model.fields import Field
from opac_gui.model.plan import Plan
from opac_gui.model.record import OWN_PREFIX, Record, replace
from opac_gui.model.scenario import Scenario
from opac_gui.model.units import parse_time_of_day
from opac_gui.model.usage import file_version
from opac_gui.model.validation import validate

VERSION = 2
"""The newest that can be read. A file is written in the oldest that can hold it."""
_SCENARIO, _PLAN, _ALERTS = "opac", "opac-plan", "opac-alerts"
_TYPE_WORDS = {
    "str": "text",
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
    "array": "a list",
    "object": "an object",
}


def load_scenario(path: Path) -> Scenario:
    try:
        with collector_paused():
            scenario = scenario_from_json(parse_json(read_bytes(path)))
    except InputError as fault:
        raise _with_advice(fault, path).in_file(path) from None
    return with_paths_from(path, scenario)


def with_paths_from(path: Path, scenario: Scenario) -> Scenario:
    """The scenario of the file at `path`, with its other files named to be found anywhere."""
    return _with_paths(scenario, lambda name: str(path.absolute().parent / name))


def _with_paths(scenario: Scenario, renamed: Callable[[str], str]) -> Scenario:
    if basemap := scenario.basemap:
        scenario = replace(scenario, basemap=replace(basemap, path=renamed(basemap.path)))
    if terrain := scenario.terrain:
        paths = tuple(map(renamed, terrain.paths))
        scenario = replace(scenario, terrain=replace(terrain, paths=paths))
    return scenario


def _named_from(folder: Path, name: str) -> str:
    """A file in the scenario's folder is named from there, so the folder can change laptops."""
    file = Path(name).absolute() if Path(name).exists() else Path(name)
    return file.relative_to(folder).as_posix() if file.is_relative_to(folder) else str(file)


def _with_advice(fault: InputError, path: Path) -> InputError:
    foreign = fault.cause.startswith(("not an OPAC", "not valid JSON", "the text is not"))
    if foreign and path.suffix.lower() != ".opac":
        advice = f'to make a scenario of it, run: opac import "{path}" -o NAME.opac'
    elif fault.place.startswith("plan"):
        advice = 'take "plan" out of the file to open the scenario without it'
    else:
        return fault
    return InputError(f"{fault.cause}; {advice}", fault.place)


def save_scenario(scenario: Scenario, path: Path) -> None:
    scenario = _with_paths(scenario, partial(_named_from, path.absolute().parent))
    with collector_paused():
        content = _laid_out(scenario_to_json(scenario))
    write_bytes(path, content + b"\n")


def save_plan(scenario: Scenario, plan: Plan, path: Path) -> None:
    write_bytes(path, _laid_out(_to_json(plan, _PLAN, file_version(scenario))) + b"\n")


def save_alerts(tree: AlertTree, groups: list[list[str]], path: Path) -> None:
    """`groups` are the members that can warn each other."""
    write_bytes(path, _laid_out(_to_json(tree, _ALERTS, 1) | {"groups": groups}) + b"\n")


def scenario_from_json(parsed: Any) -> Scenario:
    """Check and convert parsed JSON, which is taken apart in the process."""
    fields = _without_header(parsed, _SCENARIO)
    if fields.get("plan") is not None:
        fields["plan"] = _without_header(fields["plan"], _PLAN, "plan")
    scenario = _from_json(fields, parsed["version"])
    validate(scenario)
    return scenario


def scenario_to_json(scenario: Scenario) -> Json:
    fields = _to_json(scenario, _SCENARIO, file_version(scenario))
    if "plan" in fields:
        fields["plan"] = _with_header(fields["plan"], _PLAN, fields["version"])
    return fields


def _with_header(fields: Json, format_name: str, version: int) -> Json:
    return {"format": format_name, "version": version} | fields


def _without_header(parsed: Any, format_name: str, place: str = "") -> Json:
    found = parsed.get("format") if isinstance(parsed, dict) else None
    if found == _PLAN != format_name:
        raise InputError("this is a plan; open the scenario (.opac) that it was made for", place)
    if found == _ALERTS:
        raise InputError("this is an alert tree; open the scenario (.opac) that it is for", place)
    if found != format_name:
        raise InputError(f'not an OPAC file: it lacks "format": "{format_name}"', place)
    version = parsed.get("version")
    if type(version) not in (int, float) or version < 1 or version % 1:
        raise InputError(f'"version" must be a whole number from 1 to {VERSION}', place)
    if version > VERSION:
        cause = f"saved by a newer OPAC (file version {version}; this one reads version {VERSION})"
        raise InputError(f"{cause}. Update OPAC to open it", place)
    return {key: value for key, value in parsed.items() if key not in ("format", "version")}


class _Layout(NamedTuple):
    """A record as one version of the format has it."""

    known: frozenset[str]
    later: frozenset[str]
    """The names that mean something only in a later version."""
    added: dict[str, Any]
    """The hints of the fields that joined it late. A value that does not fit is somebody's own."""
    nested: dict[str, type[Record]]


@cache
def _layout(record: type[Record], version: int) -> _Layout:
    hints = get_type_hints(record, include_extras=True)
    fields = {n: f for n, hint in hints.items() for f in get_args(hint) if isinstance(f, Field)}
    later = frozenset(name for name, field in fields.items() if field.version > version)
    added = {name: hints[name] for name, field in fields.items() if field.added and version == 1}
    nested = {
        name: inner
        for name, hint in get_type_hints(record).items()
        for inner in (hint, *get_args(hint))
        if name not in later and isinstance(inner, type) and issubclass(inner, Record)
    }
    return _Layout(frozenset(record.__struct_fields__) - later - {"unknown"}, later, added, nested)


def _objects(value: Any) -> list[Json]:
    items = value if isinstance(value, list | tuple) else [value]
    return [item for item in items if isinstance(item, dict)]


def _records(
    objects: list[Json], record: type[Record], version: int
) -> Iterator[tuple[Json, _Layout]]:
    """Each object that stands for a record, the innermost first, with its layout."""
    layout = _layout(record, version)
    for name, inner in layout.nested.items():
        yield from _records([i for o in objects for i in _objects(o.get(name))], inner, version)
    yield from zip(objects, repeat(layout))


def _to_json(record: Record, format_name: str, version: int) -> Json:
    # A script may well fill a scenario with numpy's numbers.
    whole: Json = msgspec.to_builtins(record, enc_hook=lambda number: number.item())
    for fields, (known, later, added, _) in _records([whole], type(record), version):
        for name in later:  # Even a default would be read back as somebody's own field.
            fields.pop(name, None)
        if "unknown" in fields:
            fields.update(_set_aside(fields.pop("unknown"), known - (added.keys() - fields.keys())))
    return _with_header(whole, format_name, version)


def _set_aside(own: Json, known: frozenset[str]) -> Json:
    """Somebody's own fields, renamed where the format has come to use their names."""
    kept = {}
    for name, value in own.items():
        free = name
        while free in known or (free != name and free in own):
            free = OWN_PREFIX + free
        kept[free] = value
    return kept


def _from_json(whole: Json, version: int) -> Scenario:
    for fields, (known, _, added, _) in _records([whole], Scenario, version):
        if added:
            known -= {
                name for name in added.keys() & fields if not _fits(fields[name], added[name])
            }
        if not known.issuperset(fields):
            fields["unknown"] = {key: fields.pop(key) for key in list(fields) if key not in known}
    try:
        return msgspec.convert(whole, Scenario)
    except msgspec.ValidationError as fault:
        cause, _, path = str(fault).partition(" - at `$")
        raise InputError(_in_plain_words(cause), _place(whole, path.rstrip("`"))) from None


def _fits(value: Any, hint: Any) -> bool:
    field: Field = get_args(hint)[1]
    try:
        if msgspec.convert(value, hint) is not None and field.amount:
            field.check_range(value)
        elif value and field.holds == "time of day":
            parse_time_of_day(value)
    except (msgspec.ValidationError, InputError):
        return False
    return True


def _in_plain_words(cause: str) -> str:
    def worded(types: re.Match[str]) -> str:
        return " or ".join(_TYPE_WORDS.get(name, name) for name in types[1].split(" | "))

    if missing := re.match(r"Object missing required field `(.*)`", cause):
        return f'"{missing[1]}" is missing'
    if choice := re.match(r"Invalid enum value (.*)", cause):
        return f"{choice[1]} is not one of the allowed words"
    return re.sub(r"`(.*?)`", worded, cause[0].lower() + cause[1:]).replace(", got", ", found")


def _place(fields: Json, path: str) -> str:
    """The path of a fault, with the id of the item where there is one: nodes[3] (id "a").x"""
    item = re.match(r"\.(\w+)\[(\d+)\]", path)
    if item and (found := _objects([fields[item[1]][int(item[2])]])) and "id" in found[0]:
        return f'{item[0][1:]} (id "{found[0]["id"]}"){path[item.end() :]}'
    return path.lstrip(".")


def _laid_out(fields: Json, indent: bytes = b"") -> bytes:
    """One item to a line, so that a file is easy to read, edit and compare."""
    encode = msgspec.json.encode
    inner = indent + b" "

    def text(key: str, value: Any) -> bytes:
        if key == "plan" and not indent and isinstance(value, dict):
            return _laid_out(value, inner)
        if isinstance(value, list | tuple) and value:
            return b"[\n%s\n%s]" % (b",\n".join(inner + b" " + encode(v) for v in value), inner)
        return encode(value)

    lines = (b"%s%s: %s" % (inner, encode(key), text(key, value)) for key, value in fields.items())
    return b"{\n%s\n%s}" % (b",\n".join(lines), indent)
