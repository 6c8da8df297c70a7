"""The section that says what the journal keeps."""

from pydantic import Field

from edge.config.section import Section


class JournalSection(Section):
    enabled: bool = True
    max_mb: float = Field(2000.0, ge=10, le=1e9)
    before_s: float = Field(5.0, ge=1, le=10)  # held in memory: up to 64 MB at the highest rate
    after_s: float = Field(3.0, ge=1, le=60)
