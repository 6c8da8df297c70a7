"""The mean forces of test cuts, from a table or from a dynamometer's recordings."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from edge.desk.forces import tables
from edge.desk.forces.tables import Settings
from edge.errors import UsageError
from firmware_bridge.recordings.columns import Column, listing, matches
from firmware_bridge.recordings.opening import open_recording
from firmware_bridge.recordings.table import read_table
from models.arrays import Floats
from models.errors import ModelError
from models.forces.averaging import Average, Zero, average_revolutions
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


def format_axes(axes: Axes) -> str:
    return ",".join(f"{a}={'-' * (sign < 0)}{n}" for a, (sign, n) in zip("xyz", axes, strict=False))


def from_table(
    path: Path, axes: Axes | None, gain: list[float] | None, cut: Settings
) -> Measurements:
    table = read_table(path)
    axes = axes or _usual_axes(table.path, table.names)
    cuts = tables.read_cuts(table, cut)
    read = tables.forces_n if gain is None else tables.matrix
    forces = read(table, [name for _, name in axes]) * _factors(axes, gain)
    return Measurements([f"line {line}" for line in table.lines], cuts, forces, axes)


def from_recordings(
    takes: list[tuple[Path, float]],
    axes: Axes | None,
    gain: list[float] | None,
    cut: Settings,
    rpm: float,
    rate: float | None,
    zero: Zero,
) -> Measurements:
    """Each take is a recording, and its feed in mm/min."""
    first = takes[0][0]
    axes = axes or _usual_axes(first, open_recording(first, rate_hz=rate).channels)
    cuts, averages, warnings = [], [], []
    for path, feed in takes:
        feed_per_tooth = {"feed_per_tooth_mm": feed / rpm / float(cut.get("teeth", 1))}
        cuts.append(tables.make_cut(cut | feed_per_tooth))
        recording = open_recording(path, rate_hz=rate, channels=[name for _, name in axes])
        factors = _factors(axes, gain)
        if gain is None:
            factors *= list(map(tables.newtons_per, recording.units, recording.channels))
        samples = np.vstack([block.samples for block in recording.blocks()]) * factors
        try:
            averages.append(average_revolutions(samples, recording.rate_hz, rpm, cuts[-1], zero))
        except ModelError as error:
            raise UsageError(f"{path}: {error}") from None
        warnings += [f"{path.name}: {warning}" for warning in recording.warnings]
    means = np.array([average.mean_n for average in averages])
    return Measurements([path.name for path, _ in takes], cuts, means, axes, averages, warnings)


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
