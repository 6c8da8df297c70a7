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
        orders = [(tone.carrier_hz, tone.supply_order, tone.spindle_order) for tone in whine.tones]
        self._orders = np.array(orders).T[:, :, None]  # each a column, with a row per tone
        self._amplitudes = np.array([tone.amplitudes for tone in whine.tones])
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
        carriers_hz, supply_orders, spindle_orders = self._orders
        hz = carriers_hz + supply_orders * supply_hz + spindle_orders * spindle_hz
        cycles = self._cycles[:, None] + np.cumsum(hz, axis=1) / self._rate_hz
        self._cycles = cycles[:, -1] % 1
        # Single precision is many times faster, and within one cycle it is good to seven digits.
        waves = np.sin(math.tau * (cycles - np.floor(cycles)), dtype=np.float32)
        levels = np.where(carriers_hz != 0, electrical, mechanical)
        if self._anti_alias:
            levels *= anti_alias_gain(hz, self._rate_hz)
        heard: Floats = (levels * waves).T @ self._amplitudes
        return heard
