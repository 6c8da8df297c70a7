"""Predict each row of a table with a fitted model."""

import argparse
from dataclasses import asdict
from pathlib import Path

from edge.cli.common import add_json, print_json, print_warnings
from edge.cli.forces import report
from edge.desk.forces.prediction import SHIPPED, predict_table
from edge.desk.forces.sheet import write_sheet
from edge.desk.output_files import check_output
from edge.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="DIR", help=f"from 'fit', or {SHIPPED}")
    parser.add_argument("table", type=Path, metavar="TABLE", help="a column for each input")
    parser.add_argument(
        "--csv", type=Path, metavar="OUT.csv", help="write the inputs and predictions"
    )
    parser.add_argument(
        "--signals",
        type=Path,
        metavar="OUT.csv",
        help="write a hybrid's forces over one revolution",
    )
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    check_output(args.csv, [".csv"], args.table)
    if args.csv and args.signals and args.csv.resolve() == args.signals.resolve():
        raise UsageError("--csv and --signals name the same file; give each its own")
    found = predict_table(args.model, args.table, args.signals)
    if args.csv:
        write_sheet(args.csv, found)
    if args.json:
        print_json(asdict(found))
        return
    spreads = found.deviations or [{}] * len(found.predictions)
    rows = [
        [
            i + 1,
            *map("{:g}".format, found.inputs[i].values()),
            *(_with_spread(row[name], spreads[i].get(name)) for name in row),
        ]
        for i, row in enumerate(found.predictions)
    ]
    report.print_table([["row", *found.inputs[0], *found.predictions[0]], *rows])
    if found.errors:
        print()
        report.print_errors("against the table", found.errors)
    print_warnings(found.warnings)


def _with_spread(value: float, spread: float | None) -> str:
    return report.figure(value) + ("" if spread is None else f" +/- {float(f'{spread:.2g}'):g}")
