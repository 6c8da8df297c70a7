"""Zero-order limits for thousands of machines at once, to a few per cent.

It is the method of `zero_order`, on a coarse grid of frequencies that follows each machine's own
modes, and in single precision. It also gives the frequency at which each limit is lost.
"""

import math
from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from models.arrays import Bools, Floats
from models.process import Material, Mode, Process
from models.stability.cutting import mean_cutting_stiffness_pa

Singles = NDArray[np.float32]

# In damping ratios from a mode: dense where its phase turns, and far out along its tails.
_DETUNINGS = np.sinh(np.linspace(-4.4, 4.4, 17))
_DEEPEST_M = 10.0  # stands for no limit at all


@dataclass(frozen=True)
class Machines:
    """A row for each machine, and a column for each of its modes."""

    frequency_hz: Floats
    damping_ratio: Floats
    stiffness_n_per_m: Floats
    skew: Floats
    is_along_x: Bools
    kr: Floats
    """One for each machine. They share Kt, since only its ratio to the stiffness counts."""

    def __getitem__(self, rows: NDArray[np.intp]) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def modes(self, row: int) -> tuple[Mode, ...]:
        axes = ["x" if is_x else "y" for is_x in self.is_along_x[row]]
        columns = (self.frequency_hz, self.damping_ratio, self.stiffness_n_per_m, self.skew)
        values = (column[row].tolist() for column in columns)
        return tuple(Mode(*mode) for mode in zip(axes, *values, strict=True))


class Limits(NamedTuple):
    """A row for each machine, and a column for each speed."""

    depth_m: Floats
    chatter_hz: Floats


class _Pieces(NamedTuple):
    """Short stretches of each machine's lobe. Each field has its start and its change."""

    hz: tuple[Singles, Singles]
    phase: tuple[Singles, Singles]
    """The part of a wave by which one tooth's surface lags the last one's."""
    inverse_depth: tuple[Singles, Singles]


def ensemble_limits(process: Process, machines: Machines, rpms: Floats) -> Limits:
    """`process` gives the tool, the cut and Kt."""
    pieces = _pieces(process, machines)
    found = [_limit(pieces, rpm * process.tool.teeth / 60) for rpm in rpms.tolist()]
    depth_m, chatter_hz = np.array(found, np.float64).transpose(1, 2, 0)
    return Limits(depth_m, chatter_hz)


def _pieces(process: Process, machines: Machines) -> _Pieces:
    spread = np.exp(machines.damping_ratio[..., None] * _DETUNINGS)
    hz = (machines.frequency_hz[..., None] * spread).reshape(len(spread), -1).astype(np.float32)
    hz.sort()
    roots = _roots(process, machines, hz)

    def in_pieces(values: Singles) -> tuple[Singles, Singles]:
        both = values[..., :-1], np.diff(values)
        return both[0].reshape(len(hz), -1), both[1].reshape(len(hz), -1)

    phase = (0.5 + np.arctan2(roots.imag, roots.real) / math.pi).astype(np.float32)
    return _Pieces(in_pieces(np.stack([hz, hz], 1)), in_pieces(phase), in_pieces(2 * roots.real))


def _roots(process: Process, machines: Machines, hz: Singles) -> NDArray[np.complex64]:
    """The two eigenvalues of the cut's stiffness times the receptance, each running smoothly."""
    x, y = np.zeros((2, *hz.shape), np.complex64)
    columns = machines.frequency_hz, machines.damping_ratio, machines.skew
    natural_hz, damping, skew = (column.T[..., None].astype(np.float32) for column in columns)
    compliance = (process.material.kt_pa / machines.stiffness_n_per_m.T)[..., None]
    for mode, is_x in enumerate(machines.is_along_x.T[..., None]):
        ratio = hz / natural_hz[mode]
        response = (1 + 1j * skew[mode] * ratio) / (1 - ratio**2 + 2j * damping[mode] * ratio)
        x += response * (compliance[mode] * is_x).astype(np.float32)
        y += response * (compliance[mode] * ~is_x).astype(np.float32)

    tangential, both = (
        mean_cutting_stiffness_pa(replace(process, material=Material(1, kr))) for kr in (0, 1)
    )
    matrix = (tangential + machines.kr[:, None, None] * (both - tangential)).astype(np.float32)
    (xx, xy), (yx, yy) = matrix.transpose(1, 2, 0)[..., None]
    mean = (xx * x + yy * y) / 2
    spread = np.sqrt(mean**2 - (xx * yy - xy * yx) * x * y)
    has_flipped = (spread[:, 1:] * spread[:, :-1].conj()).real < 0
    spread[:, 1:] *= np.where(np.logical_xor.accumulate(has_flipped, 1), -1, 1).astype(np.int8)
    return np.stack([mean + spread, mean - spread], 1)


def _limit(pieces: _Pieces, tooth_hz: float) -> tuple[Singles, Singles]:
    """The worst of the points at which a whole number of waves, and the lag, fit between teeth."""
    waves = pieces.hz[0] / tooth_hz - pieces.phase[0]
    more_waves = pieces.hz[1] / tooth_hz - pieces.phase[1]
    lobe = np.floor(waves + more_waves / 2 + 0.5)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = (lobe - waves) / more_waves
        inverse_depth = pieces.inverse_depth[0] + share * pieces.inverse_depth[1]
    inverse_depth = np.where(abs(share - 0.5) <= 0.5, inverse_depth, 0)
    worst = np.arange(len(waves)), inverse_depth.argmax(1)
    hz = pieces.hz[0][worst] + np.nan_to_num(share[worst]).clip(0, 1) * pieces.hz[1][worst]
    return 1 / np.maximum(inverse_depth[worst], 1 / _DEEPEST_M), hz
