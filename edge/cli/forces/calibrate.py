"""Find [material] from test cuts, and print it or write it into the configuration."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import get_args

from edge.cli.common import (
    add_json,
    add_update,
    check_update,
    names,
    number,
    print_json,
    print_warnings,
)
from edge.cli.forces import report
from edge.cli.forces.options import add_cut_options, cut_settings
from edge.config.blocks import as_toml
from edge.config.lengths import Length, LengthUnit
from edge.config.updating import replace_section
from edge.desk.forces.calibration import Calibration, calibrate_on
from edge.desk.forces.measurements import Axes, Measurements, from_recordings, from_table
from edge.desk.output_files import PICTURE, check_output
from edge.errors import UsageError
from firmware_bridge.recordings.columns import key
from models.forces.averaging import Zero


def _numbers(low: float, high: float = math.inf) -> Callable[[str], list[float]]:
    return lambda text: list(map(number(low, high), names(text)))


def _feeds(unit: LengthUnit) -> Callable[[str], list[Length]]:
    return lambda text: [Length(value, unit) for value in _numbers(1e-3)(text)]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="one table of mean forces, or a recording at each feed",
    )
    parser.add_argument(
        "--axes",
        type=_axes,
        metavar="x=A,y=-B",
        help="where the forces on the tool are, x being the feed (default: x=fx,y=fy,z=fz)",
    )
    parser.add_argument(
        "--gain", type=_numbers(1e-9, 1e9), metavar="G[,G]", help="newtons per unit in the file"
    )
    parser.add_argument(
        "--insert-deg",
        type=_numbers(-80, 80),
        metavar="LEAD,RADIAL,AXIAL",
        help="a face mill's lead and rake angles: also fit a power law in the chip thickness",
    )
    parser.add_argument("--no-edge", action="store_true", help="fit no edge coefficients")
    parser.add_argument("--plot", type=Path, metavar="OUT.png", help="draw the fit")
    add_update(parser, "[material]")
    add_json(parser)
    add_cut_options(parser, "in a table, a column of the same name can give each instead")
    group = parser.add_argument_group("recordings")
    either = group.add_mutually_exclusive_group()
    for unit in LengthUnit:
        either.add_argument(
            f"--feeds-{unit}-per-min",
            dest="feeds",
            type=_feeds(unit),
            metavar="F,F",
            help="in the order of the files",
        )
    group.add_argument("--rpm", type=number(1, 1e6), metavar="N", help="spindle speed")
    group.add_argument("--rate", type=number(1, 1e9), metavar="HZ", help="if the files do not say")
    group.add_argument(
        "--zero",
        choices=get_args(Zero),
        default="none",
        help="remove offset and drift: by the air at both ends, or the gaps between the teeth",
    )


def run(args: argparse.Namespace) -> None:
    _check_arguments(args)
    check_update(args)
    check_output(args.plot, PICTURE, *args.files, args.update)
    cut = cut_settings(args)
    if feeds := args.feeds:
        takes = list(zip(args.files, feeds, strict=True))
        tests = from_recordings(takes, args.axes, args.gain, cut, args.rpm, args.rate, args.zero)
    else:
        tests = from_table(args.files[0], args.axes, args.gain, cut)
    fit = calibrate_on(tests, not args.no_edge, args.insert_deg)
    if args.plot:
        from edge.desk.forces.figures import plot_calibration

        plot_calibration(args.plot, tests, fit.material)
    if args.update:
        replace_section(args.update, "material", fit.section, args.tool)
    if args.json:
        found = {"material": fit.section, "cuts": _cuts_as_json(tests, fit)}
        print_json(found | {"power_laws": fit.power_laws, "warnings": fit.warnings})
    else:
        _print_toml(tests, fit)
        if args.update:
            whose = "" if args.tool is None else f" of T{args.tool}"
            print(f"\n# This is now the material{whose} in {args.update}")
        print_warnings(fit.warnings)


def _axes(text: str) -> Axes:
    pairs = sorted(
        (a.strip().lower(), b.strip()) for a, _, b in (p.partition("=") for p in names(text))
    )
    axes = [(-1 if name.startswith("-") else 1, name.lstrip("+-")) for _, name in pairs]
    distinct = {key(name) for _, name in axes} - {""}
    if [axis for axis, _ in pairs] not in (["x", "y"], ["x", "y", "z"]) or len(distinct) < len(
        axes
    ):
        raise argparse.ArgumentTypeError("give each axis its own channel, as in x=fy,y=-fx,z=fz")
    return axes


def _check_arguments(args: argparse.Namespace) -> None:
    feeds = args.feeds
    if args.insert_deg and len(args.insert_deg) != 3:
        raise UsageError("--insert-deg needs three angles: lead, radial rake and axial rake")
    if not feeds:
        if len(args.files) > 1 or args.rpm or args.rate or args.zero != "none":
            raise UsageError(
                "recordings need a feed each; pass --feeds-mm-per-min or --feeds-in-per-min"
            )
    elif len(feeds) != len(args.files):
        raise UsageError(f"there are {len(args.files)} files and {len(feeds)} feeds; give one each")
    elif args.rpm is None:
        raise UsageError("recordings need the spindle speed; pass --rpm")
    elif args.feed_per_tooth:
        raise UsageError(
            f"--feeds-{feeds[0].unit}-per-min gives the feed already; "
            f"leave out --feed-per-tooth-{args.feed_per_tooth.unit}"
        )


def _cuts_as_json(tests: Measurements, fit: Calibration) -> list[object]:
    return [
        {
            "source": label,
            **tests.feed_unit.fields("feed_per_tooth", tests.cuts[i].feed_per_tooth_m * 1e3),
            "mean_n": tests.mean_n[i].tolist(),
            "residual_n": fit.residual_n[i].tolist(),
            "resultant_error_pct": fit.errors_pct[i],
        }
        for i, label in enumerate(tests.labels)
    ]


def _print_toml(tests: Measurements, fit: Calibration) -> None:
    """All but the section is a comment, so the whole can be pasted into a configuration."""
    print("\n# Mean force in N, with measured minus fitted in brackets, and the fit's error in XY")
    rows: list[list[object]] = [
        ["#", f"{tests.feed_unit}/tooth", *"XYZ"[: len(tests.axes)], "error"]
    ]
    for i, label in enumerate(tests.labels):
        pairs = zip(tests.mean_n[i], fit.residual_n[i], strict=True)
        forces = [f"{measured:.1f} ({miss:+z.1f})" for measured, miss in pairs]
        feed = tests.feed_unit.from_mm(tests.cuts[i].feed_per_tooth_m * 1e3)
        rows.append([f"# {label}", feed, *forces, f"{fit.errors_pct[i]:+z.1f} %"])
    report.print_table(rows)
    if fit.power_laws:
        print("#\n# Face milling: pressure = mpa * (chip / 1 mm) ^ exponent")
        report.print_table([(f"# {name}", value) for name, value in fit.power_laws.items()])
    print("\n[material]", as_toml(fit.section), sep="\n")
