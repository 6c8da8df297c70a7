"""Rank the methods by their held-out error on a table."""

import argparse

from edge.cli.common import print_json, print_warnings
from edge.cli.forces import report
from edge.cli.forces.task import add_task_arguments, load_task
from models.forces.learning.methods import NAMES, fit
from models.forces.learning.prediction import Errors, predict
from models.forces.learning.validation import assign_folds, cross_validate, losses


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_task_arguments(parser)


def run(args: argparse.Namespace) -> None:
    task = load_task(args, NAMES)
    fold = assign_folds(task.x)
    results = []
    for method in task.methods:
        unseen = cross_validate(method, task.x, task.y, fold)
        seen = predict(fit(method, task.x, task.y), task.x).values
        score = float(losses(task.y, unseen).mean())
        results.append((method.label, score, task.score(unseen), task.score(seen)))
    results.sort(key=lambda result: result[1])
    if args.json:
        methods = [
            {
                "method": label,
                "score": score,
                "held_out": report.errors_as_json(held_out),
                "training": report.errors_as_json(training),
            }
            for label, score, held_out, training in results
        ]
        print_json({"methods": methods, "warnings": task.warnings})
        return
    print("Held-out error, with the training error in brackets. The lowest score is best.\n")
    rows = [
        [label, score, *(f"{_brief(held_out[n])} ({_brief(training[n])})" for n in task.names)]
        for label, score, held_out, training in results
    ]
    report.print_table([["method", "score", *task.names], *rows])
    print_warnings(task.warnings)


def _brief(error: Errors) -> str:
    return f"{error.rmse:.3g} RMS" if error.mape_pct is None else report.percent(error.mape_pct)
