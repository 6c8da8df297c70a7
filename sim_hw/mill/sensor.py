"""From the tool's motion to what a DAQ would record: first a pickup, then a digitiser."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
from scipy import signal

from models.arrays import Floats
from sim_hw.mill.filters import Filter, Wander, resonance
from sim_hw.mill.mill import Motion

SensorKind = Literal["force", "acceleration", "sound"]

_MIN_PHYSICS_RATE_HZ = 16_000  # about a dynamometer's bandwidth, twice over
_ANTI_ALIAS_ORDER = 8
_ANTI_ALIAS_CORNER = 0.45  # of the sample rate
_RUMBLE_CORNER_HZ = 300.0  # shop noise is mostly low


def oversampling(rate_hz: float) -> int:
    """How many samples of the physics go into one of the sensor."""
    return max(2, math.ceil(_MIN_PHYSICS_RATE_HZ / rate_hz))


def anti_alias_corner_hz(rate_hz: float) -> float:
    return _ANTI_ALIAS_CORNER * rate_hz


def anti_alias_gain(hz: Floats, rate_hz: float) -> Floats:
    """The filter's gain at any true frequency, even one too high for the physics to carry."""
    over_corner = np.abs(hz) / anti_alias_corner_hz(rate_hz)
    return 1 / np.sqrt(1 + over_corner ** (2 * _ANTI_ALIAS_ORDER))


@cache
def _low_pass(oversampling: int) -> Floats:
    corner = 2 * _ANTI_ALIAS_CORNER / oversampling
    return np.asarray(signal.butter(_ANTI_ALIAS_ORDER, corner, output="sos"))


@dataclass(frozen=True)
class SidePath:
    """A resonance of the table, fixture or room, through which the force reaches the sensor."""

    frequency_hz: float
    damping_ratio: float
    gains: tuple[float, ...]
    """At the peak, per newton along X, Y and Z."""


class Pickup:
    """A sensor's clean signal at `rate_hz`, from motion sampled at `physics_rate_hz`."""

    def __init__(
        self,
        kind: SensorKind,
        rate_hz: float,
        anti_alias: bool,
        side_paths: tuple[SidePath, ...] = (),
        channels: tuple[int, ...] | None = None,
    ) -> None:
        """`channels` are those that are wired up, if not all."""
        self.oversampling = oversampling(rate_hz)
        self.physics_rate_hz = rate_hz * self.oversampling
        self._kind, self._channels = kind, slice(None) if channels is None else list(channels)
        self._side_paths = [
            (resonance(path.frequency_hz, path.damping_ratio, self.physics_rate_hz), path.gains)
            for path in side_paths
        ]
        self._anti_alias = Filter(_low_pass(self.oversampling)) if anti_alias else None

    def __call__(self, motion: Motion) -> Floats:
        """Three channels, or one for sound. `motion` must span a whole number of samples."""
        if self._kind == "force":
            felt = motion.force_n
        else:
            felt = np.pad(motion.acceleration_m_s2, ((0, 0), (0, 1)))
        for ring, gains in self._side_paths:
            felt = felt + ring(motion.force_n) * gains
        if self._kind == "sound":
            felt = felt.sum(axis=1, keepdims=True)
        if self._anti_alias:
            felt = self._anti_alias(felt)
        return felt[:: self.oversampling, self._channels]


@dataclass(frozen=True)
class Tone:
    """Mains hum, a pump or a fan."""

    frequency_hz: float
    amplitude: float
    start_s: float = 0.0


@dataclass(frozen=True)
class Interference:
    """What the shop and the electronics add, in the signal's unit."""

    noise: float = 0.0
    rumble: float = 0.0
    offset: float = 0.0
    drift_per_s: float = 0.0
    tones: tuple[Tone, ...] = ()


class Digitiser:
    """Adds interference, then clips and quantises to `bits` over ±`full_scale`."""

    def __init__(
        self,
        interference: Interference,
        rate_hz: float,
        full_scale: float,
        bits: int = 16,
        seed: int = 0,
    ) -> None:
        self._interference, self._rate_hz, self._full_scale = interference, rate_hz, full_scale
        self._count = full_scale / 2 ** (bits - 1)
        self._rng, rumble_rng = np.random.default_rng(seed).spawn(2)
        self._rumble = Wander(interference.rumble, _RUMBLE_CORNER_HZ, rate_hz, rumble_rng)
        self._samples = 0

    def __call__(self, clean: Floats) -> Floats:
        added = self._interference
        time_s = (self._samples + np.arange(len(clean)))[:, None] / self._rate_hz
        self._samples += len(clean)
        dirty = clean + added.offset + added.drift_per_s * time_s
        dirty += added.noise * self._rng.standard_normal(clean.shape)
        dirty += self._rumble(*clean.shape)
        for tone in added.tones:
            wave = np.sin(2 * np.pi * tone.frequency_hz * time_s)
            dirty += tone.amplitude * wave * (time_s >= tone.start_s)
        clipped = np.clip(dirty, -self._full_scale, self._full_scale)
        quantised: Floats = np.round(clipped / self._count) * self._count
        return quantised
