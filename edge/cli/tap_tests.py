"""The arguments that describe a tap test, for `lobes` and `modes`."""

import argparse

from edge.cli.common import number
from firmware_bridge.frf.units import EXAMPLES, Units, parse_units


def add_tap_test_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--units", type=_units, help=f"of a response whose file states none: {EXAMPLES}"
    )
    parser.add_argument(
        "--band", type=_band, metavar="LOW:HIGH", help="use only these frequencies, in Hz"
    )


def _units(text: str) -> Units:
    units = parse_units(text)
    if units is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not a unit such as {EXAMPLES}")
    return units


def _band(text: str) -> tuple[float, float]:
    ends = [number(0)(part) for part in text.split(":")]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise argparse.ArgumentTypeError(f"{text!r} is not a rising range such as 200:3000")
    return ends[0], ends[1]
