"""Arguments and output that several commands share."""

import argparse
import json
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console

from edge.messages.events import Kind, Notice
from firmware_bridge.printable import printable

_ALARMS = {
    Kind.BROKER_LOST,
    Kind.CANNOT_JUDGE,
    Kind.CHATTER,
    Kind.CONTROL_LOST,
    Kind.DAQ_DISCONNECTED,
    Kind.DAQ_LATE,
    Kind.DAQ_LUMPY,
    Kind.MONITOR_LOST,
    Kind.NAME_CLASH,
    Kind.NO_STABLE_SPEED,
    Kind.OVERLOAD,
    Kind.OVERSPEED,
    Kind.SENSOR_SUSPECT,
    Kind.SPINDLE_NOT_FOLLOWING,
    Kind.STORAGE_FAILED,
    Kind.TOOTH_BROKEN,
}


def add_config(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG", help="the machine's TOML file")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as one JSON document")


def number(low: float, high: float = math.inf) -> Callable[[str], float]:
    """An argument type for a finite number from `low` to `high`."""
    wanted = f"from {low:g} to {high:g}" if math.isfinite(high) else f"of {low:g} or more"

    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not (math.isfinite(value) and low <= value <= high):
            raise argparse.ArgumentTypeError(f"{text!r} is not a number {wanted}")
        return value

    return parse


def whole_number(low: int, high: float = math.inf) -> Callable[[str], int]:
    """An argument type for an integer from `low` to `high`."""

    def parse(text: str) -> int:
        value = number(low, high)(text)
        if not value.is_integer():
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
        return int(value)

    return parse


def names(text: str) -> list[str]:
    """An argument type for a comma-separated list."""
    return [name.strip() for name in text.split(",")]


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def console(*, stderr: bool = False) -> Console:
    """A terminal on which users' text, such as a file name, is never read as markup."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_notice(notice: Notice) -> None:
    print_line(notice.kind, notice.message)


def print_line(kind: str, message: str) -> None:
    """One line of a running command's log."""
    line = f"{time.strftime('%H:%M:%S')} {kind}: {printable(message)}"
    console().print(line, style="bold red" if kind in _ALARMS else "", soft_wrap=True)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print("warning:", printable(warning), file=sys.stderr)


@contextmanager
def progress_bars() -> Iterator[Callable[[str, int, int], None]]:
    """Yields what takes a stage's name, how much of it is done, and of how much."""
    from rich.progress import Progress, TaskID

    tasks: dict[str, TaskID] = {}
    with Progress(console=console(stderr=True)) as bars:

        def show(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage, total=total)
            bars.update(tasks[stage], completed=done)

        yield show
