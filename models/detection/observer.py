"""From a stream of samples to a sighting at every hop."""

from collections.abc import Iterator
from dataclasses import dataclass

from models.arrays import Floats
from models.detection.background import Mean
from models.detection.extractor import FeatureExtractor
from models.detection.knowledge import Knowledge
from models.detection.machine.tones import MachineTones
from models.detection.observation import MAX_WINDOW_S, Lesson, Observation
from models.detection.sensors.health import Health, check_health
from models.detection.sensors.weighing import ChannelWeights
from models.detection.spindle.teeth import ToothCounter
from models.detection.windows import SampleBuffer


@dataclass(frozen=True)
class Sighting:
    """The window that ends at `time_s`, which counts from the first sample."""

    time_s: float
    window_s: float
    health: Health
    observation: Observation | None
    """None if the window has a gap in it, or no channel moves."""

    @property
    def is_on_its_way(self) -> bool:
        """Whether the spindle may not yet have reached a newly stated speed."""
        return bool(self.observation and self.observation.is_on_its_way)


class Observer:
    """Its sightings depend on the samples alone, and not on how they were cut into blocks."""

    def __init__(
        self,
        rate_hz: float,
        teeth: int | None,
        rpm: float,
        mean: Mean = Mean.UNKNOWN,
        machine: MachineTones | None = None,
    ) -> None:
        """`teeth` and `rpm` are hints. `machine` is where to learn the machine's own tones."""
        self._rate_hz = rate_hz
        self._knowledge = Knowledge(rate_hz, teeth, rpm / 60, machine or MachineTones(rate_hz))
        self._extractor = FeatureExtractor(rate_hz, self._knowledge, mean)
        self._buffer = SampleBuffer(round(MAX_WINDOW_S * rate_hz))
        self._weights = ChannelWeights(rate_hz)
        self._raised: tuple[int, ...] = ()
        self._due = self._extractor.window
        self.may_coast = False
        """Whether a window that shows nothing new may repeat the last observation."""

    @property
    def time_s(self) -> float:
        return self._buffer.count / self._rate_hz

    def state_speed(self, rpm: float, shows_sag: bool = False) -> None:
        """Say how fast the spindle turns from now on, and whether that allows for any sag."""
        self._extractor.state_speed(rpm / 60, shows_sag)

    def learn(self, lesson: Lesson) -> None:
        """Say what the last sighting surely was, or `unknown`. It learns the machine by this."""
        self._extractor.learn(lesson)

    def hear_rest(self) -> None:
        """Say that the spindle stood at the last sighting."""
        self._extractor.hear_rest()

    def change_tool(self, teeth: int | None) -> None:
        self._knowledge.counter = ToothCounter(teeth)

    def recall_teeth(self, count: int) -> None:
        """Say how many teeth this tool showed on an earlier part."""
        self._knowledge.counter.recall(count)

    @property
    def wanted(self) -> int:
        """How many more samples the next sighting needs."""
        return self._due - self._buffer.count

    def skip(self, lost: int) -> None:
        """Say that samples are missing here. The very next one brings a sighting of the gap."""
        if lost:
            self._buffer.skip(lost)
            self._due = self._buffer.count + 1

    def feed(self, samples: Floats, lost_before: int = 0) -> Iterator[Sighting]:
        """Take samples, a row each. The iterator does the work, so exhaust it."""
        self.skip(lost_before)
        while len(samples):
            wanted = self.wanted
            self._buffer.append(samples[:wanted])
            samples = samples[wanted:]
            if self._buffer.count == self._due:
                self._due += self._extractor.hop
                yield self._look()

    def _look(self) -> Sighting:
        length, health, observation = self._extractor.window, Health(), None
        if self._buffer.unbroken >= length:
            window = self._buffer.latest(length)
            window, health = self._weights.weigh(window, check_health(window))
            if health.raised != self._raised:
                self._raised = health.raised
                self._knowledge.machine.forget()  # what passed for air may have been a hidden cut
            if len(health.flat) + len(health.left_out) < len(window):
                observation = self._extractor.coast(window) if self.may_coast else None
                observation = observation or self._extractor.observe(window)
        if observation is None:
            self._extractor.interrupt()
        return Sighting(self.time_s, length / self._rate_hz, health, observation)
