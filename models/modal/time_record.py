"""Telling a record over time, such as the hammer's and the sensor's, from a frequency response.

Three bare columns can be either. A time axis in seconds gives itself away by its small steps.
One in milliseconds or samples does not, but the values do. A structure answers only after it is
struck, so the Fourier transform of its response lies all on one side of zero. That of two signals
over time, taken for a real and an imaginary part, lies on both sides alike.
"""

import numpy as np

from models.arrays import Complexes, Floats

# No tool rings below the first, and the second would take a record of over eight minutes.
_LOWEST_TOP_HZ, _FINEST_STEP_HZ = 10.0, 0.002
_OVER_NOISE = 10.0  # times the median of the transform's power
# Measured responses, cross ones too, have over 0.9 on one side. Time records have about a half.
_LEAST_ON_ONE_SIDE = 0.75
_FEWEST_LINES = 64


def is_time_record(frequency_hz: Floats, m_per_n: Complexes) -> bool:
    if frequency_hz[-1] <= _LOWEST_TOP_HZ or np.median(np.diff(frequency_hz)) <= _FINEST_STEP_HZ:
        return True
    if len(frequency_hz) < _FEWEST_LINES:
        return False
    # Drift or noise may drown a receptance and not its mobility or accelerance, or the reverse.
    shares = [_share_on_one_side(m_per_n * frequency_hz**power) for power in range(3)]
    return max(filter(None, shares), default=1.0) < _LEAST_ON_ONE_SIDE


def _share_on_one_side(values: Complexes) -> float | None:
    """Of the power that stands out from the noise; `None` if the most does not."""
    power = np.abs(np.fft.ifft(values)) ** 2
    half = (len(values) - 1) // 2
    sides = np.array([power[1 : half + 1], power[: -half - 1 : -1]])
    both = sides.sum(axis=0)
    clear = sides[:, both > _OVER_NOISE * np.median(both)].sum(axis=1)
    return float(clear.max() / clear.sum()) if clear.sum() > both.sum() / 2 else None
