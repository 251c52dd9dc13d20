"""How the commands open a scenario and write their outputs."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Collection
from pathlib import Path

from opac_gui.analysis.results import Findings
from opac_gui.exports import (
    FIRMWARES,
    FORMATS,
    PAPERS,
    ExportOptions,
    check_output,
    export,
    files_in_the_way,
    in_the_way_in_words,
)
from opac_gui.formats.files import Written
from opac_gui.formats.native import load_scenario
from opac_gui.model.errors import InputError, InvalidPlan, OpacError, blaming
from opac_gui.model.freshness import trusted_plan
from opac_gui.model.misspellings import misspellings
from opac_gui.model.plan import Plan
from opac_gui.model.scenario import Scenario
from opac_gui.model.units import counted
from opac_gui.terrain.concerns import ground_problems


def open_scenario(file: Path) -> Scenario:
    scenario = load_scenario(file)
    for sentence in (*misspellings(scenario), *(each.text for each in ground_problems(scenario))):
        print(f"{file}: {sentence}", file=sys.stderr)
    return scenario


def saved_plan(scenario: Scenario, file: Path) -> Plan | None:
    """The plan saved with the scenario, if there is one. One that is out of date is refused."""
    try:
        return trusted_plan(scenario)
    except InvalidPlan as fault:
        advice = f'make a new one with: opac solve "{file}" -o "{file}"'
        raise InputError(f"its plan is out of date ({fault}); {advice}", file=str(file)) from None


def add_output_arguments(
    parser: ArgumentParser, required: bool = False, endings: Collection[str] = FORMATS
) -> None:
    parser.add_argument(
        "-o",
        "--output",
        dest="outputs",
        metavar="OUT",
        type=Path,
        action="append",
        default=[],
        required=required,
        help=f"a file to write; may be repeated. Its ending picks the format: {' '.join(endings)}",
    )
    parser.add_argument(
        "--paper", type=str.capitalize, choices=PAPERS, default="A4", help="of a PDF (default: A4)"
    )
    parser.add_argument("--appendix", action="store_true", help="add the long tables to a PDF")
    if ".plan" not in endings:  # The rest is for the formats of several files.
        parser.set_defaults(firmware=ExportOptions.firmware, existing=None)
        return
    parser.add_argument(
        "--firmware",
        type=str.lower,
        choices=list(FIRMWARES),
        default="px4",
        help="the autopilot that .plan missions are for (default: px4)",
    )
    parser.add_argument(
        "--existing",
        choices=("ask", "replace", "keep"),
        help="what to do if missions or CSV tables would replace files beside OUT "
        "(default: ask if the command was typed, and replace in a script or on Windows)",
    )


def check_outputs(scenario: Scenario, args: Namespace, has_plan: bool = True) -> None:
    """Refuse an output that cannot be written, before any time is spent on it."""
    for path in args.outputs:
        chosen = check_output(scenario, path, has_plan)
        if chosen.extension != ".opac" and path.exists() and path.samefile(args.file):
            raise InputError("it is the scenario itself, which would be lost", file=str(path))


def write_outputs(
    scenario: Scenario,
    plan: Plan | None,
    args: Namespace,
    findings: Findings | None = None,
    write: Callable[..., Written] = export,
) -> None:
    """Write all that can be written, and only then raise for whatever could not."""
    options = ExportOptions(
        paper=args.paper, appendix=args.appendix, firmware=args.firmware, findings=findings or {}
    )
    faults: list[Exception] = []
    notes: list[str] = []
    # The files that hold the plan itself go first, in case a slow one is interrupted.
    paths = dict.fromkeys(args.outputs)
    for path in sorted(paths, key=lambda path: path.suffix.lower() not in (".opac", ".json")):
        try:
            is_several = FORMATS[path.suffix.lower()].paths is not None
            replaced = files_in_the_way(scenario, plan, path) if is_several else []
            with blaming(path):
                found = FORMATS[path.suffix.lower()].cautions(scenario, plan) if plan else []
            for caution in found:
                print(f"Warning: {caution.text}", file=sys.stderr)
            _confirm(path, replaced, args.existing)
            written = write(scenario, plan, path, options)
        except Exception as fault:
            faults.append(fault)
            continue
        notes += [note for note in written.notes if note not in (x.text for x in found)]
        for each in written.paths:
            print(f"Wrote {each}")
        if replaced:
            notes.append(f"{path}: {counted(len(replaced), 'earlier file')} had to be replaced.")
    for note in dict.fromkeys(notes):
        print(note)
    for failure in faults:
        if not isinstance(failure, OpacError):
            raise failure
    if faults:
        raise OpacError("\n".join(map(str, faults)))


def _confirm(path: Path, in_the_way: list[Path], existing: str | None) -> None:
    """Raise `InputError` unless the files may be replaced."""
    existing = existing or ("ask" if _is_typed() else "replace")
    if not in_the_way or existing == "replace":
        return
    found = in_the_way_in_words(in_the_way)
    if existing == "ask":
        print(f"{found}. Replace? [y/N] ", end="", file=sys.stderr, flush=True)
        if sys.stdin and sys.stdin.readline().strip().lower() in ("y", "yes"):
            return
    advice = "choose another name, or add --existing replace"
    raise InputError(f"not written, as {found}; {advice}", file=str(path))


def _is_typed() -> bool:
    """Whether somebody is there to answer. A script may have a terminal too, and must not stall.

    A shell makes each command that is typed the leader of a process group. Windows has no such
    sign, so there a command might always be a line of a batch file.
    """
    at_terminal = all(map(os.isatty, (0, 1, 2)))
    return sys.platform != "win32" and at_terminal and os.getpgrp() == os.getpid()
