"""Broadband noise that comes and goes: an air seal, coolant, rapids, and the cut's own chips."""

import numpy as np

from models.arrays import Floats
from sim_hw.mill.filters import resonance
from sim_hw.mill.sensor import oversampling
from sim_hw.training.population import Rng, log_uniform
from sim_hw.training.takes import Take

_AIR_CHANGE_DB, _LOUDEST_CUT_DB = 10.0, 30.0
_MOST_OVER_HARMONICS = 4.0  # this buries them, and more would only waste the take


def draw_hiss(
    rng: Rng, take: Take, air_rms: float, cut_rms: float, channels: int
) -> tuple[float, Floats]:
    """The RMS of the noise that is always there, and the samples of the rest.

    Together they come to `air_rms` before the cut. `cut_rms` is that of the cut's harmonics.
    """
    rate_hz = take.job.rate_hz
    sampled = slice(None, None, oversampling(rate_hz))
    rpm, load = take.rpm[sampled], take.motion.load[sampled]
    air_db = np.zeros(len(rpm))
    if rng.random() < 0.6:
        air_db -= rng.uniform(0, _AIR_CHANGE_DB) * (rpm == 0)
    if rng.random() < 0.5:
        change_s = rng.uniform(take.cut_end_s, take.toolpath.period_s + 0.1)
        air_db[round(change_s * rate_hz) :] += rng.uniform(-_AIR_CHANGE_DB, _AIR_CHANGE_DB)
    air_power = air_rms**2 * 10 ** (air_db / 10)
    steady_power = float(air_power.min())
    cut_db = _LOUDEST_CUT_DB * rng.random() ** 2 if rng.random() < 0.7 else 0.0
    chips_rms = min(air_rms * (10 ** (cut_db / 10) - 1) ** 0.5, _MOST_OVER_HARMONICS * cut_rms)
    hiss = np.zeros((len(rpm), channels))
    for power in (air_power - steady_power, chips_rms**2 * load):
        if power.any():
            hiss += np.sqrt(power)[:, None] * _coloured(rng, hiss.shape, rate_hz)
    return steady_power**0.5, hiss


def _coloured(rng: Rng, shape: tuple[int, ...], rate_hz: float) -> Floats:
    """Noise with an RMS of one, from white to a broad hump."""
    white = rng.standard_normal(shape)
    hump = resonance(rate_hz * log_uniform(rng, 0.03, 0.3), rng.uniform(0.2, 0.7), rate_hz)
    noise = white + rng.uniform(0, 5) * hump(white)
    return noise / float(noise.std())
