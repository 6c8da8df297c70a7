"""Reading tap tests, for `lobes` and `modes`."""

import argparse
from pathlib import Path

from edge.cli.common import number
from firmware_bridge.frf.reading import read_frf
from firmware_bridge.frf.units import EXAMPLES, Units, parse_units
from models.errors import ModelError
from models.modal.response import Response, prepare


def add_tap_test_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--units", type=_units, help=f"of a response whose file states none: {EXAMPLES}"
    )
    parser.add_argument(
        "--band", type=_band, metavar="LOW:HIGH", help="use only these frequencies, in Hz"
    )


def load_response(
    path: Path, args: argparse.Namespace, record: int | None = None
) -> tuple[Response, list[str]]:
    """The usable part of the response in a file, and warnings about it."""
    tap = read_frf(path, args.units, record)
    try:
        response, warnings = prepare(Response(tap.frequency_hz, tap.m_per_n), args.band)
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None
    return response, [*tap.warnings, *warnings]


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
