"""The errors that mean bad input, as opposed to a bug."""

from firmware_bridge.errors import SourceError
from models.errors import ModelError


class UsageError(ValueError):
    """A wrong setting or argument. The message is one line: the cause, then the remedy."""


BAD_INPUT = (UsageError, SourceError, ModelError)
