"""Show every machine on a broker in a browser, until Ctrl-C.

Only [mqtt] and [dashboard] are read from the file. Without one, this looks for a broker on
127.0.0.1:1883.
"""

import argparse
from pathlib import Path

from edge.cli.common import print_line, print_notice
from edge.config.loading import load_without_library
from edge.config.schema import Config
from edge.dashboard.board import Board
from edge.dashboard.server import serving
from edge.lifecycle import run_until_stopped
from edge.mqtt.link import EVERY_MACHINE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "config", type=Path, nargs="?", metavar="CONFIG", help="a TOML file that names the broker"
    )


def run(args: argparse.Namespace) -> None:
    run_until_stopped(_serve(load_without_library(args.config) if args.config else Config()))


async def _serve(config: Config) -> None:
    board = Board(config.mqtt, EVERY_MACHINE, print_notice)
    async with serving(config.dashboard, board) as address:
        print_line("dashboard", address.message)
        await board.run()
