"""Watch chatter being cured: a broker, a simulated mill and the monitor, all at once."""

import argparse
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory

from rich.live import Live

from edge.cli.common import add_json, console, number, print_json, whole_number
from edge.cli.output import is_behind
from edge.config.dashboard import DashboardSection
from edge.demo.machine import DEFAULT_DEPTH_MM, DEFAULT_RPM, demo_config
from edge.demo.view import closing_words, live_panel
from edge.lifecycle import run_until_stopped


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--seconds",
        type=number(1),
        metavar="N",
        help="how long (default: until Ctrl-C if a browser opens, and otherwise 20)",
    )
    add("--rpm", type=number(500, 12_000), default=DEFAULT_RPM, help="the speed (default: 2000)")
    add(
        "--depth-mm",
        type=number(0.1, 5),
        default=DEFAULT_DEPTH_MM,
        metavar="MM",
        help="the depth of cut (default: 1.5)",
    )
    add(
        "--port",
        type=whole_number(0, 65_535),
        default=DashboardSection().port,
        help="the dashboard's port; if it is 0 or taken, a free one (default: %(default)s)",
    )
    add("--no-browser", action="store_true", help="open no browser; --json implies it")
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    terminal = console(stderr=args.json)
    with TemporaryDirectory(prefix="stillcut-demo-") as folder:
        with terminal.status("Starting the simulated mill (the first time, it is compiled)"):
            from edge.demo.wiring import Demo

            demo = Demo(demo_config(args.rpm, args.depth_mm, Path(folder), args.port))
        with Live(console=terminal, auto_refresh=False, transient=args.json) as view:
            run_until_stopped(
                demo.run(
                    args.seconds,
                    browse=not (args.no_browser or args.json),
                    say=lambda line: terminal.print(line, soft_wrap=True),
                    refresh=lambda: view.update(
                        live_panel(demo.story), refresh=not is_behind(terminal.file)
                    ),
                )
            )
    if args.json:
        print_json(asdict(demo.story.summary()))
    else:
        terminal.print(f"\n{closing_words(demo.story)}")
