"""The section that says how to reach the broker."""

from pydantic import Field

from edge.config.section import Section


class MqttSection(Section):
    host: str = "127.0.0.1"
    port: int = Field(1883, ge=1, le=65_535)
