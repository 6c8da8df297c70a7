"""Monitor a machine, and advise or control it, until Ctrl-C.

It serves the dashboard and prints its address. Without an [mqtt] section it also hosts
a broker, on 127.0.0.1:1883.
"""

import argparse

from edge.cli.common import add_config, print_line, print_notice, print_warnings
from edge.config.loading import load_config
from edge.config.mode_doubts import doubts_of_all_tools
from edge.config.schema import Config
from edge.lifecycle import run_until_stopped, together
from edge.live.monitor import LiveMonitor
from edge.mqtt.broker import broker_for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument(
        "--record", action="store_true", help="keep the whole signal in the journal"
    )


def run(args: argparse.Namespace) -> None:
    run_until_stopped(_serve(load_config(args.config), args.record))


async def _serve(config: Config, record: bool) -> None:
    live = LiveMonitor(config, print_notice, record=record)
    async with broker_for(config.mqtt):
        print_warnings(doubts_of_all_tools(config))
        await (_with_dashboard(live, config) if config.dashboard.enabled else live.run())


async def _with_dashboard(live: LiveMonitor, config: Config) -> None:
    # Imported here because the web server is slow to load, and may be switched off.
    from edge.dashboard.board import Board
    from edge.dashboard.server import serving

    board = Board(config.mqtt, config.name, frugal=True)
    async with serving(config.dashboard, board) as address:
        print_line("dashboard", address.message)
        await together(live.run(), board.run())
