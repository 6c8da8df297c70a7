"""Stability limits from the cutting stiffness averaged over a revolution.

This is Eqs. 13 to 16 of Sekar et al., after Altintas. It is close where several teeth cut at once,
and blind to the helix and to period doubling.
"""

import math
from collections.abc import Mapping

import numpy as np

from models.arrays import Complexes, Floats
from models.modal.response import Response, receptance
from models.process import Axis, Process
from models.stability.cutting import mean_cutting_stiffness_pa

# Frequencies round each mode are spaced evenly in its phase; the rest of the range, by ratio.
_LINES_PER_MODE = 500
_BACKGROUND_LINES = 2000


def zero_order_limits_m(
    process: Process,
    rpms: Floats,
    max_depth_m: float,
    measured: Mapping[Axis, Response] | None = None,
) -> Floats:
    """The limit at each speed; infinite where stable up to `max_depth_m`.

    A measured response takes the place of the process's modes on its axis.
    """
    process.tool.require_even_pitch()
    measured = measured or {}
    tooth_hz = rpms * process.tool.teeth / 60
    frequency_hz = _frequencies_hz(process, measured, tooth_hz.max())
    x, y = (
        _along("x", process, measured, frequency_hz),
        _along("y", process, measured, frequency_hz),
    )
    roots = _eigenvalues(mean_cutting_stiffness_pa(process), x, y)

    # At the limit, depth × (1 − exp(−iωT)) × root = 1. Its real part gives depth = 1 / (2 Re root),
    # which is Eq. 14, and its phase ωT = π + 2 arg(root) + 2πk, which is Eq. 16.
    inverse_depth = 2 * roots.real
    offset = 0.5 + np.unwrap(2 * np.angle(roots)) / math.tau
    branch, line = np.nonzero(
        np.maximum(inverse_depth[:, :-1], inverse_depth[:, 1:]) > 1 / max_depth_m
    )
    ends = np.array([line, line + 1])
    frequency_hz, offset, inverse_depth = (
        frequency_hz[ends],
        offset[branch, ends],
        inverse_depth[branch, ends],
    )

    def limit_m(passing_hz: float) -> float:
        before, after = frequency_hz / passing_hz - offset
        lobe = np.floor(np.maximum(before, after))
        crossed = lobe > np.minimum(before, after)
        share = (lobe - before)[crossed] / (after - before)[crossed]
        first, second = inverse_depth[:, crossed]
        worst = (first + share * (second - first)).max(initial=0)
        return float(1 / worst) if worst * max_depth_m >= 1 else math.inf

    return np.array([limit_m(passing_hz) for passing_hz in tooth_hz])


def _frequencies_hz(process: Process, measured: Mapping[Axis, Response], tooth_hz: float) -> Floats:
    parts = [response.frequency_hz for response in measured.values()]
    phases = np.linspace(0, math.pi, _LINES_PER_MODE + 2)[1:-1]
    modes = [mode for mode in process.modes if mode.axis not in measured]
    for mode in modes:
        detuning = mode.damping_ratio / np.tan(phases)
        parts.append(mode.frequency_hz * (np.hypot(1, detuning) - detuning))
    if modes:
        natural_hz = [mode.frequency_hz for mode in modes]
        # Above the last mode, the lowest lobe is at most one tooth frequency away.
        top_hz = 2 * (max(natural_hz) + tooth_hz)
        parts.append(np.geomspace(min(natural_hz) / 100, top_hz, _BACKGROUND_LINES))
    return np.unique(np.concatenate(parts))


def _along(
    axis: Axis, process: Process, measured: Mapping[Axis, Response], frequency_hz: Floats
) -> Complexes:
    if axis in measured:
        return measured[axis].at(frequency_hz)
    return receptance((mode for mode in process.modes if mode.axis == axis), frequency_hz)


def _eigenvalues(stiffness: Floats, x: Complexes, y: Complexes) -> Complexes:
    """Of stiffness × diag(x, y), as two rows that each run smoothly with frequency."""
    mean = (stiffness[0, 0] * x + stiffness[1, 1] * y) / 2
    square = mean**2 - np.linalg.det(stiffness) * x * y
    spread = np.sqrt(np.abs(square)) * np.exp(0.5j * np.unwrap(np.angle(square)))
    return np.array([mean + spread, mean - spread])
