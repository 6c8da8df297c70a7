"""The section that says what the journal keeps."""

from edge.config.section import Section


class JournalSection(Section):
    enabled: bool = True
