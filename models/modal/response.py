"""The displacement of the tool tip per unit of force, by frequency."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from models.arrays import Complexes, Floats
from models.errors import ModelError
from models.modal.time_record import is_time_record
from models.process import Mode

_FEWEST_LINES = 16
# Drift is judged over half octaves, by a quantile that a peak lifts and a stray line does not.
_DRIFT_QUANTILE = 0.85
_DRIFT_BAND_RATIO = 1.4
_DRIFT_BAND_LINES = 8
_STILL_FALLING = 0.8
_LEAST_DRIFT = 3.0
# The share of the squared imaginary part that has the wrong sign; noise alone stays far below.
_REVERSED_SHARE = 0.8
_SUSPECT_SHARE = 0.1


@dataclass(frozen=True)
class Response:
    """A receptance at rising, positive frequencies."""

    frequency_hz: Floats
    m_per_n: Complexes

    def within(self, low_hz: float, high_hz: float) -> Self:
        kept = (self.frequency_hz >= low_hz) & (self.frequency_hz <= high_hz)
        if kept.sum() < _FEWEST_LINES:
            raise ModelError(
                f"the response has {kept.sum()} lines from {low_hz:g} to {high_hz:g} Hz, and "
                f"{_FEWEST_LINES} are needed; use a wider band or a finer resolution"
            )
        return type(self)(self.frequency_hz[kept], self.m_per_n[kept])

    def at(self, frequency_hz: Floats) -> Complexes:
        """Interpolated; static below the measured band, and rigid above it."""
        return np.interp(frequency_hz, self.frequency_hz, self.m_per_n, right=0)


def receptance(modes: Iterable[Mode], frequency_hz: Floats) -> Complexes:
    """The summed response of these modes in m/N, whatever their axes."""
    total = np.zeros(len(frequency_hz), dtype=complex)
    for mode in modes:
        ratio = frequency_hz / mode.frequency_hz
        stiffness = mode.stiffness_n_per_m * (1 - ratio**2 + 2j * mode.damping_ratio * ratio)
        total += (1 + 1j * mode.skew * ratio) / stiffness
    return total


def prepare(measured: Response, band_hz: tuple[float, float] | None) -> tuple[Response, list[str]]:
    """The usable part of a tap test, the right way up, and what the user should know about it."""
    warnings = []
    first_hz, last_hz = measured.frequency_hz[[0, -1]]
    response = measured.within(*(band_hz or (first_hz, last_hz)))
    if band_hz is None and (start_hz := _end_of_drift_hz(response)) > first_hz:
        response = response.within(start_hz, last_hz)
        warnings.append(
            f"left out the response below {start_hz:.0f} Hz, which grows towards 0 Hz as an "
            "accelerometer's drift does; --band chooses otherwise"
        )
    if is_time_record(measured.frequency_hz, measured.m_per_n) and is_time_record(
        response.frequency_hz, response.m_per_n
    ):
        raise ModelError(
            "this looks like a time record, not a frequency response; have the tap-test software "
            "compute the response (FRF), and export it with its frequency in Hz"
        )
    # Where it is struck, a structure can only absorb energy: the imaginary part is negative.
    imaginary = response.m_per_n.imag
    if not imaginary.any():
        raise ModelError("the response has no imaginary part; export it as complex numbers")
    wrong_share = (imaginary.clip(min=0) ** 2).sum() / (imaginary**2).sum()
    if wrong_share > _REVERSED_SHARE:
        response = Response(response.frequency_hz, -response.m_per_n)
        warnings.append(
            "reversed the sign of the response, as for a sensor that faces the hammer; "
            "if it did not, check the units"
        )
    elif wrong_share > _SUSPECT_SHARE:
        warnings.append(
            "unphysical for a tool tip: the imaginary part takes both signs; "
            "strike and measure at the same point and in the same direction, and check the units"
        )
    return response, warnings


def _end_of_drift_hz(response: Response) -> float:
    """Where the magnitude stops falling. A machine's own response rises to its first mode."""
    frequency, magnitude = response.frequency_hz, np.abs(response.m_per_n)
    starts, levels, start = [], [], 0
    while start + _FEWEST_LINES <= len(frequency):
        stop = int(np.searchsorted(frequency, frequency[start] * _DRIFT_BAND_RATIO))
        stop = max(stop, start + _DRIFT_BAND_LINES)
        starts.append(float(frequency[start]))
        levels.append(np.quantile(magnitude[start:stop], _DRIFT_QUANTILE))
        start = stop
    for index, level in enumerate(levels[:-1]):
        if levels[index + 1] > _STILL_FALLING * level and max(levels[index + 1 :]) > level:
            return starts[index if levels[0] > _LEAST_DRIFT * level else 0]
    return starts[0]
