"""The section that says where samples come from."""

from typing import Literal

from pydantic import Field

from edge.config.section import Section


class DaqSection(Section):
    port: str = Field(min_length=1)
    protocol: Literal["framed", "text"] = "text"
    baud: int = Field(921_600, gt=0)
    rate_hz: float = Field(2005.0, ge=1000, le=100_000)
    channels: list[str] = Field(["fx", "fy", "fz"], min_length=1, max_length=8)
