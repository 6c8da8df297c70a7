"""List a machine's journal: episodes of chatter, commands, acknowledgements and faults.

An episode comes with the command that replays its signal. See docs/journal.md.
"""

import argparse
import math
import re
import time
from datetime import datetime
from pathlib import Path
from typing import Any

from edge.cli.common import add_config, add_json, console, names, print_json
from edge.config.loading import load_config
from edge.desk.output_files import check_output, replaced
from edge.errors import UsageError
from edge.journal.database import FILE_NAME, read_journal
from edge.journal.history import document, write_csv
from firmware_bridge.printable import printable

_UNITS_S = {"s": 1, "m": 60, "h": 3600, "d": 86_400}
_LISTED = 200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    add = parser.add_argument
    when = "a local time, as 2026-03-14 or 2026-03-14T06:00, or an age, as 30m, 8h or 7d"
    add("--since", type=_moment, default=-math.inf, metavar="WHEN", help=when)
    add("--until", type=_moment, default=math.inf, metavar="WHEN", help="and before this")
    add("--kind", type=names, default=[], metavar="A,B", help="such as episode,command,ack")
    add("--csv", type=Path, metavar="OUT.csv", help="write the entries for a spreadsheet")
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    config = load_config(args.config)
    if args.since >= args.until:
        raise UsageError("--since is not before --until; swap them")
    check_output(args.csv, [".csv"], args.config)
    documents = [
        document(entry, signals, config)
        for entry, signals in read_journal(config.storage, args.since, args.until, args.kind)
    ]
    if args.csv:
        with replaced(args.csv) as draft:
            write_csv(draft, documents)
    if args.json:
        print_json({"entries": documents})
    elif not (config.storage / FILE_NAME).exists():
        _say(f"There is no journal in {config.storage} yet; 'stillcut run' starts one.")
    elif args.csv:
        _say(f"Wrote {len(documents)} entries to {args.csv}")
    elif documents:
        _show(documents)
    else:
        _say("No entry matches. Without --since, --until and --kind, all are listed.")


def _moment(text: str) -> float:
    if age := re.fullmatch(r"(\d+(?:\.\d+)?) ?([smhd])", text):
        return time.time() - float(age[1]) * _UNITS_S[age[2]]
    try:
        return datetime.fromisoformat(text).timestamp()
    except (ValueError, OverflowError, OSError):
        raise argparse.ArgumentTypeError(
            f"{text!r} is neither a time, such as 2026-03-14T06:00, nor an age, such as 8h"
        ) from None


def _show(documents: list[dict[str, Any]]) -> None:
    if (earlier := len(documents) - _LISTED) > 0:
        _say(f"{earlier} earlier entries are left out; filter, or use --csv or --json", "dim")
    listed = documents[-_LISTED:]
    width = max(len(one["kind"]) for one in listed)
    for one in listed:
        when = f"{datetime.fromtimestamp(one['time']):%Y-%m-%d %H:%M:%S}"
        line = f"{when}  {one['source']:7}  {one['kind']:{width}}  {one['message']}"
        _say(line, "bold red" if one["kind"] == "episode" else "")
        for signal in one["signals"]:
            _say(f"    {signal['analyze']}", "cyan")
        if one["kind"] in ("episode", "recording") and not one["signals"]:
            _say("    its signal is not on the disk", "dim")


def _say(line: str, style: str = "") -> None:
    console().print(printable(line), style=style, soft_wrap=True)
