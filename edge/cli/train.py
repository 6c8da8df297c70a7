"""Build a bundle of chatter models from simulation, in minutes.

Without CONFIG this repeats the recipe of the shipped models. With it, the models are fitted to
that machine's tool, cut, material and modes. Name the bundle in control.models to use it.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from rich.table import Table

from edge.cli.common import add_json, console, print_json, print_warnings, whole_number
from edge.cli.waiting import compile_simulator, progress_bars
from edge.config.loading import load_config
from edge.config.mode_doubts import mode_doubts
from edge.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("config", type=Path, nargs="?", metavar="CONFIG", help="the machine's TOML file")
    add("--out", type=Path, metavar="DIR", default=Path("stillcut-models"), help="where to write")
    add("--seed", type=whole_number(0), metavar="N", help="the same seed gives the same models")
    add("--cuts", type=whole_number(40, 100_000), metavar="N", help="how many to simulate")
    add(
        "--recording",
        nargs=3,
        action="append",
        default=[],
        metavar=("FILE", "RPM", "LABEL"),
        help="also learn from a recording of CONFIG's tool, which is idle, stable or chatter "
        "from start to end; may be repeated",
    )
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    from edge.desk import training

    config = load_config(args.config) if args.config else None
    if args.recording and not config:
        raise UsageError("--recording needs a CONFIG, which gives the tool's teeth")
    plan = training.plan_for(config, args.cuts)
    if args.seed is not None:
        plan = replace(plan, recipe=replace(plan.recipe, seed=args.seed))
    if config:
        recorded = [training.learn_recording(config, *entry) for entry in args.recording]
        plan = replace(plan, recorded=tuple(recorded))
    args.out.mkdir(parents=True, exist_ok=True)  # a wrong path should fail now, not in minutes

    print_warnings(mode_doubts(config.modes) if config else [])
    compile_simulator()
    with progress_bars() as progress:
        scores = training.train(plan, args.out, progress)
    if args.json:
        print_json({"bundle": str(args.out), **scores})
        return
    table = Table("On held-out simulated cuts", "New", "Shipped", box=None, pad_edge=False)
    for title, key in (
        ("Windows judged right", "windows_right_pct"),
        ("Chatter cured by the first move", "first_move_cures_pct"),
    ):
        table.add_row(title, *(f"{scores[which][key]:.1f} %" for which in ("new", "shipped")))
    console().print(table, f"\nWrote {args.out}. To use it, set control.models.", soft_wrap=True)
