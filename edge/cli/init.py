"""Write a commented configuration to start from, and list this computer's serial ports."""

import argparse
import json
import sys
from importlib.resources import files
from pathlib import Path
from string import Template

from serial.tools.list_ports import comports

from edge.cli.common import add_json, console, print_json
from edge.errors import UsageError

_LIKELY_PORT = "COM3" if sys.platform == "win32" else "/dev/ttyACM0"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "config",
        type=Path,
        nargs="?",
        default=Path("stillcut.toml"),
        metavar="CONFIG",
        help="the file to write (default: stillcut.toml)",
    )
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    ports = sorted(comports(), key=lambda port: port.device)
    guess = next((port.device for port in ports if port.vid), _LIKELY_PORT)
    template = Template((files("edge.live.setup") / "template.toml").read_text(encoding="utf-8"))
    try:
        with args.config.open("x", encoding="utf-8") as file:
            file.write(template.substitute(port=json.dumps(guess, ensure_ascii=False)))
    except FileExistsError:
        raise UsageError(f"{args.config} exists already; name another file") from None

    if args.json:
        listed = [{"port": port.device, "description": port.description} for port in ports]
        print_json({"config": str(args.config), "ports": listed})
        return
    lines = [f"  {port.device}  {port.description}" for port in ports] or ["  none found"]
    advice = f"Wrote {args.config}. Edit it, then check it with 'stillcut doctor {args.config}'."
    console().print("Serial ports:", *lines, advice, sep="\n", soft_wrap=True)
