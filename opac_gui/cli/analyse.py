"""`opac analyse`: explain a saved plan, test it, and adjust it by hand."""

import argparse
import sys
import time
from pathlib import Path

from opac_gui.analysis import adjust
from opac_gui.analysis.bottlenecks import bottlenecks
from opac_gui.analysis.causes import undelivered_causes
from opac_gui.analysis.failures import failure_run
from opac_gui.analysis.findings import Findings
from opac_gui.analysis.summary import format_cost, summarise
from opac_gui.analysis.sweep import SECONDS, Quantity, Sweep, sweep
from opac_gui.cli.analysis_text import findings_text, timetable_text
from opac_gui.cli.export import (
    add_output_arguments,
    check_outputs,
    open_scenario,
    saved_plan,
    write_outputs,
)
from opac_gui.model.errors import InputError
from opac_gui.model.plan import Plan
from opac_gui.model.record import replace
from opac_gui.model.scenario import Scenario
from opac_gui.model.units import parse_length, parse_number

_SWITCHES = {
    "timetable": "each drone's stops, and the worst-case delivery times",
    "why": "the cause of each undelivered demand",
    "bottlenecks": "the links and legs where more capacity would help most",
    "failures": "what is lost with each drone, depot and loaded link",
}
_QUICK = ("timetable", "why", "bottlenecks")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a scenario (.opac) with its plan")
    group = parser.add_argument_group("analyses", "With none chosen, the first three are run.")
    for name, purpose in _SWITCHES.items():
        group.add_argument(f"--{name}", action="store_true", help=purpose)
    group.add_argument(
        "--sweep-count", nargs="*", metavar="N", help="solve again with these numbers of drones"
    )
    group.add_argument(
        "--sweep-range",
        nargs="*",
        metavar="LENGTH",
        help="solve again with these ranges, such as 12km. Either sweep picks values if given none",
    )
    group.add_argument("--drone", help="the type to sweep, if the fleet has several")
    group.add_argument(
        "--time-limit",
        type=float,
        default=SECONDS,
        metavar="S",
        help=f"seconds for each point of a sweep (default: {SECONDS:g})",
    )
    group.add_argument(
        "--top", type=int, default=10, metavar="N", help="rows in a list; 0 is all (default: 10)"
    )
    group = parser.add_argument_group("adjusting by hand", "Keep the result with -o NAME.opac.")
    group.add_argument(
        "--pin",
        nargs="+",
        action="append",
        default=[],
        metavar=("LOOP", "STOP"),
        help="pin a loop, with new stops if any are given. A drone type for LOOP adds a loop",
    )
    group.add_argument("--unpin", action="append", default=[], metavar="LOOP", help="unpin a loop")
    add_output_arguments(parser)


def run(args: argparse.Namespace) -> None:
    scenario = open_scenario(args.file)
    saved = saved_plan(scenario, args.file)
    if saved is None:
        cause = f'it holds no plan; make one with: opac solve "{args.file}" -o "{args.file}"'
        raise InputError(cause, file=str(args.file))
    if args.top < 0:
        raise InputError("it cannot be negative", "--top")
    check_outputs(scenario, args)
    scenario, plan = _adjusted(scenario, saved, args)
    scenario = replace(scenario, plan=plan)

    adjusting, asked = args.pin or args.unpin, _asked_sweeps(scenario, args)
    chosen = [name for name in _SWITCHES if getattr(args, name)]
    if not (chosen or asked or adjusting):
        chosen = list(_QUICK)
    progress = _ProgressLines()
    sweeps: tuple[Sweep, ...] = tuple(
        sweep(scenario, *each, seconds=args.time_limit, progress=progress) for each in asked
    )
    most = args.top or len(scenario.links) + len(plan.loops)
    findings = Findings(
        causes=undelivered_causes(scenario, plan, progress) if "why" in chosen else None,
        bottlenecks=bottlenecks(scenario, plan, most=most, progress=progress)
        if "bottlenecks" in chosen
        else None,
        sweeps=sweeps,
        failures=failure_run(scenario, plan, progress=progress) if "failures" in chosen else None,
    )
    print(*summarise(scenario, plan).lines, sep="\n")
    if adjusting:
        kept = any(path.suffix.lower() == ".opac" for path in args.outputs)
        advice = "Optimise the rest with opac solve." if kept else "Add -o NAME.opac to keep this."
        print(f"Before the change the cost was {format_cost(saved.cost)}. {advice}")
    lines = timetable_text(scenario, plan, args.top) if "timetable" in chosen else []
    for line in lines + findings_text(scenario, findings, args.top):
        print(line)
    write_outputs(scenario, plan, args, findings)


def _adjusted(scenario: Scenario, plan: Plan, args: argparse.Namespace) -> adjust.Adjusted:
    for name in args.unpin:
        scenario, plan = adjust.unpin(scenario, plan, name)
    for name, *words in args.pin:
        stops = [_node_id(scenario, word) for word in words]
        if not stops:
            scenario, plan = adjust.pin(scenario, plan, name)
        elif name in scenario.drone_by_id and all(loop.id != name for loop in plan.loops):
            scenario, plan = adjust.add_loop(scenario, plan, name, stops)
        else:
            scenario, plan = adjust.change_stops(scenario, plan, name, stops)
    return adjust.Adjusted(scenario, plan)


def _node_id(scenario: Scenario, word: str) -> str:
    """A stop may be given by its id, or by the name that the timetable shows."""
    named = [node.id for node in scenario.nodes if node.depot and node.name == word]
    if word in scenario.node_by_id or not named:
        return word
    if len(named) > 1:
        raise InputError(f'several depots are called "{word}"; use one of {", ".join(named)}')
    return named[0]


def _asked_sweeps(
    scenario: Scenario, args: argparse.Namespace
) -> list[tuple[str, Quantity, list[float] | None]]:
    if args.sweep_count is None and args.sweep_range is None:
        return []
    if not scenario.fleet:
        raise InputError("there is no drone to sweep; add a type to the fleet first")
    if args.drone is None and len(scenario.fleet) > 1:
        raise InputError(
            f"choose the type to sweep with --drone: {', '.join(scenario.drone_by_id)}"
        )
    drone = args.drone or scenario.fleet[0].id
    asked: list[tuple[str, Quantity, list[float] | None]] = []
    if args.sweep_count is not None:
        asked.append((drone, "count", [parse_number(word) for word in args.sweep_count] or None))
    if args.sweep_range is not None:
        asked.append((drone, "range", [parse_length(word) for word in args.sweep_range] or None))
    return asked


class _ProgressLines:
    """A line on standard error when there is news, but at most one a second."""

    def __init__(self) -> None:
        self._last, self._shown_at = "", time.monotonic()

    def __call__(self, fraction: float, step: str) -> None:
        line = f"{fraction:4.0%}  {step}"
        if line != self._last and time.monotonic() - self._shown_at >= 1:
            self._last, self._shown_at = line, time.monotonic()
            print(line, file=sys.stderr)
