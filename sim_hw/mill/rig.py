"""The whole simulated machine: a spindle, the mill that it turns, and a sensor on it."""

from collections.abc import Callable
from dataclasses import dataclass

from models.arrays import Floats
from sim_hw.mill.mill import Mill, Motion
from sim_hw.mill.sensor import Pickup
from sim_hw.mill.spindle import Spindle

Source = Callable[[Motion], Floats]
"""Something that a sensor hears besides the cut, such as whine or spikes."""


@dataclass(frozen=True)
class Recorder:
    """From motion to samples."""

    pickup: Pickup
    digitiser: Callable[[Floats], Floats]
    sources: tuple[Source, ...] = ()

    def __call__(self, motion: Motion) -> Floats:
        return self.digitiser(self.pickup(motion) + sum(source(motion) for source in self.sources))


@dataclass(frozen=True)
class Rig:
    spindle: Spindle
    mill: Mill
    recorder: Recorder
    programmed_feed_per_tooth_m: float

    def advance(self, samples: int) -> Floats:
        """The sensor's next samples, a row each."""
        pickup = self.recorder.pickup
        self.mill.feed_per_tooth_m = self.programmed_feed_per_tooth_m * self.spindle.chip_load
        rpm = self.spindle.advance(samples * pickup.oversampling, pickup.physics_rate_hz)
        motion = self.mill.advance(rpm)
        self.spindle.sag = float(motion.sag[-1])
        return self.recorder(motion)
