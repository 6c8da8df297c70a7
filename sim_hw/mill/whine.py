"""The tones of the spindle and its drive, which are there with or without a cut.

An inverter whines at its carrier, and at whole multiples of the motor's supply frequency to either
side. The supply runs ahead of the rotor by the slip, which grows with the load. Unbalance, bearings
and belts sound at multiples of the speed itself.

The tones are computed at the sensor's own rate, so those above half of it fold as they would.
"""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from sim_hw.mill.filters import Wander
from sim_hw.mill.mill import Motion
from sim_hw.mill.sensor import anti_alias_gain, oversampling

AIR_SLIP = 0.001
_WAVER_CORNER_HZ = 2.0
_INAUDIBLE = 1e-5  # a filter's gain that leaves less than one count of 16 bits


@dataclass(frozen=True)
class SpindleTone:
    """A tone at `carrier_hz`, plus multiples of the supply's frequency and of the spindle's."""

    amplitudes: tuple[float, ...]
    """On each channel, under load."""
    carrier_hz: float = 0.0
    supply_order: int = 0
    spindle_order: float = 0.0


@dataclass(frozen=True)
class Whine:
    tones: tuple[SpindleTone, ...]
    usual_rpm: float
    """A tone with no carrier has its amplitudes at this speed, and grows in proportion to it."""
    pole_pairs: int = 2
    air_slip: float = AIR_SLIP
    loaded_slip: float = AIR_SLIP
    """What the drive adds to the supply to hold the speed. A sag comes on top of it."""
    load_gain_db: float = 0.0
    """How much louder the inverter's tones are under load than in air."""
    waver: float = 0.0
    """Slow random variation of the loudness and of the slip, as a fraction (RMS)."""


class WhineSource:
    """A whine as a sensor at `rate_hz` hears it, block by block."""

    def __init__(self, whine: Whine, rate_hz: float, anti_alias: bool, seed: int = 0) -> None:
        self._whine, self._rate_hz, self._anti_alias = whine, rate_hz, anti_alias
        rng = np.random.default_rng(seed)
        self._cycles = rng.random(len(whine.tones))
        self._waver = Wander(whine.waver, _WAVER_CORNER_HZ, rate_hz, rng)

    def __call__(self, motion: Motion) -> Floats:
        whine, sampled = self._whine, slice(None, None, oversampling(self._rate_hz))
        rpm, load, sag = motion.rpm[sampled], motion.load[sampled], motion.sag[sampled]
        loudness, slipping = 1 + self._waver(len(rpm), 2).T
        slip = (whine.air_slip + (whine.loaded_slip - whine.air_slip) * load) * slipping
        spindle_hz = rpm / 60
        supply_hz = whine.pole_pairs * spindle_hz * (1 + slip) / (1 - sag)
        electrical = loudness * (rpm > 0) * 10 ** (whine.load_gain_db * (load - 1) / 20)
        mechanical = loudness * rpm / whine.usual_rpm
        waves = np.zeros((len(whine.tones), len(rpm)))
        for index, tone in enumerate(whine.tones):
            hz = tone.carrier_hz + tone.supply_order * supply_hz + tone.spindle_order * spindle_hz
            waves[index] = self._wave(index, hz) * (electrical if tone.carrier_hz else mechanical)
        heard: Floats = waves.T @ np.array([tone.amplitudes for tone in whine.tones])
        return heard

    def _wave(self, index: int, hz: Floats) -> Floats | float:
        gain = anti_alias_gain(hz, self._rate_hz) if self._anti_alias else np.ones(1)
        if gain.max() < _INAUDIBLE:
            return 0.0
        cycles = self._cycles[index] + np.cumsum(hz) / self._rate_hz
        self._cycles[index] = cycles[-1] % 1
        wave: Floats = gain * np.sin(math.tau * cycles)
        return wave
