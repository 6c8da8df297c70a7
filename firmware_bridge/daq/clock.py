"""How old samples are when they come, told from their count against this computer's clock.

No sample comes before it is taken, so the most punctual ones are given an age of zero. From there
the age grows with the time that passes and shrinks with the samples that come, as the wait in any
queue does. That needs the DAQ's true rate, which may be some percent off the configured one. Two
punctual arrivals bracket it, ever more closely as they lie further apart. A link that falls behind
has no punctual arrivals, and so cannot pass for a slower DAQ, unless it was slow from the start.
"""

# Well above the lumps of a USB adapter, and about as old as a verdict may be.
LATE_S = 0.25
# Two punctual arrivals may differ this much in their true age: a frame and a look.
JITTER_S = 0.05
# Above any resonator's error. Speed and chatter share the clock, so this much leaves their ratio
# alone; more, and the measured speed stops fitting the machine's.
RATE_TOLERANCE = 0.03
# How far the DAQ's clock and ours may wander apart as they warm up.
_WANDER = 500e-6
# A few seconds of stream tell its rate no better than this.
_IN_STEP = 0.01
# Long enough to hold a punctual arrival, and for the old bytes of a port just opened to pass.
_WARM_UP_S = 1.0


class SampleClock:
    def __init__(self, nominal_hz: float) -> None:
        self._nominal_hz = nominal_hz
        self._slowest_hz = 0.0
        self.age_s = 0.0
        """Of the newest sample, when it was read."""
        self.reconnect()

    @property
    def is_late(self) -> bool:
        return self.age_s > LATE_S

    @property
    def _likeliest_hz(self) -> float:
        """The configured rate, unless the stream has ruled that out."""
        if self._slowest_hz <= self._nominal_hz <= self._fastest_hz:
            return self._nominal_hz
        return self._measured_hz

    def is_in_step(self, rate_hz: float) -> bool:
        """Whether samples that come at this rate neither gain on the DAQ nor fall behind it."""
        margin_hz = max(_IN_STEP * self._nominal_hz, (self._fastest_hz - self._slowest_hz) / 2)
        return abs(rate_hz - self._measured_hz) < margin_hz

    def reconnect(self) -> None:
        """It may be another device now. But a link that was too slow may be so still."""
        self._least_hz = self._slowest_hz if self.is_late else 0.0
        self.age_s = 0.0
        self._read_at: float | None = None
        self._measure_from(0.0)

    def add(self, samples: int, at: float) -> None:
        """Count samples, lost ones included."""
        if self._read_at is None:
            self._read_at = at
            self._measure_from(at)
            return
        # An alarm is raised only if the slowest rate calls for it, and ends by the likeliest.
        rate_hz = self._likeliest_hz if self.is_late else self._slowest_hz * (1 - _WANDER)
        age_s = self.age_s + at - self._read_at - samples / rate_hz
        self.age_s, self._read_at = max(age_s, 0.0), at
        self._count += samples
        if age_s <= 0:
            self._bracket_rate(at, early_s=-age_s)

    def write_off(self) -> None:
        """What seemed to be late was lost uncounted."""
        self._anchor_at += self.age_s
        self._doubt_s += JITTER_S
        self.age_s = 0.0

    def skip_rush(self, at: float) -> None:
        """Samples are coming faster than the DAQ takes them, which tells nothing of its rate."""
        if not self.is_late:
            proved_hz = min(self._slowest_hz, self._nominal_hz)
            self._measure_from(at)
            self._slowest_hz = max(self._slowest_hz, proved_hz)

    def _measure_from(self, at: float) -> None:
        self._anchor_at, self._count, self._doubt_s = at - self.age_s, 0, 0.0
        self._warm_at = at + _WARM_UP_S
        self._slowest_hz = max(self._least_hz, self._nominal_hz * (1 - RATE_TOLERANCE))
        self._measured_hz = self._nominal_hz
        self._fastest_hz = self._nominal_hz * (1 + RATE_TOLERANCE)

    def _bracket_rate(self, at: float, early_s: float) -> None:
        # An arrival that is early shows how far from punctual the first may have been.
        self._doubt_s = max(self._doubt_s, early_s)
        span_s, slack_s = at - self._anchor_at, JITTER_S + self._doubt_s
        if at < self._warm_at:
            self._anchor_at, self._count, self._doubt_s = at, 0, 0.0
        elif span_s >= _WARM_UP_S + slack_s:
            slowest_hz = self._count / (span_s + slack_s)
            if slowest_hz > self._fastest_hz:
                self._measure_from(at)  # no steady clock does that
            else:
                self._measured_hz = self._count / span_s
                self._slowest_hz = max(self._slowest_hz, slowest_hz)
                self._fastest_hz = min(self._fastest_hz, self._count / (span_s - slack_s))
