"""The section that says how to reach the machine's control."""

from edge.config.section import Section


class BridgeSection(Section):
    driver: str
