"""Rank the methods by their held-out error on a table."""

import argparse
from dataclasses import asdict
from functools import partial

from edge.cli.common import print_json, print_warnings
from edge.cli.forces import report
from edge.cli.forces.task import add_task_arguments, load_task
from edge.cli.waiting import progress_bars
from edge.desk.forces.learning import rank
from models.forces.learning.methods import NAMES
from models.forces.learning.prediction import Errors


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_task_arguments(parser)


def run(args: argparse.Namespace) -> None:
    task, methods = load_task(args, NAMES)
    with progress_bars() as progress:
        results = rank(task, methods, partial(progress, "Fits"))
    if args.json:
        print_json({"methods": list(map(asdict, results)), "warnings": task.warnings})
        return
    print("Held-out error, with the training error in brackets. The lowest score is best.\n")
    rows = [
        [
            r.method,
            r.score,
            *(f"{_brief(r.held_out[n])} ({_brief(r.training[n])})" for n in task.names),
        ]
        for r in results
    ]
    report.print_table([["method", "score", *task.names], *rows])
    print_warnings(task.warnings)


def _brief(error: Errors) -> str:
    return f"{error.rmse:.3g} RMS" if error.mape_pct is None else report.percent(error.mape_pct)
