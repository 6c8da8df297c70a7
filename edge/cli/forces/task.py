"""The arguments that `fit` and `compare` share."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from edge.cli.common import add_json, names, number, whole_number
from edge.cli.forces.options import add_cut_options, cut_settings
from edge.desk.forces.cuts import flag
from edge.desk.forces.learning import Task, read_task
from edge.errors import UsageError
from firmware_bridge.recordings.table import read_table
from models.forces.learning.methods import NAMES, Method, named
from models.forces.learning.validation import candidates

_MANY_ROWS = 10_000


def add_task_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", type=Path, metavar="TABLE", help="a row for each test")
    parser.add_argument("--inputs", type=names, required=True, metavar="A,B", help="its columns")
    parser.add_argument("--outputs", type=names, required=True, metavar="X,Y", help="its columns")
    parser.add_argument(
        "--method",
        type=names,
        metavar="M[,M]",
        help=f"only these: {', '.join(NAMES)}; with log- in front, on logarithms",
    )
    parser.add_argument(
        "--hybrid",
        action="store_true",
        help="the outputs are mean X, Y and maybe Z forces: learn their cutting coefficients",
    )
    add_json(parser)
    network = parser.add_argument_group("the network")
    network.add_argument(
        "--hidden",
        type=lambda text: tuple(map(whole_number(1, 200), names(text))),
        default=Method.hidden,
        metavar="N[,N]",
        help=f"neurons in each hidden layer (default: {Method.hidden[0]})",
    )
    network.add_argument(
        "--gain", type=number(0.01, 10), default=Method.gain, help="of the sigmoid (default: 1)"
    )
    network.add_argument(
        "--seed", type=whole_number(0), default=Method.seed, help="of the starting weights"
    )
    add_cut_options(parser, "for --hybrid: each stands in for a column of its name")


def load_task(args: argparse.Namespace, defaults: Sequence[str]) -> tuple[Task, list[Method]]:
    """What to learn, and the methods to try."""
    cut = cut_settings(args)
    if cut and not args.hybrid:
        raise UsageError(f"{flag(next(iter(cut)))} needs --hybrid; add that, or drop it")
    table = read_table(args.table)
    if len(table) >= _MANY_ROWS:
        hint = "" if args.method else " --method, with one name, is quicker."
        print(f"Learning from {len(table):,} rows may take minutes.{hint}", file=sys.stderr)
    task = read_task(table, args.inputs, args.outputs, cut if args.hybrid else None)
    settings = Method("", hidden=args.hidden, gain=args.gain, seed=args.seed)
    if args.method:
        return task, [named(label, settings) for label in args.method]
    return task, candidates(defaults, task.x, task.y, settings)
