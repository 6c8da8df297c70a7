"""The speed and accuracy of the stability solver. Run it as `python -m benchmarks.lobes`."""

import argparse
import math
import os
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy.linalg import expm

from firmware_bridge.frf.reading import read_frf
from harness import machines
from harness.stability import multipliers_outside, random_machine
from models.arrays import Floats
from models.modal.fit import fit_modes
from models.modal.response import Response
from models.process import Cut, Material, Process, Tool
from models.stability.floquet import largest_multiplier, limit_depth_m
from models.stability.lobes import stability_limits_m
from models.stability.zero_order import zero_order_limits_m

INTERVALS = 40
RPMS = np.linspace(5000, 25000, 100)
MAX_DEPTH_M = 0.01
DEPTHS_M = np.linspace(0, MAX_DEPTH_M, 51)[1:]
TAP_TEST_CUTS = ((2, "up", 1.0), (4, "down", 0.5), (3, "up", 0.25), (2, "down", 0.1))


def semi_discretisation_limit_m(process: Process, rpm: float) -> float:
    """Insperger and Stépán's method for one mode in X, interpolated on a column of depths."""
    (mode,) = process.modes
    omega, step_s = math.tau * mode.frequency_hz, 60 / (rpm * process.tool.teeth * INTERVALS)
    angles = (
        (np.arange(process.tool.teeth * INTERVALS * 20) + 0.5) / 20 * step_s * rpm * math.tau / 60
    )
    entry, leave = process.engagement_rad
    force = np.sin(angles) * (np.cos(angles) + process.material.kr * np.sin(angles))
    force *= process.material.kt_pa * ((entry < angles) & (angles < leave))
    per_depth = force.reshape(-1, INTERVALS, 20).mean(2).sum(0) * omega**2 / mode.stiffness_n_per_m

    radii = []
    for depth_m in DEPTHS_M:
        # The state is the displacement, the velocity and the last 40 displacements.
        period, shift = np.eye(INTERVALS + 2), np.eye(INTERVALS + 2, k=-1)
        shift[2, :2] = 1, 0
        for cut in per_depth * depth_m:
            system = [
                [0, 1, 0],
                [-(omega**2) - cut, -2 * mode.damping_ratio * omega, cut],
                [0, 0, 0],
            ]
            flow = expm(np.array(system) * step_s)
            shift[:2, :2], shift[:2, -2:] = flow[:2, :2], flow[:2, 2:] / 2
            period = shift @ period
        radii.append(np.abs(np.linalg.eigvals(period)).max())
    first = next((index for index, radius in enumerate(radii) if radius > 1), None)
    if first is None:
        return math.inf
    around = slice(max(first - 1, 0), first + 1)
    return float(np.interp(1, radii[around], DEPTHS_M[around]))


def race() -> None:
    process = machines.benchmark("x", 0.05)
    start = time.process_time()
    exact = stability_limits_m(process, RPMS, MAX_DEPTH_M)
    middle = time.process_time()
    rough = np.array([semi_discretisation_limit_m(process, rpm) for rpm in RPMS])
    ours_s, theirs_s = middle - start, time.process_time() - middle
    both = np.isfinite(exact + rough)
    errors: Floats = np.abs(rough[both] / exact[both] - 1)
    print(f"100 speeds: {ours_s:.2f} s of CPU time")
    print(
        f"Semi-discretisation, 100 × 50: {theirs_s:.1f} s, {theirs_s / ours_s:.0f} times as long; "
        f"off by {np.median(errors):.1%} at the median and {errors.max():.0%} at worst"
    )


def tables() -> None:
    cases = [(machines.SEKAR, *entry) for entry in machines.SEKAR_LIMITS_MM.items()]
    for case, limits in machines.BENCHMARK_LIMITS_MM.items():
        pairs = zip(machines.BENCHMARK_RPMS, limits, strict=True)
        cases += [(machines.benchmark(*case), rpm, mm) for rpm, mm in pairs if mm]
    worst = max(abs(1e3 * limit_depth_m(p, rpm, MAX_DEPTH_M) / mm - 1) for p, rpm, mm in cases)
    print(f"{len(cases)} tabulated limits: {worst:.2%} off at worst")


def random_machines(count: int) -> None:
    rng = np.random.default_rng(2026)
    confirmed, costs_ms = 0, []
    while len(costs_ms) < count:
        process, rpm = random_machine(rng)
        if limit := limit_depth_m(process, rpm, 0.05):
            below, above = (process.at_depth(limit * share) for share in (0.995, 1.005))
            confirmed += multipliers_outside(below, rpm) == 0 < multipliers_outside(above, rpm)
            start = time.process_time()
            largest_multiplier(above, rpm)
            costs_ms.append(1e3 * (time.process_time() - start))
    print(f"Random machines: an independent solver confirms {confirmed} of {count} limits to 0.5%")
    print(
        f"One multiplier: {np.median(costs_ms):.1f} ms at the median, {max(costs_ms):.0f} at most"
    )


def tap_tests(folder: Path) -> None:
    measured, modes = {}, []
    for axis in ("x", "y"):
        tap = read_frf(folder / f"FRF{axis.upper()}.frf")
        measured[axis] = Response(tap.frequency_hz, tap.m_per_n)
        modes += fit_modes(measured[axis], axis).modes
    rpms = np.arange(2000.0, 24001, 100)
    print(f"Lobes from {len(modes)} fitted modes, against those from the responses:")
    for teeth, direction, immersion in TAP_TEST_CUTS:
        cut = Cut(direction, 0.02 * immersion, 1e-3, 1e-4)
        process = Process(Tool(teeth, 0.02), Material(8e8, 0.3), cut, tuple(modes))
        fitted, direct = (zero_order_limits_m(process, rpms, 1, given) for given in ({}, measured))
        errors = np.abs(fitted / direct - 1)
        print(
            f"  {teeth} teeth, {direction}, {immersion:.0%}: mean {errors.mean():.1%}, worst "
            f"{errors.max():.1%}, within 3% at {(errors <= 0.03).mean():.0%} of the speeds"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machines", type=int, default=100, help="how many random machines")
    parser.add_argument("--frf", type=Path, help="a folder that holds FRFX.frf and FRFY.frf")
    args = parser.parse_args()
    race()
    tables()
    random_machines(args.machines)
    if args.frf:
        tap_tests(args.frf)
