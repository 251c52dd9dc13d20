"""`opac generate`: a seeded grid scenario, as in the paper."""

import argparse
from pathlib import Path

from opac_gui.formats.native import save_scenario
from opac_gui.model.errors import InputError
from opac_gui.solver.generator import generate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.opac")
    for name, default, meaning in (
        ("side", 11, "nodes along each side of the grid"),
        ("demands", 100, "pairs of nodes with data to move"),
        ("drones", 1, "drones in the fleet"),
        ("seed", 0, "the same seed gives the same scenario"),
    ):
        parser.add_argument(
            f"--{name}",
            type=int,
            default=default,
            metavar="N",
            help=f"{meaning} (default: {default})",
        )


def run(args: argparse.Namespace) -> None:
    if args.output.suffix.lower() != ".opac":
        raise InputError("a scenario's name must end in .opac", file=str(args.output))
    save_scenario(generate(args.side, args.demands, args.drones, args.seed), args.output)
    print(f"Wrote {args.output}")
