"""Random machines, and a slow judge of stability that shares no code or method with the product.

A solution with multiplier μ obeys an ordinary differential equation, in which the delayed term
is the present one over μ. So μ is a multiplier if det(I − Φ(μ) / μ) = 0, where Φ carries that
equation through a tooth period, and the winding of the determinant round a circle counts the
multipliers outside it. Φ comes from small time steps, and the helix from thin discs.
"""

import math

import numpy as np
from scipy.linalg import expm

from models.process import Cut, Material, Mode, Process, Tool


def random_machine(rng):
    """A process and a speed from the whole range of practice."""

    def spread(low, high):
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    diameter = spread(0.006, 0.08)
    modes = tuple(
        Mode(str(rng.choice(["x", "y"])), spread(100, 4000), spread(0.008, 0.06), spread(1e6, 1e8))
        for _ in range(rng.integers(1, 5))
    )
    process = Process(
        Tool(int(rng.integers(1, 9)), diameter, math.radians(rng.choice([0, rng.uniform(5, 55)]))),
        Material(spread(6e8, 3e9), rng.uniform(0.1, 0.6)),
        Cut(str(rng.choice(["up", "down"])), diameter * min(spread(0.05, 1.5), 1), 1e-3, 1e-4),
        modes,
    )
    return process, spread(1000, 24000)


def multipliers_outside(process, rpm, radius=1.0, steps_per_cycle=60):
    """How many multipliers have a magnitude above `radius`."""
    period = 60 / (rpm * process.tool.teeth)
    cycles = period * max(mode.frequency_hz for mode in process.modes)
    steps = max(500, int(steps_per_cycle * cycles))
    count = len(process.modes)
    omega = np.array([math.tau * mode.frequency_hz for mode in process.modes])
    damping = np.array([mode.damping_ratio for mode in process.modes])
    stiffness = np.array([mode.stiffness_n_per_m for mode in process.modes])
    axes = np.array(["xy".index(mode.axis) for mode in process.modes])
    free = np.block(
        [[0 * np.diag(omega), np.diag(omega)], [-np.diag(omega), -np.diag(2 * damping * omega)]]
    )
    coast = expm(free * period / steps)
    kicks = _step_means(process, steps)[:, axes][:, :, axes] * (omega / stiffness)[:, None]
    kicks *= period / steps

    def determinant(angles):
        inverse = np.exp(-1j * angles) / radius
        flow = np.repeat(np.eye(2 * count, dtype=complex)[:, :, None], len(angles), axis=2)
        flow, gain = flow.reshape(2 * count, -1), np.tile(1 - inverse, 2 * count)
        for kick in kicks:
            flow[count:] += gain * (kick @ flow[:count])
            flow = coast @ flow
        flow = flow.reshape(2 * count, 2 * count, -1) * inverse
        return np.linalg.det(np.eye(2 * count) - flow.transpose(2, 0, 1))

    angles = np.linspace(0, math.pi, 200)
    values = determinant(angles)
    for _ in range(12):
        turns = np.angle(values[1:] / values[:-1])
        coarse = np.flatnonzero(np.abs(turns) > 0.7)
        if not coarse.size:
            break
        assert coarse.size < 200, "rounding has drowned the determinant"
        extra = np.linspace(angles[coarse], angles[coarse + 1], 6)[1:-1].ravel()
        order = np.argsort(np.append(angles, extra))
        angles, values = (
            np.append(angles, extra)[order],
            np.append(values, determinant(extra))[order],
        )
    return round(-turns.sum() / math.pi)


def _step_means(process, steps, discs=400, samples=40):
    """The cutting stiffness averaged over each time step."""
    teeth, depth = process.tool.teeth, process.cut.axial_depth_m
    fine = teeth * steps * samples
    angle = (np.arange(fine) + 0.5) * math.tau / fine
    entry, leave = process.engagement_rad
    share = np.clip((np.minimum(angle - entry, leave - angle)) * fine / math.tau + 0.5, 0, 1)
    sin, cos, kr = np.sin(angle), np.cos(angle), process.material.kr
    force = process.material.kt_pa * share * np.array([-cos - kr * sin, sin - kr * cos])
    disc = (force[:, None] * np.array([sin, cos])).reshape(2, 2, teeth, -1).sum(axis=2)
    lags = (np.arange(discs) + 0.5) / discs * depth * process.tool.lag_rad_per_m
    shifts = np.round(lags * fine / math.tau).astype(int) % (steps * samples)
    smear = np.fft.rfft(np.bincount(shifts, minlength=steps * samples) * depth / discs)
    total = np.fft.irfft(np.fft.rfft(disc) * smear)
    return total.reshape(2, 2, steps, samples).mean(axis=3).transpose(2, 0, 1)
