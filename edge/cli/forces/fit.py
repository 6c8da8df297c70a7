"""Fit a model to a table, report its held-out error, and save it as ONNX."""

import argparse
from functools import partial
from pathlib import Path

from edge.cli.common import print_json, print_warnings
from edge.cli.forces import report
from edge.cli.forces.task import add_task_arguments, load_task
from edge.cli.waiting import progress_bars
from edge.desk.forces.learning import fit_best
from edge.desk.output_files import PICTURE, check_output
from models.forces.learning.saved import check_replaceable
from models.forces.learning.validation import AUTOMATIC


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_task_arguments(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the model's folder")
    parser.add_argument(
        "--plot", type=Path, metavar="OUT.png", help="draw held-out against measured values"
    )


def run(args: argparse.Namespace) -> None:
    check_replaceable(args.out)
    if args.plot and args.plot.parent == args.out:  # as in --out DIR --plot DIR/fit.png
        args.out.mkdir(parents=True, exist_ok=True)
    check_output(args.plot, PICTURE, args.table)
    task, methods = load_task(args, AUTOMATIC)
    with progress_bars() as progress:
        model, held_out, warnings = fit_best(task, methods, partial(progress, "Fits"))
    model.save(args.out)
    card = model.card
    if args.plot:
        from edge.desk.forces.figures import plot_parity

        plot_parity(args.plot, card, task.truth, held_out)
    if args.json:
        summary = card.model_dump(include={"method", "rows", "held_out"})
        print_json(summary | {"warnings": warnings})
        return
    choice = f", chosen from {len(methods)} by cross-validation," * (len(methods) > 1)
    print(f"Fitted {card.method}{choice} to {card.rows} rows, and saved it in {args.out}\n")
    report.print_errors("held out", card.held_out)
    print_warnings(warnings)
