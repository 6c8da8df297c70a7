"""The sections that say how far the monitor may go."""

from typing import Literal

from pydantic import Field

from edge.config.section import ConfigPath, Section

MIN_RPM = 100
MAX_RPM = 100_000


class SpindleSection(Section):
    rpm: float = Field(ge=MIN_RPM, le=MAX_RPM)
    min_override_pct: int = Field(80, ge=10, le=100)
    max_override_pct: int = Field(120, ge=100, le=200)
    override_step_pct: int = Field(1, ge=1, le=25)
    max_rpm: float | None = Field(None, ge=MIN_RPM)
    ramp_timeout_s: float = Field(10.0, gt=0, le=120)

    def is_in_range(self, override_pct: float) -> bool:
        return self.min_override_pct <= round(override_pct) <= self.max_override_pct

    def reachable_overrides(self, programmed_rpm: float) -> list[int]:
        """Every override that the control can take within the limits, counted from 100 %."""
        return [
            pct
            for pct in range(self.min_override_pct, self.max_override_pct + 1)
            if (pct - 100) % self.override_step_pct == 0
            and (self.max_rpm is None or programmed_rpm * pct <= self.max_rpm * 100)
        ]


class ControlSection(Section):
    mode: Literal["advise", "auto"] = "advise"
    max_moves: int = Field(4, ge=1, le=10)
    min_severity: float = Field(0.0, ge=0, le=10)
    anticipate: bool = False
    models: ConfigPath | None = None
