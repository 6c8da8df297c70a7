"""The `stillcut` command line.

Each command is a module of its name here, with `add_arguments(parser)` and `run(args)`; its
docstring is its help. Only the chosen module is imported, which keeps `--help` quick.
"""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NoReturn

from edge.cli.output import DISK_FULL, spooled_output
from edge.cli.plain import one_line, plain_output
from edge.errors import BAD_INPUT, UsageError

_COMMANDS = {
    "demo": "watch chatter being cured on a simulated mill",
    "samples": "copy out a simulated recording and tap test to try",
    "analyze": "judge a recording",
    "init": "write a configuration to start from",
    "doctor": "check a machine's set-up",
    "run": "monitor a machine, and advise or control it",
    "bridge": "connect the machine's control to MQTT",
    "dashboard": "show every machine on a broker",
    "history": "list what the journal holds",
    "memory": "show or forget the remembered speeds",
    "tools": "show what is read from a tool library",
    "sim": "serve a simulated mill",
    "lobes": "compute stability limits",
    "tune": "find a tool's best cut from a few test cuts",
    "modes": "fit modes to a tap test",
    "forces": "calibrate, fit and predict cutting forces",
    "train": "build the chatter models",
    "bench": "measure the models against the textbook",
}
_LONG_RUNNING = {"run", "bridge", "sim", "dashboard", "demo"}
_EXIT_BAD_INPUT = 2
_EXIT_INTERRUPTED = 130


class Parser(argparse.ArgumentParser):
    """Reports a wrong argument as bad input: one line, and no usage text."""

    def __init__(self, **options: Any) -> None:
        # A script that shortened a flag would break as soon as another began the same way.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see '{self.prog} --help'")


def _parser(chosen: Sequence[str]) -> Parser:
    """Only the `chosen` commands get their arguments."""
    parser = Parser(prog="stillcut", description="A chatter monitor and controller for milling.")
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    parser.set_defaults(run=lambda args: _print_version() if args.version else parser.print_help())
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary)
        if name in chosen:
            module = importlib.import_module(f"edge.cli.{name}")
            command.description = module.__doc__
            command.set_defaults(run=module.run)
            module.add_arguments(command)
    return parser


def _print_version() -> None:
    from importlib.metadata import version

    print(f"stillcut {version('stillcut')}")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    # The matrices here are small: BLAS threads only spin, and take a core from the DAQ.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows pipe lacks most of Unicode
        sys.stdout.reconfigure(errors="replace")
    words = sys.argv[1:] if argv is None else argv
    output = spooled_output if _LONG_RUNNING.intersection(words[:1]) else nullcontext
    try:
        complaint = _run(words, output)
        if complaint is None:
            return 0
        with output():
            print("stillcut:", one_line(complaint), file=sys.stderr)
    except KeyboardInterrupt:
        return _EXIT_INTERRUPTED
    return _EXIT_BAD_INPUT


def _run(words: Sequence[str], output: Callable[[], AbstractContextManager[None]]) -> str | None:
    """What was wrong with the input, if anything."""
    try:
        args = _parser(words[:1]).parse_args(words)
        with output(), plain_output():
            args.run(args)
        sys.stdout.flush()  # or it would fail at exit, where nothing catches it
    except BAD_INPUT as error:
        return str(error)
    except BrokenPipeError:  # as after `| head`
        _drop_output()
    except OSError as error:
        if error.errno in DISK_FULL:
            _drop_output()
            return "the disk is full; make room, or write somewhere else"
        if error.filename is None:
            raise
        return f"{error.filename}: {error.strerror}; check the path and its permissions"
    return None


def _drop_output() -> None:
    """What is still buffered cannot be written, and would be tried again at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
