"""Compute the deepest stable cut at each spindle speed, and name the best speeds."""

import argparse
import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from rich.table import Table

from edge.cli.common import (
    add_config,
    add_json,
    add_length,
    add_tool,
    console,
    load_for_tool,
    print_json,
    print_warnings,
    speeds,
)
from edge.cli.tap_tests import add_tap_test_options
from edge.cli.waiting import progress_bars
from edge.config.lengths import Length, LengthUnit
from edge.config.mode_doubts import mode_doubts
from edge.config.process import USUAL_MAX_DEPTH_MM
from edge.desk.dynamics.diagram import Diagram, OwnCut, Solver, compute_diagram
from edge.desk.dynamics.tap_tests import load_responses
from edge.desk.output_files import PICTURE, check_output, replaced
from edge.errors import UsageError
from models.arrays import Floats
from models.process import AXES, Process
from models.stability.lobes import stability_limits_m
from models.stability.zero_order import zero_order_limits_m

# Damping and cutting coefficients are seldom known better than this.
_NARROW_MARGIN = 0.9


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument(
        "--rpm", type=speeds, required=True, metavar="START:STOP:STEP", help="STOP is included"
    )
    add_tool(parser)
    deepest = f"look no deeper than this (default: {USUAL_MAX_DEPTH_MM:g} mm)"
    add_length(parser, "max_depth", 0.001, 500, deepest)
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
    measured, warnings = load_responses(paths, args.units, args.band)
    method = args.method or ("zero-order" if measured else "floquet")
    solve: Solver = partial(_floquet_limits_m, process)
    if method == "zero-order":
        solve = partial(zero_order_limits_m, process, measured=measured)
    unit = config.depth_unit
    max_depth = args.max_depth or Length(unit.from_mm(USUAL_MAX_DEPTH_MM), unit)
    diagram = compute_diagram(config, solve, args.rpm, max_depth)
    warnings += mode_doubts(config.modes, args.tool, measured) + diagram.warnings

    if args.csv:
        _write_csv(args.csv, diagram)
    if args.plot:
        from edge.desk.dynamics.figures import plot_lobes

        whose = config.name if args.tool is None else f"{config.name}, T{args.tool}"
        plot_lobes(args.plot, f"{whose}, {method}", diagram)
    if args.json:
        print_json({"method": method, "warnings": warnings} | _document(diagram))
    else:
        _print_summary(method, diagram)
        print_warnings(warnings)


def _floquet_limits_m(process: Process, rpms: Floats, max_depth_m: float) -> Floats:
    with progress_bars() as progress:

        def counted() -> Iterator[float]:
            for done, rpm in enumerate(rpms):
                progress("Speeds", done, len(rpms))
                yield rpm

        return stability_limits_m(process, counted(), max_depth_m)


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


def _rounded(limit_mm: float, unit: LengthUnit) -> float | None:
    return float(f"{unit.from_mm(limit_mm):.5g}") if math.isfinite(limit_mm) else None


def _limit_fields(limit_mm: float, unit: LengthUnit) -> dict[str, float | None]:
    return {f"limit_{one}": _rounded(limit_mm, one) for one in unit.reported}


def _write_csv(path: Path, diagram: Diagram) -> None:
    units = diagram.max_depth.unit.reported
    rows = [["rpm", *(f"limit_{unit}" for unit in units)]] + [
        [f"{rpm:.10g}", *(str(_rounded(limit, unit) or "") for unit in units)]
        for rpm, limit in zip(diagram.rpms, diagram.limits_mm, strict=True)
    ]
    with replaced(path) as draft:
        draft.write_text("".join(",".join(row) + "\n" for row in rows), encoding="utf-8")


def _document(diagram: Diagram) -> dict[str, object]:
    rpms, limits_mm, unit = diagram.rpms, diagram.limits_mm, diagram.max_depth.unit
    return {
        **unit.fields("max_depth", diagram.max_depth.mm),
        "max_rpm": diagram.max_rpm,
        "best": [{"rpm": rpms[i], **_limit_fields(limits_mm[i], unit)} for i in diagram.best],
        "cut": diagram.cut and _cut_document(diagram.cut, unit),
        "rpm": rpms.tolist(),
        **{f"limit_{one}": [_rounded(mm, one) for mm in limits_mm] for one in unit.reported},
    }


def _cut_document(cut: OwnCut, unit: LengthUnit) -> dict[str, object]:
    depths = unit.fields("depth", cut.depth_mm) | _limit_fields(cut.limit_mm, unit)
    return {"rpm": cut.rpm, **depths, "stable": cut.is_stable}


def _print_summary(method: str, diagram: Diagram) -> None:
    rpms, limits_mm, unit = diagram.rpms, diagram.limits_mm, diagram.max_depth.unit

    def depth(limit_mm: float) -> str:
        if math.isinf(limit_mm):
            return f"over {diagram.max_depth.value:.4g}"
        return f"{unit.from_mm(limit_mm):#.3g}".rstrip(".")

    terminal = console()
    if diagram.best:
        table = Table(box=None)
        table.add_column("Best speeds, rpm", justify="right")
        table.add_column(f"Limit, {unit}", justify="right")
        for index in diagram.best:
            table.add_row(f"{rpms[index]:g}", depth(limits_mm[index]))
        terminal.print(table)
    lowest = f"{depth(limits_mm.min())} {unit} ({method} method)"
    lines = [f"The lowest limit from {rpms[0]:g} to {rpms[-1]:g} rpm is {lowest}."]
    if diagram.max_rpm and diagram.max_rpm < rpms[-1]:
        lines.append(f"No speed over max_rpm, {diagram.max_rpm:g}, is recommended.")
    if cut := diagram.cut:
        own = f"Your cut, {unit.words(cut.depth_mm, 4)} deep at {cut.rpm:g} rpm,"
        limit = f"is {depth(cut.limit_mm)} {unit}" if cut.limit_mm < math.inf else "is far deeper"
        lines.append(f"{own} is expected to {_outlook(cut)}: the limit there {limit}.")
    terminal.print(*lines, sep="\n", soft_wrap=True)


def _outlook(cut: OwnCut) -> str:
    if not cut.is_stable:
        return "chatter"
    is_narrow = cut.depth_mm > _NARROW_MARGIN * cut.limit_mm
    return "be stable, but only just" if is_narrow else "be stable"
