"""A spindle that ramps at a finite rate. To the bridge it is a control like any other."""

import numpy as np

from firmware_bridge.cnc.driver import Reading
from models.arrays import Floats


class Spindle:
    def __init__(self, programmed_rpm: float, ramp_rpm_per_s: float, error: float = 1.0) -> None:
        """`error` is its true speed over the one that the control believes in."""
        self._error = error
        self.programmed_rpm = self.rpm = programmed_rpm
        self.spindle_override_pct = self.feed_override_pct = 100
        self.override_allowed = True
        self._ramp_rpm_per_s = ramp_rpm_per_s

    def advance(self, samples: int, rate_hz: float) -> Floats:
        """The speed at each of the next samples."""
        reach = self._ramp_rpm_per_s * np.arange(1, samples + 1) / rate_hz
        gap = self.programmed_rpm * self.spindle_override_pct / 100 - self.rpm
        speeds: Floats = self.rpm + np.clip(gap, -reach, reach)
        self.rpm = float(speeds[-1])
        return speeds * self._error

    @property
    def chip_load(self) -> float:
        """The feed per tooth, as a multiple of the programmed one."""
        return self.feed_override_pct / 100 * self.programmed_rpm / max(self.rpm, 1.0)

    @property
    def reading(self) -> Reading:
        return Reading(
            self.rpm,
            self.programmed_rpm,
            self.spindle_override_pct,
            self.feed_override_pct,
            self.override_allowed,
        )

    async def read(self) -> Reading:
        return self.reading

    async def set_spindle_override(self, pct: int) -> None:
        self.spindle_override_pct = pct

    async def set_feed_override(self, pct: int) -> None:
        self.feed_override_pct = pct
