"""The section that sets the force envelope."""

from pydantic import Field

from edge.config.section import Section


class LoadsSection(Section):
    enabled: bool = True
    max_force_n: float | None = Field(None, gt=0)
    max_of_predicted_pct: float = Field(150.0, gt=100)
