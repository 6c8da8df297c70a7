"""What `fit` and `compare` share: the table, the columns to learn, and the methods to try."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from edge.cli.common import add_json, names, number, whole_number
from edge.cli.forces import tables
from edge.errors import UsageError
from firmware_bridge.recordings.table import read_table
from models.arrays import Floats
from models.forces import hybrid
from models.forces.end_milling import Geometry
from models.forces.learning.methods import NAMES, Method, named
from models.forces.learning.prediction import Errors, errors
from models.forces.learning.validation import candidates


@dataclass(frozen=True)
class Task:
    x: Floats
    y: Floats
    """What is learned: the outputs, or for a hybrid the coefficients."""
    names: list[str]
    truth: Floats
    """The outputs as measured."""
    cuts: list[Geometry] | None
    units: dict[str, str]
    methods: list[Method]
    warnings: list[str]

    def to_outputs(self, learned: Floats) -> Floats:
        return hybrid.to_forces(self.cuts, learned) if self.cuts else learned

    def score(self, learned: Floats) -> dict[str, Errors]:
        return dict(zip(self.names, errors(self.truth, self.to_outputs(learned)), strict=True))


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
    tables.add_cut_options(parser, "for --hybrid: each stands in for a column of its name")


def load_task(args: argparse.Namespace, default_methods: Sequence[str]) -> Task:
    _check_arguments(args)
    whole = read_table(args.table)
    filled = tables.filled_rows(whole, args.outputs)
    if not any(filled):
        raise UsageError(f"no row of {whole.path} has all of the outputs; leave out the empty one")
    table = whole.only(filled)
    warnings = []
    if blank := [line for line, keep in zip(whole.lines, filled, strict=True) if not keep]:
        warnings.append(
            f"rows that lack an output are left out: {len(blank)}, from line {blank[0]}"
        )
    x = tables.matrix(table, args.inputs)
    y = truth = (tables.forces_n if args.hybrid else tables.matrix)(table, args.outputs)
    cuts = tables.read_cuts(table, tables.cut_settings(args)) if args.hybrid else None
    if cuts:
        y = hybrid.to_coefficients(cuts, truth)
        if (y[:, 0] < 0).any():
            raise UsageError(
                f"{table.path}: line {table.lines[y[:, 0].argmin()]} gives a negative Kt; check "
                "--direction, and that the outputs are the forces on the tool, X (the feed) first"
            )
    stated = args.inputs + ([] if args.hybrid else args.outputs)
    units = {name: unit for name in stated if (unit := tables.unit_of(table, name))}
    settings = Method("", hidden=args.hidden, gain=args.gain, seed=args.seed)
    if args.method:
        methods = [named(label, settings) for label in args.method]
    else:
        methods = candidates(default_methods, x, y, settings)
    return Task(x, y, args.outputs, truth, cuts, units, methods, warnings)


def _check_arguments(args: argparse.Namespace) -> None:
    columns = args.inputs + args.outputs
    for i, name in enumerate(columns):
        if name in columns[:i]:
            raise UsageError(f"{name} is named twice in --inputs and --outputs; name it once")
    if args.hybrid and len(args.outputs) not in (2, 3):
        raise UsageError("--hybrid needs two or three --outputs: the mean X, Y and maybe Z force")
    if not args.hybrid and (given := tables.cut_settings(args)):
        raise UsageError(f"{tables.flag(next(iter(given)))} needs --hybrid; add that, or drop it")
