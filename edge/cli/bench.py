"""Measure detection, control and speed on unseen simulated machines, beside the textbook.

Each figure comes with its 95 % confidence interval. docs/inside/benchmark.md gives the method.
"""

import argparse
from dataclasses import asdict
from pathlib import Path

from rich.table import Table

from edge.cli.common import add_json, console, print_json, whole_number
from edge.cli.waiting import compile_simulator, progress_bars


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--full", action="store_true", help="enough cases for narrow intervals; an hour or so")
    add("--seed", type=whole_number(0), default=0, metavar="N", help="draws other machines")
    add("--models", type=Path, metavar="DIR", help="a bundle from 'stillcut train'")
    add("--only", nargs="+", metavar="ROW", help="only these rows, such as control or whine")
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    from edge.bench.conditions import CONDITIONS
    from edge.bench.running import FULL, QUICK, ROWS, run_benchmark

    size = FULL if args.full else QUICK
    compile_simulator()
    with progress_bars() as progress:
        results = run_benchmark(size, args.seed, args.models, progress, args.only or ROWS)
    if args.json:
        print_json({name: [asdict(each) for each in found] for name, found in results.items()})
        return
    titles = {name: each.title for name, each in CONDITIONS.items()} | {"programs": "Part programs"}
    for name, found in results.items():
        title = f"{titles[name]} ({name})" if name in titles else f"Sampled at {name}"
        table = Table(title, "Method", "Value", "Interval", "Cases", box=None)
        for each in found:
            value, interval = f"{each.value:g} {each.unit}", f"{each.low:g} to {each.high:g}"
            table.add_row(each.measure, each.method, value, interval, str(each.count))
        console().print(table, "")
