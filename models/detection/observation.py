"""All that is measured in one window, and in its latest part."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from models.arrays import Floats
from models.detection.background import Background
from models.detection.features import describe
from models.detection.lines import sort_lines
from models.detection.sentry import Sentry
from models.detection.spectrum import Analyser, Spectrum
from models.detection.speed import SPEED_TOLERANCE, Speed, SpeedTracker
from models.detection.tones import Tone, View, follow

_WINDOW_REVOLUTIONS = 10  # fewer, and the spindle harmonics leave no room between them
_MIN_WINDOW_S = 0.16  # shorter, and a mode's ringing is as narrow as chatter
MAX_WINDOW_S = 2.0
_HOPS_PER_WINDOW = 4
_LATEST_PART = 0.4  # of the window
_MAX_COASTING_HOPS = 3 * _HOPS_PER_WINDOW - 1
_STRONG_RIVAL = 5.0  # several lines' worth of evidence for another speed
_REFIT_WINDOW = 1.25  # the speed may change by this factor before the window is sized again


class Observation(NamedTuple):
    whole: View
    latest: View
    """The window's last part: too short to tell chatter from run-out, but the first to show it."""
    speed: Speed
    is_in_dispute: bool
    """Whether the suspect tone may be a tooth harmonic of another speed."""
    zero: Floats
    """What each channel reads in air."""
    features: Floats
    teeth: int

    @property
    def spectrum(self) -> Spectrum:
        return self.whole.spectrum

    @property
    def tone(self) -> Tone | None:
        """The tone that is the chatter, if there is chatter."""
        return self.whole.tone


class FeatureExtractor:
    """Turns successive windows into observations. It remembers the speed and the background."""

    def __init__(self, rate_hz: float, teeth: int, stated_hz: float, zeroed: bool = False) -> None:
        self._rate_hz, self._teeth, self._zeroed = rate_hz, teeth, zeroed
        self._tracker = SpeedTracker(rate_hz, teeth, stated_hz)
        self._background: Background | None = None
        self._past: deque[Observation] = deque(maxlen=_HOPS_PER_WINDOW + 1)
        self._sentry: Sentry | None = None
        self._coasted = 0
        self.window = 1
        """How many samples `observe` wants."""
        self._fit_window(stated_hz)

    @property
    def hop(self) -> int:
        """How many samples later it wants the next window."""
        return self.window // _HOPS_PER_WINDOW

    def state_speed(self, stated_hz: float) -> None:
        """Say how fast the spindle is meant to turn."""
        self._tracker.report(stated_hz)
        self._fit_window(stated_hz)

    def _fit_window(self, stated_hz: float) -> None:
        length = round(window_s(stated_hz) * self._rate_hz)
        if not 1 / _REFIT_WINDOW < length / self.window < _REFIT_WINDOW:
            self.window = length
            self._whole = Analyser(self._rate_hz, length)
            self._latest = Analyser(self._rate_hz, round(_LATEST_PART * length))

    def interrupt(self) -> None:
        """Say that the next window does not follow on from the last."""
        self._past.clear()
        self._sentry = None

    def coast(self, window: Floats) -> Observation | None:
        """The last observation again, if this window shows nothing new."""
        hop_s = self.hop / self._rate_hz
        is_settled = self._tracker.since_change_s > _MAX_COASTING_HOPS * hop_s
        if not (self._past and is_settled and self._coasted < _MAX_COASTING_HOPS):
            return None
        last = self._past[-1]
        if last.spectrum.bin_hz != self._rate_hz / self.window:  # the window has been resized
            return None
        self._sentry = self._sentry or Sentry(self._latest, last.latest.spectrum)
        if self._sentry.sees_news(window):
            return None
        self._coasted += 1
        self._tracker.wait(hop_s)
        return last

    def observe(self, window: Floats) -> Observation:
        """`window` has a row per channel."""
        spectrum, hop_s = self._whole(window), self.hop / self._rate_hz
        speed = self._tracker.update(spectrum)
        self._tracker.wait(hop_s)
        self._background = background = self._background or Background(spectrum, self._zeroed)
        wholes, latests = [then.whole for then in self._past], [then.latest for then in self._past]
        whole = self._view(spectrum, speed, background, wholes)
        latest = self._view(self._latest(window), speed, background, latests)
        features = describe(
            [*wholes, whole],
            [*latests, latest],
            (self._past[0].speed if self._past else speed, speed),
            background.spectrum,
            self._teeth,
            self._rate_hz,
        )
        disputed = speed.rival > _STRONG_RIVAL or self._may_be_stated_teeth(whole, speed)
        self._past.append(
            Observation(whole, latest, speed, disputed, background.zero, features, self._teeth)
        )
        background.observe(spectrum, whole.load, (1 + self._coasted) * hop_s)
        self._sentry, self._coasted = None, 0
        return self._past[-1]

    def _may_be_stated_teeth(self, view: View, speed: Speed) -> bool:
        """A comb of three quarters of the true speed, say, holds every third tooth harmonic."""
        if speed.misfit <= SPEED_TOLERANCE or not view.bound or view.tone is not view.bound:
            return False
        waves = view.bound.hz / (self._tracker.stated_hz * self._teeth)
        return any(abs(waves / order - 1) < SPEED_TOLERANCE for order in (1, 2))

    def _view(
        self, spectrum: Spectrum, speed: Speed, background: Background, past: Sequence[View]
    ) -> View:
        lines = sort_lines(spectrum, speed.spindle_hz, self._teeth, self._rate_hz)
        load, before = background.load(spectrum), (past[-1].free, past[-1].bound) if past else ()
        free = follow(lines.free, spectrum, load, before)
        return View(spectrum, lines, free, follow(lines.bound, spectrum, load, before), load)


def window_s(spindle_hz: float) -> float:
    """How long a window is at a speed."""
    return min(max(_WINDOW_REVOLUTIONS / spindle_hz, _MIN_WINDOW_S), MAX_WINDOW_S)
