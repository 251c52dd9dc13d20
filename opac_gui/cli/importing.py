"""`opac import`."""

import argparse
from pathlib import Path

from opac_gui.formats.importing.assemble import assemble, contents
from opac_gui.formats.importing.choices import Choices
from opac_gui.formats.importing.columns import KINDS, ROLES, Reading, guess
from opac_gui.formats.importing.readers import read_files
from opac_gui.formats.importing.tables import Table
from opac_gui.formats.native import load_scenario, save_scenario
from opac_gui.model.errors import InputError
from opac_gui.model.units import parse_length

_ROLE_WORDS = {"lat": "y", "latitude": "y", "lon": "x", "longitude": "x"}
_ROLE_WORDS |= {"from": "source", "to": "target"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", type=Path, nargs="+", help="together they make one scenario")
    add("-o", "--output", metavar="OUT.opac", type=Path, required=True)
    add("--drones", metavar="N", type=int, help="how many drones of the first type there are")
    add("--add-to", metavar="OPAC", type=Path, help="a scenario to add the files' contents to")
    add(
        "--column",
        metavar="[TABLE:]ROLE=COLUMN",
        action="append",
        default=[],
        help="correct a guess, as in lat=Northing or links.csv:capacity=Rate; ROLE= uses none",
    )
    add(
        "--table",
        metavar="[TABLE=]KIND",
        action="append",
        default=[],
        help=f"say what a file, sheet or layer holds: {', '.join(KINDS)}",
    )
    add("--no-zones", action="store_true", help="do not take polygons as no-fly zones")
    add("--snap", metavar="LENGTH", help="how far a line may end from its node (default: 20 m)")
    add("--crs", help="of positions whose file does not say: wgs84, plane, or like EPSG:32632")
    add("--encoding", help="of text that is not UTF-8 or UTF-16, such as cp1250")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--all", action="store_true", help="list every item of the report, not the first five")


def run(args: argparse.Namespace) -> None:
    if args.output.suffix.lower() != ".opac":
        raise InputError("a scenario's name must end in .opac", file=str(args.output))
    snap = parse_length(args.snap) if args.snap else Choices.snap_metres
    if min(snap, args.drones or 0) < 0:
        raise InputError("--drones and --snap cannot be negative")
    base = load_scenario(args.add_to) if args.add_to else None
    sources = read_files(args.files, args.encoding)
    tables = [table for source in sources for table in source.tables]
    choices = Choices(
        readings=_readings(tables, args.table, args.column),
        zones=not args.no_zones,
        snap_metres=snap,
        system=args.crs and args.crs.lower(),
        decimal=args.decimal,
        drones=args.drones,
    )
    imported = assemble(sources, choices, base)
    save_scenario(imported.scenario, args.output)
    print(imported.report.text(args.all))
    print(f"Wrote {args.output}: {contents(imported.scenario)}")


def _readings(tables: list[Table], kinds: list[str], columns: list[str]) -> dict[str, Reading]:
    readings: dict[str, Reading] = {}
    for option in kinds:
        name, _, word = option.rpartition("=")
        kind = word.lower().removesuffix("s")
        if kind not in KINDS:
            raise InputError(f"the kind must be one of {', '.join(KINDS)}", f"--table {option}")
        for table in _named(tables, name, f"--table {option}"):
            readings[table.label] = guess(table, kind)
    for option in columns:
        place = f"--column {option}"
        left, equals, wanted = option.partition("=")
        name, _, word = left.rpartition(":")
        role = _ROLE_WORDS.get(word.lower(), word.lower())
        if not equals:
            raise InputError("write it as ROLE=COLUMN", place)
        candidates, used = _named(tables, name, place), False
        for table in candidates:
            reading = readings.get(table.label) or guess(table)
            column = next((c for c in table.columns if c.casefold() == wanted.casefold()), "")
            if bool(column) == bool(wanted) and (
                changed := _assigned(table, reading, role, column)
            ):
                readings[table.label], used = changed, True
        if not used:
            known = "; ".join(f"{t.label} has {', '.join(t.columns)}" for t in candidates)
            raise InputError(f"no table has both that role and that column ({known})", place)
    return readings


def _assigned(table: Table, reading: Reading, role: str, column: str) -> Reading | None:
    """A role that the guessed kind lacks shows that the kind was guessed wrong, too."""
    if role not in ROLES.get(reading.kind, ()):
        kind = next((kind for kind in KINDS if role in ROLES.get(kind, ())), None)
        if kind is None or table.kind or not column:
            return None
        reading = guess(table, kind)
    return reading.with_column(role, column)


def _named(tables: list[Table], name: str, place: str) -> list[Table]:
    wanted = name.casefold()
    exact = [t for t in tables if wanted in (t.label.casefold(), t.name.casefold()) and wanted]
    found = exact or [table for table in tables if wanted in table.label.casefold()]
    if not found:
        labels = "; ".join(table.label for table in tables) or "none"
        raise InputError(f"there is no such table (the tables are: {labels})", place)
    return found
