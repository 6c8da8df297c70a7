"""What Stillcut says of one window."""

import math
from dataclasses import dataclass
from functools import cached_property

from models.detection.observation import CUTTING, State
from models.detection.observer import Sighting
from models.detection.spindle.confirmation import is_confirmed


@dataclass(frozen=True)
class Verdict:
    """The state of the cut as of one window."""

    state: State
    chatter_probability: float
    sighting: Sighting
    """Private: what the detector measured."""

    @property
    def time_s(self) -> float:
        """When the window ended, counted from the first sample."""
        return self.sighting.time_s

    @property
    def rpm(self) -> float | None:
        """The spindle speed according to the signal."""
        seen = self.sighting.observation
        return seen.speed.spindle_hz * 60 if seen else None

    @cached_property
    def rpm_confirmed(self) -> bool:
        """Whether the signal proves `rpm`. If not, that rests on the stated speed."""
        seen = self.sighting.observation
        if seen is None or seen.reading is None:
            return False
        return is_confirmed(seen.reading, seen.teeth, chatters=self.state == "chatter")

    @property
    def teeth(self) -> int | None:
        """The tooth count that the signal shows, or None while it cannot be told."""
        seen = self.sighting.observation
        return seen.teeth.count if seen and self.state in CUTTING and seen.teeth.is_heard else None

    @property
    def chatter_hz(self) -> float | None:
        seen = self.sighting.observation
        return seen.tone.hz if seen and seen.tone and self.state == "chatter" else None

    @cached_property
    def severity(self) -> float:
        """From 0 to 10. At 5 the chatter's tone is as strong as all that is not chatter."""
        seen = self.sighting.observation
        if not (seen and seen.tone and self.state == "chatter"):
            return 0.0
        view = seen.whole
        rest = max(view.spectrum.total - view.chatter_power, 0) + view.load
        return round(10 / (1 + math.sqrt(rest / seen.tone.power)), 1)

    @property
    def vibration(self) -> float | None:
        """The signal's RMS about its mean, over all channels, in the signal's unit."""
        seen = self.sighting.observation
        return seen.vibration if seen else None
