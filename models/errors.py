"""The error that this package raises for bad input."""


class ModelError(ValueError):
    """Input that no model can work with. The message is one line: the cause, then the remedy."""
