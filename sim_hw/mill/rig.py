"""The whole simulated machine: a spindle, the mill that it turns, and a sensor on it."""

from collections.abc import Callable
from dataclasses import dataclass

from models.arrays import Floats
from sim_hw.mill.mill import Mill, Motion
from sim_hw.mill.sensor import Pickup
from sim_hw.mill.spindle import Spindle


@dataclass(frozen=True)
class Rig:
    spindle: Spindle
    mill: Mill
    pickup: Pickup
    digitiser: Callable[[Floats], Floats]
    programmed_feed_per_tooth_m: float
    sources: tuple[Callable[[Motion], Floats], ...] = ()
    """What the sensor hears besides the cut, such as whine and spikes."""

    def advance(self, samples: int) -> Floats:
        """The sensor's next samples, a row each."""
        pickup = self.pickup
        self.mill.feed_per_tooth_m = self.programmed_feed_per_tooth_m * self.spindle.chip_load
        rpm = self.spindle.advance(samples * pickup.oversampling, pickup.physics_rate_hz)
        motion = self.mill.advance(rpm)
        self.spindle.sag = float(motion.sag[-1])
        return self.digitiser(pickup(motion) + sum(source(motion) for source in self.sources))
