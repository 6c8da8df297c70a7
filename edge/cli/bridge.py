"""Connect the machine's control to MQTT: report the spindle, and apply the monitor's commands.

Runs until Ctrl-C. docs/bridge.md shows the settings for LinuxCNC, Grbl, OPC UA and MTConnect.
"""

import argparse
from functools import partial

from edge.cli.common import add_config, print_line, print_notice
from edge.config.loading import load_config
from edge.config.schema import Config, required
from edge.lifecycle import run_until_stopped
from edge.live.bridge import serve_bridge
from edge.live.drivers import open_driver


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)


def run(args: argparse.Namespace) -> None:
    run_until_stopped(_serve(load_config(args.config)))


async def _serve(config: Config) -> None:
    section = required(config.bridge, "[bridge]")
    spindle = required(config.spindle, "[spindle]")
    # A file that names no mode may be a bridge's alone, and leaves that to the monitor's.
    only_advises = "mode" in config.control.model_fields_set and config.control.mode == "advise"
    async with open_driver(section, spindle, partial(print_line, section.driver)) as driver:
        await serve_bridge(
            config.name,
            config.mqtt,
            spindle,
            driver,
            bridge=section,
            tools=config.toolbox,
            only_advises=only_advises,
            ledger_path=config.storage / "overrides.json",
            notify=print_notice,
        )
