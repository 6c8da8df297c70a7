"""Test cuts, and how likely each of many machines makes them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from models.arrays import Floats
from models.stability.ensemble import Limits, Machines

WRONG_LABEL = 0.015
"""The chance that a cut is called stable when it chattered, or the other way round."""

# The loudest line is the chatter itself, or lies this many tooth frequencies from it.
_SIDEBANDS = {0: 0.72, 1: 0.04, -1: 0.04, 2: 0.01, -2: 0.01}
_MIRRORED = 0.03  # about a tooth harmonic, as in a narrow cut
_ANOTHER_MODE, _NEAR_A_MODE = 0.13, 0.1  # well past the limit; and how near, in the logarithm
_ANY_TONE = 1 - sum(_SIDEBANDS.values()) - _MIRRORED - _ANOTHER_MODE
_ANY_TONE_E_FOLDS = 5.0
# These are shares of the tone. It rises and blurs with each e-fold by which the cut is too deep.
_RISE, _BLUR, _READING_ERROR, _OF_THE_LIMITS_ERROR = 0.012, 0.015, 0.004, 0.06
_WIDTHS = ((0.75, 1.0), (0.25, 4.0))  # each chance, and how many times wider it is
_HIGHEST_MODE_HZ = 8000.0


@dataclass(frozen=True)
class Trial:
    """One test cut."""

    rpm: float
    depth_m: float
    is_stable: bool
    chatter_hz: float | None = None
    rate_hz: float | None = None
    """At which the chatter was sampled, if that may have folded it."""

    @property
    def removal(self) -> float:
        """In proportion to the rate of removal, at one width and one feed per tooth."""
        return self.rpm * self.depth_m

    def tones_hz(self) -> list[float]:
        """The frequency that was heard, and those that sampling would make look like it."""
        if self.is_stable or not self.chatter_hz:
            return []
        mirrors_hz = [self.rate_hz, 2 * self.rate_hz] if self.rate_hz else []
        aliases_hz = [abs(at + side * self.chatter_hz) for at in mirrors_hz for side in (-1, 1)]
        return [self.chatter_hz, *(hz for hz in aliases_hz if 0 < hz < _HIGHEST_MODE_HZ)]


def log_chance_of_labels(trials: Sequence[Trial], limits: Limits, errors: Floats) -> Floats:
    """If each machine's limits are off by independent errors of this size, in the logarithm."""
    sides = np.array([1 if trial.is_stable else -1 for trial in trials])
    margins = np.log(limits.depth_m / [trial.depth_m for trial in trials])
    return np.asarray(np.log(as_labelled(ndtr(sides * margins / errors[:, None]))).sum(axis=1))


def as_labelled(chance: Floats) -> Floats:
    """The chance of a label, from that of the state which it names."""
    return WRONG_LABEL + (1 - 2 * WRONG_LABEL) * chance


def log_chance_of_tones(
    trials: Sequence[Trial], limits: Limits, errors: Floats, machines: Machines, teeth: int
) -> Floats:
    total = np.zeros(len(errors))
    for trial, limit_m, at_limit_hz in zip(trials, *(each.T for each in limits), strict=True):
        if not (tones_hz := trial.tones_hz()):
            continue
        too_deep = np.log(trial.depth_m / limit_m).clip(0, 2)
        own_hz = at_limit_hz * (1 + _RISE * too_deep)
        blur = np.hypot(_BLUR * too_deep, _OF_THE_LIMITS_ERROR * errors)
        width_hz = own_hz * np.hypot(_READING_ERROR, blur)
        density = np.full(len(errors), _ANY_TONE / (_ANY_TONE_E_FOLDS * tones_hz[0]))
        for hz in tones_hz:
            density += _ANOTHER_MODE * _density_near_the_modes(hz, machines)
            for chance, line_hz in _lines(own_hz, trial.rpm * teeth / 60):
                for share, wider in _WIDTHS:
                    density += chance * share * _bell(hz - line_hz, wider * width_hz)
        total += np.log(density)
    return total


def _density_near_the_modes(hz: float, machines: Machines) -> Floats:
    compliance = 1 / (machines.stiffness_n_per_m * machines.damping_ratio)
    near_each = _bell(np.log(hz / machines.frequency_hz), _NEAR_A_MODE) / hz
    return np.asarray(np.average(near_each, axis=1, weights=compliance**2))


def _lines(own_hz: Floats, tooth_hz: float) -> Iterator[tuple[float, Floats]]:
    """Where chatter at `own_hz` may be loudest, each with its chance."""
    for order, chance in _SIDEBANDS.items():
        yield chance, abs(own_hz + order * tooth_hz)
    yield _MIRRORED, np.rint(2 * own_hz / tooth_hz) * tooth_hz - own_hz


def _bell(miss: Floats, width: float | Floats) -> Floats:
    return np.asarray(np.exp(-0.5 * np.minimum((miss / width) ** 2, 100)) / width / math.tau**0.5)
