"""Fitting modes to a measured response.

Modes are added one at a time where the most is unexplained, and all are then refined together by
least squares. Each has a positive stiffness and damping, so any result can be simulated.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.optimize import least_squares
from scipy.signal import find_peaks

from models.arrays import Complexes, Floats
from models.errors import ModelError
from models.modal.response import Response, receptance
from models.process import Axis, Mode

MOST_MODES = 20  # A configuration holds 40, for two axes.
# A further mode must remove this share of the squared misfit, and this many times the variance of
# the noise where it acts. The best of the modes that fit mere noise removes about ten times.
_LEAST_GAIN = 0.02
_LEAST_GAIN_OVER_NOISE = 25
# No tap test is repeatable to better than this share of the response, so no mode is added for less.
_GOOD_ENOUGH = 0.01
_POOR_FIT = 0.2
_MINOR_PEAK = 0.1  # A mode this much lower than the tallest hardly moves a lobe.
# What the fit may try; then what it may find without a warning.
_DAMPING_RANGE = (1e-4, 0.5)
_MOST_SKEW = 1.0  # more would only imitate a sensor that lags
_USUAL_DAMPING = (0.002, 0.25)
_USUAL_STIFFNESS_N_PER_M = (1e4, 1e11)
# Starting points for the next mode.
_TRIAL_DAMPINGS = (0.003, 0.01, 0.03, 0.1)
_TRIAL_PEAKS = 40
# A refinement need not be final: the next mode starts another.
_SETTLED = 1e-3
_MOST_STEPS = 30
# Wide enough for a steady estimate of the noise, and narrow enough to follow its changes.
_NOISE_WINDOW_LINES = 51
_VARIANCE_WINDOW_BINS = 15
# Across a bin, the response changes by this share of its peak, or the frequency by this share.
_BIN_CHANGE = 0.03
_MOST_BINS = 1000


@dataclass(frozen=True)
class Fit:
    modes: tuple[Mode, ...]
    error: float
    """The root mean square of the misfit over that of the response; noisy lines count for less."""
    warnings: tuple[str, ...]


def fit_modes(measured: Response, axis: Axis, count: int | None = None) -> Fit:
    """Fit `count` modes, or else as many as the data support."""
    response, weights = _thinned(measured, _weights(measured))
    plain, skewed = (_grow(response, weights, count, columns) for columns in (3, 4))
    found, misfit = skewed if _is_better(*skewed, *plain) else plain
    if not len(found):
        raise ModelError("the response shows no resonance; check its units and the band")
    modes = sorted(
        (
            Mode(axis, frequency, damping, 1 / (2 * damping * height), float(row[3:].sum()))
            for row, (frequency, damping, height) in zip(
                found, np.exp(found[:, :3]).tolist(), strict=True
            )
        ),
        key=lambda mode: mode.frequency_hz,
    )
    error = misfit**0.5
    return Fit(tuple(modes), error, tuple(_doubts(measured, tuple(modes), error)))


def _is_better(skewed: Floats, skewed_misfit: float, plain: Floats, plain_misfit: float) -> bool:
    """A skew blurs the other parameters in noise, so it has to save a mode or halve the misfit."""
    if len(skewed) < len(plain):
        return skewed_misfit < max(2 * plain_misfit, _GOOD_ENOUGH**2)
    return plain_misfit > max(2 * skewed_misfit, _GOOD_ENOUGH**2)


def _grow(
    response: Response, weights: Floats, count: int | None, columns: int
) -> tuple[Floats, float]:
    """The modes, and their squared misfit.

    A row a mode: the logarithms of its frequency, damping ratio and peak, and perhaps its skew.
    """
    found, misfit = np.empty((0, columns)), 1.0
    while len(found) < (count or MOST_MODES) and (count or misfit > _GOOD_ENOUGH**2):
        guess = _next_guess(response, weights, found)
        if guess is None:
            break
        refined, remaining = _refine(
            response, weights, np.vstack([found, np.append(guess, 0)[:columns]])
        )
        luck = _LEAST_GAIN_OVER_NOISE * _noise_variance(response, weights, found, refined)
        if not count and misfit - remaining < max(_LEAST_GAIN * misfit, luck):
            break
        found, misfit = refined, remaining
    return found, misfit


def _weights(response: Response) -> Floats:
    """Equal weights, since the tall peaks set the lobes, but lower where the noise is unusual."""
    roughness = np.pad(np.abs(np.diff(response.m_per_n, 2)), 1, mode="edge")
    noise = median_filter(roughness, _NOISE_WINDOW_LINES, mode="mirror")
    magnitude = np.abs(response.m_per_n)
    floor = _GOOD_ENOUGH * magnitude.max(where=magnitude >= noise, initial=magnitude.mean())
    weights: Floats = 1 / np.hypot(noise, floor)
    return weights


def _thinned(response: Response, weights: Floats) -> tuple[Response, Floats]:
    """Neighbouring lines averaged wherever the response hardly changes, to speed up the fit.

    Their weights are scaled so that the weighted response has a norm of one.
    """
    frequency, values = response.frequency_hz, response.m_per_n
    change = np.abs(np.diff(values)) / np.abs(values).max() + np.diff(np.log(frequency))
    bins = np.cumsum(np.append(0, change)) // max(_BIN_CHANGE, change.sum() / _MOST_BINS)
    _, starts, counts = np.unique(bins, return_index=True, return_counts=True)
    means = Response(
        np.add.reduceat(frequency, starts) / counts,
        (np.add.reduceat(values, starts) / counts).astype(np.complex128),
    )
    merged: Floats = np.sqrt(np.add.reduceat(weights**2, starts))
    return means, merged / np.linalg.norm(merged * means.m_per_n)


def _shapes(frequency_hz: Floats, parameters: Floats) -> Complexes:
    """Each mode's response, a row a mode."""
    natural, damping, height = np.exp(parameters[:, :3]).T[:, :, None]
    ratio = frequency_hz / natural
    lean = 1 + 1j * ratio * parameters[:, 3:].sum(axis=1, keepdims=True)
    shapes: Complexes = 2 * damping * height * lean / (1 - ratio**2 + 2j * damping * ratio)
    return shapes


def _slopes(frequency_hz: Floats, parameters: Floats) -> Complexes:
    """The derivative of the summed response by each parameter, a row for each."""
    natural, damping, height = np.exp(parameters[:, :3]).T[:, :, None]
    shapes, upright = _shapes(frequency_hz, parameters), _shapes(frequency_hz, parameters[:, :3])
    ratio = frequency_hz / natural
    by_damping = 1j * ratio * shapes * upright / height
    by_frequency = by_damping * (1 + 1j * ratio / damping) - (shapes - upright)
    slopes = [by_frequency, shapes - by_damping, shapes, 1j * ratio * upright]
    return np.stack(slopes[: parameters.shape[1]], 1).reshape(parameters.size, -1)


def _next_guess(response: Response, weights: Floats, found: Floats) -> Floats | None:
    """The one mode that would explain the most of what the others leave."""
    frequency = response.frequency_hz
    left = weights * (response.m_per_n - _shapes(frequency, found).sum(0))
    stretches = np.array_split(np.arange(len(frequency)), min(_TRIAL_PEAKS, len(frequency)))
    peaks = [frequency[lines[left.imag[lines].argmin()]] for lines in stretches]
    best, most = None, 0.0
    for damping in _TRIAL_DAMPINGS:
        trials = np.log([(peak, damping, 1.0) for peak in peaks])
        shapes = weights * _shapes(frequency, trials)
        overlaps = (shapes.conj() @ left).real
        heights = overlaps / (np.abs(shapes) ** 2).sum(1)
        gains = heights.clip(min=0) * overlaps
        if gains.max() > most:
            most, index = gains.max(), gains.argmax()
            best = np.log([peaks[index], damping, heights[index]])
    return best


def _refine(response: Response, weights: Floats, start: Floats) -> tuple[Floats, float]:
    frequency, columns = response.frequency_hz, start.shape[1]

    def misfit(flat: Floats) -> Floats:
        fitted = _shapes(frequency, flat.reshape(-1, columns)).sum(0)
        difference: Complexes = weights * (fitted - response.m_per_n)
        return difference.view(float)

    def slopes(flat: Floats) -> Floats:
        by_parameter: Complexes = weights * _slopes(frequency, flat.reshape(-1, columns))
        return by_parameter.view(float).T

    # A mode just outside the band still shapes the response inside it.
    tallest = np.abs(response.m_per_n).max()
    least = [*np.log([frequency[0] / 2, _DAMPING_RANGE[0], tallest / 1e6]), -_MOST_SKEW]
    most = [*np.log([frequency[-1] * 2, _DAMPING_RANGE[1], tallest * 1e3]), _MOST_SKEW]
    low, high = (np.tile(bound[:columns], len(start)) for bound in (least, most))
    result = least_squares(
        misfit,
        start.ravel().clip(low, high),
        slopes,
        (low, high),
        x_scale="jac",
        ftol=_SETTLED,
        max_nfev=_MOST_STEPS,
    )
    return result.x.reshape(-1, columns), 2 * float(result.cost)


def _noise_variance(response: Response, weights: Floats, before: Floats, after: Floats) -> float:
    """The variance of the weighted noise, over the lines on which two fits differ."""
    old, new = (_shapes(response.frequency_hz, fit).sum(0) for fit in (before, after))
    # A second difference removes smooth misfit, and multiplies the variance of white noise by six.
    variance = np.abs(np.diff(weights * (response.m_per_n - new), 2)) ** 2 / 6
    variance = uniform_filter1d(variance, _VARIANCE_WINDOW_BINS)
    return float(np.average(variance, weights=np.abs(weights * (new - old))[1:-1] ** 2))


def _doubts(response: Response, modes: tuple[Mode, ...], error: float) -> list[str]:
    frequency = response.frequency_hz
    doubts = []
    if error > _POOR_FIT:
        doubts.append(
            f"poor fit: it misses the data by {error:.0%}; look at the plot, and narrow --band or "
            "repeat the test"
        )
    fitted = np.abs(receptance(modes, frequency))
    peaks = len(find_peaks(fitted, prominence=_MINOR_PEAK * fitted.max())[0])
    if len(modes) > 2 * peaks > 0:
        doubts.append(
            f"{len(modes)} modes were needed for {peaks} peaks; trust their sum but not "
            f"each one, or pass --count {peaks} for a rougher fit"
        )
    spacing_hz = np.diff(frequency)
    for mode in modes:
        # The height of its peak beside the tallest.
        share = 1 / (2 * mode.damping_ratio * mode.stiffness_n_per_m * fitted.max())
        if share < _MINOR_PEAK:
            continue
        name = f"the mode at {mode.frequency_hz:.0f} Hz"
        width_hz = 2 * mode.damping_ratio * mode.frequency_hz
        if not frequency[0] <= mode.frequency_hz <= frequency[-1]:
            doubts.append(f"{name} lies outside the band, so it is an estimate; widen the band")
        elif not _USUAL_DAMPING[0] <= mode.damping_ratio <= _USUAL_DAMPING[1]:
            doubts.append(
                f"{name} has a damping ratio of {mode.damping_ratio:.2g}, unlikely in a machine; "
                "look at the plot"
            )
        elif width_hz < np.interp(mode.frequency_hz, frequency[1:], spacing_hz):
            doubts.append(f"{name} is narrower than one line; measure with a finer resolution")
    softest = min(mode.stiffness_n_per_m for mode in modes)
    if not _USUAL_STIFFNESS_N_PER_M[0] <= softest <= _USUAL_STIFFNESS_N_PER_M[1]:
        doubts.append(f"a stiffness of {softest:.2g} N/m is unphysical for a tool; check the units")
    return doubts
