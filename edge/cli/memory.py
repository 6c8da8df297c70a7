"""Show what is remembered of each operation that has chattered, or forget it.

It works while 'stillcut run' is running, which follows within a second. See docs/operations.md.
"""

import argparse
import re
from pathlib import Path

from rich.table import Column, Table

from edge.cli.common import add_config, add_json, console, print_json, print_warnings
from edge.config.loading import load_config, load_without_library
from edge.config.schema import Config
from edge.errors import UsageError
from edge.live.known import standing
from edge.live.memory_file import memory_path, read_records, write_records
from edge.messages.operation import Operation, tool_id
from edge.monitor.memory import Record
from firmware_bridge.printable import printable

_TOOL_AND_SPEED = re.compile(r"(.*?)(?:(?:^|(?<=[\d\s]))S(\d+))?", re.IGNORECASE | re.DOTALL)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument(
        "--forget",
        nargs="+",
        metavar="WHAT",
        help="an operation, as T7 S8000; a tool, as T7; or all",
    )
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    config = _load(args.config)
    path = memory_path(config)
    records, forgotten = read_records(path), []
    if args.forget:
        what = " ".join(args.forget).strip()
        forgotten = [record for record in records if _names(what, record.operation)]
        if not forgotten and what.lower() != "all":
            raise UsageError(
                f"nothing is remembered of {what!r}; name one tool or operation at a time, "
                "as it is listed without --forget"
            )
        records = [record for record in records if record not in forgotten]
    if forgotten:
        write_records(path, records)
    records = [kept for each in records if not (kept := standing(config, each)).is_blank]
    if args.json:
        lists = {"operations": records, "forgotten": forgotten}
        print_json({key: [*map(_document, listed)] for key, listed in lists.items()})
    elif forgotten:
        names = ", ".join(record.operation.name for record in forgotten)
        console().print(printable(f"Forgot {names}."), soft_wrap=True)
    else:
        console().print(_table(records) if records else "Nothing is remembered.")


def _load(path: Path) -> Config:
    """Forgetting must work while the library's share is down."""
    try:
        return load_config(path)
    except UsageError as error:
        config = load_without_library(path)
        print_warnings([str(error)])
        return config


def _names(what: str, operation: Operation) -> bool:
    if what == operation.tool:  # a name may itself end like an S word
        return True
    parts = _TOOL_AND_SPEED.fullmatch(what)
    if what.lower() == "all" or not (what and parts):
        return bool(what)
    tool, rpm = tool_id(parts[1]), parts[2]
    return operation.tool == tool and (rpm is None or int(rpm) == round(operation.programmed_rpm))


def _document(record: Record) -> dict[str, object]:
    return {
        "tool": record.operation.tool,
        "programmed_rpm": record.operation.programmed_rpm,
        "quiet_override_pct": record.quiet_pct,
        "tried_override_pct": record.search.tried_pcts,
        "incurable": record.is_incurable,
    }


def _table(records: list[Record]) -> Table:
    headings = ("Operation", "What is known", "Not quiet at, %")
    table = Table(*(Column(name, overflow="fold") for name in headings), box=None, pad_edge=False)
    for record in reversed(records):
        tried = ", ".join(map(str, record.search.tried_pcts))
        table.add_row(printable(record.operation.name), _finding(record), tried)
    return table


def _finding(record: Record) -> str:
    if pct := record.quiet_pct:
        return f"quiet at {pct} %, {record.operation.rpm_at(pct):.0f} rpm"
    if record.dead_end:
        return "no speed helps" if record.is_incurable else "too short to try a speed"
    if hope := record.search.hope:
        return f"{hope.override_pct} % is next to try"
    return "no quiet speed is known yet"
