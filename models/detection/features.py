"""The numbers from which the PNN judges a window. None has a unit or depends on the gain.

Two tones are described in the same terms: the loudest *free* one, which nothing periodic
explains, and the loudest *bound* one, which run-out or aliasing might. The rest describes the cut.
"""

import math
from collections import deque
from dataclasses import dataclass, field, replace

import numpy as np

from models.arrays import Floats
from models.detection.background import Background
from models.detection.lines import Lines, sort_lines
from models.detection.spectrum import TINY, Analyser, Spectrum
from models.detection.speed import SPEED_TOLERANCE, Speed, SpeedTracker
from models.detection.tones import Tone, loudest_tone

FEATURE_VERSION = 1
"""Raise this with any change to a feature's meaning: it is what tells that a model is stale."""

_TONE_FEATURES = (
    "share_of_vibration",
    "share_of_force",
    "over_tooth_harmonics",
    "prominence",
    "sharpness",
    "centroid",
    "growth",
    "slow_growth",
    "over_background",
    "sidebands",
    "off_spindle_harmonic",
    "off_folded_harmonic",
    "off_tooth_harmonic",
    "order",
    "age",
    "rise",
    "over_neighbours",
    "beyond_speed_error",
)
_NO_TONE = [-3, -3.5, -3, 0.5, 0.5, 0, 0, 0, 0, -3, 1, 1, 0.25, 0, 0, 0, -2, 1]
FEATURE_NAMES = (
    *(f"free_{name}" for name in _TONE_FEATURES),
    *(f"bound_{name}" for name in _TONE_FEATURES),
    "harmonic_evidence",
    "rival_speed",
    "speed_change",
    "loudness",
    "load",
    "tooth_share",
    "runout_share",
    "bound_spread",
    "rest_centroid",
    "rest_growth",
    "rest_slow_growth",
)

_WINDOW_REVOLUTIONS = 10  # fewer, and the spindle harmonics leave no room between them
_MIN_WINDOW_S = 0.16  # shorter, and a mode's ringing is as narrow as chatter
MAX_WINDOW_S = 2.0
_HOPS_PER_WINDOW = 4
_REFIT_WINDOW = 1.25  # the speed may change by this factor before the window is sized again
_RECENT, _EARLIER = _HOPS_PER_WINDOW // 2, _HOPS_PER_WINDOW + 1  # hops back, to measure growth
_BOUND_HANDICAP = 4.0  # a bound tone must be this much louder to be the suspect


@dataclass(frozen=True)
class Observation:
    """All that is measured in one window."""

    spectrum: Spectrum
    speed: Speed
    lines: Lines
    free: Tone | None
    bound: Tone | None
    load: float
    """The square of the steady force, if the sensor feels one."""
    zero: Floats
    """What each channel reads in air."""
    features: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def tone(self) -> Tone | None:
        """The tone that is the chatter, if there is chatter."""
        if self.free and self.bound and self.bound.power < _BOUND_HANDICAP * self.free.power:
            return self.free
        return self.bound or self.free


class FeatureExtractor:
    """Turns successive windows into observations. It remembers the speed and the background."""

    def __init__(self, rate_hz: float, teeth: int, stated_hz: float, zeroed: bool = False) -> None:
        self._rate_hz, self._teeth, self._zeroed = rate_hz, teeth, zeroed
        self._tracker = SpeedTracker(rate_hz, teeth)
        self._background: Background | None = None
        self._past: deque[Observation] = deque(maxlen=_EARLIER)
        self._stated_hz = stated_hz
        self._analyser = Analyser(rate_hz, round(window_s(stated_hz) * rate_hz))

    @property
    def window(self) -> int:
        """How many samples `observe` wants."""
        return self._analyser.length

    @property
    def hop(self) -> int:
        """How many samples later it wants the next window."""
        return self.window // _HOPS_PER_WINDOW

    def state_speed(self, stated_hz: float) -> None:
        """Say how fast the spindle is meant to turn."""
        self._stated_hz = stated_hz
        length = round(window_s(stated_hz) * self._rate_hz)
        if not 1 / _REFIT_WINDOW < length / self.window < _REFIT_WINDOW:
            self._analyser = Analyser(self._rate_hz, length)

    def interrupt(self) -> None:
        """Say that the next window does not follow on from the last."""
        self._past.clear()

    def observe(self, window: Floats) -> Observation:
        """`window` has a row per channel."""
        spectrum = self._analyser(window)
        speed = self._tracker.update(spectrum, self._stated_hz)
        lines = sort_lines(spectrum, speed.spindle_hz, self._teeth, self._rate_hz)
        self._background = background = self._background or Background(spectrum, self._zeroed)
        tooth_hz, load = speed.spindle_hz * self._teeth, background.load(spectrum)
        before = (self._past[-1].free, self._past[-1].bound) if self._past else ()
        free = loudest_tone(spectrum, lines.free, tooth_hz, load, before)
        bound = loudest_tone(spectrum, lines.bound, tooth_hz, load, before)
        now = Observation(spectrum, speed, lines, free, bound, load, background.zero)

        past = self._past or [now]
        recent, earlier = past[-min(_RECENT, len(past))], past[0]
        scene = _Scene(now, recent, earlier, background.spectrum, tooth_hz)
        features = [*scene.of_tone(free), *scene.of_tone(bound), *scene.of_cut()]
        background.observe(spectrum, self.hop / self._rate_hz)
        self._past.append(now)
        return replace(now, features=np.array(features))


class _Scene:
    """One window among those before it. Each list of features is in the order of its names."""

    def __init__(
        self,
        now: Observation,
        recent: Observation,
        earlier: Observation,
        background: Spectrum,
        tooth_hz: float,
    ) -> None:
        self._now, self._before = now, (recent, earlier)
        self._background, self._tooth_hz = background, tooth_hz
        self._tooth_power = float(now.spectrum.peaks.power @ now.lines.tooth) + TINY

    def of_tone(self, tone: Tone | None) -> list[float]:
        if tone is None:
            return _NO_TONE
        now, peaks = self._now, self._now.spectrum.peaks
        waves = tone.hz / self._tooth_hz
        orders = (max(math.floor(waves), 1), math.ceil(waves))
        neighbours = max(now.spectrum.power_near(order * self._tooth_hz) for order in orders)
        return [
            _bels(tone.power / now.spectrum.total, -3, 0),
            _bels(tone.share, -3.5, 0),
            _bels(tone.power / self._tooth_power, -3, 1),
            _bels(float(peaks.prominence[tone.peak]), 0.5, 4),
            min(float(peaks.sharpness[tone.peak]), 1.2),
            _clip(float(peaks.centroid[tone.peak]), -0.4, 0.4),
            *(_growth(tone.power / then.spectrum.power_near(tone.hz)) for then in self._before),
            _bels(tone.power / self._background.power_near(tone.hz), 0, 2.5),
            _bels(sum(tone.sidebands), -3, 0),
            math.sqrt(min(float(now.lines.from_spindle[tone.peak]), 4)),
            math.sqrt(min(float(now.lines.from_fold[tone.peak]), 4)),
            abs(waves - round(waves)),
            _bels(waves, -0.6, 0.8),
            min(tone.age / (2 * _HOPS_PER_WINDOW), 1),
            _bels(tone.share / tone.least_share, 0, 1.5),
            _bels(tone.power / neighbours, -2, 2),
            min(abs(waves / max(round(waves), 1) - 1) / (2 * SPEED_TOLERANCE), 1),
        ]

    def of_cut(self) -> list[float]:
        now, spectrum = self._now, self._now.spectrum
        speed_change = abs(now.speed.spindle_hz / self._before[1].speed.spindle_hz - 1)
        bound_power = float(spectrum.peaks.power @ now.lines.bound)
        return [
            math.log1p(min(now.speed.evidence, 25)),
            math.log1p(min(now.speed.rival, 10)),
            math.log1p(min(speed_change / 0.003, 10)),
            _bels(spectrum.total / self._background.total, 0, 2),
            _bels(now.load / spectrum.total, -1.5, 2),
            _bels(self._tooth_power / spectrum.total, -2.5, 0),
            _bels(float(spectrum.peaks.power @ now.lines.runout) / spectrum.total, -3, 0),
            _bels(bound_power / now.bound.power, 0, 1) if now.bound else 0,
            _clip(spectrum.centroid, -0.4, 0.4),
            *(_growth(self._rest(now) / self._rest(then)) for then in self._before),
        ]

    def _rest(self, then: Observation) -> float:
        """The power of all but the suspect tone: it grows at an entry, and not in chatter."""
        tone, total = self._now.tone, then.spectrum.total
        return (
            max(total - (then.spectrum.power_near(tone.hz) if tone else 0), total / 10) + then.load
        )


def window_s(spindle_hz: float) -> float:
    """How long a window is at a speed."""
    return _clip(_WINDOW_REVOLUTIONS / spindle_hz, _MIN_WINDOW_S, MAX_WINDOW_S)


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


def _bels(ratio: float, low: float, high: float) -> float:
    return _clip(math.log10(ratio + TINY), low, high)


def _growth(ratio: float) -> float:
    """Steep about no change, where a slow decay differs from a limit cycle."""
    return math.asinh(4 * _bels(ratio, -2, 2))
