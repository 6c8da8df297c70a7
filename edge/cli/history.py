"""List a machine's journal: episodes of chatter, commands, acknowledgements and faults.

An episode comes with the command that replays its signal. With --operations, it sums up each tool
and speed, and says what to change in the program. See docs/journal.md.
"""

import argparse
import difflib
import math
import re
import time
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any

from edge.cli.common import add_config, add_json, console, names, print_json, print_warnings
from edge.config.loading import load_config, load_without_library
from edge.config.schema import Config
from edge.desk.operations.listing import print_operations
from edge.desk.operations.page import render_page
from edge.desk.operations.review import review_journal
from edge.desk.operations.sheet import write_sheet
from edge.desk.operations.words import counted, left_out_words
from edge.desk.output_files import PAGE, check_output, replaced
from edge.errors import UsageError
from edge.journal.database import FILE_NAME, read_journal
from edge.journal.history import document, write_csv
from edge.journal.operations import Recall
from edge.messages.events import Kind
from firmware_bridge.printable import printable

_UNITS_S = {"s": 1, "m": 60, "h": 3600, "d": 86_400}
_LISTED = 200
_NEAR_MISS = 0.75
_KINDS = ("episode", "command", "ack", "operation", "recording", *map(str, Kind))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    add = parser.add_argument
    when = "a local time, as 2026-03-14 or 2026-03-14T06:00, or an age, as 30m, 8h or 7d"
    add("--since", type=_moment, default=-math.inf, metavar="WHEN", help=when)
    add("--until", type=_moment, default=math.inf, metavar="WHEN", help="and before this")
    add("--kind", type=names, default=[], metavar="A,B", help="such as episode,command,ack")
    add("--operations", action="store_true", help="sum up each operation, and say what to change")
    add("--csv", type=Path, metavar="OUT.csv", help="write the result for a spreadsheet")
    add("--report", type=Path, metavar="OUT.html", help="with --operations: write it as a page")
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    config = load_without_library(args.config)
    if args.since >= args.until:
        raise UsageError("--since is not before --until; swap them")
    if args.operations and args.kind:
        raise UsageError("--kind picks entries, and --operations lists none; leave one of them out")
    if args.report and not args.operations:
        raise UsageError("--report writes a page of the operations; add --operations")
    check_output(args.csv, [".csv"], args.config)
    check_output(args.report, PAGE, args.config)
    (_sum_up_operations if args.operations else _list_entries)(args, config)


def _recall(config_path: Path) -> Recall | None:
    """With no memory to ask, each operation's last run says what was known."""
    # Imported here because they load numpy, which a list of entries does without.
    from edge.live.known import known_of
    from edge.live.memory_file import memory_path, read_records
    from edge.monitor.memory import Memory

    try:
        config = load_config(config_path)
        if not (path := memory_path(config)).exists():
            return None
        memory = Memory(read_records(path))
    except UsageError as error:
        print_warnings([str(error)])
        return None
    return lambda operation: known_of(config, memory, memory.known_as(operation))


def _sum_up_operations(args: argparse.Namespace, config: Config) -> None:
    recall = None if math.isfinite(args.until) else _recall(args.config)
    review = review_journal(config.storage, args.since, args.until, recall)
    operations, left_out = review.operations, review.episodes_left_out
    if args.csv:
        with replaced(args.csv) as draft:
            write_sheet(draft, operations)
    if args.report:
        with replaced(args.report) as draft:
            draft.write_text(render_page(config.name, review), encoding="utf-8", errors="replace")
    if args.json:
        print_json({"operations": [*map(asdict, operations)], "episodes_left_out": left_out})
        return
    if not (config.storage / FILE_NAME).exists():
        _say_there_is_none(config)
    elif operations:
        print_operations(console(), operations)
    elif math.isfinite(args.since) or math.isfinite(args.until):
        _say("No operation began to cut in that time. Without --since and --until, all are listed.")
    else:
        _say("The journal holds no operation yet; 'stillcut run' records each one that cuts.")
    if left_out:
        _say(left_out_words(left_out))
    for path in filter(None, (args.csv, args.report)):
        _say(f"Wrote {counted(len(operations), 'operation')} to {path}")


def _list_entries(args: argparse.Namespace, config: Config) -> None:
    _check_kinds(args.kind, config)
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
        _say_there_is_none(config)
    elif args.csv:
        _say(f"Wrote {len(documents)} entries to {args.csv}")
    elif documents:
        _show(documents)
    else:
        _say("No entry matches. Without --since, --until and --kind, all are listed.")


def _check_kinds(kinds: list[str], config: Config) -> None:
    """A PLC may send events of kinds of its own, so only a near miss is taken for a slip."""
    for kind in (kind for kind in kinds if kind not in _KINDS):
        if any(read_journal(config.storage, -math.inf, math.inf, [kind])):
            continue
        if close := difflib.get_close_matches(kind.lower(), _KINDS, n=1, cutoff=_NEAR_MISS):
            raise UsageError(f"there is no kind {kind!r}; did you mean {close[0]}?")
        print_warnings([f"Stillcut has no kind {kind!r}; docs/journal.md lists them"])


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


def _say_there_is_none(config: Config) -> None:
    _say(f"There is no journal in {config.storage} yet; 'stillcut run' starts one.")


def _say(line: str, style: str = "") -> None:
    console().print(printable(line), style=style, soft_wrap=True)
