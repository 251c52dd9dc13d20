"""`opac sight`: hold each link against the ground."""

import argparse
import sys
from collections import Counter
from pathlib import Path

from opac_gui.cli.console import check_ending
from opac_gui.formats.exporting.sight_table import write_sights
from opac_gui.formats.native import load_scenario
from opac_gui.model.errors import blaming
from opac_gui.model.kinds import KINDS
from opac_gui.model.units import counted
from opac_gui.terrain.concerns import ground_problems
from opac_gui.terrain.ground import NOT_IN_THE_DATA
from opac_gui.terrain.sight import sights

_MOST_LISTED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, help="a scenario (.opac) with elevation")
    add("-o", "--output", metavar="OUT.csv", type=Path, help="a table with a row for each link")


def run(args: argparse.Namespace) -> None:
    if args.output:
        check_ending(args.output, ".csv", "the table")
    scenario = load_scenario(args.file)
    with blaming(args.file):
        found = sights(scenario, scenario.links)
    for concern in ground_problems(scenario):
        print(f"opac: {concern.text}", file=sys.stderr)
    tally = [f"{n:,} {verdict}" for verdict, n in Counter(x.verdict for x in found).most_common()]
    print(", ".join([counted(len(found), "link"), *tally]) + f". {NOT_IN_THE_DATA}")
    faulty = [each for each in found if each.verdict not in ("clear", "cable")]
    for sight in faulty[:_MOST_LISTED]:
        print(
            f"  {sight.verdict:9}{KINDS['link'].label(scenario, scenario.link_by_id[sight.link])}"
        )
    if len(faulty) > _MOST_LISTED:
        print(f"  and {len(faulty) - _MOST_LISTED:,} more")
    if voids := sum(each.over_void for each in found):
        print(f"Over a large void, where heights are a guess: {counted(voids, 'link')}.")
    if args.output:
        write_sights(scenario, found, args.output)
        print(f"Wrote {args.output}")
