"""A monitor at work: signals and reported speeds go in, and what it says is kept."""

import numpy as np

from edge import Monitor, Verdict
from edge.messages.events import Notice
from edge.messages.spindle import Command, MachineReport
from tests.support.signals import RATE_HZ, air, plain_config

REPORT_SAMPLES = RATE_HZ // 10
BUZZ = {1: 1.0, 2: 0.4, 3: 0.5, 5: 0.3, 7: 0.2}


def times(seconds):
    return np.arange(round(seconds * RATE_HZ))[:, None] / RATE_HZ


def tones(seconds, hz, amplitude=30.0, harmonics=BUZZ):
    """Mains hum, or a pump."""
    phase = 2 * np.pi * hz * times(seconds)
    return amplitude * sum(share * np.sin(k * phase + k) for k, share in harmonics.items())


def turning(seconds, rpm_at, harmonics=((1, 12), (4, 100), (8, 50), (12, 30)), force=150):
    """A stable cut with four teeth, at a speed that changes."""
    phase = 2 * np.pi * np.cumsum(rpm_at(times(seconds)) / 60, axis=0) / RATE_HZ
    return sum(size * np.sin(k * phase + k) for k, size in harmonics) + force + air(seconds)


class Shift:
    def __init__(self, rpm=3100, teeth=4, mode="advise", pieces=1):
        self.monitor = Monitor(plain_config(mode, rpm, teeth))
        self.set_rpm, self.pct, self._pieces, self._seq = rpm, 100, pieces, 0
        self.verdicts, self.notices, self.commands = [], [], []

    def run(self, signal, reported=None, tachometer=None, lost=0):
        """The speeds are functions of the time into the signal. Return the states meanwhile."""
        before = len(self.verdicts)
        for start in range(0, len(signal), REPORT_SAMPLES):
            self._report(reported(start / RATE_HZ) if reported else self.set_rpm * self.pct / 100)
            if tachometer:
                self.monitor.state_speed(tachometer(start / RATE_HZ))
            block = signal[start : start + REPORT_SAMPLES]
            for index, piece in enumerate(np.array_split(block, self._pieces)):
                self._note(self.monitor.feed(piece, 0 if index else lost))
        return [verdict.state for verdict in self.verdicts[before:]]

    @property
    def kinds(self):
        return [notice.kind for notice in self.notices]

    def _report(self, rpm):
        self._seq += 1
        report = MachineReport(
            seq=self._seq,
            rpm=float(rpm),
            programmed_rpm=self.set_rpm,
            spindle_override_pct=self.pct,
            feed_override_pct=self.pct,
        )
        self._note(self.monitor.report(report))

    def _note(self, outputs):
        self.verdicts += [each for each in outputs if isinstance(each, Verdict)]
        self.notices += [each for each in outputs if isinstance(each, Notice)]
        self.commands += [each for each in outputs if isinstance(each, Command)]
