"""The section that says where the dashboard is served."""

from edge.config.section import Section


class DashboardSection(Section):
    enabled: bool = True
