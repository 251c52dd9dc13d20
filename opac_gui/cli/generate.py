"""`opac generate`: a seeded grid scenario, as in the paper."""

import argparse
from pathlib import Path

from opac_gui.cli.console import add_number
from opac_gui.formats.native import save_scenario
from opac_gui.model.errors import InputError
from opac_gui.solver.generator import generate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.opac")
    add_number(parser, "--side", "N", 11, "nodes along each side of the grid")
    add_number(parser, "--demands", "N", 100, "pairs of nodes with data to move")
    add_number(parser, "--drones", "N", 1, "drones in the fleet")
    add_number(parser, "--seed", "N", 0, "the same seed gives the same scenario")


def run(args: argparse.Namespace) -> None:
    if args.output.suffix.lower() != ".opac":
        raise InputError("a scenario's name must end in .opac", file=str(args.output))
    save_scenario(generate(args.side, args.demands, args.drones, args.seed), args.output)
    print(f"Wrote {args.output}")
