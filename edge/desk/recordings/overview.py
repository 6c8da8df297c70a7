"""A recording of any length, boiled down to what one page can show."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from edge.monitor.search import SAME_TONE
from firmware_bridge.recordings.recording import Recording
from models.arrays import Floats
from models.detection.observation import Observation, State
from models.detection.spectrum import MAX_FREQUENCY_HZ
from models.detection.verdict import Verdict

_COLUMNS = 1200  # about one for each pixel
_ROWS = 1000
_KEPT_WINDOWS = 64


@dataclass(frozen=True)
class Envelope:
    """The lowest and the highest sample of each step: a row a step, and a column per channel."""

    times_s: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Window:
    """One of the windows that the monitor judged."""

    time_s: float
    seen: Observation

    @property
    def spindle_hz(self) -> float:
        return self.seen.speed.spindle_hz

    @property
    def tone_share(self) -> float:
        """The part of the vibration's power that is in the suspect tone."""
        return min(self.seen.tone.power / self.seen.spectrum.total, 1) if self.seen.tone else 0.0


class Spectrogram:
    """The monitor's own spectra. When the columns run out, each pair of them becomes one."""

    def __init__(self, rate_hz: float) -> None:
        self.top_hz = min(rate_hz / 2, MAX_FREQUENCY_HZ)
        self.step_s = 0.005
        self.power = np.full((_COLUMNS, _ROWS), np.nan)
        """A row for each step of time, and NaN where there was no spectrum."""
        self._last_s = math.inf

    def add(self, verdict: Verdict) -> None:
        since_s, self._last_s = min(self._last_s, verdict.time_s), verdict.time_s
        if (seen := verdict.sighting.observation) is None:
            return
        # Maxima throughout, because a mean would fade the narrow and the brief.
        while verdict.time_s >= _COLUMNS * self.step_s:
            merged = np.fmax(self.power[::2], self.power[1::2])
            self.power = np.vstack([merged, np.full_like(merged, np.nan)])
            self.step_s *= 2
        power = seen.spectrum.power
        starts = np.arange(_ROWS) * (self.top_hz / _ROWS / seen.spectrum.step_hz) + 0.5
        rows = np.maximum.reduceat(power, np.minimum(starts.astype(int), len(power) - 1))
        first, last = (
            int(max(time_s - verdict.sighting.window_s / 2, 0) / self.step_s)
            for time_s in (since_s, verdict.time_s)
        )
        columns = self.power[min(first + 1, last) : last + 1]
        np.fmax(columns, rows, out=columns)


class Overview:
    """A watcher for `judge_recording`. Its memory does not grow with the recording."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self.restart()

    def restart(self) -> None:
        self.spectrogram = Spectrogram(self._rate_hz)
        self._windows: defaultdict[State, list[Window]] = defaultdict(list)
        self._counts: defaultdict[State, int] = defaultdict(int)
        self._strides: defaultdict[State, int] = defaultdict(lambda: 1)

    def watch(self, verdict: Verdict) -> None:
        self.spectrogram.add(verdict)
        if (seen := verdict.sighting.observation) is None:
            return
        state, windows = verdict.state, self._windows[verdict.state]
        if self._counts[state] % self._strides[state] == 0:
            windows.append(Window(verdict.time_s, seen))
        self._counts[state] += 1
        if len(windows) == _KEPT_WINDOWS:
            del windows[1::2]
            self._strides[state] *= 2

    def typical(self, state: State, tone_hz: float | None = None) -> Window | None:
        """Of evenly spread windows in a state, the one whose tone has the median share."""
        windows = self._windows[state]
        with_tone = [
            window
            for window in windows
            if tone_hz
            and window.seen.tone
            and math.isclose(window.seen.tone.hz, tone_hz, rel_tol=SAME_TONE)
        ]
        # Only where harmonics bear the speed out are the tooth lines sure to be drawn rightly.
        with_speed = [window for window in with_tone or windows if window.seen.speed.locked]
        ranked = sorted(with_speed or with_tone or windows, key=lambda window: window.tone_share)
        return ranked[len(ranked) // 2] if ranked else None


def envelope(recording: Recording, duration_s: float) -> Envelope:
    """Read the recording once more. A step with no samples in it is NaN."""
    step = max(math.ceil(duration_s * recording.rate_hz / _COLUMNS), 2)
    low = np.full((_COLUMNS, len(recording.channels)), np.nan)
    high, done = low.copy(), 0
    for block in recording.blocks():
        done += block.lost_before
        steps = (done + np.arange(len(block.samples))) // step
        done += len(steps)
        steps = steps[steps < _COLUMNS]  # a file that is being recorded has grown meanwhile
        if len(steps):
            at, starts = np.unique(steps, return_index=True)
            for extreme, held in ((np.fmin, low), (np.fmax, high)):
                held[at] = extreme(held[at], extreme.reduceat(block.samples[: len(steps)], starts))
    return Envelope((np.arange(_COLUMNS) + 0.5) * step / recording.rate_hz, low, high)
