"""Check a machine's set-up: the DAQ and its signal, the broker, the machine's reports, the models.

Run it with the spindle turning in air, and with 'stillcut run' stopped: a port has one reader.
"""

import argparse
from dataclasses import asdict

from rich.table import Table
from rich.text import Text

from edge.cli.common import add_config, add_json, console, number, print_json
from edge.config.loading import load_config
from edge.lifecycle import run_until_stopped
from edge.live.setup.checks import examine
from edge.live.setup.sampling import take_sample

_COLOURS = {"ok": "green", "warning": "yellow", "failed": "bold red"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument(
        "--seconds", type=number(1, 60), default=5.0, metavar="N", help="to listen (default: 5)"
    )
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    config = load_config(args.config)
    sample = run_until_stopped(take_sample(config, args.seconds))
    if sample is None:
        raise KeyboardInterrupt
    checks = examine(config, sample)
    if args.json:
        is_ok = all(check.status != "failed" for check in checks)
        print_json({"ok": is_ok, "checks": [asdict(check) for check in checks]})
        return
    table = Table.grid(padding=(0, 2))
    for check in checks:
        table.add_row(Text(check.status, _COLOURS[check.status]), check.name, Text(check.message))
    console().print(table)
