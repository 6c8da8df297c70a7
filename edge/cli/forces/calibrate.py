"""Find cutting coefficients from test cuts, and print them as [material] for the configuration."""

import argparse
import itertools
import math
from collections.abc import Callable
from pathlib import Path
from typing import get_args

import numpy as np
from pydantic import ValidationError

from edge.cli.common import add_json, names, number, print_json, print_warnings
from edge.cli.forces import measurements, report, tables
from edge.cli.forces.measurements import Measurements
from edge.config.process import MaterialSection
from edge.errors import UsageError
from edge.output_files import PICTURE, check_output
from models.arrays import Floats
from models.forces.averaging import Zero
from models.forces.calibration import calibrate, feeds_differ, mean_forces, resultant_error_pct
from models.forces.face_milling import Insert, calibrate_power_laws, face_mill
from models.process import Material

# One set of coefficients reproduces careful tests of one tool and material better than this.
_POOR_FIT_PCT = 10.0
# Where kr lies for metals. Swapped or reversed axes put it far outside.
_USUAL_KR = (0.0, 1.0)


def _numbers(low: float, high: float = math.inf) -> Callable[[str], list[float]]:
    return lambda text: list(map(number(low, high), names(text)))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="one table of mean forces, or a recording at each of --feeds-mm-per-min",
    )
    parser.add_argument(
        "--axes",
        type=measurements.parse_axes,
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
    add_json(parser)
    tables.add_cut_options(parser, "in a table, a column of the same name can give each instead")
    group = parser.add_argument_group("recordings")
    group.add_argument(
        "--feeds-mm-per-min", type=_numbers(1e-3), metavar="F,F", help="in the order of the files"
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
    check_output(args.plot, PICTURE, *args.files)
    read = measurements.from_recordings if args.feeds_mm_per_min else measurements.from_table
    tests = read(args)
    for label, force in zip(tests.labels, tests.mean_n, strict=True):
        if not force[:2].any():
            raise UsageError(f"{label} has no force in X or Y; leave it out")
    edges = feeds_differ(tests.cuts) and not args.no_edge
    material = calibrate(tests.cuts, tests.mean_n, edges=edges)
    section = _section(material, tests, edges)
    fitted = mean_forces(tests.cuts, material)[:, : len(tests.axes)]
    errors_pct = resultant_error_pct(tests.mean_n, fitted)
    power_laws = _power_laws(tests, args.insert_deg) if args.insert_deg else None
    warnings = tests.warnings + _doubts(material, tests, errors_pct)
    if args.plot:
        from edge.plots.forces import plot_calibration

        plot_calibration(args.plot, tests.cuts, tests.mean_n, material, tests.averages)
    if args.json:
        cuts = _cuts_as_json(tests, fitted, errors_pct)
        print_json(
            {"material": section, "cuts": cuts, "power_laws": power_laws, "warnings": warnings}
        )
    else:
        _print_toml(tests, fitted, errors_pct, section, power_laws)
        print_warnings(warnings)


def _check_arguments(args: argparse.Namespace) -> None:
    feeds = args.feeds_mm_per_min
    if args.insert_deg and len(args.insert_deg) != 3:
        raise UsageError("--insert-deg needs three angles: lead, radial rake and axial rake")
    if not feeds:
        if len(args.files) > 1 or args.rpm or args.rate or args.zero != "none":
            raise UsageError("recordings need their feeds; pass --feeds-mm-per-min, one a file")
    elif len(feeds) != len(args.files):
        raise UsageError(f"there are {len(args.files)} files and {len(feeds)} feeds; give one each")
    elif args.rpm is None:
        raise UsageError("recordings need the spindle speed; pass --rpm")
    elif args.feed_per_tooth_mm:
        raise UsageError("--feeds-mm-per-min gives the feed already; leave out --feed-per-tooth-mm")


def _section(material: Material, tests: Measurements, edges: bool) -> dict[str, float]:
    """The keys of `[material]` that these tests determine."""
    count = len(tests.axes)
    values = [("kt_mpa", material.kt_pa / 1e6), ("kr", material.kr), ("ka", material.ka)][:count]
    if edges:
        values += [
            ("kte_n_per_mm", material.kte_n_per_m / 1e3),
            ("kre_n_per_mm", material.kre_n_per_m / 1e3),
            ("kae_n_per_mm", material.kae_n_per_m / 1e3),
        ][:count]
    section = {name: float(f"{value:.5g}") for name, value in values}
    try:
        MaterialSection.model_validate(section)
    except ValidationError as error:
        problem = error.errors()[0]
        raise UsageError(
            f"these forces give {problem['loc'][0]} = {problem['input']:g}, which no material has; "
            f"{_remedy(tests)}"
        ) from None
    return section


def _is_usual(material: Material) -> bool:
    return material.kt_pa > 0 and _USUAL_KR[0] <= material.kr <= _USUAL_KR[1]


def _remedy(tests: Measurements) -> str:
    """Name the ways of mounting the dynamometer that would give a usual material."""
    better = []
    for order, signs in itertools.product([[0, 1], [1, 0]], itertools.product([1, -1], repeat=2)):
        is_other = (order, signs) != ([0, 1], (1, 1))
        if is_other and _is_usual(calibrate(tests.cuts, tests.mean_n[:, order] * signs)):
            axes = [
                (s * tests.axes[i][0], tests.axes[i][1]) for i, s in zip(order, signs, strict=True)
            ]
            better.append(f"--axes {measurements.format_axes(axes + tests.axes[2:])}")
    advice = "check the axes, the gain, the direction and the order of the feeds"
    return advice + (f" ({' or '.join(better)} would fit)" if better else "")


def _doubts(material: Material, tests: Measurements, errors_pct: Floats) -> list[str]:
    doubts = []
    if not _is_usual(material):
        doubts.append(f"kr = {material.kr:.2f} is unusual; {_remedy(tests)}")
    if not feeds_differ(tests.cuts):
        doubts.append("the feeds are too alike to give edge coefficients, so kt_mpa includes them")
    if min(material.kte_n_per_m, material.kre_n_per_m) < -1:  # beyond rounding
        doubts.append(
            "an edge coefficient is negative; check the zero, and add a cut at a low feed"
        )
    if abs(errors_pct[worst := np.abs(errors_pct).argmax()]) > _POOR_FIT_PCT:
        doubts.append(
            f"the fit misses {tests.labels[worst]} by {abs(errors_pct[worst]):.0f} %, so kt_mpa is "
            "uncertain; check the feeds, and compare with --no-edge, which is safer for lobes"
        )
    return doubts


def _power_laws(tests: Measurements, insert_deg: list[float]) -> dict[str, float]:
    lead, radial_rake, axial_rake = map(math.radians, insert_deg)
    insert = Insert(radial_rake, axial_rake, lead)
    tangential, radial = calibrate_power_laws(tests.cuts, insert, tests.mean_n)
    fitted = np.array([face_mill(cut, insert, tangential, radial).mean_n for cut in tests.cuts])
    return {
        "tangential_mpa": tangential.pressure_pa / 1e6,
        "tangential_exponent": tangential.exponent,
        "radial_mpa": radial.pressure_pa / 1e6,
        "radial_exponent": radial.exponent,
        "worst_resultant_error_pct": float(np.abs(resultant_error_pct(tests.mean_n, fitted)).max()),
    }


def _cuts_as_json(tests: Measurements, fitted: Floats, errors_pct: Floats) -> list[object]:
    return [
        {
            "source": label,
            "feed_per_tooth_mm": tests.cuts[i].feed_per_tooth_m * 1e3,
            "mean_n": tests.mean_n[i].tolist(),
            "residual_n": (tests.mean_n[i] - fitted[i]).tolist(),
            "resultant_error_pct": errors_pct[i],
        }
        for i, label in enumerate(tests.labels)
    ]


def _print_toml(
    tests: Measurements,
    fitted: Floats,
    errors_pct: Floats,
    section: dict[str, float],
    power_laws: dict[str, float] | None,
) -> None:
    """All but the section is a comment, so the whole can be appended to a configuration."""
    print("\n# Mean force in N, with measured minus fitted in brackets, and the fit's error in XY")
    rows: list[list[object]] = [["#", "mm/tooth", *"XYZ"[: len(tests.axes)], "error"]]
    for i, label in enumerate(tests.labels):
        pairs = zip(tests.mean_n[i], fitted[i], strict=True)
        forces = [f"{measured:.1f} ({measured - fit:+z.1f})" for measured, fit in pairs]
        feed_mm = tests.cuts[i].feed_per_tooth_m * 1e3
        rows.append([f"# {label}", feed_mm, *forces, f"{errors_pct[i]:+z.1f} %"])
    report.print_table(rows)
    if power_laws:
        print("#\n# Face milling: pressure = mpa * (chip / 1 mm) ^ exponent")
        report.print_table([(f"# {name}", value) for name, value in power_laws.items()])
    print("\n[material]", *(f"{name} = {value!r}" for name, value in section.items()), sep="\n")
