"""The cut as a spring: the force on the tool per metre by which it has moved since the last tooth.

This is Eq. 11 of Sekar et al., with helical edges integrated in closed form. Each matrix is per
metre of depth, with a row for the X and Y force and a column for the X and Y movement.
"""

import cmath
import math

import numpy as np

from models.arrays import Complexes, Floats
from models.force_law import to_machine_axes
from models.process import Process

# Angles closer than this are one angle. Well above rounding, and far below any effect on a limit.
_NEGLIGIBLE_RAD = 1e-7


def cutting_stiffness_pa(process: Process, lag_rad: float, angles_rad: Floats) -> Floats:
    """The matrix, in two new last axes, with the tip of a tooth at each of these angles.

    At the top of the cut, each edge trails its tip by `lag_rad`.
    """
    tool = process.tool
    tool.require_even_pitch()
    tips = angles_rad[..., None] + np.arange(tool.teeth) * (math.tau / tool.teeth)
    if abs(lag_rad) < _NEGLIGIBLE_RAD:
        entry, leave = process.engagement_rad
        cutting = (tips - entry) % math.tau < leave - entry
        return _matrix(process, cutting.sum(-1), (cutting * np.exp(2j * tips)).sum(-1))
    length, phasor = _integrals_in_cut(process, np.array([tips, tips - lag_rad]))
    along_edges = _matrix(process, (length[0] - length[1]).sum(-1), (phasor[0] - phasor[1]).sum(-1))
    return along_edges / lag_rad


def mean_cutting_stiffness_pa(process: Process) -> Floats:
    """The matrix averaged over a revolution. The helix has no effect on it."""
    length, phasor = _integrals_in_cut(process, np.array(process.engagement_rad))
    return _matrix(process, np.diff(length)[0], np.diff(phasor)[0]) * process.tool.teeth / math.tau


def smooth_spans_rad(process: Process, lag_rad: float) -> list[tuple[float, float]]:
    """The tip angles, within one pitch from entry, between which the matrix is smooth and not zero.

    It jumps or bends wherever either end of an edge enters or leaves the material.
    """
    entry, leave = process.engagement_rad
    pitch, arc = math.tau / process.tool.teeth, leave - entry
    first = entry + min(lag_rad, 0.0)
    last = min(arc + abs(lag_rad), pitch)
    corners = [0.0]
    for corner in sorted([arc % pitch, abs(lag_rad) % pitch, (arc + abs(lag_rad)) % pitch]):
        if corners[-1] + _NEGLIGIBLE_RAD < corner < last - _NEGLIGIBLE_RAD:
            corners.append(corner)
    return [(first + a, first + b) for a, b in zip(corners, [*corners[1:], last], strict=True)]


def peak_cutting_stiffness_pa(process: Process) -> float:
    """An upper bound on the matrix's norm."""
    entry, leave = process.engagement_rad
    teeth_in_cut = math.ceil((leave - entry) * process.tool.teeth / math.tau)
    return teeth_in_cut * process.material.kt_pa * math.hypot(1, process.material.kr)


def _integrals_in_cut(process: Process, angles_rad: Floats) -> tuple[Floats, Complexes]:
    """Antiderivatives of 1 and of exp(2iφ), counting only the angles φ inside the material."""
    entry, leave = process.engagement_rad
    turns, within = np.divmod(angles_rad, math.tau)
    within = within.clip(entry, leave)
    per_turn = cmath.exp(2j * leave) - cmath.exp(2j * entry)
    return turns * (leave - entry) + within, (turns * per_turn + np.exp(2j * within)) / 2j


def _matrix(process: Process, length: Floats, phasor: Complexes) -> Floats:
    """The matrix from the sums of 1 and of exp(2iφ) over the engaged edges."""
    # A movement thickens the chip by (sin φ, cos φ), and the force is linear in sin φ and cos φ.
    sin_times = np.array([length - phasor.real, phasor.imag])
    cos_times = np.array([phasor.imag, length + phasor.real])
    tangential = np.array(process.material.kt_pa / 2)
    radial = tangential * process.material.kr
    matrix = np.array(to_machine_axes(tangential, radial, sin_times, cos_times))
    return matrix.transpose(*range(2, matrix.ndim), 0, 1)
