"""A spindle that ramps at a finite rate. To the bridge it is a control like any other."""

import math
from typing import Literal

import numpy as np

from firmware_bridge.cnc.driver import Reading
from models.arrays import Floats

Reports = Literal["ramp", "tachometer", "target"]
"""The speed that a control shows: its own ramp, that less any sag, or the target at once."""


class Spindle:
    def __init__(
        self,
        programmed_rpm: float,
        ramp_rpm_per_s: float,
        error: float = 1.0,
        reports: Reports = "ramp",
    ) -> None:
        """`error` is its true speed over the one that the control believes in."""
        self._error, self._reports = error, reports
        self.sag = 0.0
        self.programmed_rpm = self.rpm = programmed_rpm
        self.spindle_override_pct = self.feed_override_pct = 100
        self.override_allowed = True
        self.tool: int | None = None
        self.programmed_feed: float | None = None
        """The F word, in mm/min."""
        self.is_braking = False
        """To reverse, with the S word still in force."""
        self.ramp_rpm_per_s = ramp_rpm_per_s

    def advance(self, samples: int, rate_hz: float) -> Floats:
        """The speed at each of the next samples, before any sag."""
        reach = self.ramp_rpm_per_s * np.arange(1, samples + 1) / rate_hz
        gap = (0.0 if self.is_braking else self.target_rpm) - self.rpm
        speeds: Floats = self.rpm + np.clip(gap, -reach, reach)
        self.rpm = float(speeds[-1])
        return speeds * self._error

    @property
    def target_rpm(self) -> float:
        return self.programmed_rpm * self.spindle_override_pct / 100

    @property
    def is_ramping(self) -> bool:
        return not math.isclose(self.rpm, self.target_rpm)

    @property
    def chip_load(self) -> float:
        """The feed per tooth, as a multiple of the programmed one."""
        return self.feed_override_pct / 100 * self.programmed_rpm / max(self.rpm, 1.0)

    @property
    def reading(self) -> Reading:
        shown = {
            "ramp": self.rpm,
            "tachometer": self.rpm * (1 - self.sag),
            "target": self.target_rpm,
        }
        return Reading(
            shown[self._reports],
            self.programmed_rpm,
            self.spindle_override_pct,
            self.feed_override_pct,
            self.override_allowed,
            self.tool,
            rpm_is_measured=self._reports != "target",
            programmed_feed=self.programmed_feed,
        )

    async def read(self) -> Reading:
        return self.reading

    async def set_spindle_override(self, pct: int) -> None:
        self.spindle_override_pct = pct

    async def set_feed_override(self, pct: int) -> None:
        self.feed_override_pct = pct
