"""Fit a model to a table, report its held-out error, and save it as ONNX."""

import argparse
from pathlib import Path

from edge.cli.common import print_json, print_warnings
from edge.cli.forces import report
from edge.cli.forces.tables import cut_settings
from edge.cli.forces.task import add_task_arguments, load_task
from edge.output_files import PICTURE, check_output
from models.forces.learning.methods import fit
from models.forces.learning.saved import Card, SavedModel, check_replaceable, ranges
from models.forces.learning.validation import AUTOMATIC, select

# At this NMSE a model is no better than the mean of the table.
_USELESS_NMSE_PCT = 100.0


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
    task = load_task(args, AUTOMATIC)
    selection = select(task.methods, task.x, task.y)
    card = Card(
        method=selection.method.label,
        rows=len(task.x),
        inputs=ranges(args.inputs, task.x),
        outputs=args.outputs,
        held_out=task.score(selection.held_out),
        units=task.units,
        hybrid=cut_settings(args) if args.hybrid else None,
    )
    SavedModel(card, fit(selection.method, task.x, task.y)).save(args.out)
    warnings = task.warnings + [
        f"{name} is predicted no better than by its mean; add rows, or the input that it depends on"
        for name, error in card.held_out.items()
        if (error.nmse_pct or 0) >= _USELESS_NMSE_PCT
    ]
    if args.plot:
        from edge.plots.forces import plot_parity

        plot_parity(args.plot, card, task.truth, task.to_outputs(selection.held_out))
    if args.json:
        summary = card.model_dump(include={"method", "rows", "held_out"})
        print_json(summary | {"warnings": warnings})
        return
    choice = f", chosen from {len(task.methods)} by cross-validation," * (len(task.methods) > 1)
    print(f"Fitted {card.method}{choice} to {card.rows} rows, and saved it in {args.out}\n")
    report.print_errors("held out", card.held_out)
    print_warnings(warnings)
