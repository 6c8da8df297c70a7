"""Compute the deepest stable cut at each spindle speed, and name the best speeds."""

import argparse
import math
from pathlib import Path

from rich.progress import track
from rich.table import Table

from edge.cli.common import (
    add_config,
    add_json,
    add_tool,
    console,
    load_for_tool,
    number,
    print_json,
    print_warnings,
    speeds,
)
from edge.cli.tap_tests import add_tap_test_options
from edge.desk.dynamics.tap_tests import AXES, load_responses
from edge.desk.output_files import PICTURE, check_output, replaced
from edge.errors import UsageError
from models.arrays import Floats
from models.stability.lobes import best_speeds, stability_limits_m
from models.stability.zero_order import zero_order_limits_m

_BEST_SHOWN = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument(
        "--rpm", type=speeds, required=True, metavar="START:STOP:STEP", help="STOP is included"
    )
    add_tool(parser)
    parser.add_argument(
        "--max-depth-mm",
        type=number(0.001, 500),
        default=20.0,
        metavar="D",
        help="look no deeper than this (default: 20)",
    )
    parser.add_argument(
        "--method",
        choices=("floquet", "zero-order"),
        help="default: floquet, or zero-order with a measured response",
    )
    for axis, where in zip(AXES, ("along", "across"), strict=True):
        parser.add_argument(
            f"--frf-{axis}",
            type=Path,
            metavar="FILE",
            help=f"a response measured {where} the feed, in place of that axis's modes",
        )
    add_tap_test_options(parser)
    parser.add_argument("--csv", type=Path, metavar="OUT.csv", help="write every speed's limit")
    parser.add_argument(
        "--plot", type=Path, metavar="OUT.png", help="draw the lobes, as PNG or SVG"
    )
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    config = load_for_tool(args.config, args.tool)
    process = config.process()
    inputs = (args.config, args.frf_x, args.frf_y)
    check_output(args.csv, [".csv"], *inputs)
    check_output(args.plot, PICTURE, *inputs)
    paths = {axis: path for axis in AXES if (path := getattr(args, f"frf_{axis}"))}
    _check_dynamics(args, bool(paths), bool(process.modes))
    measured, warnings = load_responses(paths, args.units, args.band, process)
    method = args.method or ("zero-order" if measured else "floquet")
    rpms, max_depth_mm = args.rpm, args.max_depth_mm
    if method == "zero-order":
        limits_mm = 1e3 * zero_order_limits_m(process, rpms, max_depth_mm / 1e3, measured)
    else:
        terminal = console(stderr=True)
        tracked = track(
            rpms, "", console=terminal, transient=True, disable=not terminal.is_terminal
        )
        limits_mm = 1e3 * stability_limits_m(process, tracked, max_depth_mm / 1e3)
    best = best_speeds(rpms, limits_mm)[:_BEST_SHOWN]
    limits = [float(f"{limit:.5g}") if math.isfinite(limit) else None for limit in limits_mm]

    if args.csv:
        rows = (f"{rpm:.10g},{limit or ''}\n" for rpm, limit in zip(rpms, limits, strict=True))
        with replaced(args.csv) as draft:
            draft.write_text("rpm,limit_mm\n" + "".join(rows), encoding="utf-8")
    if args.plot:
        from edge.desk.dynamics.figures import plot_lobes

        plot_lobes(args.plot, f"{config.name}, {method}", rpms, limits_mm, max_depth_mm, best)
    if args.json:
        print_json(
            {
                "method": method,
                "max_depth_mm": max_depth_mm,
                "best": [{"rpm": rpms[index], "limit_mm": limits[index]} for index in best],
                "warnings": warnings,
                "rpm": rpms.tolist(),
                "limit_mm": limits,
            }
        )
    else:
        _print_summary(method, rpms, limits_mm, max_depth_mm, best)
        print_warnings(warnings)


def _check_dynamics(args: argparse.Namespace, is_measured: bool, has_modes: bool) -> None:
    if not (is_measured or has_modes):
        raise UsageError(
            "the configuration has no [[modes]]; fit them with 'stillcut modes', "
            "or pass --frf-x and --frf-y"
        )
    if not is_measured and (args.units or args.band):
        raise UsageError("--units and --band describe a measured response; pass --frf-x or --frf-y")
    if is_measured and args.method == "floquet":
        raise UsageError(
            "the Floquet method needs modes, not a measured response; fit them with "
            "'stillcut modes', or use --method zero-order"
        )


def _print_summary(
    method: str, rpms: Floats, limits_mm: Floats, max_depth_mm: float, best: list[int]
) -> None:
    def depth(limit_mm: float) -> str:
        return f"{limit_mm:#.3g}".rstrip(".") if limit_mm < math.inf else f"over {max_depth_mm:g}"

    table = Table(box=None)
    table.add_column("Best speeds, rpm", justify="right")
    table.add_column("Limit, mm", justify="right")
    for index in best:
        table.add_row(f"{rpms[index]:g}", depth(limits_mm[index]))
    terminal = console()
    terminal.print(table)
    terminal.print(
        f"The lowest limit from {rpms[0]:g} to {rpms[-1]:g} rpm is {depth(limits_mm.min())} mm "
        f"({method} method)."
    )
