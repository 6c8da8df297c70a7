"""Zero-order limits for thousands of machines at once, to about a per cent.

It is the method of `zero_order`, on a coarse grid of frequencies that follows each machine's own
modes, and in single precision. It also gives the frequency at which each limit is lost.
"""

import math
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from models.arrays import Bools, Floats
from models.process import Material, Mode, Process
from models.stability.cutting import mean_cutting_stiffness_pa

Singles = NDArray[np.float32]
ComplexSingles = NDArray[np.complex64]

# In damping ratios from a mode: dense where its phase turns, and far out along its tails.
_DETUNINGS = np.sinh(np.linspace(-4.4, 4.4, 17))
_REFINEMENTS, _FARTHEST_REFINED = 2, 0.5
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
    """Short stretches of each machine's lobe. Each field has the values at their two ends."""

    hz: tuple[Singles, Singles]
    root: tuple[ComplexSingles, ComplexSingles]
    lag: tuple[Singles, Singles]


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

    def ends(values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        return values[..., :-1].reshape(len(hz), -1), values[..., 1:].reshape(len(hz), -1)

    return _Pieces(ends(np.stack([hz, hz], 1)), ends(roots), ends(_lag(roots)))


def _lag(roots: ComplexSingles) -> Singles:
    """The part of a wave by which one tooth's surface trails the last one's, at the limit."""
    return np.asarray(0.5 + np.arctan2(roots.imag, roots.real) / math.pi, np.float32)


def _roots(process: Process, machines: Machines, hz: Singles) -> ComplexSingles:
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


@np.errstate(divide="ignore", invalid="ignore")
def _limit(pieces: _Pieces, tooth_hz: float) -> tuple[Singles, Singles]:
    """The worst of the points at which a whole number of waves, and the lag, fit between teeth."""
    before, after = (hz / tooth_hz - lag for hz, lag in zip(pieces.hz, pieces.lag, strict=True))
    lobe, rise = np.rint((before + after) / 2), after - before
    share = (lobe - before) / rise
    first, last = (root.real for root in pieces.root)
    rough = np.where(abs(share - 0.5) <= 0.5, first + share * (last - first), 0)
    worst = np.arange(len(rough)), rough.argmax(1)

    # A mode's stiffness runs straight where its receptance bends, so that gives a finer answer.
    (low_hz, high_hz), (start, end) = ([one[worst] for one in pair] for pair in pieces[:2])
    share = np.nan_to_num(share[worst]).clip(0, 1)
    for _ in range(_REFINEMENTS):
        hz, root = low_hz + share * (high_hz - low_hz), 1 / ((1 - share) / start + share / end)
        miss = hz / tooth_hz - _lag(root) - lobe[worst]
        share = np.nan_to_num(share - miss / rise[worst]).clip(0, 1)
    is_near = abs(root.real / rough[worst] - 1) < _FARTHEST_REFINED
    inverse_depth = 2 * np.where(is_near, root.real, rough[worst])
    return 1 / np.maximum(inverse_depth, 1 / _DEEPEST_M), hz
