from pathlib import Path

import numpy as np

from models.forces.end_milling import end_mill

TABLES = Path(__file__).parents[2] / "benchmarks" / "tables"
RATE_HZ = 5000


def published(name):
    return np.genfromtxt(TABLES / f"{name}.csv", delimiter=",", names=True)


def record(cut, material, rpm, *, air=True, drift_n=0.0):
    """Two seconds of a noisy dynamometer; with `air`, also of approach, entry and exit."""
    time_s = np.arange(2 * RATE_HZ) / RATE_HZ
    turn = end_mill(cut, material).forces_n
    forces = turn[((time_s * rpm / 60 + 0.3) % 1 * len(turn)).astype(int)]
    if air:
        forces *= np.interp(time_s, [0.3, 0.5, 1.5, 1.7], [0, 1, 1, 0])[:, None]
    drift = drift_n * np.outer(1 + time_s, [1, -1, 0.5])
    return forces + drift + np.random.default_rng(0).normal(0, 2, forces.shape)
