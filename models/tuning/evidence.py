"""Test cuts, and how likely each of many machines makes them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from models.arrays import Floats
from models.process import Tool
from models.stability.ensemble import Limits, Machines

_WRONG_LABEL = 0.015  # the chance that chatter is called stable, or the other way round
_MISSED_CHATTER = 0.03  # by the detector, in a pocket, where the tone lies near a tooth harmonic
# Process damping is not modelled. This keeps a slow cut from vouching for a fast one.
_DAMPED_WAVE_M, _MOST_DAMPED = 0.8e-3, 0.6

# The loudest line is the chatter itself, or lies this many tooth frequencies from it.
_SIDEBANDS = {0: 0.72, 1: 0.04, -1: 0.04, 2: 0.01, -2: 0.01}
_MIRRORED = 0.03  # about a tooth harmonic, as in a narrow cut
_ANOTHER_MODE, _NEAR_A_MODE = 0.13, 0.1  # well past the limit; and how near, in the logarithm
_ANY_TONE = 1 - sum(_SIDEBANDS.values()) - _MIRRORED - _ANOTHER_MODE
_ANY_TONE_E_FOLDS = 5.0
# These are shares of the tone. It rises and blurs with each e-fold by which the cut is too deep.
_RISE, _BLUR, _READING_ERROR, _OF_THE_LIMITS_ERROR = 0.012, 0.015, 0.004, 0.06
_FAR_PAST = 2.0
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
    is_by_sound: bool = False
    """Whether the detector judged it. A cut that is just past its limit often sounds stable."""

    @property
    def side(self) -> int:
        """1 if it is said to lie under the limit, and −1 if over."""
        return 1 if self.is_stable else -1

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


class Quirks(NamedTuple):
    """How each machine departs from its lobes, in the logarithm of the depth."""

    error: Floats
    """The size of the model's error."""
    grace: Floats
    """How far past the limit it still sounds stable, as run-out calms it."""


class Fit(NamedTuple):
    """How each machine, a row, fits each trial, a column."""

    margins: Floats
    """How far the cut lies on its label's side of the limit, in units of the machine's error."""
    tones: Floats
    """The density of the tone that was heard, if the label is right; 1 where there is none."""
    slips: Floats
    """The weight of a wrong label beside that. A tone that the machine explains is no slip."""

    @property
    def log_chance_of_labels(self) -> Floats:
        """If each limit had an error of its own."""
        return np.asarray(np.log(as_labelled(ndtr(self.margins), self.slips)).sum(axis=1))

    @property
    def log_chance(self) -> Floats:
        return np.asarray(self.log_chance_of_labels + np.log(self.tones).sum(axis=1))


def as_labelled(chance: Floats, slip: Floats) -> Floats:
    """The weight of a label, from the chance of the state that it names."""
    return chance + slip * (1 - chance)


def fit(
    trials: Sequence[Trial],
    machines: Machines,
    limits: Limits,
    quirks: Quirks,
    tool: Tool,
    top_rpm: float,
) -> Fit:
    too_deep = np.log([trial.depth_m for trial in trials] / limits.depth_m)
    only_sounds_stable = np.array([one.is_stable and one.is_by_sound for one in trials], bool)
    tones = np.ones(too_deep.shape)
    slips = tones * np.where(only_sounds_stable, _MISSED_CHATTER, _WRONG_LABEL)
    slips += _chance_of_damping(trials, limits, tool, top_rpm)
    for cut, trial in enumerate(trials):
        if tones_hz := trial.tones_hz():
            past = too_deep[:, cut].clip(0, _FAR_PAST)
            own_hz = limits.chatter_hz[:, cut] * (1 + _RISE * past)
            blur = np.hypot(_BLUR * past, _OF_THE_LIMITS_ERROR * quirks.error)
            width_hz, tooth_hz = (
                own_hz * np.hypot(_READING_ERROR, blur),
                trial.rpm * tool.teeth / 60,
            )
            by_chance = 1 / (_ANY_TONE_E_FOLDS * tones_hz[0])
            tones[:, cut] = _ANY_TONE * by_chance + sum(
                _density_on_lines(hz, own_hz, width_hz, tooth_hz)
                + _ANOTHER_MODE * _density_near_the_modes(hz, machines)
                for hz in tones_hz
            )
            slips[:, cut] *= by_chance / tones[:, cut]
    room = quirks.grace[:, None] * only_sounds_stable - too_deep
    return Fit(room * [trial.side for trial in trials] / quirks.error[:, None], tones, slips)


def _chance_of_damping(
    trials: Sequence[Trial], limits: Limits, tool: Tool, top_rpm: float
) -> Floats:
    """That a cut past the limit was stable, since the flank rubs on waves that are this short.

    Near the top speed it does not matter why a cut was stable: its neighbours will be so too.
    """
    rpms = np.array([trial.rpm for trial in trials])
    length = math.pi * tool.diameter_m * rpms / 60 / limits.chatter_hz / _DAMPED_WAVE_M
    slowness = (1 - rpms / top_rpm).clip(min=0) * [trial.is_stable for trial in trials]
    return np.asarray(_MOST_DAMPED * slowness**4 / (1 + length**4))


def _density_on_lines(hz: float, own_hz: Floats, width_hz: Floats, tooth_hz: float) -> Floats:
    bells = (
        chance * share * _bell(hz - line_hz, wider * width_hz)
        for chance, line_hz in _lines(own_hz, tooth_hz)
        for share, wider in _WIDTHS
    )
    return np.asarray(sum(bells))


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
