"""Fit modes to a tap test, and print them as [[modes]] or write them into the configuration."""

import argparse
from dataclasses import asdict
from pathlib import Path

from edge.cli.common import (
    add_json,
    add_update,
    check_update,
    print_json,
    print_warnings,
    whole_number,
)
from edge.cli.tap_tests import add_tap_test_options
from edge.config.blocks import as_toml
from edge.config.mode_doubts import mode_doubts
from edge.config.updating import mode_values, replace_modes
from edge.desk.dynamics.tap_tests import load_response
from edge.desk.output_files import PICTURE, check_output
from models.modal.fit import MOST_MODES, Fit, fit_modes
from models.process import AXES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="a frequency response, as text or UFF 58"
    )
    parser.add_argument(
        "--axis", choices=AXES, default="x", help="x is along the feed (default: x)"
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
    add_update(parser, "that axis's modes")
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    check_update(args)
    check_output(args.plot, PICTURE, args.file, args.update)
    response, warnings = load_response(args.file, args.units, args.band, args.record)
    fit = fit_modes(response, args.axis, args.count)
    warnings += fit.warnings
    band_hz = response.frequency_hz[[0, -1]].tolist()
    if args.plot:
        from edge.desk.dynamics.figures import plot_fit

        plot_fit(args.plot, args.file.name, response, fit)
    if args.update:
        warnings += _update(args.update, fit, args.tool)
    if args.json:
        modes = [asdict(mode) for mode in fit.modes]
        print_json(
            {"modes": modes, "error_pct": 100 * fit.error, "band_hz": band_hz, "warnings": warnings}
        )
    else:
        print(_as_toml(fit, *band_hz))
        if args.update:
            whose = "" if args.tool is None else f" of T{args.tool}"
            print(f"\n# These are now the modes{whose} along {args.axis} in {args.update}")
        print_warnings(warnings)


def _update(path: Path, fit: Fit, tool: int | None) -> list[str]:
    """Returns the warnings about the modes that the tool then has."""
    config = replace_modes(path, fit.modes, tool)
    doubts = mode_doubts((config if tool is None else config.for_tool(tool)).modes, tool)
    if tool is None and not config.toolbox.is_default(None):
        doubts.append("these modes belong to [tool], and no listed tool uses them; pass --tool N")
    return doubts


def _as_toml(fit: Fit, low_hz: float, high_hz: float) -> str:
    heading = (
        f"\n# Fitted from {low_hz:g} to {high_hz:g} Hz, with an error of {fit.error:.1%}.\n"
        "# x is along the feed and y across it; --axis says which was struck."
    )
    return heading + "".join(f"\n\n[[modes]]\n{as_toml(mode_values(mode))}" for mode in fit.modes)
