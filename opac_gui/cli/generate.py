"""`opac generate`: a seeded scenario of the kind that one of the papers solves."""

import argparse
from pathlib import Path

from opac_gui.cli.console import add_number, check_ending
from opac_gui.formats.native import save_scenario
from opac_gui.generators.grid import generate
from opac_gui.generators.networks import circuits, messages
from opac_gui.model.errors import InputError
from opac_gui.model.scenario import Scenario

_SIDE, _DRONES = 11, 1
_NETWORKS = {"messages": (messages, 50, 3), "circuits": (circuits, 200, 2)}
"""The generator of each kind, its usual nodes, and its links for each node."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.opac")
    parser.add_argument(
        "--kind",
        choices=["grid", *_NETWORKS],
        default="grid",
        help="a grid with drones, links to build for messages, or exclusive links (default: grid)",
    )
    add_number(parser, "--demands", "N", 100, "pairs of nodes with data to move")
    add_number(parser, "--seed", "N", 0, "the same seed gives the same scenario")
    grid, network = map(parser.add_argument_group, ("a grid", "messages and circuits"))
    add_number(grid, "--side", "N", _SIDE, "nodes along each side of the grid")
    add_number(grid, "--drones", "N", _DRONES, "drones in the fleet")
    network.add_argument("--nodes", type=int, metavar="N", help="(default: 50 and 200)")
    network.add_argument("--links", type=int, metavar="N", help="(default: 3 and 2 for each node)")


def run(args: argparse.Namespace) -> None:
    check_ending(args.output, ".opac", "a scenario")
    save_scenario(_scenario(args), args.output)
    print(f"Wrote {args.output}")


def _scenario(args: argparse.Namespace) -> Scenario:
    if args.kind == "grid":
        if (args.nodes, args.links) != (None, None):
            raise InputError("a grid takes --side, not --nodes or --links")
        return generate(args.side, args.demands, args.drones, args.seed)
    if args.side != _SIDE or args.drones not in (0, _DRONES):
        raise InputError(f"{args.kind} take --nodes and --links, not --side or --drones")
    generator, usual, density = _NETWORKS[args.kind]
    nodes = usual if args.nodes is None else args.nodes
    links = min(density * nodes, nodes * (nodes - 1) // 2) if args.links is None else args.links
    return generator(nodes, links, args.demands, args.seed)
