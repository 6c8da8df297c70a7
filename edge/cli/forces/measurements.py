"""The mean forces of test cuts, from a table or from a dynamometer's recordings."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from edge.cli.common import names
from edge.cli.forces import tables
from edge.errors import UsageError
from firmware_bridge.recordings.columns import Column, key, listing, matches
from firmware_bridge.recordings.opening import open_recording
from firmware_bridge.recordings.table import read_table
from models.arrays import Floats
from models.errors import ModelError
from models.forces.averaging import Average, average_revolutions
from models.forces.end_milling import Geometry

Axes = list[tuple[int, str]]
"""For X, Y and maybe Z: a sign, and the column or channel that holds the force."""


@dataclass(frozen=True)
class Measurements:
    labels: list[str]
    cuts: list[Geometry]
    mean_n: Floats
    axes: Axes
    averages: list[Average] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def parse_axes(text: str) -> Axes:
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


def format_axes(axes: Axes) -> str:
    return ",".join(f"{a}={'-' * (sign < 0)}{n}" for a, (sign, n) in zip("xyz", axes, strict=False))


def from_table(args: argparse.Namespace) -> Measurements:
    table = read_table(args.files[0])
    axes = args.axes or _usual_axes(table.path, table.names)
    cuts = tables.read_cuts(table, tables.cut_settings(args))
    read = tables.forces_n if args.gain is None else tables.matrix
    forces = read(table, [name for _, name in axes]) * _factors(axes, args.gain)
    return Measurements([f"line {line}" for line in table.lines], cuts, forces, axes)


def from_recordings(args: argparse.Namespace) -> Measurements:
    first = args.files[0]
    axes = args.axes or _usual_axes(first, open_recording(first, rate_hz=args.rate).channels)
    cuts, averages, warnings = [], [], []
    for path, feed in zip(args.files, args.feeds_mm_per_min, strict=True):
        feed_per_tooth = {"feed_per_tooth_mm": feed / args.rpm / (args.teeth or 1)}
        cuts.append(tables.make_cut(tables.cut_settings(args) | feed_per_tooth))
        recording = open_recording(path, rate_hz=args.rate, channels=[name for _, name in axes])
        factors = _factors(axes, args.gain)
        if args.gain is None:
            factors *= list(map(tables.newtons_per, recording.units, recording.channels))
        samples = np.vstack([block.samples for block in recording.blocks()]) * factors
        try:
            averages.append(
                average_revolutions(samples, recording.rate_hz, args.rpm, cuts[-1], args.zero)
            )
        except ModelError as error:
            raise UsageError(f"{path}: {error}") from None
        warnings += [f"{path.name}: {warning}" for warning in recording.warnings]
    means = np.array([average.mean_n for average in averages])
    return Measurements([path.name for path in args.files], cuts, means, axes, averages, warnings)


def _usual_axes(path: Path, offered: Sequence[str]) -> Axes:
    columns = list(map(Column, offered))
    for usual in (("fx", "fy", "fz"), ("fx_n", "fy_n", "fz_n")):
        found = [name for name in usual if matches(columns, name)]
        if found[:2] == list(usual[:2]):
            return [(1, name) for name in found]
    raise UsageError(
        f"{path} has no fx and fy; name the forces as in --axes x=A,y=B, from {listing(offered)}"
    )


def _factors(axes: Axes, gains: Sequence[float] | None) -> Floats:
    if gains and len(gains) not in (1, len(axes)):
        raise UsageError(f"--gain has {len(gains)} values; give one, or one for each of the axes")
    return np.asarray(np.multiply([sign for sign, _ in axes], gains or 1.0))
