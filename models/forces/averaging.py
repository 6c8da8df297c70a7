"""From a dynamometer's recording to one mean revolution (after Khattab 2011, Appendix B)."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.arrays import Bools, Floats, Ints
from models.errors import ModelError
from models.forces.end_milling import Geometry, Revolution

Zero = Literal["none", "air", "gaps"]
"""Where a recording shows no force: nowhere, at both its ends, or between the teeth."""

MIN_REVOLUTIONS = 5  # as many as Khattab averages
_MIN_SAMPLES_PER_REVOLUTION = 8
_MAX_BINS = 360
# Stated speeds have been seen 1.7 % off, which would smear a mean of 30 revolutions flat.
_SPEED_TOLERANCE = 0.03
# A revolution is steady if its mean force is this near the usual one; entry and exit are not.
_STEADY_TOLERANCE = 0.1
# Air is much quieter than the cut: at most this share of its root-mean-square force.
_MAX_AIR_LEVEL = 0.25
# A gap shorter than this share of the tooth period is filled by the dynamometer's ringing.
_MIN_GAP = 0.2
# Only the middle of a gap is trusted, since the speed and the entry angle are not exact.
_GAP_USED = 0.7
# A helical tooth can hold the force as steady as a gap does. Of two flat stretches, this much
# weight on the level prefers the one nearer zero.
_LEVEL_WEIGHT = 0.1


@dataclass(frozen=True)
class Average:
    """The steady part of a recording. The revolution starts at an unknown angle."""

    mean_n: Floats
    revolution: Revolution
    revolutions: int


def average_revolutions(
    forces_n: Floats, rate_hz: float, rpm: float, cut: Geometry, zero: Zero = "none"
) -> Average:
    """Remove the drift, leave out air, entry and exit, and average the whole revolutions left."""
    period = 60 * rate_hz / rpm
    if period < _MIN_SAMPLES_PER_REVOLUTION:
        raise ModelError(f"it has only {period:.1f} samples a revolution; check the rate and speed")
    _require_revolutions(int(len(forces_n) / period))
    forces_n = np.column_stack([_without_blanks(column) for column in forces_n.T])
    if zero != "none":
        forces_n = forces_n - _drift(forces_n, period, cut, zero)
    period = _measure_period(forces_n, period, cut.tool.teeth)
    turns = (np.arange(len(forces_n)) + 0.5) / period
    turn = turns.astype(np.int64)
    steady = _steady(_group_means(forces_n, turn)[:-1])  # the last one is incomplete
    _require_revolutions(int(steady.sum()))
    used = np.append(steady, False)[turn]
    bins = min(_MAX_BINS, int(period) - 1)  # wider than a sample, so that none stays empty
    shape = _group_means(forces_n[used], (turns[used] % 1 * bins).astype(np.int64))
    mean_n = forces_n[used].mean(axis=0)
    return Average(mean_n, Revolution(shape), int(steady.sum()))


def _require_revolutions(count: int) -> None:
    if count < MIN_REVOLUTIONS:
        raise ModelError(
            f"it holds {count} revolutions of steady cutting; record at least {MIN_REVOLUTIONS}, "
            "and check the speed and the axes"
        )


def _without_blanks(values: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < len(values) / 2:
        raise ModelError("most of a channel is empty; check the axes, or export it again")
    return np.asarray(np.interp(np.arange(len(values)), known, values[known]))


def _group_means(values: Floats, group: Ints) -> Floats:
    sums = np.column_stack([np.bincount(group, column) for column in values.T])
    return np.asarray(sums / np.bincount(group)[:, None])


def _steady(means_n: Floats) -> Bools:
    level = np.hypot(*means_n.T[:2])
    # The fifth highest rather than the highest, so that a knock cannot pass for the cut.
    cutting = level >= np.sort(level)[-MIN_REVOLUTIONS:][0] / 2
    usual = np.median(level[cutting])
    return np.asarray(np.abs(level - usual) < _STEADY_TOLERANCE * usual)


def _measure_period(forces_n: Floats, stated: float, teeth: int) -> float:
    """Samples a revolution, from the strongest line near the stated tooth frequency."""
    size = 4 * len(forces_n)  # padded, so that the line is a smooth peak
    tapered = (forces_n - forces_n.mean(axis=0)) * np.hanning(len(forces_n))[:, None]
    power = sum(np.abs(np.fft.rfft(column, size)) ** 2 for column in tapered.T)
    line = size * teeth / stated
    low, high = math.floor(line * (1 - _SPEED_TOLERANCE)), math.ceil(line * (1 + _SPEED_TOLERANCE))
    band = np.asarray(power)[low : high + 1]
    peak = int(band.argmax()) if len(band) else 0
    if not 0 < peak < len(band) - 1:
        return stated
    before, top, after = band[peak - 1 : peak + 2]
    return float(size * teeth / (low + peak + (before - after) / (2 * (before - 2 * top + after))))


def _drift(forces_n: Floats, period: float, cut: Geometry, zero: Zero) -> Floats:
    """The straight line through a stretch without force near each end."""
    index = np.arange(len(forces_n))
    if zero == "air":
        length = round(min(MIN_REVOLUTIONS * period, len(index) / 4))
        first, last = index[:length], index[-length:]
    else:
        ends = index[: round(period)], index[-round(period) :]
        first, last = (_gap(forces_n, end, cut) for end in ends)
    start, stop = forces_n[first].mean(axis=0), forces_n[last].mean(axis=0)
    drift = start + np.outer((index - first.mean()) / (last.mean() - first.mean()), stop - start)
    power = np.sum((forces_n - drift) ** 2, axis=1)
    loudest = _group_means(power[:, None], (index / period).astype(np.int64)).max()
    if max(power[first].mean(), power[last].mean()) > _MAX_AIR_LEVEL**2 * loudest:
        where = "at both ends" if zero == "air" else "between the teeth"
        raise ModelError(f"the force does not come to rest {where}; take the zero another way")
    return np.asarray(drift)


def _gap(forces_n: Floats, revolution: Ints, cut: Geometry) -> Ints:
    """The samples of this revolution in which no tooth cuts."""
    enter, leave = cut.engagement_rad
    contact = leave - enter + cut.tool.lag_rad_per_m * cut.axial_depth_m
    share = 1 - contact * cut.tool.teeth / math.tau
    length = int(_GAP_USED * share * len(revolution) / cut.tool.teeth)
    if share < _MIN_GAP or length < 3:
        raise ModelError("this cut leaves no usable gap between its teeth; take the zero in air")
    windows = sliding_window_view(forces_n[revolution], length, axis=0)
    unrest = windows.std(axis=2) + _LEVEL_WEIGHT * np.abs(windows.mean(axis=2))
    start = int(unrest.sum(axis=1).argmin())
    return revolution[start : start + length]
