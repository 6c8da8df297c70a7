"""Connect the machine's control to MQTT: report the spindle, and apply the monitor's commands.

Runs until Ctrl-C. docs/bridge.md shows the settings for LinuxCNC, Grbl, OPC UA and MTConnect.
"""

import argparse
from functools import partial
from pathlib import Path

from edge.cli.common import add_config, print_line, print_notice
from edge.config.loading import load_config
from edge.config.schema import Config, required
from edge.errors import UsageError
from edge.lifecycle import run_until_stopped
from edge.live.bridge import serve_bridge
from edge.live.drivers import open_driver
from edge.messages.operation import tool_id
from firmware_bridge.cnc.tool_note import hand_over


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument(
        "--tool",
        metavar="NUMBER",
        help="tell the running Grbl bridge which tool is in, until the spindle next stops",
    )


def run(args: argparse.Namespace) -> None:
    config = load_config(args.config)
    if args.tool is None:
        run_until_stopped(_serve(config))
    else:
        _name_tool(config, args.tool)


def _tool_note(config: Config) -> Path:
    return config.storage / "tool.txt"


def _name_tool(config: Config, text: str) -> None:
    if required(config.bridge, "[bridge]").driver != "grbl":
        raise UsageError("--tool is for the grbl driver; leave it out")
    if not isinstance(number := tool_id(text), int):
        raise UsageError(f"--tool is {text!r}; give a number, such as 7 or T7")
    hand_over(_tool_note(config), number)
    why = config.toolbox.why_only_watched(number)
    watched = f"; it is only watched: {why}" if why else ""
    print(f"T{number} holds until the spindle next stops{watched}")


async def _serve(config: Config) -> None:
    section = required(config.bridge, "[bridge]")
    spindle = required(config.spindle, "[spindle]")
    # A file that names no mode may be a bridge's alone, and leaves that to the monitor's.
    only_advises = "mode" in config.control.model_fields_set and config.control.mode == "advise"
    tell = partial(print_line, section.driver)
    async with open_driver(section, spindle, tell, _tool_note(config)) as driver:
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
