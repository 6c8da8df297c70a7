"""All that is measured in one window, and in its latest part."""

import math
from typing import Literal, NamedTuple

from models.arrays import Floats
from models.detection.background import STEADY_FORCE
from models.detection.spectrum import Spectrum
from models.detection.spindle.speed import Reading, Speed
from models.detection.spindle.teeth import Teeth
from models.detection.tones import Tone, View

State = Literal["idle", "stable", "chatter", "unknown"]
Lesson = State | Literal["run_up"]
"""What a window surely was. What began with the spindle's run-up is air, however it sounds."""
CUTTING: tuple[State, ...] = ("stable", "chatter")

_WINDOW_REVOLUTIONS = 10  # fewer, and the spindle harmonics leave no room between them
_MIN_WINDOW_S = 0.16  # shorter, and a mode's ringing is as narrow as chatter
MAX_WINDOW_S = 2.0


class Observation(NamedTuple):
    spectrum: Spectrum
    """As the sensor hears it. The two views are rid of the machine's own tones."""
    whole: View
    latest: View
    """The window's last part: too short to tell chatter from run-out, but the first to show it."""
    speed: Speed
    reading: Reading | None
    """None if there is no clear line."""
    is_on_its_way: bool
    """Whether the spindle may not yet have reached a newly stated speed."""
    teeth: Teeth
    zero: Floats
    """What each channel reads in air."""
    features: Floats
    may_be_whine: bool
    """Whether an inverter could make a tone where the suspect is."""

    @property
    def tone(self) -> Tone | None:
        """The tone that is the chatter, if there is chatter."""
        return self.whole.tone

    @property
    def vibration(self) -> float:
        """The RMS about the mean, with the machine's own tones."""
        return math.sqrt(self.spectrum.total)

    @property
    def has_steady_force(self) -> bool:
        return self.whole.load > STEADY_FORCE * self.spectrum.total

    @property
    def tooth_hz(self) -> float:
        return self.speed.spindle_hz * self.teeth.count


def window_s(spindle_hz: float) -> float:
    """How long a window is at a speed."""
    return min(max(_WINDOW_REVOLUTIONS / spindle_hz, _MIN_WINDOW_S), MAX_WINDOW_S)
