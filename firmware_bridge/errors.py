"""The error that this package raises for bad input."""


class SourceError(ValueError):
    """A file or device that cannot be used. The message is one line: the cause, then the remedy."""
