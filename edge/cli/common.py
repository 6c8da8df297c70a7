"""Arguments and output that several commands share."""

import argparse
import json
import math
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console, ConsoleOptions, RenderableType
from rich.segment import Segment

from edge.cli.plain import one_line, plain_lines, print_warning, unfiltered
from edge.config.lengths import Length, LengthUnit
from edge.errors import UsageError
from edge.messages.events import Kind, Notice

if TYPE_CHECKING:
    from edge.config.schema import Config
    from models.arrays import Floats

_MOST_SPEEDS = 25_000  # Every whole speed of a fast spindle, and some minutes' work.
_HIGHEST_RPM = 500_000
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


def add_tool(
    parser: argparse.ArgumentParser, help: str = "a listed tool, in place of [tool]"
) -> None:
    parser.add_argument("--tool", type=_tool_number, metavar="N", help=help)


def _tool_number(text: str) -> int:
    return whole_number(0)(text.lstrip("Tt"))


def load_for_tool(path: Path, tool: int | None) -> "Config":
    """The configuration, as it is for the tool that `--tool` names, if it names one."""
    from edge.config.loading import load_config

    config = load_config(path)
    if tool is None:
        return config
    config.require_tool(tool)
    return config.for_tool(tool)


def add_update(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--update",
        type=Path,
        metavar="CONFIG",
        help=f"replace {what} in this file, and keep all else in it",
    )
    add_tool(parser, "with --update: for this listed tool alone")


def check_update(args: argparse.Namespace) -> None:
    if args.tool is not None and not args.update:
        raise UsageError("--tool says where in a configuration to write; add --update CONFIG")


def add_length(
    parser: "argparse._ActionsContainer",
    name: str,
    low_mm: float,
    high_mm: float,
    help: str = "",
    *,
    required: bool = False,
) -> None:
    """For "max_depth": `--max-depth-mm` or `--max-depth-in` makes `args.max_depth` a `Length`."""
    either = parser.add_mutually_exclusive_group(required=required)
    for unit in LengthUnit:
        either.add_argument(
            f"--{name.replace('_', '-')}-{unit}",
            dest=name,
            type=_length(unit, low_mm, high_mm),
            metavar=unit.upper(),
            help=help if unit is LengthUnit.MM else "the same in inches",
        )


def _length(unit: LengthUnit, low_mm: float, high_mm: float) -> Callable[[str], Length]:
    parse = number(unit.from_mm(low_mm), unit.from_mm(high_mm))
    return lambda text: Length(parse(text), unit)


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


def speeds(text: str) -> "Floats":
    """An argument type for START:STOP:STEP, in rpm. STOP is included."""
    import numpy as np

    parts = text.split(":")
    if len(parts) != 3:
        raise argparse.ArgumentTypeError(f"{text!r} is not START:STOP:STEP, such as 2000:12000:50")
    start, stop = map(number(1, _HIGHEST_RPM), parts[:2])
    step = number(0.001)(parts[2])
    if stop < start:
        raise argparse.ArgumentTypeError(f"STOP is below START in {text!r}; swap them")
    # Rounding keeps a step such as 0.1 from adding a speed a hair below STOP.
    steps = math.ceil(round((stop - start) / step, 6))
    if steps >= _MOST_SPEEDS:
        raise argparse.ArgumentTypeError(
            f"{text!r} is {steps + 1:,} speeds, and the most is {_MOST_SPEEDS:,}; use a larger STEP"
        )
    return np.append((start + step * np.arange(steps)).round(6), stop)


def names(text: str) -> list[str]:
    """An argument type for a comma-separated list."""
    return [name.strip() for name in text.split(",")]


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


class _PlainConsole(Console):
    def render(
        self, renderable: RenderableType, options: ConsoleOptions | None = None
    ) -> Iterable[Segment]:
        for one in super().render(renderable, options):
            yield one if one.control else Segment(plain_lines(one.text), one.style)


def console(*, stderr: bool = False) -> Console:
    """A terminal on which users' text, such as a file name, is never read as markup or escapes."""
    file = unfiltered(sys.stderr if stderr else sys.stdout)
    return _PlainConsole(file=file, stderr=stderr, markup=False, emoji=False, highlight=False)


def print_notice(notice: Notice) -> None:
    print_line(notice.kind, notice.message)


def print_line(kind: str, message: str) -> None:
    """One line of a running command's log."""
    line = f"{time.strftime('%H:%M:%S')} {kind}: {one_line(message)}"
    console().print(line, style="bold red" if kind in _ALARMS else "", soft_wrap=True)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print_warning(warning)
