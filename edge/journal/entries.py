"""What the journal holds. docs/journal.md describes each field."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from edge.messages.operation import Operation
from edge.messages.spindle import Ack, Command


@dataclass(frozen=True)
class Entry:
    time: float
    source: str
    kind: str
    message: str
    details: Mapping[str, object] = field(default_factory=dict)
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    """An entry replaces an earlier one with the same id, as an episode does while it lasts."""


@dataclass(frozen=True)
class Signal:
    """A file of samples, and what `analyze` must be told about it."""

    path: Path
    time: float
    rpm: float
    teeth: int | None
    """As stated, if it was."""
    channels: list[str]


def within(operation: Operation | None, entry: Entry) -> Entry:
    """The entry, saying which operation it belongs to."""
    if operation is None:
        return entry
    details = {**entry.details, "tool": operation.tool, "programmed_rpm": operation.programmed_rpm}
    return replace(entry, message=f"{operation.name}: {entry.message}", details=details)


def command_entry(time: float, command: Command) -> Entry:
    message = (
        f"sent spindle {command.spindle_override_pct} % ({command.rpm:.0f} rpm), "
        f"feed {command.feed_override_pct} %: {command.reason}"
    )
    return Entry(time, "monitor", "command", message, command.model_dump())


def ack_entry(time: float, ack: Ack) -> Entry:
    answer = f"command {ack.id} {'accepted' if ack.accepted else 'refused'}"
    message = f"{answer}: {ack.reason}" if ack.reason else answer
    return Entry(time, "bridge", "ack", message, ack.model_dump(exclude={"reason"}))
