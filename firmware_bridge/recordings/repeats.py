"""Samples that stand several times over, as when a logger asks faster than its sensor answers."""

from collections.abc import Sequence

import numpy as np

from firmware_bridge.recordings.columns import listing
from firmware_bridge.recordings.source import Floats

_FEWEST_RUNS = 30
_MOST_SINGLES = 0.1  # of the runs; noise on a coarse converter leaves far more
_LEAP = 1.5  # in a converter's steps; a slow signal passes through each of them
_SILENCE = 20  # a run this many times the usual length is a pause


def repeat_warnings(names: Sequence[str], head: Floats, rate_hz: float) -> list[str]:
    repeats = {name: _repeats(values) for name, values in zip(names, head.T, strict=True)}
    if not (repeated := [name for name, times in repeats.items() if times > 1]):
        return []
    times = max(repeats.values())
    true_hz = float(f"{rate_hz / times:.2g}")
    return [
        f"each sample of {listing(repeated)} is repeated about {times:.0f} times, so the sensor "
        f"gives only {true_hz:.0f} a second, and tones above {true_hz / 2:.0f} Hz "
        "are false; set the sensor to a higher rate, or record sound instead"
    ]


def _repeats(values: Floats) -> float:
    steps = np.abs(np.diff(values))
    changes = np.flatnonzero(steps > 0)
    runs, leaps = np.diff(changes), steps[changes]
    if len(runs) < _FEWEST_RUNS or np.mean(runs == 1) > _MOST_SINGLES:
        return 1.0
    # A clean tachometer holds its value too, but always leaps by the same.
    if np.quantile(leaps, 0.75) < _LEAP * leaps.min():
        return 1.0
    return float(runs[runs < _SILENCE * np.median(runs)].mean())
