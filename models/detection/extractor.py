"""From successive windows to observations."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from models.arrays import Floats
from models.detection.background import Background, Mean
from models.detection.features import Circumstances, describe
from models.detection.knowledge import Knowledge
from models.detection.lines import sort_lines
from models.detection.observation import Lesson, Observation, window_s
from models.detection.sentry import Sentry
from models.detection.spectrum import Analyser, Spectrum
from models.detection.tones import View, follow

_HOPS_PER_WINDOW = 4
_LATEST_PART = 0.4  # of the window
_MAX_COASTING_HOPS = 3 * _HOPS_PER_WINDOW - 1
_KNOCK = 1.3  # the power of a window over that of its latest part, if something has passed
_REFIT_WINDOW = 1.25  # the speed may change by this factor before the window is sized again


class FeatureExtractor:
    """It remembers the last few observations, and the background."""

    def __init__(self, rate_hz: float, knowledge: Knowledge, mean: Mean) -> None:
        self._rate_hz, self._knowledge, self._mean = rate_hz, knowledge, mean
        self._expected = knowledge.expected
        self._background: Background | None = None
        self._past: deque[Observation] = deque(maxlen=_HOPS_PER_WINDOW + 1)
        self._sentry: Sentry | None = None
        self._coasted = 0
        self.window = 1
        """How many samples `observe` wants."""
        self._fit_window(self._expected.stated_hz)

    @property
    def hop(self) -> int:
        """How many samples later it wants the next window."""
        return self.window // _HOPS_PER_WINDOW

    def state_speed(self, stated_hz: float, shows_sag: bool) -> None:
        """Say how fast the spindle is meant to turn."""
        self._expected.state(stated_hz, shows_sag)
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
        self._knowledge.machine.interrupt()
        self._expected.wait(self.hop / self._rate_hz)

    def coast(self, window: Floats) -> Observation | None:
        """The last observation again, if this window shows nothing new."""
        hop_s, expected = self.hop / self._rate_hz, self._expected
        is_settled = expected.since_change_s > _MAX_COASTING_HOPS * hop_s
        if not (self._past and self._sentry and is_settled and self._coasted < _MAX_COASTING_HOPS):
            return None
        last = self._past[-1]
        is_resized = last.spectrum.bin_hz != self._rate_hz / self.window
        whole, latest = last.whole, last.latest
        holds_a_knock = whole.spectrum.total > _KNOCK * latest.spectrum.total
        holds_an_exit = whole.load > _KNOCK * (latest.load + latest.spectrum.total)
        if is_resized or holds_a_knock or holds_an_exit:
            return None
        if last.is_on_its_way or self._sentry.sees_news(window):
            return None
        self._coasted += 1
        expected.wait(hop_s)
        return last

    def observe(self, window: Floats) -> Observation:
        """`window` has a row per channel."""
        hop_s, knowledge = self.hop / self._rate_hz, self._knowledge
        elapsed_s, self._coasted = (1 + self._coasted) * hop_s, 0
        heard, heard_latest = self._whole(window), self._latest(window)
        self._sentry = Sentry(self._latest, heard_latest)
        speed, reading, spectrum, latest_spectrum = knowledge.read(heard, heard_latest, elapsed_s)
        self._expected.wait(hop_s)
        self._background = background = self._background or Background(spectrum, self._mean)
        known = Circumstances(
            rate_hz=self._rate_hz,
            speed=speed,
            earlier_speed=self._past[0].speed if self._past else speed,
            teeth=knowledge.counter.teeth,
            lines=reading.lines if reading else None,
            background=background,
            machine_power=max(heard.total - spectrum.total, 0),
            has_heard_air=knowledge.machine.has_heard_air,
        )
        wholes, latests = [then.whole for then in self._past], [then.latest for then in self._past]
        whole, latest = _view(spectrum, known, wholes), _view(latest_spectrum, known, latests)
        seen = Observation(
            heard,
            whole,
            latest,
            speed,
            reading,
            self._expected.is_on_its_way,
            known.teeth,
            background.zero,
            describe([*wholes, whole], [*latests, latest], known),
            bool(whole.tone and knowledge.machine.may_whine(np.array(whole.tone.hz))),
        )
        self._past.append(seen)
        background.observe(spectrum, whole.load, elapsed_s)
        return seen

    def hear_rest(self) -> None:
        self._knowledge.counter.hear_rest()
        if self._past and self._background:
            self._background.hear_rest(self._past[-1].whole.spectrum)

    def learn(self, lesson: Lesson) -> None:
        """Say what the last window surely was, or `unknown`."""
        if self._past and not self._coasted:
            self._knowledge.learn(self._past[-1], lesson)


def _view(spectrum: Spectrum, known: Circumstances, past: Sequence[View]) -> View:
    lines = sort_lines(spectrum, known.speed.spindle_hz, known.teeth.count, known.rate_hz)
    load, before = known.background.load(spectrum), (past[-1].free, past[-1].bound) if past else ()
    free = follow(lines.free, spectrum, load, before)
    return View(spectrum, lines, free, follow(lines.bound, spectrum, load, before), load)
