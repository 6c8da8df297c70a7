"""A scripted machine that runs parts. Its signal is in closed form, and its PLC obeys at once."""

from typing import NamedTuple

import numpy as np

from edge import Ack, Command, MachineReport, Monitor, Notice
from edge.config.schema import Config
from tests.support.signals import RATE_HZ, air, cutting

TICK_S = 0.1
MILL, OTHER_MILL, DRILL, UNLISTED = 7, 8, 3, 20
TOOLS = [
    {"number": MILL, "teeth": 4, "diameter_mm": 10.0},
    {"number": OTHER_MILL, "teeth": 4},
    {"number": DRILL, "teeth": 4, "control": False},
]


def config(*, tools=TOOLS, spindle=(), more=(), **control):
    return Config.model_validate(
        {
            "tools": tools,
            "daq": {"port": "loop://"},
            "spindle": {"rpm": 3000, **dict(spindle)},
            "control": {"mode": "auto", **control},
            **dict(more),
        }
    )


class Sent(NamedTuple):
    pct: int
    tool: int | str | None
    in_air: bool


class Shop:
    """The cut chatters at every override that `is_quiet` does not name."""

    def __init__(self, settings=None, memory=None, is_quiet=lambda pct: False):
        self.monitor, self.is_quiet = Monitor(settings or config(), memory=memory), is_quiet
        self.tool, self.programmed_rpm, self.pct, self.feed_pct = None, 0, 100, 100
        self.waves, self.loudness, self.obeys, self.allows = 2.65, 1.0, True, True
        self.other_tone_hz = 0.0
        self.also_reported = {}
        self.zero_n, self.answers, self.reports = 0.0, True, True
        self.sent, self.notices, self._seq, self.chatter_s = [], [], 0, 0.0

    def start(self, tool=MILL, rpm=3000, approach_s=1.0):
        self.tool, self.programmed_rpm = tool, rpm
        self.air(approach_s)

    def stop(self):
        self.programmed_rpm = 0
        self.air(TICK_S)
        self.pct = self.feed_pct = 100
        self.air(0.4)

    def part(self, tool=MILL, passes=1, cut_s=2.0, air_s=1.2, rpm=3000):
        """Return what was sent, and for how long the cut chattered."""
        before, self.chatter_s = len(self.sent), 0.0
        self.start(tool, rpm)
        for _ in range(passes):
            self.cut(cut_s)
            self.air(air_s)
        self.stop()
        return self.sent[before:], self.chatter_s

    def air(self, seconds):
        for _ in range(round(seconds / TICK_S)):
            self._tick(air(TICK_S, seed=self._seq), in_air=True)

    def cut(self, seconds):
        for _ in range(round(seconds / TICK_S)):
            rpm, is_quiet = self.programmed_rpm * self.pct / 100, self.is_quiet(self.pct)
            # A tone that kept its order at every speed would be the machine's.
            hz = None if is_quiet else self.waves * (3000 / rpm) ** 0.15 * 4 * rpm / 60
            self.chatter_s += 0 if is_quiet else TICK_S
            samples = cutting(TICK_S, rpm, chatter_hz=hz, start_s=self.monitor.time_s)
            time_s = self.monitor.time_s + np.arange(len(samples))[:, None] / RATE_HZ
            samples += 250 * np.sin(2 * np.pi * self.other_tone_hz * time_s)
            self._tick(self.loudness * samples, in_air=False)

    def told(self, kind):
        return [notice.message for notice in self.notices if notice.kind == kind]

    def _tick(self, samples, in_air):
        self._seq += 1
        report = MachineReport(
            seq=self._seq,
            rpm=self.programmed_rpm * self.pct / 100,
            programmed_rpm=self.programmed_rpm,
            spindle_override_pct=self.pct,
            feed_override_pct=self.feed_pct,
            override_allowed=self.allows,
            tool=self.tool,
            **self.also_reported,
        )
        for output in [
            *(self.monitor.report(report) if self.reports else []),
            *self.monitor.feed(samples + self.zero_n),
        ]:
            if isinstance(output, Notice):
                self.notices.append(output)
            elif isinstance(output, Command):
                self.sent.append(Sent(output.spindle_override_pct, self.tool, in_air))
                if self.obeys:
                    self.pct, self.feed_pct = output.spindle_override_pct, output.feed_override_pct
                if self.answers:
                    self.notices += self.monitor.ack(Ack(id=output.id, accepted=self.obeys))


def moved(pct):
    """Any move cures it."""
    return pct != 100
