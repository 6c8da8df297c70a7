"""The numbers from which the PNN judges a window. None has a unit or depends on the gain.

Three tones are described in the same terms: the window's loudest *free* and *bound* ones, and the
likelier suspect of its *latest* part. The rest describes the cut.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from models.arrays import Floats
from models.detection.peaks import TINY
from models.detection.spectrum import Spectrum
from models.detection.speed import SPEED_TOLERANCE, Speed
from models.detection.tones import Tone, View

FEATURE_VERSION = 1
"""Raise this when adding a feature. Never change or drop one: users' bundles ask for it by name."""

# How a measurement is compressed. Growth is steep about no change, where a slow decay differs from
# a limit cycle.
_PLAIN, _BELS, _GROWTH, _ROOT, _LOG1P = range(5)

# Each feature's compression and limits, and for a tone what it is if there is none.
_OF_TONE = {
    "share_of_vibration": (_BELS, -3, 0, 0),
    "share_of_force": (_BELS, -3.5, 0, 0),
    "over_tooth_harmonics": (_BELS, -3, 1, 0),
    "over_neighbours": (_BELS, -2, 2, 0),
    "over_background": (_BELS, 0, 2.5, 0),
    "prominence": (_BELS, 0.5, 4, 0),
    "sidebands": (_BELS, -3, 0, 0),
    "sharpness": (_PLAIN, 0, 1.2, 0.5),
    "centroid": (_PLAIN, -0.4, 0.4, 0),
    "growth": (_GROWTH, -2.8, 2.8, 1),
    "slow_growth": (_GROWTH, -2.8, 2.8, 1),
    "rise": (_BELS, 0, 1.5, 0),
    "age": (_PLAIN, 0, 8, 0),
    "drift": (_ROOT, 0, 1, 1),
    "order": (_BELS, -0.6, 0.8, 1),
    "off_spindle_harmonic": (_ROOT, 0, 2, 1),
    "off_folded_harmonic": (_ROOT, 0, 2, 1),
    "off_tooth_harmonic": (_PLAIN, 0, 0.5, 0.25),
    "turns_off_tooth_harmonic": (_PLAIN, 0, 2, 1),
    "beyond_speed_error": (_PLAIN, 0, 1, 1),
}
_OF_VIEW = {
    "loudness": (_BELS, 0, 2),
    "load": (_BELS, -1.5, 4),
    "tooth_share": (_BELS, -2.5, 0),
    "runout_share": (_BELS, -3, 0),
    "aperiodic_share_of_vibration": (_BELS, -2, 0),
    "aperiodic_share_of_force": (_BELS, -2.5, 0),
    "standout": (_BELS, -1, 2),
    "standout_share_of_force": (_BELS, -3.5, 0),
    "free_spread": (_BELS, 0, 1),
    "bound_spread": (_BELS, 0, 1),
    "centroid": (_PLAIN, -0.4, 0.4),
    "rest_growth": (_GROWTH, -2.8, 2.8),
    "rest_slow_growth": (_GROWTH, -2.8, 2.8),
}
_OF_CUT = {
    "harmonic_evidence": (_LOG1P, 0, 3.25),
    "rival_speed": (_LOG1P, 0, 2.4),
    "speed_change": (_LOG1P, 0, 2.4),
    "speed_misfit": (_PLAIN, 0.7, 2),
    "teeth": (_BELS, 0, 0.9),
    "tooth_frequency_over_rate": (_BELS, -1.5, 0),
}
_GROUPS: dict[str, Mapping[str, tuple[float, ...]]] = {
    "free": _OF_TONE,
    "bound": _OF_TONE,
    "latest": _OF_TONE,
    "window": _OF_VIEW,
    "latest_part": _OF_VIEW,
    "cut": _OF_CUT,
}
FEATURE_NAMES = tuple(f"{group}_{name}" for group, table in _GROUPS.items() for name in table)
_KINDS, _LOWS, _HIGHS = np.transpose(
    [row[:3] for rows in _GROUPS.values() for row in rows.values()]
)
_PLACES = {kind: np.flatnonzero(kind == _KINDS) for kind in (_GROWTH, _ROOT, _LOG1P)}
_IS_LOGARITHMIC = np.isin(_KINDS, (_BELS, _GROWTH))
_NO_TONE = [row[3] for row in _OF_TONE.values()]
_NOTABLE_SPEED_CHANGE = 0.003


def describe(
    wholes: Sequence[View],
    latests: Sequence[View],
    speeds: tuple[Speed, Speed],
    background: Spectrum,
    teeth: int,
    rate_hz: float,
) -> Floats:
    """The features of the last of a run of windows. `speeds` are the first's and the last's."""
    earlier, speed = speeds
    tooth_hz = speed.spindle_hz * teeth
    # Growth is measured over about a half of each view's length, and over more than the whole.
    whole = _Scene(wholes[-1], (_back(wholes, 2), wholes[0]), background, tooth_hz, teeth)
    past = _back(latests, 1), _back(latests, 2)
    latest = _Scene(latests[-1], past, background, tooth_hz, teeth)
    measured = [
        *whole.of_tone(wholes[-1].free),
        *whole.of_tone(wholes[-1].bound),
        *latest.of_tone(latests[-1].tone),
        *whole.of_view(),
        *latest.of_view(),
        speed.evidence,
        speed.rival,
        abs(speed.spindle_hz / earlier.spindle_hz - 1) / _NOTABLE_SPEED_CHANGE,
        speed.misfit / SPEED_TOLERANCE,
        teeth,
        tooth_hz / rate_hz,
    ]
    return _compress(np.array(measured, np.float64))


def _back(views: Sequence[View], hops: int) -> View:
    return views[max(len(views) - 1 - hops, 0)]


class _Scene:
    """One view beside two earlier ones. Each list is in the order of its table."""

    def __init__(
        self, now: View, past: tuple[View, View], air: Spectrum, tooth_hz: float, teeth: int
    ) -> None:
        self._now, self._past, self._air = now, past, air
        self._tooth_hz, self._teeth = tooth_hz, teeth

    def of_tone(self, tone: Tone | None) -> Sequence[float]:
        if tone is None:
            return _NO_TONE
        line, spectrum, (recent, earlier) = tone.line, self._now.spectrum, self._past
        hz, power, waves = line.hz, line.power, line.hz / self._tooth_hz
        below = spectrum.power_near((math.floor(waves) or 1) * self._tooth_hz)
        above = spectrum.power_near(math.ceil(waves) * self._tooth_hz)
        off_tooth = abs(waves - round(waves))
        return [
            power / spectrum.total,
            tone.share,
            power / (self._now.lines.tooth_power + TINY),
            power / max(below, above),
            power / self._air.power_near(hz),
            line.prominence,
            line.lower_sideband + line.upper_sideband,
            line.sharpness,
            line.centroid,
            power / recent.spectrum.power_near(hz),
            power / earlier.spectrum.power_near(hz),
            tone.share / tone.least_share,
            tone.age,
            tone.drift,
            waves,
            line.from_spindle,
            line.from_fold,
            off_tooth,
            off_tooth * self._teeth,
            abs(waves / (round(waves) or 1) - 1) / (2 * SPEED_TOLERANCE),
        ]

    def of_view(self) -> list[float]:
        now, (recent, earlier) = self._now, self._past
        lines, total, tone = now.lines, now.spectrum.total, now.tone
        rest = _rest(now, tone)
        aperiodic = max(total - lines.tooth_power - lines.runout_power - lines.bound_power, 0)
        return [
            total / self._air.total,
            now.load / total,
            lines.tooth_power / total,
            lines.runout_power / total,
            aperiodic / total,
            aperiodic / (total + now.load),
            lines.standout,
            lines.standout_power / (total + now.load),
            lines.free_power / lines.free.power if lines.free else 1,
            lines.bound_power / lines.bound.power if lines.bound else 1,
            now.spectrum.centroid,
            rest / _rest(recent, tone),
            rest / _rest(earlier, tone),
        ]


def _rest(view: View, suspect: Tone | None) -> float:
    """The power of all but the suspect tone: it grows at an entry, and not in chatter."""
    total = view.spectrum.total
    own = view.spectrum.power_near(suspect.hz) if suspect else 0
    return max(total - own, total / 10) + view.load


def _compress(values: Floats) -> Floats:
    values[_IS_LOGARITHMIC] = np.log10(values[_IS_LOGARITHMIC] + TINY)
    values[_PLACES[_GROWTH]] = np.arcsinh(4 * values[_PLACES[_GROWTH]])
    values[_PLACES[_ROOT]] **= 0.5
    values[_PLACES[_LOG1P]] = np.log1p(values[_PLACES[_LOG1P]])
    return np.minimum(np.maximum(values, _LOWS), _HIGHS)
