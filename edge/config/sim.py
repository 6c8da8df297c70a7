"""The section that describes the simulated mill beyond its tool, cut, material and modes."""

from typing import Literal

from pydantic import Field

from edge.config.section import Section


class SimSection(Section):
    seed: int = Field(0, ge=0)
    air_s: float = Field(2.0, ge=0)
    entry_s: float = Field(0.3, gt=0)
    cut_s: float = Field(60.0, gt=0)
    ramp_rpm_per_s: float = Field(1000.0, gt=0)
    reported_speed: Literal["ramp", "tachometer", "target"] = "ramp"
    sag_pct: float = Field(0.0, ge=0, le=20)
    runout_um: float = Field(3.0, ge=0, le=1000)
    anti_alias: bool = True
    noise_n: float = Field(2.0, ge=0)
    drift_n_per_s: float = 0.03
    hum_n: float = Field(1.0, ge=0)
    mains_hz: float = Field(50.0, gt=0)
    whine_n: float = Field(0.0, ge=0)
    carrier_hz: float = Field(4000.0, ge=500, le=40_000)
    range_n: float = Field(10_000.0, gt=0)
    bits: int = Field(16, ge=8, le=24)
