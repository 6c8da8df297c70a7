"""The section that sets the force envelope."""

from pydantic import Field

from edge.config.section import Section


class LoadsSection(Section):
    max_force_n: float | None = Field(None, gt=0)
