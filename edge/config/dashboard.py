"""The section that says where the dashboard is served."""

from pydantic import Field, field_validator

from edge.config.section import Section


class DashboardSection(Section):
    enabled: bool = True
    host: str = "127.0.0.1"
    port: int = Field(8350, ge=0, le=65_535)

    @field_validator("host")
    @classmethod
    def _is_a_host(cls, host: str) -> str:
        # An empty host would mean every network, which must be asked for as 0.0.0.0.
        if not (host and host.isascii() and host.isprintable()) or host.count(":") == 1:
            raise ValueError("write this PC's name or address alone, with no http:// or port")
        return host
