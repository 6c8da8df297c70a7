"""Watch chatter being cured: a broker, a simulated mill and the monitor, all at once."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from rich.live import Live

from edge.cli.common import add_json, add_length, console, number, print_json, whole_number
from edge.cli.output import is_behind
from edge.cli.waiting import word_on_compiling
from edge.config.dashboard import DashboardSection
from edge.config.lengths import Length
from edge.demo.machine import DEFAULT_DEPTH_MM, DEFAULT_RPM, demo_config
from edge.errors import UsageError
from edge.lifecycle import run_until_stopped

if TYPE_CHECKING:
    from edge.demo.wiring import Demo


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--program", action="store_true", help="machine two parts, with four tools")
    add(
        "--seconds",
        type=number(1),
        metavar="N",
        help="how long (default: until Ctrl-C if a browser opens, and otherwise 20, or two parts)",
    )
    add("--rpm", type=number(500, 12_000), help="the speed (default: 2000)")
    add_length(parser, "depth", 0.1, 5, "the depth of cut (default: 1.5 mm)")
    add(
        "--port",
        type=whole_number(0, 65_535),
        default=DashboardSection().port,
        help="the dashboard's port; if it is 0 or taken, a free one (default: %(default)s)",
    )
    add("--no-browser", action="store_true", help="open no browser; --json implies it")
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    if args.program and (args.rpm or args.depth):
        raise UsageError("--program has its own cuts; leave out --rpm, --depth-mm and --depth-in")
    terminal = console(stderr=args.json)
    with TemporaryDirectory(prefix="stillcut-demo-") as folder:
        with terminal.status("Starting the simulated mill"), word_on_compiling():
            demo = _demo(args, Path(folder))
        with Live(console=terminal, auto_refresh=False, transient=args.json) as view:
            run_until_stopped(
                demo.run(
                    args.seconds,
                    browse=not (args.no_browser or args.json),
                    say=lambda line: terminal.print(line, soft_wrap=True),
                    refresh=lambda: view.update(demo.panel(), refresh=not is_behind(terminal.file)),
                )
            )
    if args.json:
        print_json(demo.summary())
    else:
        terminal.print()
        demo.conclude(terminal)


def _demo(args: argparse.Namespace, folder: Path) -> "Demo":
    # Imported here because they load the simulator, which `--help` does without.
    from edge.demo.program import program_config
    from edge.demo.wiring import CutDemo, ProgramDemo

    if args.program:
        return ProgramDemo(program_config(folder, args.port))
    rpm, depth = args.rpm or DEFAULT_RPM, args.depth or Length(DEFAULT_DEPTH_MM)
    return CutDemo(demo_config(rpm, depth.mm, folder, args.port))
