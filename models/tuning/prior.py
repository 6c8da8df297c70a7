"""What is believed of a machine before any cut: a map from standard normal numbers to machines.

The sampler moves those numbers, and needs to know nothing of modes. Only Kt over the stiffness
shapes the lobes, so Kt stays fixed, and the stiffness carries the doubt of both.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from models.arrays import Bools, Floats
from models.process import Material, Mode, Process
from models.stability.ensemble import Machines

USUAL_MATERIAL = Material(kt_pa=1300e6, kr=0.35)
"""Between aluminium and steel."""


class _Spread(NamedTuple):
    """A log-normal distribution."""

    median: float
    log_sd: float

    def at(self, normal: Floats) -> Floats:
        return np.asarray(self.median * np.exp(self.log_sd * normal))


_FREQUENCY_HZ, _DAMPING = _Spread(1100, 0.9), _Spread(0.028, 0.4)
_MOST_DAMPING = 0.3
_STIFFNESS_N_PER_M = _Spread(1.3e7, 0.95)
# That is of a tool of this size. A thinner one is itself the weakest part; a thicker one is not.
_USUAL_DIAMETER_M, _POWER_IF_THINNER, _POWER_IF_THICKER = 0.012, 1.5, 0.5
_UNKNOWN_KT, _KNOWN_KT = 0.45, 0.1  # in the logarithm
_KR_SPREAD, _KNOWN_KR_SPREAD = 0.1, 0.04

# A tool is round, so the other axis has a like mode, unless the spindle or the part is what gives.
_TWIN_SPREADS, _TWIN_SHARES = np.array([0.02, 0.12, 0.35]), np.array([0.3, 0.65])
_TWIN_STIFFER, _TWIN_DAMPING = _Spread(1.25, 0.35), _Spread(1, 0.3)
_OTHERS, _OTHER_STIFFER, _OTHER_NEARNESS = 2, _Spread(2.6, 0.7), 0.7
_NO_TWIN, _NO_OTHER, _NO_UNTAPPED = 0.15, 0.5, 0.75  # chances
_RIGID = 1e3  # times stiffer

# A turning spindle is not the one that was tapped. One test in ten is off by far more.
_TAP_FREQUENCY, _TAP_OWN_FREQUENCY, _TAP_DAMPING, _TAP_STIFFNESS = 0.025, 0.01, 0.2, 0.15
_POOR_TAP, _POORER = 0.1, 4.0
_MOST_TAPPED = 6

# Chatter lies a little above its mode, as a rule. Draws gather there, and are weighed for it.
_NEAR_A_TONE, _UNDER_THE_TONE, _GATHERED = 0.07, 0.02, 0.6
_LOG_HZ = np.linspace(math.log(30), math.log(20_000), 2000)


class Draw(NamedTuple):
    machines: Machines
    log_weights: Floats
    """The prior's density over that with which they were drawn."""


class _Shared(NamedTuple):
    """The numbers that bear on a whole machine."""

    kr: Floats
    kind: Floats
    """How alike its two axes are, or how good its tap test was."""
    shift: Floats
    softness: Floats


class _Own(NamedTuple):
    """Those of one of its modes."""

    frequency: Floats
    damping: Floats
    stiffness: Floats
    kind: Floats
    """Whether it is there at all, and along which axis."""


class _Drawn(NamedTuple):
    """One mode of each machine."""

    frequency_hz: Floats
    damping_ratio: Floats
    stiffness_n_per_m: Floats
    skew: Floats
    is_along_x: Bools


@dataclass(frozen=True)
class Known:
    """What was known before the test cuts. The process has `USUAL_MATERIAL` if none is named."""

    process: Process
    has_material: bool


class Prior:
    def __init__(self, known: Known, heard_hz: Sequence[float]) -> None:
        self._known = known
        self._kt_spread = _KNOWN_KT if known.has_material else _UNKNOWN_KT
        by_peak = sorted(known.process.modes, key=lambda m: m.stiffness_n_per_m * m.damping_ratio)
        self._tapped = by_peak[:_MOST_TAPPED]
        modes = len(self._tapped) + 1 if self._tapped else 2 + _OTHERS
        self.size = len(_Shared._fields) + len(_Own._fields) * modes
        self._density = _gathered(heard_hz)
        self._cumulative = np.cumsum(self._density) / self._density.sum()

    def draw(self, normals: Floats) -> Draw:
        """A machine for each row of `size` numbers."""
        first, rest = np.split(normals.T, [len(_Shared._fields)])
        shared = _Shared(*first)
        own = [_Own(*some) for some in rest.reshape(-1, len(_Own._fields), len(normals))]
        if self._tapped:
            modes, log_weights = self._as_tapped(own[:-1], shared), np.zeros(len(normals))
        else:
            modes, log_weights = self._pair(own[0], own[1], shared)
        for numbers in own[len(modes) :]:
            mode, log_weight = self._other(numbers, modes[0])
            modes, log_weights = [*modes, mode], log_weights + log_weight
        hz, damping, stiffness, skew, is_along_x = map(np.column_stack, zip(*modes, strict=True))
        kr_spread = _KNOWN_KR_SPREAD if self._known.has_material else _KR_SPREAD
        kr = self._known.process.material.kr + kr_spread * shared.kr
        damping = damping.clip(max=_MOST_DAMPING)
        return Draw(Machines(hz, damping, stiffness, skew, is_along_x, kr), log_weights)

    def _pair(self, first: _Own, second: _Own, shared: _Shared) -> tuple[list[_Drawn], Floats]:
        hz, log_weight = self._frequency(first.frequency, *_FREQUENCY_HZ)
        size = self._known.process.tool.diameter_m / _USUAL_DIAMETER_M
        size **= _POWER_IF_THINNER if size < 1 else _POWER_IF_THICKER
        spread = math.hypot(_STIFFNESS_N_PER_M.log_sd, self._kt_spread)
        stiffness = size * _Spread(_STIFFNESS_N_PER_M.median, spread).at(first.stiffness)
        weakest = _Drawn(hz, _DAMPING.at(first.damping), stiffness, 0 * hz, first.kind > 0)
        twin_spread = _TWIN_SPREADS[np.searchsorted(_TWIN_SHARES, ndtr(shared.kind))]
        twin = _Drawn(
            hz * np.exp(twin_spread * second.frequency),
            weakest.damping_ratio * _TWIN_DAMPING.at(second.damping),
            stiffness * _TWIN_STIFFER.at(second.stiffness) * _if_absent(second.kind, _NO_TWIN),
            0 * hz,
            ~weakest.is_along_x,
        )
        return [weakest, twin], log_weight

    def _as_tapped(self, own: Sequence[_Own], shared: _Shared) -> list[_Drawn]:
        doubt = np.where(ndtr(shared.kind) < _POOR_TAP, _POORER, 1)
        softer = np.exp(np.hypot(doubt * _TAP_STIFFNESS, self._kt_spread) * shared.softness)

        def near(mode: Mode, numbers: _Own) -> _Drawn:
            detuning = _TAP_FREQUENCY * shared.shift + _TAP_OWN_FREQUENCY * numbers.frequency
            return _Drawn(
                mode.frequency_hz * np.exp(doubt * detuning),
                _Spread(mode.damping_ratio, _TAP_DAMPING).at(numbers.damping),
                _Spread(mode.stiffness_n_per_m, _TAP_STIFFNESS).at(numbers.stiffness) / softer,
                np.full(len(doubt), mode.skew),
                np.full(len(doubt), mode.axis == "x"),
            )

        return [near(mode, numbers) for mode, numbers in zip(self._tapped, own, strict=True)]

    def _other(self, numbers: _Own, weakest: _Drawn) -> tuple[_Drawn, Floats]:
        absent = _NO_UNTAPPED if self._tapped else _NO_OTHER
        hz, log_weight = self._frequency(numbers.frequency, weakest.frequency_hz, _OTHER_NEARNESS)
        stiffness = weakest.stiffness_n_per_m * _OTHER_STIFFER.at(numbers.stiffness)
        stiffer = _if_absent(numbers.kind, absent)
        is_along_x = ndtr(numbers.kind) > (1 + absent) / 2
        mode = _Drawn(hz, _DAMPING.at(numbers.damping), stiffer * stiffness, 0 * hz, is_along_x)
        return mode, np.where(stiffer < _RIGID, log_weight, 0)

    def _frequency(
        self, normal: Floats, median_hz: float | Floats, log_sd: float
    ) -> tuple[Floats, Floats]:
        log_hz = np.interp(ndtr(normal), self._cumulative, _LOG_HZ)
        believed = _log_bell(log_hz - np.log(median_hz), log_sd)
        return np.exp(log_hz), believed - np.log(np.interp(log_hz, _LOG_HZ, self._density))


def _gathered(heard_hz: Sequence[float]) -> Floats:
    """The density with which frequencies are drawn, per unit of their logarithm."""
    anywhere = np.exp(_log_bell(_LOG_HZ - math.log(_FREQUENCY_HZ.median), 1.2))
    if not heard_hz:
        return np.asarray(anywhere)
    misses = _LOG_HZ - (np.log(heard_hz) - _UNDER_THE_TONE)[:, None]
    near = np.exp(_log_bell(misses, _NEAR_A_TONE)).mean(axis=0)
    return np.asarray((1 - _GATHERED) * anywhere + _GATHERED * near)


def _if_absent(normal: Floats, chance: float) -> Floats:
    return np.where(ndtr(normal) < chance, _RIGID, 1.0)


def _log_bell(miss: Floats, width: float) -> Floats:
    return np.asarray(-0.5 * (miss / width) ** 2 - math.log(width * math.tau**0.5))
