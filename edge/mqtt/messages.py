"""What a link hands to its user."""

from dataclasses import dataclass

from pydantic import ValidationError


@dataclass(frozen=True)
class Message:
    """A message that came on `stillcut/<machine>/<topic>`."""

    machine: str
    topic: str
    payload: bytes
    retained: bool
    """The broker had stored it, and it may be of any age."""


@dataclass(frozen=True)
class Notice:
    """Something that the operator should be told: the `kind` and `message` of an event."""

    kind: str
    message: str


def first_fault(error: ValidationError) -> str:
    """What is wrong with a message, as in "rpm: Field required"."""
    first = error.errors()[0]
    return ": ".join([*map(str, first["loc"]), first["msg"]])
