"""Fit modes to a tap test, and print them as [[modes]] for the configuration."""

import argparse
from dataclasses import asdict
from pathlib import Path

from edge.cli.common import add_json, print_json, print_warnings, whole_number
from edge.cli.tap_tests import add_tap_test_options
from edge.desk.dynamics.tap_tests import load_response
from edge.desk.output_files import PICTURE, check_output
from models.modal.fit import MOST_MODES, Fit, fit_modes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="a frequency response, as text or UFF 58"
    )
    parser.add_argument(
        "--axis", choices=("x", "y"), default="x", help="x is along the feed (default: x)"
    )
    parser.add_argument(
        "--count",
        type=whole_number(1, MOST_MODES),
        metavar="N",
        help="how many modes to fit (default: as many as the data support)",
    )
    add_tap_test_options(parser)
    parser.add_argument(
        "--record", type=whole_number(1), metavar="N", help="which response of a UFF file, from 1"
    )
    parser.add_argument("--plot", type=Path, metavar="OUT.png", help="draw the fit, as PNG or SVG")
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    check_output(args.plot, PICTURE, args.file)
    response, warnings = load_response(args.file, args.units, args.band, args.record)
    fit = fit_modes(response, args.axis, args.count)
    warnings += fit.warnings
    band_hz = response.frequency_hz[[0, -1]].tolist()
    if args.plot:
        from edge.desk.dynamics.figures import plot_fit

        plot_fit(args.plot, args.file.name, response, fit)
    if args.json:
        modes = [asdict(mode) for mode in fit.modes]
        print_json(
            {"modes": modes, "error_pct": 100 * fit.error, "band_hz": band_hz, "warnings": warnings}
        )
    else:
        print(_as_toml(fit, *band_hz))
        print_warnings(warnings)


def _as_toml(fit: Fit, low_hz: float, high_hz: float) -> str:
    heading = (
        f"\n# Fitted from {low_hz:g} to {high_hz:g} Hz, with an error of {fit.error:.1%}.\n"
        "# x is along the feed and y across it; --axis says which was struck."
    )
    return heading + "\n".join(
        f'\n[[modes]]\naxis = "{mode.axis}"\n'
        f"frequency_hz = {mode.frequency_hz:.2f}\n"
        f"damping_ratio = {mode.damping_ratio:.4g}\n"
        f"stiffness_n_per_m = {mode.stiffness_n_per_m:.3e}"
        + (f"\nskew = {mode.skew:.4g}" if mode.skew else "")
        for mode in fit.modes
    )
