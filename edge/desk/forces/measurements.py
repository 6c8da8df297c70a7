"""The mean forces of test cuts, from a table or from a dynamometer's recordings."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from edge.config.lengths import Length, LengthUnit
from edge.desk.column_units import columns_of
from edge.desk.forces import tables
from edge.desk.forces.cuts import Settings, feed_unit, make_cut, read_cuts
from edge.desk.forces.force_columns import find_force, forces_n, newtons_per
from edge.errors import UsageError
from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.columns import Column, listing
from firmware_bridge.recordings.opening import open_recording
from firmware_bridge.recordings.recording import Recording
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
    feed_unit: LengthUnit
    averages: list[Average] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def format_axes(axes: Axes) -> str:
    return ",".join(f"{a}={'-' * (sign < 0)}{n}" for a, (sign, n) in zip("xyz", axes, strict=False))


def from_table(
    path: Path, axes: Axes | None, gain: list[float] | None, cut: Settings
) -> Measurements:
    table = read_table(path)
    axes = _find_axes(table.path, columns_of(table), axes)
    cuts = read_cuts(table, cut)
    read = forces_n if gain is None else tables.matrix
    forces = read(table, [name for _, name in axes]) * _factors(axes, gain)
    labels = [f"line {line}" for line in table.lines]
    return Measurements(labels, cuts, forces, axes, feed_unit(table, cut), [], list(table.warnings))


def from_recordings(
    takes: list[tuple[Path, Length]],
    axes: Axes | None,
    gain: list[float] | None,
    cut: Settings,
    rpm: float,
    rate: float | None,
    zero: Zero,
) -> Measurements:
    """Each take is a recording, and how far it is fed in a minute."""
    cuts, averages, warnings = [], [], []
    for path, feed in takes:
        per_tooth = feed.value / rpm / float(cut.get("teeth", 1))
        cuts.append(make_cut(cut | {f"feed_per_tooth_{feed.unit}": per_tooth}))
        recording, found = _open_forces(path, axes, rate)
        factors = _factors(found, gain)
        if gain is None:
            factors *= list(map(newtons_per, _channels(recording)))
        samples = np.vstack([block.samples for block in recording.blocks()]) * factors
        try:
            averages.append(average_revolutions(samples, recording.rate_hz, rpm, cuts[-1], zero))
        except ModelError as error:
            raise UsageError(f"{path}: {error}") from None
        warnings += [f"{path.name}: {warning}" for warning in recording.warnings]
    means = np.array([average.mean_n for average in averages])
    labels = [path.name for path, _ in takes]
    return Measurements(labels, cuts, means, found, feed.unit, averages, warnings)


def _open_forces(path: Path, axes: Axes | None, rate: float | None) -> tuple[Recording, Axes]:
    if axes:
        # Unless it is named, a channel may not be offered at all.
        with suppress(SourceError):
            return open_recording(path, rate_hz=rate, channels=[name for _, name in axes]), axes
    found = _find_axes(path, _channels(open_recording(path, rate_hz=rate)), axes)
    return open_recording(path, rate_hz=rate, channels=[name for _, name in found]), found


def _channels(recording: Recording) -> list[Column]:
    return list(map(Column, recording.channels, recording.units))


def _find_axes(path: Path, columns: Sequence[Column], axes: Axes | None) -> Axes:
    if axes:
        return [(sign, find_force(columns, name) or name) for sign, name in axes]
    x, y, z = (find_force(columns, name) for name in ("fx", "fy", "fz"))
    if not (x and y):
        offered = listing([column.name for column in columns])
        raise UsageError(
            f"{path} has no fx and fy; name the forces as in --axes x=A,y=B, from {offered}"
        )
    return [(1, name) for name in (x, y, z) if name]


def _factors(axes: Axes, gains: Sequence[float] | None) -> Floats:
    if gains and len(gains) not in (1, len(axes)):
        raise UsageError(f"--gain has {len(gains)} values; give one, or one for each of the axes")
    return np.asarray(np.multiply([sign for sign, _ in axes], gains or 1.0))
